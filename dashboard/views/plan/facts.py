"""What a plan does with each bus, line and island, for the hover cards, inspector and tables."""

from collections.abc import Iterable, Iterator
from itertools import chain

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock, clock_minutes
from ppsr_core.case.plan import Island
from ppsr_core.case.wording import figure, megawatts
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.plan.load_curve import SERVED_WITHIN_MW, LoadCurve
from ppsr_core.plan.obstacles import missed_sentence, missed_units
from ppsr_core.plan.schedule import Schedule


def bus_facts(schedule: Schedule, buses: Iterable[str]) -> Iterator[tuple[str, str, str]]:
    """Each is a bus, a heading and its words. A whole sentence has no heading."""
    case, plan, full = schedule.case, schedule.plan, schedule.plan.full_load
    missed = {each.unit: each for each in chain(*missed_units(plan, case))}
    units: dict[str, list[str]] = {}
    for unit in case.units_to_start:
        units.setdefault(unit.bus, []).append(unit.id)
    for bus in buses:
        for each in (each for each in schedule.end.interruptions if bus in each.buses):
            yield bus, "Goes dark at", clock_minutes(each.minute)
        if schedule.live.get(bus) == 0:
            yield bus, "Live", "from the start, as it survived"
        elif (full or case.has_events) and bus in schedule.live:
            yield bus, "Live at", clock_minutes(schedule.replay.end.live[bus])
        elif bus in plan.island_of and bus not in schedule.live:
            yield (
                bus,
                "Stays dark",
                "in this plan" if full or case.has_events else "as no start needs it",
            )
        for name in units.get(bus, ()):
            if name in missed:
                yield bus, "", missed_sentence(case, plan, missed[name])
            elif plan.starts[name]:
                heading = f"{name} starts at" if units[bus][1:] else "Starts at"
                yield bus, heading, clock(plan.starts[name])
        if full and case.ordinary_mw.get(bus, 0) > SERVED_WITHIN_MW:
            yield bus, "Load back", _load_back(schedule, bus)


def voltage_facts(schedule: Schedule, check: AcCheck, bus: str) -> list[str]:
    """The bus's voltage in each period from 0 to the last, and then in its latest AC state."""
    kv, known = schedule.case.bus_by_id[bus].base_kv, {}
    failed = ", in a state that fails the AC check"
    for states, caution in ((check.nearest_states, failed), (check.states, "")):
        for state in states:
            if volts := state.voltages.get(bus):
                in_kv = f" ({volts[0] * kv:,.1f} kV)" if kv else ""
                known[state.period] = f"{volts[0]:.3f} pu{in_kv} at {clock(state.period)}{caution}"

    def unknown(period: int) -> str:
        is_live = schedule.stage_at(period * MINUTES_PER_PERIOD).live.get(bus, period + 1) <= period
        return f"{'not known' if is_live else 'none, as it is dark'} at {clock(period)}"

    periods = [known.get(at) or unknown(at) for at in range(schedule.last_period + 1)]
    return [*periods, known[max(known)] if known else ""]


def line_facts(schedule: Schedule) -> dict[str, str]:
    """For each line that a plan to full load closes, when and what for."""
    end, undone = schedule.end, schedule.end.interruptions
    words = {c.line: f"Open from {clock_minutes(e.minute)}" for e in undone for c in e.closings}
    for line, closing in end.closed.items():
        verb = "Closes a loop" if closing in schedule.joinings else "Closes"
        verb = "Synchronises" if line in end.synchronised else verb
        words[line] = f"{verb} at {clock_minutes(closing.minute)}" if closing.minute else "Survived"
    return words


def joinings(schedule: Schedule) -> dict[str, str]:
    """For each island that synchronises, when it first does."""
    periods = schedule.periods
    ties = reversed(periods.ties)
    return {name: clock_minutes(tie.minute) for tie in ties for name in periods.joined_by(tie)}


def island_load(schedule: Schedule, island: Island) -> tuple[float, str]:
    """Its ordinary load, and the time by which all of it is back, or else the share that is."""
    loads = schedule.case.ordinary_mw
    buses = [bus for bus in island.buses if bus in loads]
    load_mw, (served, last) = sum(loads[bus] for bus in buses), _served(schedule, buses)
    if served and served >= load_mw - SERVED_WITHIN_MW * len(buses):
        return load_mw, clock(last) if last else "survived"
    return load_mw, f"{figure(1000 * served // load_mw / 10)}%" if buses else "no load"


def _load_back(schedule: Schedule, bus: str) -> str:
    served, last = _served(schedule, [bus])
    if (rest := schedule.case.ordinary_mw[bus] - served) <= SERVED_WITHIN_MW:
        return f"by {clock(last)}" if last else "it was never off"
    off = f"{megawatts(rest)} stays off"
    return f"in part by {clock(last)}: {off}" if last else f"never: {off}"


def _served(schedule: Schedule, buses: list[str]) -> tuple[float, int]:
    """The MW that these buses pick up, and by when. Like the headline, it ignores a trifle."""
    pickups = [each for bus in buses for each in schedule.replay.end.picked.get(bus, ())]
    served = LoadCurve(schedule.case, pickups).served_mw
    last = int((served >= served[-1] - SERVED_WITHIN_MW).argmax()) + 1
    return served.item(-1), last if any(each.period for each in pickups) else 0
