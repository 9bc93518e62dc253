"""The buses that tables refer to, and the lines between them with their electrical figures."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from statistics import median
from typing import Any

from ppsr_core.case.checks import MOST_SWITCHING_MINUTES
from ppsr_core.case.ids import Namer
from ppsr_core.case.model import BASE_MVA, SWITCH, Branch, Bus, Line
from ppsr_core.case.wording import counted, listed
from ppsr_core.files.reading.file import spelling_key
from ppsr_core.files.reading.grid_builder import with_distinct_ids
from ppsr_core.files.reading.limits import MOST_BUSES, check_count
from ppsr_core.files.reading.tables.fields import Base
from ppsr_core.files.reading.tables.findings import UNUSED
from ppsr_core.files.reading.tables.headers import compact
from ppsr_core.files.reading.tables.sheet import Subject
from ppsr_core.files.reading.tables.table import BadRow, Row, Table, rows_in_words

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
Linked = list[tuple[Row, tuple[str, ...]]]
_NEEDED = {"resistance", "reactance", "charging", "tap", "shift", "base_mva"}
_MOST_USUAL_PU = 2.0
_LEAST_PU, _MOST_PU = 1e-9, 1e6
_LEAST_TAP, _MOST_TAP = 0.5, 1.5


class BusBook:
    """The grid's buses, while tables add to what is known of them."""

    def __init__(self, buses: Iterable[Bus]) -> None:
        self.buses = {bus.id: bus for bus in buses}

    @cached_property
    def _aliases(self) -> dict[str, str]:
        names = Counter(bus.name.casefold() for bus in self.buses.values())
        named = {bus.name.casefold(): bus.id for bus in self.buses.values()}
        # A mistyped number must not land on a bus that merely has a number for a name.
        unique = {n: bus for n, bus in named.items() if n and names[n] == 1 and not n.isdigit()}
        return unique | {spelling_key(bus): bus for bus in self.buses}

    def in_natural_order(self) -> tuple[Bus, ...]:
        ids = sorted(self.buses, key=lambda bus: re.sub(r"\d+", lambda n: n[0].zfill(20), bus))
        return tuple(self.buses[bus] for bus in ids)

    def find(self, text: str) -> str | None:
        return text if text in self.buses else self._aliases.get(spelling_key(text))

    def add(self, text: str) -> str:
        if (bus := self.find(text)) is None:
            bus = self._aliases[spelling_key(text)] = text
            self.buses[bus] = Bus(bus)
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


def linked_rows(tables: Iterable[Table], book: BusBook) -> list[tuple[Table, Linked]]:
    """Each table's rows that join buses, with those buses, which go into the book."""
    found = []
    for table in tables:
        rows, loops = [], []
        for row in table.rows:
            names = [row.values["from"], row.values["to"]]
            if (third := row.values.get("third", "0")) != "0":
                names.append(third)
            buses = tuple(dict.fromkeys(map(book.add, names)))
            check_count(len(book.buses), MOST_BUSES, "buses")
            if len(buses) == 1:
                loops.append(row.number)
            else:
                rows.append((row, buses))
        if loops:
            table.note(f"ignored {rows_in_words(loops)}: a line from a bus to itself.")
        found.append((table, rows))
    return found


def read_lines(linked: Iterable[tuple[Table, Linked]], book: BusBook) -> tuple[Line, ...]:
    """The book must know the buses' voltages by now."""
    lines, ids, devices = list[Line](), Namer(), Namer()
    for table, rows in linked:
        reader = _BranchReader(table)
        for row, buses in rows:
            device = devices.next_id(*buses) if len(buses) > 2 else ""
            live, circuit = row.values.get("in_service", True), row.values.get("circuit", "")
            branch = reader.branch(row, book.buses[buses[0]].base_kv, len(buses))
            minutes = reader.switching_minutes(row)
            for near, far in combinations(buses, 2):
                name = ids.next_id(near, far)
                lines.append(Line(name, near, far, live, False, circuit, device, branch, minutes))
        reader.tell()
    return with_distinct_ids(lines)


class _BranchReader:
    """Reads one table's rows, and then tells what it left out."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._unusable: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
        sizes = [abs(x) for row in table.rows if (x := row.values.get("reactance"))]
        measure, header = table.measures.get("reactance"), table.headers.get("reactance", "")
        stated = table.sheet.known_columns or re.search("pu|perunit", compact(header))
        self._presumed = bool(sizes and measure and measure.name == "pu" and not stated)
        self._not_per_unit = self._presumed and median(sizes) > _MOST_USUAL_PU
        # A column of nothing but zeros gives no figures, and PyPSA writes 0 for one it lacks.
        self._zero_is_tie = bool(sizes) and not table.sheet.known_columns

    def branch(self, row: Row, kv: float | None, windings: int) -> Branch | None:
        """`kv` is the From bus's."""
        try:
            return self._branch(row, row.values.get("line_voltage") or kv, windings)
        except BadRow as fault:
            self._unusable[fault.args].append(row.number)
            return None

    def switching_minutes(self, row: Row) -> float | None:
        minutes: float | None = row.values.get("switching_time")
        if minutes is None or 0 <= minutes <= MOST_SWITCHING_MINUTES:
            return minutes
        why = f"it is not from 0 to {MOST_SWITCHING_MINUTES} min"
        self._unusable["switching_time", why].append(row.number)
        return None

    def tell(self) -> None:
        for (key, why), numbers in self._unusable.items():
            self._table.leave_out(key, numbers, why)
        if self._presumed and not self._not_per_unit and "base_mva" not in self._table.headers:
            header = self._table.headers["reactance"]
            self._table.note(f"'{header}' is read as per unit on {BASE_MVA:g} MVA.")

    def _branch(self, row: Row, kv: float | None, windings: int) -> Branch | None:
        values = row.values
        if row.unread & _NEEDED:
            return None
        rating = values["rating"] if values.get("rating", 0) > 0 else None
        if not values.get("reactance") and not values.get("resistance"):
            tie = "reactance" in values and self._zero_is_tie
            if not (tie or self._table.sheet.subject is Subject.SWITCHES):
                return None
            series = SWITCH.resistance, SWITCH.reactance
        elif "reactance" not in values:
            return None
        elif windings > 2:
            raise BadRow("reactance", "one figure cannot stand for three windings")
        elif self._not_per_unit:
            raise BadRow("reactance", "it is too large for per unit, and names no other measure")
        else:
            series = self._per_unit(row, "resistance", kv), self._per_unit(row, "reactance", kv)
            if not _LEAST_PU <= abs(complex(*series)) <= _MOST_PU:
                raise BadRow("reactance", "no line has such an impedance")
        if not _LEAST_TAP <= (tap := values.get("tap") or 1.0) <= _MOST_TAP:
            raise BadRow("tap", f"a tap is a ratio from {_LEAST_TAP} to {_MOST_TAP}")
        if abs(charging := self._per_unit(row, "charging", kv)) > _MOST_PU:
            raise BadRow("charging", "no line has so much charging")
        return Branch(*series, charging, tap, values.get("shift", 0.0), rating)

    def _per_unit(self, row: Row, key: str, kv: float | None) -> float:
        value: float = row.values.get(key, 0.0)
        if not value:
            return 0.0
        # The MVA on which the figure, as it stands, is per unit.
        match self._table.measures[key].base:
            case Base.VOLTAGE:
                mva, lacking = (kv or 0.0) ** 2, "ohms and siemens need the line's voltage"
            case Base.RATING:
                mva, lacking = row.values.get("rating", 0.0), "it needs the rating"
            case _:
                mva, lacking = row.values.get("base_mva") or BASE_MVA, "its base is not above 0"
        if mva < _LEAST_PU:
            raise BadRow(key, lacking)
        if mva == BASE_MVA:
            return value
        return value * mva / BASE_MVA if key == "charging" else value * BASE_MVA / mva
