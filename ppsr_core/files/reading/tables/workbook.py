"""Excel workbooks, through openpyxl."""

import io
import warnings
from collections.abc import Iterator
from datetime import time, timedelta
from typing import Any

import openpyxl

from ppsr_core.case.errors import InputError
from ppsr_core.files.reading.file import File, stem_of, tidy
from ppsr_core.files.reading.limits import DAMAGED_WORKBOOK, refusing
from ppsr_core.files.reading.tables.cells import Cell
from ppsr_core.files.reading.tables.sheet import (
    NumberedRow,
    Sheet,
    filled_rows,
    sheet_of,
    subject_of,
)

# It warns of styles and drawings that it drops, none of which is read here.
warnings.filterwarnings("ignore", module="openpyxl")


def read_workbook(file: File) -> tuple[list[Sheet], list[str]]:
    """The visible sheets that hold anything, and notes."""
    with refusing(DAMAGED_WORKBOOK):
        filled, hidden = _contents(file)
    if not filled:
        raise InputError("This workbook is empty.")
    sheets, several = [], len(filled) > 1
    for title, rows in filled.items():
        name = f"{file.name}, sheet {title}" if several else file.name
        telling = title if several or subject_of(title) else stem_of(file.name)
        sheets.append(sheet_of(name, file.name, rows, None, telling))
    return sheets, [f"the hidden sheet {title} is ignored." for title in hidden]


def _contents(file: File) -> tuple[dict[str, list[NumberedRow]], list[str]]:
    parts = (part.data for part in file.members if part.name.startswith("xl/worksheets/"))
    has_formulas = any(b"</f>" in part for part in parts)
    values = opened_workbook(file)
    formulas = opened_workbook(file, data_only=False) if has_formulas else None
    filled, hidden = {}, []
    for sheet in values.worksheets:
        if sheet.sheet_state != "visible":
            hidden.append(sheet.title)
        elif rows := filled_rows(_rows(sheet, formulas[sheet.title] if formulas else None)):
            filled[sheet.title] = rows
    return filled, hidden


def opened_workbook(file: File, data_only: bool = True) -> Any:
    book = openpyxl.load_workbook(
        io.BytesIO(file.data), read_only=True, data_only=data_only, keep_links=False
    )
    for sheet in book.worksheets:
        # Some programs declare a smaller sheet than they write.
        sheet.reset_dimensions()
    return book


def _rows(sheet: Any, formulas: Any) -> Iterator[NumberedRow]:
    """A formula that was never worked out shows as its text, and so is not taken for a blank."""
    sources = formulas.iter_rows(values_only=True) if formulas else None
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = list(map(_cell, row))
        for index, source in enumerate(next(sources) if sources else ()):
            if source is not None and row[index].value is None and row[index].data_type == "n":
                cells[index] = source if isinstance(source, str) else "=..."
        while cells and cells[-1] == "":
            cells.pop()
        yield number, cells


def _cell(cell: Any) -> Cell:
    match cell.value:
        case None:
            return ""
        case bool(value):
            return "yes" if value else "no"
        case int(value) | float(value):
            return f"{value * 100:.15e}%" if "%" in cell.number_format else float(value)
        case time(hour=hours, minute=minutes, second=seconds):
            return f"{hours}:{minutes:02}:{seconds:02}"
        case timedelta() as span:
            minutes, seconds = divmod(round(span.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return tidy(str(cell.value))
