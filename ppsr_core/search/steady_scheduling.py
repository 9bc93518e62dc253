"""Schedule a valid draft early under the voltage rule, where any change may cost an AC state."""

from collections.abc import Callable

import numpy as np

from ppsr_core.reduction.draft import Draft
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.reduction.paths import paths_within
from ppsr_core.reduction.reduced import Reduced
from ppsr_core.search.kernels.estimate import estimate_fault, new_estimator
from ppsr_core.search.kernels.sequence import SLACK_MW
from ppsr_core.search.scheduling import in_start_order, timing_within


def schedule_steadily(reduced: Reduced, draft: Draft, interrupted: Callable[[], bool]) -> Draft:
    """Each unit moves up where it has the MW, and the estimate of the states gets no worse."""
    mover = _Mover(reduced, draft)
    unit_island = draft.island[reduced.fleet.node]
    for island in np.unique(unit_island).tolist():
        mover.hasten(island, np.flatnonzero(unit_island == island).astype(np.int32), interrupted)
    return draft._replace(start=mover.start.copy())


class _Mover:
    def __init__(self, reduced: Reduced, draft: Draft) -> None:
        network, fleet, electrical = reduced
        assert electrical is not None
        self._timing, self._periods = timing_within(reduced, draft), draft.finish + 1
        estimator = new_estimator(network, electrical, fleet.typical_draw, draft.finish)
        link = paths_within(network, draft.island, draft.link).link
        self._estimated = estimator, draft.island, link
        self.start = estimator.start[: len(fleet.ids)]
        self.start[:] = draft.start

    def hasten(self, island: int, units: Ints, interrupted: Callable[[], bool]) -> None:
        timing, start = self._timing, self.start
        self._island, self._fault = island, estimate_fault(*self._estimated, island, np.inf)
        self._spare = timing.black_start[island] + self._output(units)
        while not interrupted() and self._finish_sooner(units):
            pass
        for unit in in_start_order(timing, units, start, int(start[units].max())):
            for period in range(timing.earliest[unit], start[unit]):
                if interrupted() or self._move(np.array([unit]), period):
                    break

    def _finish_sooner(self, units: Ints) -> bool:
        finish = int(self.start[units].max())
        last = units[self.start[units] == finish]
        return self._timing.earliest[last].max() < finish and self._move(last, finish - 1)

    def _move(self, units: Ints, period: int) -> bool:
        spare, before = self._spare - self._output(units), self.start[units]
        self.start[units] = period
        spare += self._output(units)
        if spare.min() >= -SLACK_MW:
            fault = estimate_fault(*self._estimated, self._island, self._fault)
            if fault <= self._fault:
                self._spare, self._fault = spare, fault
                return True
        self.start[units] = before
        return False

    def _output(self, units: Ints) -> Floats:
        output = np.zeros(self._periods)
        for unit, start in zip(units.tolist(), self.start[units].tolist(), strict=True):
            curve = self._timing.curves[self._timing.design[unit]]
            output += curve[len(curve) // 2 - start :][: len(output)]
        return output
