"""Run independent tasks on every local core, or on a Dask cluster."""

import os
import queue
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, Protocol, TypeVar

from ppsr_core.case.errors import InputError

Item = TypeVar("Item")
Value = TypeVar("Value")

_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class TaskOutcome(Generic[Item, Value]):
    """What one task returned or, in `error`, why it did not."""

    item: Item
    value: Value | None = None
    error: str | None = None


class _Pool(Protocol):
    def slots(self) -> int: ...
    def submit(self, work: Callable[[Any, threading.Event], Any], item: Any) -> Any: ...
    def stop(self) -> None: ...
    def close(self) -> None: ...


def run_tasks(
    work: Callable[[Item, threading.Event], Value],
    items: Iterable[Item],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    stopped: Callable[[], bool] = lambda: False,
    on_notice: Callable[[str], None] = lambda text: None,
) -> Generator[TaskOutcome[Item, Value], None, None]:
    """Yield one outcome of `work(item, stop)` for each item taken, as each ends.

    An item is taken only once a core is free for it, so a generator may shape later items by the
    outcomes so far. When `stopped()` turns true, none is taken, each running task's `stop` is set,
    and what those return is still yielded. For a cluster, `work` and the items must pickle.
    """
    pool = _open_pool(workers, scheduler, on_notice)
    remaining = iter(items)
    running: dict[Any, Item] = {}
    ended: queue.Queue[Any] = queue.Queue()
    try:
        while True:
            if stopped():
                pool.stop()
            else:
                for item in islice(remaining, max(0, pool.slots() - len(running))):
                    future = pool.submit(work, item)
                    running[future] = item
                    future.add_done_callback(ended.put)
            if not running:
                return
            try:
                future = ended.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            yield _outcome(running.pop(future), future)
    finally:
        pool.close()


def _outcome(item: Item, future: Any) -> TaskOutcome[Item, Any]:
    try:
        return TaskOutcome(item, future.result())
    except InputError as error:
        return TaskOutcome(item, error=str(error))
    except Exception as error:
        return TaskOutcome(item, error=f"{type(error).__name__}: {error}")


def _open_pool(
    workers: int | None, scheduler: str | None, on_notice: Callable[[str], None]
) -> _Pool:
    if scheduler is None:
        return _Threads(workers or usable_cores())
    from ppsr_core.workers.cluster import Cluster

    return Cluster(scheduler, on_notice)


class _Threads:
    """Threads fill the cores, since searches release the GIL and proofs run in other processes."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._executor = ThreadPoolExecutor(count, thread_name_prefix="ppsr-task")
        self._stops: dict[Any, threading.Event] = {}

    def slots(self) -> int:
        return self._count

    def submit(self, work: Callable[[Any, threading.Event], Any], item: Any) -> Any:
        # An event for each task, which may set its own to end early.
        stop = threading.Event()
        future = self._executor.submit(work, item, stop)
        self._stops = {f: event for f, event in self._stops.items() if not f.done()}
        self._stops[future] = stop
        return future

    def stop(self) -> None:
        for event in self._stops.values():
            event.set()

    def close(self) -> None:
        self.stop()
        self._executor.shutdown()


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
