"""A plan in rows. Spreadsheets get these as they are, and readers a choice of their columns."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from ppsr_core.case.model import Kind, Line, Unit
from ppsr_core.plan.power import imbalance_mw
from ppsr_core.plan.schedule import Schedule, Step
from ppsr_reports.content.blocks import Cell, Column, Holds, Table

_ISLAND = Column("Island", Holds.ISLAND)
_UNIT = (Column("Unit"), Column("Bus"), Column("Name"))
_FIGURES = Column("Figures")
_ACTIONS = {
    Kind.BLACK_START: "Black start",
    Kind.GENERATOR: "Crank generator",
    Kind.CRITICAL_LOAD: "Serve critical load",
}


def data_tables(schedule: Schedule) -> list[Table]:
    makers = (islands, black_starts, start_up, paths, critical_loads, ties, buses)
    return [make(schedule) for make in makers]


def islands(schedule: Schedule) -> Table:
    columns = (
        _ISLAND,
        Column("Buses", Holds.NUMBER),
        Column("Generators", Holds.NUMBER),
        Column("Capacity", Holds.MW),
        Column("Critical loads", Holds.NUMBER),
        Column("Critical demand", Holds.MW),
        Column("Last start", Holds.TIME),
        Column("Imbalance", Holds.MW),
        Column("Balance limit", Holds.MW),
        _FIGURES,
    )
    case, rows = schedule.case, []
    for island in schedule.plan.islands:
        units = [step.unit for step in schedule.steps_of[island.black_start]]
        loads = [unit for unit in units if unit.kind is Kind.CRITICAL_LOAD]
        rows.append(
            (
                island.black_start,
                len(island.buses),
                sum(unit.kind is Kind.GENERATOR for unit in units),
                sum(_capacity(unit) or 0 for unit in units),
                len(loads),
                sum(load.cranking_mw for load in loads),
                island.restoration_time or None,
                imbalance_mw(case, island),
                case.balance_limit_of(island.black_start),
                _origin(units),
            )
        )
    return Table.of("islands", "Each island in figures", columns, rows)


def black_starts(schedule: Schedule) -> Table:
    columns = (
        _ISLAND,
        *_UNIT,
        Column("Capacity", Holds.MW),
        Column("First output", Holds.TIME),
        Column("Full output", Holds.TIME),
        _FIGURES,
    )
    rows = (
        (
            step.island,
            *_identity(schedule, step),
            step.unit.capacity_mw,
            step.cranked,
            step.at_full_output,
            _origin([step.unit]),
        )
        for step in schedule.steps
        if step.unit.kind is Kind.BLACK_START
    )
    return Table.of("black-starts", "Black-start units", columns, rows)


def start_up(schedule: Schedule) -> Table:
    columns = (
        _ISLAND,
        Column("Step", Holds.NUMBER),
        Column("Start", Holds.TIME),
        Column("Action"),
        *_UNIT,
        Column("Draws", Holds.MW),
        Column("Capacity", Holds.MW),
        Column("Ramps from", Holds.TIME),
        Column("Full output", Holds.TIME),
        Column("Earliest start", Holds.TIME),
        Column("Latest start", Holds.TIME),
        Column("Island spare", Holds.MW),
        Column("Cranking path"),
        _FIGURES,
    )
    rows = (
        (step.island, number, *_step_cells(schedule, step))
        for steps in schedule.steps_of.values()
        for number, step in enumerate(steps, 1)
    )
    return Table.of("schedule", "Every step, island by island", columns, rows)


def paths(schedule: Schedule) -> Table:
    columns = (
        _ISLAND,
        *_UNIT,
        Column("Needed by", Holds.TIME),
        Column("Lines", Holds.NUMBER),
        Column("Cranking path"),
        _FIGURES,
    )
    rows = (
        (
            step.island,
            *_identity(schedule, step),
            step.start,
            len(schedule.path_to(step.unit.bus)) - 1,
            _path(schedule, step),
            _origin([step.unit]),
        )
        for step in schedule.steps
        if step.unit.kind is not Kind.BLACK_START
    )
    return Table.of("paths", "The cranking path to each unit", columns, rows)


def critical_loads(schedule: Schedule) -> Table:
    columns = (
        _ISLAND,
        *_UNIT,
        Column("Demand", Holds.MW),
        Column("Served", Holds.TIME),
        Column("Deadline", Holds.TIME),
        Column("Time to spare", Holds.TIME),
        _FIGURES,
    )
    rows = (
        (
            step.island,
            *_identity(schedule, step),
            step.unit.cranking_mw,
            step.start,
            step.unit.latest,
            step.slack,
            _origin([step.unit]),
        )
        for step in schedule.load_steps
    )
    return Table.of("critical-loads", "Critical loads against their deadlines", columns, rows)


def loads_by_island(schedule: Schedule) -> Table:
    columns = (
        _ISLAND,
        Column("Critical loads", Holds.NUMBER),
        Column("Demand", Holds.MW),
        Column("First served", Holds.TIME),
        Column("Last served", Holds.TIME),
    )
    rows = []
    for island, steps in schedule.steps_of.items():
        if loads := [step for step in steps if step.unit.kind is Kind.CRITICAL_LOAD]:
            demand = sum(step.unit.cranking_mw for step in loads)
            rows.append((island, len(loads), demand, loads[0].start, loads[-1].start))
    return Table.of("loads-by-island", "Critical loads by island", columns, rows)


def ties(schedule: Schedule) -> Table:
    columns = (
        Column("Line"),
        Column("From bus"),
        Column("From island", Holds.ISLAND),
        Column("To bus"),
        Column("To island", Holds.ISLAND),
        Column("Both ends live", Holds.TIME),
        Column("Note"),
    )
    island_of = schedule.plan.island_of
    rows = (
        (
            line.id,
            line.source,
            island_of[line.source],
            line.target,
            island_of[line.target],
            schedule.both_ends_live(line),
            "Kept open" if line.kept_open else None,
        )
        for line in sorted(schedule.ties, key=schedule.both_ends_live)
    )
    return Table.of("ties", "Every tie line, earliest first", columns, rows)


def ties_by_border(schedule: Schedule) -> Table:
    columns = (
        _ISLAND,
        Column("Neighbour", Holds.ISLAND),
        Column("Tie lines", Holds.NUMBER),
        Column("First live at both ends"),
        Column("From", Holds.TIME),
        Column("All live from", Holds.TIME),
    )
    order = {island: place for place, island in enumerate(schedule.steps_of)}
    borders: dict[tuple[str, ...], list[Line]] = defaultdict(list)
    for line in sorted(schedule.ties, key=schedule.both_ends_live):
        sides = (schedule.plan.island_of[bus] for bus in (line.source, line.target))
        borders[tuple(sorted(sides, key=order.__getitem__))].append(line)
    live = schedule.both_ends_live
    rows = (
        (one, other, len(lines), f"Line {lines[0].id}", live(lines[0]), live(lines[-1]))
        for (one, other), lines in borders.items()
    )
    return Table.of("borders", "Where islands meet, earliest first", columns, rows)


def buses(schedule: Schedule) -> Table:
    columns = (
        Column("Bus"),
        Column("Name"),
        _ISLAND,
        Column("Energised from bus"),
        Column("Live", Holds.TIME),
        Column("Note"),
    )
    island_of = schedule.plan.island_of
    rows = (
        (
            bus.id,
            bus.name,
            island_of.get(bus.id),
            schedule.forest.get(bus.id),
            schedule.live.get(bus.id),
            None if bus.id in island_of else "Left dark" if bus.in_service else "Out of service",
        )
        for bus in schedule.case.buses
    )
    return Table.of("buses", "Each bus and its island", columns, rows)


def _step_cells(schedule: Schedule, step: Step) -> Iterator[Cell]:
    unit = step.unit
    produces = unit.kind is not Kind.CRITICAL_LOAD
    yield from (step.start, _ACTIONS[unit.kind], *_identity(schedule, step))
    yield None if unit.kind is Kind.BLACK_START else -unit.output_mw(1)
    yield _capacity(unit)
    yield from (step.cranked, step.at_full_output) if produces else (None, None)
    yield from (unit.earliest, unit.latest)
    # The verifier's tolerance may leave a millionth of a MW below zero.
    yield max(0.0, float(schedule.spare[step.island][step.start - 1]))
    yield from (_path(schedule, step), _origin([unit]))


def _identity(schedule: Schedule, step: Step) -> tuple[str, str, str]:
    return step.unit.id, step.unit.bus, schedule.name_of(step.unit)


def _capacity(unit: Unit) -> float | None:
    return None if unit.kind is Kind.CRITICAL_LOAD else unit.capacity_mw


def _path(schedule: Schedule, step: Step) -> str:
    return " → ".join(schedule.path_to(step.unit.bus))


def _origin(units: Iterable[Unit]) -> str | None:
    marks = {unit.assumed for unit in units}
    return "Partly assumed" if len(marks) > 1 else "Assumed" if True in marks else None
