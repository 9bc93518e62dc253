"""Buses, units and lines by their stations' names and kV, as far as the grid's file gives them."""

import re
from collections import Counter
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import count
from typing import Any

from ppsr_core.case.events import neighbours_of
from ppsr_core.case.model import Bus, Case, Kind, Line, Unit
from ppsr_core.case.paths import Path
from ppsr_core.case.plan import Plan
from ppsr_core.case.wording import figure
from ppsr_core.plan.alternates import Alternate, alternate_path
from ppsr_core.plan.orders import Order, orders_of
from ppsr_core.plan.reasons import plain_bounds
from ppsr_core.plan.result import Result
from ppsr_core.plan.schedule import Schedule
from ppsr_core.power_flow.causes import AcFault
from ppsr_core.power_flow.network import rated_name
from ppsr_core.sweeps.model import Sweep, Topic
from ppsr_core.sweeps.steps import step_label


@dataclass(frozen=True, slots=True)
class _NamedBus(Bus):
    words: str = ""

    @property
    def short_label(self) -> str:
        return self.words

    label = short_label


@dataclass(frozen=True, slots=True)
class _NamedUnit(Unit):
    words: str = ""

    @property
    def label(self) -> str:
        return self.words


@dataclass(frozen=True, slots=True)
class _NamedLine(Line):
    words: str = ""

    @property
    def label(self) -> str:
        return self.words

    @property
    def short_label(self) -> str:
        return self.words.removeprefix("line ")


@dataclass(frozen=True)
class Names:
    original: Case

    @cached_property
    def case(self) -> Case:
        """The same case with named labels, so that the core's sentences use the names too."""
        units = (_NamedUnit(**_values(u), words=self._unit(u)) for u in self.original.units)
        lines = (_NamedLine(**_values(n), words=self._line(n)) for n in self.original.lines)
        buses = (
            _NamedBus(**_values(b), words=self.station(b.id)) if b.id in self._stations else b
            for b in self.original.buses
        )
        return replace(self.original, buses=tuple(buses), units=tuple(units), lines=tuple(lines))

    def bus(self, bus: str) -> str:
        """'ABEL (138 kV)', or 'bus 101' if that is all that is known."""
        return self._stations.get(bus, f"bus {bus}") + self._kv(bus)

    def station(self, bus: str) -> str:
        """Without its kV, unless the station has other buses."""
        name = self._stations.get(bus, f"bus {bus}")
        return name + self._kv(bus) if self._levels[name] > 1 else name

    def short(self, unit: Unit) -> str:
        """'ABEL unit 2', for a chart or a list of many."""
        if self._holds_station(unit):
            return unit.name
        name = self._own_name(unit)
        if unit.bus not in self._stations:
            noun = "load" if unit.kind is Kind.CRITICAL_LOAD else "unit"
            return f"{name} at bus {unit.bus}" if name else f"{noun} {unit.id}"
        which = name or ((own := self._which(unit)) and f"unit {own}")
        return f"{self.station(unit.bus)} {which}".strip()

    def path(self, path: Path) -> str:
        """The kV is given where it changes, and the circuit where lines run in parallel."""
        parts, before = [], ""
        for bus, line in zip(path.buses, (None, *path.lines), strict=True):
            if not self.original.is_star_point(bus):
                kv, circuit = self._kv(bus), self._circuit(line, " by") if line else ""
                parts.append(self._stations.get(bus, bus) + kv * (kv != before) + circuit)
                before = kv
        return " → ".join(parts)

    def reason(self, result: Result) -> str:
        """A result stores its reason as words, so one that names a unit is derived again."""
        pairs = zip(plain_bounds(self.original), plain_bounds(self.case), strict=True)
        named = {str(plain): str(own) for (_, plain), (_, own) in pairs}
        return named.get(result.reason, result.reason)

    def fault(self, fault: AcFault) -> str:
        line = self.case.line_by_id.get(fault.line or "")
        name = rated_name(self.case, line) if line else ""
        unit = fault.unit and self.case.unit_by_id[fault.unit.id]
        return replace(fault, unit=unit, line_name=name).words(self.station)

    def sweep(self, sweep: Sweep) -> Sweep:
        """Of this case, with each row that is about a unit, line or bus called by its name."""
        case, labels = self.case, {}
        if sweep.topic is Topic.BLACK_START:
            labels = {unit.id: unit.label for unit in case.units}
        elif sweep.topic is Topic.LINE:
            labels = {line.id: line.whole_label for line in case.lines}
        elif sweep.topic is Topic.STEP:
            labels = {r.subject: step_label(case, r.failure) for r in sweep.rows if r.failure}
        elif sweep.topic is Topic.SITE:
            labels = {bus.id: self.bus(bus.id) for bus in case.buses}
        rows = (replace(row, label=labels.get(row.subject, row.label)) for row in sweep.rows)
        return replace(sweep, rows=tuple(rows)) if self._stations else sweep

    @cached_property
    def _stations(self) -> dict[str, str]:
        """A bus whose name and kV are another's too keeps its number."""
        named = [bus for bus in self.original.buses if bus.name.strip() not in ("", bus.id)]
        alike = Counter((bus.name, bus.base_kv) for bus in named)
        return {b.id: b.name + f" [{b.id}]" * (alike[b.name, b.base_kv] > 1) for b in named}

    @cached_property
    def _levels(self) -> Counter[str]:
        return Counter(self._stations.values())

    @cached_property
    def _peers(self) -> dict[tuple[str, bool], list[Unit]]:
        found: dict[tuple[str, bool], list[Unit]] = {}
        for unit in self.original.units:
            found.setdefault((unit.bus, unit.kind is Kind.CRITICAL_LOAD), []).append(unit)
        return found

    @cached_property
    def _parallel(self) -> Counter[frozenset[str]]:
        return Counter(frozenset((line.source, line.target)) for line in self.original.lines)

    def _kv(self, *buses: str) -> str:
        levels = [self.original.bus_by_id[bus].base_kv or 0 for bus in buses]
        return f" ({'/'.join(map(figure, dict.fromkeys(levels)))} kV)" if all(levels) else ""

    def _holds_station(self, unit: Unit) -> bool:
        station = self._stations.get(unit.bus)
        return station is not None and station in self._own_name(unit)

    def _own_name(self, unit: Unit) -> str:
        """Nothing, unless its name tells it from its like at the bus."""
        peers = self._peers[unit.bus, unit.kind is Kind.CRITICAL_LOAD]
        return unit.name if sum(peer.name == unit.name for peer in peers) == 1 else ""

    def _which(self, unit: Unit) -> str:
        """An id that a user chose, or else the unit's place among its like at the bus."""
        if not re.fullmatch(rf"{re.escape(unit.bus)}(#\d+)?", unit.id):
            return unit.id
        peers = [peer.id for peer in self._peers[unit.bus, unit.kind is Kind.CRITICAL_LOAD]]
        return str(peers.index(unit.id) + 1) if peers[1:] else ""

    def _unit(self, unit: Unit) -> str:
        if near := neighbours_of(self.original).get(unit.bus) if unit.is_tie else None:
            return f"{unit.noun} at {self.bus(near)}"
        noun = "" if unit.noun in unit.name.lower() else unit.noun
        if self._holds_station(unit):
            return f"{noun} {unit.name}{self._kv(unit.bus)}".strip()
        which = "" if self._own_name(unit) else self._which(unit)
        return " ".join(filter(None, [noun, unit.name, which, "at", self.bus(unit.bus)]))

    def _circuit(self, line: Line, lead: str = "") -> str:
        if self._parallel[frozenset((line.source, line.target))] == 1:
            return ""
        return f"{lead} circuit {line.circuit or self.original.circuit_numbers[line.id]}"

    def _line(self, line: Line) -> str:
        if line.is_winding:
            return f"{line.whole_label} at {self.bus(line.source)}"
        ends, kv = (line.source, line.target), self._kv(line.source, line.target)
        if self._stations.keys().isdisjoint(ends):
            return line.label + kv
        levels = {self.original.bus_by_id[bus].base_kv for bus in ends} - {None}
        noun = "transformer" if len(levels) > 1 else "line"
        stations = " \N{EN DASH} ".join(self._stations.get(bus, f"bus {bus}") for bus in ends)
        return f"{noun} {stations}{kv}{self._circuit(line)}"


@dataclass(frozen=True)
class NamedSchedule(Schedule):
    """With what several parts of a report share."""

    names: Names

    @cached_property
    def orders_by_island(self) -> dict[str, list[tuple[int | None, Order]]]:
        """Each with its place, from 1, in the order of all islands' steps. An event has none."""
        found: dict[str, list[tuple[int | None, Order]]] = {each: [] for each in self.steps_of}
        orders = orders_of(self, *self.plan.islands, bus=self.names.bus, unit=self.names.short)
        places = count(1)
        for order in orders:
            found[order.island].append((None if order.is_event else next(places), order))
        return found

    @cached_property
    def alternates(self) -> dict[str, Alternate | None]:
        """For the bus of each unit that needs a cranking path."""
        buses = {step.unit.bus for step in self.steps if step.start} & self.end.feeders.keys()
        return {bus: alternate_path(self, bus) for bus in buses}


def named_schedule(case: Case, plan: Plan) -> NamedSchedule:
    names = Names(case)
    return NamedSchedule(names.case, plan, names)


def _values(item: Bus | Unit | Line) -> dict[str, Any]:
    return {field.name: getattr(item, field.name) for field in fields(item)}
