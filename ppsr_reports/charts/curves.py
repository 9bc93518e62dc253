"""Capacity curves: MW over time, for each unit, for each island, or in total."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ppsr_core.case.wording import capitalised
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.charts.scope import picks
from ppsr_reports.charts.shapes import Series
from ppsr_reports.palette import ACCENT, TEXT, island_colours


def island_curves(
    schedule: Schedule, end: int, islands: Iterable[str] = (), chosen: str | None = None
) -> list[Series]:
    """The spare MW of these islands, or of all. Beside a `chosen` one, the others are faint."""
    colours, spare = island_colours(schedule.case), schedule.spare_until(end)
    return [
        _curve(
            f"Island {island}", spare[island], colours[island], tag=island,
            faint=chosen in colours and island != chosen, picks=[picks(island)] * end,
        )
        for island in islands or spare
    ]  # fmt: skip


def unit_curves(
    schedule: Schedule, end: int, island: str | None, selected: str | None
) -> list[Series]:
    """The `selected` unit, then the generating units of one island or of all, largest first."""
    colours, outputs = island_colours(schedule.case), schedule.outputs_until(end)
    steps = [
        step
        for step in schedule.step_of.values()
        if not step.is_load or step.unit.id == selected
        if island not in colours or step.island == island
    ]
    steps.sort(key=lambda step: (step.unit.id != selected, -step.unit.capacity_mw))
    return [
        _curve(
            capitalised(s.unit.label), outputs[s.unit.id], colours[s.island], width=1.6,
            faint=steps[0].unit.id == selected != s.unit.id, tag=s.unit.id,
            picks=[picks(s.island, s.unit)] * end,
        )
        for s in steps
    ]  # fmt: skip


def total_curve(
    schedule: Schedule, end: int, name: str, colour: str, island: str | None = None, **look: Any
) -> Series:
    """The spare MW of all islands together, or of just one."""
    spare = schedule.spare_until(end)
    return _curve(name, spare[island] if island else sum(spare.values()), colour, **look)


def supply_curves(schedule: Schedule, end: int, island: str | None = None) -> list[Series]:
    """What the running units give, and what cranking and loads draw, in one island or in all."""
    outputs = schedule.outputs_until(end)
    steps = schedule.steps_of[island] if island else schedule.steps
    megawatts = np.array([outputs[step.unit.id] for step in steps])
    colour = island_colours(schedule.case)[island] if island else ACCENT
    drawn = -megawatts.clip(max=0).sum(axis=0)
    return [
        _curve("Supply", megawatts.clip(min=0).sum(axis=0), colour),
        _curve("Drawn", drawn, TEXT, filled=True, width=1.4),
    ]


def _curve(name: str, megawatts: Any, colour: str, **look: Any) -> Series:
    # Adding zero turns a rounded -0.0 into 0.0.
    heights = (np.round(megawatts, 2) + 0.0).tolist()
    return Series(name, range(1, len(heights) + 1), heights, colour, **look)
