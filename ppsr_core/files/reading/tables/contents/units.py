"""Units from a units table: the kind of each row, its figures, and what the grid file adds."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable

from ppsr_core.case.checks import MOST_MW, MOST_PERIODS, unit_problems
from ppsr_core.case.clock import MINUTES_PER_PERIOD, periods_down, periods_up
from ppsr_core.case.model import Kind, Unit
from ppsr_core.case.wording import counted, listed
from ppsr_core.files.reading.file import quoted
from ppsr_core.files.reading.grid_builder import NO_LIMIT
from ppsr_core.files.reading.tables.cells import KINDS
from ppsr_core.files.reading.tables.columns import ask_whether_critical
from ppsr_core.files.reading.tables.contents.machines import Machines, fill_from_machines
from ppsr_core.files.reading.tables.contents.network import BusBook
from ppsr_core.files.reading.tables.fields import FIELDS, RAMPS
from ppsr_core.files.reading.tables.findings import UNUSED
from ppsr_core.files.reading.tables.headers import compact
from ppsr_core.files.reading.tables.sheet import Subject
from ppsr_core.files.reading.tables.table import BadRow, Row, Table, rows_in_words
from ppsr_core.files.reading.technologies import technology_of

_CRANKING = ("cranking_time",)
_OF_GENERATORS = ("capacity", "cranking_power", "cranking_time", *RAMPS)
_WINDOW = ("earliest", "latest")
_FIGURES = (*_OF_GENERATORS, "demand", *_WINDOW)
_COLUMN_OF = {
    "capacity_mw": ("capacity",),
    "cranking_mw": ("demand", "cranking_power"),
    "cranking_periods": _CRANKING,
    "ramping_periods": RAMPS,
    "earliest": ("earliest",),
    "latest": ("latest",),
    "min_mvar": ("min_mvar",),
    "max_mvar": ("max_mvar",),
}
_PARTICULARS: dict[str, Callable[[float], bool]] = {
    "min_mw": lambda mw: 0 <= mw <= MOST_MW,
    "cold_cranking_time": lambda minutes: 0 <= minutes <= MOST_PERIODS * MINUTES_PER_PERIOD,
    "priority": lambda rank: rank >= 1 and rank % 1 == 0,
}


def read_units(table: Table, book: BusBook | None, machines: Machines) -> list[Unit]:
    """The units, not yet told apart by id. With no `book`, only faults of the table show."""
    located = book.locate(table) if book else []
    bus_of = {row.number: bus for bus, row in located}
    kinds = _kinds_of(table)
    drop_unusable_limits(table)
    generators = defaultdict(list)
    for bus, row in located:
        if kinds.get(row.number) in (Kind.BLACK_START, Kind.GENERATOR):
            generators[bus].append(row)
    fill_from_machines(table, generators, machines)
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
        self.ignored: list[int] = []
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
        name, latest = values.get("name", ""), values.get("latest")
        cold = None if is_load else values.get("cold_cranking_time")
        unit = Unit(
            id=bus,
            bus=bus,
            kind=kind,
            capacity_mw=0.0 if is_load else values.get("capacity", 0.0),
            cranking_mw=self._drawn(row, kind),
            cranking_periods=0 if is_load else self._periods(*self._first(row, _CRANKING, needed)),
            ramping_periods=0 if is_load else self._ramping_periods(row, needed),
            earliest=earliest if waits and earliest > 1 else None,
            latest=self._periods("latest", latest) if waits and latest else None,
            name=values.get("unit") or ("" if name == bus_name else name),
            assumed=values.get("assumed", False) or self.table.findings.choices.assumed,
            in_service=values.get("in_service", True),
            min_mvar=None if is_load else values.get("min_mvar"),
            max_mvar=None if is_load else values.get("max_mvar"),
            technology=technology_of(values.get("technology", "")),
            min_mw=0.0 if is_load else values.get("min_mw", 0.0),
            cold_cranking_periods=cold
            if cold is None
            else self._periods("cold_cranking_time", cold),
            priority=int(values["priority"]) if "priority" in values else None,
        )
        if not waits and (earliest > 1 or values.get("cranking_power")):
            self.ignored.append(row.number)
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
        if self.ignored:
            what = "the cranking power and earliest start of a black-start unit"
            self.table.note(f"in {rows_in_words(self.ignored)}, ignored {what}.")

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

    def _ramping_periods(self, row: Row, needed: bool) -> int:
        key, value = self._first(row, RAMPS, needed)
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


def drop_unusable_limits(table: Table) -> None:
    """Of a table of units or generators. What a machine absorbs is often listed without a sign."""
    absorbed = re.search("lead|absor|underexc", compact(table.headers.get("min_mvar", "")))
    for row in table.rows:
        if absorbed and row.values.get("min_mvar", 0) > 0:
            row.values["min_mvar"] *= -1
    for key, is_usable in _PARTICULARS.items():
        unusable = [row for row in table.rows if not is_usable(row.values.get(key, 1))]
        for row in unusable:
            del row.values[key]
        table.leave_out(key, [row.number for row in unusable], "no unit has such a figure")
    crossed = [
        row
        for row in table.rows
        if row.values.get("min_mvar", -math.inf) > row.values.get("max_mvar", math.inf)
    ]
    for row in crossed:
        del row.values["min_mvar"], row.values["max_mvar"]
    table.leave_out("min_mvar", [row.number for row in crossed], "it is above the most Mvar")
    for row in table.rows:
        for key in row.values.keys() & {"min_mvar", "max_mvar"}:
            if abs(row.values[key]) >= NO_LIMIT:
                del row.values[key]


def names_no_unit(row: Row) -> bool:
    return "type" in row.values and KINDS.get(compact(row.values["type"]), True) is None


def _kinds_of(table: Table) -> dict[int, Kind | None]:
    """By row number. A row whose kind cannot be told is refused, and left out."""
    flagged, typed = "black_start" in table.headers, "type" in table.headers
    types = list(dict.fromkeys(row.values["type"] for row in table.rows if "type" in row.values))
    if typed and not any(KINDS.get(compact(text)) for text in types):
        if flagged or table.sheet.subject is Subject.CRITICAL_LOADS:
            typed = False
            table.note(f"ignored '{table.headers['type']}', which holds none of BS, NBS and CL.")
        elif len(types) > 1 and not any(compact(text) in KINDS for text in types):
            found = f"This holds {listed(map(quoted, types))}, and none of BS, NBS and CL."
            table.refuse(
                None, "type", f"{found} Write those, or add a column Black start of yes and no."
            )
            return {}
    if table.rows and not (typed or flagged or "demand" in table.headers):
        table.lacks("type", "black_start")
        return {}
    kinds = {}
    for row in table.rows:
        try:
            if not row.unread & {"type", "black_start"}:
                kinds[row.number] = _kind(row, row.values.get("type") if typed else None, flagged)
        except BadRow as fault:
            table.refuse(row, *fault.args)
    _tell_of_rows_without_units(table, kinds)
    return kinds


def _kind(row: Row, text: str | None, flagged: bool) -> Kind | None:
    flag, demand = row.values.get("black_start"), row.values.get("demand")
    if text is None and not (flag or _gives(row, *_OF_GENERATORS)):
        if demand or flag is not None:
            return Kind.CRITICAL_LOAD if demand else Kind.GENERATOR
        if _gives(row, *_WINDOW) and "demand" not in row.unread:
            raise BadRow("type", "This row has a start window, but no type and no critical load.")
        return None
    if text is None and flagged:
        return Kind.BLACK_START if flag else Kind.GENERATOR
    if text is None or compact(text) not in KINDS:
        fault = "The type is missing." if text is None else f"{quoted(text)} is not a type."
        raise BadRow("type", f"{fault} Write BS, NBS, CL or Trans.")
    if flag and compact(text) in ("gen", "generator"):
        return Kind.BLACK_START
    if flag is not None and flag != (KINDS[compact(text)] is Kind.BLACK_START):
        raise BadRow("black_start", f"This contradicts the type, {quoted(text)}.")
    return KINDS[compact(text)]


def _gives(row: Row, *keys: str) -> bool:
    return any(row.values.get(key) for key in keys)


def _tell_of_rows_without_units(table: Table, kinds: dict[int, Kind | None]) -> None:
    spare = [row for row in table.rows if kinds.get(row.number, True) is None]
    figures = ("capacity", "cranking_power", "demand")
    if idle := [row.number for row in spare if names_no_unit(row) and _gives(row, *figures)]:
        table.caution(None, f"ignored the figures in {rows_in_words(idle)}, whose type is no unit.")
    loads = [row.number for row in spare if _gives(row, "load") and not names_no_unit(row)]
    if not loads or table.columns["load"].chosen:
        return
    if "demand" in table.headers or Kind.CRITICAL_LOAD in kinds.values():
        table.note(f"the load in {rows_in_words(loads)} is a normal load, and not a critical one.")
    elif any("load" in row.values for row in table.rows if kinds.get(row.number)):
        text = f"column '{table.headers['load']}' is read as normal load, so no load is critical."
        table.findings.caution(table.sheet, table.headers["load"], text, True, is_open=True)
    else:
        rows = f"{rows_in_words(loads)} {'has' if len(loads) == 1 else 'have'}"
        ask_whether_critical(table.sheet, table.columns["load"], rows, table.findings)
