"""CSV, TSV and their kin."""

import csv
import io
import re
from collections.abc import Iterator

import clevercsv

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.reading.file import File, stem_of, tidy
from ppsr_core.files.reading.limits import MOST_CELLS, MOST_ROWS, check_count
from ppsr_core.files.reading.tables.sheet import NumberedRow, Sheet, filled_rows, sheet_of

_SEPARATORS = "\t;,|"
_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 100, 20_000
_DECLARED = re.compile(r'"?sep=([^\n"])"?[\t;,]*(?=\n)', re.IGNORECASE)


def read_delimited(file: File) -> tuple[list[Sheet], list[str]]:
    text = file.text
    check_count(text.count("\n"), MOST_ROWS, "rows")
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text)
    check_count(text.count(separator), MOST_CELLS, "cells")
    if not (rows := filled_rows(_rows(text, separator))):
        raise InputError("This file is empty.")
    return [sheet_of(file.name, file.name, rows, separator, stem_of(file.name))], []


def _separator(text: str) -> str:
    top = "\n".join(text.lstrip()[:_SAMPLE_CHARACTERS].split("\n")[:_SAMPLE_ROWS])
    # Names hold spaces too, so those are offered only where there is nothing else.
    spaced = " " in top.partition("\n")[0]
    offered = [each for each in _SEPARATORS if each in top] or [" " if spaced else "\t"]
    if (dialect := clevercsv.Detector().detect(top, offered)) is None:
        cure = "Save it as .xlsx, or name the separator in a first row such as sep=;"
        raise InputError(f"It is not clear what separates this table's columns. {cure}")
    # A table of one column has none.
    return dialect.delimiter or "\t"


def _rows(text: str, separator: str) -> Iterator[NumberedRow]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number, width = 1, 0
    try:
        for row in reader:
            if reader.line_num > number and _swallows_rows(row, separator, max(width, len(row))):
                raise csv.Error
            yield number, list(map(_cell, row))
            number, width = reader.line_num + 1, max(width, len(row))
    except csv.Error:
        message = "A quotation mark is never closed, or a cell is far too long."
        raise InputError(Problem(message, row=number)) from None


def _swallows_rows(row: list[str], separator: str, width: int) -> bool:
    later_lines = (line for cell in row for line in cell.split("\n")[1:])
    return any(line.count(separator) >= max(width - 1, 1) for line in later_lines)


def _cell(text: str) -> str:
    if text.isascii() and text.isdigit():
        return text
    cell = tidy(text)
    # Exports write ="007" to keep a spreadsheet from dropping the zeros.
    return cell[2:-1].replace('""', '"') if cell.startswith('="') and cell.endswith('"') else cell
