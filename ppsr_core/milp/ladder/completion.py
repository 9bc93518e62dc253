"""The starts that a model without a horizon leaves open: each in the first period with room."""

import math
from collections.abc import Sequence

import numpy as np

from ppsr_core.case.model import Unit
from ppsr_core.milp.ladder.power import IslandPower
from ppsr_core.plan.power import output_curves
from ppsr_core.reduction.fleet import Fleet
from ppsr_core.reduction.network import Ints


def completed_starts(
    fleet: Fleet, power: IslandPower, black_starts: Sequence[Unit], soonest: Ints
) -> dict[int, list[int]]:
    """By design, the start of each unit in a solved island.

    `fleet` is the model's own, and `soonest` is by design.
    """
    spare = _Spare(power.tolerance)
    for unit in black_starts:
        spare.add(unit, 1)
    held = power.chosen_shares()
    starts = {design: power.chosen_starts(design) for design in held}
    for design, periods in starts.items():
        unit = fleet.designs[design]
        if unit.latest:
            periods += [unit.latest] * (math.ceil(held[design]) - len(periods))
        for period in periods:
            spare.add(unit, period)
    for design in filter(held.__contains__, fleet.patient_order):
        unit, periods = fleet.designs[design], starts[design]
        while (part := min(1.0, held[design] - len(periods))) > 0:
            cranking = fleet.cranking.item(design)
            periods.append(spare.first_room(part * unit.draw_mw, soonest.item(design), cranking))
            spare.add(unit, periods[-1], part)
    return starts


class _Spare:
    """An island's spare MW from period 1 on. The last figure holds for ever."""

    def __init__(self, tolerance: float) -> None:
        self._mw = np.array([tolerance])

    def add(self, unit: Unit, start: int, part: float = 1.0) -> None:
        if (missing := start + unit.full_output_age - len(self._mw)) > 0:
            self._mw = np.pad(self._mw, (0, missing), mode="edge")
        self._mw += part * output_curves([(unit, start)], len(self._mw))[0]

    def first_room(self, mw: float, start: int, cranking: int) -> int:
        """The model has seen to it that there is room once nothing changes any more."""
        for period in (np.flatnonzero(self._mw[:-1] < mw) + 1).tolist():
            if start <= period < start + cranking:
                start = period + 1
        return start
