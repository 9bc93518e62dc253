"""Units tables to fill in or to edit, with the headers that the readers know best."""

import csv
import io
from collections.abc import Iterable

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.case.model import Kind, Unit
from ppsr_core.files.reading.tables.fields import FIELDS, Role, fields_of

Values = dict[str, str | float]

_WRITTEN = ("bus", "type", "capacity", "cranking_power", "cranking_time", "ramping_time")
_WRITTEN_LAST = ("earliest", "latest", "assumed", "unit")
_PARTICULARS = ("technology", "min_mw", "cold_cranking_time", "priority", "min_mvar", "max_mvar")
_EXAMPLE_UNITS = (
    Unit("1", "1", Kind.BLACK_START, 10, ramping_periods=1),
    Unit("2", "2", Kind.GENERATOR, 60, 10, 2, 3),
    Unit("3", "3", Kind.GENERATOR, 180, 30, 6, 9),
    Unit("4", "4", Kind.CRITICAL_LOAD, 0, 5, latest=12),
)
_EXAMPLE_LINES = (("1", "2"), ("2", "3"), ("2", "4"))
_TEMPLATE = {
    Role.UNITS: (*_WRITTEN, "demand", *_WRITTEN_LAST, *_PARTICULARS),
    Role.LINES: ("from", "to", "in_service"),
    Role.BUSES: ("bus", "bus_name", "generation", "load", "voltage", "latitude", "longitude"),
    Role.ISLANDS: ("bus", "island"),
}


def units_csv(units: Iterable[Unit]) -> bytes:
    rows = list(map(_values, units))
    states = ["in_service"] if any("in_service" in values for values in rows) else []
    keys = (*_WRITTEN, *_WRITTEN_LAST, *_PARTICULARS, *states)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(FIELDS[key].header for key in keys)
    writer.writerows([_as_text(values.get(key, "")) for key in keys] for values in rows)
    content = text.getvalue()
    # Without the mark, Excel takes UTF-8 for a local encoding.
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")


def _as_text(value: str | float) -> str | float:
    """A spreadsheet would take some ids and names for formulas. The readers undo this wrapping."""
    if isinstance(value, str) and value.startswith(tuple("=+-@")):
        return '="{}"'.format(value.replace('"', '""'))
    return value


def template_workbook() -> bytes:
    """A sheet for each table, with a small example, and one that explains the columns."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    examples: dict[Role, list[Values]] = {
        Role.UNITS: [_values(unit, demand="demand") for unit in _EXAMPLE_UNITS],
        Role.LINES: [{"from": source, "to": target} for source, target in _EXAMPLE_LINES],
    }
    book = Workbook()
    book.remove(book.active)
    for role, keys in _TEMPLATE.items():
        sheet = book.create_sheet(role.title())
        sheet.append([FIELDS[key].header for key in keys])
        for values in examples.get(role, ()):
            sheet.append([values.get(key) for key in keys])
    guide = book.create_sheet("Guide")
    guide.append(["Sheet", "Column", "What it holds"])
    for role in _TEMPLATE:
        for field in fields_of(role):
            guide.append([role.title(), field.header, field.meaning])
    for sheet in book:
        sheet.freeze_panes = "A2"
        for column in sheet.columns:
            column[0].font = Font(bold=True)
            longest = max(len(str(cell.value or "")) for cell in column)
            sheet.column_dimensions[column[0].column_letter].width = max(longest + 3, 10)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _values(unit: Unit, demand: str = "cranking_power") -> Values:
    periods = {"earliest": unit.earliest, "latest": unit.latest}
    values: dict[str, str | float | None] = {
        "bus": unit.bus,
        "type": unit.kind.value,
        "assumed": "yes" if unit.assumed else None,
        "in_service": None if unit.in_service else "no",
        "unit": unit.name or None,
        "technology": unit.technology,
        "priority": unit.priority,
    }
    if unit.kind is Kind.CRITICAL_LOAD:
        values[demand] = unit.cranking_mw
    else:
        values |= {"capacity": unit.capacity_mw, "cranking_power": unit.cranking_mw}
        values |= {"min_mw": unit.min_mw, "min_mvar": unit.min_mvar, "max_mvar": unit.max_mvar}
        periods |= {"cranking_time": unit.cranking_periods, "ramping_time": unit.ramping_periods}
        periods |= {"cold_cranking_time": unit.cold_cranking_periods}
    values |= {key: n * MINUTES_PER_PERIOD for key, n in periods.items() if n is not None}
    return {key: value for key, value in values.items() if value is not None}
