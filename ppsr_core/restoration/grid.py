"""The part of a case that can still be reached, as arrays."""

import heapq
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ppsr_core.case.model import FullLoadRules, Kind, Line, Unit
from ppsr_core.plan.load_curve import priorities
from ppsr_core.plan.now import Now
from ppsr_core.power_flow.network import AcNetwork, ac_network
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.restoration.kernels.grid import NEVER, Grid

# Each rank of critical load counts for this many of the next, as far as sums stay exact.
_RANK_RATIO, _WIDEST_RANKS = 30.0, 1e4
_MISSED_GENERATOR, _TIE_BREAK = 0.1, 1e-3
# Loops between systems close only once they have joined, and most easily while flows are small.
_APART_SHARE = 0.01
# A replan to the last start picks up no load, joins no systems, and has no pace.
_STARTS_ALONE = FullLoadRules(pace=NEVER, block_percent=0, cold_periods=0, loop_degrees=360)


class Model:
    """What every search from one situation shares. `split` fixes each bus's island.

    It holds only what can still be reached. The `roots` are the black-start buses that are or will
    be live, and the buses that name any other system.
    """

    def __init__(self, now: Now, split: Mapping[str, str] | None = None) -> None:
        self.now, self.case, self.split = now, (case := now.case), split
        self.rules, end = case.full_load or _STARTS_ALONE, now.replay.end
        reached = now.arrivals_by(self._may_feed) if split else now.arrivals
        usable = {line.id for bus in reached for line in case.lines_at[bus]}
        self.lines: list[Line] = [
            line
            for line in case.lines
            if line.source in reached and line.target in reached
            if line.id in usable and case.back_at(line) < np.inf
        ]
        links: dict[str, set[str]] = {bus: set() for bus in case.neighbours if bus in reached}
        for line in self.lines:
            links[line.source].add(line.target)
            links[line.target].add(line.source)
        self.later = _elimination(links)
        self.buses = list(self.later)
        self.place = {bus: place for place, bus in enumerate(self.buses)}
        waiting = now.waiting if case.full_load else now.due
        units = {unit.id: unit for unit in waiting if unit.bus in reached}
        units |= {name: start.unit for name, start in end.started.items()}
        self.units: list[Unit] = [units[u.id] for u in case.active_units if u.id in units]
        self._own = {u.bus: None for u in case.active_units if u.kind is Kind.BLACK_START}
        roots = [*(bus for bus in self._own if bus in end.live), *end.system_of.values()]
        self.root_buses = list(dict.fromkeys(roots))
        self.roots = np.array([self.place[bus] for bus in self.root_buses], np.int32)
        has_load = case.ordinary_mw.keys()
        self.mvar_per_mw = np.array(
            [b in has_load and case.mvar_per_mw(b) for b in self.buses], float
        )
        ranges = [case.voltage.mvar_range(u) if case.voltage else (0, 0) for u in self.units]
        self.least_mvar, self.most_mvar = np.array(ranges, float).reshape(-1, 2).T.copy()
        steps = (
            case.unit_by_id[u.id].step_mw if case.full_load else u.capacity_mw for u in self.units
        )
        self.step_mw = np.fromiter(steps, float)
        self.min_mw = np.array([unit.min_mw for unit in self.units], float)
        self.grid = grid = self._grid()
        # What one task brings back, which sets the scale of prices.
        tasks = len(self.units) + int(np.count_nonzero(grid.load))
        self.typical_mw = max(self.total_mw, 1) / max(tasks, 1)

    @property
    def total_mw(self) -> float:
        """What a period costs while nothing is back."""
        return self.grid.load.sum() + self.grid.waiting_price.sum()

    def _may_feed(self, line: Line, target: str) -> bool:
        island, source = (self.split or {}).get(target), line.other_end(target)
        is_own = (self.split or {}).get(source) == island or island in self.now.ended_islands
        return is_own and self.case.may_feed(line, target)

    @cached_property
    def network(self) -> AcNetwork:
        """Of all the buses and lines, in their order here."""
        assert self.case.voltage is not None
        return ac_network(
            self.case, self.buses[0], self.lines, self.case.voltage.ratings, self.buses
        )

    @cached_property
    def followed_periods(self) -> Ints:
        """By line, when the plan that was followed closes it last."""
        periods = {each.line: each.period for each in self.now.followed.closings}
        return np.array([periods.get(line.id, NEVER) for line in self.lines], np.int32)

    @cached_property
    def shunt_buses(self) -> Ints:
        return self.network.shunts.places.astype(np.int32)

    def _grid(self) -> Grid:
        case, now, rules, units = self.case, self.now, self.rules, self.units
        pairs = [(self.place[line.source], self.place[line.target]) for line in self.lines]
        ends = np.array(pairs, np.int32).reshape(-1, 2).T.copy()
        by_bus = np.argsort(ends.ravel(), kind="stable")
        served = {bus: sum(p.mw for p in own) for bus, own in now.situation.picked.items()}
        loads = case.ordinary_mw if case.full_load else served
        load = np.array([loads.get(bus, 0.0) for bus in self.buses], float)
        reactors = [
            -sum(min(0.0, each.steps * each.mvar) for each in case.bus_by_id[bus].shunts)
            for bus in self.buses
        ]
        is_load = np.array([unit.kind is Kind.CRITICAL_LOAD for unit in units], bool)
        draw = np.array([unit.draw_mw for unit in units], float)
        waiting_price = rules.critical_weight * draw * is_load
        apart_price = (
            _APART_SHARE * load.sum() / max(len(self.roots), 1) if case.voltage else _TIE_BREAK
        )
        if not case.full_load:
            waiting_price, apart_price = np.ones(len(units)), 0.0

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
            soonest=np.array([case.has_events and now.soonest(x) for x in self.lines], float),
            charging=self.network.charging_mvar if case.voltage and pairs else np.zeros(len(pairs)),
            may_feed=np.array(
                [(self._may_feed(x, x.source), self._may_feed(x, x.target)) for x in self.lines],
                bool,
            )
            .reshape(-1, 2)
            .T.copy(),
            unit_bus=whole([self.place[unit.bus] for unit in units]),
            is_black_start=np.array([unit.kind is Kind.BLACK_START for unit in units], bool),
            capacity=np.array([unit.capacity_mw for unit in units], float) * ~is_load,
            draw=draw,
            cranking=np.where(is_load, NEVER, whole([unit.cranking_periods for unit in units])),
            cold_cranking=np.where(is_load, NEVER, whole([unit.cranking_periods for unit in cold])),
            ramping=np.array([max(unit.ramping_periods, 1) for unit in units], float),
            earliest=whole([now.first_start(unit) for unit in units]),
            latest=whole([unit.latest or NEVER for unit in units]),
            least_mvar=self.least_mvar,
            waiting_price=waiting_price,
            missing_price=self._missing_prices(load.sum() + waiting_price.sum()),
            sets_pace=np.array([bus in self._own for bus in self.root_buses], bool),
            pace=float(rules.pace),
            apart_price=float(apart_price),
            last_start_price=0.0 if case.full_load else float(len(units)),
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
        if not self.case.full_load:
            return np.full(len(self.units), _WIDEST_RANKS * least)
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
