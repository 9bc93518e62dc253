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
from ppsr_core.files.reading.headers import compact
from ppsr_core.files.reading.table import Row, Table, rows_in_words
from ppsr_core.files.reading.text import quoted

_KIND_WORDS = {
    Kind.BLACK_START: "bs bsu blackstart blackstartunit blackstartgenerator",
    Kind.GENERATOR: "nbs nbsu gen generator nonblackstart nonblackstartunit nonblackstartgenerator",
    Kind.CRITICAL_LOAD: "cl load criticalload critical",
    None: "trans transshipment transmission transit none empty bus",
}
_KINDS = {word: kind for kind, words in _KIND_WORDS.items() for word in words.split()} | {"": None}
_RAMPS = ("ramping_time", "ramp_rate", "ramp_share")
_FIGURES = ("capacity", "cranking_power", "cranking_time", *_RAMPS, "demand", "earliest", "latest")
_COLUMN_OF = {
    "capacity_mw": ("capacity",),
    "cranking_mw": ("demand", "cranking_power"),
    "cranking_periods": ("cranking_time",),
    "ramping_periods": _RAMPS,
    "earliest": ("earliest",),
    "latest": ("latest",),
}


def names_no_unit(row: Row) -> bool:
    return "type" in row.values and _KINDS.get(compact(row.values["type"]), True) is None


def read_units(
    table: Table, book: BusBook | None, machines: Mapping[str, Sequence[Machine]]
) -> list[Unit]:
    """The units, not yet told apart by id. With no `book`, only faults of the table show."""
    located = book.locate(table) if book else []
    bus_of = {row.number: bus for bus, row in located}
    kinds = _kinds(table)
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
            units += [unit] if site else []
    maker.tell()
    if free := [u.bus for u in units if u.kind is Kind.CRITICAL_LOAD and not u.cranking_mw]:
        table.note(f"the critical load at bus {listed(free)} has a demand of 0 MW.")
    if book and (dead := [unit.bus for unit in units if not book.buses[unit.bus].in_service]):
        table.note(f"units at buses that are out of service are not started: bus {listed(dead)}.")
    return units


def _kinds(table: Table) -> dict[int, Kind | None]:
    """By row number. A row whose kind cannot be told is refused, and left out."""
    flagged = "black_start" in table.headers
    typed = "type" in table.headers
    if (
        typed
        and flagged
        and not any(_KINDS.get(compact(r.values.get("type", ""))) for r in table.rows)
    ):
        typed = False
        table.note(f"ignored '{table.headers['type']}', which holds none of BS, NBS and CL.")
    if table.rows and not (typed or flagged or "demand" in table.headers):
        table.lacks("type", "black_start")
        return {}
    kinds: dict[int, Kind | None] = {}
    for row in table.rows:
        text, flag = row.values.get("type") if typed else None, row.values.get("black_start")
        generates = any(row.values.get(key) for key in _FIGURES[:6])
        if row.unread & {"type", "black_start"}:
            continue
        if text is None and not (flag or generates):
            kinds[row.number] = Kind.CRITICAL_LOAD if row.values.get("demand") else None
            if flag is not None and not row.values.get("demand"):
                kinds[row.number] = Kind.GENERATOR
        elif text is None and flagged:
            kinds[row.number] = Kind.BLACK_START if flag else Kind.GENERATOR
        elif text is None or compact(text) not in _KINDS:
            fault = "The type is missing." if text is None else f"{quoted(text)} is not a type."
            table.refuse(row, "type", f"{fault} Write BS, NBS, CL or Trans.")
        elif flag and compact(text) in ("gen", "generator"):
            kinds[row.number] = Kind.BLACK_START
        elif flag is not None and flag != (_KINDS[compact(text)] is Kind.BLACK_START):
            table.refuse(row, "black_start", f"This contradicts the type, {quoted(text)}.")
        else:
            kinds[row.number] = _KINDS[compact(text)]
    if idle := [r.number for r in table.rows if names_no_unit(r) and r.values.get("capacity")]:
        table.note(f"ignored the figures in {rows_in_words(idle)}, whose type is no unit.")
    return kinds


class _Maker:
    """Makes units from rows, and keeps track of what it rounds and ignores."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.rounded: Counter[str] = Counter()
        self.ignored: defaultdict[str, list[int]] = defaultdict(list)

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
        )
        if not waits and (earliest > 1 or values.get("cranking_power")):
            self.ignored["the cranking power and earliest start of a black-start unit"] += [
                row.number
            ]
        if not is_load and values.get("demand"):
            self.ignored["a critical load in a generator's row; give it a row of its own"] += [
                row.number
            ]
        for problem in unit_problems(unit):
            given = (key for key in _COLUMN_OF[str(problem.field)] if key in values)
            self.table.refuse(row, next(given, None), problem.message)
        return unit

    def tell(self) -> None:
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
