"""The fields of fields.toml, from which the readers, the template and the docs all come."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from importlib.resources import files
from itertools import product
from typing import Any

from ppsr_core.case.clock import MINUTES_PER_PERIOD


class Role(StrEnum):
    """What a table lists."""

    LINES = "lines"
    UNITS = "units"
    BUSES = "buses"
    ISLANDS = "islands"
    LOADS = "loads"
    GENERATORS = "generators"
    SHUNTS = "shunts"
    TECHNOLOGIES = "technologies"


class Base(StrEnum):
    """What an electrical figure is relative to. The grid's MVA is 100 unless the table says so."""

    GRID = "grid"
    VOLTAGE = "voltage"
    RATING = "rating"
    FIXED = "fixed"


class Form(StrEnum):
    BUS = "a bus"
    TEXT = "text"
    YES_NO = "yes or no"
    NUMBER = "a number"


@dataclass(frozen=True, eq=False)
class Measure:
    """A unit of measure. `factor` leads to MW, minutes or MW a minute. `spellings` are compact.

    One that goes by a line's length has the km of that length as its `per_km`.
    """

    name: str
    factor: float
    spellings: str
    base: Base = Base.GRID
    per_km: float = 0.0


@dataclass(frozen=True, eq=False)
class Field:
    """`spellings` are headers besides the title. `loose` ones yield to any that is not.

    A header that names no measure has the first, unless the field `needs_measure`. A field that
    is `decisive` changes the plan, so a header that only resembles it is asked about.

    `tentative` headers yield to all others, and count only if the cells fit. `within` holds
    more of them for single roles. A `lenient` field never keeps a file from opening. No plan
    depends on one that is `descriptive`, so a fault in it is worth a note, and no caution.
    """

    key: str
    title: str
    roles: tuple[Role, ...]
    meaning: str
    form: Form = Form.NUMBER
    spellings: str = ""
    loose: str = ""
    measures: tuple[Measure, ...] = ()
    decisive: bool = False
    required: bool = False
    tentative: str = ""
    within: tuple[tuple[Role, str], ...] = ()
    lenient: bool = False
    descriptive: bool = False

    @property
    def needs_measure(self) -> bool:
        return self.measures in (_MEASURES["time"], _MEASURES["rate"], _MEASURES["share"])

    @property
    def header(self) -> str:
        named = not self.measures or self.title.endswith(self.measures[0].name)
        return self.title if named else f"{self.title} ({self.measures[0].name})"


MINUTES = Measure("min", 1, "min mins minute minutes")
PERIODS = Measure(
    "periods",
    MINUTES_PER_PERIOD,
    "period periods 5min 5mins 5minutes 5minperiods 5minuteperiods periodsof5min periods5min steps",
)
HOURS = Measure("h", 60, "h hr hrs hour hours hmm hhmm")
SIEMENS = Measure("S", 1, "s siemens mho", Base.VOLTAGE)
_MW, _MVA = Measure("MW", 1, "mw megawatt megawatts"), Measure("MVA", 1, "mva mw")
_REACTIVE = (Measure("Mvar", 1, "mvar mvars"), Measure("kvar", 1e-3, "kvar"))
PERCENT = Measure("%", 0.01, "pct percent")
_PU = Measure("pu", 1, "pu perunit")
_PER_UNIT = (
    _PU,
    PERCENT,
    Measure("% on 100 MVA", 0.01, "pcton100mva pct100mva", Base.FIXED),
    Measure("pu on rating", 1, "puonrating puonownbase", Base.RATING),
    Measure("% on rating", 0.01, "pctonrating pctonownbase", Base.RATING),
)
_OHM = Measure("ohm", 1, "ohm ohms \u03c9", Base.VOLTAGE)
_MICROSIEMENS = Measure(
    "µS", 1e-6, "\u03bcs microsiemens micros micromho micromhos umho \u03bcmho", Base.VOLTAGE
)
_SIEMENS = (SIEMENS, Measure("mS", 1e-3, "ms millisiemens", Base.VOLTAGE), _MICROSIEMENS)
_LENGTHS = (
    Measure("km", 1, "km kilometres kilometers"),
    Measure("mi", 1.609344, "mi mile miles"),
    Measure("m", 1e-3, "m metres meters"),
)


def _by_length(*measures: Measure) -> Iterator[Measure]:
    for measure, length in product(measures, _LENGTHS[:2]):
        parts = product(measure.spellings.split(), ("", "per"), length.spellings.split())
        name, spellings = f"{measure.name}/{length.name}", " ".join(map("".join, parts))
        yield Measure(name, measure.factor, spellings, measure.base, length.factor)


_MEASURES = {
    "time": (MINUTES, PERIODS, HOURS, Measure("s", 1 / 60, "sec secs seconds s")),
    "power": (_MW, Measure("kW", 1e-3, "kw"), Measure("GW", 1e3, "gw")),
    "rate": (
        Measure("MW/min", 1, "mwmin mwpermin mwminute mwperminute"),
        Measure("MW/period", 1 / MINUTES_PER_PERIOD, "mwperiod mwperperiod mw5min mwper5min"),
        Measure("MW/h", 1 / 60, "mwh mwhr mwhour mwperh mwperhr mwperhour"),
    ),
    "share": (Measure("%/min", 0.01, "pctmin pctpermin pctminute percentmin percentperminute"),),
    "percent": (Measure("%", 1, "pct percent"),),
    "voltage": (Measure("kV", 1, "kv"),),
    "north": (Measure("°N", 1, "n deg degrees degn"), Measure("°S", -1, "s degs")),
    "east": (Measure("°E", 1, "e deg degrees dege"), Measure("°W", -1, "w degw")),
    "impedance": (*_PER_UNIT, _OHM, *_by_length(_OHM, _PU)),
    "susceptance": (
        *_PER_UNIT,
        *_SIEMENS,
        Measure("Mvar", 0.01, "mvar mvars", Base.FIXED),
        Measure("kvar", 1e-5, "kvar", Base.FIXED),
        *_by_length(SIEMENS, _MICROSIEMENS, _PU),
    ),
    "conductance": (
        *_PER_UNIT,
        *_SIEMENS,
        Measure("MW", 0.01, "mw", Base.FIXED),
        *_by_length(_MICROSIEMENS),
    ),
    "length": _LENGTHS,
    "apparent": (_MVA, Measure("kVA", 1e-3, "kva")),
    "base": (_MVA,),
    "reactive": _REACTIVE,
    "angle": (Measure("degrees", 1, "degrees degree deg"),),
    "shunt_g": (_MW, SIEMENS),
    "shunt_b": (*_REACTIVE, SIEMENS),
}


def _field(key: str, entry: dict[str, Any]) -> Field:
    return Field(
        key,
        roles=tuple(map(Role, entry.pop("roles"))),
        form=Form(entry.pop("form", Form.NUMBER)),
        measures=_MEASURES[entry.pop("measures")] if "measures" in entry else (),
        within=tuple((Role(role), names) for role, names in entry.pop("within", {}).items()),
        **entry,
    )


_ENTRIES = tomllib.loads((files(__package__) / "fields.toml").read_text(encoding="utf-8"))
FIELDS = {key: _field(key, entry) for key, entry in _ENTRIES.items()}
# Three ways to say how fast a generator ramps.
RAMPS = ("ramping_time", "ramp_rate", "ramp_share")


def fields_of(role: Role) -> list[Field]:
    return [field for field in FIELDS.values() if role in field.roles]
