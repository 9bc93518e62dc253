"""Rows of cells under a header, wherever that header stands, and what they list."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from itertools import combinations

from ppsr_core.case.errors import InputError
from ppsr_core.case.wording import listed
from ppsr_core.files.reading.limits import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, check_count
from ppsr_core.files.reading.tables.cells import KINDS, Cell, is_blank, is_figure, label_of, text_of
from ppsr_core.files.reading.tables.fields import Role
from ppsr_core.files.reading.tables.headers import (
    base_in,
    compact,
    ends_from_nought,
    is_measure,
    match,
    recognised,
    words_of,
)

NumberedRow = tuple[int, Sequence[Cell]]

_HEADER_WITHIN = 60
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum:?", re.IGNORECASE)

_LIKE_MEASURE = re.compile(r"[(\[].+[)\]]|(?!n/a)\w+/\w+", re.IGNORECASE)
_FEWEST_BUSES = 3
_MOST_TITLE_ROWS = 5
_LONGEST_REMARK = 500


class Subject(Enum):
    """What a title says that its table is about."""

    BUSES = auto()
    LINES = auto()
    SWITCHES = auto()
    DC_LINES = auto()
    LOADS = auto()
    CRITICAL_LOADS = auto()
    GENERATORS = auto()
    SHUNTS = auto()
    REACTORS = auto()
    EVENTS = auto()


_NOUNS = {
    Subject.BUSES: "bus busbar node substation coordinate",
    Subject.LINES: "line branch transformer trafo xfmr cable circuit",
    Subject.SWITCHES: "switch breaker disconnector coupler isolator",
    Subject.DC_LINES: "hvdc dcline",
    Subject.LOADS: "load demand customer consumer",
    Subject.GENERATORS: "gen generator generation machine plant",
    Subject.SHUNTS: "shunt capacitor",
    Subject.REACTORS: "reactor",
    Subject.EVENTS: "outage contingency contingencie revision history flow result schedule",
}
_SUBJECTS = {
    noun + plural: subject
    for subject, nouns in _NOUNS.items()
    for noun in nouns.split()
    for plural in ("", "s", "es")
}
_FILLERS = {"data", "list", "table", "sheet", "mw", "bank", "banks"}
_CRITICAL = {"critical", "essential", "priority", "vital"}
_RESTORATION = {"cranking_power", "cranking_time", "ramping_time", "demand", "earliest", "latest"}
_UNIT_SIGNS = {"capacity", "cranking_power", "cranking_time", "ramping_time", "ramp_rate", "demand"}
_OF_ANY_ROW = {"bus", "bus_name", "name", "in_service", "out_of_service"}


def subject_of(title: str) -> Subject | None:
    """The last word tells: 'Bus loads' are loads, and 'Load buses' are buses."""
    words = [word for word in words_of(title) if word not in _FILLERS and not word.isdigit()]
    if not words:
        return None
    subject, before = _SUBJECTS.get(words[-1]), set(words[:-1])
    if subject is Subject.LOADS and _CRITICAL & before and "non" not in before:
        return Subject.CRITICAL_LOADS
    if words[-1] in _CRITICAL and "non" not in before:
        return Subject.CRITICAL_LOADS
    is_link = subject is Subject.LINES or words[-1] in ("link", "links")
    return Subject.DC_LINES if is_link and words[-2:-1] in (["dc"], ["hvdc"]) else subject


def _likely_role(
    headers: Sequence[str], cells: Callable[[int], list[Cell]], subject: Subject | None
) -> Role | None:
    """What a table lists, as its headers, its cells and its title tell."""

    def found(role: Role, loosely: bool = True) -> dict[str, int]:
        matches = enumerate(match(header, role) for header in headers)
        return {
            m.field.key: i
            for i, each in matches
            for m in each.meanings
            if loosely or not (each.loose or each.tentative)
        }

    units, sure = found(Role.UNITS), found(Role.UNITS, loosely=False).keys()
    if _has_ends(headers, "bus" in sure) and "cranking_power" not in units:
        return Role.LINES
    placed = units.keys() & {"bus", "bus_name"}
    if not placed and {"technology", "cranking_share"} <= found(Role.TECHNOLOGIES).keys():
        return Role.TECHNOLOGIES
    of_shunts = subject in (Subject.SHUNTS, Subject.REACTORS) and not sure & _RESTORATION
    if placed and of_shunts and found(Role.SHUNTS).keys() & {"shunt_mvar", "step_mvar"}:
        return Role.SHUNTS
    types = map(text_of, set(cells(units["type"]))) if "type" in units else ()
    if sure & _UNIT_SIGNS or (placed and "black_start" in sure and "capacity" in units):
        typed = any(text and compact(text) in KINDS for text in types)
        # Market data has start times too.
        signs = {*_RESTORATION, "black_start"} - ({"cranking_time"} - sure)
        restores = typed or units.keys() & signs
        only_machines = not restores and subject in (None, Subject.GENERATORS)
        return Role.GENERATORS if only_machines else Role.UNITS
    if "island" in found(Role.ISLANDS, loosely=False):
        return Role.ISLANDS
    loads, buses = found(Role.LOADS), found(Role.BUSES)
    if placed and "load" in loads and subject is not Subject.BUSES:
        if subject is Subject.CRITICAL_LOADS or units.keys() & {"earliest", "latest"}:
            return Role.UNITS
        if subject is Subject.LOADS and "generation" not in buses:
            return Role.LOADS
        only_loads = "bus" in buses and buses.keys() - _OF_ANY_ROW == {"load"}
        if only_loads and _repeats(cells(buses["bus"])):
            return Role.LOADS
    of_generators = placed and subject is Subject.GENERATORS and "load" not in buses
    if of_generators and found(Role.GENERATORS).keys() & {"generation", "capacity"}:
        return Role.GENERATORS
    return Role.BUSES if "bus" in buses and len(buses) > 1 else None


def _has_ends(headers: Sequence[str], has_bus: bool) -> bool:
    """A generator's row may name the buses of its transformer as well as its own."""
    matches = (match(header, Role.LINES) for header in headers)
    keys = {
        m.meanings[0].field.key for m in matches if m.meanings and not (has_bus and m.tentative)
    }
    return bool(ends_from_nought(headers)) or len(keys & {"from", "to", "third"}) > 1


def _repeats(cells: list[Cell]) -> bool:
    labels = [label_of(cell) for cell in cells if cell != ""]
    return len(set(labels)) < len(labels)


@dataclass(frozen=True)
class Sheet:
    """`name` is the file's, with the sheet's if it has several. A workbook has no `separator`.

    `skipped` holds the numbers of rows below the header that are totals or remarks. `title` is
    the sheet's, or the file's stem. A table that a known `program` saved has a `known_role`,
    and `known_columns` gives the codes of those headers that mean more than they say.
    """

    name: str
    file: str
    headers: tuple[str, ...]
    header_row: int | None
    rows: list[NumberedRow]
    skipped: list[int]
    separator: str | None
    title: str = ""
    program: str = ""
    known_role: Role | None = None
    known_columns: Mapping[str, str] = field(default_factory=dict)
    is_dc: bool = False
    title_rows: Sequence[NumberedRow] = ()
    remark_rows: Sequence[NumberedRow] = ()

    @cached_property
    def remarks(self) -> list[str]:
        """What stands above the header, and in the skipped rows."""
        rows = (*self.title_rows, *self.remark_rows[:_HEADER_WITHIN])
        return [" ".join(map(text_of, _filled(row)))[:_LONGEST_REMARK] for _, row in rows]

    @cached_property
    def subject(self) -> Subject | None:
        return Subject.DC_LINES if self.is_dc else subject_of(self.title)

    @cached_property
    def role(self) -> Role | None:
        return self.known_role or _likely_role(self.headers, self.cells, self.subject)

    @property
    def header_list(self) -> str:
        return listed(f"'{header[:30]}'" for header in self.headers)

    def cells(self, index: int) -> list[Cell]:
        return [row[index] if index < len(row) else "" for _, row in self.rows]


def filled_rows(rows: Iterable[NumberedRow]) -> list[NumberedRow]:
    """The rows that hold anything, within the limits."""
    kept, cells = [], 0
    for number, row in rows:
        cells += len(row)
        if number > MOST_ROWS or cells > MOST_CELLS:
            check_count(number, MOST_ROWS, "rows")
            check_count(cells, MOST_CELLS, "cells")
        if row.count("") < len(row):
            if len(row) > MOST_COLUMNS and any(cell != "" for cell in row[MOST_COLUMNS:]):
                check_count(len(row), MOST_COLUMNS, "columns")
            kept.append((number, row if len(row) <= MOST_COLUMNS else row[:MOST_COLUMNS]))
    return kept


def sheet_of(
    name: str, file: str, rows: list[NumberedRow], separator: str | None, title: str
) -> Sheet:
    """`rows` are filled, and there is at least one."""
    if links := _matrix_links(rows):
        return Sheet(name, file, ("From", "To"), None, links, [], separator, title)
    top = rows[:_HEADER_WITHIN]
    at = max(range(len(top)), key=lambda i: (recognised(top[i][1]) > 1) * recognised(top[i][1]))
    if recognised(top[at][1]) < 2:
        at = next((i for i, (_, row) in enumerate(top) if len(_filled(row)) > 1), 0)
    number, header = rows[at]
    if headless := all(map(is_figure, _filled(header))):
        titles, body = [""] * len(header), rows[at:]
    else:
        titles, body = list(map(text_of, header)), rows[at + 1 :]
    if body and _are_measures(body[0][1]):
        for index, cell in enumerate(body[0][1][: len(titles)]):
            if not compact(titles[index]).endswith(compact(measure := text_of(cell))):
                titles[index] += f" ({measure.strip('()[]')})"
        body = body[1:]
    if separator is None:
        titles += [""] * (max((len(row) for _, row in body), default=0) - len(titles))
    check_count(len(body) * len(titles), MOST_CELLS, "cells")
    last = next((number for number, row in reversed(body) if len(_filled(row)) > 1), 0)
    aside = {n for n, row in body if (row == header and not headless) or _is_aside(row, n > last)}
    kept = [(n, row) for n, row in body if n not in aside]
    header_row = None if headless else number
    headers, skipped = _distinct(titles), sorted(aside)
    sheet = Sheet(name, file, headers, header_row, kept, skipped, separator, title)
    return replace(sheet, title_rows=rows[:at], remark_rows=[r for r in body if r[0] in aside])


def _filled(row: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in row if cell not in ("", "-", "---")]


def _are_measures(row: Sequence[Cell]) -> bool:
    """A second header row, of 'MW' and 'min'. Beside two such, or no bus, some may be unknown."""
    cells = _filled(row)
    known = [cell for cell in cells if isinstance(cell, str) and is_measure(cell)]
    shaped = [cell for cell in cells if isinstance(cell, str) and _LIKE_MEASURE.fullmatch(cell)]
    if not any(len(cell) > 1 or cell == "%" for cell in known + shaped):
        return False
    telling = not _filled(row[:1]) or sum(len(cell) > 1 or cell == "%" for cell in known) > 1
    no_data = telling and not any(map(is_figure, cells))
    return len(known) == len(cells) or no_data


def _is_aside(row: Sequence[Cell], at_foot: bool) -> bool:
    first = row[0] if row[0] != "" else next(cell for cell in row if cell != "")
    if not isinstance(first, str) or first.isdigit():
        return False
    if not _filled(row):
        return True
    comment = first.startswith(("#", "```")) and not re.match(r"#(\d|N/A|[A-Z/0]+[!?])", first)
    # A plant may be called Total, but then its row holds other words too.
    total = _TOTAL.fullmatch(first) and all(map(is_figure, _filled(row)[1:]))
    remark = at_foot and " " in first and first.count(" ") + first.count(":") > 1
    base = "va" in first.casefold() and base_in(" ".join(map(text_of, row[:3])))
    return bool(comment or total or remark or base)


def _distinct(titles: list[str]) -> tuple[str, ...]:
    seen: Counter[str] = Counter()
    headers = []
    for index, title in enumerate(titles):
        title = title[:200] or f"Column {index + 1}"
        seen[title.casefold()] += 1
        times = seen[title.casefold()]
        headers.append(title if times == 1 else f"{title} (copy {times})")
    return tuple(headers)


def _matrix_links(rows: list[NumberedRow]) -> list[NumberedRow]:
    """If the table has a row and a column for each bus, each link as a row of two buses."""
    for at in range(min(len(rows), _MOST_TITLE_ROWS)):
        size = len(rows) - at - 1
        if size < _FEWEST_BUSES or not size <= len(rows[at][1]) <= size + 1:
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
