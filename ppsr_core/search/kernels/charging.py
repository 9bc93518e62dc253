"""Turn a priority order into starts whose lines' charging the island can also absorb."""

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.reduction.fleet import NEVER
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.kernels.estimate import Estimator, period_of
from ppsr_core.search.kernels.jit import routine, step
from ppsr_core.search.kernels.sequence import (
    Timing,
    first_fit,
    move_up,
    short_before,
    start_at_deadlines,
)

# For each degree of an island's caution: the MW set aside for losses, and how far above the lowest
# voltage its lines are taken to be.
_LOSS_SHARE, _RISE_PU = 0.025, 0.025


@routine
def sequence_steadily(
    timing: Timing, estimator: Estimator, link: Ints, island: int, horizon: int, order: Ints,
    starts: Ints, spare: Floats,
) -> float:  # fmt: skip
    """As `sequence`. The lines that are closed only for the horizon are left to the estimate."""
    grid, excess = estimator.grid, estimator.excess
    for period in range(horizon + 1):
        excess[period] = grid.least_shunt[island]
    for unit in range(len(timing.design), len(grid.node)):
        if grid.node[unit] == island:
            _absorb(estimator, unit, 1, horizon, island)
    start_at_deadlines(timing, island, horizon, order, spare)
    for place in range(len(order)):
        unit, due = order[place], min(timing.latest[order[place]], horizon)
        lost = _LOSS_SHARE * estimator.caution[island] * timing.draw[unit]
        start = first_fit(timing, unit, timing.earliest[unit], horizon, False, lost, spare)
        while start < due and not _can_absorb(estimator, link, unit, start, horizon, island):
            start = first_fit(timing, unit, start + 1, horizon, False, lost, spare)
        starts[place] = start
        move_up(timing, unit, start, horizon, spare)
        for period in range(start, min(start + timing.cranking[unit], due)):
            spare[period] -= lost
        if start < horizon:
            _close_path(estimator, link, unit, start, horizon, island)
            _absorb(estimator, unit, start, horizon, island)
    for unit in order:
        node = grid.node[unit]
        while estimator.closed_by[node] != NEVER:
            estimator.closed_by[node], node = NEVER, estimator.sources[link[node]]
    return short_before(horizon, spare)


@step
def _absorb(estimator: Estimator, unit: int, start: int, horizon: int, island: int) -> None:
    grid = estimator.grid
    drawn = grid.drawn_mvar_per_mw * grid.draw[unit]
    running = grid.least_mvar[unit] * (1 - grid.margin[island])
    for period in range(start, horizon + 1):
        estimator.excess[period] += running if period - start >= grid.idle[unit] else -drawn


@step
def _can_absorb(
    estimator: Estimator, link: Ints, unit: int, start: int, horizon: int, root: int
) -> bool:
    """Whether the unit's path is within the island's means until the unit itself runs."""
    grid, changes = estimator.grid, estimator.changes
    end = min(start + grid.idle[unit], horizon)
    node, minute, first = grid.node[unit], float(start * MINUTES_PER_PERIOD), end
    while node != root and period_of(minute) < estimator.closed_by[node]:
        first = max(period_of(minute), 0)
        changes[first] += _charging(estimator, link, node, root)
        changes[min(estimator.closed_by[node], end)] -= _charging(estimator, link, node, root)
        node, minute = estimator.sources[link[node]], minute - estimator.minutes[link[node]]
    added, fits = 0.0, True
    for period in range(first, end):
        added, changes[period] = added + changes[period], 0.0
        drawn = grid.drawn_mvar_per_mw * grid.draw[unit] * (period >= start)
        fits &= added <= max(drawn - estimator.excess[period], 1e-9)
    changes[end] = 0.0
    return fits


@step
def _close_path(
    estimator: Estimator, link: Ints, unit: int, start: int, horizon: int, root: int
) -> None:
    node, minute = estimator.grid.node[unit], float(start * MINUTES_PER_PERIOD)
    while node != root and period_of(minute) < estimator.closed_by[node]:
        first = max(period_of(minute), 0)
        for period in range(first, min(estimator.closed_by[node], horizon + 1)):
            estimator.excess[period] += _charging(estimator, link, node, root)
        estimator.closed_by[node] = first
        node, minute = estimator.sources[link[node]], minute - estimator.minutes[link[node]]


@step
def _charging(estimator: Estimator, link: Ints, node: int, root: int) -> float:
    """What the node's link gives, less what its reactors can take."""
    grid = estimator.grid
    pu = grid.lowest_pu + _RISE_PU * estimator.caution[root]
    return grid.charging[link[node]] * pu**2 + grid.least_shunt[node]
