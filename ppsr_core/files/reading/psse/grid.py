"""A grid from a PSS/E .raw file, versions 29 to 36."""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.ids import Namer
from ppsr_core.case.model import Bus, Line, Shunt
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.file import File, quoted, tidy
from ppsr_core.files.reading.grid_builder import DC_NOTE, GridBuilder, star_point_id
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
    notes += contents.reader.correct_impedances()
    # Ids come from the file's own bus numbers, and so before any bus is split.
    lines, devices = Namer(), Namer()
    ids = [_ids(piece, lines, devices, contents.buses) for piece in equipment]
    ties, switching_notes = contents.substations.apply(contents.buses, equipment)
    ids += [_ids(tie, lines, devices, contents.buses) for tie in ties]
    equipment += ties
    builder = GridBuilder(list(contents.buses.values()))
    for piece, (device, names) in zip(equipment, ids, strict=True):
        if len(piece.buses) > 1:
            builder.lines += _lines(piece, device, names, builder)
        else:
            _add_at_bus(piece, builder)
    builder.notes += [*notes, *switching_notes]
    _tell_of_the_rest(equipment, contents, builder)
    return builder.grid(name)


class _Contents:
    """`unread` holds the records of the sections that add nothing to the grid."""

    def __init__(self, header: Header) -> None:
        self.header = header
        self.buses: dict[str, Bus] = {}
        self.equipment: list[Equipment] = []
        self.reader = EquipmentReader(header, self.buses)
        self.substations = Substations()
        self.unread: dict[str, list[Record]] = defaultdict(list)

    def read(self, found: Iterable[Entry]) -> None:
        readers: dict[str, Callable[..., Equipment | None]] = {
            "bus": self._bus,
            **self.reader.by_section,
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
        if self.header.version < 31 and (record.figure(4) or record.figure(5)):
            shunt = Shunt(record.figure(4), record.figure(5))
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


def _ids(
    piece: Equipment, lines: Namer, devices: Namer, buses: Container[str]
) -> tuple[str, list[str]]:
    """Its name if it has three windings, and the ids of its lines."""
    if len(piece.buses) < 3:
        return "", [lines.next_id(*piece.buses)] if len(piece.buses) == 2 else []
    device = devices.next_id(*piece.buses)
    return device, [lines.next_id(bus, star_point_id(device, buses)) for bus in piece.buses]


def _lines(piece: Equipment, device: str, names: list[str], builder: GridBuilder) -> Iterator[Line]:
    target = builder.add_star_point(device) if device else piece.buses[1]
    for n, name in enumerate(names):
        live, branch = piece.live[n] if device else all(piece.live), piece.branches[n]
        yield Line(name, piece.buses[n], target, live, False, piece.id, device, branch)


def _add_at_bus(piece: Equipment, builder: GridBuilder) -> None:
    (bus,), (live,) = piece.buses, piece.live
    if machine := piece.machine:
        kept = machine if machine.in_service == live else replace(machine, in_service=live)
        builder.machines[bus].append(kept)
    if live:
        builder.add_generation(bus, piece.generation_mw)
        builder.add_load(bus, piece.load.real, piece.load.imag)
        for shunt in piece.shunts:
            builder.add_shunt(bus, shunt.mw, shunt.mvar, shunt.steps)


def _tell_of_the_rest(
    equipment: Sequence[Equipment], contents: _Contents, builder: GridBuilder
) -> None:
    unread, unapplied = contents.unread, defaultdict(list)
    for piece in equipment:
        if piece.unapplied and any(piece.live):
            unapplied[piece.unapplied].append(piece.label)
    for words, labels in unapplied.items():
        builder.caution(f"{words} {listed(labels)}.")
    strays = (
        piece.label
        for piece in contents.equipment
        if any(piece.live) and not piece.load and any(b not in builder.buses for b in piece.buses)
    )
    builder.leave_out("some things in service", list(strays), "the bus data lacks their buses")
    if any(section.endswith("DC") for section in unread):
        builder.notes.append(DC_NOTE)
    # A VSC line's first row has its name, and the next two have its converters.
    named = (row for row in unread.get("VSC DC", ()) if row.kind(0) == "s" and row.figure(1, 1))
    if names := listed(quoted(row.text(0)) for row in named):
        builder.caution(f"no Mvar is counted from the converters of DC line {names}.")
    if names := listed(quoted(record.text(0)) for record in unread.get("GNE", ())):
        builder.caution(f"left out the GNE device {names}: what it does is not in the file.")
    if rows := listed(str(record.row) for record in unread.get(UNKNOWN, ())):
        builder.caution(f"left out row {rows}, which no section of this version has a place for.")
    if motors := [p.label for p in equipment if p.noun == "induction machine" and p.live[0]]:
        builder.notes.append(f"a bus's normal load has the MW, but no Mvar, of {listed(motors)}.")
