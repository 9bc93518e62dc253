"""The buses that tables refer to."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

from ppsr_core.case.model import Bus
from ppsr_core.case.wording import counted, listed
from ppsr_core.files.reading.file import spelling_key
from ppsr_core.files.reading.tables.findings import UNUSED
from ppsr_core.files.reading.tables.table import Row, Table, rows_in_words

_ATTRIBUTES = {
    "generation": "generation_mw",
    "load": "load_mw",
    "load_mvar": "load_mvar",
    "voltage": "base_kv",
    "x": "longitude",
    "y": "latitude",
    "longitude": "longitude",
    "latitude": "latitude",
}
_MOST_DEGREES = {"latitude": 90, "longitude": 360}
_PLACES = (("latitude", "longitude"), ("x", "y"))
_TOTALS = ("generation", "load")
_FEW = 8


class BusBook:
    """The grid's buses, while tables add to what is known of them.

    `joined` maps a bus to another spelling of its number that was taken for it.
    """

    def __init__(self, buses: Iterable[Bus]) -> None:
        self.buses = {bus.id: bus for bus in buses}
        self.joined: dict[str, str] = {}

    @cached_property
    def _aliases(self) -> dict[str, str]:
        names = Counter(bus.name.casefold() for bus in self.buses.values())
        named = {bus.name.casefold(): bus.id for bus in self.buses.values()}
        # A mistyped number must not land on a bus that merely has a number for a name.
        unique = {n: bus for n, bus in named.items() if n and names[n] == 1 and not n.isdigit()}
        spellings = Counter(map(spelling_key, self.buses))
        return unique | {key: b for b in self.buses if spellings[key := spelling_key(b)] == 1}

    def keep_apart(self, texts: Iterable[str]) -> None:
        """Buses such as '2' and '02' are one, unless a table of buses lists both."""
        alike = defaultdict(list)
        for text in dict.fromkeys(texts):
            alike[spelling_key(text)].append(text)
        self.buses |= {bus: Bus(bus) for same in alike.values() if len(same) > 1 for bus in same}

    def in_natural_order(self) -> tuple[Bus, ...]:
        return tuple(self.buses[bus] for bus in sorted(self.buses, key=_padded))

    def find(self, text: str) -> str | None:
        return text if text in self.buses else self._aliases.get(spelling_key(text))

    def add(self, text: str) -> str:
        if text in self.buses:
            return text
        if (bus := self._aliases.setdefault(spelling_key(text), text)) == text:
            self.buses[bus] = Bus(bus)
        elif text.isdigit():
            self.joined[bus] = text
        return bus

    def change(self, bus: str, **figures: Any) -> None:
        self.buses[bus] = replace(self.buses[bus], **figures)

    def locate(self, table: Table, strict: bool = True) -> list[tuple[str, Row]]:
        """The rows whose bus is in the grid. Others are refused or, if not `strict`, noted."""
        found = [(self.find(row.values["bus"]), row) for row in table.rows]
        lost = [row for bus, row in found if bus is None]
        names = list(dict.fromkeys(row.values["bus"][:40] for row in lost))
        lacking = f"{counted(len(names), 'bus', 'buses')} of this table: {listed(names, most=20)}"
        if lost and not strict and len(lost) < len(found):
            table.note(f"the grid lacks {lacking}. Those rows are ignored.")
        elif len(lost) > _FEW:
            table.refuse(lost[0], "bus", f"The grid lacks {lacking}. Do the files belong together?")
        else:
            for row in lost:
                table.refuse(row, "bus", f"The grid has no bus {row.values['bus'][:40]}.")
        return [(bus, row) for bus, row in found if bus is not None]

    def describe(self, table: Table, rows: list[tuple[str, Row]], of_units: bool) -> None:
        """Take the rows' figures for their buses. A name that the grid file gave is kept."""
        for pair in _PLACES:
            missing = [key for key in pair if key not in table.headers]
            if len(missing) == 1 and not of_units:
                table.lacks(*missing)
            elif halves := [row.number for _, row in rows if len(row.values.keys() & pair) == 1]:
                table.note(f"ignored half a position in {rows_in_words(halves)}.")
        _drop_guesses_that_differ(table, rows)
        counts = Counter(bus for bus, _ in rows)
        changes: dict[str, dict[str, Any]] = {}
        for bus, row in rows:
            said = changes.setdefault(bus, {})
            for key, value in _figures(table, row).items():
                differs = said.setdefault(_ATTRIBUTES[key], value) != value
                if differs and key in _TOTALS:
                    cure = "Give the bus's total once, or the same on each of its rows."
                    table.refuse(row, key, f"An earlier row gives bus {bus} another {key}. {cure}")
            alone = not of_units or counts[bus] == 1
            name = row.values.get("bus_name") or (row.values.get("name") if alone else None)
            if name and not self.buses[bus].name:
                said.setdefault("name", name)
            if not of_units and "in_service" in row.values:
                said["in_service"] = row.values["in_service"]
        for bus, said in changes.items():
            if said:
                self.change(bus, **said)


def _padded(bus: str) -> str:
    return bus.zfill(20) if bus.isdecimal() else re.sub(r"\d+", lambda n: n[0].zfill(20), bus)


def _drop_guesses_that_differ(table: Table, rows: list[tuple[str, Row]]) -> None:
    """A column that differs between a bus's rows is not the bus's total after all."""
    for key in _TOTALS:
        if key in table.headers and table.is_guess(key):
            pairs = {(bus, row.values[key]) for bus, row in rows if key in row.values}
            if len(dict(pairs)) < len(pairs):
                text = f"differs between the rows of a bus. {UNUSED}"
                table.caution(key, f"column '{table.headers[key]}' {text}")
                for _, row in rows:
                    row.values.pop(key, None)


def _figures(table: Table, row: Row) -> dict[str, float]:
    figures = {key: row.values[key] for key in _ATTRIBUTES if key in row.values}
    for key, most in _MOST_DEGREES.items():
        if abs(figures.get(key, 0)) > most:
            fault = f"A {key} lies from -{most} to {most}, not at {figures[key]:g}."
            table.refuse(row, key, f"{fault} Are latitude and longitude swapped?")
    if "latitude" in table.headers and "longitude" in table.headers:
        figures = {key: value for key, value in figures.items() if key not in ("x", "y")}
    for pair in _PLACES:
        # Exports write 0, 0 for a place that they do not know.
        unknown = pair[0] == "latitude" and not any(figures.get(key) for key in pair)
        if unknown or not all(key in figures for key in pair):
            figures = {key: value for key, value in figures.items() if key not in pair}
    return figures
