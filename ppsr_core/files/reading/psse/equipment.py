"""What each record of a PSS/E .raw file stands for, in versions 29 to 36."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ppsr_core.case.model import SWITCH, Branch, Bus, Shunt, Technology
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Machine
from ppsr_core.files.reading.file import tidy
from ppsr_core.files.reading.grid_builder import (
    NO_LIMIT,
    UNUSABLE_LIMITS,
    machine_of,
    split_charging,
    switch_branch,
    usable_branch,
    with_end_shunts,
)
from ppsr_core.files.reading.psse.records import Record
from ppsr_core.files.reading.psse.sections import Header
from ppsr_core.files.reading.psse.transformers import Corrections, branches_of, tables_of

_ON_OFF = range(2)
# A switch may also be stuck closed.
SWITCH_STATES = range(3)
# A three-winding transformer's status, and which of its windings that leaves in service.
_WINDINGS = {0: (), 1: (0, 1, 2), 2: (0, 2), 3: (0, 1), 4: (1, 2)}
_BYPASSED, _CONSTANT_IMPEDANCE = 2, 3
# Where a switched shunt names what it controls, by the first version to have it there.
_CONTROLLED_AT = {35: 10, 32: 8, 30: 6, 29: 5}
_SHUNT_STATUS_AT = {10: 4, 8: 3}
_LOCKED, _CONTINUOUS = 0, 2
_MOST_BLOCKS = 8
# A continuous range is offered in steps this many times finer than its blocks'.
_FINER = 10


@dataclass(slots=True)
class Equipment:
    """Anything at one bus or between several. `live` has an entry for each bus.

    `branches` has one for a link, or one for each of three windings. `load` is MW + j Mvar.
    `unapplied` says what it does that plans take no account of.
    """

    noun: str
    id: str
    record: Record
    buses: list[str]
    live: list[bool]
    generation_mw: float = 0.0
    load: complex = 0.0
    shunts: Sequence[Shunt] = ()
    branches: Sequence[Branch | None] = ()
    machine: Machine | None = None
    unapplied: str = ""

    @property
    def label(self) -> str:
        if len(self.buses) == 1:
            return f"{self.noun} '{self.id}' at bus {self.buses[0]}"
        return f"{self.noun} {'-'.join(self.buses)} (circuit {self.id})"


class EquipmentReader:
    def __init__(self, header: Header, buses: Mapping[str, Bus]) -> None:
        self._version, self._base_mva, self._buses = header.version, header.base_mva, buses
        self._rating_sets: dict[str, float] = {}
        self._corrections: Corrections = defaultdict(list)
        self._to_correct: list[tuple[Equipment, Sequence[Record]]] = []
        self.by_section: dict[str, Callable[..., Equipment | None]] = {
            "load": self._load,
            "fixed shunt": self._fixed_shunt,
            "generator": self._generator,
            "rating set": self._rating_set,
            "branch": self._branch,
            "switching device": self._switching_device,
            "transformer": self._transformer,
            "impedance correction": self._correction,
            "FACTS": self._facts,
            "switched shunt": self._switched_shunt,
            "induction machine": self._induction_machine,
        }

    def correct_impedances(self) -> Iterator[str]:
        """The tables follow the transformers that name them. Yields a note."""
        changed = []
        for piece, rows in self._to_correct:
            before, piece.branches = piece.branches, self._windings(piece, rows)
            changed += [piece.label] if piece.branches != before else []
            if not all(self._corrections.get(n) for n in tables_of(rows, self._version) if n):
                piece.unapplied = "the file has no usable impedance correction table for"
        if changed:
            yield f"impedance correction tables are applied to {listed(changed)}."

    def _load(self, record: Record) -> Equipment:
        load = _at_bus("load", record, record.code(2, "STATUS", _ON_OFF))
        if load.live[0]:
            mw = record.number(5, "PL") + record.number(7, "IP") + record.number(9, "YP")
            # YQ alone is below zero where the load is inductive.
            load.load = complex(mw, record.figure(6) + record.figure(8) - record.figure(10))
            if self._version >= 34 and record.number(16, "DGENM"):
                load.generation_mw = record.number(14, "DGENP")
        return load

    def _fixed_shunt(self, record: Record) -> Equipment:
        shunt = _at_bus("fixed shunt", record, record.figure(2, 1))
        shunt.shunts = [Shunt(record.figure(3), record.figure(4))]
        return shunt

    def _generator(self, record: Record) -> Equipment:
        shift = int(self._version >= 35)
        generator = _at_bus("generator", record, record.code(14 + shift, "STAT", _ON_OFF))
        most, least = record.number(16 + shift, "PT", NO_LIMIT), record.figure(17 + shift)
        mvar = record.figure(5, -NO_LIMIT), record.figure(4, NO_LIMIT)
        mode, factor = record.figure(26 + 2 * shift), record.figure(27 + 2 * shift, 1.0)
        if mode in (2, 3) and 0 < abs(factor) <= 1:
            # The power factor WPF stands in for QT and QB: either way, or with its own sign.
            given = math.copysign(record.figure(2) * math.tan(math.acos(factor)), factor)
            other = -given if mode == 2 else 0.0
            mvar = min(given, other), max(given, other)
        if not mvar[0] <= mvar[1]:
            generator.unapplied = UNUSABLE_LIMITS
        technology = Technology.WIND if mode in (1, 2, 3) else None
        name = tidy(record.text(31)[:80]) if record.kind(31) == "s" else ""
        figures = generator.live[0], most, mvar, technology, least
        generator.machine = machine_of(generator.id, name, *figures)
        generator.generation_mw = record.number(2, "PG") if generator.live[0] else 0.0
        return generator

    def _rating_set(self, record: Record) -> None:
        self._rating_sets[record.text(0)] = record.figure(2)

    def _branch(self, record: Record) -> Equipment:
        rating_at, shunts_at = (7, 19) if self._version >= 34 else (6, 9)
        line = _between("line", record, record.code(shunts_at + 4, "ST", SWITCH_STATES))
        figure = record.figure
        near, far = (complex(figure(at), figure(at + 1)) for at in (shunts_at, shunts_at + 2))
        half, near, far = split_charging(near, far)
        figures = figure(3), figure(4, math.nan), figure(5) + 2 * half
        branch = usable_branch(self._base_mva, *figures, rating_mva=figure(rating_at))
        line.branches = [with_end_shunts(branch, near * self._base_mva, far * self._base_mva)]
        return line

    def _switching_device(self, record: Record) -> Equipment:
        # Version 36 names a set of ratings in place of the twelve.
        named = self._version >= 36 and (record.kind(4) == "s" or len(record.items) <= 10)
        status = record.code(5 if named else 16, "STAT", SWITCH_STATES)
        switch = _between("switching device", record, status)
        rating = self._rating_sets.get(record.text(4), 0.0) if named else record.figure(4)
        branch = usable_branch(self._base_mva, 0.0, record.figure(3), rating_mva=rating)
        switch.branches = [branch or switch_branch(rating)]
        return switch

    def _transformer(self, *rows: Record) -> Equipment:
        first = rows[0]
        buses = [first.bus(index, column) for index, column in enumerate("IJK"[: len(rows) - 2])]
        if len(buses) == 3:
            live = [index in _WINDINGS[first.code(11, "STAT", range(5))] for index in range(3)]
        else:
            live = [first.code(11, "STAT", range(3)) > 0] * 2
        transformer = Equipment("transformer", _id(first, 3), first, buses, live)
        transformer.branches = self._windings(transformer, rows)
        if any(tables_of(rows, self._version)):
            self._to_correct.append((transformer, rows))
        return transformer

    def _windings(self, piece: Equipment, rows: Sequence[Record]) -> list[Branch | None]:
        kvs = [((bus := self._buses.get(end)) and bus.base_kv) or math.nan for end in piece.buses]
        return branches_of(rows, kvs, self._base_mva, self._version, self._corrections)

    def _correction(self, first: Record, *more: Record) -> None:
        """From version 34, a factor has an imaginary part. A factor of 0 ends the table."""
        figures = [row.figure(at) for row in (first, *more) for at in range(len(row.items))]
        width = 3 if self._version >= 34 else 2
        for at in range(1, len(figures) - 1, width):
            if not (factor := complex(*figures[at + 1 : at + width])):
                break
            self._corrections[figures[0]].append((figures[at], factor))

    def _facts(self, record: Record) -> Equipment:
        """A series element is bypassed while the grid restarts, unless it is a fixed impedance."""
        buses = [record.bus(1, "I"), *([record.bus(2, "J")] if record.names_a_bus(2) else [])]
        mode = record.code(3, "MODE", range(10))
        device = Equipment("FACTS device", _id(record, 0), record, buses, [mode > 0] * len(buses))
        if len(buses) == 2:
            # Version 29 has no RMPCT ahead of the settings.
            at = 15 if self._version == 29 and len(record.items) <= 18 else 16
            fixed = usable_branch(self._base_mva, record.figure(at), record.figure(at + 1))
            device.branches = [fixed if mode == _CONSTANT_IMPEDANCE else SWITCH]
        if record.figure(7, NO_LIMIT):
            device.unapplied = "no Mvar is counted from"
        elif len(buses) == 2 and mode not in (_BYPASSED, _CONSTANT_IMPEDANCE):
            device.unapplied = "a bypass stands in for"
        return device

    def _switched_shunt(self, record: Record) -> Equipment:
        """Its present setting and its blocks follow the first name past its fifth item."""
        usual = next(at for version, at in _CONTROLLED_AT.items() if self._version >= version)
        at = next((at for at in _CONTROLLED_AT.values() if record.kind(at) == "s"), usual)
        status = record.figure(_SHUNT_STATUS_AT[at], 1) if at in _SHUNT_STATUS_AT else 1
        shunt = _at_bus("switched shunt", record, status)
        shunt.id = shunt.id if at == _CONTROLLED_AT[35] else "1"
        mode = record.figure(2 if at == _CONTROLLED_AT[35] else 1, 1)
        blocks = list(_blocks(record, at, _FINER if mode == _CONTINUOUS else 1))
        if mode == _LOCKED or not blocks:
            # It stands at BINIT, even where its blocks do not reach that far.
            present = record.figure(at + 1)
            reach = sum(each.mvar * each.steps for each in blocks if each.mvar * present > 0)
            blocks += [] if abs(present) <= abs(reach) + 1e-6 else [Shunt(0.0, present - reach)]
        shunt.shunts = blocks
        return shunt

    def _induction_machine(self, record: Record) -> Equipment:
        machine = _at_bus("induction machine", record, record.code(2, "STAT", _ON_OFF))
        if machine.live[0]:
            # Version 36 may give it a name ahead of its figures. A generator's MW are below zero.
            mw = record.number(13 + (record.kind(8) == "s"), "PSET")
            machine.load, machine.generation_mw = max(mw, 0.0), max(-mw, 0.0)
        return machine


def _id(record: Record, index: int) -> str:
    return tidy(record.text(index)[:40]) or "1"


def _at_bus(noun: str, record: Record, status: float) -> Equipment:
    return Equipment(noun, _id(record, 1), record, [record.bus(0, "I")], [status != 0])


def _between(noun: str, record: Record, status: int) -> Equipment:
    buses = [record.bus(0, "I"), record.bus(1, "J")]
    return Equipment(noun, _id(record, 2), record, buses, [status != 0] * 2)


def _blocks(record: Record, controlled_at: int, finer: int) -> Iterator[Shunt]:
    """From version 35, each block has a status. Version 36 puts a name ahead of them."""
    first = controlled_at + 2 + (record.kind(controlled_at + 2) == "s")
    has_status = controlled_at == _CONTROLLED_AT[35]
    for block in range(_MOST_BLOCKS):
        at = first + block * (2 + has_status) + has_status
        steps, mvar = record.figure(at), record.figure(at + 1)
        if not (steps and mvar):
            return
        if not (steps > 0 and steps % 1 == 0):
            yield Shunt(0.0, math.nan)
        elif not has_status or record.figure(at - 1, 1):
            yield Shunt(0.0, mvar / finer, int(steps) * finer)
