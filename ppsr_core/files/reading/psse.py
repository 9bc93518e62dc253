"""A grid from a PSS/E .raw file, versions 30 to 35."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.model import Bus
from ppsr_core.case.wording import counted
from ppsr_core.files.grid import Grid, Machine
from ppsr_core.files.reading.limits import MOST_BUSES, check_count
from ppsr_core.files.reading.lines import Link, lines_from
from ppsr_core.files.reading.psse_records import Record, Sections, record_of
from ppsr_core.files.reading.text import quoted, tidy

VERSIONS = range(30, 36)
_ON_OFF = range(2)
_ISOLATED = 4
# What PSS/E writes for a generator whose limit nobody entered.
_NO_LIMIT = 9999.0
# A three-winding transformer's status, and which of its windings that leaves in service.
_WINDINGS = {0: (), 1: (0, 1, 2), 2: (0, 2), 3: (0, 1), 4: (1, 2)}
_RATING = re.compile(r"[\d.]+")
_MOST_PROBLEMS = 1000


def read_raw(name: str, text: str) -> tuple[Grid, list[str]]:
    lines = (
        (n, line) for n, line in enumerate(text.split("\n"), 1) if "@!" not in line.lstrip()[:2]
    )
    head = next((record for pair in lines if (record := record_of(*pair)).items), None)
    if head is None:
        raise InputError("This file is empty.")
    # Two lines of free text follow.
    sections = Sections(islice(lines, 2, None))
    reader = _Reader(sections, _version(head, sections))
    try:
        reader.read()
    except InputError as error:
        reader.problems += error.problems
    if reader.problems or not reader.buses:
        raise InputError(*reader.problems or [Problem("This file lists no buses.")])
    buses = tuple(
        replace(bus, generation_mw=reader.generation[bus.id], load_mw=reader.load[bus.id])
        for bus in reader.buses.values()
    )
    return Grid(name, buses, lines_from(reader.links), dict(reader.machines)), reader.notes


def _version(head: Record, sections: Sections) -> int:
    if head.items[0] == "1":
        raise head.error("IC", "This file lists changes to another case. Save the whole case.")
    if head.items[0] not in ("0", ""):
        raise head.error(None, "This is not a PSS/E .raw file, which begins like '0, 100.0, 33'.")
    told = re.search(r"PSS\D{0,10}(\d\d)", head.comment)
    version = head.number(2, "REV") or (int(told[1]) if told else 0)
    if not version and sections.ahead:
        # Before version 31 the version was not written, and a bus carried its shunt.
        version = {11: 30, 9: 32, 13: 33}.get(len(sections.ahead.items), 0)
    if version not in VERSIONS:
        which = f"is of version {version:g}" if version else "does not give its version"
        raise head.error("REV", f"This PSS/E file {which}. ppsr reads versions 30 to 35.")
    return int(version)


class _Reader:
    def __init__(self, sections: Sections, version: int) -> None:
        self.sections, self.version = sections, version
        self.buses: dict[str, Bus] = {}
        self.generation: dict[str, float] = defaultdict(float)
        self.load: dict[str, float] = defaultdict(float)
        self.machines: dict[str, list[Machine]] = defaultdict(list)
        self.links: list[Link] = []
        self.three_winding = 0
        self.problems: list[Problem] = []
        self.notes: list[str] = []

    def read(self) -> None:
        first = self.sections.ahead
        if self.version >= 34 and first and (first.items[0] == "0" or first.items[0].isalpha()):
            self._each("system-wide")
        self._each("bus", self._bus)
        self._each("load", self._load)
        if self.version >= 31:
            self._each("fixed shunt")
        self._each("generator", self._generator)
        self._each("branch", self._branch)
        # Some programs write version 34 without this section.
        if self.version >= 34 and "BEGIN TRANSFORMER" not in self.sections.last_comment:
            self._each("switching device", lambda record: self._link(record, 16, "STAT"))
        self._each("transformer", self._transformer)
        if self.three_winding:
            transformers = counted(self.three_winding, "three-winding transformer")
            self.notes.append(
                f"read {transformers} as three lines each, one between any two buses."
            )
        with suppress(InputError):
            if any(self._later_sections()):
                self.notes.append("DC lines are left out: they carry no cranking power.")

    def _later_sections(self) -> Iterator[bool]:
        self._each("area")
        for section in ("two-terminal DC", "VSC"):
            yield self.sections.take(section).items[0].upper() not in ("0", "Q")

    def _each(self, section: str, read: Callable[[Record], None] | None = None) -> None:
        for record in self.sections.records(section):
            try:
                if read:
                    read(record)
            except InputError as error:
                self.problems += error.problems
            if len(self.problems) > _MOST_PROBLEMS:
                raise InputError
            check_count(len(self.buses), MOST_BUSES, "buses")

    def _bus(self, record: Record) -> None:
        bus = str(record.code(0, "I", range(1, 10**9), default=0))
        if bus in self.buses:
            raise record.error("I", f"Bus {bus} is listed twice.")
        # Known even if the rest of its record is wrong, so that one fault gives one message.
        self.buses[bus] = Bus(bus)
        self.buses[bus] = Bus(
            bus,
            tidy(record.text(1)),
            base_kv=record.number(2, "BASKV") or None,
            in_service=record.code(3, "IDE", range(-4, 6)) != _ISOLATED,
        )

    def _known_bus(self, record: Record, index: int, column: str) -> str:
        # A minus sign marks the metered end.
        bus = record.text(index).lstrip("-+0")
        if bus not in self.buses:
            raise record.error(column, f"The bus data has no bus {quoted(record.text(index))}.")
        return bus

    def _load(self, record: Record) -> None:
        bus = self._known_bus(record, 0, "I")
        if record.code(2, "STATUS", _ON_OFF):
            parts = ((5, "PL"), (7, "IP"), (9, "YP"))
            self.load[bus] += sum(record.number(*part) for part in parts)
            if self.version >= 34 and record.number(16, "DGENM"):
                self.generation[bus] += record.number(14, "DGENP")

    def _generator(self, record: Record) -> None:
        bus, shift = self._known_bus(record, 0, "I"), int(self.version >= 35)
        running = bool(record.code(14 + shift, "STAT", _ON_OFF))
        most = record.number(16 + shift, "PT", _NO_LIMIT)
        capacity = None if most == _NO_LIMIT else max(most, 0.0)
        self.machines[bus].append(Machine(record.text(1) or "1", capacity, running))
        self.generation[bus] += record.number(2, "PG") if running else 0.0

    def _branch(self, record: Record) -> None:
        if self.version >= 34 and len(record.items) <= 24 and _RATING.fullmatch(record.text(6)):
            found = f"Version {self.version} has a name here, not a rating."
            raise record.error("NAME", f"{found} Is the version in the first row right?")
        self._link(record, 23 if self.version >= 34 else 13, "ST")

    def _link(self, record: Record, status: int, column: str) -> None:
        source, target = self._known_bus(record, 0, "I"), self._known_bus(record, 1, "J")
        self.links.append((source, target, record.code(status, column, range(3)) > 0))

    def _transformer(self, record: Record) -> None:
        three = bool(record.text(2).strip("0"))
        for _ in range(4 if three else 3):
            self.sections.take("transformer")
        if not three:
            return self._link(record, 11, "STAT")
        # Only one island can hold two of the three buses, so a triangle joins just as a star does.
        ends = [self._known_bus(record, index, column) for index, column in enumerate("IJK")]
        live = _WINDINGS[record.code(11, "STAT", range(5))]
        for first, second in combinations(range(3), 2):
            self.links.append((ends[first], ends[second], first in live and second in live))
        self.three_winding += 1
        return None
