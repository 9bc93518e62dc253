"""Load the kernels from the cache on disk, once for the whole process.

Those that are missing are compiled in a helper process. Numba compiles under one lock and holds
the GIL, so here it would slow the page, and hold up the kernels that are wanted sooner.
"""

import logging
import threading
from collections.abc import Callable
from dataclasses import replace
from enum import Enum

from ppsr_core import search
from ppsr_core.case.model import SWITCH, Bus, Case, FullLoadRules, Kind, Line, Unit, VoltageLimits
from ppsr_core.reduction.draft import reduce_case
from ppsr_core.workers.channel import Channel
from ppsr_core.workers.pool import run_job

_log = logging.getLogger(__name__)

_POLL_SECONDS = 0.02


class Kernels(Enum):
    """The sets in the order in which most users need them, with what to say while each compiles."""

    ANNEALING = "Compiling the search, once only. Plans come when that is done."
    BRANCHING = "Compiling the complete search, once only. Until then, a proof may take longer."
    FULL_LOAD = "Compiling the search for plans to full load, once only. Those plans wait."
    OPERATING = "Compiling the search for operating rules, once only. Cases with those rules wait."

    @classmethod
    def to_search(cls, case: Case) -> "Kernels":
        if case.full_load:
            return cls.FULL_LOAD
        return cls.OPERATING if case.has_switching else cls.ANNEALING


class Loading:
    """Runs in a thread of its own, so that no caller is deaf to Stop while it waits."""

    def __init__(self, kernels: Kernels) -> None:
        self.kernels = kernels
        self.done = threading.Event()
        self.was_missing = False
        self.error: Exception | None = None
        threading.Thread(target=self._load, name="ppsr-kernels", daemon=True).start()

    @property
    def is_compiling(self) -> bool:
        return self.was_missing and not self.done.is_set()

    def wait(self, give_up: Callable[[], bool] = lambda: False) -> bool:
        """Return whether the loading has ended."""
        while not self.done.wait(_POLL_SECONDS):
            if give_up():
                return False
        return True

    def _load(self) -> None:
        try:
            from ppsr_core.search.kernels.jit import runs_from_cache

            if not runs_from_cache(lambda: _call_every_kernel(self.kernels)):
                self.was_missing = True
                _log.warning(self.kernels.value)
                run_job(f"{__name__}:fill_cache", (self.kernels,), alone=True)
                _call_every_kernel(self.kernels)
        except Exception as error:
            # A solve then calls the kernels itself, which compiles them or shows the cause.
            self.error = error
        finally:
            self.done.set()


_loadings: dict[Kernels, Loading] = {}
_lock = threading.Lock()


def start_loading(kernels: Kernels) -> Loading:
    with _lock:
        if kernels not in _loadings:
            _loadings[kernels] = Loading(kernels)
        return _loadings[kernels]


def load_in_background() -> None:
    """One set at a time, which leaves the other cores to the user."""

    def load_each() -> None:
        for kernels in Kernels:
            start_loading(kernels).done.wait()

    threading.Thread(target=load_each, name="ppsr-kernels", daemon=True).start()


def compiling_line() -> str:
    """What to tell the user now, if anything. It stays while the next set is looked for."""
    with _lock:
        loadings = list(_loadings.values())
    unfinished = [loading.kernels for loading in loadings if not loading.done.is_set()]
    is_first_run = any(loading.was_missing for loading in loadings)
    return unfinished[-1].value if unfinished and is_first_run else ""


def compile_kernels() -> None:
    """Wait for them all. The annealing's are among those for the operating rules."""
    for loading in [start_loading(each) for each in Kernels if each is not Kernels.ANNEALING]:
        loading.done.wait()
        if loading.error:
            raise loading.error


def fill_cache(channel: Channel, kernels: Kernels) -> None:
    _call_every_kernel(kernels)


def _call_every_kernel(kernels: Kernels) -> None:
    units = (
        Unit("source", "a", Kind.BLACK_START, capacity_mw=2, ramping_periods=2),
        Unit("load", "b", Kind.CRITICAL_LOAD, cranking_mw=2),
    )
    case = Case("warm-up", (Bus("a"), Bus("b")), (Line("a-b", "a", "b", branch=SWITCH),), units)
    if kernels is Kernels.FULL_LOAD:
        from ppsr_core.restoration.search import call_every_kernel

        call_every_kernel(replace(case, voltage=VoltageLimits(), full_load=FullLoadRules()))
        return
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
        search.schedule_steadily(reduced, draft, lambda island, start: None)
