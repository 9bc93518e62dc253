"""The one table of fields behind the readers, the template and docs/file-formats.md."""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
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


class Base(StrEnum):
    """What an electrical figure is relative to, where that is not the grid's 100 MVA."""

    GRID = "grid"
    VOLTAGE = "voltage"
    RATING = "rating"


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
    base: Base = Base.GRID


@dataclass(frozen=True)
class Field:
    """`spellings` are headers besides the title. `loose` ones yield to any that is not.

    A header that names no measure has the first, unless the field `needs_measure`. A field that
    is `decisive` changes the plan, so a header that only resembles it is asked about.

    `tentative` headers yield to all others, and count only if the cells fit. `within` holds
    more of them for single roles. A `lenient` field never keeps a file from opening.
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
    tentative: str = ""
    within: tuple[tuple[Role, str], ...] = ()
    lenient: bool = False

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

_PER_UNIT = (
    Measure("pu", 1, "pu perunit puon100mva pu100mva"),
    Measure("% on 100 MVA", 0.01, "pcton100mva pct100mva"),
    Measure("pu on rating", 1, "puonrating", Base.RATING),
    Measure("% on rating", 0.01, "pctonrating", Base.RATING),
)
SIEMENS = Measure("S", 1, "s siemens mho", Base.VOLTAGE)
_SIEMENS = (SIEMENS, Measure("µS", 1e-6, "\u03bcs microsiemens", Base.VOLTAGE))
_IMPEDANCE = (*_PER_UNIT, Measure("ohm", 1, "ohm ohms \u03c9", Base.VOLTAGE))
_APPARENT = (Measure("MVA", 1, "mva mw"), Measure("kVA", 1e-3, "kva"))
_REACTIVE = (Measure("Mvar", 1, "mvar mvars"), Measure("kvar", 1e-3, "kvar"))
_ANGLE = (Measure("degrees", 1, "degrees degree deg"),)

_LINES, _UNITS, _BUSES, _ISLANDS, _LOADS, _GENERATORS, _SHUNTS = ((role,) for role in Role)
_AT_BUSES = _UNITS + _BUSES + _LOADS + _GENERATORS + _SHUNTS
_RATE_SPELLINGS = "ramping rate, ramp up rate, ramp up, ramp, ramping"


def _end(key: str, spellings: str, loose: str, tentative: str) -> Field:
    meaning = "One end of a line or transformer." if key == "from" else "The other end."
    spellings = f"{key} bus, bus {key}, {key} node, {spellings}"
    loose = f"{key} bus name, {key} name, {loose}"
    field = Field(key, key.title(), _LINES, Form.BUS, meaning, spellings, loose, required=True)
    return replace(field, tentative=tentative)


def _number(
    roles: tuple[Role, ...],
    key: str,
    title: str,
    measures: tuple[Measure, ...],
    *words: str,
    also: tuple[Role, ...] = (),
    **more: Any,
) -> Field:
    """`words` are its meaning, its spellings, and any loose and tentative ones."""
    meaning, spellings, loose, tentative = (*words, "", "")[:4]
    needs_measure = measures in (_TIME, _RATE, _SHARE)
    decisive = roles == _UNITS and measures != _SHARE
    field = Field(
        key,
        title,
        roles + also,
        Form.NUMBER,
        meaning,
        spellings,
        loose,
        measures,
        needs_measure,
        decisive,
    )
    return replace(field, tentative=tentative, **more)


_figure = partial(_number, _UNITS)
_of_bus = partial(_number, _UNITS + _BUSES + _LOADS + _GENERATORS)
_of_line = partial(_number, _LINES, lenient=True)
_of_machine = partial(_number, _UNITS + _GENERATORS, lenient=True)
_of_shunt = partial(_number, _UNITS + _BUSES + _SHUNTS, lenient=True)

_ALL = (
    _end(
        "from",
        "source, source bus, fbus, bus 1, bus a, node 1",
        "i, start",
        "fr bus, start bus, start node, sending bus, sending end, end 1, "
        "terminal 1, bus i, hv bus, hv node, bus hv, high side bus, primary bus, winding 1 bus, "
        "from substation, from station",
    ),
    _end(
        "to",
        "target, target bus, tbus, bus 2, bus b, node 2",
        "j, end, destination",
        "end bus, end node, receiving bus, receiving end, end 2, "
        "terminal 2, bus j, lv bus, lv node, bus lv, low side bus, secondary bus, winding 2 bus, "
        "to substation, to station",
    ),
    Field(
        "third",
        "Third bus",
        _LINES,
        Form.BUS,
        "Makes the row a three-winding transformer. Blank or 0: none.",
        tentative="tertiary bus, tertiary node, tv bus, mv bus, mv node, bus mv, winding 3 bus, "
        "bus k, last bus",
    ),
    Field(
        "circuit",
        "Circuit",
        _LINES,
        Form.TEXT,
        "The line's id among parallel ones.",
        "circuit id, circuit number, circuit no, ckt, ckt id, cct",
        "id, uid",
        lenient=True,
    ),
    Field(
        "bus",
        "Bus",
        _AT_BUSES + _ISLANDS,
        Form.BUS,
        "The bus's number, or its name if no other bus has that name.",
        "node, bus i, busbar",
        "bus index, node index, substation, station",
        required=True,
    ),
    Field(
        "type",
        "Type",
        _UNITS + _SHUNTS,
        Form.TEXT,
        "BS (black-start unit), NBS (other generator), CL (critical load) or Trans (no unit). "
        "Of a shunt: reactor or capacitor.",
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
        "p nom, max mw, mw max, max p, installed capacity, nameplate capacity, rated capacity",
        also=_GENERATORS,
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
        "essential load, priority load, vital load",
    ),
    _figure(
        "earliest",
        "Earliest start",
        _TIME,
        "Rounded up. Blank or 0: no limit.",
        "et, earliest, earliest time, earliest start time, not before, "
        "min start, min start time, critical min time",
        "",
        "tcmin, minimum start time, minimum start, minimum start-up time, min start-up time, "
        "critical minimum time, critical minimum interval, minimum critical time, "
        "min critical time, "
        "start after, not until, no earlier than, available from, available after, window start, "
        "start window from",
    ),
    _figure(
        "latest",
        "Latest start",
        _TIME,
        "Rounded down. Blank or 0: no limit.",
        "lt, latest, latest time, latest start time, deadline, start by, "
        "max start, max start time, critical max time",
        "",
        "tcmax, maximum start time, maximum start, maximum start-up time, max start-up time, "
        "critical maximum time, critical maximum interval, maximum critical time, "
        "max critical time, "
        "must start by, must start before, must start within, start before, start within, "
        "not after, "
        "no later than, restore by, restore within, needed by, window end, start window to",
    ),
    Field(
        "in_service",
        "In service",
        _LINES + _AT_BUSES,
        Form.YES_NO,
        "No takes the line, unit or bus out of service. Blank: yes.",
        "status, br status, line status, branch status, closed, available",
        "st, stat, state, active",
        decisive=True,
        tentative="enabled, in operation, operational, in use, service status, availability",
        # In a blackout, a unit or a bus that is not online is still to be restored.
        within=((Role.LINES, "connected"), (Role.LOADS, "connected, on, on off, load status")),
    ),
    Field(
        "normal_state",
        "Normal state",
        _LINES,
        Form.YES_NO,
        "Of a switch: open (NO, 0) or closed (NC, 1). An open one is out of service.",
        tentative="normal status, normal position, normally closed, switch, switch state, "
        "switch status, "
        "switch position, breaker, breaker state, breaker status, breaker position, cb status, "
        "open closed, closed open, is closed, no nc",
    ),
    Field(
        "out_of_service",
        "Out of service",
        _LINES + _AT_BUSES,
        Form.YES_NO,
        "In place of In service. Blank: no.",
        "outage, on outage, unavailable, open, normally open",
        tentative="normal open, normally open point, nop, is open, disabled, "
        "retired, decommissioned",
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
        _UNITS + _GENERATORS,
        Form.TEXT,
        "The unit's name, or its machine id in a PSS/E file.",
        "unit name, generator name, gen name, plant, plant name",
        "unit id, machine id, gen id, generator id, generator, id",
        within=((Role.GENERATORS, "name, gen uid"),),
    ),
    Field(
        "name",
        "Name",
        _UNITS + _BUSES + _LOADS,
        Form.TEXT,
        "Names the bus if that has no name and only this row, and otherwise the unit.",
    ),
    Field("bus_name", "Bus name", _AT_BUSES, Form.TEXT, "Names a bus that has no name."),
    _number(
        _UNITS + _BUSES + _GENERATORS,
        "generation",
        "Generation",
        _POWER,
        "The bus's normal dispatch.",
        "pg, dispatch",
        "",
        "pgen, mw gen, gen mw, mw generation, mw inj, active generation",
        within=((Role.GENERATORS, "p set, output"),),
    ),
    _number(
        _UNITS + _BUSES + _LOADS,
        "load",
        "Load",
        _POWER,
        "The bus's normal load.",
        "pd, total load",
        "demand",
        "mw load, mw demand, pload, load p, pl, active load, real load, bus load, normal load, "
        "peak load, "
        "peak demand, consumption",
        within=((Role.LOADS, "p, mw, p set, power, active power, size"),),
    ),
    _of_bus(
        "voltage",
        "Voltage",
        _VOLTAGE,
        "The bus's base voltage.",
        "base kv, baskv, kv",
        "",
        "v nom, vn, nom kv, nominal voltage, base voltage",
    ),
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
    _of_line("resistance", "Resistance", _IMPEDANCE, "In series. Blank: 0.", "r, br r, line r, r1"),
    _of_line("reactance", "Reactance", _IMPEDANCE, "In series.", "x, br x, line x, x1"),
    _of_line(
        "charging",
        "Charging",
        _PER_UNIT + _SIEMENS,
        "The whole line's susceptance. Blank: 0.",
        "b, br b, line b, b1, bc, charging b, line charging, susceptance, total charging",
    ),
    _of_line(
        "tap",
        "Tap",
        (),
        "The off-nominal ratio at the From end. Blank or 0: 1.",
        "tap ratio, ratio, tr ratio, turns ratio",
    ),
    _of_line(
        "shift",
        "Shift",
        _ANGLE,
        "The phase shift at the From end.",
        "phase shift, shift angle",
        "angle",
    ),
    _of_line(
        "rating",
        "Rating",
        _APPARENT,
        "The normal rating. Blank or 0: none.",
        "rate a, rate 1, normal rating, cont rating, continuous rating, s nom, sn, mva rating",
        "mva, limit, thermal limit, capacity",
    ),
    _of_line(
        "line_voltage",
        "Line voltage",
        _VOLTAGE,
        "For ohms and siemens. Blank: the From bus's voltage.",
        "voltage, base kv, kv, v nom",
    ),
    _of_line(
        "base_mva",
        "Base power",
        _APPARENT[:1],
        "What the row's per-unit figures are on. Blank: 100 MVA.",
        "base mva, mva base, sbase",
    ),
    _of_line(
        "switching_time",
        "Switching time",
        _TIME,
        "The time to close this line, under the switching rule.",
        "switching, switch time, closing time, time to close, energising time, energizing time, "
        "energization time",
    ),
    _of_machine(
        "min_mvar",
        "Min Mvar",
        _REACTIVE,
        "The least that the unit gives: below 0 if it absorbs.",
        "qmin, min q, mvar min, min reactive power",
    ),
    _of_machine(
        "max_mvar",
        "Max Mvar",
        _REACTIVE,
        "The most that the unit gives.",
        "qmax, max q, mvar max, max reactive power",
    ),
    _of_shunt(
        "shunt_mw",
        "Shunt G",
        (_POWER[0], SIEMENS),
        "What a shunt draws at 1 pu.",
        "gs, mw shunt g, g shunt, shunt mw",
        within=((Role.SHUNTS, "g"),),
    ),
    _of_shunt(
        "shunt_mvar",
        "Shunt B",
        (*_REACTIVE, SIEMENS),
        "What a shunt gives at 1 pu: below 0 for a reactor.",
        "mvar shunt b, b shunt, shunt mvar",
        within=((Role.SHUNTS, "b, bs, q, mvar, size, rating"),),
    ),
)
FIELDS = {field.key: field for field in _ALL}


def fields_of(role: Role) -> list[Field]:
    return [field for field in _ALL if role in field.roles]
