"""Improve a strategy by simulated annealing on the cost of its outline."""

import math

from ppsr_core.restoration.kernels.grid import NEVER, Grid
from ppsr_core.restoration.kernels.outline import Outline, Strategy, cost_of, other_end
from ppsr_core.search.kernels.jit import (
    RandomState,
    allowance,
    as_whole,
    below,
    kernel,
    routine,
    step,
    uniform,
)

_MOST_REFED = 4


@kernel
def anneal(
    grid: Grid, outline: Outline, kept: Strategy, tried: Strategy, best: Strategy,
    best_cost: float, moves: int, temperature: float, rng: RandomState,
) -> float:  # fmt: skip
    """Go on from `kept`. Return the cost of `best`, which is replaced by any that costs less."""
    cost = cost_of(grid, outline, kept)
    for _ in range(moves):
        _copy(tried, kept)
        if not _change(grid, outline, tried, rng):
            continue
        found = cost_of(grid, outline, tried)
        if found <= cost + allowance(rng, temperature):
            cost = found
            _copy(kept, tried)
            if found < best_cost:
                best_cost = found
                _copy(best, tried)
    return best_cost


@routine
def _copy(to: Strategy, origin: Strategy) -> None:
    for place in range(len(to.tasks)):
        to.tasks[place] = origin.tasks[place]
    for bus in range(len(to.feeders)):
        to.feeders[bus] = origin.feeders[bus]
    for tie in range(len(to.ties)):
        to.ties[tie] = origin.ties[tie]
    for unit in range(len(to.delays)):
        to.delays[unit] = origin.delays[unit]


@routine
def _change(grid: Grid, outline: Outline, strategy: Strategy, rng: RandomState) -> bool:
    tasks, units, choice = strategy.tasks, len(grid.unit_bus), uniform(rng)
    # Early tasks matter most.
    place = int(len(tasks) * uniform(rng) ** 2)
    if choice < 0.1 and len(strategy.ties):
        tie = below(rng, len(strategy.ties))
        if choice < 0.06 and not _choose_tie(grid, outline, strategy, tie, rng):
            return False
        for place in range(len(tasks)):
            if tasks[place] == units + len(grid.load) + tie and choice > 0.03:
                return _reorder(strategy, place, rng)
        return True
    if choice < 0.4:
        return _refeed(grid, outline, strategy, as_whole(tasks[place]), rng) and (
            choice < 0.3 or _reorder(strategy, place, rng)
        )
    unit = tasks[place]
    if choice < 0.45 and unit < units:
        start, is_free = outline.plan.starts[unit], strategy.delays[unit] == 0
        later = NEVER if choice < 0.405 or start == NEVER else start + below(rng, 5) + 1
        sooner = max(0, strategy.delays[unit] - 1) * (uniform(rng) < 0.3)
        strategy.delays[unit] = later if is_free or choice > 0.44 else sooner
        return True
    if choice < 0.6:
        other = _near(len(tasks), place, rng)
        tasks[place], tasks[other] = tasks[other], tasks[place]
        return other != place
    return _reorder(strategy, place, rng)


@step
def _near(count: int, place: int, rng: RandomState) -> int:
    """Another place, as likely within each power of two."""
    distance = int((count + 1) ** uniform(rng))
    return min(count - 1, place + distance) if uniform(rng) < 0.5 else max(0, place - distance)


@routine
def _reorder(strategy: Strategy, place: int, rng: RandomState) -> bool:
    tasks, to = strategy.tasks, _near(len(strategy.tasks), place, rng)
    task, way = tasks[place], 1 if to > place else -1
    for at in range(place, to, way):
        tasks[at] = tasks[at + way]
    tasks[to] = task
    return to != place


@routine
def _root(grid: Grid, outline: Outline, strategy: Strategy, bus: int) -> int:
    while outline.past.live[bus] == math.inf:
        bus = other_end(grid, strategy.feeders[bus], bus)
    return bus


@routine
def _refeed(grid: Grid, outline: Outline, strategy: Strategy, task: int, rng: RandomState) -> bool:
    """Reach some bus on the task's path by another way, of one line or a few."""
    units, buses = len(grid.unit_bus), len(grid.load)
    if task >= units + buses:
        return False
    bus, length = grid.unit_bus[task] if task < units else task - units, 0
    while outline.past.live[bus] == math.inf:
        outline.path[length], length = bus, length + 1
        bus = other_end(grid, strategy.feeders[bus], bus)
    if length == 0:
        return False
    first = bus = as_whole(outline.path[below(rng, length)])
    for hop in range(_MOST_REFED):
        line = grid.lines_at[
            grid.first_at[bus] + below(rng, grid.first_at[bus + 1] - grid.first_at[bus])
        ]
        above = as_whole(other_end(grid, line, bus))
        may_feed = grid.may_feed[as_whole(grid.ends[1, line] == bus), line]
        if not may_feed or (hop == 0 and line == strategy.feeders[bus]):
            return False
        strategy.feeders[bus], outline.path[hop], bus = line, bus, above
        is_fed = _is_fed(grid, outline, strategy, first)
        if is_fed and (outline.past.live[bus] < math.inf or uniform(rng) < 0.7):
            return True
        if outline.past.live[bus] < math.inf:
            return False
    return False


@routine
def _is_fed(grid: Grid, outline: Outline, strategy: Strategy, bus: int) -> bool:
    """Whether the feeders lead up to a live bus, and not round a loop."""
    slow = bus
    for hop in range(2 * len(grid.load)):
        if outline.past.live[bus] < math.inf:
            return True
        bus = other_end(grid, strategy.feeders[bus], bus)
        slow = other_end(grid, strategy.feeders[slow], slow) if hop % 2 else slow
        if bus == slow:
            break
    return False


@routine
def _choose_tie(
    grid: Grid, outline: Outline, strategy: Strategy, tie: int, rng: RandomState
) -> bool:
    systems, islands = outline.past.systems, outline.past.islands
    for _ in range(50):
        line = below(rng, len(grid.minutes))
        source = _root(grid, outline, strategy, as_whole(grid.ends[0, line]))
        target = _root(grid, outline, strategy, as_whole(grid.ends[1, line]))
        if systems[islands[source], 0] != systems[islands[target], 0]:
            strategy.ties[tie] = line
            return True
    return False
