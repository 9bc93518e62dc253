"""Which horizon to ask each rung about next."""

import math
import threading
from collections.abc import Iterator

from ppsr_core.methods.progress import Progress
from ppsr_core.milp.ladder.rungs import Rung

_POOLED_STRIDE = 8
_LONGEST_STRIDE = 32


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
