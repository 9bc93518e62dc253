"""First strategies, for the annealing to start from."""

import heapq
from collections.abc import Iterator
from itertools import product

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.case.model import BASE_MVA
from ppsr_core.case.plan import Plan
from ppsr_core.power_flow.network import Indices
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels.grid import NEVER, NONE
from ppsr_core.restoration.kernels.outline import Strategy
from ppsr_core.restoration.period import Period

# A unit that gives its MW after so many periods is worth half as much.
_PATIENCE = 10
# A path's cost counts this much for the paths that branch from it.
_DEPTH_WEIGHT = 0.3
# As shares of all the capacity: how far generators go ahead of load, and when ties come.
_LEADS, _TIE_PLACES = (0.0, 0.1, 0.25, 0.5, 1.0), (0.02, 0.1, 0.3)
_GUIDED_COST, _CROSSING_COST, _LATEST_TIE_MINUTE = 0.01, 10, 60
# What counts as one more closing: charging, as a share of what a black-start unit absorbs, an
# impedance in pu, and an average unit's MW as a share of the rating.
_CHARGING_WEIGHT, _IMPEDANCE_WEIGHT, _RATING_WEIGHT = 2.0, 3.0, 1.5
_LOAD_WORTH = 1e-7


def copied(strategy: Strategy) -> Strategy:
    return Strategy._make(each.copy() for each in strategy)


def unfinished(period: Period, strategy: Strategy) -> Strategy:
    """Without the tasks that are done, and with the feeders that were really closed."""
    is_joined = period.closed[strategy.ties] < np.inf
    is_joined |= (period.systems == period.systems[0]).all()
    is_done = np.concatenate([period.starts != NEVER, period.live < np.inf, is_joined])
    feeders = np.where(period.feeders == NONE, strategy.feeders, period.feeders)
    return strategy._replace(tasks=strategy.tasks[~is_done[strategy.tasks]], feeders=feeders)


def weaknesses(model: Model) -> Floats:
    """By line, in closings: its charging, its impedance and the smallness of its rating."""
    grid = model.grid
    if not model.case.voltage:
        return np.zeros(len(grid.minutes))
    is_source = grid.is_black_start | (not grid.is_black_start.any())
    absorbable, network = max(-grid.least_mvar[is_source].mean(), 1), model.network
    weak = _CHARGING_WEIGHT * np.maximum(grid.charging, 0) / absorbable
    weak += _IMPEDANCE_WEIGHT * np.abs(network.impedances) * BASE_MVA
    return weak + _RATING_WEIGHT * grid.capacity.mean() / network.ratings_mva


def _costs(model: Model, weak: Floats) -> Floats:
    """Half of a closing's cost is its share of the pace, and half its time."""
    minutes = np.maximum(model.grid.minutes, model.grid.soonest - model.now.minute)
    return weak + 0.5 + 0.5 * minutes / MINUTES_PER_PERIOD


def first_strategies(period: Period, weak: Floats, noise: Floats) -> Iterator[Strategy]:
    """One forest, with units, loads and ties interleaved in several ways."""
    grid, costs = period.model.grid, _costs(period.model, weak) * noise
    units = np.flatnonzero(period.starts == NEVER)
    delay = np.minimum(grid.cranking, 200) + grid.ramping / 2
    worth = grid.capacity / (1 + delay / _PATIENCE) + grid.waiting_price + 1e-6
    by_bus = np.bincount(grid.unit_bus[units], worth[units], len(grid.load))
    feeders, order = _grown(
        period, costs, by_bus + _LOAD_WORTH * grid.load * (period.live == np.inf)
    )
    places = np.zeros(len(grid.load), int)
    places[order] = range(len(order))
    units = units[np.lexsort((places[grid.unit_bus[units]], grid.latest[units]))]
    loads = np.array([bus for bus in order if grid.load[bus] and period.live[bus] == np.inf], int)
    ties = _ties(period, feeders, costs)
    capacity, load = (
        mw.cumsum() / max(mw.sum(), 1e-9) for mw in (grid.capacity[units], grid.load[loads])
    )
    for lead, tie_place in product(_LEADS, _TIE_PLACES):
        keys = capacity, lead + load, tie_place * np.linspace(0.5, 1.5, len(ties))
        yield _strategy(period, feeders, units, loads, ties, np.concatenate(keys))


def strategy_like(period: Period, weak: Floats, plan: Plan) -> Strategy:
    """With the paths and the order of a plan, as far as they fit. It may be another case's."""
    model, grid, costs = period.model, period.model.grid, _costs(period.model, weak)
    live = dict.fromkeys((island.black_start for island in plan.islands), 0.0)
    minutes = {}
    for closing in plan.closings:
        is_tie = plan.island_of[closing.source] != plan.island_of[closing.target]
        if closing.target not in live or is_tie:
            minutes[closing.line] = closing.minute
            live.setdefault(closing.target, closing.minute)
    closed = np.array([minutes.get(line.id, np.inf) for line in model.lines])
    island_of = plan.island_of.get
    is_inside = np.array([island_of(x.source) == island_of(x.target) for x in model.lines], bool)
    is_used, others = closed < np.inf, costs * np.where(is_inside, 1, _CROSSING_COST)
    is_used &= grid.soonest <= closed
    guided = np.where(is_used & is_inside, _GUIDED_COST * costs, others)
    feeders = _grown(period, guided, np.zeros(len(grid.load)))[0]
    ties = _ties(period, feeders, np.where(is_used, _GUIDED_COST * closed, _CROSSING_COST + costs))
    units = np.flatnonzero(period.starts == NEVER)
    loads = np.flatnonzero((grid.load > 0) & (period.live == np.inf))
    starts = [plan.starts.get(model.units[unit].id, NEVER) * MINUTES_PER_PERIOD for unit in units]
    # A tie goes before the starts that it helps, and early enough to have its ends energised.
    joins = np.sort(closed[ties].clip(max=_LATEST_TIE_MINUTE)) - 1
    keys = starts, [live.get(model.buses[bus], np.inf) + 1 for bus in loads], joins
    return _strategy(period, feeders, units, loads, ties, np.concatenate(keys))


def _strategy(
    period: Period, feeders: Ints, units: Indices, loads: Indices, ties: Ints, keys: Floats
) -> Strategy:
    count = len(period.starts)
    tasks = np.concatenate([units, count + loads, count + len(feeders) + np.arange(len(ties))])
    ordered = tasks[np.argsort(keys, kind="stable")].astype(np.int32)
    return Strategy(ordered, feeders, ties, np.zeros(count, np.int32))


def _grown(period: Period, costs: Floats, worth: Floats) -> tuple[Ints, list[int]]:
    """Feeders that lead in turn to the bus that is worth most for its path, and that order."""
    grid = period.model.grid
    first_at, lines_at, line_costs = grid.first_at.tolist(), grid.lines_at.tolist(), costs.tolist()
    sums, values = grid.ends.sum(axis=0).tolist(), worth.tolist()
    unfed = np.where(grid.may_feed, NONE, grid.ends).T.tolist()
    is_fixed, feeders = (period.live < np.inf).tolist(), period.feeders.tolist()
    distances, order = [np.inf] * len(is_fixed), dict[int, None]()
    reached: list[tuple[float, int]] = []
    best: list[tuple[float, int]] = []

    def reach(bus: int, distance: float) -> None:
        distances[bus] = distance
        heapq.heappush(reached, (distance, bus))
        if values[bus]:
            heapq.heappush(best, (-values[bus] / (0.5 + distance), bus))

    for bus in np.flatnonzero(is_fixed).tolist():
        reach(bus, 0.0)
    while reached or best:
        if reached:
            distance, bus = heapq.heappop(reached)
            for line in lines_at[first_at[bus] : first_at[bus + 1]] * (distance == distances[bus]):
                other, further = sums[line] - bus, distance + line_costs[line]
                if further < distances[other] and other not in unfed[line] and not is_fixed[other]:
                    feeders[other] = line
                    reach(other, further)
            continue
        bus, path = heapq.heappop(best)[1], []
        order[bus] = None
        while not is_fixed[bus]:
            path.append(bus)
            is_fixed[bus], bus = True, sums[feeders[bus]] - bus
        for below in reversed(path):
            reach(below, distances[bus] + _DEPTH_WEIGHT * line_costs[feeders[below]])
            bus = below
    return np.array(feeders, np.int32), list(order)


def _ties(period: Period, feeders: Ints, costs: Floats) -> Ints:
    """The nearest lines that join the systems, in rounds of pairs."""
    ends = period.model.grid.ends
    is_booked, buses = period.live < np.inf, np.arange(len(feeders))
    above = np.where(is_booked, buses, np.append(ends.sum(axis=0), NONE)[feeders] - buses)
    depth = np.where(is_booked, 0, np.append(costs, 0)[feeders])
    while not is_booked[above].all():
        depth, above = depth + depth[above], above[above]
    pairs = period.systems[period.islands[above]][ends]
    crossing = np.flatnonzero((pairs[0] != pairs[1]) & (period.model.case.full_load is not None))
    lengths = costs + depth[ends].max(axis=0) + _DEPTH_WEIGHT * depth[ends].min(axis=0)
    crossing = crossing[np.argsort(lengths[crossing], kind="stable")]
    systems, ties, count = np.arange(len(period.systems)), list[int](), -1
    while len(ties) > count:
        count, busy = len(ties), set[int]()
        for line in crossing.tolist():
            ours, theirs = systems[pairs[:, line]]
            if ours != theirs and not busy & {ours, theirs}:
                systems[systems == theirs] = ours
                busy.add(ours)
                ties.append(line)
    return np.array(ties, np.int32)
