"""The lines that tables list, with their electrical figures."""

import re
from collections import defaultdict
from collections.abc import Iterable
from statistics import median

from ppsr_core.case.checks import MOST_SWITCHING_MINUTES
from ppsr_core.case.ids import Namer
from ppsr_core.case.model import BASE_MVA, SWITCH, Branch, Line
from ppsr_core.files.reading.grid_builder import (
    star_arms,
    star_point_id,
    with_distinct_ids,
    with_end_shunts,
)
from ppsr_core.files.reading.limits import MOST_BUSES, check_count
from ppsr_core.files.reading.tables.contents.network import BusBook
from ppsr_core.files.reading.tables.fields import PERCENT, Base
from ppsr_core.files.reading.tables.headers import base_in, compact, names_measure
from ppsr_core.files.reading.tables.sheet import Subject
from ppsr_core.files.reading.tables.table import BadRow, Row, Table, rows_in_words

Linked = list[tuple[Row, tuple[str, ...]]]

# Between windings 1 and 2, 2 and 3, and 3 and 1.
_PAIRS = (("resistance", "reactance"), ("r_23", "x_23"), ("r_31", "x_31"))
_SERIES = {key for pair in _PAIRS for key in pair}
_TO_GROUND = {"conductance", "from_g", "from_b", "to_g", "to_b"}
_PER_UNIT = {*_SERIES, *_TO_GROUND, "charging", "half_charging"}
_NEEDED = {*_PER_UNIT, "tap", "shift", "base_mva"}
_MOST_USUAL_PU = {"reactance": 2.0, "charging": 20.0, "half_charging": 10.0}
_LEAST_PU, _MOST_PU = 1e-9, 1e6
_LEAST_TAP, _MOST_TAP = 0.5, 1.5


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
            if len(buses) == 1:
                loops.append(row.number)
            else:
                rows.append((row, buses))
        check_count(len(book.buses), MOST_BUSES, "buses")
        if loops:
            table.note(f"ignored {rows_in_words(loops)}: a line from a bus to itself.")
        found.append((table, rows))
    return found


def read_lines(
    linked: Iterable[tuple[Table, Linked]], book: BusBook
) -> tuple[tuple[Line, ...], tuple[str, ...]]:
    """The lines and the star points. The book must know the buses' voltages by now."""
    lines, stars, ids, devices = list[Line](), list[str](), Namer(), Namer()
    for table, rows in linked:
        reader = _BranchReader(table)
        for row, buses in rows:
            device, target = "", buses[1]
            if len(buses) > 2:
                device = devices.next_id(*buses)
                stars.append(target := star_point_id(device, book.buses))
            live, circuit = row.values.get("in_service", True), row.values.get("circuit", "")
            branches = reader.branches(row, book.buses[buses[0]].base_kv, bool(device))
            minutes = reader.switching_minutes(row)
            for bus, branch in zip(buses, branches, strict=False):
                name = ids.next_id(bus, target)
                lines.append(Line(name, bus, target, live, False, circuit, device, branch, minutes))
        reader.tell()
    return with_distinct_ids(lines), tuple(stars)


class _BranchReader:
    """Reads one table's rows, and then tells what it left out."""

    def __init__(self, table: Table) -> None:
        self._table, sheet = table, table.sheet
        self._unusable: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
        self._bare = {
            key
            for key, column in table.columns.items()
            if column.meaning and not column.chosen
            if not names_measure(column.header, column.meaning.field)
        }
        titled = {base for text in (sheet.title, *sheet.remarks) if (base := base_in(text))}
        if len(titled) > 1 and "reactance" in table.headers:
            table.caution(
                None, f"it names several bases. The figures are read on {min(titled):g} MVA."
            )
        # A header that names a base speaks for the others too, unless they name their own.
        self._bases = {k: b for k in _PER_UNIT if (b := base_in(table.headers.get(k, "")))}
        self._base = min(titled, default=self._bases.get("reactance"))
        sizes = {
            key: [abs(value) for row in table.rows if (value := row.values.get(key))]
            for key in _MOST_USUAL_PU.keys() & table.headers.keys()
        }
        self._not_per_unit = {
            key
            for key in self._bare & sizes.keys()
            if sizes[key] and median(sizes[key]) > _MOST_USUAL_PU[key]
        }
        # A column of nothing but zeros gives no figures, and PyPSA writes 0 for one it lacks.
        self._zero_is_tie = bool(sizes.get("reactance")) and not sheet.known_columns
        self._of_transformers = bool(re.search("transformer|trafo|xfmr", compact(sheet.title)))
        self._is_presumed = False

    def branches(self, row: Row, kv: float | None, is_star: bool) -> list[Branch | None]:
        """A line's, or those of three windings. `kv` is the From bus's."""
        try:
            if not row.unread & _NEEDED:
                kv = row.values.get("line_voltage") or kv
                return self._windings(row, kv) if is_star else [self._line(row, kv)]
        except BadRow as fault:
            self._unusable[fault.args].append(row.number)
        return [None] * (3 if is_star else 1)

    def switching_minutes(self, row: Row) -> float | None:
        minutes: float | None = row.values.get("switching_time")
        if minutes is None or 0 <= minutes <= MOST_SWITCHING_MINUTES:
            return minutes
        why = f"it is not from 0 to {MOST_SWITCHING_MINUTES} min"
        self._unusable["switching_time", why].append(row.number)
        return None

    def tell(self) -> None:
        table = self._table
        for (key, why), numbers in self._unusable.items():
            table.leave_out(key, numbers, why)
        if self._is_presumed:
            measure = "percent" if table.measures["reactance"] is PERCENT else "per unit"
            base = self._base or BASE_MVA
            table.note(f"'{table.headers['reactance']}' is read as {measure} on {base:g} MVA.")

    def _line(self, row: Row, kv: float | None) -> Branch | None:
        values = row.values
        if not values.get("reactance") and not values.get("resistance"):
            tie = "reactance" in values and self._zero_is_tie
            if not (tie or self._table.sheet.subject is Subject.SWITCHES):
                return None
            return self._branch(row, kv, complex(SWITCH.resistance, SWITCH.reactance))
        if "reactance" not in values:
            return None
        return self._branch(row, kv, self._series(row, kv, *_PAIRS[0]))

    def _windings(self, row: Row, kv: float | None) -> list[Branch | None]:
        """The first has the row's tap and shunts. A winding without a rating has the first's."""
        given = [reactance for _, reactance in _PAIRS if row.values.get(reactance)]
        if not given:
            return [None] * 3
        if len(given) < 3:
            raise BadRow(given[0], "three windings need a reactance for each pair")
        arms = star_arms([self._series(row, kv, *pair) for pair in _PAIRS])
        first, *others = (z if abs(z) > _LEAST_PU else SWITCH.reactance * 1j for z in arms)
        ratings = (_rating(row, key) or _rating(row, "rating") for key in ("rating_2", "rating_3"))
        rest = (Branch(z.real, z.imag, rating_mva=r) for z, r in zip(others, ratings, strict=True))
        return [self._branch(row, kv, first), *rest]

    def _series(self, row: Row, kv: float | None, resistance: str, reactance: str) -> complex:
        series = complex(self._per_unit(row, resistance, kv), self._per_unit(row, reactance, kv))
        if not _LEAST_PU <= abs(series) <= _MOST_PU:
            raise BadRow(reactance, "no line has such an impedance")
        return series

    def _branch(self, row: Row, kv: float | None, series: complex) -> Branch | None:
        values = row.values
        if not _LEAST_TAP <= (tap := values.get("tap") or 1.0) <= _MOST_TAP:
            raise BadRow("tap", f"a tap is a ratio from {_LEAST_TAP} to {_MOST_TAP}")
        charging = self._per_unit(row, "charging", kv) or 2 * self._per_unit(
            row, "half_charging", kv
        )
        shift, rating = values.get("shift", 0.0), _rating(row, "rating")
        branch = Branch(series.real, series.imag, charging, tap, shift, rating)
        if _TO_GROUND.isdisjoint(values):
            return branch
        # Half of the conductance lies behind the tap, as half of the charging does.
        half = self._per_unit(row, "conductance", kv) / 2
        source, target = (self._end(row, end, kv) for end in ("from", "to"))
        return with_end_shunts(
            branch, (source + half / tap**2) * BASE_MVA, (target + half) * BASE_MVA
        )

    def _end(self, row: Row, end: str, kv: float | None) -> complex:
        g, b = (self._per_unit(row, f"{end}_{part}", kv) for part in "gb")
        header = compact(self._table.headers.get(f"{end}_b", ""))
        if b and f"{end}_b" in self._bare and re.search("shunt|reactor", header):
            raise BadRow(f"{end}_b", "it could be in Mvar or per unit")
        # Planners list a reactor by its size, without the sign.
        return complex(g, -abs(b) if "reactor" in header else b)

    def _per_unit(self, row: Row, key: str, kv: float | None) -> float:
        value: float = row.values.get(key, 0.0)
        if not value:
            return 0.0
        if key in self._not_per_unit:
            raise BadRow(key, "it is too large for per unit, and names no other measure")
        measure = self._table.measures[key]
        if (
            key in self._bare
            and self._table.measures.get("reactance", measure).name != measure.name
        ):
            raise BadRow(key, "it names no measure, and the reactance is not plain per unit")
        if measure.per_km:
            if not row.values.get("length", 0) > 0:
                raise BadRow(key, f"{measure.name} needs the line's length")
            # A length that names no measure has that of the figures.
            value *= row.values["length"] / (1 if "length" in self._bare else measure.per_km)
        if (mva := self._base_of(row, key, kv)) != BASE_MVA:
            value = value * BASE_MVA / mva if key in _SERIES else value * mva / BASE_MVA
        if key not in _SERIES and abs(value) > _MOST_PU:
            raise BadRow(key, "no line has so much charging")
        return value

    def _base_of(self, row: Row, key: str, kv: float | None) -> float:
        """The MVA on which the figure, as it stands, is per unit."""
        measure = self._table.measures[key]
        match measure.base:
            case Base.VOLTAGE:
                mva, lacking = (kv or 0.0) ** 2, "ohms and siemens need the line's voltage"
            case Base.RATING:
                mva, lacking = row.values.get("rating", 0.0), "it needs the rating"
            case Base.FIXED:
                return BASE_MVA
            case _:
                named = self._bases.get(key) or row.values.get("base_mva")
                if key == "reactance" and not named:
                    self._is_presumed |= key in self._bare or measure is PERCENT or bool(self._base)
                if measure is PERCENT and not (named or self._base) and self._is_transformer(row):
                    cure = "Add 'on rating' or 'on 100 MVA' to the header"
                    raise BadRow(key, f"a transformer's percent may be on its rating. {cure}")
                mva, lacking = named or self._base or BASE_MVA, "its base is not above 0"
        if mva < _LEAST_PU:
            raise BadRow(key, lacking)
        return mva

    def _is_transformer(self, row: Row) -> bool:
        has_tap = row.values.get("tap") and row.values.get("rating")
        return bool(self._of_transformers or has_tap or "x_23" in row.values)


def _rating(row: Row, key: str) -> float | None:
    return row.values[key] if row.values.get(key, 0) > 0 else None
