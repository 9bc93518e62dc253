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
from ppsr_core.case.plan import Pickup, Plan
from ppsr_core.plan.new_steps import changed_share
from ppsr_core.plan.replay import whole_replay

HOURS_PER_PERIOD = MINUTES_PER_PERIOD / 60
# A bus with no more than this left has all its load.
SERVED_WITHIN_MW = 0.005
# A replan that changes every coming step must save this share of the energy to be the better.
_PRICE_OF_CHANGE = 0.002


@dataclass(frozen=True, eq=False)
class LoadCurve:
    """`served_mw` runs from period 1 to its last change, and does not count cold load."""

    case: Case
    pickups: Collection[Pickup]

    @cached_property
    def load_mw(self) -> float:
        return sum(self.case.ordinary_mw.values())

    @cached_property
    def served_mw(self) -> NDArray[np.float64]:
        changes = [(1, 0.0), *((max(p.period, 1), p.mw) for p in self.pickups)]
        changes += [(p.dropped, -p.mw) for p in self.pickups if p.dropped]
        periods, mw = np.array(changes, float).T
        return np.bincount(periods.astype(int) - 1, mw).cumsum().clip(0)

    def served_until(self, period: int) -> NDArray[np.float64]:
        return np.pad(self.served_mw, (0, period), "edge")[:period]

    @cached_property
    def unserved_mwh(self) -> float:
        assert self.case.full_load is not None
        lacking = self.load_mw - self.served_until(self.case.full_load.counted_periods)
        return max(0.0, lacking.sum().item() * HOURS_PER_PERIOD)

    def period_of(self, percent: float) -> int | None:
        """The first from which so much of the load stays served, if there is one."""
        slack = self.slack_mw if percent == 100 else SERVED_WITHIN_MW
        reached = self.served_mw >= self.load_mw * percent / 100 - slack
        return int(np.flatnonzero(~reached).max(initial=-1)) + 2 if reached[-1] else None

    @cached_property
    def slack_mw(self) -> float:
        """What rounding leaves at the buses that have all their load."""
        rest = dict(self.case.ordinary_mw)
        for pickup in (each for each in self.pickups if not each.dropped):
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
    waits = {unit: min(max(plan.starts.get(unit.id, never), 1), never) - 1 for unit in loads}
    if any(island.tripped for island in plan.islands):
        for each, stop in whole_replay(case, plan).stops.items():
            if each.is_load:
                waits[case.unit_by_id[each.unit.id]] -= max(
                    min(stop, never) - max(each.start, 1), 0
                )
    return sum(unit.cranking_mw * periods for unit, periods in waits.items()) * HOURS_PER_PERIOD


def priorities(case: Case) -> list[int | None]:
    """Those of the critical loads, the most urgent first. A load with none comes last."""
    given = {unit.priority for unit in case.units_to_start if unit.kind is Kind.CRITICAL_LOAD}
    return sorted(given, key=lambda priority: priority or np.inf)


def rank(case: Case, plan: Plan) -> tuple[float, ...]:
    """Less is better: critical loads missed, energy, generators missed, systems, lines open.

    Short of full load: the last start, the steps that a replan changes, and then all the starts.
    """
    full, rules = plan.full_load, case.full_load
    if full is None or rules is None:
        return plan.restoration_time, changed_share(case, plan), sum(plan.starts.values()), 0
    missed = [case.unit_by_id[each.unit] for each in (*full.left_out, *full.late)]
    loads = Counter(unit.priority for unit in missed if unit.kind is Kind.CRITICAL_LOAD)
    energy = full.unserved_mwh + rules.critical_weight * critical_unserved_mwh(case, plan)
    return (
        *(loads[priority] for priority in priorities(case)),
        round(energy * (1 + _PRICE_OF_CHANGE * changed_share(case, plan)), 3),
        len(missed) - loads.total(),
        _count_of_systems(case, plan),
        -len(full.switching),
    )


def _count_of_systems(case: Case, plan: Plan) -> int:
    return len(set(whole_replay(case, plan).end.system_of.values()))
