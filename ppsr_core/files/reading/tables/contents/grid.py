"""The grid and its units, from all the tables together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ppsr_core.case.errors import InputError
from ppsr_core.case.ids import free_unit_id
from ppsr_core.case.model import Unit
from ppsr_core.files.grid import Grid, Machine
from ppsr_core.files.reading.tables.contents.buses import BusBook, in_natural_order
from ppsr_core.files.reading.tables.contents.equipment import (
    read_loads,
    read_machines,
    read_shunts,
    tell_of_unstarted,
)
from ppsr_core.files.reading.tables.contents.lines import linked_rows, read_lines
from ppsr_core.files.reading.tables.contents.units import names_no_unit, read_units
from ppsr_core.files.reading.tables.fields import Role
from ppsr_core.files.reading.tables.findings import Findings
from ppsr_core.files.reading.tables.table import Table


def grid_and_units(
    name: str, grid: Grid | None, tables: dict[Role, list[Table]], findings: Findings
) -> tuple[Grid | None, list[Unit] | None]:
    """Lines tables make a grid of that `name`. The units are None if no table gives any."""
    book = BusBook(grid.buses if grid else ())
    linked = linked_rows(listing := tables[Role.LINES], book)
    if listing:
        whole = findings.clear or all(len(t.rows) * 2 > len(t.sheet.rows) for t in listing)
        grid = Grid(name, (), ()) if any(rows for _, rows in linked) and whole else None
        _add_buses_without_lines(book, tables, {table.sheet.file for table in listing})
    if grid is None and findings.clear:
        raise InputError("There is no grid among these files: no line joins two buses.")
    machines = {**grid.machines, **_describe_buses(tables, book)} if grid else {}
    units = [u for t in tables[Role.UNITS] for u in read_units(t, book if grid else None, machines)]
    if grid is None:
        return None, None
    for table in tables[Role.GENERATORS] if units else ():
        tell_of_unstarted(table, book, units)
    buses = in_natural_order(book.buses.values()) if listing else tuple(book.buses.values())
    lines = read_lines(linked, book) if listing else grid.lines
    named = _told_apart(units) if tables[Role.UNITS] else None
    return Grid(grid.name, buses, lines, machines), named


def _describe_buses(
    tables: dict[Role, list[Table]], book: BusBook
) -> Mapping[str, Sequence[Machine]]:
    """Gives the generators that the tables list."""
    grid_files = {table.sheet.file for table in tables[Role.LINES]}
    # A table from another file has the last word.
    for table in sorted(tables[Role.BUSES], key=lambda table: table.sheet.file not in grid_files):
        if len(table.headers) == 1 and not grid_files:
            table.lacks("latitude", "x")
        book.describe(table, book.locate(table, strict=False), of_units=False)
    read_loads(tables[Role.LOADS], book)
    read_shunts([*tables[Role.BUSES], *tables[Role.UNITS]], tables[Role.SHUNTS], book)
    return read_machines(tables[Role.GENERATORS], book)


def _add_buses_without_lines(
    book: BusBook, tables: dict[Role, list[Table]], grid_files: set[str]
) -> None:
    """Only a row that declares a bus adds one. For a unit, an unknown bus is likelier a slip."""
    own = [t for t in tables[Role.BUSES] if t.sheet.file in grid_files or t.sheet.program]
    rows = [row for table in own for row in table.rows]
    rows += [row for table in tables[Role.UNITS] for row in table.rows if names_no_unit(row)]
    for row in rows:
        book.add(row.values["bus"])


def _told_apart(units: list[Unit]) -> list[Unit]:
    buses, named = {unit.bus for unit in units}, dict[str, Unit]()
    for unit in units:
        name = free_unit_id(unit.bus, buses) if unit.bus in named else unit.bus
        buses.add(name)
        named[name] = replace(unit, id=name)
    return list(named.values())
