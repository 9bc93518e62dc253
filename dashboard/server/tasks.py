"""Background work, shared fairly between browsers."""

import itertools
import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable
from enum import StrEnum
from typing import Any, NamedTuple

from ppsr_core.case.errors import InputError

_log = logging.getLogger(__name__)
_arrivals = itertools.count()


class TaskState(StrEnum):
    WAITING = "waiting"
    SOLVING = "solving"
    DONE = "done"
    FAILED = "failed"

    @property
    def busy(self) -> bool:
        return self in (TaskState.WAITING, TaskState.SOLVING)


class Task:
    """Runs `work(stop)`. `value` is what it returned; `error` says in words why it failed.

    A `resumed` task carries on work that has had a turn already.
    """

    def __init__(
        self,
        owner: Hashable,
        work: Callable[[threading.Event], Any],
        on_change: Callable[[], None] = lambda: None,
        *,
        resumed: bool = False,
    ) -> None:
        self.owner = owner
        self.resumed = resumed
        self.arrival = next(_arrivals)
        self.state = TaskState.WAITING
        self.value: Any = None
        self.error = ""
        self.stop = threading.Event()
        self.ended = threading.Event()
        self._work: Callable[[threading.Event], Any] | None = work
        self._on_change = on_change
        self._queue: FairQueue | None = None

    @property
    def place(self) -> int:
        """1 for the next task to start, and 0 for one that is not waiting."""
        return self._queue.place(self) if self._queue else 0

    def cancel(self) -> None:
        """Set `stop`, without waiting. A task still in the queue ends as done, with no value."""
        self.stop.set()
        if self._queue and self._queue._withdraw(self):
            self._end()

    def _run(self) -> None:
        assert self._work is not None
        try:
            self._on_change()
            self.value = self._work(self.stop)
        except InputError as error:
            self.error = str(error)
        except Exception as error:
            _log.exception("A background task failed")
            self.error = f"ppsr met an error of its own ({type(error).__name__}: {error})."
        finally:
            self._end()

    def _end(self) -> None:
        self.state = TaskState.FAILED if self.error else TaskState.DONE
        # A finished task may be kept for long; what its closures hold need not be.
        on_change, self._on_change, self._work = self._on_change, lambda: None, None
        try:
            on_change()
        finally:
            self.ended.set()


class FairQueue:
    """Runs `slots` tasks at a time.

    New tasks go before resumed ones, then owners with fewer running, then the order of arrival.
    """

    def __init__(self, slots: int) -> None:
        self._slots = slots
        self._lock = threading.Lock()
        self._waiting: list[Task] = []
        self._running: dict[Task, threading.Thread] = {}
        self._closed = False

    def submit(self, task: Task) -> Task:
        task._queue = self
        with self._lock:
            self._waiting.append(task)
            self._fill_slots()
        if self._closed:
            task.cancel()
        return task

    def place(self, task: Task) -> int:
        with self._lock:
            return self._waiting.index(task) + 1 if task in self._waiting else 0

    def blocked(self) -> list[Task]:
        """The waiting tasks for which no slot is about to come free."""
        with self._lock:
            return self._waiting[sum(task.stop.is_set() for task in self._running) :]

    def others_wait(self, owner: Hashable) -> bool:
        with self._lock:
            return any(task.owner != owner for task in self._waiting)

    def tasks_of(self, owner: Hashable) -> list[Task]:
        with self._lock:
            return [task for task in (*self._waiting, *self._running) if task.owner == owner]

    def cancel_all(self, owner: Hashable) -> None:
        for task in self.tasks_of(owner):
            task.cancel()

    def close(self, patience: float) -> None:
        """Stop every task, and wait up to `patience` seconds for them to end."""
        with self._lock:
            self._closed = True
            tasks, threads = [*self._waiting, *self._running], list(self._running.values())
        for task in tasks:
            task.cancel()
        deadline = time.monotonic() + patience
        for thread in threads:
            thread.join(max(0.0, deadline - time.monotonic()))

    def _put_in_turn(self) -> None:
        running = Counter(task.owner for task in self._running)
        rounds = {}
        for task in self._waiting:
            rounds[task] = (task.resumed, running[task.owner], task.arrival)
            running[task.owner] += 1
        self._waiting.sort(key=rounds.__getitem__)

    def _fill_slots(self) -> None:
        self._put_in_turn()
        while self._waiting and len(self._running) < self._slots and not self._closed:
            task = self._waiting.pop(0)
            task.state = TaskState.SOLVING
            thread = threading.Thread(target=self._run, args=(task,), name="ppsr-task", daemon=True)
            self._running[task] = thread
            thread.start()
            self._put_in_turn()

    def _run(self, task: Task) -> None:
        try:
            task._run()
        finally:
            with self._lock:
                del self._running[task]
                self._fill_slots()

    def _withdraw(self, task: Task) -> bool:
        with self._lock:
            if found := task in self._waiting:
                self._waiting.remove(task)
                self._put_in_turn()
            return found


class Queues(NamedTuple):
    """Minutes-long sweeps queue apart, so that they never hold up an edit, a hint or a report."""

    quick: FairQueue
    long: FairQueue
