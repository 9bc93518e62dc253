"""Assumed units as the paper makes them: IEEE-118's, dealt out over another grid."""

from collections.abc import Iterator
from dataclasses import replace

from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.wording import counted, megawatts
from ppsr_core.files.builtin import builtin_case
from ppsr_core.files.grid import Grid

_PATTERN = "ieee118"
_MOST_LOAD_SHARE = 0.9


def dealt_units(grid: Grid, black_starts: int) -> tuple[list[Unit], list[str]]:
    """IEEE-118's units, dealt out by rank, with one unit to a bus at most. Also notes."""
    bare = grid.with_units(())
    links = bare.neighbours
    by_degree = sorted(bare.without_star_points(links), key=lambda bus: -len(links[bus]))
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
    units += _dealt(Kind.GENERATOR, plants)
    units += _dealt(Kind.CRITICAL_LOAD, {bus: mw for bus, mw in loads.items() if bus not in plants})
    nearest: dict[str, str] = {}
    for bus, before in reached.items():
        nearest[bus] = nearest[before] if before else bus
    islands: dict[str, list[Unit]] = {root: [] for root in roots}
    for unit in units:
        islands[nearest[unit.bus]].append(unit)
    fitted = {unit.bus: unit for island in islands.values() for unit in _made_to_work(island)}
    if changed := sum(fitted[unit.bus] != unit for unit in units):
        notes.append(
            f"So that a plan is sure to exist, {counted(changed, 'unit')} got smaller figures."
        )
    return [fitted[bus] for bus in links if bus in fitted], notes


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


def _made_to_work(island: list[Unit]) -> list[Unit]:
    """The units nearest one black-start unit, which comes first, cut until it can start them all.

    Once any one generator runs, there is power to crank any other, and then for the loads.
    """
    supply = island[0].capacity_mw
    plants = [unit for unit in island if unit.kind is Kind.GENERATOR]
    loads = [unit for unit in island if unit.kind is Kind.CRITICAL_LOAD]
    plants.sort(key=lambda unit: unit.cranking_mw)
    if plants and plants[0].cranking_mw > supply:
        largest = [unit for unit in _patterns(Kind.GENERATOR) if unit.cranking_mw <= supply][-1]
        plants[0] = replace(largest, id=plants[0].id, bus=plants[0].bus, assumed=True)
    capacity = supply + sum(unit.capacity_mw for unit in plants)
    return [island[0], *plants, *loads_within(loads, capacity)]


def loads_within(loads: list[Unit], capacity_mw: float) -> list[Unit]:
    """The critical loads, all cut alike if they are too much for that capacity."""
    room = _MOST_LOAD_SHARE * capacity_mw
    if (demand := sum(unit.cranking_mw for unit in loads)) > room:
        cut = (float(f"{unit.cranking_mw * room / demand:.3g}") for unit in loads)
        loads = [replace(unit, cranking_mw=mw) for unit, mw in zip(loads, cut, strict=True)]
    return loads
