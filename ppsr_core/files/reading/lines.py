"""A grid from lines tables."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Line
from ppsr_core.files.reading.buses import BusBook
from ppsr_core.files.reading.limits import MOST_BUSES, check_count
from ppsr_core.files.reading.table import Table, rows_in_words

Link = tuple[str, str, bool]


def lines_from(links: Sequence[Link]) -> tuple[Line, ...]:
    """Each link is two buses and whether it is in service."""
    lines = named_lines((source, target) for source, target, _ in links)
    if len({line.id for line in lines}) < len(lines):
        # Buses with hyphens in their ids can give two lines one name: 'a-b' to 'c', 'a' to 'b-c'.
        lines = tuple(replace(line, id=f"{line.id}@{n}") for n, line in enumerate(lines, 1))
    pairs = zip(lines, links, strict=True)
    return tuple(line if link[2] else replace(line, in_service=False) for line, link in pairs)


def read_lines(tables: Iterable[Table], book: BusBook) -> tuple[Line, ...]:
    """The lines, whose buses go into the book."""
    links = []
    for table in tables:
        loops = []
        for row in table.rows:
            source, target = book.add(row.values["from"]), book.add(row.values["to"])
            check_count(len(book.buses), MOST_BUSES, "buses")
            if source == target:
                loops.append(row.number)
            else:
                links.append((source, target, row.values.get("in_service", True)))
        if loops:
            table.note(f"ignored {rows_in_words(loops)}: a line from a bus to itself.")
    return lines_from(links)
