"""A grid from lines tables."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

from ppsr_core.case.ids import Namer, named_lines
from ppsr_core.case.model import Line
from ppsr_core.files.reading.branches import BranchReader
from ppsr_core.files.reading.buses import BusBook
from ppsr_core.files.reading.limits import MOST_BUSES, check_count
from ppsr_core.files.reading.table import Row, Table, rows_in_words

Link = tuple[str, str, bool]
Linked = list[tuple[Row, tuple[str, ...]]]


def lines_from(links: Sequence[Link]) -> tuple[Line, ...]:
    """Each link is two buses and whether it is in service."""
    lines = named_lines((source, target) for source, target, _ in links)
    if len({line.id for line in lines}) < len(lines):
        # Buses with hyphens in their ids can give two lines one name: 'a-b' to 'c', 'a' to 'b-c'.
        lines = tuple(replace(line, id=f"{line.id}@{n}") for n, line in enumerate(lines, 1))
    pairs = zip(lines, links, strict=True)
    return tuple(line if link[2] else replace(line, in_service=False) for line, link in pairs)


def linked_rows(tables: Iterable[Table], book: BusBook) -> list[tuple[Table, Linked]]:
    """Each table's rows that join buses, with those buses, which go into the book."""
    found = []
    for table in tables:
        rows, loops = [], []
        for row in table.rows:
            names = [row.values["from"], row.values["to"]]
            if (third := row.values.get("third", "0")) != "0":
                names.append(third)
            buses = tuple(dict.fromkeys(map(book.add, names)))
            check_count(len(book.buses), MOST_BUSES, "buses")
            if len(buses) == 1:
                loops.append(row.number)
            else:
                rows.append((row, buses))
        if loops:
            table.note(f"ignored {rows_in_words(loops)}: a line from a bus to itself.")
        found.append((table, rows))
    return found


def read_lines(linked: Iterable[tuple[Table, Linked]], book: BusBook) -> tuple[Line, ...]:
    """The book must know the buses' voltages by now."""
    lines, devices = list[Line](), Namer()
    for table, rows in linked:
        reader = BranchReader(table)
        for row, buses in rows:
            device = devices.next_id(*buses) if len(buses) > 2 else ""
            live, circuit = row.values.get("in_service", True), row.values.get("circuit", "")
            branch = reader.branch(row, book.buses[buses[0]].base_kv, len(buses))
            minutes = reader.switching_minutes(row)
            for source, target in combinations(buses, 2):
                lines.append(
                    Line("", source, target, live, False, circuit, device, branch, minutes)
                )
        reader.tell()
    named = lines_from([(line.source, line.target, True) for line in lines])
    return tuple(replace(line, id=each.id) for line, each in zip(lines, named, strict=True))
