"""Assumed restoration data for a grid that has none, made from its own machines."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

from ppsr_core.case.clock import periods_up
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.ids import free_unit_id
from ppsr_core.case.model import Case, Kind, Technology, Unit
from ppsr_core.case.wording import counted, listed, megawatts
from ppsr_core.files.dealt_units import dealt_units, loads_within
from ppsr_core.files.grid import Grid, Machine
from ppsr_core.files.technologies import BLACK_START, TechnologyRow, row_for

Rows = Sequence[TechnologyRow]

_BUSES_PER_BLACK_START = 20
_PLANTS_PER_BLACK_START = 10
_MOST_USUAL = 12
_QUICK = (Technology.HYDRO, Technology.GAS_TURBINE)
_SUITED_MW = (50, 400)
# A machine of no named technology passes for a gas turbine up to this size.
_LARGEST_TURBINE_MW = 150
_LEAST_BLACK_START_MW = 20
_NEAR_SIZE = 1.5
# Two machines of one station are two transformers apart.
_SAME_STATION_LINES = 2
# Each candidate costs a search of the whole grid.
_MOST_CANDIDATES = 200
_CRITICAL_EVERY = 10
_CRITICAL_SHARE = 0.1


def plant_count(grid: Grid, rows: Rows = ()) -> int:
    """How many generators the grid's own machines make."""
    return sum(plant.kind is Kind.GENERATOR for plant in _plants(_running(grid), rows))


def usual_black_starts(grid: Grid, paper: bool = False) -> int:
    """Six for 118 buses, and twelve for a large grid, as in the paper. Fewer if plants are few."""
    count = min(round(len(grid.buses) / _BUSES_PER_BLACK_START), _MOST_USUAL)
    if not paper and (plants := plant_count(grid)):
        count = min(count, round(plants / _PLANTS_PER_BLACK_START))
    return max(count, 1)


def check_black_starts(grid: Grid, count: int) -> None:
    live = sum(bus.in_service for bus in grid.buses)
    if not 1 <= count <= live:
        message = f"The number of black-start units must be from 1 to {live:,}, one to a bus."
        raise InputError(Problem(message, "black_starts"))


def assumed_units(
    grid: Grid, black_starts: int, paper: bool = False, rows: Rows = ()
) -> tuple[list[Unit], list[str]]:
    """Units that have a plan under the paper's rules, and notes on what was assumed.

    With `paper`, or with no machines, they are IEEE-118's. `rows` are the user's technologies.
    """
    check_black_starts(grid, black_starts)
    bare, plants = grid.with_units(()), _plants(_running(grid), rows)
    generators = [plant for plant in plants if plant.kind is Kind.GENERATOR]
    if paper or not generators:
        units, notes = dealt_units(grid, black_starts)
        notes += [] if paper else ["The grid has no machine of its own that could start it."]
        return units, notes + (["The table of technologies is not used."] if rows else [])
    chosen = _chosen(bare, generators, min(black_starts, len(generators)))
    roots = [_as_black_start(plant, rows) for plant in chosen]
    by_id = {unit.id: unit for unit in (*plants, *roots, *_critical_loads(bare, plants))}
    units = [unit for island in _islands(bare, list(by_id.values())) for unit in _fitted(island)]
    place = {bus: index for index, bus in enumerate(bare.neighbours)}
    units.sort(key=lambda unit: place[unit.bus])
    notes = list(_assumptions(units, rows))
    if len(roots) > black_starts:
        notes.append("Each part of the grid that has a generator needs a black-start unit.")
    elif len(roots) < black_starts:
        notes.append(f"The grid has too few plants for {black_starts:,} black-start units.")
    if changed := [unit.bus for unit in units if unit != by_id[unit.id]]:
        notes.append(f"So that a plan is sure to exist, less is drawn at bus {listed(changed)}.")
    return units, [*notes, *_left_out(grid, units, rows)]


def _running(grid: Grid) -> dict[str, list[Machine]]:
    """Each bus's machines that are in service and give MW.

    One with no capacity gets its dispatch or, as a slack machine would, the load that is not met.
    """
    buses = [bus for bus in grid.buses if bus.in_service]
    found = {b.id: [m for m in grid.machines.get(b.id, ()) if m.in_service] for b in buses}
    unsized = Counter(bus for bus in found for m in found[bus] if m.capacity_mw is None)
    unmet = -sum(bus.injection_mw for bus in buses)
    for bus in (bus for bus in buses if bus.id in unsized):
        rest = (bus.generation_mw - sum(map(_mw, found[bus.id]))) / unsized[bus.id]
        mw = _rounded(rest if rest > 0 else unmet / unsized.total())
        found[bus.id] = [
            replace(m, capacity_mw=mw) if m.capacity_mw is None else m for m in found[bus.id]
        ]
    return {bus: own for bus in found if (own := [m for m in found[bus] if _mw(m) > 0])}


def _mw(machine: Machine) -> float:
    return machine.capacity_mw or 0.0


def _plants(machines: Mapping[str, list[Machine]], rows: Rows) -> list[Unit]:
    """One unit for the machines at each bus, and another for any nuclear ones beside them."""
    plants, taken = [], set(machines)
    for bus, own in machines.items():
        started = [machine for machine in own if row_for(machine.technology, 0, rows)]
        nuclear = [machine for machine in started if machine.technology is Technology.NUCLEAR]
        others = [machine for machine in started if machine not in nuclear]
        for index, group in enumerate(filter(None, (others, nuclear))):
            taken.add(name := free_unit_id(bus, taken) if index else bus)
            plants.append(_plant(name, bus, group, rows))
    return plants


def _plant(id: str, bus: str, machines: list[Machine], rows: Rows) -> Unit:
    largest = max(machines, key=_mw)
    row = row_for(largest.technology, _mw(largest), rows)
    assert row is not None
    capacity = _total([_mw(machine) for machine in machines]) or 0.0
    drawn = _rounded(capacity * row.cranking_percent / 100)
    names = dict.fromkeys(machine.name for machine in machines if machine.name)
    unit = Unit(id, bus, Kind.CRITICAL_LOAD, 0.0, drawn, name=listed(names, most=2), assumed=True)
    if largest.technology is Technology.NUCLEAR:
        return replace(unit, technology=largest.technology)
    return replace(
        _timed(unit, row),
        kind=Kind.GENERATOR,
        capacity_mw=capacity,
        min_mvar=_total([machine.min_mvar for machine in machines]),
        max_mvar=_total([machine.max_mvar for machine in machines]),
        technology=largest.technology,
        min_mw=min(_total([machine.min_mw for machine in machines]) or 0.0, capacity),
    )


def _total(figures: Sequence[float | None]) -> float | None:
    return None if None in figures else round(sum(filter(None, figures), 0.0), 9)


def _rounded(mw: float) -> float:
    return round(mw, 2) or round(mw, 6)


def _timed(unit: Unit, row: TechnologyRow) -> Unit:
    cranking, ramping = periods_up(row.cranking_minutes), periods_up(row.ramping_minutes)
    return replace(unit, cranking_periods=cranking, ramping_periods=ramping)


def _as_black_start(plant: Unit, rows: Rows) -> Unit:
    row = row_for(BLACK_START, plant.capacity_mw, rows)
    assert row is not None
    return replace(_timed(plant, row), kind=Kind.BLACK_START, cranking_mw=0.0)


def _chosen(bare: Case, plants: list[Unit], count: int) -> list[Unit]:
    """One by one, each to be few lines from the most capacity. Every part gets one first."""
    import numpy as np
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, dijkstra

    place = {bus: index for index, bus in enumerate(bare.neighbours)}
    ends = [(place[bus], place[other]) for bus in place for other in bare.neighbours[bus]]
    pairs = np.array(ends, dtype=np.int32).reshape(-1, 2).T
    links = csr_array((np.ones(len(ends)), tuple(pairs)), shape=(len(place), len(place)))
    sites, sizes = [place[p.bus] for p in plants], np.array([p.capacity_mw for p in plants])
    parts: dict[int, list[Unit]] = {}
    for part, plant in zip(connected_components(links)[1][sites], plants, strict=True):
        parts.setdefault(part, []).append(plant)

    @cache
    def lines_from(bus: str) -> np.ndarray:
        return dijkstra(links, indices=place[bus])[sites]

    chosen: dict[str, Unit] = {}
    nearest = np.full(len(plants), float(len(place)))
    for among in (*parts.values(), *[plants] * (count - len(parts))):
        near = {plants[i].bus for i in np.flatnonzero(nearest <= _SAME_STATION_LINES)}
        free = _candidates([plant for plant in among if plant.bus not in chosen], near)
        best = min(free, key=lambda plant: sizes @ np.minimum(nearest, lines_from(plant.bus)))
        np.minimum(nearest, lines_from(best.bus), out=nearest)
        chosen[best.bus] = best
    return list(chosen.values())


def _candidates(plants: list[Unit], near: set[str]) -> list[Unit]:
    """Hydro plants and turbines of a middling size, or else the smallest that are large enough."""
    least, most = _SUITED_MW
    # One that must give or take Mvar has no AC state on its own.
    plants = [p for p in plants if (p.min_mvar or 0) <= 0 <= (p.max_mvar or 0)] or plants
    suited = [
        plant
        for plant in plants
        if plant.technology in (*_QUICK, None)
        and least <= plant.capacity_mw <= (most if plant.technology else _LARGEST_TURBINE_MW)
    ]
    by_size = sorted(plants, key=lambda plant: plant.capacity_mw)
    enough = [plant for plant in by_size if plant.capacity_mw >= _LEAST_BLACK_START_MW]
    enough = [plant for plant in enough if plant.bus not in near] or enough
    small = [plant for plant in enough if plant.capacity_mw <= _NEAR_SIZE * enough[0].capacity_mw]
    found = suited or small or by_size[-1:]
    return found[:: len(found) // _MOST_CANDIDATES + 1]


def _critical_loads(bare: Case, plants: list[Unit]) -> Iterator[Unit]:
    taken = {name for plant in plants for name in (plant.id, plant.bus)}
    buses = [b for b in bare.buses if b.in_service and b.load_mw > 0 and b.id not in taken]
    for bus in sorted(buses, key=lambda bus: -bus.load_mw)[::_CRITICAL_EVERY]:
        demand = _rounded(bus.load_mw * _CRITICAL_SHARE)
        yield Unit(bus.id, bus.id, Kind.CRITICAL_LOAD, cranking_mw=demand, assumed=True)


def _islands(bare: Case, units: list[Unit]) -> Iterator[list[Unit]]:
    """The units of one possible split: the largest black-start unit takes all that it can reach."""
    roots = [unit for unit in units if unit.kind is Kind.BLACK_START]
    free = bare.neighbours.keys() - {root.bus for root in roots}
    for root in sorted(roots, key=lambda root: -root.capacity_mw):
        reached = breadth_first(bare.neighbours, [root.bus], free)
        free -= reached.keys()
        yield [root, *(unit for unit in units if unit.bus in reached and unit is not root)]


def _fitted(island: list[Unit]) -> list[Unit]:
    """Draws are cut until the units can start one after another, each once the last is up."""
    fitted, supply = island[:1], island[0].capacity_mw
    plants = (unit for unit in island if unit.kind is Kind.GENERATOR)
    for plant in sorted(plants, key=lambda plant: plant.cranking_mw):
        fitted.append(replace(plant, cranking_mw=min(plant.cranking_mw, round(supply, 9))))
        supply += plant.capacity_mw
    return fitted + loads_within([u for u in island if u.kind is Kind.CRITICAL_LOAD], supply)


def _assumptions(units: list[Unit], rows: Rows) -> Iterator[str]:
    roots = [unit.bus for unit in units if unit.kind is Kind.BLACK_START]
    plants = [unit for unit in units if unit.kind is not Kind.CRITICAL_LOAD]
    unnamed = sum(plant.technology is None for plant in plants)
    by_size = f", by size for {unnamed:,} of no named technology" if unnamed else ""
    yield (
        "The machines at each bus are one unit, with their own capacity and limits: "
        f"{counted(len(plants), 'plant')}. Assumed: their cranking power and times, from "
        f"{'your' if rows else 'the usual'} table of technologies{by_size}."
    )
    yield f"Assumed: {counted(len(roots), 'black-start unit')}, at bus {listed(roots)}."
    loads = Counter(unit.technology for unit in units if unit.kind is Kind.CRITICAL_LOAD)
    if nuclear := loads[Technology.NUCLEAR]:
        yield f"Assumed: a nuclear plant is a critical load, and gives no power ({nuclear:,} here)."
    if loads[None]:
        buses = counted(loads[None], "bus", "buses")
        yield f"Assumed: at {buses}, every tenth load bus by size, a tenth of the load is critical."


def _left_out(grid: Grid, units: list[Unit], rows: Rows) -> Iterator[str]:
    running, placed = _running(grid), {unit.bus for unit in units}
    groups: dict[str, list[float]] = {}
    unsized: dict[str, None] = {}
    for bus in grid.buses:
        for machine in grid.machines.get(bus.id, ()):
            if not (machine.in_service and bus.in_service):
                why = "out of service"
            elif not row_for(machine.technology, 0, rows):
                why = f"as {machine.technology} waits"
            elif bus.id not in running or machine.capacity_mw == 0:
                why = "with no capacity"
            elif bus.id not in placed:
                why = "with no path to a black-start unit"
            else:
                unsized |= {bus.id: None} if machine.capacity_mw is None else {}
                continue
            groups.setdefault(why, []).append(_mw(machine))
    if unsized:
        what = "the dispatch, or else the load that is not met"
        yield f"Assumed: at bus {listed(unsized)}, the file gives no capacity, so it is {what}."
    if groups:
        parts = (
            f"{counted(len(sizes), 'machine')} of {megawatts(sum(sizes))}, {why}"
            for why, sizes in groups.items()
        )
        yield f"Left out: {'; '.join(parts)}."
