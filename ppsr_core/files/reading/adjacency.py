"""A table with a row and a column for each bus, which would pass for a list of lines."""

from collections.abc import Sequence
from itertools import combinations

from ppsr_core.case.errors import InputError
from ppsr_core.files.reading.cells import Cell, is_blank, is_figure, label_of

Rows = list[tuple[int, Sequence[Cell]]]

_FEWEST = 3
_MOST_TITLE_ROWS = 5


def adjacency_links(rows: Rows) -> Rows:
    """Each link as a row of two buses, or nothing if the table is no such matrix."""
    for at in range(min(len(rows), _MOST_TITLE_ROWS)):
        size = len(rows) - at - 1
        if size < _FEWEST or not size <= len(rows[at][1]) <= size + 1:
            continue
        buses, body = list(map(label_of, rows[at][1][-size:])), rows[at + 1 :]
        labelled = [label_of(row[0]) for _, row in body] == buses
        stems = {bus.rstrip("0123456789").casefold() for bus in buses}
        if len(set(buses)) < size or not (labelled or stems <= {"node", "node ", "bus", "bus "}):
            continue
        matrix = [[*row[labelled:], *[""] * size][:size] for _, row in body]
        entries = {label_of(cell) for row in matrix for cell in row if not is_blank(cell)}
        if entries <= {"0", "1"}:
            joined = [[label_of(cell) == "1" for cell in row] for row in matrix]
            pairs = (
                p for p in combinations(range(size), 2) if joined[p[0]][p[1]] or joined[p[1]][p[0]]
            )
            return [(body[a][0], (buses[a], buses[b])) for a, b in pairs]
        if labelled and all(map(is_figure, entries)):
            raise InputError(
                "This is a matrix of buses against buses, and holds more than 0 and 1. "
                "List the lines instead, under the headers From and To."
            )
    return []
