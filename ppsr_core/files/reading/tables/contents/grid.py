"""The grid and its units, from all the tables together."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ppsr_core.case.checks import MOST_SHUNT_STEPS
from ppsr_core.case.errors import InputError
from ppsr_core.case.ids import free_unit_id
from ppsr_core.case.model import Shunt, Unit
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid, Machine
from ppsr_core.files.reading.grid_builder import with_shunts
from ppsr_core.files.reading.tables.contents.lines import linked_rows, read_lines
from ppsr_core.files.reading.tables.contents.machines import Machines, tell_of_machines_left_out
from ppsr_core.files.reading.tables.contents.network import BusBook
from ppsr_core.files.reading.tables.contents.units import (
    drop_unusable_limits,
    names_no_unit,
    read_units,
)
from ppsr_core.files.reading.tables.fields import Base, Role
from ppsr_core.files.reading.tables.findings import Findings
from ppsr_core.files.reading.tables.headers import compact
from ppsr_core.files.reading.tables.sheet import Subject
from ppsr_core.files.reading.tables.table import Row, Table, rows_in_words
from ppsr_core.files.reading.technologies import technology_of


def grid_and_units(
    name: str,
    grid: Grid | None,
    tables: dict[Role, list[Table]],
    findings: Findings,
    tell_left_out: bool,
) -> tuple[Grid | None, list[Unit] | None]:
    """Lines tables make a grid of that `name`. The units are None if no table gives any."""
    book = BusBook(grid.buses if grid else ())
    for table in tables[Role.BUSES] if (listing := tables[Role.LINES]) else ():
        book.keep_apart(row.values["bus"] for row in table.rows)
    linked = linked_rows(listing, book)
    if book.joined and not tables[Role.BUSES]:
        pairs = listed(f"'{other}' for '{bus}'" for bus, other in book.joined.items())
        cure = "If they are two buses, list both in a table of buses."
        listing[0].caution(None, f"took bus {pairs}. {cure}")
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
    if units and tell_left_out:
        tell_of_machines_left_out(tables[Role.UNITS][0], units, machines, book.buses)
    buses = book.in_natural_order() if listing else tuple(book.buses.values())
    lines, stars = read_lines(linked, book) if listing else (grid.lines, grid.star_points)
    named = _told_apart(units) if tables[Role.UNITS] else None
    return replace(grid, buses=buses, lines=lines, machines=machines, star_points=stars), named


def _describe_buses(tables: dict[Role, list[Table]], book: BusBook) -> Machines:
    """Gives the generators that the tables list."""
    grid_files = {table.sheet.file for table in tables[Role.LINES]}
    # A table from another file has the last word.
    for table in sorted(tables[Role.BUSES], key=lambda table: table.sheet.file not in grid_files):
        if len(table.headers) == 1 and not grid_files:
            table.lacks("latitude", "x")
        book.describe(table, book.locate(table, strict=False), of_units=False)
    _read_loads(tables[Role.LOADS], book)
    _read_shunts([*tables[Role.BUSES], *tables[Role.UNITS]], tables[Role.SHUNTS], book)
    return _read_machines(tables[Role.GENERATORS], book)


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


def _read_loads(tables: Iterable[Table], book: BusBook) -> None:
    """A bus's load is the sum of its rows that are in service."""
    totals: dict[str, dict[str, float]] = {}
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
            for key, attribute in (("load", "load_mw"), ("load_mvar", "load_mvar")):
                if key in row.values:
                    drawn = row.values.pop(key) * row.values.get("in_service", True)
                    total = totals.setdefault(bus, {})
                    total[attribute] = total.get(attribute, 0.0) + drawn
        book.describe(table, located, of_units=True)
    for bus, total in totals.items():
        book.change(bus, **total)


def _read_shunts(of_buses: Iterable[Table], of_shunts: Iterable[Table], book: BusBook) -> None:
    """Each row of shunts is switched apart. Where they are given, they replace what a bus had."""
    found: dict[str, list[Shunt]] = {}
    for table in of_buses:
        found |= {bus: [shunt] for bus, shunt in _shunts(table, table.rows, book)}
    rows_at = defaultdict(list)
    for table in of_shunts:
        rows = [row for row in table.rows if row.values.get("in_service", True) and not row.unread]
        lost = [row.number for row in rows if not book.find(row.values["bus"])]
        table.leave_out("bus", lost, "the grid has no such bus")
        shunts = _shunts(table, rows, book)
        for bus, shunt in shunts:
            rows_at[bus].append(shunt)
        if both := listed({bus: 0 for bus, _ in shunts if bus in found or book.buses[bus].shunts}):
            table.caution(None, f"its shunts replace those that bus {both} had already.")
    for bus, own in (found | rows_at).items():
        book.change(bus, shunt_mw=0.0, shunt_mvar=0.0, other_shunts=())
        book.buses[bus] = with_shunts(book.buses[bus], own)


def _shunts(table: Table, rows: list[Row], book: BusBook) -> list[tuple[str, Shunt]]:
    keys = [key for key in ("shunt_mw", "shunt_mvar", "step_mvar") if key in table.measures]
    found, without_kv, uncounted, in_doubt = [], [], [], []
    for row in rows if keys else ():
        given = {key: row.values[key] for key in keys if row.values.get(key)}
        if not given or not (bus := book.find(row.values["bus"])):
            continue
        kv, steps = book.buses[bus].base_kv or 0.0, row.values.get("steps", 1)
        for key in (key for key in given if table.measures[key].base is Base.VOLTAGE):
            given[key] *= kv**2
        if not all(given.values()):
            without_kv.append(row.number)
        elif steps not in range(MOST_SHUNT_STEPS + 1):
            uncounted.append(row.number)
        elif steps:
            mvar = given.get("step_mvar") or given.get("shunt_mvar", 0.0) / steps
            mvar = -abs(mvar) if _is_reactor(table, row) else mvar
            found.append((bus, Shunt(given.get("shunt_mw", 0.0) / steps, mvar, int(steps))))
            in_doubt += [row.number] if steps > 1 and given.keys() == {"shunt_mvar"} else []
    if without_kv:
        table.leave_out(keys[-1], without_kv, "siemens need the bus's voltage")
    table.leave_out("steps", uncounted, f"a shunt has up to {MOST_SHUNT_STEPS} whole steps")
    if in_doubt and not re.search("total|shuntb", compact(header := table.headers["shunt_mvar"])):
        cure = "Call it 'Total Mvar' or 'Mvar per step'."
        table.caution("shunt_mvar", f"'{header}' is read as that of all steps together. {cure}")
    return found


def _is_reactor(table: Table, row: Row) -> bool:
    """Planners list a reactor by its size, without the sign."""
    kind = row.values.get("type", "").casefold()
    by_title = (
        table.sheet.subject is Subject.REACTORS and "cap" not in kind + table.sheet.title.casefold()
    )
    return by_title or "react" in kind or "induct" in kind


def _read_machines(tables: Iterable[Table], book: BusBook) -> Machines:
    """Each bus's generators. The dispatch of those in service goes into the book."""
    machines, dispatch = defaultdict(list), defaultdict[str, float](float)
    for table in tables:
        drop_unusable_limits(table)
        located = book.locate(table, strict=False)
        for bus, row in located:
            values, running = row.values, row.values.get("in_service", True)
            capacity = max(values["capacity"], 0.0) if "capacity" in values else None
            limits = values.get("min_mvar"), values.get("max_mvar")
            technology = technology_of(values.get("technology", ""))
            name, least = values.get("unit", ""), values.get("min_mw", 0.0)
            particulars = values.get("machine_id", name), capacity, running, *limits, name
            machines[bus].append(Machine(*particulars, technology, least))
            if "generation" in values:
                dispatch[bus] += values.pop("generation") * running
        book.describe(table, located, of_units=True)
    for bus, total in dispatch.items():
        book.change(bus, generation_mw=total)
    return dict(machines)
