"""What each record of a PSS/E .raw file stands for, in versions 29 to 36."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from ppsr_core.case.model import SWITCH, Branch, Bus
from ppsr_core.files.grid import Machine
from ppsr_core.files.reading.file import tidy
from ppsr_core.files.reading.grid_builder import NO_LIMIT, mvar_limits, switch_branch, usable_branch
from ppsr_core.files.reading.psse.records import Record
from ppsr_core.files.reading.psse.sections import Header

_ON_OFF = range(2)
# A switch may also be stuck closed.
SWITCH_STATES = range(3)
# A three-winding transformer's status, and which of its windings that leaves in service.
_WINDINGS = {0: (), 1: (0, 1, 2), 2: (0, 2), 3: (0, 1), 4: (1, 2)}
_CONSTANT_IMPEDANCE = 3
# Where a switched shunt names what it controls, by the first version to have it there.
_CONTROLLED_AT = {35: 10, 32: 8, 30: 6, 29: 5}
_SHUNT_STATUS_AT = {10: 4, 8: 3}
# Where the impedance between two windings begins in the transformer's second row.
_IMPEDANCE_AT = {(0, 1): 0, (1, 2): 3, (0, 2): 6}


@dataclass(slots=True)
class Equipment:
    """Anything at one bus or between several. `live` and `shunts` have an entry for each bus.

    A shunt is the MW drawn and the Mvar given at 1 pu. `branches` has one for each pair of buses.
    """

    noun: str
    id: str
    record: Record
    buses: list[str]
    live: list[bool]
    generation_mw: float = 0.0
    load_mw: float = 0.0
    shunts: Sequence[complex] = ()
    branches: Sequence[Branch | None] = ()
    machine: Machine | None = None

    @property
    def label(self) -> str:
        if len(self.buses) == 1:
            return f"{self.noun} '{self.id}' at bus {self.buses[0]}"
        return f"{self.noun} {'-'.join(self.buses)} (circuit {self.id})"


class EquipmentReader:
    def __init__(self, header: Header, buses: Mapping[str, Bus]) -> None:
        self._version, self._base_mva, self._buses = header.version, header.base_mva, buses
        self._rating_sets: dict[str, float] = {}
        self.by_section: dict[str, Callable[..., Equipment | None]] = {
            "load": self._load,
            "fixed shunt": self._fixed_shunt,
            "generator": self._generator,
            "rating set": self._rating_set,
            "branch": self._branch,
            "switching device": self._switching_device,
            "transformer": self._transformer,
            "FACTS": self._facts,
            "switched shunt": self._switched_shunt,
            "induction machine": self._induction_machine,
        }

    def _load(self, record: Record) -> Equipment:
        load = _at_bus("load", record, record.code(2, "STATUS", _ON_OFF))
        if load.live[0]:
            load.load_mw = record.number(5, "PL") + record.number(7, "IP") + record.number(9, "YP")
            if self._version >= 34 and record.number(16, "DGENM"):
                load.generation_mw = record.number(14, "DGENP")
        return load

    def _fixed_shunt(self, record: Record) -> Equipment:
        shunt = _at_bus("fixed shunt", record, record.figure(2, 1))
        shunt.shunts = [complex(record.figure(3), record.figure(4))]
        return shunt

    def _generator(self, record: Record) -> Equipment:
        shift = int(self._version >= 35)
        generator = _at_bus("generator", record, record.code(14 + shift, "STAT", _ON_OFF))
        most = record.number(16 + shift, "PT", NO_LIMIT)
        capacity = None if most == NO_LIMIT else max(most, 0.0)
        limits = mvar_limits(record.figure(5, -NO_LIMIT), record.figure(4, NO_LIMIT))
        generator.machine = Machine(generator.id, capacity, generator.live[0], *limits)
        generator.generation_mw = record.number(2, "PG") if generator.live[0] else 0.0
        return generator

    def _rating_set(self, record: Record) -> None:
        self._rating_sets[record.text(0)] = record.figure(2)

    def _branch(self, record: Record) -> Equipment:
        rating_at, shunts_at = (7, 19) if self._version >= 34 else (6, 9)
        line = _between("line", record, record.code(shunts_at + 4, "ST", SWITCH_STATES))
        figure = record.figure
        near, far = figure(shunts_at + 1), figure(shunts_at + 3)
        # What the shunts at its two ends have in common can stay with the line, as charging.
        common = min(near, far, key=abs) if near * far > 0 else 0.0
        line.shunts = [
            complex(figure(at), own - common) * self._base_mva
            for at, own in ((shunts_at, near), (shunts_at + 2, far))
        ]
        figures = figure(3), figure(4, math.nan), figure(5) + 2 * common
        line.branches = [usable_branch(self._base_mva, *figures, rating_mva=figure(rating_at))]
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
        kvs = [((known := self._buses.get(bus)) and known.base_kv) or math.nan for bus in buses]
        transformer = Equipment("transformer", _id(first, 3), first, buses, live)
        transformer.branches = _transformer_branches(rows, kvs, self._base_mva)
        transformer.shunts = [_magnetising(rows, kvs[0], self._base_mva)]
        return transformer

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
        return device

    def _switched_shunt(self, record: Record) -> Equipment:
        """At its present setting, which follows the only name past the record's fifth item."""
        usual = next(at for version, at in _CONTROLLED_AT.items() if self._version >= version)
        at = next((at for at in _CONTROLLED_AT.values() if record.kind(at) == "s"), usual)
        status = record.figure(_SHUNT_STATUS_AT[at], 1) if at in _SHUNT_STATUS_AT else 1
        shunt = _at_bus("switched shunt", record, status)
        shunt.id = shunt.id if at == _CONTROLLED_AT[35] else "1"
        shunt.shunts = [complex(0.0, record.figure(at + 1))]
        return shunt

    def _induction_machine(self, record: Record) -> Equipment:
        machine = _at_bus("induction machine", record, record.code(2, "STAT", _ON_OFF))
        if machine.live[0]:
            # Version 36 may give it a name ahead of its figures. A generator's MW are below zero.
            mw = record.number(13 + (record.kind(8) == "s"), "PSET")
            machine.load_mw, machine.generation_mw = max(mw, 0.0), max(-mw, 0.0)
        return machine


def _id(record: Record, index: int) -> str:
    return tidy(record.text(index)[:40]) or "1"


def _at_bus(noun: str, record: Record, status: float) -> Equipment:
    return Equipment(noun, _id(record, 1), record, [record.bus(0, "I")], [status != 0])


def _between(noun: str, record: Record, status: int) -> Equipment:
    buses = [record.bus(0, "I"), record.bus(1, "J")]
    return Equipment(noun, _id(record, 2), record, buses, [status != 0] * 2)


def _transformer_branches(
    rows: Sequence[Record], base_kvs: Sequence[float], base_mva: float
) -> list[Branch | None]:
    """A branch for each pair of windings, whichever of the codes CW and CZ the figures are in.

    PSS/E puts the impedance between two ideal ratios, each per unit of its bus's base voltage.
    A base voltage that is not known is not a number.
    """
    first, impedances, *windings = rows
    ratios = [_ratio(first.figure(4, 1), *each) for each in zip(windings, base_kvs, strict=True)]
    # Of two windings, only the first has an angle and a rating.
    rated = windings if len(windings) == 3 else [windings[0], Record(first.row, [])]
    branches = []
    for near, far in combinations(range(len(windings)), 2):
        impedance = _impedance(first.figure(5, 1), impedances, _IMPEDANCE_AT[near, far], base_mva)
        # MATPOWER's model has one ratio, at the source, so the impedance moves past the other.
        impedance *= ratios[far] * ratios[far]
        ratings = [mva for each in (near, far) if (mva := rated[each].figure(3)) > 0]
        branch = usable_branch(
            base_mva,
            impedance.real,
            impedance.imag,
            tap=_over(ratios[near], ratios[far]),
            shift_degrees=rated[near].figure(2) - rated[far].figure(2),
            rating_mva=min(ratings, default=0.0),
        )
        branches.append(branch)
    return branches


def _magnetising(rows: Sequence[Record], base_kv: float, base_mva: float) -> complex:
    """The MW drawn and the Mvar given at the first winding's bus, at 1 pu."""
    first, impedances, winding = rows[:3]
    loss, current, code = first.figure(7), first.figure(8), first.figure(6, 1)
    if code != 2 or not (loss or current):
        return complex(loss, current) * base_mva
    mw, mva = loss / 1e6, current * (impedances.figure(2) or base_mva)
    ratio = _over(base_kv, nominal) if (nominal := winding.figure(1)) else 1.0
    return complex(mw, -math.sqrt(max(mva * mva - mw * mw, 0.0))) * ratio * ratio


def _ratio(code: float, winding: Record, base_kv: float) -> float:
    # MATPOWER writes 0 for the nominal ratio.
    given = winding.figure(0)
    if code == 2:
        return _over(given, base_kv) if given else 1.0
    if code == 3 and (nominal := winding.figure(1)):
        return (given or 1.0) * _over(nominal, base_kv)
    return (given or 1.0) if code in (1, 3) else math.nan


def _impedance(code: float, row: Record, at: int, base_mva: float) -> complex:
    """Per unit on the file's base."""
    resistance, reactance = row.figure(at), row.figure(at + 1, math.nan)
    own_mva = base_mva if code == 1 else row.figure(at + 2) or base_mva
    if code == 3:
        # The load loss in watts, and the size of the whole impedance.
        resistance = _over(resistance / 1e6, own_mva)
        square = reactance * reactance - resistance * resistance
        reactance = math.sqrt(square) if square >= 0 else math.nan
    scale = _over(base_mva, own_mva) if code in (1, 2, 3) else math.nan
    return complex(resistance, reactance) * scale


def _over(value: float, divisor: float) -> float:
    return value / divisor if divisor > 0 else math.nan
