"""A plan in rows. Spreadsheets get these as they are, and readers a choice of their columns."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.case.model import Bus, Kind, Line, Unit
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.plan.actions import UnitStart
from ppsr_core.plan.full_load import EnergyBound
from ppsr_core.plan.model import Island
from ppsr_core.plan.orders import Order, orders_of
from ppsr_core.plan.power import imbalances
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.content import load_tables
from ppsr_reports.content.blocks import ColumnSpec, Holds, ReportTable, tabulate

_ISLAND: ColumnSpec = ("Island", Holds.ISLAND, lambda step: step.island)
_FIGURES: ColumnSpec = ("Figures", Holds.TEXT, lambda step: _origin([step.unit]))
_ACTIONS = {
    Kind.BLACK_START: "Black start",
    Kind.GENERATOR: "Crank generator",
    Kind.CRITICAL_LOAD: "Serve critical load",
}


def data_tables(schedule: Schedule, bound: EnergyBound | None = None) -> list[ReportTable]:
    makers: tuple[Callable[[Schedule], ReportTable], ...]
    makers = (islands, black_starts, start_up, paths, critical_loads, ties, buses, switching)
    tables = [make(schedule) for make in makers]
    if schedule.plan.full_load:
        return [*load_tables.data_tables(schedule, bound), *tables, settings(schedule)]
    return [*tables, set_points(schedule)] if schedule.case.voltage else tables


def islands(schedule: Schedule) -> ReportTable:
    def units(island: Island, *kinds: Kind) -> list[Unit]:
        return [s.unit for s in schedule.steps_of[island.black_start] if s.unit.kind in kinds]

    case, load = schedule.case, Kind.CRITICAL_LOAD
    columns: list[ColumnSpec] = [
        ("Island", Holds.ISLAND, lambda i: i.black_start),
        ("Buses", Holds.NUMBER, lambda i: i.size(case)),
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


def black_starts(schedule: Schedule) -> ReportTable:
    columns: list[ColumnSpec] = [
        _ISLAND,
        *_unit_columns(schedule),
        ("Capacity", Holds.MW, lambda step: step.unit.capacity_mw),
        ("First output", Holds.TIME, lambda step: step.cranked),
        (schedule.full_output_words, Holds.TIME, lambda step: step.at_full_output),
        _FIGURES,
    ]
    steps = (step for step in schedule.steps if step.unit.kind is Kind.BLACK_START)
    return tabulate("black-starts", "Black-start units", columns, steps)


def start_up(schedule: Schedule) -> ReportTable:
    def spare(step: UnitStart) -> float:
        # The verifier's tolerance may leave a millionth of a MW below zero.
        return schedule.spare_at(step.unit.bus, step.start)

    numbers = {s.unit.id: n for steps in schedule.steps_of.values() for n, s in enumerate(steps, 1)}
    columns: list[ColumnSpec] = [
        _ISLAND,
        ("Step", Holds.NUMBER, lambda step: numbers[step.unit.id]),
        ("Start", Holds.TIME, lambda step: step.start),
        ("Action", Holds.TEXT, lambda step: _ACTIONS[step.unit.kind]),
        *_unit_columns(schedule),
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
        _path_column(schedule),
        _FIGURES,
    ]
    return tabulate("schedule", "Every step, island by island", columns, schedule.steps)


def paths(schedule: Schedule) -> ReportTable:
    columns: list[ColumnSpec] = [
        _ISLAND,
        *_unit_columns(schedule),
        ("Needed by", Holds.TIME, lambda step: step.start),
        ("Lines", Holds.NUMBER, lambda step: len(schedule.path_to(step.unit.bus)) - 1),
        _path_column(schedule),
        _FIGURES,
    ]
    steps = (step for step in schedule.steps if step.unit.kind is not Kind.BLACK_START)
    return tabulate("paths", "The cranking path to each unit", columns, steps)


def critical_loads(schedule: Schedule) -> ReportTable:
    def late(step: UnitStart) -> int | None:
        return -step.slack if step.slack and step.slack < 0 else None

    columns: list[ColumnSpec] = [
        _ISLAND,
        *_unit_columns(schedule),
        ("Demand", Holds.MW, lambda step: step.unit.cranking_mw),
        ("Served", Holds.TIME, lambda step: step.start),
        ("Deadline", Holds.TIME, lambda step: step.unit.latest),
        ("Time to spare", Holds.TIME, lambda step: None if late(step) else step.slack),
        *[("Late by", Holds.TIME, late)] * bool(schedule.plan.full_load),
        _FIGURES,
    ]
    title = "Critical loads against their deadlines"
    return tabulate("critical-loads", title, columns, schedule.load_steps)


def loads_by_island(schedule: Schedule) -> ReportTable:
    columns: list[ColumnSpec] = [
        ("Island", Holds.ISLAND, lambda loads: loads[0].island),
        ("Critical loads", Holds.NUMBER, len),
        ("Demand", Holds.MW, lambda loads: sum(step.unit.cranking_mw for step in loads)),
        ("First served", Holds.TIME, lambda loads: loads[0].start),
        ("Last served", Holds.TIME, lambda loads: loads[-1].start),
    ]
    groups = ([step for step in steps if step.is_load] for steps in schedule.steps_of.values())
    return tabulate("loads-by-island", "Critical loads by island", columns, filter(None, groups))


def ties(schedule: Schedule) -> ReportTable:
    def note(line: Line) -> str | None:
        if line.id in end.synchronised:
            return "Synchronises"
        return "Kept open" if line.kept_open else None if live(line) else "An end stays dark"

    def closed(line: Line) -> float | None:
        return end.closed[line.id].minute / MINUTES_PER_PERIOD if line.id in end.closed else None

    end = schedule.replay.end
    island_of, live = schedule.plan.island_of, schedule.both_ends_live
    columns: list[ColumnSpec] = [
        ("Line", Holds.TEXT, lambda line: line.name),
        ("From bus", Holds.TEXT, lambda line: line.source),
        ("From island", Holds.ISLAND, lambda line: island_of[line.source]),
        ("To bus", Holds.TEXT, lambda line: line.target),
        ("To island", Holds.ISLAND, lambda line: island_of[line.target]),
        ("Both ends live", Holds.TIME, live),
        *[("Closed", Holds.TIME, closed)] * bool(schedule.plan.full_load),
        ("Note", Holds.TEXT, note),
    ]
    return tabulate("ties", "Every tie line, earliest first", columns, _earliest_ties(schedule))


def ties_by_border(schedule: Schedule) -> ReportTable:
    def first(pair: tuple[str, ...]) -> str | None:
        return f"Line {borders[pair][0].name}" if live(borders[pair][0]) else None

    order = {island: place for place, island in enumerate(schedule.steps_of)}
    live = schedule.both_ends_live
    borders: dict[tuple[str, ...], list[Line]] = defaultdict(list)
    for line in _earliest_ties(schedule):
        sides = (schedule.plan.island_of[bus] for bus in (line.source, line.target))
        borders[tuple(sorted(sides, key=order.__getitem__))].append(line)
    columns: list[ColumnSpec] = [
        ("Island", Holds.ISLAND, lambda pair: pair[0]),
        ("Neighbour", Holds.ISLAND, lambda pair: pair[1]),
        ("Tie lines", Holds.NUMBER, lambda pair: len(borders[pair])),
        ("First live at both ends", Holds.TEXT, first),
        ("From", Holds.TIME, lambda pair: live(borders[pair][0])),
        ("All live from", Holds.TIME, lambda pair: live(borders[pair][-1])),
    ]
    return tabulate("borders", "Where islands meet, earliest first", columns, borders)


def buses(schedule: Schedule) -> ReportTable:
    def note(bus: Bus) -> str | None:
        if bus.id in island_of:
            dark = "Stays dark" if schedule.plan.full_load else "No start needs it"
            return None if bus.id in schedule.live else dark
        return "Unreachable" if bus.in_service else "Out of service"

    def feeder(bus: Bus) -> str | None:
        return schedule.forest[bus.id] if bus.id in schedule.live else None

    island_of = schedule.plan.island_of
    columns: list[ColumnSpec] = [
        ("Bus", Holds.TEXT, lambda bus: bus.id),
        ("Name", Holds.TEXT, lambda bus: bus.name),
        ("Island", Holds.ISLAND, lambda bus: island_of.get(bus.id)),
        ("Energised from bus", Holds.TEXT, feeder),
        ("Live", Holds.TIME, lambda bus: schedule.live.get(bus.id)),
        *_load_columns(schedule, lambda bus: [bus.id]),
        ("Note", Holds.TEXT, note),
    ]
    return tabulate("buses", "Each bus and its island", columns, schedule.case.buses)


def _earliest_ties(schedule: Schedule) -> list[Line]:
    return sorted(schedule.ties, key=lambda line: schedule.both_ends_live(line) or math.inf)


def _unit_columns(schedule: Schedule) -> list[ColumnSpec]:
    return [
        ("Unit", Holds.TEXT, lambda step: step.unit.id),
        ("Bus", Holds.TEXT, lambda step: step.unit.bus),
        ("Name", Holds.TEXT, lambda step: schedule.name_of(step.unit)),
    ]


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


def _path_column(schedule: Schedule) -> ColumnSpec:
    return "Cranking path", Holds.TEXT, lambda step: " → ".join(schedule.path_to(step.unit.bus))


def _draw(unit: Unit) -> float | None:
    return None if unit.kind is Kind.BLACK_START else -unit.output_mw(1)


def _capacity(unit: Unit) -> float | None:
    return None if unit.kind is Kind.CRITICAL_LOAD else unit.capacity_mw


def _origin(units: Iterable[Unit]) -> str | None:
    marks = {unit.assumed for unit in units}
    return "Partly assumed" if len(marks) > 1 else "Assumed" if True in marks else None


def switching(schedule: Schedule) -> ReportTable:
    def line(order: Order) -> str | None:
        return schedule.case.line_by_id[order.closing.line].short_label if order.closing else None

    def to_bus(order: Order) -> str | None:
        bus = order.closing.target if order.closing else None
        return None if bus and schedule.case.is_star_point(bus) else bus

    def full_output(order: Order) -> int | None:
        return order.step.at_full_output if order.step and not order.step.is_load else None

    columns: list[ColumnSpec] = [
        ("Island", Holds.ISLAND, lambda order: order.island),
        ("Time", Holds.TIME, lambda order: order.minute / MINUTES_PER_PERIOD),
        ("Close line", Holds.TEXT, line),
        ("To bus", Holds.TEXT, to_bus),
        ("Then", Holds.TEXT, lambda order: order.action or None),
        ("Name", Holds.TEXT, lambda order: order.step and schedule.name_of(order.step.unit)),
        ("Draws", Holds.MW, lambda order: order.step and (order.step.unit.draw_mw or None)),
        (schedule.full_output_words, Holds.TIME, full_output),
    ]
    if schedule.plan.full_load:
        columns += [
            ("Picks up", Holds.MW, lambda order: sum(each.mw for each in order.pickups) or None),
            ("System", Holds.TEXT, lambda order: order.system),
            ("System spare", Holds.MW, lambda order: round(order.spare_mw, 1)),
        ]
        in_order = orders_of(schedule, *schedule.plan.islands)
        return tabulate("switching", "Every step, in the order to do them", columns, in_order)
    columns += [
        ("Hold", Holds.PU, lambda order: order.hold_pu),
        ("Island spare", Holds.MW, lambda order: order.spare_mw),
    ]
    orders = (order for island in schedule.plan.islands for order in orders_of(schedule, island))
    return tabulate("switching", "The switching order of each island", columns, orders)


def settings(schedule: Schedule) -> ReportTable:
    """Those of the steps, in full. A plan to full load has too many periods to list them all."""
    columns: list[ColumnSpec] = [
        ("Island", Holds.ISLAND, lambda row: row[0].island),
        ("Time", Holds.TIME, lambda row: row[0].period),
        ("Unit", Holds.TEXT, lambda row: row[1].unit.id),
        ("Bus", Holds.TEXT, lambda row: row[1].unit.bus),
        ("Hold", Holds.PU, lambda row: row[1].pu),
        ("Gives", Holds.MW, lambda row: row[1].mw),
    ]
    orders = orders_of(schedule, *schedule.plan.islands)
    rows = ((order, setting) for order in orders for setting in order.settings)
    return tabulate("set-points", "Each new set point", columns, rows)


def set_points(schedule: Schedule) -> ReportTable:
    columns: list[ColumnSpec] = [
        ("Island", Holds.ISLAND, lambda row: row[0]),
        ("Time", Holds.TIME, lambda row: row[1]),
        ("Unit", Holds.TEXT, lambda row: row[2].unit.id),
        ("Bus", Holds.TEXT, lambda row: row[2].unit.bus),
        ("Hold", Holds.PU, lambda row: row[2].pu),
        ("Gives", Holds.MW, lambda row: row[2].mw),
        ("Mvar", Holds.NUMBER, lambda row: round(row[2].mvar, 2)),
    ]
    check = AcCheck(schedule.case, schedule.plan)
    rows = (
        (island.black_start, reading.period, point)
        for island in schedule.plan.islands
        for reading in check.readings(island.black_start)
        for point in reading.set_points
    )
    return tabulate("set-points", "What each running unit holds and gives", columns, rows)
