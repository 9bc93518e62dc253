"""The rules of a plan. Every plan passes here before anyone sees it."""

from collections import Counter
from collections.abc import Iterator

from ppsr_core.case.clock import clock
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, VoltageLimits
from ppsr_core.case.wording import capitalised, listed, megawatts
from ppsr_core.plan.model import Island, Plan
from ppsr_core.plan.power import imbalance_mw
from ppsr_core.plan.replay import Replay, replay_of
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
    # The island rules look up the plan's ids, so they wait until those are known to be right.
    if faults := list(_coverage_faults(case, plan)):
        return faults
    faults = [
        f"Island {island.black_start}: {fault}."
        for island in plan.islands
        for fault in _island_faults(case, island)
    ]
    if plan.full_load and not faults:
        return [f"{capitalised(fault)}." for fault in full_load_faults(case, plan)]
    return faults


def keeps_power_rule(case: Case, island: Island) -> bool:
    return not any(_power_faults(replay_of(case, island), island))


def keeps_switching_rule(case: Case, island: Island) -> bool:
    return not any(_switching_faults(replay_of(case, island), island))


def wiring_faults(replay: Replay, island: Island) -> list[str]:
    """What keeps the switching order from giving a live network in every period."""
    return list(_switching_faults(replay, island)) or impedance_faults(replay)


def _island_faults(case: Case, island: Island) -> Iterator[str]:
    yield from _connection_faults(case, island)
    yield from _balance_faults(case, island)
    if case.full_load:
        if island.switching or island.states:
            yield "in a plan to full load, it has no closings or states of its own"
        return
    replay = replay_of(case, island)
    yield from _window_faults(replay)
    yield from _power_faults(replay, island)
    if case.voltage:
        yield from wiring_faults(replay, island) or _voltage_faults(replay, case.voltage, island)
    elif case.has_switching:
        yield from _switching_faults(replay, island)


def _coverage_faults(case: Case, plan: Plan) -> Iterator[str]:
    roots = Counter(island.black_start for island in plan.islands)
    if wrong := _differing(roots, Counter(case.black_starts.keys())):
        yield f"Each black-start bus founds one island. Check {listed(wrong)}."
    buses = Counter(bus for island in plan.islands for bus in island.buses)
    if wrong := _differing(buses, Counter(case.neighbours.keys() - set(case.dark_buses))):
        yield f"Each bus that can be reached joins one island. Check {listed(wrong)}."
    starts = Counter((unit, i.black_start) for i in plan.islands for unit in i.starts)
    units = (unit for unit in case.units_to_start if unit.id in plan.starts or not case.full_load)
    due = Counter((unit.id, plan.island_of.get(unit.bus)) for unit in units)
    if wrong := sorted({unit for unit, _ in starts.keys() ^ due.keys()}):
        yield f"Each unit starts once, in the island of its bus. Check {listed(wrong)}."
    live_pins = ((bus, root) for bus, root in case.pins.items() if bus in case.neighbours)
    if wrong := [bus for bus, root in live_pins if plan.island_of.get(bus) != root]:
        yield f"A pinned bus joins the island it is pinned to. Check {listed(wrong)}."
    if wrong := [b for b in case.approved_feeders if plan.island_of.get(b) != case.all_pins[b]]:
        yield f"A bus on an approved path joins that path's island. Check {listed(wrong)}."


def _differing(found: Counter[str], due: Counter[str]) -> list[str]:
    return sorted({name for name, _ in found.items() ^ due.items()})


def _connection_faults(case: Case, island: Island) -> Iterator[str]:
    members = set(island.buses)
    if members & case.black_starts.keys() != {island.black_start}:
        yield "it must hold its own black-start bus and no other"
    reached = breadth_first(case.neighbours, [island.black_start], members)
    if cut_off := [bus for bus in island.buses if bus not in reached]:
        yield f"no path inside the island leads to bus {listed(cut_off)}"


def _window_faults(replay: Replay) -> Iterator[str]:
    for _, unit, start in replay.starts:
        if unit.kind is Kind.BLACK_START:
            continue
        too_late = unit.latest is not None and start > unit.latest
        if start != int(start) or start < (unit.earliest or 1) or too_late:
            yield f"the {unit.label} starts in period {start}, outside its window"


def _power_faults(replay: Replay, island: Island) -> Iterator[str]:
    # No curve falls after its start, so the periods up to the last start settle it.
    spare = replay.spare_mw(int(island.restoration_time), with_reserve=True)
    if spare.size and not spare.min() >= -TOLERANCE_MW:
        reserve = ", with the reserve" if replay.case.reserve_percent else ""
        yield f"{megawatts(-spare.min())} short at {clock(int(spare.argmin()) + 1)}{reserve}"


def _balance_faults(case: Case, island: Island) -> Iterator[str]:
    limit = case.balance_limit_of(island.black_start)
    if limit is not None and abs(imbalance := imbalance_mw(case, island)) > limit + TOLERANCE_MW:
        yield f"its imbalance of {megawatts(imbalance)} is past the limit of {megawatts(limit)}"


def _switching_faults(replay: Replay, island: Island) -> Iterator[str]:
    if fault := order_fault(replay.case, island.switching, set(island.buses)):
        yield fault
    else:
        yield from timing_faults(replay, island.switching)


def _voltage_faults(replay: Replay, limits: VoltageLimits, island: Island) -> Iterator[str]:
    counts = Counter(state.period for state in island.states)
    states = {state.period: state for state in island.states}
    for period in island_periods(replay, limits, island):
        if (count := counts[period.period]) != 1:
            yield f"it has {'more than one' if count else 'no'} AC state at {clock(period.period)}"
            # A stray figure could otherwise ask for periods without end.
            return
        for fault in state_faults(period, states[period.period]):
            yield f"at {clock(period.period)}, {fault}"
