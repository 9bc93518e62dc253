"""The most that any plan can have in each counted period. Arrays run from period 1."""

import math
from functools import cached_property

import numpy as np

from ppsr_core.case.clock import periods_up
from ppsr_core.case.model import BASE_MVA, Case, Kind, Line, Unit
from ppsr_core.plan.power import output_curves
from ppsr_core.plan.switching import fastest_paths
from ppsr_core.power_flow.check import TOLERANCE_MVA, TOLERANCE_PU
from ppsr_core.power_flow.network import Reals, branch_of

# More than a path can gain from the rounding of its minutes.
_ROUNDING_MINUTES = 1e-3


class Ceilings:
    """`soonest` holds the first period in which each bus that can be reached may be live."""

    def __init__(self, case: Case) -> None:
        assert case.full_load is not None
        self.case, self.rules = case, case.full_load
        self.periods = np.arange(1, self.rules.counted_periods + 1)
        paths = fastest_paths(case, case.black_starts)
        self.soonest = {b: periods_up(at.minute - _ROUNDING_MINUTES) for b, at in paths.items()}
        self.load_mw = {
            bus: mw + TOLERANCE_MVA for bus, mw in case.ordinary_mw.items() if bus in paths
        }
        self.black_starts = [(unit, 1) for units in case.black_starts.values() for unit in units]
        # A plan may leave out every critical load, and then has more for the ordinary load.
        self.generators = [
            unit
            for unit in case.units_to_start
            if unit.kind is Kind.GENERATOR and unit.bus in paths
        ]

    def first_start(self, unit: Unit) -> int:
        return max(self.soonest[unit.bus], unit.earliest or 1)

    def running_mw(self, started: list[tuple[Unit, int]]) -> Reals:
        """A row for each unit and start, with the capacity that is past its cranking time."""
        rows = [(start + unit.cranking_periods, unit.capacity_mw) for unit, start in started]
        cranked, capacity = np.array(rows, float).reshape(-1, 2).T[:, :, np.newaxis]
        return capacity * (self.periods >= cranked)

    def block_mw(self, running_mw: Reals) -> Reals:
        allowed = TOLERANCE_MVA * len(self.case.black_starts)
        return running_mw * self.rules.block_percent / 100 + allowed

    @cached_property
    def free_mw(self) -> Reals:
        """What comes from no unit: each live bus's tolerance, and losses below zero."""
        case = self.case
        given = dict.fromkeys(self.soonest, TOLERANCE_MVA)
        if case.voltage:
            squared = (case.voltage.highest_pu + TOLERANCE_PU) ** 2
            for bus in given:
                shunts = case.bus_by_id[bus].shunts
                given[bus] += sum(max(0.0, -each.mw) * each.steps * squared for each in shunts)
                lines = (line for line in case.lines_at[bus] if line.source == bus)
                given[bus] += sum(_most_given_mw(case, line) for line in lines)
        return self._once_live(given)

    @cached_property
    def served_mw(self) -> Reals:
        """With every generator started at once, hot or cold, and drawing nothing.

        Each limit only grows with what was served before, so the greedy curve is the highest.
        """
        started = list(self.black_starts)
        for unit in self.generators:
            first = self.first_start(unit)
            starts = (first, max(first, (unit.latest or 0) + 1))
            start = min(starts, key=lambda at: at + unit.started_in(at).cranking_periods)
            started.append((unit.started_in(start), start))
        supply = output_curves(started, len(self.periods)).clip(0).sum(axis=0) + self.free_mw
        block = self.block_mw(self.running_mw(started).sum(axis=0))
        cold = self.rules.cold_periods
        factor = self.rules.cold_factor if cold else 1
        served = [0.0] * (cold + 1)
        for live, most, step in zip(self._once_live(self.load_mw), supply, block, strict=True):
            cooled = max(factor - 1, 0) * served[-cold]
            served.append(min(live, served[-1] + step, (most + cooled) / factor))
        return np.array(served[cold + 1 :])

    def _once_live(self, mw_at: dict[str, float]) -> Reals:
        places = np.array([self.soonest[bus] - 1 for bus in mw_at], int)
        count = len(self.periods)
        return np.bincount(places.clip(0, count), list(mw_at.values()), count).cumsum()[:count]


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
