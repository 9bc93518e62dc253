"""The records of a PSS/E .raw file: its rows, cut into items, with comments and blanks gone."""

import math
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.reading.file import quoted

# One item and what parts it from the next. Two commas in a row leave an item to its default.
_ITEM = re.compile(
    r"""( /.*
    | '[^']*+'(?=\s*+(?:[,/]|$))
    | '[^',]*+'[^',]*+'(?=\s*+,)  # PSS/E writes an apostrophe in a name as it is.
    | '.{0,80}?'(?=[\s,/]|$)
    | '[^']*+' | "[^"]*+" | [^\s,/]*+
    ) \s*+,?\s*+""",
    re.VERBOSE,
)
_PLAIN = re.compile(r"(?:\s*+(?:'[^',/]*+'|[^\s,/'\"]*+)\s*+(?:,|$))++")
_NUMBER = re.compile(r"[-+]?(\d++\.?\d*+|\.\d++)([eEdD][-+]?\d++)?")
_LONGEST_RECORD = 5_000
_LARGEST = 1e15


@dataclass(slots=True)
class Record:
    """`items` keep their quotation marks, which tell a name from a number."""

    row: int
    items: list[str]
    blanks_before: int = 0

    def text(self, index: int) -> str:
        item = self.items[index].strip() if index < len(self.items) else ""
        if len(item) > 1 and item[0] in "'\"" and item[-1] == item[0]:
            return item[1:-1].strip()
        return item

    def figure(self, index: int, default: float = 0.0) -> float:
        """Not a number if it cannot be read."""
        try:
            value = float(self.items[index])
        except IndexError:
            return default
        except ValueError:
            if not (text := self.text(index)):
                return default
            value = float(text.upper().replace("D", "E")) if _NUMBER.fullmatch(text) else math.nan
        return value if abs(value) < _LARGEST else math.nan

    def number(self, index: int, column: str, default: float = 0.0) -> float:
        if math.isnan(value := self.figure(index, default)):
            raise self.error(column, f"{quoted(self.text(index))} is not a number.")
        return value

    def code(self, index: int, column: str, allowed: range, default: int = 1) -> int:
        value = float(self.number(index, column, default))
        if not value.is_integer() or int(value) not in allowed:
            span = f"from {allowed[0]} to {allowed[-1]}"
            raise self.error(column, f"This must be a whole number {span}, not {value:g}.")
        return int(value)

    def bus(self, index: int, column: str) -> str:
        # A minus sign marks the metered end.
        bus = self.text(index).lstrip("-+0")
        if not (bus.isascii() and bus.isdigit() and len(bus) < 10):
            raise self.error(column, f"The bus data has no bus {quoted(self.text(index))}.")
        return bus

    def names_a_bus(self, index: int) -> bool:
        return bool(self.text(index).strip("0."))

    def kind(self, index: int) -> str:
        """'n' for a number, 's' for a string, '-' for an item left to its default."""
        item = self.items[index].strip() if index < len(self.items) else ""
        return "-" if not item else "n" if _NUMBER.fullmatch(item) else "s"

    @property
    def shape(self) -> str:
        return "".join(map(self.kind, range(len(self.items))))

    @property
    def ends_section(self) -> bool:
        return self.items[0].strip() == "0"

    @property
    def ends_file(self) -> bool:
        return self.items[0].strip() in ("Q", "q")

    def error(self, column: str | None, message: str) -> InputError:
        return InputError(Problem(message, row=self.row, column=column))


def items_of(line: str) -> list[str]:
    line = line.strip()[:_LONGEST_RECORD]
    items = line.split(",") if _PLAIN.fullmatch(line) else _ITEM.findall(line)
    while items and (not items[-1].strip() or items[-1][0] == "/"):
        items.pop()
    return items


class Records:
    """The records in order, with a look at those ahead."""

    def __init__(self, lines: Iterable[tuple[int, str]]) -> None:
        self._source = _records(lines)
        self._ahead: deque[Record] = deque()

    def peek(self, skip: int = 0) -> Record | None:
        while len(self._ahead) <= skip:
            if (record := next(self._source, None)) is None:
                return None
            self._ahead.append(record)
        return self._ahead[skip]

    def take(self, section: str) -> Record:
        if self.peek() is None:
            raise InputError(f"The file ends in the middle of its {section} data. Is it cut short?")
        return self._ahead.popleft()

    def section(self, name: str, may_stop: bool = False) -> Iterator[Record]:
        """Up to the 0 that ends the section. A Q ends this section and all after it."""
        while not (ahead.ends_file if (ahead := self.peek()) else may_stop):
            if (record := self.take(name)).ends_section:
                return
            yield record


def _records(lines: Iterable[tuple[int, str]]) -> Iterator[Record]:
    blanks = 0
    for row, line in lines:
        if items := items_of(line):
            yield Record(row, items, blanks)
            blanks = 0
        elif "/" not in line:
            blanks += 1
