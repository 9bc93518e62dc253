"""Turn a priority order of one island's units into starts."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.model import ROUNDING_MW, TOLERANCE_MW
from ppsr_core.reduction.fleet import Fleet
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.kernels.jit import step

# Stricter than the verifier, so that rounding cannot turn a fit into a fault.
SLACK_MW = TOLERANCE_MW - ROUNDING_MW / 2


class Timing(NamedTuple):
    """Figures by unit, then curves by design and black-start MW by island."""

    design: Ints
    draw: Floats
    cranking: Ints
    earliest: Ints
    latest: Ints
    curves: Floats
    black_start: Floats


def timing_of(fleet: Fleet, horizon: int) -> Timing:
    """Good for any horizon up to this one."""
    design = fleet.design
    return Timing(
        design=design,
        draw=fleet.draw[design],
        cranking=fleet.cranking[design],
        earliest=fleet.earliest[design],
        latest=fleet.latest[design],
        curves=np.ascontiguousarray(fleet.curves(horizon)),
        black_start=fleet.black_start_mw(horizon),
    )


@step
def sequence(
    timing: Timing, island: int, horizon: int, order: Ints, eager: bool, starts: Ints, spare: Floats
) -> float:
    """Start each unit of `order` in the first period that has room; return the MW short before
    the horizon.

    Every unit begins at its deadline. It moves up if it can then finish cranking by the horizon
    or, when `eager`, whenever it can. `spare[horizon]` ends as the island's supply: what it has to
    set against the draw of all its units.
    """
    urgent = start_at_deadlines(timing, island, horizon, order, spare)
    for place in range(len(order)):
        unit = order[place]
        starts[place] = first_fit(timing, unit, timing.earliest[unit], horizon, eager, 0.0, spare)
        move_up(timing, unit, starts[place], horizon, spare)
    return short_before(horizon, spare) if urgent else 0.0


@step
def start_at_deadlines(
    timing: Timing, island: int, horizon: int, order: Ints, spare: Floats
) -> bool:
    """Return whether any deadline comes before the horizon."""
    for period in range(horizon + 1):
        spare[period] = timing.black_start[island, period]
    urgent = False
    for unit in order:
        if timing.latest[unit] < horizon:
            urgent = True
            _add_curve(timing, unit, timing.latest[unit], horizon, 1.0, spare)
            spare[horizon] += timing.draw[unit]
    return urgent


@step
def first_fit(
    timing: Timing, unit: int, soonest: int, horizon: int, eager: bool, lost: float, spare: Floats
) -> int:
    """The first start worth making for which there is room, or else the deadline."""
    due, need = min(timing.latest[unit], horizon), timing.draw[unit] + lost - SLACK_MW
    last = due - 1 if eager else min(due - 1, horizon - timing.cranking[unit])
    start = period = int(soonest)
    while start <= last:
        if period >= due or period - start >= timing.cranking[unit]:
            return start
        if spare[np.uint32(period)] < need:
            start = period + 1
        period += 1
    return due


@step
def move_up(timing: Timing, unit: int, start: int, horizon: int, spare: Floats) -> None:
    due = min(timing.latest[unit], horizon)
    if start < due:
        _add_curve(timing, unit, start, horizon, 1.0, spare)
        _add_curve(timing, unit, due, horizon, -1.0, spare)


@step
def short_before(horizon: int, spare: Floats) -> float:
    short = 0.0
    for period in range(1, horizon):
        short += max(0.0, -spare[period] - SLACK_MW)
    return short


@step
def _add_curve(
    timing: Timing, unit: int, start: int, horizon: int, sign: float, spare: Floats
) -> None:
    curve, rest = timing.curves[timing.design[unit]], spare[start : horizon + 1]
    for age in range(len(rest)):
        rest[age] += sign * curve[age]


@step
def move_within(order: Ints, source: int, target: int) -> None:
    """Take the item at `source` out and put it back at `target`."""
    item = order[source]
    direction = 1 if target > source else -1
    for place in range(source, target, direction):
        order[place] = order[place + direction]
    order[target] = item


@step
def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    for place in range(len(source)):
        target[place] = source[place]
