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
from ppsr_core.case.wording import counted, figure, listed
from ppsr_core.plan.actions import Closing
from ppsr_core.plan.full_load import Limit, Obstacle
from ppsr_core.plan.load_curve import SERVED_WITHIN_MW
from ppsr_core.plan.model import Plan
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.switching import fastest_paths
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
    paths = fastest_paths(case, case.black_starts) if claims else {}
    for claim in claims:
        path = paths.get((unit := case.unit_by_id[claim.unit]).bus)
        if path and not (claim.obstacle is Obstacle.TOO_FAR and unit.is_late_in(path.period)):
            yield f"the {unit.label} is not {claim.obstacle}, as the plan says it is"


def _list_faults(periods: Periods) -> Iterator[str]:
    case = periods.case
    if fault := order_fault(case, periods.full.switching, case.neighbours):
        yield fault
    for pickup in periods.full.pickups:
        if pickup.bus not in case.ordinary_mw:
            yield f"bus {pickup.bus} has no ordinary load to pick up"
        elif not (_is_period(pickup.period) and 0 < pickup.mw < math.inf):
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
    due |= {name for name in plan.starts if case.unit_by_id[name].kind is Kind.GENERATOR}
    if wrong := sorted(due ^ full.outputs.keys()):
        yield f"the plan must give outputs for just the units that it starts. Check {listed(wrong)}"
    needed = max(
        max(plan.restoration_time, 1) if due else 0,
        max((each.period for each in full.switching[-1:]), default=0),
        max((each.period + periods.rules.cold_periods for each in full.pickups), default=0),
    )
    if any(len(row) < max(needed, periods.last) for row in full.outputs.values()):
        yield f"each unit needs an output in every period up to {max(needed, periods.last)}"
    first = min(map(case.live_period, case.black_starts), default=1)
    if not case.voltage and full.states:
        yield "without the voltage rule, a plan has no AC states"
    elif case.voltage and [s.period for s in full.states] != list(range(first, periods.last + 1)):
        yield f"the plan needs one AC state for each period from {first} to {periods.last}"


def _live_faults(periods: Periods) -> Iterator[str]:
    case, end = periods.case, periods.replay.end
    yield from timing_faults(periods.replay, periods.full.switching)
    for root in case.black_starts.keys() & end.feeders.keys():
        label = case.line_by_id[end.feeders[root].line].label
        yield f"{label} is closed into black-start bus {root} before that has power"
    for bus, pickups in end.picked.items():
        if bus not in end.live or pickups[0].period < periods_up(end.live[bus]):
            yield f"bus {bus} picks up load before it is live"
    if case.voltage:
        yield from impedance_faults(periods.replay)


def _joining_faults(periods: Periods) -> Iterator[str]:
    """Which buses a system may energise, and when it may close a loop or synchronise."""
    end, origin, wait = periods.replay.end, periods.origin, periods.rules.synchronising_minutes
    system = {root: root for root in periods.roots}
    joined = dict.fromkeys(periods.roots, -math.inf)
    busy = {(periods.system_of(t.source, t.period), t.period) for t in periods.ties}
    for closing in periods.full.switching:
        ours, theirs = system[origin[closing.source]], system[origin[closing.target]]
        if end.feeders.get(closing.target) is closing:
            if system[island := periods.plan.island_of[closing.target]] != ours:
                words = f"energises a bus of island {island}, which its system has not joined"
                yield _of(periods, closing, words)
            continue
        live = max(end.live[closing.source], end.live[closing.target])
        if periods_up(live) >= closing.period:
            yield _of(periods, closing, "joins a bus that was not live in the period before")
        if ours != theirs:
            ready = max(live, joined[ours], joined[theirs]) + wait
            if closing.minute < ready - SLACK_MINUTES:
                yield _of(periods, closing, f"cannot synchronise before {clock_minutes(ready)}")
            system = {root: ours if now == theirs else now for root, now in system.items()}
            joined[ours] = closing.minute
        elif (periods.system_of(closing.source, closing.period), closing.period) in busy:
            yield _of(
                periods, closing, "closes a loop in a period in which its system synchronises"
            )


def _of(periods: Periods, closing: Closing, fault: str) -> str:
    line = periods.case.line_by_id[closing.line]
    return f"at {clock_minutes(closing.minute)}, {line.label} {fault}"


def _pace_faults(periods: Periods) -> Iterator[str]:
    closed, is_root = np.zeros((2, periods.last, len(periods.buses)))
    for closing in periods.full.switching:
        closed[closing.period - 1, periods.buses[closing.source]] += 1
    is_root[:, [periods.buses[root] for root in periods.roots]] = 1
    counts, most = periods.by_system(closed), periods.rules.pace * periods.by_system(is_root)
    for at in _firsts(counts > most):
        lines = counted(int(counts[at]), "line")
        yield f"{_system(periods, at)} closes {lines}, and its pace allows {most[at]:.0f}"


def _system(periods: Periods, at: tuple[int, int]) -> str:
    return f"at {clock(at[0] + 1)}, system {periods.roots[at[1]]}"


def _pickup_faults(periods: Periods) -> Iterator[str]:
    rules = periods.rules
    for bus, pickups in periods.replay.end.picked.items():
        rest = periods.case.ordinary_mw[bus]
        for pickup in pickups:
            rest -= pickup.mw
            if pickup.mw < rules.least_pickup_mw - TOLERANCE_MVA and rest > SERVED_WITHIN_MW:
                words = (
                    f"{figure(pickup.mw)} MW, below the least of {figure(rules.least_pickup_mw)}"
                )
                yield f"at {clock(pickup.period)}, bus {bus} picks up {words}"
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
    rises = np.diff(outputs, axis=0, prepend=0)
    for row, at in _firsts(rises - [unit.step_mw for unit in units] > TOLERANCE_MVA):
        words = f"{figure(rises[row, at])} MW, and its ramp allows {figure(units[at].step_mw)}"
        yield f"at {clock(row + 1)}, the {units[at].label} rises by {words}"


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
    steps = periods.at_buses(periods.is_running * [each.unit.step_mw for each in periods.starts])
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
