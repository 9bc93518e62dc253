"""Put a plan together from a split and a schedule."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from ppsr_core.case.model import Case, Line
from ppsr_core.case.plan import Closing, Island, Plan
from ppsr_core.plan.switching import fastest_paths, just_in_time


def assemble_plan(
    case: Case,
    island_of: Mapping[str, str],
    starts: Mapping[str, int],
    feeders: Mapping[str, Line] | None = None,
) -> Plan:
    """Group a split and a schedule by island. The result is not yet verified, and has no states.

    Where the case needs a switching order, each bus is fed by its line in `feeders`, or else by
    the fastest path within its island.
    """
    if case.star_points:
        island_of = {**_star_islands(case, island_of), **island_of}
    buses: dict[str, list[str]] = {root: [] for root in case.black_starts}
    schedules: dict[str, dict[str, int]] = {root: {} for root in case.black_starts}
    for bus in case.neighbours:
        if (root := island_of.get(bus)) in buses:
            buses[root].append(bus)
    for unit in case.units_to_start:
        if unit.id in starts and (root := island_of.get(unit.bus)) in schedules:
            schedules[root][unit.id] = starts[unit.id]
    islands = (Island(root, tuple(buses[root]), schedules[root]) for root in buses)
    if case.has_switching:
        islands = (replace(i, switching=switching_order(case, i, feeders)) for i in islands)
    return Plan(tuple(islands))


def _star_islands(case: Case, island_of: Mapping[str, str]) -> dict[str, str]:
    """A user's split has no star points. Each joins the island with most of its windings."""
    votes = {
        star: Counter(island_of[bus] for bus in case.neighbours[star] if bus in island_of)
        for star in case.star_points
    }
    return {star: counts.most_common(1)[0][0] for star, counts in votes.items() if counts}


def switching_order(
    case: Case, island: Island, feeders: Mapping[str, Line | None] | None = None
) -> tuple[Closing, ...]:
    if feeders is None:
        paths = fastest_paths(case, [island.black_start], set(island.buses))
        feeders = {bus: arrival.line for bus, arrival in paths.items()}
    return just_in_time(case, island.black_start, feeders, island.starts)


def with_switching(case: Case, island: Island) -> Island:
    """A plan under the paper's rules lists no closings. These are the ones that it implies."""
    if case.has_switching or case.has_events:
        return island
    return replace(island, switching=switching_order(case, island))
