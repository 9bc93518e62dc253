"""The outline kernels' inputs for a period, and a first strategy to give them."""

import heapq
from dataclasses import dataclass

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.case.model import BASE_MVA
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.restoration.grid import NEVER, NONE, Model
from ppsr_core.restoration.kernels import outline as kernels
from ppsr_core.restoration.kernels.outline import Bookings, Outline, Strategy
from ppsr_core.restoration.period import Period


@dataclass
class Lessons:
    """What settling has shown: the first period worth trying, and what a line costs to rely on."""

    line_allowed: Ints
    unit_allowed: Ints
    line_prices: Floats
    charging: float
    losses: float

    @classmethod
    def none(cls, model: Model, charging: float, losses: float) -> "Lessons":
        lines, is_ac = len(model.lines), model.case.voltage is not None
        allowed = np.zeros(lines, np.int32), model.grid.earliest.copy()
        return cls(*allowed, np.zeros(lines), charging * is_ac, 1 + losses * is_ac)

    def copy(self) -> "Lessons":
        arrays = self.line_allowed.copy(), self.unit_allowed.copy(), self.line_prices.copy()
        return Lessons(*arrays, self.charging, self.losses)


def outline_after(period: Period, lessons: Lessons, periods: int) -> Outline:
    """For so many periods after this one. It follows later changes to the lessons' arrays."""
    model, grid, islands = period.model, period.model.grid, len(period.systems)
    totals, numbers = np.zeros((5, islands, periods)), period.number + 1 + np.arange(periods)
    is_booked = period.live < np.inf
    system_of = period.systems[period.islands[is_booked]]

    def summed(by_bus: Floats) -> Floats:
        return np.bincount(system_of, by_bus[is_booked], islands)[:, None]

    closed = np.bincount(grid.ends[0], grid.charging * (period.closed < np.inf), len(grid.load))
    lasting = period.served * model.mvar_per_mw + lessons.charging * (grid.reactors - closed)
    totals[kernels.ABSORBABLE] = summed(lasting)
    given = np.bincount(grid.unit_bus, period.outputs - period.draws, len(grid.load))
    lost = np.maximum(summed(given - period.load), 0) * (model.case.voltage is not None)
    drawn = np.bincount(grid.unit_bus, period.draws, len(grid.load))
    totals[kernels.SPARE] = -summed(period.served) - np.maximum(
        lost - (lessons.losses - 1) * summed(drawn), 0
    )
    for earlier, age in zip(period.back(), range(1, grid.cold_periods), strict=False):
        extra = (grid.cold_factor - 1) * summed(earlier.picked)
        totals[kernels.SPARE, :, : grid.cold_periods - age] -= extra
    slow = np.flatnonzero(period.curves - period.outputs > 1e-9)
    rises = model.step_mw[slow, None] * np.arange(1, periods + 1)
    curves = np.minimum(period.curves[slow, None] + rises, grid.capacity[slow, None])
    lags = np.maximum(curves - period.outputs[slow, None] - rises, 0)
    np.subtract.at(totals[kernels.SPARE], period.systems[period.islands[grid.unit_bus[slow]]], lags)
    totals[kernels.LOAD, :, :1] = summed(grid.load - period.served)
    desks = model.live_minutes[:, None] <= numbers * MINUTES_PER_PERIOD
    np.add.at(totals[kernels.CLOSINGS], period.systems, model.rules.pace * desks)
    systems = period.systems[:, None].repeat(periods, axis=1)
    past = Bookings(period.live, period.islands, period.starts, period.joined, systems, totals)
    outline = Outline(
        period.number + 1,
        float(grid.load.sum() - period.served.sum()),
        float(lessons.charging),
        float(lessons.losses),
        lessons.line_allowed,
        lessons.unit_allowed,
        lessons.line_prices,
        past,
        Bookings._make(each.copy() for each in past),
        np.zeros(len(model.lines)),
        np.zeros(len(model.lines), np.int32),
        np.zeros(len(model.lines) + 1, np.int32),
        np.zeros(islands),
        np.zeros(periods),
        np.zeros(len(model.buses) + 8, np.int32),
    )
    kernels.book_started_units(grid, outline)
    return outline


def periods_needed(model: Model, outline: Outline) -> int:
    """Until an outline that is drawn up has taken its last action."""
    starts = outline.plan.starts[outline.plan.starts != NEVER].max() - outline.now
    closes = (
        outline.closes[outline.closes < np.inf].max(initial=0) / MINUTES_PER_PERIOD - outline.now
    )
    return int(max(starts, closes, outline.served.argmax())) + 1


def copied(strategy: Strategy) -> Strategy:
    return Strategy._make(each.copy() for each in strategy)


def line_costs(model: Model, charging_weight: float, impedance_weight: float) -> Floats:
    """In closings: a line's time, its share of the pace, its charging and its weakness."""
    grid = model.grid
    costs = 0.5 + 0.5 * grid.minutes / MINUTES_PER_PERIOD
    if model.case.voltage:
        absorbable = -grid.least_mvar[grid.is_black_start].mean()
        costs += charging_weight * np.maximum(grid.charging, 0) / max(absorbable, 1)
        costs += impedance_weight * np.abs(model.network.impedances) * BASE_MVA
    return costs


def grown(
    period: Period, costs: Floats, worth: Floats, depth_weight: float
) -> tuple[Ints, list[int]]:
    """Feeders that lead, one by one, to the bus that is worth most for its path. Also that order."""
    grid = period.model.grid
    first_at, lines_at, line_costs = grid.first_at.tolist(), grid.lines_at.tolist(), costs.tolist()
    sums, may_feed, values = grid.ends.sum(axis=0).tolist(), grid.may_feed.tolist(), worth.tolist()
    is_fixed = (period.live < np.inf).tolist()
    distance = [0.0 if fixed else np.inf for fixed in is_fixed]
    feeders, order = [NONE] * len(distance), list[int]()
    reached = [(0.0, bus) for bus, fixed in enumerate(is_fixed) if fixed]
    best = [(-values[bus] / 0.5, bus) for _, bus in reached if values[bus]]
    heapq.heapify(best)
    is_taken = [False] * len(distance)
    while True:
        while reached:
            so_far, bus = heapq.heappop(reached)
            for line in (
                lines_at[first_at[bus] : first_at[bus + 1]] if so_far == distance[bus] else ()
            ):
                other, further = sums[line] - bus, so_far + line_costs[line]
                if further < distance[other] and may_feed[line] and not is_fixed[other]:
                    distance[other], feeders[other] = further, line
                    heapq.heappush(reached, (further, other))
                    if values[other]:
                        heapq.heappush(best, (-values[other] / (0.5 + further), other))
        while best and is_taken[best[0][1]]:
            heapq.heappop(best)
        if not best:
            return np.array(feeders, np.int32), order
        bus, path = heapq.heappop(best)[1], []
        order.append(bus)
        is_taken[bus] = True
        while not is_fixed[bus]:
            path.append(bus)
            bus = sums[feeders[bus]] - bus
        for below in reversed(path):
            is_fixed[below], distance[below] = (
                True,
                distance[bus] + depth_weight * line_costs[feeders[below]],
            )
            heapq.heappush(reached, (distance[below], below))
            if values[below]:
                heapq.heappush(best, (-values[below] / (0.5 + distance[below]), below))
            bus = below


def first_strategies(period: Period, costs: Floats, depth_weight: float, patience: float):
    """One forest, with units and loads interleaved in several ways."""
    model, grid = period.model, period.model.grid
    waiting = period.starts == NEVER
    delay = np.minimum(grid.cranking, 200) + grid.ramping / 2
    unit_worth = (grid.capacity / (1 + delay / patience) + grid.waiting_price) * waiting
    unit_worth = np.where(waiting, unit_worth + 1e-6, 0)
    by_bus = np.bincount(grid.unit_bus, unit_worth, len(grid.load))
    feeders, order = grown(
        period, costs, by_bus + 1e-7 * grid.load * (period.live == np.inf), depth_weight
    )
    place = np.full(len(grid.load), len(order))
    place[order] = range(len(order))
    units = np.flatnonzero(waiting)
    units = units[np.lexsort((place[grid.unit_bus[units]], grid.latest[units]))]
    loads = np.array([bus for bus in order if grid.load[bus] and period.live[bus] == np.inf], int)
    ties = _ties(period, feeders, costs)
    capacity = np.cumsum(grid.capacity[units]) / max(grid.capacity[units].sum(), 1e-9)
    # Loads that lie on the way to a unit come free, but that is left to the annealing.
    load = np.cumsum(grid.load[loads]) / max(grid.load[loads].sum(), 1e-9)
    tasks = np.concatenate(
        [units, len(waiting) + loads, len(waiting) + len(grid.load) + np.arange(len(ties))]
    )
    for lead in (0.1, 0.25, 0.5, 1.0):
        for tie_at in (0.02, 0.1, 0.3):
            keys = np.concatenate(
                [capacity, lead + load, tie_at * np.linspace(0.5, 1.5, len(ties))]
            )
            delays = np.zeros(len(waiting), np.int32)
            yield Strategy(
                tasks[np.argsort(keys, kind="stable")].astype(np.int32), feeders, ties, delays
            )


def _ties(period: Period, feeders: Ints, costs: Floats) -> Ints:
    """The nearest lines that join the systems, in rounds of pairs."""
    ends = period.model.grid.ends
    is_booked, buses = period.live < np.inf, np.arange(len(feeders))
    above = np.where(is_booked, buses, np.append(ends.sum(axis=0), 0)[feeders] - buses)
    depth = np.where(is_booked, 0, np.append(costs, 0)[feeders])
    while not is_booked[above].all():
        depth, above = depth + depth[above], above[above]
    pairs = period.systems[period.islands[above]][ends]
    crossing = np.flatnonzero(pairs[0] != pairs[1])
    lengths = costs + depth[ends].max(axis=0) + 0.3 * depth[ends].min(axis=0)
    crossing = crossing[np.argsort(lengths[crossing], kind="stable")].tolist()
    systems, ties, count = np.arange(len(period.systems)), list[int](), -1
    while len(ties) > count:
        count, busy = len(ties), set[int]()
        for line in crossing:
            ours, theirs = systems[pairs[:, line]]
            if ours != theirs and not busy & {ours, theirs}:
                systems[systems == theirs] = ours
                busy.add(ours)
                ties.append(line)
    return np.array(ties, np.int32)
