"""Why a plan ends no sooner, or leaves an island unused, in words that a planner can repeat."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from ppsr_core.case.clock import clock
from ppsr_core.case.edits import ApprovePath, Edit
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, Unit, VoltageLimits
from ppsr_core.case.plan import Island, Plan
from ppsr_core.case.rules import (
    RuleEdit,
    SetMvarLimits,
    SetReserve,
    SetSwitchingTime,
    SetVoltageRule,
)
from ppsr_core.case.wording import counted, figure, listed, megawatts
from ppsr_core.plan.ac_check import find_states
from ppsr_core.plan.model import switching_order
from ppsr_core.plan.replay import replay_of
from ppsr_core.plan.result import Result
from ppsr_core.plan.schedule import Schedule
from ppsr_core.plan.verify import keeps_power_rule, keeps_switching_rule
from ppsr_core.power_flow.causes import AcCause, AcFault

_MOST_UNITS_NAMED = 2
_MOST_EXPLAINED = 6
# A page waits for the answer.
_SECONDS = 0.5
_MOST_BUSES_NAMED = 8


@dataclass(frozen=True)
class Bottleneck:
    """An island that finishes last, at `time`.

    `missing_mw` is what it would lack if `last_units` started one period earlier and all else
    stayed, with any reserve counted. `windowed_units` are those of them that may not start earlier.
    """

    island: str
    time: int
    last_units: tuple[Unit, ...]
    windowed_units: tuple[Unit, ...]
    missing_mw: float

    @property
    def sentence(self) -> str:
        return _sentence((self,))


@dataclass(frozen=True)
class WhyNotSooner:
    """`sentence` is about this plan. `proof` is about every plan."""

    bottlenecks: tuple[Bottleneck, ...]
    sentence: str
    proof: str


def why_not_sooner(case: Case, result: Result) -> WhyNotSooner | None:
    """None if there is no plan or nothing to start, and to full load, which has its stretches."""
    if result.plan is None or result.plan.full_load or not (time := result.plan.restoration_time):
        return None
    last = (island for island in result.plan.islands if island.restoration_time == time)
    if case.has_events:
        # One period sooner may lie in the past, or in an outage. Only the solve knows.
        names = [island.black_start for island in last]
        subject = f"Islands {listed(names)} finish" if names[1:] else f"Island {names[0]} finishes"
        return WhyNotSooner((), f"{subject} last, at {clock(time)}.", _proof(result, time))
    schedule = Schedule(case.with_reserve, result.plan)
    bottlenecks = tuple(_bottleneck(schedule, island) for island in last)
    sentence = _sentence(bottlenecks, lambda bus: case.bus_by_id[bus].short_label)
    return WhyNotSooner(bottlenecks, sentence, _proof(result, time))


def _bottleneck(schedule: Schedule, island: Island) -> Bottleneck:
    time = island.restoration_time
    steps = [step for step in schedule.step_of.values() if step.island == island.black_start]
    last = tuple(s.unit for s in steps if s.start == time and s.unit.id in island.starts)
    windowed = tuple(unit for unit in last if (unit.earliest or 1) >= time)
    # A period sooner, the last units would draw just as they do in their own first period.
    missing = -sum(step.output_in(max(step.start, time - 1)) for step in steps) * (time > 1)
    return Bottleneck(
        island.black_start, time, last, windowed, missing if missing > TOLERANCE_MW else 0.0
    )


def _sentence(bottlenecks: tuple[Bottleneck, ...], station: Callable[[str], str] = str) -> str:
    time, one = bottlenecks[0].time, len(bottlenecks) == 1
    if time == 1:
        return "Everything starts in the first period."
    names = listed(bottleneck.island for bottleneck in bottlenecks)
    windowed = tuple(unit for bottleneck in bottlenecks for unit in bottleneck.windowed_units)
    short = [bottleneck for bottleneck in bottlenecks if bottleneck.missing_mw]
    last = tuple(unit for bottleneck in short or bottlenecks for unit in bottleneck.last_units)
    subject = f"Island {names} finishes" if one else f"Islands {names} finish"
    opening = f"{subject} last, at {clock(time)}"
    if windowed:
        return f"{opening}: {_units(windowed, station)} may not start before then."
    if not short:
        enough = f"{'It has' if one else 'They have'} the MW to finish {clock(1)} sooner."
        return f"{opening}, with {_units(last, station)}. {enough}"
    missing = megawatts(sum(bottleneck.missing_mw for bottleneck in short))
    who, rest = "it" if one else "them", ""
    if others := len(bottlenecks) - len(short):
        who = f"island{'s' * (len(short) > 1)} {listed(bottleneck.island for bottleneck in short)}"
        rest = f" The {'other has' if others == 1 else 'others have'} the MW for that."
    shortage = f"{who} short of {missing}" if others else f"{who} {missing} short"
    shortage += " in all" * (len(short) > 1)
    starting = f"starting {_units(last, station)} just {clock(1)} sooner"
    return f"{opening}: {starting} would leave {shortage}.{rest}"


def _units(units: tuple[Unit, ...], station: Callable[[str], str]) -> str:
    if len(units) <= _MOST_UNITS_NAMED:
        return listed(f"the {unit.label}" for unit in units)
    buses = list(dict.fromkeys(unit.bus for unit in units))
    names = [station(bus) for bus in buses]
    place = ("buses " if buses[1:] else "bus ") * (names == buses) + listed(names, most=4)
    return f"the last {counted(len(units), 'unit')} (at {place})"


def _proof(result: Result, time: int) -> str:
    if time == 1:
        return ""
    if result.lower_bound >= time:
        return f"No plan is faster. {result.reason}".strip()
    if result.lower_bound <= 1:
        return "A faster plan has not been ruled out."
    bound = f"A faster plan may exist, but none ends before {clock(result.lower_bound)}."
    return f"{bound} {result.reason}".strip()


def unused_sentences(case: Case, plan: Plan) -> list[str]:
    """One for each reason, for the first few islands that are unused."""
    unused = [island.black_start for island in plan.islands if not island.starts]
    alike: dict[str, list[str]] = {}
    for island in unused[:_MOST_EXPLAINED] if plan.starts and not case.has_events else ():
        alike.setdefault(why_unused(case, plan, island), []).append(island)
    return [
        f"Islands {listed(names)} are unused: {why}."
        if names[1:]
        else f"Island {names[0]} is unused: {why}."
        for why, names in alike.items()
    ]


def why_unused(case: Case, plan: Plan, island: str) -> str:
    """The end of a sentence. It blames the island only for what holds in every plan as fast."""
    free = {bus for bus in case.neighbours if case.all_pins.get(bus, island) == island}
    reach = breadth_first(case.neighbours, [island], free - case.black_starts.keys())
    units = [unit for unit in case.with_reserve.units_to_start if unit.bus in reach]
    supply = sum(unit.capacity_mw for unit in case.black_starts[island])
    within_means = {unit.kind for unit in units if unit.draw_mw <= supply + TOLERANCE_MW}
    if not units:
        return "no unit can be reached without crossing another island"
    if not within_means:
        return f"its {megawatts(supply)} can start no unit that it can reach"
    by_then = sum(unit.output_mw(plan.restoration_time) for unit in case.black_starts[island])
    if all(unit.draw_mw > by_then + TOLERANCE_MW for unit in units):
        given = f"only {megawatts(by_then)}, too little for any unit" if by_then else "no power"
        return f"by {clock(plan.restoration_time)}, the black start gives {given}"
    if Kind.GENERATOR not in within_means:
        return (
            f"its {megawatts(supply)} can crank no generator in reach, and others serve the loads"
        )
    return "this plan starts everything from the other islands"


@dataclass(frozen=True)
class Obstacle:
    """`cure` removes this obstacle. Whether a faster plan follows takes a solve to tell."""

    text: str
    cure: Edit | None


def obstacle(case: Case, plan: Plan) -> Obstacle | None:
    """In an island that finishes last: what holds its last starts, or a generator they need."""
    if case.has_events or not case.has_operating_rules or (finish := plan.restoration_time) <= 1:
        return None
    # No rule can be to blame while a window keeps some unit from starting sooner.
    if any((unit.earliest or 1) >= finish for unit in case.units_to_start):
        return None
    schedule, deadline = Schedule(case, plan), time.monotonic() + _SECONDS
    last = (island for island in plan.islands if island.restoration_time == finish)
    for found in (each for island in last for each in _obstacles(schedule, island, deadline)):
        if found or time.monotonic() > deadline:
            return found
    return None


def _obstacles(schedule: Schedule, island: Island, deadline: float) -> Iterator[Obstacle | None]:
    """A generator counts only where the last starts lack MW, and a sooner start would give some."""
    finish = island.restoration_time
    steps = [s for s in schedule.steps_of[island.black_start] if s.unit.id in island.starts]
    yield _one_period_sooner(
        schedule, island, [s.unit for s in steps if s.start == finish], deadline
    )
    if not _bottleneck(schedule, island).missing_mw:
        return
    gains = {
        s.unit: s.output_in(finish) - s.output_in(finish - 1) for s in steps if s.start < finish
    }
    for unit in sorted((unit for unit in gains if gains[unit] > 0), key=lambda u: -gains[u]):
        found = _one_period_sooner(schedule, island, [unit], deadline)
        gain = f"Island {island.black_start} would have {megawatts(gains[unit])} more for that"
        link = f"{gain} if the {unit.label} started {clock(1)} sooner."
        yield found and replace(found, text=f"{link} {found.text}")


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
    fault = faults[0].words(case.bus_label)
    return Obstacle(f"{opening} leaves no AC state that could be found. {fault}.", cure)


def _long_path(schedule: Schedule, unit: Unit) -> Obstacle | None:
    case = schedule.case
    buses = [case.bus_by_id[bus].short_label for bus in schedule.path_to(unit.bus)]
    if len(buses) == 1 or not (minutes := case.switching_minutes):
        return None
    named = buses if len(buses) <= _MOST_BUSES_NAMED else [*buses[:4], "…", *buses[-3:]]
    is_approved = unit.id in case.paths_in_force
    path = f"{'approved ' * is_approved}path of {counted(len(buses) - 1, 'line')}"
    text = f"The {unit.label} starts as soon as its {path} can be closed: {' → '.join(named)}."
    faster = SetSwitchingTime(float(max(math.ceil(minutes) - 1, 0)))
    return Obstacle(text, ApprovePath(unit.id) if is_approved else faster)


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
