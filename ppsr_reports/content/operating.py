"""What an operator works from: each island's switching order, and its units' set points."""

from collections.abc import Iterator
from functools import partial

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.plan.model import Island
from ppsr_core.plan.orders import Order, orders_of
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.content.blocks import Block, ColumnSpec, Holds, Picture, ReportTable, tabulate
from ppsr_reports.pictures.ac import draw_ac


def switching(schedule: Schedule) -> ReportTable:
    def line(order: Order) -> str | None:
        return schedule.case.line_by_id[order.closing.line].short_label if order.closing else None

    def full_output(order: Order) -> int | None:
        return order.step.at_full_output if order.step and not order.step.is_load else None

    columns: list[ColumnSpec] = [
        ("Island", Holds.ISLAND, lambda order: order.island),
        ("Time", Holds.TIME, lambda order: order.minute / MINUTES_PER_PERIOD),
        ("Close line", Holds.TEXT, line),
        ("To bus", Holds.TEXT, lambda order: order.closing and order.closing.target),
        ("Then", Holds.TEXT, lambda order: order.action or None),
        ("Name", Holds.TEXT, lambda order: order.step and schedule.name_of(order.step.unit)),
        ("Draws", Holds.MW, lambda order: order.step and (order.step.unit.draw_mw or None)),
        ("Full output", Holds.TIME, full_output),
        ("Hold", Holds.PU, lambda order: order.hold_pu),
        ("Island spare", Holds.MW, lambda order: order.spare_mw),
    ]
    orders = (order for island in schedule.plan.islands for order in orders_of(schedule, island))
    return tabulate("switching", "The switching order of each island", columns, orders)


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


def island_order(
    schedule: Schedule, island: Island, table: ReportTable, *, drawn: bool
) -> Iterator[Block]:
    """`table` is the `switching` of all islands."""
    root, note = island.black_start, "A line is live by its time. "
    if island.states:
        note += "Hold is the voltage at the black-start bus; the workbook has every unit's. "
    if island.states and drawn:
        yield Picture(
            f"ac-{root}",
            f"Island {root}: voltage and Mvar",
            "Each period has an AC state within the limits. Below zero, the units absorb Mvar.",
            partial(draw_ac, AcCheck(schedule.case, schedule.plan), root),
            aspect=0.34,
        )
    own = table.keeping(row for row in table.rows if row[0] == root).without("Island")
    yield own.without_blank_columns().titled(
        f"Island {root}: switching order",
        f"{note}Island spare is what is left once all the starts of that period are made.",
    )
