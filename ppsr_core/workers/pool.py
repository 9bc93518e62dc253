"""Helper processes, kept warm between jobs and killed when they do not stop in time.

A worker is a plain subprocess rather than a multiprocessing child, so a caller's script needs no
`__main__` guard and a daemon process, such as a Dask worker, may start one.
"""

import atexit
import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ppsr_core.case.errors import InputError

# No caller waits for a cancelled job, and a new worker costs most of a second.
_GRACE_SECONDS = 3.0
_HANDOVER_SECONDS = 0.15
_POLL_SECONDS = 0.02
_MOST_IDLE = max(2, min(os.cpu_count() or 1, 8))


@dataclass(frozen=True)
class Reply:
    """A job sends any number of messages, then one of the other kinds.

    `refused` carries the words of an InputError; `failed` those of a fault or a dead process.
    """

    job: "Job"
    kind: Literal["message", "done", "refused", "failed"]
    value: Any


class Job:
    """Runs `function(channel, *args)` in a worker; `target` names it as 'package.module:function'.

    The name keeps Pyomo out of the calling process. Replies arrive in `inbox`. A job that runs
    `alone` gets a new worker, which ends with it and so gives back the memory that it took.
    """

    def __init__(
        self, target: str, args: tuple[Any, ...], inbox: "queue.Queue[Reply]", alone: bool = False
    ) -> None:
        self.inbox, self.alone = inbox, alone
        self.ended = threading.Event()
        self._worker = _pool.take_new() if alone else _pool.take()
        self._worker.start(self, (target, args))

    def cancel(self) -> None:
        """Ask the job to stop, without waiting. Safe to call after it has ended."""
        self._worker.cancel(self)


class JobFailed(InputError):
    """The job met a fault, or its process died."""


def run_job(
    target: str,
    args: tuple[Any, ...],
    stop: threading.Event | None = None,
    *,
    seconds: float = math.inf,
    alone: bool = False,
) -> Any:
    """What the job returns, or None once `stop` is set. Raises TimeoutError after `seconds`."""
    job, deadline = Job(target, args, queue.Queue(), alone), time.monotonic() + seconds
    try:
        while not job.ended.wait(_POLL_SECONDS):
            if time.monotonic() > deadline:
                raise TimeoutError
            if stop and stop.is_set():
                job.cancel()
                job.ended.wait()
                return None
    finally:
        job.cancel()
    if (reply := job.inbox.get()).kind == "failed":
        raise JobFailed(f"It failed: {reply.value}.")
    if reply.kind == "refused":
        raise InputError(reply.value)
    return reply.value


class _Worker:
    def __init__(self, *preloaded: str) -> None:
        package_parent = str(Path(__file__).resolve().parents[2])
        search_path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), package_parent]))
        self.process = subprocess.Popen(
            # -P keeps files in the user's current folder from shadowing libraries.
            [sys.executable, "-P", "-m", "ppsr_core.workers.main", *preloaded],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
        )
        self._job: Job | None = None
        self._dead = False
        self.stopping: Job | None = None
        self._lock = threading.Lock()
        self._outbox: queue.Queue[bytes | None] = queue.Queue()
        for loop in (self._write, self._read):
            threading.Thread(target=loop, name="ppsr-worker-pipe", daemon=True).start()

    def start(self, job: Job, request: tuple[str, tuple[Any, ...]]) -> None:
        with self._lock:
            self._job = job
            self._outbox.put(pickle.dumps(request))
        if self._dead:
            self._end("failed", "the solver process ended unexpectedly")

    def cancel(self, job: Job) -> None:
        with self._lock:
            if self._job is not job:
                return
            self._outbox.put(pickle.dumps(None))
            self.stopping = job
        threading.Thread(target=self._kill_if_stuck, args=(job,), daemon=True).start()

    def _kill_if_stuck(self, job: Job) -> None:
        job.ended.wait(_GRACE_SECONDS)
        with self._lock:
            if self._job is job:
                self._dead = True
                self.process.kill()

    def _write(self) -> None:
        """A thread of its own, since a large request blocks until the worker reads it."""
        assert self.process.stdin is not None
        with contextlib.suppress(OSError), self.process.stdin as pipe:
            for request in iter(self._outbox.get, None):
                pipe.write(request)
                pipe.flush()

    def _read(self) -> None:
        assert self.process.stdout is not None
        with (
            contextlib.suppress(EOFError, OSError, pickle.PickleError),
            self.process.stdout as pipe,
        ):
            while True:
                kind, value = pickle.load(pipe)
                if kind != "message":
                    self._end(kind, value)
                elif (job := self._job) is not None:
                    job.inbox.put(Reply(job, kind, value))
        self._dead = True
        self._outbox.put(None)
        self.process.kill()
        self.process.wait()
        _pool.forget(self)
        self._end("failed", "the solver process ended unexpectedly")

    def _end(self, kind: Literal["done", "refused", "failed"], value: Any) -> None:
        with self._lock:
            job, self._job, self.stopping = self._job, None, None
        if job is not None:
            if job.alone:
                self.process.kill()
            elif not self._dead:
                _pool.give_back(self)
            job.ended.set()
            job.inbox.put(Reply(job, kind, value))


class _ProcessPool:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._all: set[_Worker] = set()
        self._idle: list[_Worker] = []

    def take(self) -> _Worker:
        with self._lock:
            stopping = [job for worker in self._all if (job := worker.stopping)]
        if stopping and not self._idle:
            stopping[0].ended.wait(_HANDOVER_SECONDS)
        with self._lock:
            while self._idle:
                if (worker := self._idle.pop()).process.poll() is None:
                    return worker
            return self._spawn()

    def take_new(self) -> _Worker:
        with self._lock:
            return self._spawn()

    def give_back(self, worker: _Worker) -> None:
        with self._lock:
            if len(self._idle) < _MOST_IDLE:
                self._idle.append(worker)
            else:
                worker.process.kill()

    def forget(self, worker: _Worker) -> None:
        with self._lock:
            self._all.discard(worker)
            self._idle = [other for other in self._idle if other is not worker]

    def warm(self) -> None:
        """Have a worker running, so that the next job need not wait for Pyomo to load."""
        with self._lock:
            if not self._all:
                self._idle.append(self._spawn("ppsr_core.milp.backend"))

    def close(self) -> None:
        with self._lock:
            workers, self._all, self._idle = self._all, set(), []
        for worker in workers:
            worker.process.kill()
        for worker in workers:
            worker.process.wait()

    def _spawn(self, *preloaded: str) -> _Worker:
        worker = _Worker(*preloaded)
        self._all.add(worker)
        return worker


_pool = _ProcessPool()
warm_workers = _pool.warm
close_workers = atexit.register(_pool.close)
