"""One table as CSV."""

import csv
from io import StringIO

from ppsr_reports.content.blocks import Cell, ReportTable
from ppsr_reports.text import plain

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(table: ReportTable) -> bytes:
    text = StringIO()
    writer = csv.writer(text)
    writer.writerow(column.data_title for column in table.columns)
    writer.writerows(map(_inert, row) for row in table.data_rows())
    # Without the byte-order mark, Excel reads the file in the machine's own encoding.
    return text.getvalue().encode("utf-8-sig")


def _inert(cell: Cell) -> Cell:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    if not isinstance(cell, str):
        return cell
    # Where the semicolon separates columns, a spreadsheet starts a new cell after each.
    return ";".join(
        f"'{piece}" if piece.lstrip(' "').startswith(_FORMULA_STARTS) else piece
        for piece in plain(cell).split(";")
    )
