"""Units from a units table."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from ppsr_core.case.checks import unit_problems
from ppsr_core.case.clock import MINUTES_PER_PERIOD, periods_down, periods_up
from ppsr_core.case.model import Kind, Unit
from ppsr_core.case.wording import counted, listed
from ppsr_core.files.grid import Machine
from ppsr_core.files.reading.buses import BusBook
from ppsr_core.files.reading.capacities import fill_capacities
from ppsr_core.files.reading.fields import FIELDS
from ppsr_core.files.reading.findings import UNUSED
from ppsr_core.files.reading.kinds import kinds_of
from ppsr_core.files.reading.machines import drop_unusable_limits
from ppsr_core.files.reading.table import Row, Table, rows_in_words

_RAMPS = ("ramping_time", "ramp_rate", "ramp_share")
_FIGURES = ("capacity", "cranking_power", "cranking_time", *_RAMPS, "demand", "earliest", "latest")
_COLUMN_OF = {
    "capacity_mw": ("capacity",),
    "cranking_mw": ("demand", "cranking_power"),
    "cranking_periods": ("cranking_time",),
    "ramping_periods": _RAMPS,
    "earliest": ("earliest",),
    "latest": ("latest",),
    "min_mvar": ("min_mvar",),
    "max_mvar": ("max_mvar",),
}


def read_units(
    table: Table, book: BusBook | None, machines: Mapping[str, Sequence[Machine]]
) -> list[Unit]:
    """The units, not yet told apart by id. With no `book`, only faults of the table show."""
    located = book.locate(table) if book else []
    bus_of = {row.number: bus for bus, row in located}
    kinds = kinds_of(table)
    drop_unusable_limits(table)
    generators = defaultdict(list)
    for bus, row in located:
        if kinds.get(row.number) in (Kind.BLACK_START, Kind.GENERATOR):
            generators[bus].append(row)
    fill_capacities(table, generators, machines)
    if book:
        book.describe(table, located, of_units=True)
    maker, units = _Maker(table), []
    for row in table.rows:
        if kind := kinds.get(row.number):
            site = bus_of.get(row.number)
            known_as = book.buses[site].name if book and site else ""
            unit = maker.unit(row, site or row.values["bus"], kind, known_as)
            units += [unit, *maker.load_beside(row, unit)] if site else []
    maker.tell()
    if free := [u.bus for u in units if u.kind is Kind.CRITICAL_LOAD and not u.cranking_mw]:
        table.note(f"the critical load at bus {listed(free)} has a demand of 0 MW.")
    if book and (dead := [unit.bus for unit in units if not book.buses[unit.bus].in_service]):
        table.note(f"units at buses that are out of service are not started: bus {listed(dead)}.")
    return units


class _Maker:
    """Makes units from rows, and keeps track of what it rounds and ignores."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.rounded: Counter[str] = Counter()
        self.ignored: defaultdict[str, list[int]] = defaultdict(list)
        self.shared: list[int] = []

    def unit(self, row: Row, bus: str, kind: Kind, bus_name: str) -> Unit:
        values = row.values
        for key in _FIGURES:
            if values.get(key, 0) < 0:
                self.table.refuse(row, key, f"{FIELDS[key].title} cannot be negative.")
                row.unread.add(key)
                del values[key]
        is_load, waits = kind is Kind.CRITICAL_LOAD, kind is not Kind.BLACK_START
        needed = kind is Kind.GENERATOR
        earliest = self._periods("earliest", values.get("earliest", 0))
        name = values.get("unit") or values.get("name", "")
        unit = Unit(
            id=bus,
            bus=bus,
            kind=kind,
            capacity_mw=0.0 if is_load else values.get("capacity", 0.0),
            cranking_mw=self._drawn(row, kind),
            cranking_periods=0 if is_load else self._cranking_periods(row, needed),
            ramping_periods=0 if is_load else self._ramping_periods(row, needed),
            earliest=earliest if waits and earliest > 1 else None,
            latest=self._periods("latest", values["latest"])
            if waits and values.get("latest")
            else None,
            name="" if name == bus_name else name,
            assumed=values.get("assumed", False) or self.table.findings.choices.assumed,
            in_service=values.get("in_service", True),
            min_mvar=None if is_load else values.get("min_mvar"),
            max_mvar=None if is_load else values.get("max_mvar"),
        )
        if not waits and (earliest > 1 or values.get("cranking_power")):
            self.ignored["the cranking power and earliest start of a black-start unit"] += [
                row.number
            ]
        for problem in unit_problems(unit):
            given = (key for key in _COLUMN_OF[str(problem.field)] if key in values)
            self.table.refuse(row, next(given, None), problem.message)
        return unit

    def load_beside(self, row: Row, unit: Unit) -> list[Unit]:
        """A critical load in a generator's row. The row's window and state are the generator's."""
        if unit.kind is Kind.CRITICAL_LOAD or not row.values.get("demand"):
            return []
        self.shared.append(row.number)
        if self.table.is_guess("demand"):
            return []
        own = Row(row.number, {"demand": row.values["demand"], "assumed": unit.assumed}, set())
        return [self.unit(own, unit.bus, Kind.CRITICAL_LOAD, "")]

    def tell(self) -> None:
        rows = rows_in_words(self.shared)
        if self.shared and self.table.is_guess("demand"):
            header = self.table.headers["demand"]
            text = f"column '{header}' holds MW beside a generator in {rows}. {UNUSED}"
            self.table.findings.caution(self.table.sheet, header, text, True, is_open=True)
        elif self.shared:
            self.table.note(f"the critical load in {rows} is a unit beside the generator.")
        for key, count in self.rounded.items():
            way = "down" if key == "latest" else "up"
            self.table.note(
                f"the {FIELDS[key].title.lower()} of {counted(count, 'unit')} is rounded {way} "
                f"to whole {MINUTES_PER_PERIOD}-minute periods."
            )
        for what, numbers in self.ignored.items():
            self.table.note(f"in {rows_in_words(numbers)}, ignored {what}.")

    def _first(self, row: Row, keys: tuple[str, ...], needed: bool) -> tuple[str, float]:
        """The first of these figures that the row gives. A blank is never taken for a needed 0."""
        given = [(key, row.values[key]) for key in keys if key in row.values]
        if not given and needed and not row.unread.intersection(keys):
            if present := [key for key in keys if key in self.table.headers]:
                title = FIELDS[present[0]].title.lower()
                self.table.refuse(row, present[0], f"The {title} is missing. Write 0 for none.")
            else:
                self.table.lacks(*keys[:2])
        return next((pair for pair in given if pair[1]), given[0] if given else (keys[0], 0.0))

    def _drawn(self, row: Row, kind: Kind) -> float:
        if kind is Kind.BLACK_START:
            return 0.0
        keys = ("demand", "cranking_power") if kind is Kind.CRITICAL_LOAD else ("cranking_power",)
        drawn = self._first(row, keys, needed=True)[1]
        if kind is Kind.CRITICAL_LOAD and not drawn and row.values.get("capacity"):
            cure = "A critical load's demand goes under Critical load or Cranking power."
            self.table.refuse(row, "capacity", f"This critical load has only a capacity. {cure}")
        return drawn

    def _cranking_periods(self, row: Row, needed: bool) -> int:
        return self._periods(*self._first(row, ("cranking_time",), needed))

    def _ramping_periods(self, row: Row, needed: bool) -> int:
        key, value = self._first(row, _RAMPS, needed)
        capacity = row.values.get("capacity", 0.0)
        if key != "ramping_time" and capacity:
            if value < 1e-9:
                self.table.refuse(row, key, "At a ramp rate of 0 the unit never gives power.")
                return 0
            value = (capacity if key == "ramp_rate" else 1) / value
        return self._periods("ramping_time", value if key == "ramping_time" or capacity else 0)

    def _periods(self, key: str, minutes: float) -> int:
        down, up = periods_down(minutes), periods_up(minutes)
        if down != up:
            self.rounded[key] += 1
        return down if key == "latest" else up
