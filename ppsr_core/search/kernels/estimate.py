"""Estimate how far an island is from keeping the voltage rule, over all its periods."""

import math
from typing import NamedTuple

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.reduction.electrical import Electrical
from ppsr_core.reduction.network import Floats, Ints, Network
from ppsr_core.search.kernels.jit import routine, step
from ppsr_core.search.kernels.radial import Tree, new_tree, period_fault

# A gap of 1 in squared voltage counts as this many typical draws.
_VOLT_PRICE = 5.0
_UNSEEN = -1


class Estimator(NamedTuple):
    """`start` is by unit, and 1 for black-start units. From `units` on, it is room to work in."""

    grid: Electrical
    sources: Ints
    minutes: Floats
    volt_price: float
    start: Ints
    units: Ints
    found: Ints
    place: Ints
    needed: Floats
    live_from: Ints
    tree: Tree


def new_estimator(network: Network, grid: Electrical, typical_draw: float) -> Estimator:
    assert network.switching is not None
    size, units = network.size, len(grid.node)
    return Estimator(
        grid=grid,
        sources=network.sources,
        minutes=network.switching.minutes,
        volt_price=_VOLT_PRICE * typical_draw,
        start=np.ones(units, np.int32),
        units=np.zeros(units, np.int32),
        found=np.zeros(size, np.int32),
        place=np.full(size, _UNSEEN, np.int32),
        needed=np.zeros(size),
        live_from=np.zeros(size, np.int32),
        tree=new_tree(size),
    )


@step
def period_of(minute: float) -> int:
    """`periods_up`, for kernels."""
    return math.ceil(minute / MINUTES_PER_PERIOD - 1e-9)


@routine
def island_fault(
    estimator: Estimator, island_of: Ints, link: Ints, island: int, enough: float
) -> float:
    """The sum of its periods' faults, with lines closed just in time. Past `enough` it stops."""
    grid, units, count = estimator.grid, estimator.units, 0
    for unit in range(len(grid.node)):
        if island_of[grid.node[unit]] == island:
            units[count] = unit
            count += 1
    units = units[:count]
    size = _lay_out(estimator, link, island, units)
    period, first = 0, 10**9
    for unit in units:
        period = max(period, estimator.start[unit])
        if grid.node[unit] == island and estimator.start[unit] == 1:
            first = min(first, 1 + grid.idle[unit])
    fault, live = 0.0, size
    # A period in which nothing starts and nothing is closed can keep the state before it.
    while period >= first and fault <= enough:
        while live > 1 and estimator.live_from[live - 1] > period:
            live -= 1
        earlier = _load_tree(estimator, units, live, period)
        fault += period_fault(grid, estimator.tree, live, grid.margin[island], estimator.volt_price)
        for place in range(live - 1, 0, -1):
            if estimator.live_from[place] < period:
                earlier = max(earlier, estimator.live_from[place])
                break
        period = earlier
    for node in estimator.found[:size]:
        estimator.place[node] = _UNSEEN
    return fault


@step
def _lay_out(estimator: Estimator, link: Ints, root: int, units: Ints) -> int:
    """Put the nodes that some start needs into the tree, in the order in which they go live."""
    found, place, needed, tree = estimator.found, estimator.place, estimator.needed, estimator.tree
    found[0], place[root], needed[root], size = root, 0, 0.0, 1
    for unit in units:
        node, first = estimator.grid.node[unit], size
        while place[node] == _UNSEEN:
            found[size], place[node], needed[node] = node, 0, np.inf
            size += 1
            node = estimator.sources[link[node]]
        for step_up in range((size - first) // 2):
            near, far = first + step_up, size - 1 - step_up
            found[near], found[far] = found[far], found[near]
        node = estimator.grid.node[unit]
        needed[node] = min(needed[node], estimator.start[unit] * MINUTES_PER_PERIOD)
    for node in found[size - 1 : 0 : -1]:
        above = estimator.sources[link[node]]
        needed[above] = min(needed[above], needed[node] - estimator.minutes[link[node]])
    # An insertion sort, which leaves each node after the one that feeds it.
    tree.node[0], estimator.live_from[0] = root, 0
    for done in range(1, size):
        at, period = done, period_of(needed[found[done]])
        while at > 1 and estimator.live_from[at - 1] > period:
            tree.node[at], estimator.live_from[at] = tree.node[at - 1], estimator.live_from[at - 1]
            at -= 1
        tree.node[at], estimator.live_from[at] = found[done], period
    for at in range(1, size):
        place[tree.node[at]], tree.link[at] = at, link[tree.node[at]]
        tree.above[at] = place[estimator.sources[tree.link[at]]]
    return size


@step
def _load_tree(estimator: Estimator, units: Ints, live: int, period: int) -> int:
    """Put the period's draws and sources on the tree. Return the last start before it."""
    grid, tree, earlier = estimator.grid, estimator.tree, 0
    for place in range(live):
        tree.draw[place] = tree.available[place] = 0.0
        tree.least_mvar[place] = tree.most_mvar[place] = 0.0
    for unit in units:
        age, place = period - estimator.start[unit] + 1, estimator.place[grid.node[unit]]
        if age > 1:
            earlier = max(earlier, estimator.start[unit])
        if age > grid.idle[unit]:
            ramped = min(1.0, (age - grid.ramps_after[unit]) / grid.ramping[unit])
            tree.available[place] += grid.capacity[unit] * ramped
            tree.least_mvar[place] += grid.least_mvar[unit]
            tree.most_mvar[place] += grid.most_mvar[unit]
        elif age > 0:
            tree.draw[place] += grid.draw[unit]
    return earlier
