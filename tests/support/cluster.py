"""A real Dask scheduler and two worker processes on loopback, started as the docs describe."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import distributed

_ROOT = Path(__file__).resolve().parents[2]
_PATIENCE = 180


@dataclass
class Cluster:
    address: str
    scheduler: subprocess.Popen
    workers: list[subprocess.Popen]


def wait_until(condition):
    deadline = time.monotonic() + _PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return found


@contextmanager
def running_cluster(folder, workers=2):
    processes = []

    def start(module, *arguments):
        # Even without its dashboard, each process opens an HTTP port.
        loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        with (folder / f"dask-{len(processes)}.log").open("wb") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", f"distributed.cli.{module}", *arguments, *loopback],
                env={
                    **os.environ,
                    "PYTHONPATH": str(_ROOT),
                    "DASK_TEMPORARY_DIRECTORY": str(folder),
                },
                stdout=log,
                stderr=log,
            )
        processes.append(process)
        return process

    try:
        file = folder / "scheduler.json"
        scheduler = start("dask_scheduler", "--port", "0", "--scheduler-file", str(file))
        address = wait_until(lambda: _address(file))
        # Without a nanny, a killed worker stays dead.
        started = [
            start("dask_worker", address, "--nthreads", "1", "--no-nanny") for _ in range(workers)
        ]
        if workers:
            with distributed.Client(address, set_as_default=False, timeout=_PATIENCE) as client:
                client.wait_for_workers(workers, timeout=_PATIENCE)
        yield Cluster(address, scheduler, started)
    finally:
        for process in processes:
            process.kill()
            process.wait()


def _address(file):
    try:
        return json.loads(file.read_text(encoding="utf-8"))["address"]
    except (OSError, ValueError):
        return None
