"""Turn a priority order of one island's units into starts."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.model import ROUNDING_MW, TOLERANCE_MW
from ppsr_core.reduction.fleet import Fleet
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.kernels.jit import step
from ppsr_core.search.kernels.simd import (
    add_difference,
    aligned_zeros,
    bits_below,
    lowest_bit,
    padded,
)

# Stricter than the verifier, so that rounding cannot turn a fit into a fault.
SLACK_MW = TOLERANCE_MW - ROUNDING_MW / 2
# Up to this horizon, the periods fit the bits of one number.
_SHORT_HORIZON = 55


class Timing(NamedTuple):
    """Figures by unit, then curves by design and black-start MW by island.

    A curve begins in the middle of its row, so that it can be read from before its start.
    """

    design: Ints
    draw: Floats
    cranking: Ints
    earliest: Ints
    latest: Ints
    curves: Floats
    black_start: Floats


def timing_of(fleet: Fleet, horizon: int) -> Timing:
    """Good for any horizon up to this one."""
    design, width = fleet.design, padded(horizon + 1)
    return Timing(
        design=design,
        draw=fleet.draw[design],
        cranking=fleet.cranking[design],
        earliest=fleet.earliest[design],
        latest=fleet.latest[design],
        curves=np.pad(fleet.curves(width), ((0, 0), (width, 0))),
        black_start=fleet.black_start_mw(horizon),
    )


def new_spare(horizon: int) -> Floats:
    return aligned_zeros(horizon + 1)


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
            _shift(timing, unit, timing.latest[unit], timing.curves.shape[1] // 2, horizon, spare)
            spare[horizon] += timing.draw[unit]
    return urgent


@step
def first_fit(
    timing: Timing, unit: int, soonest: int, horizon: int, eager: bool, lost: float, spare: Floats
) -> int:
    """The first start worth making for which there is room, or else the deadline."""
    due, need = min(timing.latest[unit], horizon), timing.draw[unit] + lost - SLACK_MW
    last = due - 1 if eager else min(due - 1, horizon - timing.cranking[unit])
    if horizon <= _SHORT_HORIZON:
        lacking = bits_below(spare, horizon, need) & ((1 << int(due)) - 1)
        return min(_first_clear(lacking, int(timing.cranking[unit]), int(soonest), int(last)), due)
    start = period = int(soonest)
    while start <= last:
        if period >= due or period - start >= timing.cranking[unit]:
            return start
        if spare[np.uint32(period)] < need:
            start = period + 1
        period += 1
    return due


@step
def _first_clear(lacking: int, length: int, first: int, last: int) -> int:
    """The first start of so many clear bits, or one beyond any short horizon.

    It has no branch that depends on the bits, since those are what makes the plain way slow.
    """
    blocked, covered = lacking if length else 0, 1
    while 2 * covered < min(length, _SHORT_HORIZON):
        blocked |= blocked >> covered
        covered *= 2
    blocked |= blocked >> max(min(length, _SHORT_HORIZON) - covered, 0)
    beyond = _SHORT_HORIZON + 1
    allowed = ((1 << max(last + 1, 0)) - 1) & -(1 << min(first, beyond))
    return lowest_bit(allowed & ~blocked | 1 << beyond)


@step
def move_up(timing: Timing, unit: int, start: int, horizon: int, spare: Floats) -> None:
    _shift(timing, unit, start, min(timing.latest[unit], horizon), horizon, spare)


@step
def short_before(horizon: int, spare: Floats) -> float:
    short = 0.0
    for period in range(1, horizon):
        short += max(0.0, -spare[period] - SLACK_MW)
    return short


@step
def _shift(timing: Timing, unit: int, start: int, before: int, horizon: int, spare: Floats) -> None:
    """Count the unit from this start instead of the one before."""
    middle = timing.curves.shape[1] // 2
    curve = timing.curves[timing.design[unit]]
    add_difference(spare, horizon, curve, middle - start, middle - before)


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
