"""Tasks on a Dask cluster. The scheduler runs a lost worker's tasks again on another."""

import contextlib
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import partial
from typing import Any

from ppsr_core.case.errors import InputError, Problem

CONNECT_SECONDS = 10.0
WORKER_SECONDS = 20.0
# How long stopped tasks get to hand in what they have. One with no worker never would.
_GRACE_SECONDS = 2.0
_POLL_SECONDS = 0.2


class Cluster:
    def __init__(self, address: str, on_notice: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise _problem(
                "A cluster needs Dask. Install it with: pip install distributed"
            ) from None
        self._address, self._on_notice = address, on_notice
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, RuntimeError) as error:
            raise _problem(f"No Dask scheduler answers at {address}: {error}") from None
        try:
            self._client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            self._client.close()
            cure = f"Start one with: dask worker {address}"
            raise _problem(f"The scheduler at {address} has no worker. {cure}") from None
        self._stop = distributed.Event(f"ppsr-stop-{uuid.uuid4().hex}", client=self._client)
        self._stopped_at: float | None = None
        self._running: dict[Any, Future[Any]] = {}
        self._slots, self._counted_at = 1, -_POLL_SECONDS

    def slots(self) -> int:
        """Workers may come and go while tasks run."""
        with self._connected():
            if time.monotonic() > self._counted_at + _POLL_SECONDS:
                before, self._slots = self._slots, sum(self._client.nthreads().values())
                self._counted_at = time.monotonic()
                if before and not self._slots:
                    self._on_notice(
                        f"The scheduler at {self._address} has lost its last worker. The work "
                        f"goes on once you start one with: dask worker {self._address}"
                    )
        return max(1, self._slots)

    def submit(self, work: Callable[[Any, threading.Event], Any], item: Any) -> Future[Any]:
        # As a partial, Dask does not search the arguments for futures, which takes long on a grid.
        task = partial(_run_on_worker, work, item, self._stop.name)
        with self._connected():
            remote = self._client.submit(task, key=f"ppsr-{uuid.uuid4().hex}")
        local: Future[Any] = Future()
        self._running[remote] = local
        # Dask runs all callbacks on one thread, and a lost result would hold up every other.
        threading.Thread(target=self._hand_over, args=(remote,), daemon=True).start()
        return local

    def stop(self) -> None:
        with self._connected():
            if self._stopped_at is None:
                self._stopped_at = time.monotonic()
                self._stop.set()
            elif time.monotonic() > self._stopped_at + _GRACE_SECONDS:
                self._client.cancel(late := list(self._running))
                for remote in late:
                    self._settle(remote, RuntimeError("No worker handed the task in."))

    def close(self) -> None:
        with contextlib.suppress(InputError), self._connected():
            self._stop.set() if self._running else self._stop.clear()
        self._client.close()

    def _hand_over(self, remote: Any) -> None:
        """Fetching waits for a result that died with its worker to be made again."""
        try:
            self._settle(remote, value=remote.result())
        except BaseException as error:
            self._settle(remote, error if isinstance(error, Exception) else RuntimeError(error))

    def _settle(self, remote: Any, error: Exception | None = None, value: Any = None) -> None:
        if local := self._running.pop(remote, None):
            local.set_exception(error) if error else local.set_result(value)

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        lost = _problem(f"The connection to the scheduler at {self._address} was lost.")
        if self._client.status != "running":
            raise lost
        try:
            yield
        except OSError:
            raise lost from None


def _problem(message: str) -> InputError:
    return InputError(Problem(message, "scheduler"))


def _run_on_worker(work: Callable[[Any, threading.Event], Any], item: Any, stop_name: str) -> Any:
    import distributed

    stop_all = distributed.Event(stop_name, client=distributed.get_client())
    stop = threading.Event()

    def relay() -> None:
        with contextlib.suppress(OSError):
            while not stop_all.is_set() and not stop.wait(_POLL_SECONDS):
                pass
        stop.set()

    threading.Thread(target=relay, daemon=True).start()
    try:
        return work(item, stop)
    finally:
        stop.set()
