"""Proofs that need no solver."""

import math
from collections import defaultdict
from collections.abc import Mapping

from ppsr_core.case.clock import clock, clock_minutes
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, Unit
from ppsr_core.case.wording import figures_apart, listed, megawatts
from ppsr_core.methods.progress import Progress
from ppsr_core.plan.shortage import lasting_shortage, short_island
from ppsr_core.plan.switching import Arrival, fastest_paths, path_words
from ppsr_core.power_flow.check import TOLERANCE_MVA


def settle_the_obvious(progress: Progress) -> None:
    case = progress.case
    if reason := obvious_refutation(case):
        progress.prove_infeasible(reason)
    elif case.units_to_start:
        last = max(case.units_to_start, key=lambda unit: unit.earliest or 1)
        if (earliest := last.earliest or 1) > 1:
            reason = f"The {last.label} may not start before {clock(earliest)}."
        else:
            reason = "Nothing starts before the first period."
        progress.raise_bound(earliest, reason)
        if case.has_switching:
            paths = fastest_paths(case, case.black_starts)
            farthest = max(case.units_to_start, key=lambda unit: paths[unit.bus].minute)
            progress.raise_bound(paths[farthest.bus].period, too_far(paths, farthest))


def obvious_refutation(case: Case) -> str:
    """Why the case has no plan, or nothing if it takes a solver to tell."""
    if stranded := case.stranded_units:
        names = listed(f"the {unit.label}" for unit in stranded)
        return f"No line in service leads from a black-start unit to {names}."
    if cut_off := unreachable_pins(case):
        names = listed(f"bus {bus} to island {case.pins[bus]}" for bus in cut_off)
        return f"No path can join a pinned bus to its island: {names}."
    if imbalance := lasting_imbalance(case):
        return imbalance
    with_reserve, reserve = case.with_reserve, ", with the reserve" if case.reserve_percent else ""
    if case.pins and (short := short_island(with_reserve)):
        return f"In island {short[0]}{reserve}, {short[1]}."
    if shortage := lasting_shortage(with_reserve.active_units):
        return f"However the grid is split{reserve}, {shortage}."
    return missed_deadline(case) or next(iter(overloaded_buses(case).values()), "")


def missed_deadline(case: Case) -> str:
    """Why some unit's bus cannot be live by its latest start, if the fastest path shows it."""
    urgent = [unit for unit in case.units_to_start if unit.latest and case.has_switching]
    paths = fastest_paths(case, case.black_starts) if urgent else {}
    for unit in urgent:
        if unit.latest and paths[unit.bus].period > unit.latest:
            return f"{too_far(paths, unit)} It must start by {clock(unit.latest)}."
    return ""


def too_far(paths: Mapping[str, Arrival], unit: Unit) -> str:
    soonest = f"The {unit.label} cannot have power before {clock_minutes(paths[unit.bus].minute)}"
    if paths[unit.bus].line is None:
        return f"{soonest}, when its black-start unit first gives any."
    return f"{soonest}: its fastest path is {path_words(paths, unit.bus)}."


def overloaded_buses(case: Case) -> dict[str, str]:
    """Each bus that draws more than the ratings of all its lines together, and that in words.

    Only the units on a bus can feed it otherwise, and its shunt can supply the Mvar.
    """
    if case.voltage is None or not case.voltage.ratings:
        return {}
    found = {}
    at_bus: dict[str, list[Unit]] = defaultdict(list)
    for unit in case.active_units:
        at_bus[unit.bus].append(unit)
    for name, units in at_bus.items():
        bus, lines = case.bus_by_id[name], case.lines_at[name]
        rated = sum((line.branch.rating_mva or math.inf) for line in lines if line.branch)
        has_source = len(units) > 1 and any(unit.kind is not Kind.CRITICAL_LOAD for unit in units)
        if has_source or name in case.black_starts or bus.shunt_mw < 0:
            continue
        drawn = sum(unit.draw_mw for unit in units)
        mva = drawn if bus.shunt_mvar else drawn / case.voltage.power_factor
        if mva > rated + 2 * TOLERANCE_MVA * (len(lines) + 1):
            names = listed(line.label for line in lines)
            draws, rating = figures_apart(mva, rated)
            verb = "is rated" if len(lines) == 1 else "are together rated"
            found[name] = f"Bus {name} draws {draws} MVA, and {names} {verb} {rating} MVA."
    return found


def unreachable_pins(case: Case) -> list[str]:
    """Pinned buses that other islands' buses wall off from their own."""
    pinned: dict[str, set[str]] = defaultdict(set)
    for bus, island in case.pins.items():
        if bus in case.neighbours:
            pinned[island].add(bus)
    free = case.neighbours.keys() - case.pins.keys() - case.black_starts.keys()
    return [
        bus
        for island, buses in pinned.items()
        for bus in sorted(buses - breadth_first(case.neighbours, [island], free | buses).keys())
    ]


def lasting_imbalance(case: Case) -> str:
    """Why the islands cannot all keep their balance limits, if the totals alone show it."""
    limits = [case.balance_limit_of(island) for island in case.black_starts]
    if None in limits:
        return ""
    allowed = sum(limit + TOLERANCE_MW for limit in limits if limit is not None)
    counted = case.neighbours.keys() - set(case.dark_buses)
    total = abs(math.fsum(map(case.limited_injection_mw, counted)))
    if total <= allowed + TOLERANCE_MW:
        return ""
    return (
        f"Generation and load differ by {megawatts(total)} over the whole grid, and the islands' "
        f"balance limits add up to only {megawatts(allowed)}."
    )
