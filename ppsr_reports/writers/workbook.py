"""A report as a workbook: its words on the first sheet, then a sheet for each table."""

import math
import textwrap
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import partial
from io import BytesIO
from itertools import pairwise
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from ppsr_reports import palette
from ppsr_reports.content.blocks import (
    Bullets,
    Cell,
    Holds,
    KeyFigures,
    Paragraph,
    Report,
    ReportTable,
)
from ppsr_reports.text import plain, shortened
from ppsr_reports.writers.columns import widened

_LONGEST_CELL = 32_000
_NARROWEST_WRAPPED, _WIDEST_COLUMN = 26, 90
# In the digits that a column is measured in. Many stations are named in capitals.
_LETTER_WIDTH = 1.15
_TALLEST_ROW = 400
_SUMMARY_WIDTH = 100
# In characters. More on a landscape page would print too small to read.
_PAGE_WIDTH = 190
_font = partial(Font, name="Calibri", size=11)
_BODY = _font()
_HEADING = _font(bold=True, size=12, color=palette.HEADING[1:])
_HEADER = _font(bold=True, color=palette.SURFACE[1:])
# Keeps a number under its heading, and clear of the text in the next column.
_SPACE_AFTER = "_0_0"
_TOP, _WRAPPED = Alignment(vertical="top"), Alignment("left", "top", wrap_text=True, indent=1)
_RULED = Border(bottom=Side("thin", palette.EDGE[1:]))
_HEADER_FILL = PatternFill("solid", fgColor=palette.HEADING[1:])


def write_workbook(report: Report) -> bytes:
    book = Workbook(write_only=True)
    book.properties.title, book.properties.creator = shortened(plain(report.title), 200), "ppsr"
    tables = report.tables()
    _write_summary(book.create_sheet("Summary"), report, tables)
    for table in tables:
        _write_table(book.create_sheet(_sheet_name(table)), table)
    file = BytesIO()
    book.save(file)
    return file.getvalue()


def _write_summary(sheet: Any, report: Report, tables: Sequence[ReportTable]) -> None:
    sheet.column_dimensions["A"].width = _SUMMARY_WIDTH
    sheet.sheet_view.showGridLines = False
    _fit_to_pages(sheet, 1)
    for row, (text, font) in enumerate(_summary_lines(report, tables), 1):
        cell = _cell(sheet, text)
        cell.font = font
        lines = len(textwrap.wrap(text, int(_SUMMARY_WIDTH * _BODY.size / font.size))) or 1
        sheet.row_dimensions[row].height = _height(lines, font)
        sheet.append([cell])


def _summary_lines(report: Report, tables: Sequence[ReportTable]) -> Iterator[tuple[str, Font]]:
    yield report.title, _font(bold=True, size=16)
    yield report.subtitle, _BODY
    yield report.headline, _HEADING
    sheets = {table.name for table in tables}
    for section in report.sections:
        if lines := [line for block in section.blocks for line in _words(block, sheets)]:
            yield from (("", _BODY), (section.title, _HEADING))
            yield from ((line, _BODY) for line in lines)
    if tables:
        yield from (("", _BODY), ("Sheets", _HEADING))
        yield from ((f"{_sheet_name(table)}: {table.title}", _BODY) for table in tables)


def _sheet_name(table: ReportTable) -> str:
    return table.name.replace("-", " ").capitalize()


def _words(block: object, sheets: Container[str]) -> Iterable[str]:
    match block:
        case Paragraph():
            return [block.text]
        case Bullets():
            return [f"• {item}" for item in block.items]
        case KeyFigures():
            return [f"{name}: {value}" for name, value in block.items]
        case ReportTable() if block.name in sheets:
            return [f"See the sheet “{_sheet_name(block)}”."]
    return []


def _write_table(sheet: Any, table: ReportTable) -> None:
    rows = table.data_rows()
    widths = _widths(table, rows)
    for place, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(place)].width = width
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.columns))}{len(rows) + 1}"
    sheet.print_title_rows = "1:1"
    _fit_to_pages(sheet, math.ceil(sum(widths) / _PAGE_WIDTH))
    groups = table.cells(table.pages_by) if table.pages_by else ()
    for last, (one, other) in enumerate(pairwise(groups), 2):
        if one != other:
            sheet.row_breaks.append(Break(last))
    header = [_cell(sheet, column.data_title) for column in table.columns]
    for cell, column in zip(header, table.columns, strict=True):
        cell.font, cell.fill = _HEADER, _HEADER_FILL
        side = "right" if column.is_numeric else "left"
        cell.alignment = Alignment(side, "top", wrap_text=True, indent=1 + column.is_numeric)
    sheet.row_dimensions[1].height = 46
    sheet.append(header)
    kinds = [column.holds for column in table.columns]
    for number, row in enumerate(rows, 2):
        texts = (pair for pair in zip(row, widths, strict=True) if isinstance(pair[0], str))
        if (lines := max((_lines(str(text), width) for text, width in texts), default=1)) > 1:
            sheet.row_dimensions[number].height = _height(lines, _BODY)
        sheet.append(list(map(partial(_cell, sheet), row, kinds)))


def _widths(table: ReportTable, rows: Sequence[Sequence[Cell]]) -> list[float]:
    """Long texts wrap, so that the sheet prints on as few pages across as it can."""
    least, most, lengths = [], [], []
    for place, column in enumerate(table.columns):
        texts = [] if column.is_numeric else [str(row[place] or "") for row in rows]
        longest = max(map(len, texts), default=0) * _LETTER_WIDTH + 3
        # The heading wraps, and shares its cell with the filter's button.
        heading = max(map(len, textwrap.wrap(column.data_title, 9, break_long_words=False))) + 5
        # A figure cannot wrap, and shows as ### where it does not fit.
        figures = (f"{cell:,.2f}" for row in rows if isinstance(cell := row[place], int | float))
        needed = max(heading, max(map(len, figures), default=0) * _LETTER_WIDTH + 3)
        least.append(max(needed, min(longest, _NARROWEST_WRAPPED)))
        most.append(max(needed, min(longest, _WIDEST_COLUMN)))
        lengths.append(1 + sum(map(len, texts)))
    return widened(least, most, lengths, math.ceil(sum(least) / _PAGE_WIDTH) * _PAGE_WIDTH - 0.01)


def _lines(text: str, width: float) -> int:
    room = int((width - 1.5) / _LETTER_WIDTH)
    return 1 if len(text) <= room else len(textwrap.wrap(text, room, break_on_hyphens=False))


def _height(lines: int, font: Font) -> float:
    """Not every spreadsheet program makes a row as tall as its wrapped text."""
    return min(_TALLEST_ROW, 1.35 * font.size * lines + 2)


def _fit_to_pages(sheet: Any, across: int) -> None:
    """A table that runs across pages repeats the two columns that tell its rows apart."""
    if across > 1:
        sheet.print_title_cols = "A:B"
    sheet.page_setup.fitToWidth, sheet.page_setup.pageOrder = across, "overThenDown"
    sheet.page_setup.orientation = "landscape"
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _cell(sheet: Any, value: Cell, holds: Holds = Holds.TEXT) -> Any:
    if not isinstance(value, str):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format, cell.alignment = _number_format(value, holds) + _SPACE_AFTER, _TOP
        if holds is Holds.BLANK:
            cell.border = _RULED
        return cell
    cell = WriteOnlyCell(sheet, shortened(plain(value), _LONGEST_CELL) or None)
    cell.alignment = _WRAPPED
    if value:
        # openpyxl takes '=...' for a formula and '#N/A' for an error. The prefix keeps the cell
        # text when it is edited, too.
        cell.data_type, cell.quotePrefix = "s", True
    return cell


def _number_format(value: float | None, holds: Holds) -> str:
    if holds is Holds.PU:
        return "0.000"
    return "#,##0.00" if holds is Holds.MW or (value or 0) % 1 else "#,##0"
