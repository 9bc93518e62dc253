"""What a plan means on the grid: cranking paths, tie lines and when each bus is live."""

from collections.abc import Mapping

from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import Case, Line
from ppsr_core.plan.model import Plan


def cranking_forest(case: Case, plan: Plan) -> dict[str, str | None]:
    """Each bus's predecessor on a shortest path inside its island, parents before children."""
    forest: dict[str, str | None] = {}
    for island in plan.islands:
        forest |= breadth_first(case.neighbours, [island.black_start], set(island.buses))
    return forest


def cranking_path(forest: Mapping[str, str | None], bus: str) -> list[str]:
    """The buses from the black-start bus to this one."""
    path = [bus]
    while (parent := forest[path[-1]]) is not None:
        path.append(parent)
    return path[::-1]


def tie_lines(case: Case, plan: Plan) -> list[Line]:
    """Lines in service whose ends lie in different islands."""
    island_of = plan.island_of
    return [
        line
        for line in case.lines
        if line.in_service
        and line.source in island_of
        and line.target in island_of
        and island_of[line.source] != island_of[line.target]
    ]


def live_periods(case: Case, plan: Plan) -> dict[str, int]:
    """When each bus is energised: as a cranking path first needs it, else as its island ends."""
    live = {bus: max(i.restoration_time, 1) for i in plan.islands for bus in i.buses}
    live |= dict.fromkeys(case.black_starts, 1)
    for unit, start in plan.starts.items():
        bus = case.unit_by_id[unit].bus
        live[bus] = min(live[bus], start)
    for bus, parent in reversed(cranking_forest(case, plan).items()):
        if parent is not None:
            live[parent] = min(live[parent], live[bus])
    return live
