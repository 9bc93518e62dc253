"""The rules of a plan to full load, once its islands are known to be sound. Nothing is solved."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.clock import clock, clock_minutes, periods_up
from ppsr_core.case.model import Case, Kind
from ppsr_core.case.plan import Closing, Limit, Obstacle, Pickup, Plan
from ppsr_core.case.wording import counted, figure, listed
from ppsr_core.plan.load_curve import SERVED_WITHIN_MW
from ppsr_core.plan.now import Now
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.verify_switching import (
    SLACK_MINUTES,
    impedance_faults,
    order_fault,
    timing_faults,
)
from ppsr_core.power_flow.check import TOLERANCE_MVA, TOLERANCE_PU, state_faults

TOLERANCE_DEGREES = 0.01
_TOLERANCE_MWH = 1e-3


def full_load_faults(case: Case, plan: Plan) -> list[str]:
    """Each group of rules relies on those before it, so the first with a fault ends the check."""
    periods = Periods(case, plan)
    groups = (
        (_start_faults, _list_faults, _stretch_faults),
        (_length_faults, _reason_faults),
        (_live_faults,),
        (_joining_faults, _pace_faults, _pickup_faults, _output_faults, _power_faults),
        (_state_faults,),
        (_across_faults, _energy_faults),
    )
    with np.errstate(all="ignore"):
        for group in groups:
            if faults := [fault for rule in group for fault in rule(periods)]:
                return faults
    return []


def _is_period(period: object) -> bool:
    return isinstance(period, int | Integral) and int(period) >= 1


def _firsts(broken: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first row that is marked in each column, with that column."""
    return [(int(broken[:, at].argmax()), at) for at in np.flatnonzero(broken.any(axis=0)).tolist()]


def _start_faults(periods: Periods) -> Iterator[str]:
    units, starts, full = periods.case.unit_by_id, periods.plan.starts, periods.full
    for name, start in starts.items():
        if start == 0 and units[name].bus in periods.case.surviving:
            continue
        if not _is_period(start) or start < (units[name].earliest or 1):
            yield f"the {units[name].label} starts in period {start}, outside its window"
            return
    waiting = Counter(unit.id for unit in periods.case.units_to_start if unit.id not in starts)
    late = Counter(name for name, start in starts.items() if units[name].is_late_in(start))
    for words, due, given in (("left out", waiting, full.left_out), ("late", late, full.late)):
        named = Counter(each.unit for each in given)
        if wrong := sorted((due - named) | (named - due)):
            yield f"the plan must list just the units that are {words}. Check {listed(wrong)}"


def _reason_faults(periods: Periods) -> Iterator[str]:
    """Two reasons claim that no plan does better, which an edit to the case may have undone."""
    case, full = periods.case, periods.full
    proven = (Obstacle.UNREACHABLE, Obstacle.TOO_FAR)
    claims = [each for each in (*full.left_out, *full.late) if each.obstacle in proven]
    now = Now.of(case, periods.plan)
    for claim in (each for each in claims if each.unit not in now.situation.started):
        path = now.arrivals.get((unit := case.unit_by_id[claim.unit]).bus)
        if path and not (claim.obstacle is Obstacle.TOO_FAR and unit.is_late_in(path.period)):
            yield f"the {unit.label} is not {claim.obstacle}, as the plan says it is"


def _list_faults(periods: Periods) -> Iterator[str]:
    case = periods.case
    if fault := order_fault(case, periods.full.switching, case.neighbours):
        yield fault
    for pickup in periods.full.pickups:
        if pickup.bus not in case.ordinary_mw:
            yield f"bus {pickup.bus} has no ordinary load to pick up"
        elif not (_is_period(pickup.period + bool(case.survivors)) and 0 < pickup.mw < math.inf):
            yield f"bus {pickup.bus} cannot pick up {pickup.mw} MW in period {pickup.period}"


def _stretch_faults(periods: Periods) -> Iterator[str]:
    case, stretches = periods.case, periods.full.stretches
    places = {Limit.VOLTAGE: case.bus_by_id.keys(), Limit.RATING: case.line_by_id.keys()}
    for each in stretches:
        if not (_is_period(each.first) and each.first <= each.last <= periods.last):
            yield f"periods {each.first} to {each.last} are no stretch of the plan"
        elif each.place and each.place not in places.get(each.limit, ()):
            yield f"a stretch names {each.place} as the place of its limit, which it cannot be"
    if any(one.last >= other.first for one, other in pairwise(stretches)):
        yield "the stretches must be in time order, and must not overlap"


def _length_faults(periods: Periods) -> Iterator[str]:
    """The outputs must reach every action, so no stray figure can ask for periods without end."""
    case, plan, full = periods.case, periods.plan, periods.full
    due = {unit.id for units in case.black_starts.values() for unit in units}
    started = (*plan.starts, *(name for island in plan.islands for name, _ in island.tripped))
    due |= {name for name in started if case.unit_by_id[name].kind is Kind.GENERATOR}
    cooling = (each for each in full.pickups if each.period and not each.dropped)
    felt = [each.period for each in periods.replay.end.interruptions] if case.has_events else []
    if wrong := sorted(due ^ full.outputs.keys()):
        yield f"the plan must give outputs for just the units that it starts. Check {listed(wrong)}"
    needed = max(
        max(plan.restoration_time, 1) if due else 0,
        max((each.period for each in full.switching[-1:]), default=0),
        max((each.period + periods.rules.cold_periods for each in cooling), default=0),
        max(felt, default=0),
    )
    if any(len(row) < max(needed, periods.last) for row in full.outputs.values()):
        yield f"each unit needs an output in every period up to {max(needed, periods.last)}"
        return
    if not case.voltage and full.states:
        yield "without the voltage rule, a plan has no AC states"
    live = (np.flatnonzero((periods.systems >= 0).any(axis=1)) + 1).tolist()
    if case.voltage and [state.period for state in full.states] != live:
        first = min(live, default=1)
        yield f"the plan needs one AC state for each period from {first} to {periods.last}"


def _live_faults(periods: Periods) -> Iterator[str]:
    case = periods.case
    sources = [unit for unit in case.active_units if unit.kind is Kind.BLACK_START]
    buses = {unit.bus for unit in sources}
    yield from timing_faults(periods.replay)
    for step, before in periods.replay.steps():
        if isinstance(step, Pickup) and step.bus not in before.live:
            yield f"bus {step.bus} picks up load before it is live"
        elif isinstance(step, Closing) and step.target in buses and step.minute:
            bus, label = step.target, case.line_by_id[step.line].label
            backs = (case.back_at(unit, step.minute) for unit in sources if unit.bus == bus)
            if bus not in before.live and min(backs) < math.inf:
                yield f"{label} is closed into black-start bus {bus} before that has power"
    if case.voltage:
        yield from impedance_faults(periods.replay)


def _joining_faults(periods: Periods) -> Iterator[str]:
    """Which buses a system may energise, and when it may close a loop or synchronise."""
    case, island_of = periods.case, periods.plan.island_of
    wait, now = periods.rules.synchronising_minutes, Now.of(case, periods.plan)
    busy = {
        (periods.systems[t.period - 1, periods.buses[t.source]], t.period) for t in periods.ties
    }
    for step, before in periods.replay.steps():
        if not isinstance(step, Closing) or not step.minute:
            continue
        ours, island = before.system_of[step.source], island_of[step.target]
        if step.target not in before.live:
            # A bus that was energised before an event may have changed island since.
            if step.minute > case.now and island != island_of[step.source]:
                joined = {island_of[b] for b, system in before.system_of.items() if system == ours}
                if island not in joined and not (case.has_events and island in now.ended_islands):
                    words = f"energises a bus of island {island}, which its system has not joined"
                    yield _of(periods, step, words)
            continue
        live = max(before.live[step.source], before.live[step.target])
        theirs = before.system_of[step.target]
        if periods_up(live) >= step.period:
            yield _of(periods, step, "joins a bus that was not live in the period before")
        if ours != theirs:
            ready = max(live, *(before.joined.get(each, live) for each in (ours, theirs))) + wait
            if step.minute < ready - SLACK_MINUTES:
                yield _of(periods, step, f"cannot synchronise before {clock_minutes(ready)}")
        elif (periods.systems[step.period - 1, periods.buses[step.source]], step.period) in busy:
            yield _of(periods, step, "closes a loop in a period in which its system synchronises")


def _of(periods: Periods, closing: Closing, fault: str) -> str:
    line = periods.case.line_by_id[closing.line]
    return f"at {clock_minutes(closing.minute)}, {line.label} {fault}"


def _pace_faults(periods: Periods) -> Iterator[str]:
    closed = np.zeros((periods.last, len(periods.buses)))
    # A line that was closed before a trip of the same period was another system's.
    tripped = {each.period: each.minute for each in periods.replay.end.interruptions}
    for closing in periods.full.switching:
        if closing.minute > tripped.get(closing.period, 0):
            closed[closing.period - 1, periods.buses[closing.source]] += 1
    counts, most = periods.by_system(closed), periods.paces
    for at in _firsts(counts > most):
        lines = counted(int(counts[at]), "line")
        yield f"{_system(periods, at)} closes {lines}, and its pace allows {most[at]:.0f}"


def _system(periods: Periods, at: tuple[int, int]) -> str:
    return f"at {clock(at[0] + 1)}, system {periods.roots[at[1]]}"


def _pickup_faults(periods: Periods) -> Iterator[str]:
    rules = periods.rules
    for step, before in periods.replay.steps():
        if isinstance(step, Pickup):
            bus, least = step.bus, rules.least_pickup_mw
            served = step.mw + sum(each.mw for each in before.picked.get(bus, ()))
            rest = periods.case.ordinary_mw[bus] - served
            if step.mw < least - TOLERANCE_MVA and rest > SERVED_WITHIN_MW:
                words = f"{figure(step.mw)} MW, below the least of {figure(least)}"
                yield f"at {clock(step.period)}, bus {bus} picks up {words}"
            if rest < -SERVED_WITHIN_MW:
                yield f"bus {bus} picks up {figure(-rest)} MW more than its ordinary load"
    blocks = periods.by_system(periods.picked_mw)
    most = periods.running_mw * rules.block_percent / 100
    for at in _firsts(blocks > most + TOLERANCE_MVA):
        words = f"{figure(blocks[at])} MW, and the block rule allows {figure(most[at])}"
        yield f"{_system(periods, at)} picks up {words}"


def _output_faults(periods: Periods) -> Iterator[str]:
    outputs, curves = periods.output_mw, periods.curve_mw
    units = [start.unit for start in periods.starts]
    # Written so that a NaN is outside.
    for row, at in _firsts(~((outputs >= -TOLERANCE_MVA) & (outputs <= curves + TOLERANCE_MVA))):
        words = f"{figure(outputs[row, at])} MW, outside 0 to {figure(curves[row, at])} MW"
        yield f"at {clock(row + 1)}, the {units[at].label} gives {words}"
    rises, steps = np.diff(outputs, axis=0, prepend=0), _steps_mw(periods)
    for row, at in _firsts(rises - steps > TOLERANCE_MVA):
        words = f"{figure(rises[row, at])} MW, and its ramp allows {figure(steps[row, at])}"
        yield f"at {clock(row + 1)}, the {units[at].label} rises by {words}"
    listed_mw = sum(map(sum, periods.full.outputs.values()))
    if abs(listed_mw - outputs.sum()) > TOLERANCE_MVA:
        yield "a unit gives MW while it is stopped"


def _steps_mw(periods: Periods) -> NDArray[np.float64]:
    """By unit, the most that it may rise. What a survivor gave before is not known."""
    units = periods.case.unit_by_id
    steps = np.tile([units[each.unit.id].step_mw for each in periods.starts], (periods.last, 1))
    steps[:1] = [each.unit.step_mw for each in periods.starts]
    return steps


def _power_faults(periods: Periods) -> Iterator[str]:
    case, draws = periods.case, periods.by_system(periods.draw_mw, periods.unit_places)
    drawn = draws + periods.by_system(periods.load_mw)
    if case.reserve_percent:
        curves = periods.by_system(periods.curve_mw, periods.unit_places)
        short = drawn + draws * case.reserve_percent / 100 - curves
        for at in _firsts(short > TOLERANCE_MVA):
            yield f"{_system(periods, at)} is {figure(short[at])} MW short, with the reserve"
    if not case.voltage:
        given = periods.by_system(periods.output_mw, periods.unit_places)
        for at in _firsts(np.abs(given - drawn) > TOLERANCE_MVA):
            words = f"gives {figure(given[at])} MW and draws {figure(drawn[at])}"
            yield f"{_system(periods, at)} {words}"


def _state_faults(periods: Periods) -> Iterator[str]:
    if not periods.case.voltage:
        return
    for demands in periods.demands:
        if faults := state_faults(demands, periods.states[demands.period]):
            yield from (f"at {clock(demands.period)}, {fault}" for fault in faults)
            return
    asked, planned = periods.generated_mva.real, periods.at_buses(periods.output_mw)
    buses = list(periods.buses)
    for row, at in _firsts(np.abs(asked - planned) > TOLERANCE_MVA):
        words = f"{figure(asked[row, at])} MW, and its units give {figure(planned[row, at])}"
        yield f"at {clock(row + 1)}, bus {buses[at]} must generate {words}"
    # The tolerances of two periods' outputs must not add to that of the ramp.
    steps = periods.at_buses(periods.is_running * _steps_mw(periods))
    for row, at in _firsts(np.diff(asked, axis=0, prepend=0) > steps + 2 * TOLERANCE_MVA):
        yield f"at {clock(row + 1)}, the state asks bus {buses[at]} to rise faster than its ramp"


def _across_faults(periods: Periods) -> Iterator[str]:
    most_pu, most_degrees = periods.rules.synchronising_pu, periods.rules.loop_degrees
    for tie in periods.ties:
        if (across := periods.across(tie)) and across.pu > most_pu + TOLERANCE_PU:
            words = f"{across.pu:.4f} pu, over the limit of {figure(most_pu)}"
            yield _of(periods, tie, f"synchronises across {words}")
    for loop in periods.loops:
        if (across := periods.across(loop)) and across.degrees > most_degrees + TOLERANCE_DEGREES:
            words = f"{across.degrees:.2f} degrees, over the limit of {figure(most_degrees)}"
            yield _of(periods, loop, f"closes a loop across {words}")


def _energy_faults(periods: Periods) -> Iterator[str]:
    claimed, mwh = periods.full.unserved_mwh, periods.load_curve.unserved_mwh
    if not abs(claimed - mwh) <= _TOLERANCE_MWH:
        yield f"the pick-ups leave {figure(mwh)} MWh unserved, and the plan says {figure(claimed)}"
