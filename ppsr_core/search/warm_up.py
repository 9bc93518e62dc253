"""Load the kernels from the cache on disk, or compile them, once for the whole process."""

import threading
from functools import cache

from ppsr_core import search
from ppsr_core.case.model import Bus, Case, Kind, Line, Unit
from ppsr_core.reduction.fleet import gather_fleet
from ppsr_core.reduction.network import reduce_network

_lock = threading.Lock()


class Loading:
    """Runs in a thread of its own, so that no caller is deaf to Stop while it waits."""

    def __init__(self) -> None:
        self.done = threading.Event()
        self.compiling = False
        self.error: Exception | None = None
        threading.Thread(target=self._load, name="ppsr-kernels", daemon=True).start()

    def _load(self) -> None:
        try:
            from ppsr_core.search.kernels.jit import when_compiling

            with when_compiling(lambda: setattr(self, "compiling", True)):
                _call_every_kernel()
        except Exception as error:
            self.error = error
        finally:
            self.done.set()


_only_loading = cache(Loading)


def start_loading() -> Loading:
    with _lock:
        return _only_loading()


def compile_kernels() -> None:
    loading = start_loading()
    loading.done.wait()
    if loading.error:
        raise loading.error


def _call_every_kernel() -> None:
    units = (
        Unit("source", "a", Kind.BLACK_START, capacity_mw=2, ramping_periods=2),
        Unit("load", "b", Kind.CRITICAL_LOAD, cranking_mw=2),
    )
    case = Case("warm-up", (Bus("a"), Bus("b")), (Line("a-b", "a", "b"),), units)
    network = reduce_network(case)
    fleet = gather_fleet(case, network)
    draft = search.Descent(network, fleet, None, (0,)).advance()
    assert draft is not None
    search.schedule_early(fleet, draft, 0, 1)
    # Past its first step, tidying calls no kernel of its own.
    answers = iter([False])
    search.tidy_split(network, fleet, draft, None, 0, lambda: next(answers, True))
