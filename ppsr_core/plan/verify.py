"""The rules of a plan. Every plan passes here before anyone sees it."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.clock import clock, periods_down
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, VoltageLimits
from ppsr_core.case.plan import Island, Plan
from ppsr_core.case.wording import capitalised, listed, megawatts
from ppsr_core.plan.now import Now
from ppsr_core.plan.power import imbalance_mw
from ppsr_core.plan.replay import Replay, replay_of
from ppsr_core.plan.verify_events import event_faults
from ppsr_core.plan.verify_full_load import full_load_faults
from ppsr_core.plan.verify_switching import impedance_faults, order_fault, timing_faults
from ppsr_core.plan.voltage import island_periods
from ppsr_core.power_flow.check import state_faults


def verify(case: Case, plan: Plan) -> list[str]:
    """Each rule that the plan breaks, in words. An empty list means that the plan works."""
    if case.full_load and not plan.full_load:
        return ["The case asks for a plan to full load, and this one ends with the last start."]
    if plan.full_load and not case.full_load:
        return ["This is a plan to full load, and the case does not have that rule."]
    if not case.has_events and any(map(_has_history, plan.islands)):
        return ["This plan follows an event, and the case has none."]
    if not case.has_events and any(each.dropped for each in plan.pickups):
        return ["This plan drops load, and the case has no event."]
    # The island rules look up the plan's ids, so they wait until those are known to be right.
    now = Now.of(case, plan)
    if faults := list(_coverage_faults(now, plan)):
        return faults
    if case.has_events and (faults := event_faults(case, plan)):
        return [f"{capitalised(fault)}." for fault in faults]
    faults = [
        f"Island {island.black_start}: {fault}."
        for island in plan.islands
        for fault in _island_faults(now, island)
    ]
    if plan.full_load and not faults:
        return [f"{capitalised(fault)}." for fault in full_load_faults(case, plan)]
    return faults


def _has_history(island: Island) -> bool:
    return bool(island.tripped or island.collapses or island.pickups)


def keeps_power_rule(case: Case, island: Island) -> bool:
    return not any(_power_faults(replay_of(case, island), island))


def keeps_switching_rule(case: Case, island: Island) -> bool:
    return not any(_switching_faults(replay_of(case, island), island))


def wiring_faults(replay: Replay, island: Island) -> list[str]:
    """What keeps the switching order from giving a live network in every period."""
    return list(_switching_faults(replay, island)) or impedance_faults(replay)


def _island_faults(now: Now, island: Island) -> Iterator[str]:
    case = now.case
    # After an event, an island may be in parts, which the replay knows as systems.
    yield from () if case.has_events else _connection_faults(case, island)
    yield from _balance_faults(now, island)
    if case.full_load:
        if island.switching or island.states:
            yield "in a plan to full load, it has no closings or states of its own"
        return
    replay = replay_of(case, island)
    yield from _window_faults(now, replay)
    yield from _power_faults(replay, island)
    if case.voltage:
        yield from wiring_faults(replay, island) or _voltage_faults(replay, case.voltage, island)
    elif case.has_switching or case.has_events:
        yield from _switching_faults(replay, island)


def _coverage_faults(now: Now, plan: Plan) -> Iterator[str]:
    case = now.case
    roots = Counter(island.black_start for island in plan.islands)
    if wrong := _differing(roots, Counter(case.black_starts.keys())):
        yield f"Each black-start bus founds one island. Check {listed(wrong)}."
    buses = Counter(bus for island in plan.islands for bus in island.buses)
    if wrong := _differing(buses, Counter(case.neighbours.keys() - set(case.dark_buses))):
        yield f"Each bus that can be reached joins one island. Check {listed(wrong)}."
    starts = Counter((unit, i.black_start) for i in plan.islands for unit in i.starts)
    units = (unit for unit in case.units_to_start if unit.id in plan.starts or not case.full_load)
    excused = _excused(now, plan)
    units = (unit for unit in units if unit.id not in excused)
    due = Counter((unit.id, plan.island_of.get(unit.bus)) for unit in units)
    if wrong := sorted({unit for unit, _ in starts.keys() ^ due.keys()}):
        yield f"Each unit starts once, in the island of its bus. Check {listed(wrong)}."
    yield from _pin_faults(now, plan.island_of)


def split_faults(now: Now, island_of: Mapping[str, str]) -> Iterator[str]:
    """The pins and balance limits that a split breaks."""
    yield from _pin_faults(now, island_of)
    for root in now.case.black_starts:
        buses = tuple(bus for bus, island in island_of.items() if island == root)
        yield from _balance_faults(now, Island(root, buses, {}))


def _pin_faults(now: Now, island_of: Mapping[str, str]) -> Iterator[str]:
    case = now.case
    live_pins = ((bus, root) for bus, root in case.pins.items() if bus in case.neighbours)
    astray = [(bus, root) for bus, root in live_pins if island_of.get(bus) != root]
    ended = now.ended_islands if astray and case.has_events else ()
    if wrong := [bus for bus, root in astray if root not in ended]:
        yield f"A pinned bus joins the island it is pinned to. Check {listed(wrong)}."
    if wrong := [b for b in case.approved_feeders if island_of.get(b) != case.all_pins[b]]:
        yield f"A bus on an approved path joins that path's island. Check {listed(wrong)}."


def _excused(now: Now, plan: Plan) -> set[str]:
    """Of the units with no start, those that events have put out of service or out of reach."""
    if (case := now.case).full_load or not case.has_events:
        return set()
    due = {*now.situation.started, *(unit.id for unit in now.due), *plan.starts}
    return {unit.id for unit in case.units_to_start} - due


def _differing(found: Counter[str], due: Counter[str]) -> list[str]:
    return sorted({name for name, _ in found.items() ^ due.items()})


def _connection_faults(case: Case, island: Island) -> Iterator[str]:
    members = set(island.buses)
    if members & case.black_starts.keys() != {island.black_start}:
        yield "it must hold its own black-start bus and no other"
    reached = breadth_first(case.neighbours, [island.black_start], members)
    if cut_off := [bus for bus in island.buses if bus not in reached]:
        yield f"no path inside the island leads to bus {listed(cut_off)}"


def _window_faults(now: Now, replay: Replay) -> Iterator[str]:
    case = replay.case
    waived = {unit.id for unit in now.due if unit.latest is None} if case.has_events else ()
    for _, unit, start in replay.starts:
        if unit.kind is Kind.BLACK_START or (case.has_events and start <= now.period):
            continue
        too_late = unit.is_late_in(start) and unit.id not in waived
        if start != int(start) or start < (unit.earliest or 1) or too_late:
            yield f"the {unit.label} starts in period {start}, outside its window"


def _power_faults(replay: Replay, island: Island) -> Iterator[str]:
    # No curve falls after its start, so the periods up to the last start settle it.
    spare = replay.spare_mw(int(island.restoration_time), with_reserve=True)
    if replay.case.has_events:
        spare = _least_spare_mw(replay, int(island.restoration_time))
    if spare.size and not spare.min() >= -TOLERANCE_MW:
        reserve = ", with the reserve" if replay.case.reserve_percent else ""
        yield f"{megawatts(-spare.min())} short at {clock(int(spare.argmin()) + 1)}{reserve}"


def _least_spare_mw(replay: Replay, last_start: int) -> NDArray[np.float64]:
    """That of the system with the least, in each period up to the first after the event."""
    last, reserve = max(last_start, periods_down(replay.case.now) + 1), replay.case.reserve_percent
    spares = (each.spare_mw(each.period, reserve) for each in replay.in_periods(range(1, last + 1)))
    return np.array([min(each.values(), default=0.0) for each in spares])


def _balance_faults(now: Now, island: Island) -> Iterator[str]:
    case, limit = now.case, now.case.balance_limit_of(island.black_start)
    if limit is None or abs(imbalance := imbalance_mw(case, island)) <= limit + TOLERANCE_MW:
        return
    # Its limit goes with an island that has no source left, as its pins do.
    if not (case.has_events and island.black_start in now.ended_islands):
        yield f"its imbalance of {megawatts(imbalance)} is past the limit of {megawatts(limit)}"


def _switching_faults(replay: Replay, island: Island) -> Iterator[str]:
    # A bus that went dark may have joined another island since.
    case, members = replay.case, set(island.buses)
    if fault := order_fault(
        case, island.switching, case.neighbours if case.has_events else members
    ):
        yield fault
    elif case.has_events and (strays := [bus for bus in replay.end.live if bus not in members]):
        yield f"it energises bus {listed(strays)} of another island"
    else:
        yield from timing_faults(replay)


def _voltage_faults(replay: Replay, limits: VoltageLimits, island: Island) -> Iterator[str]:
    counts = Counter(state.period for state in island.states)
    states = {state.period: state for state in island.states}
    for period in island_periods(replay, limits, island):
        # An island that had finished before the event needed no state while it waited.
        if not counts[period.period] and period.period <= periods_down(replay.case.now):
            continue
        if (count := counts[period.period]) != 1:
            yield f"it has {'more than one' if count else 'no'} AC state at {clock(period.period)}"
            # A stray figure could otherwise ask for periods without end.
            return
        for fault in state_faults(period, states[period.period]):
            yield f"at {clock(period.period)}, {fault}"
