"""The part of a case that black-start units can reach, as arrays."""

import heapq
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.model import Case, Kind, Line, Unit
from ppsr_core.plan.load_curve import priorities
from ppsr_core.power_flow.network import AcNetwork, ac_network
from ppsr_core.reduction.network import Floats, Ints

Flags = NDArray[np.bool_]

NONE, NEVER = -1, 10**6
# Each rank of critical load counts for this many of the next, as far as sums stay exact.
_RANK_RATIO, _WIDEST_RANKS = 30.0, 1e4
_MISSED_GENERATOR, _TIE_BREAK = 0.1, 1e-3
# Loops between systems close only once they have joined, and most easily while flows are small.
_APART_SHARE = 0.01
# An outline counts on a generator's load to absorb Mvar from so many periods after it runs.
BALLAST_WAIT = 18


class Grid(NamedTuple):
    """By bus, by line and by unit, and then the rules. A critical load cranks for ever.

    The lines of a bus begin at its `first_at` in `lines_at`. Under a fixed split, only lines within
    an island `may_feed` a bus. A unit costs its `waiting_price` for each period before its start,
    and its `missing_price` if it is left out or late. A system costs the `apart_price` in each
    period. `ballast` is the Mvar for each MW of load.
    """

    load: Floats
    reactors: Floats
    first_at: Ints
    lines_at: Ints
    ends: Ints
    minutes: Floats
    charging: Floats
    may_feed: Flags
    unit_bus: Ints
    is_black_start: Flags
    capacity: Floats
    draw: Floats
    cranking: Ints
    cold_cranking: Ints
    ramping: Floats
    earliest: Ints
    latest: Ints
    least_mvar: Floats
    waiting_price: Floats
    missing_price: Floats
    apart_price: float
    reserve: float
    drawn_mvar_per_mw: float
    ballast: float
    block_share: float
    least_pickup: float
    cold_factor: float
    cold_periods: int
    synchronising_minutes: float
    counted_periods: int


class Model:
    """What every search of one case shares. `split` fixes each bus's island."""

    def __init__(self, case: Case, split: Mapping[str, str] | None = None) -> None:
        assert case.full_load is not None
        self.case, self.rules, self.split = case, case.full_load, split
        dark = set(case.dark_buses)
        self.later = _elimination({b: set(n) for b, n in case.neighbours.items() if b not in dark})
        self.buses = list(self.later)
        self.place = {bus: place for place, bus in enumerate(self.buses)}
        usable = {line.id for bus in self.buses for line in case.lines_at[bus]}
        self.lines: list[Line] = [line for line in case.lines if line.id in usable]
        self.units: list[Unit] = [unit for unit in case.active_units if unit.bus in self.place]
        self.roots = np.array([self.place[bus] for bus in case.black_starts], np.int32)
        self.live_minutes = np.array([case.live_minute(bus) for bus in case.black_starts])
        has_load = case.ordinary_mw.keys()
        self.mvar_per_mw = np.array(
            [b in has_load and case.mvar_per_mw(b) for b in self.buses], float
        )
        ranges = [case.voltage.mvar_range(u) if case.voltage else (0, 0) for u in self.units]
        self.least_mvar, self.most_mvar = np.array(ranges, float).T.copy()
        self.step_mw = np.array([unit.step_mw for unit in self.units], float)
        self.min_mw = np.array([unit.min_mw for unit in self.units], float)
        self.grid = grid = self._grid()
        # What one task brings back, which sets the scale of prices.
        tasks = len(self.units) + np.count_nonzero(grid.load)
        self.typical_mw = max(grid.load.sum() + grid.waiting_price.sum(), 1) / tasks

    @cached_property
    def network(self) -> AcNetwork:
        """Of all the lines, in their order here. It numbers the buses in its own way."""
        assert self.case.voltage is not None
        return ac_network(
            self.case, self.buses[self.roots[0]], self.lines, self.case.voltage.ratings
        )

    @cached_property
    def shunt_buses(self) -> Ints:
        buses = self.network.buses
        return np.array([self.place[buses[at]] for at in self.network.shunts.places], np.int32)

    def _grid(self) -> Grid:
        case, rules, units, split = self.case, self.rules, self.units, self.split or {}
        pairs = [(self.place[line.source], self.place[line.target]) for line in self.lines]
        ends = np.array(pairs, np.int32).reshape(-1, 2).T.copy()
        by_bus = np.argsort(ends.ravel(), kind="stable")
        load = np.array([case.ordinary_mw.get(bus, 0.0) for bus in self.buses])
        reactors = [
            -sum(min(0.0, each.steps * each.mvar) for each in case.bus_by_id[bus].shunts)
            for bus in self.buses
        ]
        is_load = np.array([unit.kind is Kind.CRITICAL_LOAD for unit in units])
        draw = np.array([unit.draw_mw for unit in units], float)
        waiting_price = rules.critical_weight * draw * is_load

        def whole(values: list[int]) -> Ints:
            return np.minimum(np.array(values, float), NEVER).astype(np.int32)

        cold = [unit.started_in(NEVER) for unit in units]
        return Grid(
            load=load,
            reactors=np.array(reactors, float),
            first_at=np.searchsorted(ends.ravel()[by_bus], range(len(load) + 1)).astype(np.int32),
            lines_at=(by_bus % max(len(pairs), 1)).astype(np.int32),
            ends=ends,
            minutes=np.array([case.minutes_to_close(line) for line in self.lines], float),
            charging=self.network.charging_mvar if case.voltage else np.zeros(len(pairs)),
            may_feed=np.array(
                [split.get(x.source) == split.get(x.target) for x in self.lines], bool
            ),
            unit_bus=whole([self.place[unit.bus] for unit in units]),
            is_black_start=np.array([unit.kind is Kind.BLACK_START for unit in units]),
            capacity=np.array([unit.capacity_mw for unit in units], float) * ~is_load,
            draw=draw,
            cranking=np.where(is_load, NEVER, whole([unit.cranking_periods for unit in units])),
            cold_cranking=np.where(is_load, NEVER, whole([unit.cranking_periods for unit in cold])),
            ramping=np.array([max(unit.ramping_periods, 1) for unit in units], float),
            earliest=whole([unit.earliest or 1 for unit in units]),
            latest=whole([unit.latest or NEVER for unit in units]),
            least_mvar=self.least_mvar,
            waiting_price=waiting_price,
            missing_price=self._missing_prices(load.sum() + waiting_price.sum()),
            apart_price=_APART_SHARE * load.sum() / len(self.roots) if case.voltage else _TIE_BREAK,
            reserve=1 + case.reserve_percent / 100,
            drawn_mvar_per_mw=float(case.voltage.drawn_mvar_per_mw if case.voltage else 0),
            ballast=max(0.0, load @ self.mvar_per_mw) / max(load.sum(), 1),
            block_share=rules.block_percent / 100,
            least_pickup=float(rules.least_pickup_mw),
            cold_factor=float(rules.cold_factor if rules.cold_periods else 1),
            cold_periods=int(rules.cold_periods),
            synchronising_minutes=float(rules.synchronising_minutes),
            counted_periods=int(rules.counted_periods),
        )

    def _missing_prices(self, weighted_mw: float) -> Floats:
        """A critical load that is missed costs more than all the energy of the counted periods."""
        ranks = priorities(self.case)[::-1]
        ratio = min(_RANK_RATIO, _WIDEST_RANKS ** (1 / max(len(ranks) - 1, 1)))
        least = 1 + weighted_mw * self.rules.counted_periods
        prices = (
            least * ratio ** ranks.index(unit.priority)
            if unit.kind is Kind.CRITICAL_LOAD
            else _MISSED_GENERATOR
            for unit in self.units
        )
        return np.array(list(prices), float)


def _elimination(neighbours: dict[str, set[str]]) -> dict[str, set[str]]:
    """The buses by minimum degree, each with its neighbours once those before it are eliminated."""
    heap = sorted((len(others), bus) for bus, others in neighbours.items())
    later: dict[str, set[str]] = {}
    while heap:
        degree, bus = heapq.heappop(heap)
        if bus not in later and degree == len(others := neighbours[bus]):
            later[bus] = others
            for other in others:
                neighbours[other] = (neighbours[other] | others) - {bus, other}
                heapq.heappush(heap, (len(neighbours[other]), other))
    return later
