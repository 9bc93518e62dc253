"""A line's electrical figures and switching time, from its row. None of them refuses a file."""

from collections import defaultdict
from statistics import median

from ppsr_core.case.checks import MOST_SWITCHING_MINUTES
from ppsr_core.case.model import BASE_MVA, SWITCH, Branch
from ppsr_core.files.reading.fields import Base
from ppsr_core.files.reading.headers import compact
from ppsr_core.files.reading.roles import Subject
from ppsr_core.files.reading.table import Row, Table

_NEEDED = {"resistance", "reactance", "charging", "tap", "shift", "base_mva"}
_MOST_USUAL_PU = 2.0
_LEAST_PU, _MOST_PU = 1e-9, 1e6
_LEAST_TAP, _MOST_TAP = 0.5, 1.5


class _Unusable(Exception):
    """Its arguments are the field and the reason."""


class BranchReader:
    """Reads one table's rows, and then tells what it left out."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._unusable: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
        sizes = [abs(x) for row in table.rows if (x := row.values.get("reactance"))]
        measure = table.measures.get("reactance")
        header = compact(table.headers.get("reactance", ""))
        self._presumed = bool(
            sizes
            and measure
            and measure.name == "pu"
            and not table.sheet.known_columns
            and "pu" not in header
            and "perunit" not in header
        )
        self._not_per_unit = self._presumed and median(sizes) > _MOST_USUAL_PU
        # A column of nothing but zeros gives no figures, and PyPSA writes 0 for one it lacks.
        self._zero_is_tie = bool(sizes) and not table.sheet.known_columns

    def branch(self, row: Row, kv: float | None, windings: int) -> Branch | None:
        """`kv` is the From bus's."""
        try:
            return self._branch(row, row.values.get("line_voltage") or kv, windings)
        except _Unusable as fault:
            self._unusable[fault.args].append(row.number)
            return None

    def switching_minutes(self, row: Row) -> float | None:
        minutes: float | None = row.values.get("switching_time")
        if minutes is None or 0 <= minutes <= MOST_SWITCHING_MINUTES:
            return minutes
        self._unusable[
            "switching_time", f"it is not from 0 to {MOST_SWITCHING_MINUTES} min"
        ].append(row.number)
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
            raise _Unusable("reactance", "one figure cannot stand for three windings")
        elif self._not_per_unit:
            raise _Unusable("reactance", "it is too large for per unit, and names no other measure")
        else:
            series = self._per_unit(row, "resistance", kv), self._per_unit(row, "reactance", kv)
            if not _LEAST_PU <= abs(complex(*series)) <= _MOST_PU:
                raise _Unusable("reactance", "no line has such an impedance")
        if not _LEAST_TAP <= (tap := values.get("tap") or 1.0) <= _MOST_TAP:
            raise _Unusable("tap", f"a tap is a ratio from {_LEAST_TAP} to {_MOST_TAP}")
        if abs(charging := self._per_unit(row, "charging", kv)) > _MOST_PU:
            raise _Unusable("charging", "no line has so much charging")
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
            raise _Unusable(key, lacking)
        if mva == BASE_MVA:
            return value
        return value * mva / BASE_MVA if key == "charging" else value * BASE_MVA / mva
