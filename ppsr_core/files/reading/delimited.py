"""CSV, TSV and their kin."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.reading.headers import recognised
from ppsr_core.files.reading.limits import MOST_CELLS, MOST_ROWS, check_count
from ppsr_core.files.reading.sheet import HEADER_WITHIN, NumberedRow, Sheet, filled_rows, sheet_of
from ppsr_core.files.reading.text import stem_of, tidy

_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'"?sep=([^\n"])"?[\t;,]*(?=\n)', re.IGNORECASE)


def read_delimited(name: str, text: str) -> Sheet:
    check_count(text.count("\n"), MOST_ROWS, "rows")
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        top = text.lstrip()[:200_000]
        separator = max(_SEPARATORS, key=lambda each: _fitness(top, each))
        if _fitness(top, separator) < (2, 0) and _fitness(top, " ") >= (2, 0):
            separator = " " if separator not in top else separator
    check_count(text.count(separator), MOST_CELLS, "cells")
    if not (rows := filled_rows(_rows(text, separator))):
        raise InputError("This file is empty.")
    return sheet_of(name, name, rows, separator, stem_of(name))


def _fitness(text: str, separator: str) -> tuple[int, int]:
    """The right separator reveals a header or, failing that, splits the most rows."""
    rows: list[NumberedRow] = []
    with suppress(InputError):
        rows.extend(islice(_rows(text, separator), HEADER_WITHIN))
    named = max((recognised(row) for _, row in rows), default=0)
    return named if named > 1 else 0, sum(len(row) > 1 for _, row in rows)


def _rows(text: str, separator: str) -> Iterator[NumberedRow]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number, width = 1, 0
    try:
        for row in reader:
            if reader.line_num > number and _swallows_rows(row, separator, max(width, len(row))):
                raise csv.Error
            yield (
                number,
                [
                    cell if cell.isascii() and cell.isdigit() else _unwrapped(tidy(cell))
                    for cell in row
                ],
            )
            number, width = reader.line_num + 1, max(width, len(row))
    except csv.Error:
        message = "A quotation mark is never closed, or a cell is far too long."
        raise InputError(Problem(message, row=number)) from None


def _swallows_rows(row: list[str], separator: str, width: int) -> bool:
    later_lines = (line for cell in row for line in cell.split("\n")[1:])
    return any(line.count(separator) >= max(width - 1, 1) for line in later_lines)


def _unwrapped(cell: str) -> str:
    """Exports write ="007" to keep a spreadsheet from dropping the zeros."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
