"""The records and sections of a PSS/E .raw file."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.reading.text import quoted

# One item and what parts it from the next. Two commas in a row leave an item to its default.
_ITEM = re.compile(r"""(?:'([^']*+)'|"([^"]*+)"|([^\s,/]*+))\s*+,?\s*+""")
_PLAIN = re.compile(r"(?:\s*+(?:'[^',/]*+'|[^\s,/'\"]*+)\s*+(?:,|$))++")
_LONGEST_RECORD = 5_000


@dataclass(frozen=True, slots=True)
class Record:
    line: int
    items: list[str]
    comment: str = ""

    def text(self, index: int) -> str:
        return self.items[index] if index < len(self.items) else ""

    def number(self, index: int, column: str, default: float = 0.0) -> float:
        if not (text := self.text(index)):
            return default
        try:
            value = float(text.replace("D", "E"))
        except ValueError:
            value = math.nan
        if not abs(value) < 1e15:
            raise self.error(column, f"{quoted(text)} is not a number.")
        return value

    def code(self, index: int, column: str, allowed: range, default: int = 1) -> int:
        value = float(self.number(index, column, default))
        if not value.is_integer() or int(value) not in allowed:
            span = f"from {allowed[0]} to {allowed[-1]}"
            raise self.error(column, f"This must be a whole number {span}, not {value:g}.")
        return int(value)

    def error(self, column: str | None, message: str) -> InputError:
        return InputError(Problem(message, row=self.line, column=column))


def record_of(number: int, line: str) -> Record:
    line = line.strip()[:_LONGEST_RECORD]
    if _PLAIN.fullmatch(line):
        return Record(number, [item.strip().strip("'").strip() for item in line.split(",")])
    items, at = [], 0
    while at < len(line) and line[at] != "/" and (item := _ITEM.match(line, at)):
        items.append((item[1] or item[2] or item[3] or "").strip())
        at = item.end()
    return Record(number, items, line[at:].upper())


class Sections:
    """Walks through the file's sections, in their fixed order."""

    def __init__(self, lines: Iterator[tuple[int, str]]) -> None:
        self._records = (record for pair in lines if (record := record_of(*pair)).items)
        self.ahead = next(self._records, None)
        self.last_comment = ""

    def take(self, section: str) -> Record:
        if (record := self.ahead) is None:
            raise InputError(f"The file ends in the middle of its {section} data. Is it cut short?")
        self.ahead = next(self._records, None)
        return record

    def records(self, section: str) -> Iterator[Record]:
        """Up to the 0 that ends the section. A Q ends this section and all after it."""
        while not (self.ahead and self.ahead.items[0].upper() == "Q"):
            record = self.take(section)
            if record.items[0] == "0":
                self.last_comment = record.comment
                ended = re.search(r"END OF ([A-Z -]+?) DATA", record.comment)
                if ended and section.split()[-1].upper() not in ended[1]:
                    found = (
                        f"The {ended[1].lower()} data ends here, where the {section} data should"
                    )
                    raise record.error(None, f"{found}. Is the version in the first row right?")
                return
            yield record
