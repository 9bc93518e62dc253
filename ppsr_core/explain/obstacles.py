"""The path, the line or the Mvar that keeps a plan under the operating rules from ending sooner."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case, Kind, Unit, VoltageLimits
from ppsr_core.case.rules import (
    RuleEdit,
    SetMvarLimits,
    SetReserve,
    SetSwitchingTime,
    SetVoltageRule,
)
from ppsr_core.case.wording import counted, figure
from ppsr_core.plan.ac_check import find_states
from ppsr_core.plan.model import Island, Plan, switching_order
from ppsr_core.plan.replay import replay_of
from ppsr_core.plan.schedule import Schedule
from ppsr_core.plan.verify import keeps_power_rule, keeps_switching_rule
from ppsr_core.power_flow.causes import AcCause, AcFault

# A page waits for the answer.
_SECONDS = 0.5
_MOST_BUSES_NAMED = 8


@dataclass(frozen=True)
class Obstacle:
    """`cure` removes this obstacle. Whether a faster plan follows takes a solve to tell."""

    text: str
    cure: RuleEdit | None


def obstacle(case: Case, plan: Plan) -> Obstacle | None:
    """In an island that finishes last: what holds its last starts, or a generator they need."""
    if not case.has_operating_rules or (finish := plan.restoration_time) <= 1:
        return None
    # No rule can be to blame while a window keeps some unit from starting sooner.
    if any((unit.earliest or 1) >= finish for unit in case.units_to_start):
        return None
    schedule, deadline = Schedule(case, plan), time.monotonic() + _SECONDS
    island = next(each for each in plan.islands if each.restoration_time == finish)
    steps = [
        step for step in schedule.steps_of[island.black_start] if step.unit.id in island.starts
    ]
    last = [step.unit for step in steps if step.start == finish]
    feeding = [[s.unit] for s in steps if s.unit.kind is Kind.GENERATOR and s.cranked <= finish]
    found = (
        _one_period_sooner(schedule, island, units, deadline) for units in (last, *feeding[::-1])
    )
    return next(filter(None, found), None)


def _one_period_sooner(
    schedule: Schedule, island: Island, units: Sequence[Unit], deadline: float
) -> Obstacle | None:
    case, start = schedule.case, island.starts[units[0].id] - 1
    if any(start < (unit.earliest or 1) for unit in units):
        return None
    sooner = replace(island, starts={**island.starts, **{unit.id: start for unit in units}})
    if case.has_switching:
        feeders = {step.target: case.line_by_id[step.line] for step in island.switching[::-1]}
        sooner = replace(sooner, switching=switching_order(case, sooner, feeders))
        if not keeps_switching_rule(case, sooner):
            live = replay_of(case, sooner).end.live
            return _long_path(schedule, max(units, key=lambda unit: live.get(unit.bus, 0)))
    which = f"the {units[0].label}" if len(units) == 1 else f"the last {len(units):,} units"
    opening = f"A start {clock(1)} sooner for {which}"
    if not keeps_power_rule(case, sooner):
        if not keeps_power_rule(replace(case, reserve_percent=0.0), sooner):
            return None
        text = f"{opening} would cut into the reserve of {figure(case.reserve_percent)}%."
        return Obstacle(text, SetReserve(0.0))
    if (limits := case.voltage) is None:
        return None
    faults = find_states(
        case, limits, sooner, first_fault_only=True, stop=lambda: time.monotonic() > deadline
    ).faults
    if not faults or not (cure := next(_cures(case, limits, faults[0]), None)):
        return None
    return Obstacle(f"{opening} leaves no AC state that could be found. {faults[0]}.", cure)


def _long_path(schedule: Schedule, unit: Unit) -> Obstacle | None:
    case, buses = schedule.case, schedule.path_to(unit.bus)
    if len(buses) == 1 or not (minutes := case.switching_minutes):
        return None
    named = buses if len(buses) <= _MOST_BUSES_NAMED else [*buses[:4], "…", *buses[-3:]]
    text = (
        f"The {unit.label} starts as soon as its path of {counted(len(buses) - 1, 'line')} can be "
        f"closed: {' → '.join(named)}."
    )
    return Obstacle(text, SetSwitchingTime(float(max(math.ceil(minutes) - 1, 0))))


def _cures(case: Case, limits: VoltageLimits, fault: AcFault) -> Iterator[RuleEdit]:
    bus, excess = fault.bus or fault.island, math.ceil(abs(fault.amount - fault.limit)) + 1
    sources = [u for u in case.active_units if u.bus == bus and u.kind is not Kind.CRITICAL_LOAD]
    if fault.cause is AcCause.OVERLOAD:
        yield SetVoltageRule(replace(limits, ratings=False))
    elif fault.cause is AcCause.HIGH_VOLTAGE:
        yield SetVoltageRule(
            replace(limits, highest_pu=min(math.ceil(100 * fault.amount) / 100, 1.5))
        )
    elif fault.cause is AcCause.LOW_VOLTAGE:
        yield SetVoltageRule(
            replace(limits, lowest_pu=max(math.floor(100 * fault.amount) / 100, 0.5))
        )
    for unit in sources[:1]:
        least, most = limits.mvar_range(unit)
        if fault.cause is AcCause.LINE_CHARGING:
            yield SetMvarLimits(unit.id, float(math.floor(least) - excess), unit.max_mvar)
        elif fault.cause is AcCause.MVAR_SHORT:
            yield SetMvarLimits(unit.id, unit.min_mvar, float(math.ceil(most) + excess))
