"""The one table of fields behind the readers, the template and docs/file-formats.md."""

from dataclasses import dataclass
from enum import StrEnum
from functools import partial

from ppsr_core.case.clock import MINUTES_PER_PERIOD


class Role(StrEnum):
    """What a table lists."""

    LINES = "lines"
    UNITS = "units"
    BUSES = "buses"
    ISLANDS = "islands"


class Form(StrEnum):
    BUS = "a bus"
    TEXT = "text"
    YES_NO = "yes or no"
    NUMBER = "a number"


@dataclass(frozen=True)
class Measure:
    """A unit of measure. `factor` leads to MW, minutes or MW a minute. `spellings` are compact."""

    name: str
    factor: float
    spellings: str


@dataclass(frozen=True)
class Field:
    """`spellings` are headers besides the title. `loose` ones yield to any that is not.

    A header that names no measure has the first, unless the field `needs_measure`. A field that
    is `decisive` changes the plan, so a header that only resembles it is asked about.
    """

    key: str
    title: str
    roles: tuple[Role, ...]
    form: Form
    meaning: str
    spellings: str = ""
    loose: str = ""
    measures: tuple[Measure, ...] = ()
    needs_measure: bool = False
    decisive: bool = False
    required: bool = False

    @property
    def header(self) -> str:
        return f"{self.title} ({self.measures[0].name})" if self.measures else self.title


MINUTES = Measure("min", 1, "min mins minute minutes")
PERIODS = Measure(
    "periods",
    MINUTES_PER_PERIOD,
    "period periods 5min 5mins 5minutes 5minperiods 5minuteperiods periodsof5min periods5min steps",
)
HOURS = Measure("h", 60, "h hr hrs hour hours hmm hhmm")
_TIME = (MINUTES, PERIODS, HOURS, Measure("s", 1 / 60, "sec secs seconds s"))
_POWER = (
    Measure("MW", 1, "mw megawatt megawatts"),
    Measure("kW", 1e-3, "kw"),
    Measure("GW", 1e3, "gw"),
)
_RATE = (
    Measure("MW/min", 1, "mwmin mwpermin mwminute mwperminute"),
    Measure("MW/period", 1 / MINUTES_PER_PERIOD, "mwperiod mwperperiod mw5min mwper5min"),
    Measure("MW/h", 1 / 60, "mwh mwhr mwhour mwperh mwperhr mwperhour"),
)
_SHARE = (Measure("%/min", 0.01, "pctmin pctpermin pctminute percentmin percentperminute"),)
_VOLTAGE = (Measure("kV", 1, "kv"),)
_NORTH = (Measure("°N", 1, "n deg degrees degn"), Measure("°S", -1, "s degs"))
_EAST = (Measure("°E", 1, "e deg degrees dege"), Measure("°W", -1, "w degw"))

_LINES, _UNITS, _BUSES, _ISLANDS = ((role,) for role in Role)
_RATE_SPELLINGS = "ramping rate, ramp up rate, ramp up, ramp, ramping"


def _end(key: str, spellings: str, loose: str) -> Field:
    meaning = "One end of a line or transformer." if key == "from" else "The other end."
    spellings = f"{key} bus, bus {key}, {key} node, {spellings}"
    loose = f"{key} bus name, {key} name, {loose}"
    return Field(key, key.title(), _LINES, Form.BUS, meaning, spellings, loose, required=True)


def _number(
    roles: tuple[Role, ...], key: str, title: str, measures: tuple[Measure, ...], *words: str
) -> Field:
    """`words` are its meaning, its spellings, and any loose ones."""
    meaning, spellings, loose = (*words, "")[:3]
    needs_measure = measures in (_TIME, _RATE, _SHARE)
    decisive = roles == _UNITS and measures != _SHARE
    return Field(
        key, title, roles, Form.NUMBER, meaning, spellings, loose, measures, needs_measure, decisive
    )


_figure = partial(_number, _UNITS)
_of_bus = partial(_number, _UNITS + _BUSES)

_ALL = (
    _end("from", "source, source bus, fbus, bus 1, bus a, node 1", "i, start"),
    _end("to", "target, target bus, tbus, bus 2, bus b, node 2", "j, end, destination"),
    Field(
        "bus",
        "Bus",
        _UNITS + _BUSES + _ISLANDS,
        Form.BUS,
        "The bus's number, or its name if no other bus has that name.",
        "node, bus i, busbar",
        "bus index, node index, substation, station",
        required=True,
    ),
    Field(
        "type",
        "Type",
        _UNITS,
        Form.TEXT,
        "BS (black-start unit), NBS (other generator), CL (critical load) or Trans (no unit).",
        "kind, bus type, node type",
        "category, role",
    ),
    Field(
        "black_start",
        "Black start",
        _UNITS,
        Form.YES_NO,
        "In place of Type: yes for a black-start unit.",
        "bs, bs unit, is bs, is black start, black start unit, black start capable",
    ),
    _figure(
        "capacity",
        "Capacity",
        _POWER,
        "Full output. If blank, it comes from the grid file.",
        "pmax, max power, max output, max capacity, full capacity, rating, max rating, rated power",
        "size, p, mw",
    ),
    _figure(
        "cranking_power",
        "Cranking power",
        _POWER,
        "What a generator draws while it cranks.",
        "crank power, cranking, crank, cranking load, start-up power, start-up load, start-up",
        "c, pc, auxiliary load",
    ),
    _figure(
        "cranking_time",
        "Cranking time",
        _TIME,
        "From the start until ramping begins. Rounded up.",
        "crank time, cranking, crank, cranking duration, start-up time, start-up",
        "tc",
    ),
    _figure(
        "ramping_time",
        "Ramping time",
        _TIME,
        "From no output to full output. Rounded up.",
        "ramp time, ramp up time, ramp, ramping",
        "tr",
    ),
    _figure(
        "ramp_rate",
        "Ramp rate",
        _RATE,
        "In place of Ramping time, which is then capacity over rate.",
        _RATE_SPELLINGS,
    ),
    _figure(
        "ramp_share",
        "Relative ramp rate",
        _SHARE,
        "A ramp rate as a share of capacity.",
        f"ramp rate, {_RATE_SPELLINGS}",
    ),
    _figure(
        "demand",
        "Critical load",
        _POWER,
        "A critical load's demand. If blank, it is taken from Cranking power.",
        "critical demand",
        "demand",
    ),
    _figure(
        "earliest",
        "Earliest start",
        _TIME,
        "Rounded up. Blank or 0: no limit.",
        "et, earliest, earliest time, earliest start time, not before, "
        "min start, min start time, critical min time",
    ),
    _figure(
        "latest",
        "Latest start",
        _TIME,
        "Rounded down. Blank or 0: no limit.",
        "lt, latest, latest time, latest start time, deadline, start by, "
        "max start, max start time, critical max time",
    ),
    Field(
        "in_service",
        "In service",
        _LINES + _UNITS + _BUSES,
        Form.YES_NO,
        "No takes the line, unit or bus out of service. Blank: yes.",
        "status, br status, line status, branch status, closed, available",
        "st, stat, state, active",
        decisive=True,
    ),
    Field(
        "out_of_service",
        "Out of service",
        _LINES + _UNITS + _BUSES,
        Form.YES_NO,
        "In place of In service. Blank: no.",
        "outage, on outage, unavailable, open, normally open",
    ),
    Field(
        "assumed",
        "Assumed",
        _UNITS,
        Form.YES_NO,
        "Yes marks the unit's figures as assumed, on the page and in reports.",
        "estimated",
    ),
    Field(
        "unit",
        "Unit",
        _UNITS,
        Form.TEXT,
        "The unit's name, or its machine id in a PSS/E file.",
        "unit name, generator name, gen name, plant, plant name",
        "unit id, machine id, gen id, generator id, generator, id",
    ),
    Field(
        "name",
        "Name",
        _UNITS + _BUSES,
        Form.TEXT,
        "Names the bus if that has no name and only this row, and otherwise the unit.",
    ),
    Field("bus_name", "Bus name", _UNITS + _BUSES, Form.TEXT, "Names a bus that has no name."),
    _of_bus("generation", "Generation", _POWER, "The bus's normal dispatch.", "pg, dispatch"),
    _of_bus("load", "Load", _POWER, "The bus's normal load.", "pd, total load", "demand"),
    _of_bus("voltage", "Voltage", _VOLTAGE, "The bus's base voltage.", "base kv, baskv, kv"),
    _of_bus("latitude", "Latitude", _NORTH, "In decimal degrees.", "lat"),
    _of_bus("longitude", "Longitude", _EAST, "In decimal degrees.", "lon, long, lng"),
    _of_bus("x", "X", (), "In place of Longitude, on a plane.", "easting, x coordinate"),
    _of_bus("y", "Y", (), "In place of Latitude, growing northward.", "northing, y coordinate"),
    Field(
        "island",
        "Island",
        _ISLANDS,
        Form.TEXT,
        "The island's black-start bus, or any label that its buses share. Blank: free.",
        "partition, subsystem",
        "group, section, zone, area, black start, black start bus",
        required=True,
    ),
)
FIELDS = {field.key: field for field in _ALL}


def fields_of(role: Role) -> list[Field]:
    return [field for field in _ALL if role in field.roles]
