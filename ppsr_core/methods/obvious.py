"""Proofs that need no solver."""

import math
from collections import defaultdict

from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, Unit
from ppsr_core.methods.progress import Progress
from ppsr_core.plan import reasons
from ppsr_core.plan.shortage import lasting_shortage, short_island
from ppsr_core.plan.switching import fastest_paths
from ppsr_core.power_flow.check import TOLERANCE_MVA


def settle_the_obvious(progress: Progress) -> None:
    case = progress.case
    if reason := obvious_refutation(case):
        progress.prove_infeasible(reason)
    else:
        for bound in reasons.plain_bounds(case):
            progress.raise_bound(*bound)


def obvious_refutation(case: Case) -> reasons.Reason | None:
    """Why the case has no plan, or None if it takes a solver to tell."""
    if case.stranded_units:
        return reasons.Stranded(case.stranded_units)
    if cut_off := unreachable_pins(case):
        return reasons.WalledOff({bus: case.all_pins[bus] for bus in cut_off})
    if imbalance := lasting_imbalance(case):
        return imbalance
    with_reserve, has_reserve = case.with_reserve, case.reserve_percent > 0
    if case.all_pins and (short := short_island(with_reserve)):
        island, lack = short
        return reasons.ShortOfPower(lack, island, has_reserve)
    if shortage := lasting_shortage(with_reserve.active_units):
        return reasons.ShortOfPower(shortage, None, has_reserve)
    return missed_deadline(case) or next(iter(overloaded_buses(case)), None)


def missed_deadline(case: Case) -> reasons.TooFar | None:
    """Why some unit's bus cannot be live by its latest start, if the fastest path shows it."""
    urgent = [unit for unit in case.units_to_start if unit.latest and case.has_switching]
    paths = fastest_paths(case, case.black_starts) if urgent else {}
    for unit in urgent:
        if unit.latest and paths[unit.bus].period > unit.latest:
            return reasons.TooFar(unit, paths, unit.latest, case.paths_in_force)
    return None


def overloaded_buses(case: Case) -> list[reasons.Overloaded]:
    """Each bus that draws more than the ratings of all its lines together.

    Only the units on a bus can feed it otherwise, and its shunts can supply the Mvar. A rating
    holds for all that enters a line, so a shunt at a line's end is of no help.
    """
    if case.voltage is None or not case.voltage.ratings:
        return []
    found = []
    at_bus: dict[str, list[Unit]] = defaultdict(list)
    # A unit with no line at all is stranded, which is another cause.
    for unit in (unit for unit in case.active_units if case.lines_at[unit.bus]):
        at_bus[unit.bus].append(unit)
    for name, units in at_bus.items():
        bus, lines = case.bus_by_id[name], case.lines_at[name]
        rated = sum((line.branch.rating_mva or math.inf) for line in lines if line.branch)
        has_source = len(units) > 1 and any(unit.kind is not Kind.CRITICAL_LOAD for unit in units)
        if has_source or name in case.black_starts or any(shunt.mw < 0 for shunt in bus.shunts):
            continue
        drawn = sum(unit.draw_mw for unit in units)
        mva = drawn if bus.shunts else drawn / case.voltage.power_factor
        if mva > rated + 2 * TOLERANCE_MVA * (len(lines) + 1):
            found.append(reasons.Overloaded(name, lines, mva, rated))
    return found


def unreachable_pins(case: Case) -> list[str]:
    """Pinned buses that other islands' buses wall off from their own."""
    pinned: dict[str, set[str]] = defaultdict(set)
    for bus, island in case.all_pins.items():
        if bus in case.neighbours:
            pinned[island].add(bus)
    free = case.neighbours.keys() - case.all_pins.keys() - case.black_starts.keys()
    return [
        bus
        for island, buses in pinned.items()
        for bus in sorted(buses - breadth_first(case.neighbours, [island], free | buses).keys())
    ]


def lasting_imbalance(case: Case) -> reasons.Unbalanced | None:
    """Why the islands cannot all keep their balance limits, if the totals alone show it."""
    limits = [case.balance_limit_of(island) for island in case.black_starts]
    if None in limits:
        return None
    allowed = sum(limit + TOLERANCE_MW for limit in limits if limit is not None)
    counted = case.neighbours.keys() - set(case.dark_buses)
    total = abs(math.fsum(map(case.limited_injection_mw, counted)))
    return (
        reasons.Unbalanced(total, allowed, len(limits)) if total > allowed + TOLERANCE_MW else None
    )
