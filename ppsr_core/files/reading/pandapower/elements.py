"""The tables of a pandapower network, from its JSON file or its workbook.

pandapower's own reader imports and calls whatever a file names, so it is not used.
"""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.reading import limits
from ppsr_core.files.reading.file import File, quoted, tidy

_YES_NO = {"true": True, "1": True, "false": False, "0": False}


class Element:
    """One row of a table."""

    __slots__ = ("cells", "index", "table")

    def __init__(self, table: str, index: Any, cells: dict[Any, Any]) -> None:
        self.table, self.index, self.cells = table, plain(index), cells

    @property
    def name(self) -> str:
        return self.text("name") or f"{self.table} {self.index}"

    def text(self, column: str) -> str:
        return plain(self.cells.get(column))

    def figure(self, column: str, blank: float = math.nan) -> float:
        """An electrical figure, which is NaN where it is of no use."""
        value = self.cells.get(column)
        if value is None or value == "" or value != value:
            return blank
        try:
            return float(value) if abs(float(value)) < 1e30 else math.nan
        except (TypeError, ValueError, OverflowError):
            return math.nan

    def power(self, column: str) -> float:
        """A figure that the plan depends on. It may be blank, but not wrong."""
        if math.isnan(self.figure(column, 0.0)):
            raise self.refusal(column, f"{quoted(self.text(column))} is not a number.")
        return self.figure(column) * self.figure("scaling", 1.0)

    def is_set(self, column: str) -> bool:
        """A flag that may be left blank."""
        return _YES_NO.get(self.text(column).lower(), False)

    def says(self, column: str) -> bool:
        """A table without the column means yes."""
        value = self.cells.get(column, True)
        answer = value if isinstance(value, bool) else _YES_NO.get(plain(value).lower())
        if answer is None:
            raise self.refusal(column, f"{quoted(plain(value))} is neither true nor false.")
        return answer

    def refusal(self, column: str, message: str) -> InputError:
        return InputError(Problem(message, column=f"{column} of {self.table} {self.index}"))


Tables = dict[str, list[Element]]


def plain(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.15g}"
    return tidy(str(value)[:200]).encode(errors="replace").decode() if value is not None else ""


def json_tables(file: File, known: frozenset[str], passed_over: re.Pattern[str]) -> Tables:
    """The known tables, and any other that is not passed over.

    The network's single values make the one row of the table 'parameters'.
    """
    with limits.refusing("This pandapower file is damaged. Save it again with to_json."):
        net = _unwrapped(json.loads(file.text))
        tables = {"parameters": [Element("parameters", 0, net)]}
        for name, value in net.items():
            is_table = isinstance(value, dict) and value.get("orient") == "split"
            if name in known or (is_table and not passed_over.fullmatch(name)):
                frame = _unwrapped(value)
                pairs = zip(frame["index"], frame["data"], strict=True)
                tables[name] = list(_elements(name, frame["columns"], pairs))
    return tables


def workbook_tables(file: File, known: frozenset[str], passed_over: re.Pattern[str]) -> Tables:
    from ppsr_core.files.reading.tables.workbook import opened_workbook

    tables = {}
    with limits.refusing("This workbook is damaged. Save it again with to_excel."):
        book = opened_workbook(file)
        for name in (n for n in book.sheetnames if n in known or not passed_over.fullmatch(n)):
            rows = book[name].iter_rows(values_only=True)
            columns = next(rows, ())[1:]
            pairs = ((row[0], row[1:]) for row in rows if any(c is not None for c in row))
            tables[name] = list(_elements(name, columns, pairs))
    return tables


def _unwrapped(value: Any) -> Any:
    """pandapower wraps an object with the name of its class, and may nest its JSON as text."""
    inner = value.get("_object", value)
    return json.loads(inner) if isinstance(inner, str) else inner


def _elements(table: str, columns: Any, rows: Any) -> Iterator[Element]:
    limits.check_count(len(columns), limits.MOST_COLUMNS, "columns")
    most = min(limits.MOST_ROWS, limits.MOST_CELLS // max(len(columns), 1))
    for count, (index, cells) in enumerate(rows, 1):
        limits.check_count(count, most, "rows in a table")
        yield Element(table, index, dict(zip(columns, cells, strict=False)))
