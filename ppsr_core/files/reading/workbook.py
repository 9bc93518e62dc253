"""Excel workbooks, through openpyxl."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import time, timedelta
from typing import Any

import openpyxl

from ppsr_core.case.errors import InputError
from ppsr_core.files.reading.cells import Cell
from ppsr_core.files.reading.limits import check_bytes
from ppsr_core.files.reading.roles import subject_of
from ppsr_core.files.reading.sheet import NumberedRow, Sheet, filled_rows, sheet_of
from ppsr_core.files.reading.text import stem_of, tidy

# It warns of styles and drawings that it drops, none of which is read here.
warnings.filterwarnings("ignore", module="openpyxl")


def read_workbook(name: str, data: bytes) -> tuple[list[Sheet], list[str]]:
    """The visible sheets that hold anything, and notes."""
    try:
        filled, hidden = _contents(data)
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook surfaces as anything from a zlib error to a KeyError.
        raise InputError("This workbook is damaged. Save it again as .xlsx or CSV.") from error
    if not filled:
        raise InputError("This workbook is empty.")
    sheets = [
        sheet_of(
            f"{name}, sheet {title}" if len(filled) > 1 else name,
            name,
            rows,
            None,
            title if len(filled) > 1 or subject_of(title) else stem_of(name),
        )
        for title, rows in filled.items()
    ]
    return sheets, [f"the hidden sheet {title} is ignored." for title in hidden]


def _contents(data: bytes) -> tuple[dict[str, list[NumberedRow]], list[str]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than the size that an entry declares.
        check_bytes(sum(entry.file_size for entry in archive.infolist()), unpacked=True)
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("This is not an .xlsx workbook. Unpack it, or save it as .xlsx.")
        parts = (part for part in archive.namelist() if part.startswith("xl/worksheets/"))
        has_formulas = any(b"</f>" in archive.read(part) for part in parts)
    values = _opened(data, data_only=True)
    formulas = _opened(data, data_only=False) if has_formulas else None
    filled, hidden = {}, []
    for sheet in values.worksheets:
        if sheet.sheet_state != "visible":
            hidden.append(sheet.title)
        elif rows := filled_rows(_rows(sheet, formulas[sheet.title] if formulas else None)):
            filled[sheet.title] = rows
    return filled, hidden


def _opened(data: bytes, data_only: bool) -> Any:
    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False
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
