"""Proofs that need no solver."""

from collections import defaultdict

from ppsr_core.case.clock import clock
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import Case
from ppsr_core.case.wording import listed
from ppsr_core.methods.progress import Progress


def settle_the_obvious(progress: Progress) -> None:
    case = progress.case
    if stranded := case.stranded_units:
        names = listed(f"the {unit.label}" for unit in stranded)
        progress.prove_infeasible(f"No line in service leads from a black-start unit to {names}.")
    elif cut_off := unreachable_pins(case):
        names = listed(f"bus {bus} to island {case.pins[bus]}" for bus in cut_off)
        progress.prove_infeasible(f"No path can join a pinned bus to its island: {names}.")
    elif case.units_to_start:
        last = max(case.units_to_start, key=lambda unit: unit.earliest or 1)
        if (earliest := last.earliest or 1) > 1:
            reason = f"The {last.label} may not start before {clock(earliest)}."
        else:
            reason = "Nothing starts before the first period."
        progress.raise_bound(earliest, reason)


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
