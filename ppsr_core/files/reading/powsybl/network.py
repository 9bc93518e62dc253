"""A grid from a pypowsybl network: its bus view, and the equipment at those buses."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ppsr_core.case.model import Bus, Technology
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.bus_view import BusView, Node, Switch, distinct_ids
from ppsr_core.files.reading.file import tidy
from ppsr_core.files.reading.grid_builder import (
    DC_NOTE,
    Circuit,
    GridBuilder,
    least_known,
    line_circuit,
    turned,
)
from ppsr_core.files.reading.technologies import technology_of

Row = dict[str, Any]

# The ends of each kind of equipment, branches first.
_SIDES = {
    "lines": ("1", "2"),
    "2_windings_transformers": ("1", "2"),
    "3_windings_transformers": ("1", "2", "3"),
    "boundary_lines": ("",),
    "generators": ("",),
    "batteries": ("",),
    "loads": ("",),
    "shunt_compensators": ("",),
}
_GENERATED_ID = re.compile(r"[0-9a-f]{8}-?[0-9a-f]{4}-?[0-9a-f]{4}", re.IGNORECASE)
_SIDE_NUMBERS = {"ONE": "1", "TWO": "2", "THREE": "3", "NONE": ""}
_PERMANENT = -1


def _rows(frame: Any) -> list[Row]:
    frame = frame.reset_index()
    columns = list(frame.columns)
    cells = zip(*(frame[column].tolist() for column in columns), strict=True)
    return [dict(zip(columns, each, strict=True)) for each in cells]


def _by_id(frame: Any) -> dict[str, Row]:
    return {row["id"]: row for row in _rows(frame)}


def _label(row: Row) -> str:
    """Its id, or its name where the id was not made for people."""
    return tidy(row["name"] if row["name"] and _GENERATED_ID.search(row["id"]) else row["id"])


class _NetworkBuses:
    """`tables` holds the rows of each kind in _SIDES. A border is a node beyond the grid's own."""

    def __init__(
        self, network: Any, tables: Mapping[str, list[Row]], suffix: str, places: Mapping[str, Row]
    ) -> None:
        borders = {_border(row): row for row in tables["boundary_lines"] if not row["paired"]}
        self._network, self._suffix = network, suffix
        attributes = ["name", "substation_id", "nominal_v", "topology_kind"]
        self._levels = _by_id(network.get_voltage_levels(attributes=attributes))
        self._stations = _by_id(network.get_substations(attributes=["name"]))
        self._detailed = {
            id for id, level in self._levels.items() if level["topology_kind"] == "NODE_BREAKER"
        }
        self._switches = _rows(network.get_switches(all_attributes=True))
        self._bars: dict[Node, Row] = {}
        self._view = self._bus_view(tables)
        self._members: dict[Node, list[Row]] = defaultdict(list)
        for node, bar in self._bars.items():
            self._members[self._view.section(node)].append(bar)
        nodes = self._view.buses
        ids = distinct_ids([*map(self._candidates, nodes), *([tidy(key)] for key in borders)])
        self.border_ids = dict(zip(borders, ids[len(nodes) :], strict=True))
        self._ids = dict(zip(nodes, ids, strict=False))
        self.buses = [self._bus(node, places) for node in nodes] + [
            Bus(self.border_ids[key], base_kv=self._levels[row["voltage_level_id"]]["nominal_v"])
            for key, row in borders.items()
        ]

    def end(self, row: Row, side: str = "") -> tuple[str, bool]:
        """The bus at that end, and whether the equipment is switched onto it."""
        node = self._node(row, side)
        bus, closed = self._view.bus_of(node)
        return self._ids[bus], closed if node[0] in self._detailed else row[f"connected{side}"]

    def open_switches(self) -> list[tuple[str, str, str]]:
        return [(self._ids[s.source], self._ids[s.target], s.name) for s in self._view.open_links()]

    def notes(self) -> Iterator[str]:
        joined = [
            f"{name} is in {bus}"
            for node, bus in self._ids.items()
            for bar in self._members[node][1:]
            if (name := self._bar_label(bar)) != bus
        ]
        if joined:
            yield f"busbars that closed switches join are one bus: {listed(joined)}."
        unusual = [
            _label(row)
            for row in self._switches
            if row.get("CGMES.normalOpen") == ("false" if row["open"] else "true")
        ]
        if unusual:
            yield f"switches stand as the file has them, not as is normal: {listed(unusual)}."

    def _node(self, row: Row, side: str) -> tuple[str, int | str]:
        level = row[f"voltage_level{side}_id"]
        detailed = level in self._detailed
        return level, row[f"node{side}" if detailed else f"bus_breaker_bus{side}_id"]

    def _bus_view(self, tables: Mapping[str, Sequence[Row]]) -> BusView:
        network, attributes = self._network, ["name", "voltage_level_id"]
        for row in _rows(network.get_bus_breaker_view_buses(attributes=attributes)):
            if row["voltage_level_id"] not in self._detailed:
                self._bars[row["voltage_level_id"], row["id"]] = row
        live, spare = list(self._bars), list[Node]()
        bars = _rows(network.get_busbar_sections(all_attributes=True))
        self._bars.update((self._node(row, ""), row) for row in bars)
        ends = [(row, side) for kind in _SIDES for row in tables[kind] for side in _SIDES[kind]]
        for row, side in [(bar, "") for bar in bars] + ends:
            if row[f"voltage_level{side}_id"] in self._detailed:
                (live if row[f"bus{side}_id"] else spare).append(self._node(row, side))
        switches = []
        for row in self._switches:
            level = row["voltage_level_id"]
            key = "node{}" if level in self._detailed else "bus_breaker_bus{}_id"
            a, b = ((level, row[key.format(side)]) for side in "12")
            switches.append(Switch(a, b, not row["open"], _circuit_of(row, self._suffix)))
        for level in sorted(self._detailed):
            wires = _rows(network.get_node_breaker_topology(level).internal_connections)
            switches += [Switch((level, w["node1"]), (level, w["node2"]), True) for w in wires]
        return BusView(live, spare, switches)

    def _bar_label(self, bar: Row) -> str:
        return tidy(bar["name"]) if self._suffix == "zip" and bar["name"] else _label(bar)

    def _candidates(self, node: Any) -> list[str]:
        level = self._levels[node[0]]
        station = self._stations.get(level["substation_id"], level)
        place = f"{tidy(station['name']) or _label(station)} {level['nominal_v']:g} kV"
        if not (bars := self._members[node]):
            # A voltage level is often named by its bare kV.
            return [place] if not re.search(r"[^\W\d]", _label(level)) else [_label(level), place]
        own = self._bar_label(bars[0])
        return [own, f"{place} {own}"]

    def _bus(self, node: Any, places: Mapping[str, Row]) -> Bus:
        level, bus = self._levels[node[0]], self._ids[node]
        name = tidy((self._members[node] or [level])[0]["name"])
        keys = (each for id in (level["substation_id"], node[0]) for each in (id, id.lstrip("_")))
        place = next(filter(None, map(places.get, keys)), {})
        position = [place.get(key, math.nan) for key in ("longitude", "latitude")]
        known = all(map(math.isfinite, position)) and any(position)
        longitude, latitude = position if known else (None, None)
        kv = level["nominal_v"] if math.isfinite(level["nominal_v"]) else None
        return Bus(bus, "" if name == bus else name, 0.0, 0.0, kv, longitude, latitude)


def _circuit_of(row: Row, suffix: str) -> str:
    """In UCTE, an id is the two nodes and then the order code."""
    if suffix == "uct":
        return tidy(row["id"][18:19])
    return tidy(row["name"]) if suffix == "zip" and row["name"] else _label(row)


def network_grid(
    name: str, network: Any, suffix: str, expected: Mapping[str, str], places: Mapping[str, Row]
) -> tuple[Grid, list[str]]:
    net = _Network(network, suffix, places)
    net.add_branches()
    net.add_borders()
    for source, target, switch in net.buses.open_switches():
        net.builder.add_link(source, target, False, switch, None)
    net.add_injections()
    net.add_shunts()
    net.tell_of_curves()
    _name_the_rest(network, expected, net.builder)
    return net.builder.grid(name)


class _Network:
    def __init__(self, network: Any, suffix: str, places: Mapping[str, Row]) -> None:
        self._network, self._suffix = network, suffix
        self._tables = {k: _rows(getattr(network, f"get_{k}")(all_attributes=True)) for k in _SIDES}
        self.buses = _NetworkBuses(network, self._tables, suffix, places)
        self.builder = GridBuilder(self.buses.buses)
        self.builder.notes += self.buses.notes()
        self._limits: dict[tuple[str, str], list[Row]] = defaultdict(list)
        limits = network.get_loading_limits(attributes=["value"]).reset_index()
        for row in _rows(limits[limits["acceptable_duration"] == _PERMANENT]):
            self._limits[row["element_id"], _SIDE_NUMBERS[row["side"]]].append(row)

    def add_branches(self) -> None:
        for row in self._tables["lines"]:
            ohms, rating = complex(row["r"], row["x"]), self._rating(row, "1", "2")
            self._add(row, line_circuit(ohms, _siemens(row, "1"), _siemens(row, "2"), rating))
        for row in self._tables["2_windings_transformers"]:
            self._add(row, _winding(row, "", self._rating(row, "1", "2"), row["rated_s"]))
        for row in self._tables["3_windings_transformers"]:
            buses, live = zip(*(self.buses.end(row, side) for side in "123"), strict=True)
            windings = [_winding(row, n, self._rating(row, n), row[f"rated_s{n}"]) for n in "123"]
            name = _circuit_of(row, self._suffix)
            self.builder.add_three_windings(buses, live, name, windings)

    def add_borders(self) -> None:
        """Two halves that meet at a border node make one line. A lone one ends at that node."""
        builder, ties = self.builder, defaultdict(list)
        generation = _by_id(self._network.get_boundary_lines_generation())
        for row in self._tables["boundary_lines"]:
            if row["paired"]:
                ties[row["tie_line_id"]].append(row)
                continue
            (bus, live), border = self.buses.end(row), self.buses.border_ids[_border(row)]
            builder.add_link(bus, border, live, _circuit_of(row, self._suffix), self._joined(row))
            if live:
                builder.add_load(border, row["p0"], row["q0"])
            if live and row["id"] in generation:
                builder.add_generation(border, generation[row["id"]]["target_p"])
        for near, far in ties.values():
            (source, on), (target, far_on) = self.buses.end(near), self.buses.end(far)
            name = _circuit_of(near, self._suffix)
            builder.add_link(source, target, on and far_on, name, self._joined(near, far))
        if borders := self.buses.border_ids.values():
            builder.notes.append(
                f"border nodes are buses, with the exchange as their load: {listed(borders)}."
            )

    def add_injections(self) -> None:
        tables, buses, builder = self._tables, self.buses, self.builder
        for row in (*tables["generators"], *tables["batteries"]):
            bus, live = buses.end(row)
            # A capability curve has no single pair of limits.
            curve = "_at_target_p" if row["reactive_limits_kind"] == "CURVE" else ""
            mvar = row[f"min_q{curve}"], row[f"max_q{curve}"]
            source = row.get("energy_source")
            technology = technology_of(source) if source else Technology.STORAGE
            name, figures = tidy(row["name"]) or _label(row), (row["max_p"], mvar, technology)
            builder.add_machine(bus, name, live, *figures, row["min_p"], _label(row))
            if live:
                builder.add_generation(bus, row["target_p"])
        for row in tables["loads"]:
            bus, live = buses.end(row)
            if live:
                builder.add_load(bus, row["p0"], row["q0"])

    def add_shunts(self) -> None:
        even = _by_id(self._network.get_linear_shunt_compensator_sections())
        uneven = defaultdict(list)
        for row in _rows(self._network.get_non_linear_shunt_compensator_sections()):
            uneven[row["id"]].append(_siemens(row))
        for row in self._tables["shunt_compensators"]:
            bus, live = self.buses.end(row)
            squared = self.builder.kv(bus) * self.builder.kv(bus)
            if live and row["id"] in even:
                step = even[row["id"]]
                # The conductance may be left out.
                mw = 0.0 if math.isnan(step["g_per_section"]) else step["g_per_section"] * squared
                mvar = step["b_per_section"] * squared
                self.builder.add_shunt(bus, mw, mvar, row["max_section_count"])
            elif live:
                self.builder.add_sections(bus, [each * squared for each in uneven[row["id"]]])

    def tell_of_curves(self) -> None:
        """A curve whose limits are the same at every output is applied in full."""
        limits = defaultdict(set)
        for point in _rows(self._network.get_reactive_capability_curve_points()):
            limits[point["id"]].add((point["min_q"], point["max_q"]))
        rows = (*self._tables["generators"], *self._tables["batteries"])
        curved = (row for row in rows if len(limits[row["id"]]) > 1 and self.buses.end(row)[1])
        if names := listed(map(_label, curved)):
            self.builder.caution(
                f"the Mvar limits at normal dispatch stand in for the capability curve of {names}."
            )

    def _add(self, row: Row, circuit: Circuit) -> None:
        (source, on), (target, far_on) = self.buses.end(row, "1"), self.buses.end(row, "2")
        name = _circuit_of(row, self._suffix)
        self.builder.add_link(source, target, on and far_on, name, circuit)

    def _joined(self, *halves: Row) -> Circuit:
        ohms = sum(complex(row["r"], row["x"]) for row in halves)
        rating = least_known([self._rating(row, "") for row in halves])
        # Each half has its admittance to ground at its own bus, and none at the border.
        near, far, *_ = *map(_siemens, halves), 0j
        return line_circuit(ohms, near, far, rating)

    def _rating(self, row: Row, *sides: str) -> float:
        ratings = []
        for side in sides:
            for limit in self._limits.get((row["id"], side), ()):
                kv = self.builder.kv(self.buses.end(row, side)[0])
                per_unit = math.sqrt(3) * kv / 1000 if limit["type"] == "CURRENT" else 1.0
                ratings.append(limit["value"] * per_unit)
        return least_known(ratings)


def _border(row: Row) -> str:
    return row["pairing_key"] or f"End of {_label(row)}"


def _siemens(row: Row, side: str = "") -> complex:
    return complex(row[f"g{side}"], row[f"b{side}"])


def _winding(row: Row, side: str, limit_mva: float, rated_mva: float) -> Circuit:
    r, x, g, b = (row[f"{figure}{side}_at_current_tap"] for figure in "rxgb")
    ratio = turned(row[f"rho{side}"], row[f"alpha{side}"])
    rating = limit_mva if limit_mva > 0 else rated_mva
    return Circuit(complex(r, x), 0.0, ratio, rating, (complex(g, b), 0))


def _name_the_rest(network: Any, expected: Mapping[str, str], builder: GridBuilder) -> None:
    if len(network.get_hvdc_lines(attributes=[])) or len(network.get_dc_lines(attributes=[])):
        builder.notes.append(DC_NOTE)
    kinds = ("static_var_compensators", "vsc_converter_stations", "voltage_source_converters")
    rows = (row for kind in kinds for row in _rows(getattr(network, f"get_{kind}")()))
    if names := listed(_label(row) for row in rows if row.get("connected", row.get("connected1"))):
        builder.caution(f"no Mvar is counted from converters and static compensators: {names}.")
    if expected:
        found = {*network.get_identifiables().index, *network.get_aliases()["alias"]}
        found = {each.lstrip("_") for each in found}
        lost = [name for each, name in expected.items() if each not in found]
        why = "pypowsybl found no place for them (is the boundary set missing?)"
        builder.leave_out("some links, generators, loads or shunts", lost, why)
