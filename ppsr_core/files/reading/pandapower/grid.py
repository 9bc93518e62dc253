"""A grid from a pandapower network."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Mapping

from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Bus
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.file import File, quoted
from ppsr_core.files.reading.grid_builder import DC_NOTE, Circuit, GridBuilder, quotient, turned
from ppsr_core.files.reading.pandapower.elements import (
    Element,
    Tables,
    json_tables,
    workbook_tables,
)

# The rows of a table of steps, by characteristic and step.
Steps = Mapping[tuple[str, str], Element]

_WINDINGS = ("hv", "mv", "lv")
_DC_LINES = ("dcline", "line_dc")
_CONVERTERS = ("svc", "ssc", "vsc", "b2b_vsc", "bi_vsc", "vsc_stacked", "vsc_bipolar")
_TABLES = frozenset(
    (
        *("bus", "bus_geodata", "line", "trafo", "trafo3w", "impedance", "tcsc", "switch"),
        *("ext_grid", "res_ext_grid", "gen", "sgen", "asymmetric_sgen", "storage"),
        *("load", "asymmetric_load", "motor", "ward", "xward", "shunt"),
        *("trafo_characteristic_table", "shunt_characteristic_table"),
        *_DC_LINES,
        *_CONVERTERS,
    )
)
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": tuple(f"{side}_bus" for side in _WINDINGS),
}


def read_network(file: File) -> tuple[Grid, list[str]]:
    tables = (workbook_tables if file.members else json_tables)(file, _TABLES)
    net = _Net(defaultdict(list, tables))
    net.add_links()
    net.add_generators()
    net.add_loads()
    if any(map(tables.get, _DC_LINES)):
        net.builder.notes.append(DC_NOTE)
    names = [row.name for kind in _CONVERTERS for row in tables.get(kind, ())]
    net.builder.leave_out("converters and static compensators", names, "ppsr has no model of them")
    return net.builder.grid(file.stem)


class _Net:
    def __init__(self, tables: Tables) -> None:
        if any("p_kw" in row.cells for kind in ("load", "gen", "sgen") for row in tables[kind][:1]):
            raise InputError("This is from pandapower 1. Save it again with a later version.")
        self._tables, rows = tables, tables["bus"]
        counts = Counter(row.index for row in rows)
        if repeated := [index or "a blank" for index, n in counts.items() if n > 1 or not index]:
            raise InputError(f"Each bus needs an index of its own. Repeated: {listed(repeated)}.")
        # A case that came from MATPOWER or PSS/E has its bus numbers as names.
        names = [row.text("name") for row in rows]
        numbered = all(map(str.isdecimal, names)) and len(set(names)) == len(names)
        self._ids = dict(zip(counts, names if numbered else counts, strict=True))
        places = {row.index: row for row in tables["bus_geodata"]}
        buses = [_bus(row, self._ids[row.index], places.get(row.index)) for row in rows]
        self.builder = GridBuilder(buses)
        if any(index != bus for index, bus in self._ids.items()):
            self.builder.notes.append("buses go by the numbers in their names, not by index.")

    def add_links(self) -> None:
        tables, builder, opened = self._tables, self.builder, self._open_ends()
        hertz = next((row.figure("f_hz") for row in tables["parameters"]), math.nan)
        steps = self._steps("trafo_characteristic_table")
        for kind in _ENDS:
            for row in tables[kind]:
                ends = [self._bus_of(row, column) for column in _ENDS[kind]]
                on, name = row.says("in_service"), row.text("name")
                live = [on and (kind, row.index, bus) not in opened for bus in ends]
                if kind == "trafo3w":
                    builder.add_three_windings(ends, live, name, _three_windings(row, steps))
                    continue
                kv = builder.kv(ends[0])
                circuit = _line(row, kv, hertz) if kind == "line" else _two_windings(row, steps)
                builder.add_link(ends[0], ends[1], all(live), name, circuit)
        for row in (*tables["impedance"], *tables["tcsc"]):
            source, target = self._bus_of(row, "from_bus"), self._bus_of(row, "to_bus")
            kvs = builder.kv(source), builder.kv(target)
            series = _impedance(row, *kvs) if row.table == "impedance" else None
            builder.add_link(source, target, row.says("in_service"), row.text("name"), series)
        if names := [row.name for row in tables["tcsc"]]:
            builder.notes.append(f"series compensators count as bypassed: {listed(names)}.")
        for row in tables["switch"]:
            if row.text("et") == "b":
                source, target = self._bus_of(row, "bus"), self._bus_of(row, "element")
                # pandapower takes a switch's resistance for twice its reactance.
                ohms = row.figure("z_ohm") * (2 + 1j) / math.sqrt(5)
                switch = Circuit(ohms) if ohms.real > 0 else None
                builder.add_link(source, target, row.says("closed"), row.text("name"), switch)

    def add_generators(self) -> None:
        results = {row.index: row for row in self._tables["res_ext_grid"]}
        for kind in ("ext_grid", "gen", "sgen", "asymmetric_sgen", "storage"):
            for row in self._tables[kind]:
                bus, live = self._bus_of(row, "bus"), row.says("in_service")
                most = row.figure("max_p_mw")
                mvar = row.figure("min_q_mvar"), row.figure("max_q_mvar")
                mw = _mw(results.get(row.index, row) if kind == "ext_grid" else row)
                if kind == "storage":
                    # Its figures are those of a load.
                    mw, most, mvar = -mw, -row.figure("min_p_mw"), (-mvar[1], -mvar[0])
                self.builder.add_machine(bus, row.text("name"), live, most, mvar)
                if live:
                    self.builder.add_generation(bus, mw)

    def add_loads(self) -> None:
        builder, steps = self.builder, self._steps("shunt_characteristic_table")
        for kind in ("load", "asymmetric_load", "motor", "ward", "xward", "shunt"):
            for row in self._tables[kind]:
                bus = self._bus_of(row, "bus")
                if not row.says("in_service"):
                    continue
                if kind == "shunt":
                    step = _step_of(row, steps, "step_dependency_table", "step")
                    ratio = quotient(builder.kv(bus), row.figure("vn_kv", builder.kv(bus))).real
                    times = ratio * ratio * (1.0 if step else row.figure("step", 1.0))
                    mw, mvar = ((step or row).figure(key) * times for key in ("p_mw", "q_mvar"))
                    builder.add_shunt(bus, mw, -mvar)
                else:
                    builder.add_load(bus, _mw(row))
                    builder.add_shunt(bus, row.figure("pz_mw"), -row.figure("qz_mvar"))

    def _bus_of(self, row: Element, column: str) -> str:
        if (bus := self._ids.get(row.text(column))) is None:
            raise row.refusal(column, f"The bus table has no bus {quoted(row.text(column))}.")
        return bus

    def _open_ends(self) -> set[tuple[str, str, str]]:
        ends = {
            (kind, row.index, self._bus_of(row, column))
            for kind in (_ENDS if self._tables["switch"] else ())
            for row in self._tables[kind]
            for column in _ENDS[kind]
        }
        opened = set()
        for row in self._tables["switch"]:
            if (letter := row.text("et")) != "b" and not row.says("closed"):
                end = (_SWITCHED.get(letter, ""), row.text("element"), self._bus_of(row, "bus"))
                if end not in ends:
                    raise row.refusal("element", "No such line or transformer ends at its bus.")
                opened.add(end)
        return opened

    def _steps(self, table: str) -> Steps:
        return {(r.text("id_characteristic"), r.text("step")): r for r in self._tables[table]}


def _bus(row: Element, bus: str, place: Element | None) -> Bus:
    name, kv = row.text("name"), row.figure("vn_kv")
    place = place or _point(row.cells.get("geo"))
    x, y = place.figure("x"), place.figure("y")
    longitude, latitude = (None, None) if math.isnan(x + y) else (x, y)
    base_kv, live = kv if kv > 0 else None, row.says("in_service")
    return Bus(bus, "" if name == bus else name, 0.0, 0.0, base_kv, longitude, latitude, live)


def _point(geo: object) -> Element:
    """GeoJSON, which a workbook holds as JSON once more."""
    try:
        while isinstance(geo, str):
            geo = json.loads(geo)
        x, y = geo["coordinates"][:2] if isinstance(geo, dict) else (None, None)
    except (ValueError, TypeError, KeyError, RecursionError):
        x, y = None, None
    return Element("geo", None, {"x": x, "y": y})


def _line(row: Element, kv: float, hertz: float) -> Circuit:
    km, parallel = row.figure("length_km"), row.figure("parallel", 1.0)
    ohms = complex(row.figure("r_ohm_per_km"), row.figure("x_ohm_per_km")) * km
    farads = row.figure("c_nf_per_km", 0.0) * 1e-9 * km * parallel
    rating = math.sqrt(3) * kv * row.figure("max_i_ka") * row.figure("df", 1.0) * parallel
    return Circuit(quotient(ohms, parallel), farads and math.tau * hertz * farads, 1.0, rating)


def _impedance(row: Element, source_kv: float, target_kv: float) -> Circuit:
    base_ohms = quotient(target_kv * target_kv, row.figure("sn_mva")).real
    ohms = complex(row.figure("rft_pu"), row.figure("xft_pu")) * base_ohms
    siemens = quotient(row.figure("bf_pu", 0.0) + row.figure("bt_pu", 0.0), base_ohms).real
    return Circuit(ohms, siemens, quotient(target_kv, source_kv))


def _mw(row: Element) -> float:
    if row.table.startswith("asymmetric"):
        return sum(row.power(f"p_{phase}_mw") for phase in "abc")
    if row.table == "motor":
        shaft = row.power("pn_mech_mw") * row.figure("loading_percent", 100.0)
        return quotient(shaft, row.figure("efficiency_percent", 100.0)).real
    return row.power("ps_mw" if row.table.endswith("ward") else "p_mw")


def _two_windings(row: Element, steps: Steps) -> Circuit:
    """At the taps where it stands."""
    step = _step_of(row, steps, "tap_dependency_table", "tap_pos")
    parallel, mva = row.figure("parallel", 1.0), row.figure("sn_mva")
    high, low = (row.figure(f"vn_{side}_kv") * _tap(row, side, step) for side in ("hv", "lv"))
    squared = abs(low) * abs(low)
    return Circuit(
        quotient(_percent(step or row, "") / 100 * squared, mva * parallel),
        quotient(_magnetising_mvar(row, mva) * parallel, squared).real,
        quotient(low, high) * turned(1, -row.figure("shift_degree", 0.0)),
        mva * row.figure("df", 1.0) * parallel,
    )


def _three_windings(row: Element, steps: Steps) -> list[Circuit]:
    """The star point has the rated voltage of the high side."""
    step = _step_of(row, steps, "tap_dependency_table", "tap_pos")
    star_kv, mva = row.figure("vn_hv_kv"), [row.figure(f"sn_{side}_mva") for side in _WINDINGS]
    # Each short-circuit voltage is that from its winding to the next.
    pairs = [
        quotient(_percent(step or row, f"_{side}") / 100, min(mva[n], mva[(n + 1) % 3]))
        for n, side in enumerate(_WINDINGS)
    ]
    windings = []
    for n, side in enumerate(_WINDINGS):
        ohms = (pairs[n] + pairs[n - 1] - pairs[n - 2]) / 2 * star_kv * star_kv
        tap = _tap(row, side, step)
        if row.text("tap_at_star_point").lower() in ("true", "1"):
            ohms *= abs(tap) * abs(tap)
            tap = quotient(1, tap)
        shift = turned(1, row.figure(f"shift_{side}_degree", 0.0))
        ratio = quotient(star_kv, row.figure(f"vn_{side}_kv") * tap) * shift
        mvar = _magnetising_mvar(row, mva[0]) if n == 0 else 0.0
        windings.append(Circuit(ohms, quotient(mvar, star_kv * star_kv).real, ratio, mva[n]))
    return windings


def _step_of(row: Element, steps: Steps, switch: str, position: str) -> Element | None:
    if row.text(switch).lower() not in ("true", "1"):
        return None
    return steps.get((row.text("id_characteristic_table"), row.text(position)))


def _percent(row: Element, side: str) -> complex:
    whole, real = row.figure(f"vk{side}_percent"), row.figure(f"vkr{side}_percent")
    squared = whole * whole - real * real
    return complex(real, math.copysign(math.sqrt(squared), whole) if squared >= 0 else math.nan)


def _magnetising_mvar(row: Element, mva: float) -> float:
    whole, lost = row.figure("i0_percent", 0.0) / 100 * mva, row.figure("pfe_kw", 0.0) / 1000
    return -math.sqrt(max(whole * whole - lost * lost, 0.0))


def _tap(row: Element, side: str, step: Element | None) -> complex:
    """The factor by which the tap changers alter that side's rated voltage."""
    factor: complex = 1.0
    for tap in ("tap", "tap2"):
        if row.text(f"{tap}_side") != side:
            continue
        kind = row.text(f"{tap}_changer_type")
        if f"{tap}_changer_type" not in row.cells:
            kind = "Ideal" if row.figure(f"{tap}_phase_shifter") == 1 else "Ratio"
        away = row.figure(f"{tap}_pos") - row.figure(f"{tap}_neutral")
        share = away * row.figure(f"{tap}_step_percent", 0.0) / 100
        degrees = row.figure(f"{tap}_step_degree", 0.0)
        if step and tap == "tap":
            factor *= turned(step.figure("voltage_ratio"), step.figure("angle_deg", 0.0))
        elif math.isnan(away):
            continue
        elif kind == "Ideal":
            by_share = 2 * math.degrees(math.asin(share / 2)) if abs(share) <= 2 else math.nan
            factor *= turned(1, away * degrees if degrees else by_share)
        elif kind in ("Ratio", "Symmetrical"):
            factor *= 1 + turned(share, degrees)
    return factor
