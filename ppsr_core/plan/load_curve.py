"""The ordinary load that a plan serves in each period, and which of two plans is the better."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.case.model import Case, Kind
from ppsr_core.plan.actions import Pickup
from ppsr_core.plan.model import Plan

HOURS_PER_PERIOD = MINUTES_PER_PERIOD / 60
# A bus with no more than this left has all its load.
SERVED_WITHIN_MW = 0.005


@dataclass(frozen=True, eq=False)
class LoadCurve:
    """`served_mw` runs from period 1 to the last pick-up, and does not count cold load."""

    case: Case
    pickups: Collection[Pickup]

    @cached_property
    def load_mw(self) -> float:
        return sum(self.case.ordinary_mw.values())

    @cached_property
    def served_mw(self) -> NDArray[np.float64]:
        periods, mw = np.array([(1, 0), *((p.period, p.mw) for p in self.pickups)], float).T
        return np.bincount(periods.astype(int) - 1, mw).cumsum()

    def served_until(self, period: int) -> NDArray[np.float64]:
        return np.pad(self.served_mw, (0, period), "edge")[:period]

    @cached_property
    def unserved_mwh(self) -> float:
        assert self.case.full_load is not None
        lacking = self.load_mw - self.served_until(self.case.full_load.counted_periods)
        return max(0.0, lacking.sum().item() * HOURS_PER_PERIOD)

    def period_of(self, percent: float) -> int | None:
        """The first in which so much of the load is served, if there is one."""
        slack = self.slack_mw if percent == 100 else SERVED_WITHIN_MW
        reached = self.served_mw >= self.load_mw * percent / 100 - slack
        return int(reached.argmax()) + 1 if reached.any() else None

    @cached_property
    def slack_mw(self) -> float:
        """What rounding leaves at the buses that have all their load."""
        rest = dict(self.case.ordinary_mw)
        for pickup in self.pickups:
            rest[pickup.bus] -= pickup.mw
        return SERVED_WITHIN_MW + sum(mw for mw in rest.values() if 0 < mw <= SERVED_WITHIN_MW)

    @property
    def milestones(self) -> dict[int, int]:
        """Percent to period, for those of 50, 90 and 100 that are reached."""
        return {share: period for share in (50, 90, 100) if (period := self.period_of(share))}

    @property
    def percent_served(self) -> float:
        """In the end. It is rounded down to a tenth, so that 100 means all."""
        if self.period_of(100):
            return 100
        return math.floor(1000 * self.served_mw.item(-1) / self.load_mw + 1e-9) / 10


def critical_unserved_mwh(case: Case, plan: Plan) -> float:
    assert case.full_load is not None
    never = case.full_load.counted_periods + 1
    loads = (unit for unit in case.units_to_start if unit.kind is Kind.CRITICAL_LOAD)
    waits = (unit.cranking_mw * (min(plan.starts.get(unit.id, never), never) - 1) for unit in loads)
    return sum(waits) * HOURS_PER_PERIOD


def priorities(case: Case) -> list[int | None]:
    """Those of the critical loads, the most urgent first. A load with none comes last."""
    given = {unit.priority for unit in case.units_to_start if unit.kind is Kind.CRITICAL_LOAD}
    return sorted(given, key=lambda priority: priority or np.inf)


def rank(case: Case, plan: Plan) -> tuple[float, ...]:
    """Less is better: critical loads missed, energy, generators missed, systems, lines open."""
    full, rules = plan.full_load, case.full_load
    assert full is not None and rules is not None
    missed = [case.unit_by_id[each.unit] for each in (*full.left_out, *full.late)]
    loads = Counter(unit.priority for unit in missed if unit.kind is Kind.CRITICAL_LOAD)
    energy = full.unserved_mwh + rules.critical_weight * critical_unserved_mwh(case, plan)
    return (
        *(loads[priority] for priority in priorities(case)),
        round(energy, 3),
        len(missed) - loads.total(),
        _count_of_systems(plan),
        -len(full.switching),
    )


def _count_of_systems(plan: Plan) -> int:
    assert plan.full_load is not None
    system = {island.black_start: island.black_start for island in plan.islands}
    for closing in plan.full_load.switching:
        ours, theirs = (system[plan.island_of[bus]] for bus in (closing.source, closing.target))
        if ours != theirs:
            system = {island: ours if now == theirs else now for island, now in system.items()}
    return len(set(system.values()))
