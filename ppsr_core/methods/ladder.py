"""Which proof to try next, and what its answer means."""

import math
import threading
from collections.abc import Iterator

from ppsr_core.case.clock import clock
from ppsr_core.methods.progress import Progress
from ppsr_core.milp.ladder.rungs import Rung

_POOLED_STRIDE = 8
_LONGEST_STRIDE = 32
_NO_PLAN_BY = {
    Rung.POOLED: "Even with all black-start units feeding one island, there is not enough power "
    "to start everything by {}.",
    Rung.SEPARATE: "Each black-start unit cranks on its own, and however the generators are "
    "shared out, too little power is running to start everything by {}.",
    Rung.CROWD: "Some black-start units stand so close together that not all can reach the rest "
    "of the grid. Those that can do not have the power to start everything there by {}.",
    Rung.REACH: "Each island is limited to the buses that it can reach, and no way of sharing "
    "them out starts everything by {}.",
    Rung.EXACT: "Every split into connected islands was ruled out for {}.",
}
_NO_PLAN_EVER = {
    Rung.POOLED: "Even with all black-start units feeding one island, some unit can never start "
    "when it must.",
    Rung.SEPARATE: "However the units are shared among the black-start units, some unit can "
    "never start when it must.",
    Rung.REACH: "No way of sharing out the buses that each island can reach meets every condition.",
    Rung.EXACT: "No split into connected islands meets every condition, however long it takes.",
}


def reason_for(rung: Rung, horizon: int | None) -> str:
    return _NO_PLAN_EVER[rung] if horizon is None else _NO_PLAN_BY[rung].format(clock(horizon))


def rung_of(reason: str, horizon: int | None) -> Rung | None:
    """The rung that gives this reason, if any does."""
    rungs = _NO_PLAN_EVER if horizon is None else _NO_PLAN_BY
    return next((rung for rung in rungs if reason.startswith(reason_for(rung, horizon))), None)


def branching_reason(horizon: int) -> str:
    return (
        "A search through every split into connected islands found none that starts everything "
        f"by {clock(horizon)}."
    )


class Ladder:
    """Remembers the horizons that each rung is known not to refute. Any core may tell it."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._lock = threading.Lock()
        self._passed = dict.fromkeys(Rung, math.inf)
        self._passed_ever: set[Rung] = set()

    def passed(self, rung: Rung, horizon: int | None) -> None:
        """What a rung cannot refute, no rung that it includes can."""
        with self._lock:
            for weaker in filter(rung.includes, Rung):
                self._passed_ever.add(weaker)
                self._passed[weaker] = min(self._passed[weaker], horizon or math.inf)

    def may_refute(self, rung: Rung, horizon: int) -> bool:
        return horizon < self._passed[rung]

    def may_refute_all(self, rung: Rung) -> bool:
        return not (self._progress.plan or rung in self._passed_ever or rung.needs_horizon)

    def horizons(self, rung: Rung) -> Iterator[int]:
        """Bisect what is open to this rung, or with no plan yet, climb in growing strides.

        A horizon that is not refuted caps the rest.
        """
        progress = self._progress
        cap = math.inf
        stride = _POOLED_STRIDE if rung.is_one_pool else 1
        while True:
            lower = max(progress.lower_bound, 1)
            top = min(self._passed[rung], progress.upper_bound or math.inf, cap) - 1
            if top < lower or (top == math.inf and stride > _LONGEST_STRIDE):
                return
            horizon = lower + stride - 1 if top == math.inf else (lower + int(top)) // 2
            if rung is Rung.SEPARATE:
                # It seldom refutes much more than the pool does. A late horizon would be overtaken
                # by the search, and a question that is called off can cost a new solver process.
                horizon = min(horizon, lower + stride - 1)
            yield horizon
            stride *= 2
            if progress.lower_bound <= horizon:
                cap = horizon
