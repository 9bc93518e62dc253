"""A grid from a PSS/E .raw file, versions 29 to 36."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice

from ppsr_core.case.checks import MOST_MW
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.ids import Namer
from ppsr_core.case.model import Bus, Line
from ppsr_core.case.wording import counted, listed
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.file import File, quoted, tidy
from ppsr_core.files.reading.grid_builder import DC_NOTE, GridBuilder
from ppsr_core.files.reading.limits import MOST_BUSES, check_count
from ppsr_core.files.reading.psse.equipment import Equipment, EquipmentReader
from ppsr_core.files.reading.psse.records import Record
from ppsr_core.files.reading.psse.sections import UNKNOWN, Entry, Header, entries, split_header
from ppsr_core.files.reading.psse.substations import Substations

_ISOLATED = 4
_MOST_PROBLEMS = 1000
_CHANGES = "This file lists changes to another case. Save the whole case."


def read_raw(file: File) -> tuple[Grid, list[str]]:
    header, records = split_header(file.text)
    return grid_of_entries(file.stem, header, entries(records, header.version))


def grid_of_entries(name: str, header: Header, found: Iterable[Entry]) -> tuple[Grid, list[str]]:
    contents = _Contents(header)
    contents.read(found)
    equipment, notes = _at_listed_buses(contents, header)
    # Ids come from the file's own bus numbers, and so before any bus is split.
    lines, devices = Namer(), Namer()
    ids = [_ids(piece, lines, devices) for piece in equipment]
    ties, switching_notes = contents.substations.apply(contents.buses, equipment)
    ids += [_ids(tie, lines, devices) for tie in ties]
    equipment += ties
    builder = GridBuilder(list(contents.buses.values()))
    for piece, (device, names) in zip(equipment, ids, strict=True):
        builder.lines += _lines(piece, device, names)
        _add_at_buses(piece, builder)
    builder.notes += [*notes, *switching_notes, *_notes(equipment, contents.unread)]
    return builder.grid(name)


class _Contents:
    """`unread` holds the records of the sections that add nothing to the grid."""

    def __init__(self, header: Header) -> None:
        self.header = header
        self.buses: dict[str, Bus] = {}
        self.equipment: list[Equipment] = []
        self.substations = Substations()
        self.unread: dict[str, list[Record]] = defaultdict(list)

    def read(self, found: Iterable[Entry]) -> None:
        readers: dict[str, Callable[..., Equipment | None]] = {
            "bus": self._bus,
            **EquipmentReader(self.header, self.buses).by_section,
            **self.substations.by_section,
        }
        problems: list[Problem] = []
        try:
            for section, rows in found:
                try:
                    if section not in readers:
                        self.unread[section].append(rows[0])
                    elif piece := readers[section](*rows):
                        self.equipment.append(piece)
                except InputError as error:
                    problems += error.problems
                if len(problems) > _MOST_PROBLEMS:
                    break
                check_count(len(self.buses), MOST_BUSES, "buses")
        except InputError as error:
            problems += error.problems
        if self.header.changes and not self.buses:
            raise self.header.record.error("IC", _CHANGES)
        if problems:
            # The file must be mended anyway, so what would only be left out is listed too.
            problems += islice(self._unlisted_buses(), _MOST_PROBLEMS)
            raise InputError(*sorted(problems, key=lambda problem: problem.row or math.inf))
        if not self.buses:
            raise InputError("This file lists no buses.")

    def _unlisted_buses(self) -> Iterator[Problem]:
        for piece in self.equipment:
            for column, bus in zip("IJK", piece.buses, strict=False):
                if bus not in self.buses:
                    message = f"The bus data has no bus {quoted(bus)}."
                    yield Problem(message, row=piece.record.row, column=column)

    def _bus(self, record: Record) -> Equipment | None:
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
        # Before version 31, a bus carried its shunt.
        if self.header.version < 31 and (shunt := complex(record.figure(4), record.figure(5))):
            return Equipment("fixed shunt", "1", record, [bus], [True], shunts=[shunt])
        return None


def _at_listed_buses(contents: _Contents, header: Header) -> tuple[list[Equipment], list[str]]:
    kept, strays = list[Equipment](), list[Equipment]()
    for piece in contents.equipment:
        (kept if all(bus in contents.buses for bus in piece.buses) else strays).append(piece)
    if not strays:
        whole = "the first row marks this file as changes (IC = 1). It is read as a whole case."
        return kept, [whole] if header.changes else []
    missing = listed(dict.fromkeys(b for s in strays for b in s.buses if b not in contents.buses))
    if header.changes:
        raise header.record.error("IC", f"{_CHANGES} This one lacks bus {missing}.")
    if len(strays) > len(kept):
        message = f"The bus data has no bus {missing}, and most of the equipment is at such buses."
        raise strays[0].record.error(None, message)
    # Links first, since they are what can decide a plan.
    strays.sort(key=lambda piece: (not any(piece.live), len(piece.buses) == 1))
    names = listed((f"{piece.label} in row {piece.record.row}" for piece in strays), most=20)
    return kept, [f"the bus data has no bus {missing}. Left out for that reason: {names}."]


def _ids(piece: Equipment, lines: Namer, devices: Namer) -> tuple[str, list[str]]:
    """Its name if it is several lines, and the ids of its lines."""
    device = devices.next_id(*piece.buses) if len(piece.buses) > 2 else ""
    return device, [lines.next_id(*ends) for ends in combinations(piece.buses, 2)]


def _lines(piece: Equipment, device: str, names: list[str]) -> Iterator[Line]:
    """Only one island can hold two of three buses, so a triangle joins just as a star does."""
    pairs = combinations(range(len(piece.buses)), 2)
    for name, (near, far), branch in zip(names, pairs, piece.branches, strict=True):
        ends, live = (piece.buses[near], piece.buses[far]), piece.live[near] and piece.live[far]
        yield Line(name, *ends, live, circuit=piece.id, device=device, branch=branch)


def _add_at_buses(piece: Equipment, builder: GridBuilder) -> None:
    if piece.machine:
        builder.machines[piece.buses[0]].append(replace(piece.machine, in_service=piece.live[0]))
    if sum(piece.live) < min(len(piece.live), 2):
        return
    if len(piece.buses) == 1:
        builder.add_generation(piece.buses[0], piece.generation_mw)
        builder.add_load(piece.buses[0], piece.load_mw)
    for bus, live, shunt in zip(piece.buses, piece.live, piece.shunts, strict=False):
        if not abs(shunt) < MOST_MW:
            builder.unusable_shunts += [bus] if None not in piece.branches else []
        elif live and shunt:
            builder.add_shunt(bus, shunt.real, shunt.imag)


def _notes(equipment: Sequence[Equipment], unread: dict[str, list[Record]]) -> Iterator[str]:
    if count := sum(len(piece.buses) == 3 for piece in equipment):
        transformers = counted(count, "three-winding transformer")
        yield f"read {transformers} as three lines each, which are lost and opened together."
    facts = [piece for piece in equipment if piece.noun == "FACTS device" and all(piece.live)]
    if facts:
        names = listed(piece.label for piece in facts)
        yield f"a series element counts as a line, but no Mvar is counted from {names}."
    if any(section.endswith("DC") for section in unread):
        yield DC_NOTE
    if "impedance correction" in unread:
        yield "the transformers' impedance correction tables are not applied."
    if names := listed(quoted(record.text(0)) for record in unread.get("GNE", ())):
        yield f"left out the GNE device {names}: what it does is not in the file."
    if rows := listed(str(record.row) for record in unread.get(UNKNOWN, ())):
        yield f"left out row {rows}, which no section of this version has a place for."
