"""What stands at the buses of a grid that comes as tables: loads, shunts and generators."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from ppsr_core.case.model import Kind, Unit
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Machine
from ppsr_core.files.reading.grid_builder import NO_LIMIT
from ppsr_core.files.reading.tables.contents.buses import BusBook
from ppsr_core.files.reading.tables.fields import Base, Role
from ppsr_core.files.reading.tables.findings import Findings
from ppsr_core.files.reading.tables.roles import Subject
from ppsr_core.files.reading.tables.sheet import Sheet
from ppsr_core.files.reading.tables.table import Row, Table, read_table, rows_in_words


def read_loads(tables: Iterable[Table], book: BusBook) -> None:
    """A bus's load is the sum of its rows that are in service."""
    totals: dict[str, float] = {}
    for table in tables:
        if "load" not in table.headers and not table.sheet.program:
            table.lacks("load")
        located = book.locate(table, strict=False)
        counts = Counter(bus for bus, row in located if "load" in row.values)
        if again := [bus for bus in counts if bus in totals]:
            table.caution(None, f"its loads at bus {listed(again)} are added to another table's.")
        if several := [bus for bus, count in counts.items() if count > 1]:
            table.note(f"the loads at bus {listed(several)} are added up.")
        if off := [row.number for _, row in located if not row.values.get("in_service", True)]:
            table.note(f"the load in {rows_in_words(off)} is out of service, and adds nothing.")
        for bus, row in located:
            if "load" in row.values:
                drawn = row.values.pop("load") * row.values.get("in_service", True)
                totals[bus] = totals.get(bus, 0.0) + drawn
        book.describe(table, located, of_units=True)
    for bus, total in totals.items():
        book.change(bus, load_mw=total)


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


def read_machines(tables: Iterable[Table], book: BusBook) -> Mapping[str, Sequence[Machine]]:
    """Each bus's generators. The dispatch of those in service goes into the book."""
    machines, dispatch = defaultdict(list), defaultdict[str, float](float)
    for table in tables:
        drop_unusable_limits(table)
        located = book.locate(table, strict=False)
        for bus, row in located:
            values, running = row.values, row.values.get("in_service", True)
            capacity = max(values["capacity"], 0.0) if "capacity" in values else None
            limits = values.get("min_mvar"), values.get("max_mvar")
            machines[bus].append(Machine(values.get("unit", ""), capacity, running, *limits))
            if "generation" in values:
                dispatch[bus] += values.pop("generation") * running
        book.describe(table, located, of_units=True)
    for bus, total in dispatch.items():
        book.change(bus, generation_mw=total)
    return dict(machines)


def drop_unusable_limits(table: Table) -> None:
    crossed = [
        row
        for row in table.rows
        if row.values.get("min_mvar", -math.inf) > row.values.get("max_mvar", math.inf)
    ]
    for row in crossed:
        del row.values["min_mvar"], row.values["max_mvar"]
    table.leave_out("min_mvar", [row.number for row in crossed], "it is above the most Mvar")
    for row in table.rows:
        for key in row.values.keys() & {"min_mvar", "max_mvar"}:
            if abs(row.values[key]) >= NO_LIMIT:
                del row.values[key]


def tell_of_unstarted(table: Table, book: BusBook, units: Iterable[Unit]) -> None:
    """Only units are started, but a planner's own table of generators may be meant as units."""
    started = {unit.bus for unit in units if unit.kind is not Kind.CRITICAL_LOAD}
    buses = (book.find(r.values["bus"]) for r in table.rows if r.values.get("in_service", True))
    if idle := [bus for bus in dict.fromkeys(buses) if bus and bus not in started]:
        text = f"no unit stands for the generators at bus {listed(idle)}, so they are not started."
        if table.sheet.program or table.findings.choices.roles_of(table.sheet):
            table.note(text)
        else:
            table.caution(None, text, of_units=True)
