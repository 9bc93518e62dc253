"""Load the kernels from the cache on disk, or compile them, once for the whole process."""

import threading
from dataclasses import replace
from enum import Enum
from functools import cache

from ppsr_core import search
from ppsr_core.case.model import SWITCH, Bus, Case, Kind, Line, Unit, VoltageLimits
from ppsr_core.reduction.reduced import reduce_case

_lock = threading.Lock()


class Kernels(Enum):
    """Each set loads only when it is wanted."""

    ANNEALING = "the search for plans"
    OPERATING = "that search, also under the switching and voltage rules"
    BRANCHING = "the complete search"

    @classmethod
    def to_search(cls, case: Case) -> "Kernels":
        return cls.OPERATING if case.has_switching else cls.ANNEALING


class Loading:
    """Runs in a thread of its own, so that no caller is deaf to Stop while it waits."""

    def __init__(self, kernels: Kernels) -> None:
        self._kernels = kernels
        self.done = threading.Event()
        self.compiling = False
        self.error: Exception | None = None
        threading.Thread(target=self._load, name="ppsr-kernels", daemon=True).start()

    def _load(self) -> None:
        try:
            from ppsr_core.search.kernels.jit import when_compiling

            with when_compiling(lambda: setattr(self, "compiling", True)):
                _call_every_kernel(self._kernels)
        except Exception as error:
            self.error = error
        finally:
            self.done.set()


_only_loading = cache(Loading)


def start_loading(kernels: Kernels = Kernels.ANNEALING) -> Loading:
    with _lock:
        return _only_loading(kernels)


def compile_kernels(*wanted: Kernels) -> None:
    """Wait for these, or for all."""
    for kernels in wanted or (Kernels.OPERATING, Kernels.BRANCHING):
        loading = start_loading(kernels)
        loading.done.wait()
        if loading.error:
            raise loading.error


def _call_every_kernel(kernels: Kernels) -> None:
    units = (
        Unit("source", "a", Kind.BLACK_START, capacity_mw=2, ramping_periods=2),
        Unit("load", "b", Kind.CRITICAL_LOAD, cranking_mw=2),
    )
    case = Case("warm-up", (Bus("a"), Bus("b")), (Line("a-b", "a", "b", branch=SWITCH),), units)
    reduced = reduce_case(case)
    if kernels is Kernels.BRANCHING:
        search.Brancher(search.Outline(reduced.network, reduced.fleet, 2), 0).advance(10**6)
        return
    draft = search.Descent(reduced, None, (0,)).advance()
    assert draft is not None
    search.schedule_early(reduced, draft, 0, 1)
    # Past its first step, tidying calls no kernel of its own.
    answers = iter([False, False])
    search.tidy_split(reduced, draft, None, 0, lambda: next(answers, True))
    if kernels is Kernels.OPERATING:
        reduced = reduce_case(replace(case, voltage=VoltageLimits()))
        draft = search.Descent(reduced, None, (0,)).advance()
        assert draft is not None
        search.schedule_steadily(reduced, draft, lambda: False)
