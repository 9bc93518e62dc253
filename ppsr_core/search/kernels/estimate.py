"""Estimate how far an island is from keeping the voltage rule, over all its periods."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.reduction.electrical import Electrical
from ppsr_core.reduction.fleet import NEVER
from ppsr_core.reduction.network import Floats, Ints, Network
from ppsr_core.search.kernels.by_reference import by_reference
from ppsr_core.search.kernels.jit import as_flag, kernel, routine, scrambled, step
from ppsr_core.search.kernels.radial import Tree, new_tree, period_fault

# A gap of 1 in squared voltage counts as this many typical draws.
_VOLT_PRICE = 5.0
# A fault below this many typical draws counts for more than its size, or nothing would mend it.
_LEAST_PRICE = 0.5
# A period at fault is watched for this many thorough estimates.
_WATCHED_FOR = 60
_FIRST_CAUTION = 2.0
_UNSEEN = -1
_REMEMBERED = 2**16
_MOST_PERIODS = 2**30

Keys = NDArray[np.uint64]


@by_reference
class Estimator(NamedTuple):
    """`start` is by unit, and 1 for black-start units. From `units` on, it is room to work in.

    `caution` is by island, and is the search's choice: see `charging.py`.
    """

    grid: Electrical
    sources: Ints
    minutes: Floats
    volt_price: float
    least_price: float
    caution: Floats
    start: Ints
    watched: Ints
    units: Ints
    found: Ints
    place: Ints
    needed: Floats
    live_from: Ints
    closed_by: Ints
    excess: Floats
    changes: Floats
    firsts: Ints
    keys: Keys
    known_keys: Keys
    known_faults: Floats
    tree: Tree


def new_estimator(
    network: Network, grid: Electrical, typical_draw: float, horizon: int
) -> Estimator:
    assert network.switching is not None
    size, units = network.size, len(grid.node)
    return Estimator(
        grid=grid,
        sources=network.sources,
        minutes=network.switching.minutes,
        volt_price=_VOLT_PRICE * typical_draw,
        least_price=_LEAST_PRICE * typical_draw,
        start=np.ones(units, np.int32),
        units=np.zeros(units, np.int32),
        found=np.zeros(size, np.int32),
        place=np.full(size, _UNSEEN, np.int32),
        needed=np.zeros(size),
        live_from=np.zeros(size, np.int32),
        closed_by=np.full(size, NEVER, np.int32),
        known_keys=np.zeros(_REMEMBERED, np.uint64),
        known_faults=np.zeros(_REMEMBERED),
        tree=new_tree(size),
        caution=np.full(len(network.islands), _FIRST_CAUTION),
        **by_period(len(network.islands), horizon),
    )


def by_period(islands: int, horizon: int) -> dict[str, Any]:
    """The estimator's fields whose size goes by the horizon."""
    periods = horizon + 1
    return {
        "watched": np.zeros((islands, periods), np.int32),
        "excess": np.zeros(periods),
        "changes": np.zeros(periods),
        "firsts": np.zeros(periods, np.int32),
        "keys": np.zeros(periods, np.uint64),
    }


@step
def period_of(minute: float) -> int:
    """`periods_up`, for kernels."""
    return math.ceil(minute / MINUTES_PER_PERIOD - 1e-9)


@kernel
def estimate_fault(
    estimator: Estimator, island_of: Ints, link: Ints, island: int, enough: float
) -> float:
    """`island_fault`, for Python."""
    return island_fault(estimator, island_of, link, island, enough, as_flag(True))


@routine
def island_fault(
    estimator: Estimator, island_of: Ints, link: Ints, island: int, enough: float, thorough: bool
) -> float:
    """The sum of its periods' faults, with lines closed just in time. Past `enough` it stops.

    Unless `thorough`, only the periods that a thorough estimate has lately found at fault count.
    """
    grid, units, count = estimator.grid, estimator.units, 0
    for unit in range(len(grid.node)):
        if island_of[grid.node[unit]] == island:
            units[count] = unit
            count += 1
    units = units[:count]
    last, first = 0, 10**9
    for unit in units:
        last = max(last, estimator.start[unit])
        if grid.node[unit] == island and estimator.start[unit] == 1:
            first = min(first, 1 + grid.idle[unit])
    size, watched = _lay_out(estimator, link, island, units, last), estimator.watched[island]
    fault, live = _weigh_charging(estimator, units, size, first, last, grid.margin[island]), size
    for period in range(last, first - 1, -1):
        if fault > enough:
            break
        while live > 1 and estimator.live_from[live - 1] > period:
            live -= 1
        # A period in which nothing starts and nothing is closed can keep the state before it.
        is_new = period == first or estimator.keys[period] != estimator.keys[period - 1]
        if (watched[period] or (thorough and is_new)) and estimator.excess[period] <= 0:
            own = _known_fault(estimator, units, live, period, grid.margin[island])
            fault += own
            if thorough:
                watched[period] = _WATCHED_FOR if own else max(watched[period] - 1, 0)
    for node in estimator.found[:size]:
        estimator.place[node] = _UNSEEN
    return fault


@step
def _weigh_charging(
    estimator: Estimator, units: Ints, size: int, first: int, last: int, margin: float
) -> float:
    """Sum the Mvar that the lines give beyond all that can absorb them, a quick first test.

    It leaves each period's excess, and a key that stands for its lines and starts.
    """
    grid, tree, excess, keys = estimator.grid, estimator.tree, estimator.excess, estimator.keys
    for period in range(last + 1):
        excess[period], keys[period] = 0.0, 0
    lowest = grid.lowest_pu**2
    for place in range(size):
        period = estimator.live_from[place]
        excess[period] += grid.least_shunt[tree.node[place]]
        if place:
            excess[period] += grid.charging[tree.link[place]] * lowest
            keys[period] += scrambled(np.uint64(2 * tree.link[place] + 1))
    for unit in units:
        start, drawn = estimator.start[unit], grid.drawn_mvar_per_mw * grid.draw[unit]
        keys[start] += scrambled(np.uint64(2 * (unit * _MOST_PERIODS + start)))
        excess[start] -= drawn
        if start + grid.idle[unit] <= last:
            excess[start + grid.idle[unit]] += drawn + grid.least_mvar[unit] * (1 - margin)
    total = 0.0
    for period in range(1, last + 1):
        excess[period] += excess[period - 1]
        keys[period] += keys[period - 1]
        if period >= first:
            total += max(excess[period], 0.0)
    return total


@step
def _known_fault(estimator: Estimator, units: Ints, live: int, period: int, margin: float) -> float:
    """Most moves leave most periods as they were, so each period's fault is remembered."""
    key = scrambled(estimator.keys[period] + np.uint64(period + (int(margin * 1e6) + 10**6 << 20)))
    slot = key % np.uint64(_REMEMBERED)
    if estimator.known_keys[slot] != key:
        _load_tree(estimator, units, live, period)
        fault = period_fault(estimator.grid, estimator.tree, live, margin, estimator.volt_price)
        fault += math.sqrt(fault * estimator.least_price)
        estimator.known_keys[slot], estimator.known_faults[slot] = key, fault
    return estimator.known_faults[slot]


@step
def _lay_out(estimator: Estimator, link: Ints, root: int, units: Ints, last: int) -> int:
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
    # A counting sort, which leaves each node after the one that feeds it.
    firsts = estimator.firsts
    for period in range(last + 1):
        firsts[period] = 0
    for node in found[1:size]:
        place[node] = max(period_of(needed[node]), 0)
        firsts[place[node]] += 1
    tree.node[0], estimator.live_from[0], at = root, 0, 1
    for period in range(last + 1):
        firsts[period], at = at, at + firsts[period]
    for node in found[1:size]:
        period = place[node]
        tree.node[firsts[period]], estimator.live_from[firsts[period]] = node, period
        firsts[period] += 1
    for at in range(1, size):
        place[tree.node[at]], tree.link[at] = at, link[tree.node[at]]
        tree.above[at] = place[estimator.sources[tree.link[at]]]
    return size


@step
def _load_tree(estimator: Estimator, units: Ints, live: int, period: int) -> None:
    """Put the period's draws and sources on the tree."""
    grid, tree = estimator.grid, estimator.tree
    for place in range(live):
        tree.draw[place] = tree.available[place] = 0.0
        tree.least_mvar[place] = tree.most_mvar[place] = 0.0
    for unit in units:
        age, place = period - estimator.start[unit] + 1, estimator.place[grid.node[unit]]
        if age > grid.idle[unit]:
            ramped = min(1.0, (age - grid.ramps_after[unit]) / grid.ramping[unit])
            tree.available[place] += grid.capacity[unit] * ramped
            tree.least_mvar[place] += grid.least_mvar[unit]
            tree.most_mvar[place] += grid.most_mvar[unit]
        elif age > 0:
            tree.draw[place] += grid.draw[unit]
