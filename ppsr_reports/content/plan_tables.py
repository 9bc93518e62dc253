"""A plan in rows. Spreadsheets get these as they are, and readers a choice of their columns."""

from collections.abc import Callable, Iterable
from typing import Any

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.case.model import Bus, Kind, Unit
from ppsr_core.case.plan import Island
from ppsr_core.case.wording import capitalised
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.plan.actions import UnitStart
from ppsr_core.plan.alternates import cranking_path
from ppsr_core.plan.power import imbalances
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.content.blocks import ColumnSpec, Holds, ReportTable, tabulate
from ppsr_reports.content.names import NamedSchedule

ISLAND_COLUMN: ColumnSpec = ("Island", Holds.ISLAND, lambda step: step.island)
FIGURES_COLUMN: ColumnSpec = ("Figures", Holds.TEXT, lambda step: _origin([step.unit]))
UNIT_COLUMNS: tuple[ColumnSpec, ...] = (
    ("Name", Holds.TEXT, lambda step: capitalised(step.unit.label)),
    ("Unit", Holds.KEY, lambda step: step.unit.id),
    ("Bus", Holds.TEXT, lambda step: step.unit.bus),
)
_ACTIONS = {
    Kind.BLACK_START: "Black start",
    Kind.GENERATOR: "Crank generator",
    Kind.CRITICAL_LOAD: "Serve critical load",
}


def stopped_columns(schedule: Schedule) -> list[ColumnSpec]:
    """Where an event has undone any start."""

    def stopped(step: UnitStart) -> float | None:
        return None if (at := schedule.stop_minute(step)) is None else at / MINUTES_PER_PERIOD

    return [("Stopped", Holds.TIME, stopped)] if schedule.replay.stops else []


def islands(schedule: NamedSchedule) -> ReportTable:
    def units(island: Island, *kinds: Kind) -> list[Unit]:
        return [s.unit for s in schedule.steps_of[island.black_start] if s.unit.kind in kinds]

    case, load = schedule.case, Kind.CRITICAL_LOAD
    columns: list[ColumnSpec] = [
        ("Island", Holds.ISLAND, lambda i: i.black_start),
        ("Station", Holds.TEXT, lambda i: capitalised(schedule.names.bus(i.black_start))),
        ("Buses", Holds.NUMBER, lambda i: i.size(case)),
        ("Buses live", Holds.NUMBER, lambda i: len(schedule.live.keys() & i.buses)),
        ("Generators", Holds.NUMBER, lambda i: len(units(i, Kind.GENERATOR))),
        ("Capacity", Holds.MW, lambda i: sum(_capacity(unit) or 0 for unit in units(i, *Kind))),
        ("Critical loads", Holds.NUMBER, lambda i: len(units(i, load))),
        ("Critical demand", Holds.MW, lambda i: sum(unit.cranking_mw for unit in units(i, load))),
        ("Last start", Holds.TIME, lambda i: i.restoration_time or None),
        *_load_columns(schedule, lambda island: island.buses),
        ("Imbalance", Holds.MW, lambda i: imbalances(case, i).paper_mw),
        ("Balance limit", Holds.MW, lambda i: case.balance_limit_of(i.black_start)),
        ("Figures", Holds.TEXT, lambda i: _origin(units(i, *Kind))),
        ("With its own bus", Holds.MW, lambda i: imbalances(case, i).whole_mw),
    ]
    return tabulate("islands", "Each island in figures", columns, schedule.plan.islands)


def start_up(schedule: NamedSchedule) -> ReportTable:
    def spare(step: UnitStart) -> float | None:
        return schedule.spare_at(step.unit.bus, step.start) if step.start else None

    def action(step: UnitStart) -> str:
        if step.unit.is_tie:
            return "Take power from neighbour"
        return _ACTIONS[step.unit.kind] if step.start else "None: it survived"

    def path(step: UnitStart) -> str | None:
        stage = schedule.stage_at(step.minute) if step in schedule.replay.stops else schedule
        return schedule.names.path(cranking_path(stage, step.unit.bus)) if step.start else None

    numbers = {s: n for steps in schedule.history_of.values() for n, s in enumerate(steps, 1)}
    columns: list[ColumnSpec] = [
        ISLAND_COLUMN,
        ("Step", Holds.NUMBER, numbers.get),
        ("Start", Holds.TIME, lambda step: step.begins),
        *stopped_columns(schedule),
        ("Action", Holds.TEXT, action),
        *UNIT_COLUMNS,
        ("Draws", Holds.MW, lambda step: _draw(step.unit)),
        ("Capacity", Holds.MW, lambda step: _capacity(step.unit)),
        ("Ramps from", Holds.TIME, lambda step: None if step.is_load else step.cranked),
        (
            schedule.full_output_words,
            Holds.TIME,
            lambda step: None if step.is_load else step.at_full_output,
        ),
        ("Earliest start", Holds.TIME, lambda step: step.unit.earliest),
        ("Latest start", Holds.TIME, lambda step: step.unit.latest),
        ("System spare" if schedule.plan.full_load else "Island spare", Holds.MW, spare),
        ("Cranking path", Holds.TEXT, path),
        FIGURES_COLUMN,
    ]
    return tabulate("schedule", "Every start, island by island", columns, schedule.history)


def critical_loads(schedule: Schedule) -> ReportTable:
    def late(step: UnitStart) -> int | None:
        return -step.slack if step.slack and step.slack < 0 else None

    columns: list[ColumnSpec] = [
        ISLAND_COLUMN,
        *UNIT_COLUMNS,
        ("Demand", Holds.MW, lambda step: step.unit.cranking_mw),
        ("Served", Holds.TIME, lambda step: step.start),
        ("Deadline", Holds.TIME, lambda step: step.unit.latest),
        ("Time to spare", Holds.TIME, lambda step: None if late(step) else step.slack),
        *[("Late by", Holds.TIME, late)]
        * bool(schedule.plan.full_load or schedule.case.has_events),
        FIGURES_COLUMN,
    ]
    title = "Critical loads against their deadlines"
    return tabulate("critical-loads", title, columns, schedule.load_steps)


def buses(schedule: Schedule) -> ReportTable:
    def note(bus: Bus) -> str | None:
        if bus.id in island_of:
            dark = (
                "Stays dark" if schedule.plan.full_load or case.has_events else "No start needs it"
            )
            if schedule.live.get(bus.id) == 0:
                return "Survived"
            return None if bus.id in schedule.live else dark
        return "Unreachable" if bus.in_service else "Out of service"

    def feeder(bus: Bus) -> str | None:
        return schedule.forest[bus.id] if bus.id in schedule.live else None

    case, island_of = schedule.case, schedule.plan.island_of
    columns: list[ColumnSpec] = [
        ("Bus", Holds.TEXT, lambda bus: bus.id),
        ("Name", Holds.TEXT, lambda bus: bus.name),
        ("kV", Holds.NUMBER, lambda bus: bus.base_kv),
        ("Island", Holds.ISLAND, lambda bus: island_of.get(bus.id)),
        ("Energised from bus", Holds.TEXT, feeder),
        ("Live", Holds.TIME, lambda bus: schedule.live.get(bus.id)),
        *_load_columns(schedule, lambda bus: [bus.id]),
        ("Note", Holds.TEXT, note),
    ]
    return tabulate("buses", "Each bus and its island", columns, schedule.case.buses)


def _load_columns(schedule: Schedule, buses_of: Callable[[Any], Iterable[str]]) -> list[ColumnSpec]:
    """To full load, the ordinary load at an item's buses, and what is served in the end."""
    if not schedule.plan.full_load:
        return []
    loads, periods = schedule.case.ordinary_mw, schedule.periods
    served = dict(zip(periods.buses, periods.served_mw[-1].tolist(), strict=True))
    return [
        ("Ordinary load", Holds.MW, lambda item: sum(loads.get(b, 0) for b in buses_of(item))),
        ("Served", Holds.MW, lambda item: sum(served.get(b, 0) for b in buses_of(item))),
    ]


def _draw(unit: Unit) -> float | None:
    return None if unit.kind is Kind.BLACK_START else -unit.output_mw(1)


def _capacity(unit: Unit) -> float | None:
    return None if unit.kind is Kind.CRITICAL_LOAD else unit.capacity_mw


def _origin(units: Iterable[Unit]) -> str | None:
    marks = {unit.assumed for unit in units}
    return "Partly assumed" if len(marks) > 1 else "Assumed" if True in marks else None


def set_points(schedule: NamedSchedule) -> ReportTable:
    """A plan to full load has too many periods to list them all, so it gives those of its steps."""
    columns: list[ColumnSpec] = [
        ("Island", Holds.ISLAND, lambda row: row[0]),
        ("Time", Holds.TIME, lambda row: row[1]),
        ("Name", Holds.TEXT, lambda row: capitalised(row[2].unit.label)),
        ("Unit", Holds.KEY, lambda row: row[2].unit.id),
        ("Bus", Holds.TEXT, lambda row: row[2].unit.bus),
        ("Hold", Holds.PU, lambda row: row[2].pu),
        ("Gives", Holds.MW, lambda row: row[2].mw),
    ]
    if schedule.plan.full_load:
        orders = (order for each in schedule.orders_by_island.values() for _, order in each)
        new = ((order.island, order.period, each) for order in orders for each in order.settings)
        return tabulate("set-points", "Each new set point", columns, new)
    columns.append(("Mvar", Holds.NUMBER, lambda row: round(row[2].mvar, 2)))
    check = AcCheck(schedule.case, schedule.plan)
    rows = (
        (island.black_start, reading.period, point)
        for island in schedule.plan.islands
        for reading in check.readings(island.black_start)
        for point in reading.set_points
    )
    return tabulate("set-points", "What each running unit holds and gives", columns, rows)
