"""A grid from a pandapower network."""

import json
import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping

from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Bus, Technology
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.file import File, quoted
from ppsr_core.files.reading.grid_builder import (
    DC_NOTE,
    Circuit,
    GridBuilder,
    quotient,
    unknown_tables,
)
from ppsr_core.files.reading.pandapower import circuits
from ppsr_core.files.reading.pandapower.elements import (
    Element,
    Tables,
    json_tables,
    workbook_tables,
)
from ppsr_core.files.reading.technologies import technology_of

# The rows of a table of steps, by characteristic and then by step.
Steps = Mapping[str, Mapping[str, Element]]

_DC_LINES = ("dcline", "line_dc")
_CONVERTERS = ("svc", "ssc", "vsc", "b2b_vsc", "bi_vsc", "vsc_stacked", "vsc_bipolar")
_READ = frozenset(
    (
        *("bus", "bus_geodata", "line", "trafo", "trafo3w", "impedance", "tcsc", "switch"),
        *("ext_grid", "res_ext_grid", "gen", "sgen", "asymmetric_sgen", "storage"),
        *("load", "asymmetric_load", "motor", "ward", "xward", "shunt"),
        *("trafo_characteristic_table", "shunt_characteristic_table", "parameters"),
        *_DC_LINES,
        *_CONVERTERS,
    )
)
# Results, costs, types, controls and the rest of a DC grid. A curve is told of with its owner.
_PASSED_OVER = re.compile(
    r"_?(empty_)?res_.*|.*(_cost|_dc|_geodata|std_types?|characteristic.*|profiles?)|q_capability.*"
    r"|dtypes|measurement|controller|group|output_writer|user_pf_options|loadcases"
)
_ELECTRICAL_COLUMN = re.compile(r"(.*_)?(bus|mw|mvar|mva|kw|kvar|ohm|pu)")
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": tuple(f"{side}_bus" for side in circuits.WINDINGS),
}


def read_network(file: File) -> tuple[Grid, list[str]]:
    read = workbook_tables if file.members else json_tables
    tables = read(file, _READ, _PASSED_OVER)
    net = _Net(defaultdict(list, tables))
    net.add_links()
    net.add_generators()
    net.add_loads()
    net.add_shunts()
    net.tell_of_the_rest()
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
        self._taps = self._steps("trafo_characteristic_table")
        if any(index != bus for index, bus in self._ids.items()):
            self.builder.notes.append("buses go by the numbers in their names, not by index.")

    def add_links(self) -> None:
        tables, builder, opened = self._tables, self.builder, self._open_ends()
        hertz = next((row.figure("f_hz") for row in tables["parameters"]), math.nan)
        for kind in _ENDS:
            for row in tables[kind]:
                ends = [self._bus_of(row, column) for column in _ENDS[kind]]
                on, name = row.says("in_service"), row.text("name")
                live = [on and (kind, row.index, bus) not in opened for bus in ends]
                if kind == "line":
                    circuit = circuits.line(row, builder.kv(ends[0]), builder.kv(ends[1]), hertz)
                    builder.add_link(ends[0], ends[1], all(live), name, circuit)
                elif kind == "trafo":
                    circuit = circuits.two_windings(row, self._tap_step(row))
                    builder.add_link(ends[0], ends[1], all(live), name, circuit)
                else:
                    windings = circuits.three_windings(row, self._tap_step(row))
                    builder.add_three_windings(ends, live, name, windings)
        for row in (*tables["impedance"], *tables["tcsc"]):
            source, target = self._bus_of(row, "from_bus"), self._bus_of(row, "to_bus")
            kvs = builder.kv(source), builder.kv(target)
            series = circuits.impedance(row, *kvs) if row.table == "impedance" else None
            builder.add_link(source, target, row.says("in_service"), row.text("name"), series)
        for row in tables["switch"]:
            if row.text("et") == "b":
                source, target = self._bus_of(row, "bus"), self._bus_of(row, "element")
                # pandapower takes a switch's resistance for twice its reactance.
                ohms = max(row.figure("z_ohm", 0.0), 0.0) * (2 + 1j) / math.sqrt(5)
                rating = math.sqrt(3) * builder.kv(source) * row.figure("in_ka")
                known = ohms.real > 0 or rating > 0
                switch = Circuit(ohms, rating_mva=rating) if known else None
                builder.add_link(source, target, row.says("closed"), row.text("name"), switch)

    def add_generators(self) -> None:
        results = {row.index: row for row in self._tables["res_ext_grid"]}
        for kind in ("ext_grid", "gen", "sgen", "asymmetric_sgen", "storage"):
            for row in self._tables[kind]:
                bus, live = self._bus_of(row, "bus"), row.says("in_service")
                most, least = row.figure("max_p_mw"), row.figure("min_p_mw")
                technology = technology_of(row.text("type"), row.text("fuel"))
                mvar = row.figure("min_q_mvar"), row.figure("max_q_mvar")
                mw = _mw(results.get(row.index, row) if kind == "ext_grid" else row)
                if kind == "storage":
                    # Its figures are those of a load.
                    mw, most, mvar = -mw, -least, (-mvar[1], -mvar[0])
                    technology, least = Technology.STORAGE, 0.0
                self.builder.add_machine(bus, row.text("name"), live, most, mvar, technology, least)
                if live:
                    self.builder.add_generation(bus, mw)

    def add_loads(self) -> None:
        for kind in ("load", "asymmetric_load", "motor", "ward", "xward"):
            for row in self._tables[kind]:
                bus = self._bus_of(row, "bus")
                if not row.says("in_service"):
                    continue
                self.builder.add_load(bus, _mw(row), _mvar(row))
                if kind.endswith("ward"):
                    mw, mvar = row.figure("pz_mw", 0.0), row.figure("qz_mvar", 0.0)
                    self.builder.add_shunt(bus, mw, -mvar)

    def add_shunts(self) -> None:
        builder, steps = self.builder, self._steps("shunt_characteristic_table")
        for row in self._tables["shunt"]:
            bus = self._bus_of(row, "bus")
            if not row.says("in_service"):
                continue
            ratio = quotient(builder.kv(bus), row.figure("vn_kv", builder.kv(bus))).real
            tabled = row.is_set("step_dependency_table")
            own = steps.get(row.text("id_characteristic_table"), {}).values() if tabled else [row]
            settings = [
                complex(each.figure("p_mw", 0.0), -each.figure("q_mvar", 0.0)) * ratio * ratio
                for each in own
            ]
            if tabled:
                builder.add_sections(bus, settings or [math.nan])
            else:
                count = max(row.figure("step", 1.0), row.figure("max_step", 1.0))
                builder.add_shunt(bus, settings[0].real, settings[0].imag, count)

    def tell_of_the_rest(self) -> None:
        def caution(words: str, *kinds: str, where: Callable[[Element], object] = bool) -> None:
            rows = (row for kind in kinds for row in self._tables[kind] if where(row))
            if names := listed(row.name for row in rows if row.says("in_service")):
                self.builder.caution(f"{words}: {names}.")

        def lacks_step(row: Element) -> bool:
            tabled = row.is_set("tap_dependency_table") or row.is_set("tap_dependent_impedance")
            return tabled and not self._tap_step(row)

        def has_curve(row: Element) -> bool:
            return row.is_set("reactive_capability_curve")

        if any(self._tables[kind] for kind in _DC_LINES):
            self.builder.notes.append(DC_NOTE)
        caution("no Mvar is counted from converters and static compensators", *_CONVERTERS)
        caution("series compensators count as bypassed", "tcsc")
        caution("the voltage source of an extended ward is left out", "xward")
        caution("the impedance from the first bus counts both ways", "impedance", where=_is_one_way)
        caution("a tap characteristic is not applied", "trafo", "trafo3w", where=lacks_step)
        caution("a capability curve is not applied", "gen", "sgen", where=has_curve)
        unknown = (
            name
            for name, rows in self._tables.items()
            if name not in _READ and any(row.cells.get("in_service", True) for row in rows)
            if any(_ELECTRICAL_COLUMN.fullmatch(str(column)) for column in rows[0].cells)
        )
        for text in unknown_tables(unknown):
            self.builder.caution(text)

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
        found: dict[str, dict[str, Element]] = defaultdict(dict)
        for row in self._tables[table]:
            found[row.text("id_characteristic")][row.text("step")] = row
        return found

    def _tap_step(self, row: Element) -> Element | None:
        if not row.is_set("tap_dependency_table"):
            return None
        return self._taps.get(row.text("id_characteristic_table"), {}).get(row.text("tap_pos"))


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


def _mw(row: Element) -> float:
    if row.table.startswith("asymmetric"):
        return sum(row.power(f"p_{phase}_mw") for phase in "abc")
    if row.table == "motor":
        shaft = row.power("pn_mech_mw") * row.figure("loading_percent", 100.0)
        return quotient(shaft, row.figure("efficiency_percent", 100.0)).real
    return row.power("ps_mw" if row.table.endswith("ward") else "p_mw")


def _mvar(row: Element) -> float:
    if row.table == "motor":
        factor = row.figure("cos_phi")
        return _mw(row) * math.tan(math.acos(factor)) if 0 < factor <= 1 else math.nan
    columns = ("q_mvar", "qs_mvar", "q_a_mvar", "q_b_mvar", "q_c_mvar")
    given = sum(row.figure(column, 0.0) for column in columns if column in row.cells)
    return given * row.figure("scaling", 1.0)


def _is_one_way(row: Element) -> bool:
    figures = ((row.figure(f"{part}ft_pu"), f"{part}tf_pu") for part in "rx")
    return any(abs(row.figure(back, there) - there) > 1e-9 for there, back in figures)
