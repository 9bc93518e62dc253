"""The most that any plan can have in each counted period. Arrays run from period 1."""

import math
from functools import cached_property

import numpy as np

from ppsr_core.case.clock import periods_up
from ppsr_core.case.model import BASE_MVA, Case, Kind, Line, Unit
from ppsr_core.plan.load_curve import LoadCurve
from ppsr_core.plan.now import Now
from ppsr_core.plan.power import output_curves
from ppsr_core.power_flow.check import TOLERANCE_MVA, TOLERANCE_PU
from ppsr_core.power_flow.network import Reals, branch_of

# More than a path can gain from the rounding of its minutes.
_ROUNDING_MINUTES = 1e-3
_ENDLESS_MW = 1e9


class Ceilings:
    """`soonest` holds the first period in which each bus that can be reached may be live.

    The periods that are `over` served their `past_mw`. For what follows, only the `standing_mw`
    count, which are still on, and those of them that are `survived_mw` from before period 1.
    """

    def __init__(self, now: Now) -> None:
        case, rules = now.case, now.case.full_load
        assert rules is not None and now.done.full_load is not None
        self.now, self.case, self.rules = now, case, rules
        self.count, paths = rules.counted_periods, now.arrivals
        self.soonest = {b: periods_up(at.minute - _ROUNDING_MINUTES) for b, at in paths.items()}
        self.load_mw = {
            bus: mw + TOLERANCE_MVA for bus, mw in case.ordinary_mw.items() if bus in paths
        }
        # A plan may leave out every critical load, and then has more for the ordinary load.
        starts = now.replay.end.started.values()
        self.started = [(each.unit, each.start) for each in starts if not each.is_load]
        units = (case.with_reserve.unit_by_id[u.id] for u in now.waiting if u.bus in paths)
        self.generators = [unit for unit in units if unit.kind is Kind.GENERATOR]
        self.over = min(now.period, self.count)
        self.past_mw = LoadCurve(case, now.done.full_load.pickups).served_until(self.over)
        standing = [each for own in now.situation.picked.values() for each in own]
        self.standing_mw = LoadCurve(case, standing).served_until(self.over)
        self.survived_mw = sum(each.mw for each in standing if not each.period)

    def ways_to_start(self, unit: Unit) -> list[tuple[Unit, int, int]]:
        """The unit hot and cold, each with the first and the last period of such a start."""
        first, last = max(self.soonest[unit.bus], self.now.first_start(unit)), self.count
        if unit.latest is None or unit.cold_cranking_periods is None:
            return [(unit, first, last)]
        late = max(first, unit.latest + 1)
        return [(unit, first, unit.latest)] * (first < late) + [(unit.started_in(late), late, last)]

    def running_mw(self, started: list[tuple[Unit, int]]) -> Reals:
        """The capacity that is past its cranking time."""
        return self._summed([(at + u.cranking_periods, u.capacity_mw) for u, at in started])

    @cached_property
    def roots(self) -> set[str]:
        """The buses that can add to a pace: black-start buses, and those that name a system."""
        own = {u.bus for u in self.case.active_units if u.kind is Kind.BLACK_START}
        return (own & self.soonest.keys()) | set(self.now.situation.system_of.values())

    @cached_property
    def closings(self) -> Reals:
        """The most so far. A bus adds its pace once it can close a line, or be joined."""
        paces: list[tuple[int, float]] = []
        for bus in self.roots:
            waits = map(self.case.minutes_to_close, self.case.lines_at[bus])
            minute = self.now.arrivals[bus].minute + min([*waits, self.rules.synchronising_minutes])
            # What is joined, or is fed by another system, counts as soon as it is live.
            minute = self.now.arrivals[bus].minute if self.case.has_events else minute
            first = max(periods_up(minute - _ROUNDING_MINUTES), self.now.period + 1)
            paces.append((first, self.rules.pace))
        return self._summed(paces).cumsum()

    def block_mw(self, running_mw: Reals) -> Reals:
        allowed = TOLERANCE_MVA * len(self.roots)
        return running_mw * self.rules.block_percent / 100 + allowed

    @cached_property
    def free_mw(self) -> dict[str, float]:
        """What comes from no unit: the verifier's tolerances, and losses below zero."""
        case = self.case
        given = dict.fromkeys(self.soonest, TOLERANCE_MVA)
        for unit in (*self.generators, *(unit for unit, _ in self.started)):
            given[unit.bus] += TOLERANCE_MVA
        if case.voltage:
            squared = (case.voltage.highest_pu + TOLERANCE_PU) ** 2
            for bus in given:
                shunts = case.bus_by_id[bus].shunts
                given[bus] += sum(max(0.0, -each.mw) * each.steps * squared for each in shunts)
                lines = (line for line in case.lines_at[bus] if line.source == bus)
                given[bus] += sum(_most_given_mw(case, line) for line in lines)
        return {bus: min(mw, _ENDLESS_MW) for bus, mw in given.items()}

    def served_mw(self, carried_mw: float = math.inf) -> Reals:
        """With every generator started at once, hot or cold, and drawing nothing.

        Each limit only grows with what was served before, so the greedy curve is the highest.
        """
        started = self.started + [
            min(self.ways_to_start(unit), key=lambda way: way[1] + way[0].cranking_periods)[:2]
            for unit in self.generators
        ]
        supply = output_curves(started, self.count).clip(0).sum(axis=0)
        supply += self.once_live(self.free_mw)
        block = self.block_mw(self.running_mw(started))
        cold = self.rules.cold_periods
        factor = self.rules.cold_factor if cold else 1
        served = [self.survived_mw] * (cold + 1) + self.standing_mw.tolist()
        for live, most, step in np.array([self.once_live(self.load_mw), supply, block]).T[
            self.over :
        ]:
            cooled = max(factor - 1, 0) * served[-cold]
            served.append(min(live, carried_mw, served[-1] + step, (most + cooled) / factor))
        return np.array(served[cold + 1 :])

    def once_live(self, mw_at: dict[str, float]) -> Reals:
        return self._summed([(self.soonest[bus], mw) for bus, mw in mw_at.items()])

    def _summed(self, from_period: list[tuple[int, float]]) -> Reals:
        firsts, amounts = np.array(from_period, float).reshape(-1, 2).T
        places = (firsts - 1).clip(0, self.count).astype(int)
        return np.bincount(places, amounts, self.count)[: self.count].cumsum(dtype=float)


def _most_given_mw(case: Case, line: Line) -> float:
    """What a line can give through a resistance or an end's draw that is below zero."""
    if line.branch is None or case.voltage is None:
        return 0.0
    branch, near = branch_of(line), case.voltage.highest_pu + TOLERANCE_PU
    far = math.inf if case.is_star_point(line.target) else near
    ends = ((branch.source_mw, near), (branch.target_mw, far))
    given = sum(-mw * pu**2 for mw, pu in ends if mw < 0)
    if branch.resistance >= 0:
        return given
    current = (near / abs(branch.tap) + far) / math.hypot(branch.resistance, branch.reactance)
    lowest = case.voltage.lowest_pu - TOLERANCE_PU
    if case.voltage.ratings and branch.rating_mva and lowest > 0:
        mva = branch.rating_mva + TOLERANCE_MVA
        mva += math.hypot(branch.source_mw, branch.source_mvar) * near**2
        charging = abs(branch.charging / branch.tap) / 2 * near
        current = min(current, mva / BASE_MVA / lowest * abs(branch.tap) + charging)
    return given - branch.resistance * current**2 * BASE_MVA
