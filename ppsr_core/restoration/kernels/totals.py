"""Each system's totals by period. An island's row of `systems` says which it is in at each.

A system that joins another gives up its name for good, so one name covers one run of periods.
"""

from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.kernels.jit import as_index, routine, step


@step
def _end_of_run(systems: Ints, first: int, end: int) -> int:
    if systems[first] == systems[end - 1]:
        return end
    later = first + 1
    while systems[later] == systems[first]:
        later += 1
    return later


@routine
def add(totals: Floats, systems: Ints, first: int, end: int, amount: float) -> None:
    while first < end and amount:
        row, last = totals[systems[first]], _end_of_run(systems, first, end)
        for period in range(as_index(first), as_index(last)):
            row[period] += amount
        first = last


@routine
def add_rising(totals: Floats, systems: Ints, zero: int, rise: float, most: float) -> None:
    """An amount that is 0 in the period `zero`, which may be past, and then rises to its most."""
    first = max(zero + 1, 0)
    while first < len(systems) and rise:
        row, last = totals[systems[first]], _end_of_run(systems, first, len(systems))
        amount = rise * (first - zero)
        for period in range(as_index(first), as_index(last)):
            row[period] += min(most, amount)
            amount += rise
        first = last


@routine
def after_last_short(totals: Floats, systems: Ints, first: int, end: int, needed: float) -> int:
    """The first period from which there is enough until the end."""
    found = first
    while first < end:
        row, last = totals[systems[first]], _end_of_run(systems, first, end)
        short = 0
        for period in range(as_index(first), as_index(last)):
            short += row[period] < needed
        if short:
            found = last
            while row[found - 1] >= needed:
                found -= 1
        first = last
    return found
