"""Bus shunts, from columns of a buses table or from a table of their own."""

from collections.abc import Iterable

from ppsr_core.files.reading.buses import BusBook
from ppsr_core.files.reading.fields import Base, Role
from ppsr_core.files.reading.findings import Findings
from ppsr_core.files.reading.roles import Subject
from ppsr_core.files.reading.sheet import Sheet
from ppsr_core.files.reading.table import Row, Table, read_table


def shunts_table(sheet: Sheet, findings: Findings) -> Table:
    """Only the voltage rule needs shunts, so what is wrong here keeps no file from opening."""
    apart = Findings(
        findings.choices, notes=findings.notes, tables=findings.tables, doubts=findings.doubts
    )
    table = read_table(sheet, Role.SHUNTS, apart)
    if faults := [*apart.listed_problems(), *(each.problem for each in apart.questions)]:
        table.caution(
            None, f"some shunts are not read. In row {faults[0].row}: {faults[0].message}"
        )
    return table


def read_shunts(of_buses: Iterable[Table], of_shunts: Iterable[Table], book: BusBook) -> None:
    """Rows of shunts add up. Where they are given, they replace what a bus had."""
    for table in of_buses:
        for bus, key, value in _figures(table, table.rows, book):
            book.change(bus, **{key: value})
    totals: dict[tuple[str, str], float] = {}
    for table in of_shunts:
        rows = [row for row in table.rows if row.values.get("in_service", True) and not row.unread]
        lost = [row.number for row in rows if not book.find(row.values["bus"])]
        table.leave_out("bus", lost, "the grid has no such bus")
        for bus, key, value in _figures(table, rows, book):
            totals[bus, key] = totals.get((bus, key), 0.0) + value
    for (bus, key), total in totals.items():
        book.change(bus, **{key: total})


def _figures(table: Table, rows: list[Row], book: BusBook) -> list[tuple[str, str, float]]:
    figures = []
    for key in table.measures.keys() & {"shunt_mw", "shunt_mvar"}:
        in_siemens, unusable = table.measures[key].base is Base.VOLTAGE, []
        for row in rows:
            if not (value := row.values.get(key)) or not (bus := book.find(row.values["bus"])):
                continue
            if key == "shunt_mvar" and _is_reactor(table, row):
                value = -abs(value)
            if kv := book.buses[bus].base_kv if in_siemens else 1:
                figures.append((bus, key, value * kv**2))
            else:
                unusable.append(row.number)
        table.leave_out(key, unusable, "siemens need the bus's voltage")
    return figures


def _is_reactor(table: Table, row: Row) -> bool:
    """Planners list a reactor by its size, without the sign."""
    kind = row.values.get("type", "").casefold()
    by_title = (
        table.sheet.subject is Subject.REACTORS and "cap" not in kind + table.sheet.title.casefold()
    )
    return by_title or "react" in kind or "induct" in kind
