"""Jobs in real helper processes."""

import threading

import psutil
import pytest

from ppsr_core.case.errors import InputError
from ppsr_core.workers import pool
from ppsr_core.workers.pool import JobFailed, run_job
from tests.support.cluster import wait_until


def run(job, **how):
    return run_job(f"tests.support.jobs:{job}", (), **how)


def test_standard_input_is_the_null_device_and_orders_still_arrive():
    assert [run("standard_input", seconds=60) for _ in range(2)] == [(True, "")] * 2


def test_a_worker_is_used_again_unless_its_job_runs_alone():
    first, alone, again = run("process_id"), run("process_id", alone=True), run("process_id")
    assert first == again != alone
    wait_until(lambda: not psutil.pid_exists(alone))


def test_a_refusal_keeps_its_words_and_a_crash_costs_only_its_own_job():
    with pytest.raises(InputError, match=r"^No such thing\.$"):
        run("refuse")
    with pytest.raises(JobFailed, match="ended unexpectedly"):
        run("crash")
    assert psutil.pid_exists(run("process_id"))


def test_a_job_that_hangs_is_killed_at_its_time_limit_or_when_stopped(monkeypatch):
    monkeypatch.setattr(pool, "_GRACE_SECONDS", 0.0)
    worker, stop = run("process_id"), threading.Event()
    with pytest.raises(TimeoutError):
        run("hang", seconds=0)
    wait_until(lambda: not psutil.pid_exists(worker))
    stop.set()
    assert run("hang", stop=stop) is None
