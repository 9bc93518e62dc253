"""A report as a workbook: its words on the first sheet, then a sheet for each table."""

from collections.abc import Iterable, Iterator
from io import BytesIO
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from ppsr_reports import theme
from ppsr_reports.content.blocks import Bullets, Cell, Holds, KeyFigures, Paragraph, Report, Table
from ppsr_reports.text import plain, shortened

_LONGEST_CELL = 32_000
_WIDEST_COLUMN = 90
_SUMMARY_WIDTH = 120
_HEADING = Font(bold=True, size=12, color=theme.ACCENT[1:])
_HEADER = Font(bold=True, color="FFFFFF")
_HEADER_FILL = PatternFill("solid", fgColor=theme.ACCENT[1:])


def write_workbook(report: Report) -> bytes:
    book = Workbook(write_only=True)
    book.properties.title, book.properties.creator = shortened(plain(report.title), 200), "ppsr"
    _write_summary(book.create_sheet("Summary"), report)
    for table in report.tables:
        _write_table(book.create_sheet(table.name.replace("-", " ").capitalize()), table)
    file = BytesIO()
    book.save(file)
    return file.getvalue()


def _write_summary(sheet: Any, report: Report) -> None:
    sheet.column_dimensions["A"].width = _SUMMARY_WIDTH
    sheet.sheet_view.showGridLines = False
    _fit_to_page_width(sheet)
    for text, font in _summary_lines(report):
        cell = _cell(sheet, text)
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        if font:
            cell.font = font
        sheet.append([cell])


def _summary_lines(report: Report) -> Iterator[tuple[str | None, Font | None]]:
    yield report.title, Font(bold=True, size=16)
    yield report.subtitle, None
    yield report.headline, _HEADING
    for section in report.sections:
        if lines := [line for block in section.blocks for line in _words(block)]:
            yield from ((None, None), (section.title, _HEADING))
            yield from ((line, None) for line in lines)


def _words(block: object) -> Iterable[str]:
    match block:
        case Paragraph():
            return [block.text]
        case Bullets():
            return [f"• {item}" for item in block.items]
        case KeyFigures():
            return [f"{name}: {value}" for name, value in block.items]
    return []


def _write_table(sheet: Any, table: Table) -> None:
    rows = table.data_rows()
    for place, column in enumerate(table.columns):
        longest = max((len(str(row[place])) for row in rows if not column.is_numeric), default=0)
        # The heading shares its cell with the filter's button.
        width = max(len(column.data_title) + 5, min(longest + 2, _WIDEST_COLUMN))
        sheet.column_dimensions[get_column_letter(place + 1)].width = width
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.columns))}{len(rows) + 1}"
    sheet.print_title_rows = "1:1"
    _fit_to_page_width(sheet)
    header = [_cell(sheet, column.data_title) for column in table.columns]
    for cell in header:
        cell.font, cell.fill = _HEADER, _HEADER_FILL
    sheet.append(header)
    kinds = [column.holds for column in table.columns]
    for row in rows:
        sheet.append([_cell(sheet, value, holds) for value, holds in zip(row, kinds, strict=True)])


def _fit_to_page_width(sheet: Any) -> None:
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _cell(sheet: Any, value: Cell, holds: Holds = Holds.TEXT) -> Any:
    if not isinstance(value, str):
        cell = WriteOnlyCell(sheet, value)
        if holds is Holds.MW:
            cell.number_format = "#,##0.00"
        return cell
    cell = WriteOnlyCell(sheet, shortened(plain(value), _LONGEST_CELL) or None)
    if value:
        # openpyxl takes '=...' for a formula and '#N/A' for an error. The prefix keeps the cell
        # text when it is edited, too.
        cell.data_type, cell.quotePrefix = "s", True
    return cell
