"""Assumed restoration data for a grid that has none, made as the paper makes it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.wording import counted, megawatts
from ppsr_core.files.builtin import builtin_case
from ppsr_core.files.grid import Grid

_PATTERN = "ieee118"
_BUSES_PER_BLACK_START = 20
_MOST_USUAL = 12


def usual_black_starts(grid: Grid) -> int:
    """Six for 118 buses, and twelve for a large grid, as in the paper."""
    return min(max(round(len(grid.buses) / _BUSES_PER_BLACK_START), 1), _MOST_USUAL)


def check_black_starts(grid: Grid, count: int) -> None:
    live = sum(bus.in_service for bus in grid.buses)
    if not 1 <= count <= live:
        message = f"The number of black-start units must be from 1 to {live:,}, one to a bus."
        raise InputError(Problem(message, "black_starts"))


def assumed_units(grid: Grid, black_starts: int) -> tuple[list[Unit], list[str]]:
    """IEEE-118's units, dealt out by rank, with one unit to a bus at most. Also notes."""
    bare = grid.with_units(())
    links = bare.neighbours
    check_black_starts(grid, black_starts)
    by_degree = sorted(links, key=lambda bus: -len(links[bus]))
    roots, reached = by_degree[:black_starts], breadth_first(links, by_degree[:black_starts])
    others = [bus for bus in by_degree[black_starts:] if bus in reached]
    largest = _patterns(Kind.BLACK_START)[-1]
    notes = [
        f"Assumed: {counted(black_starts, 'black-start unit')} of {megawatts(largest.capacity_mw)} "
        "at the best-connected buses, and IEEE-118's other units dealt out by rank."
    ]
    plants, loads = _plant_sizes(grid, bare, others), _load_sizes(bare, others)
    if not plants and not loads:
        plants, loads = _by_connections(others)
        notes.append("The grid gives no generation or load, so their places are assumed too.")
    units = [replace(largest, id=bus, bus=bus, assumed=True) for bus in roots]
    units += _startable(bare, roots, list(_dealt(Kind.GENERATOR, plants)), largest.capacity_mw)
    demands = list(
        _dealt(Kind.CRITICAL_LOAD, {b: mw for b, mw in loads.items() if b not in plants})
    )
    share = sum(u.capacity_mw for u in units) / 2 / max(sum(u.cranking_mw for u in demands), 1)
    if share < 1:
        demands = [replace(u, cranking_mw=round(u.cranking_mw * share, 4)) for u in demands]
        notes.append(f"Critical loads are cut to {share:.0%}, which is half of all capacity.")
    order = {bus: place for place, bus in enumerate(links)}
    return sorted(units + demands, key=lambda unit: order[unit.bus]), notes


def _patterns(kind: Kind) -> list[Unit]:
    units = (unit for unit in builtin_case(_PATTERN).units if unit.kind is kind)
    return sorted(units, key=lambda unit: (unit.capacity_mw, unit.cranking_mw))


def _plant_sizes(grid: Grid, bare: Case, buses: list[str]) -> dict[str, float]:
    sizes = {}
    for bus in buses:
        machines, dispatch = grid.machines.get(bus, ()), bare.bus_by_id[bus].generation_mw
        if machines or dispatch > 0:
            sizes[bus] = sum(machine.capacity_mw or 0 for machine in machines) or dispatch
    return sizes


def _load_sizes(bare: Case, buses: list[str]) -> dict[str, float]:
    return {bus: load for bus in buses if (load := bare.bus_by_id[bus].load_mw) > 0}


def _by_connections(by_degree: list[str]) -> tuple[dict[str, float], dict[str, float]]:
    """For a bare lines table: generators and loads by turns, larger where more lines meet."""
    sizes = [(bus, float(-rank)) for rank, bus in enumerate(by_degree)]
    return dict(sizes[::2]), dict(sizes[1::2])


def _dealt(kind: Kind, sizes: dict[str, float]) -> Iterator[Unit]:
    """The smallest goes to the smallest, the largest to the largest, and the rest evenly."""
    patterns = _patterns(kind)
    for rank, bus in enumerate(sorted(sizes, key=lambda bus: sizes[bus])):
        slot = min(rank * len(patterns) // max(len(sizes) - 1, 1), len(patterns) - 1)
        yield replace(patterns[slot], id=bus, bus=bus, assumed=True)


def _startable(
    bare: Case, roots: Sequence[str], plants: list[Unit], supply_mw: float
) -> list[Unit]:
    """A generator too large for a black-start unit needs a smaller one in its island.

    Where black-start buses fence it off from all of those, it becomes the largest that starts.
    """
    links, inland = bare.neighbours, bare.neighbours.keys() - set(roots)
    small = [unit.bus for unit in plants if unit.cranking_mw <= supply_mw]
    near_small = breadth_first(links, small, inland)
    helped = [root for root in roots if any(bus in near_small for bus in links[root])]
    served = breadth_first(links, helped, inland)
    stand_in = [unit for unit in _patterns(Kind.GENERATOR) if unit.cranking_mw <= supply_mw][-1]
    return [
        unit if unit.bus in served else replace(stand_in, id=unit.bus, bus=unit.bus, assumed=True)
        for unit in plants
    ]
