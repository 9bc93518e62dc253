"""The runner, sweeps and the randomized method on a real Dask cluster."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import distributed
import pytest

from ppsr_core.case.edits import SetInService, apply_edits
from ppsr_core.case.errors import InputError
from ppsr_core.methods.options import Options
from ppsr_core.plan.verify import verify
from ppsr_core.scenarios.changes import begun
from ppsr_core.scenarios.study import Study
from ppsr_core.solving import solve
from ppsr_core.sweeps import questions, run, wording
from ppsr_core.sweeps.model import State
from ppsr_core.workers import cluster as cluster_module
from ppsr_core.workers.parallel import run_tasks
from tests.support.cluster import running_cluster, wait_until
from tests.support.sweeps import swept, swept_steps, times, towns_to_full_load, two_towns
from tests.support.tasks import held_answer, inverse, until_stopped


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("dask")) as running:
        yield running


def test_a_failure_on_a_worker_costs_only_its_own_task(cluster):
    outcomes = {each.item: each for each in run_tasks(inverse, [2, 0], scheduler=cluster.address)}
    assert outcomes[2].value == 0.5
    assert "ZeroDivisionError" in outcomes[0].error


def test_a_stop_reaches_both_workers(cluster, tmp_path):
    outcomes = run_tasks(
        partial(until_stopped, tmp_path),
        range(10),
        scheduler=cluster.address,
        stopped=lambda: len(list(tmp_path.iterdir())) == 2,
    )
    assert sorted((each.item, each.value) for each in outcomes) == [(0, True), (1, True)]


def test_the_randomized_method_brings_every_run_home(cluster):
    options = Options(method="randomized", runs=4, time_limit=120, scheduler=cluster.address)
    result = solve(apply_edits(two_towns(), [SetInService("line", ("1-2",))]), options)
    assert sorted(each.run for each in result.runs) == [1, 2, 3, 4]
    assert result.restoration_time == 5


def test_sites_are_priced_in_mwh_on_the_workers(cluster):
    case = towns_to_full_load()
    question = questions.sites(case, questions.NewUnit(100), ["3", "5"])
    sweep = swept(case, question, scheduler=cluster.address)
    assert len(sweep.base_runs) == run.REPEATS + 1
    for row in sweep.rows:
        assert verify(apply_edits(case, row.edits), row.plan) == []
        assert row.unserved_mwh == row.plan.full_load.unserved_mwh


def test_steps_fail_on_the_workers_as_they_do_here(cluster):
    case = two_towns()
    base = solve(case, Options(workers=1))
    there, here = swept_steps(case, base, scheduler=cluster.address), swept_steps(case, base)
    assert wording.summary(there) == wording.summary(here) and not there.waiting


def test_a_sweep_loses_and_doubles_no_row_when_a_worker_is_killed(tmp_path, monkeypatch):
    case, waiting = two_towns(), []
    alone = swept(case, questions.line_losses(case))
    monkeypatch.setattr(run, "answer", partial(held_answer, tmp_path, "4-5"))

    def kill_the_holder():
        holder = wait_until(lambda: next(tmp_path.glob("*.pid"), None))
        (victim,) = [worker for worker in cluster.workers if worker.pid == int(holder.stem)]
        victim.kill()
        victim.wait()
        (tmp_path / "go").touch()

    def hear(sweep, seconds_left):
        waiting.append(sweep.waiting)

    with running_cluster(tmp_path) as cluster, ThreadPoolExecutor() as pool:
        pool.submit(kill_the_holder)
        sweep = swept(case, questions.line_losses(case), hear, scheduler=cluster.address)
    assert times(sweep) == times(alone)
    assert [row.state for row in sweep.rows] == [row.state for row in alone.rows]
    # The base, then the lines that need no solve, then each of the others once.
    assert waiting == [7, 4, 3, 2, 1, 0]
    assert len(list(tmp_path.glob("*.pid"))) == 2


def test_a_lost_scheduler_is_named(tmp_path):
    with running_cluster(tmp_path, workers=1) as cluster:

        def kill_the_scheduler():
            if (tmp_path / "0").exists():
                cluster.scheduler.kill()
            return False

        work = partial(until_stopped, tmp_path)
        with pytest.raises(InputError, match="was lost"):
            list(run_tasks(work, range(3), scheduler=cluster.address, stopped=kill_the_scheduler))


def test_a_scheduler_without_workers_and_one_that_is_gone_are_told_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "WORKER_SECONDS", 0.2)
    no_worker = pytest.raises(InputError, match=r"has no worker\. Start one with: dask worker")
    with running_cluster(tmp_path, workers=0) as cluster, no_worker:
        list(run_tasks(inverse, [1], scheduler=cluster.address))
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        list(run_tasks(inverse, [1], scheduler=cluster.address))


def test_without_dask_the_cure_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install distributed"):
        list(run_tasks(inverse, [1], scheduler="never contacted"))


def test_a_sweep_that_loses_its_last_worker_says_so_and_stops_with_its_rows(tmp_path, monkeypatch):
    case, stop, notices = two_towns(), threading.Event(), []
    monkeypatch.setattr(run, "answer", partial(held_answer, tmp_path, "4-5"))

    def kill_the_worker():
        wait_until(lambda: next(tmp_path.glob("*.pid"), None))
        cluster.workers[0].kill()

    def hear(notice):
        notices.append(notice)
        stop.set()

    with running_cluster(tmp_path, workers=1) as cluster, ThreadPoolExecutor() as pool:
        pool.submit(kill_the_worker)
        sweep = begun(Study(case), questions.line_losses(case), time_limit=120)
        options = Options(scheduler=cluster.address)
        sweep = run.run_sweep(case, sweep, options, stop=stop, on_notice=hear)
    assert [notice for notice in notices if "lost its last worker" in notice] == notices != []
    assert times(sweep)["1-2"] == 5
    assert {row.subject: row.state for row in sweep.rows}["4-5"] is State.WAITING


def test_a_result_that_cannot_be_fetched_delays_no_other(cluster, monkeypatch):
    fetch, released = distributed.Future.result, threading.Event()

    def held(future):
        if (value := fetch(future)) == 1:
            released.wait(60)
            return released.is_set()
        return value

    monkeypatch.setattr(distributed.Future, "result", held)
    values = []
    for outcome in run_tasks(inverse, [1, 2, 4, 8], scheduler=cluster.address):
        values.append(outcome.value)
        if len(values) == 3:
            released.set()
    assert values == [0.5, 0.25, 0.125, True]
