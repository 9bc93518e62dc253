"""How one plan's split differs from another's."""

from collections.abc import Iterable

from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan


def carried_split(before: Plan, islands: Iterable[str]) -> dict[str, str]:
    """The earlier split in terms of today's islands, without the buses of islands that are gone.

    Where just one island is gone and one is new, its black-start unit has moved.
    """
    today = set(islands)
    earlier = {island.black_start for island in before.islands}
    successor = {island: island for island in earlier & today}
    if len(gone := earlier - today) == len(new := today - earlier) == 1:
        successor[gone.pop()] = new.pop()
    return {bus: successor[root] for bus, root in before.island_of.items() if root in successor}


def changed_buses(case: Case, before: Plan, after: Plan) -> list[str]:
    """Buses of both plans that changed island."""
    carried = carried_split(before, (island.black_start for island in after.islands))
    return case.without_star_points(
        bus
        for bus, island in after.island_of.items()
        if bus in before.island_of and carried.get(bus) != island
    )
