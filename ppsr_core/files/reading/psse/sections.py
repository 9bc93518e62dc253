"""Which section each record of a PSS/E .raw file belongs to.

The order of the sections and the shapes of their records tell. Comments vary with the program
that wrote the file, and many programs leave out or move the rarer sections.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

from ppsr_core.case.errors import InputError
from ppsr_core.files.reading.psse.records import Record, Records, items_of

VERSIONS = range(29, 37)
UNKNOWN = "unknown"

# A section's name, and the records of one thing in it.
Entry = tuple[str, list[Record]]

_NAMED_VERSION = re.compile(r"PSS\S{0,5}E[-_ ]?([23]\d)\b(?! [A-Z]{3,9} \d{4})", re.IGNORECASE)
# The versions whose bus records have that many items, the likeliest first.
_BY_BUS_ITEMS = {11: (30, 29), 9: (32, 31, 33, 34, 35, 36), 13: (33, 34, 35, 36)}
_BUS = re.compile(r"nsnn[n-]*")
_TRANSFORMER = re.compile(r"nn[n-](s|.{7}s).*")
# Shapes that a section's records cannot have, as they are another section's or version's.
_STRAYS = {
    "fixed shunt": re.compile(r".{12}"),
    "generator": re.compile(r"nns"),
    "branch": re.compile(r"ns[n-]"),
}
# The sections after the transformers: the versions that have each, and its first record's shape.
_LATER = (
    ("area", VERSIONS, r"n[n-]{0,3}s?"),
    ("two-terminal DC", VERSIONS, r"[sn][n-]{1,7}|[sn][n-]{7}[s-][n-]{0,3}"),
    ("VSC DC", VERSIONS, r"s[n-]{0,10}"),
    ("switched shunt", range(29, 31), r"n[n-]{4,5}s[n-]*|n[n-]*"),
    ("impedance correction", VERSIONS, r"n{3,}"),
    ("multi-terminal DC", VERSIONS, r"[sn][n-]{3,7}"),
    ("multi-section line", VERSIONS, r"nn[s-][n-]*"),
    ("zone", VERSIONS, r"n[sn]?"),
    ("transfer", VERSIONS, r"nn.?n?"),
    ("owner", VERSIONS, r"n[sn]?"),
    ("FACTS", VERSIONS, r"[sn]n[n-]{1,20}|[sn]n[n-]{16,19}s[n-]?"),
    ("switched shunt", range(31, 37), r"n.[n-]{3,8}s.*|n(.[n-]*)?"),
    ("GNE", range(32, 37), r"ss[n-]+"),
    ("induction machine", range(33, 37), r"n.[n-]{6}.[n-]{4,}"),
    ("load type", range(36, 37), r"s[s-]?"),
    ("interface", range(36, 37), r"s.*"),
    ("interface", range(36, 37), r"s.*"),
    ("substation", range(34, 37), r"n(.[n-]{0,3})?"),
)


@dataclass(frozen=True)
class Header:
    """With `changes`, the file says that it adds to another case."""

    record: Record
    version: int
    base_mva: float
    changes: bool


def split_header(text: str) -> tuple[Header, Records]:
    lines = (pair for pair in enumerate(text.split("\n"), 1) if "@!" not in pair[1].lstrip()[:2])
    row, line = next((pair for pair in lines if items_of(pair[1])), (0, ""))
    if not row:
        raise InputError("This file is empty.")
    head = Record(row, items_of(line))
    if head.text(0) not in ("0", "1", ""):
        raise head.error(None, "This is not a PSS/E .raw file, which begins like '0, 100.0, 33'.")
    # Two rows of free text follow, unless an editor has dropped one.
    titles = list(islice(lines, 2))
    while titles and not _BUS.fullmatch(Record(0, items_of(titles[0][1])).shape):
        titles.pop(0)
    records = Records(chain(titles, lines))
    version = _version(head, line, records.peek())
    return Header(head, version, head.figure(1, 100.0), head.text(0) == "1"), records


def _version(head: Record, line: str, first: Record | None) -> int:
    """Before version 31 it was not written. A comment only settles what the buses leave open."""
    version = head.number(2, "REV")
    if not version:
        named = int(found[1]) if (found := _NAMED_VERSION.search(line)) else 0
        fitting = _BY_BUS_ITEMS.get(len(first.items), ()) if first else ()
        version = fitting[0] if fitting and named not in fitting else named
    if version not in VERSIONS:
        which = f"is of version {version:g}" if version else "does not give its version"
        span = f"{VERSIONS[0]} to {VERSIONS[-1]}"
        raise head.error("REV", f"This PSS/E file {which}. ppsr reads versions {span}.")
    return int(version)


def entries(records: Records, version: int) -> Iterator[Entry]:
    def section(name: str) -> Iterator[Entry]:
        for count, record in enumerate(records.section(name)):
            if not count and _is_stray(name, record, version):
                raise _misplaced(record, name, version)
            yield name, [record]

    def if_there(name: str) -> Iterator[Entry]:
        """A section whose records begin with a name, before one whose records begin with a bus."""
        if (ahead := records.peek()) and (ahead.ends_section or ahead.kind(0) == "s"):
            yield from section(name)

    if version >= 34:
        yield from if_there("system-wide")
    yield from section("bus")
    yield from section("load")
    if version >= 31:
        yield from section("fixed shunt")
    if version >= 36:
        yield from if_there("voltage droop")
    yield from section("generator")
    if version >= 36:
        yield from if_there("rating set")
    yield from section("branch")
    if version >= 34 and not _at_transformer(records):
        yield from section("switching device")
        # Without a section of switching devices, that was the empty one of transformers.
        if (ahead := records.peek()) is None or re.fullmatch(r"n[n-]{3}s|s.*", ahead.shape):
            yield from _later_entries(records, version)
            return
    for record in records.section("transformer"):
        yield "transformer", _transformer_rows(record, records, version)
    yield from _later_entries(records, version)


def _is_stray(section: str, record: Record, version: int) -> bool:
    if section in _STRAYS and _STRAYS[section].match(record.shape):
        return True
    if section != "branch":
        return False
    if version >= 34:
        return record.kind(6) == "n" and len(record.items) <= 24
    # Up to version 27, a branch had its tap ahead of its status.
    has_tap = version <= 30 and record.text(13).startswith("0.0") and record.kind(15) == "n"
    return has_tap or record.kind(6) == "s"


def _misplaced(record: Record, section: str, version: int) -> InputError:
    found = f"In version {version} this is where the {section} data stands, but it is not that."
    return record.error(None, f"{found} Is the version in the first row right?")


def _at_transformer(records: Records) -> bool:
    first, second = records.peek(), records.peek(1)
    if first is None or first.ends_section or first.kind(2) == "s":
        return False
    # Switching devices are rows of one length, while a transformer's second row is short.
    short = second is not None and 1 < len(second.items) < min(len(first.items), 12)
    return short or bool(_TRANSFORMER.fullmatch(first.shape))


def _transformer_rows(first: Record, records: Records, version: int) -> list[Record]:
    count = 4 if first.names_a_bus(2) else 3
    rows = _with_blank_rows(records, count) or [records.take("transformer") for _ in range(count)]
    if len(rows[0].items) > 12:
        raise _misplaced(first, "transformer", version)
    return [first, *rows]


def _with_blank_rows(records: Records, count: int) -> list[Record] | None:
    """A blank row leaves all its items to their defaults, if the transformer is short without."""
    rows: list[Record] = []
    for skip in range(count):
        if (record := records.peek(skip)) is None:
            break
        rows += [Record(record.row, [])] * min(record.blanks_before, count)
        if len(rows) >= count:
            at_end = record.ends_file or (record.ends_section and record.kind(1) != "n")
            if not (at_end or _TRANSFORMER.fullmatch(record.shape)):
                break
            for _ in range(skip):
                records.take("transformer")
            return rows[:count]
        rows.append(record)
    return None


def _later_entries(records: Records, version: int) -> Iterator[Entry]:
    """Each section is taken for the nearest in the order whose shape it has."""
    order = [(name, shape) for name, versions, shape in _LATER if version in versions]
    place = 0
    while (first := records.peek()) and not first.ends_file:
        if first.ends_section:
            records.take(UNKNOWN)
        else:
            shape = first.shape
            fitting = [at for at, (_, wanted) in enumerate(order) if re.fullmatch(wanted, shape)]
            place = min(reversed(fitting), key=lambda at: abs(at - place), default=place)
            yield from _later_section(records, order[place][0] if fitting else UNKNOWN, version)
        place += 1


def _later_section(records: Records, name: str, version: int) -> Iterator[Entry]:
    """A file may end without the last 0."""
    for record in records.section(name, may_stop=True):
        if name == "substation":
            for part in ("node", "substation switch", "terminal"):
                yield from ((part, [record, each]) for each in records.section(name, may_stop=True))
            continue
        rows = [record]
        if name == "GNE":
            _skip(records, _rows_of_gne(record))
        # A long table goes on in further rows of whole points, which may begin with 0.
        while name == "impedance correction" and version >= 34 and (ahead := records.peek()):
            if len(ahead.items) % 3 == 1:
                break
            rows.append(records.take(name))
        yield name, rows


def _rows_of_gne(first: Record) -> int:
    """Its status, then its reals, integers and strings, ten to a row."""
    at = 3 + first.code(2, "NTERM", range(100))
    counts = (first.code(at + index, "NREAL", range(10_000), 0) for index in range(3))
    return 1 + sum(math.ceil(count / 10) for count in counts)


def _skip(records: Records, count: int) -> None:
    for _ in range(count):
        if (ahead := records.peek()) and not ahead.ends_file:
            records.take(UNKNOWN)
