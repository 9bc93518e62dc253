"""Proofs that need no solver."""

import math
from collections import defaultdict

from ppsr_core.case.clock import clock
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Case
from ppsr_core.case.wording import listed, megawatts
from ppsr_core.methods.progress import Progress
from ppsr_core.plan.shortage import lasting_shortage, short_island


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
    if case.pins and (short := short_island(case)):
        return f"In island {short[0]}, {short[1]}."
    if shortage := lasting_shortage(case.active_units):
        return f"However the grid is split, {shortage}."
    return ""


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
    counted = case.neighbours.keys() - case.black_starts.keys() - set(case.dark_buses)
    total = abs(math.fsum(case.bus_by_id[bus].injection_mw for bus in counted))
    if total <= allowed + TOLERANCE_MW:
        return ""
    return (
        f"Generation and load differ by {megawatts(total)} over the whole grid, and the islands' "
        f"balance limits add up to only {megawatts(allowed)}."
    )
