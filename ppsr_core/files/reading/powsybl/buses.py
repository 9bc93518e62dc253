"""The bus view of a pypowsybl network, and the bus of each piece of equipment."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ppsr_core.case.model import Bus
from ppsr_core.case.wording import listed
from ppsr_core.files.reading.bus_view import BusView, Node, Switch, distinct_ids
from ppsr_core.files.reading.text import tidy

Row = dict[str, Any]

# The ends of each kind of equipment, branches first.
SIDES = {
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


def rows(frame: Any) -> list[Row]:
    frame = frame.reset_index()
    columns = list(frame.columns)
    cells = zip(*(frame[column].tolist() for column in columns), strict=True)
    return [dict(zip(columns, each, strict=True)) for each in cells]


def label(row: Row) -> str:
    """Its id, or its name where the id was not made for people."""
    return tidy(row["name"] if row["name"] and _GENERATED_ID.search(row["id"]) else row["id"])


class NetworkBuses:
    """`tables` holds the rows of each kind in SIDES. `borders` are nodes beyond the grid's own."""

    def __init__(
        self,
        network: Any,
        tables: Mapping[str, Sequence[Row]],
        borders: Mapping[str, Row],
        suffix: str,
        places: Mapping[str, Row],
    ) -> None:
        self._network, self._suffix = network, suffix
        attributes = ["name", "substation_id", "nominal_v", "topology_kind"]
        self._levels = {r["id"]: r for r in rows(network.get_voltage_levels(attributes=attributes))}
        self._stations = {r["id"]: r for r in rows(network.get_substations(attributes=["name"]))}
        self._detailed = {
            id for id, level in self._levels.items() if level["topology_kind"] == "NODE_BREAKER"
        }
        self._switches = rows(network.get_switches(all_attributes=True))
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
            label(row)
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
        for row in rows(network.get_bus_breaker_view_buses(attributes=attributes)):
            if row["voltage_level_id"] not in self._detailed:
                self._bars[row["voltage_level_id"], row["id"]] = row
        live, spare = list(self._bars), list[Node]()
        bars = rows(network.get_busbar_sections(all_attributes=True))
        self._bars.update((self._node(row, ""), row) for row in bars)
        ends = [(row, side) for kind in SIDES for row in tables[kind] for side in SIDES[kind]]
        for row, side in [(bar, "") for bar in bars] + ends:
            if row[f"voltage_level{side}_id"] in self._detailed:
                (live if row[f"bus{side}_id"] else spare).append(self._node(row, side))
        switches = []
        for row in self._switches:
            level = row["voltage_level_id"]
            key = "node{}" if level in self._detailed else "bus_breaker_bus{}_id"
            a, b = ((level, row[key.format(side)]) for side in "12")
            switches.append(Switch(a, b, not row["open"], circuit_of(row, self._suffix)))
        for level in sorted(self._detailed):
            switches += [Switch((level, a), (level, b), True) for a, b in _wires(network, level)]
        return BusView(live, spare, switches)

    def _bar_label(self, bar: Row) -> str:
        if self._suffix == "dgs":
            return tidy(bar["id"].removeprefix(f"{bar['voltage_level_id']}_"))
        return tidy(bar["name"]) if self._suffix == "zip" and bar["name"] else label(bar)

    def _candidates(self, node: Any) -> list[str]:
        level = self._levels[node[0]]
        station = self._stations.get(level["substation_id"], level)
        place = f"{tidy(station['name']) or label(station)} {level['nominal_v']:g} kV"
        if not (bars := self._members[node]):
            # A voltage level is often named by its bare kV.
            return [place] if not re.search(r"[^\W\d]", label(level)) else [label(level), place]
        own = self._bar_label(bars[0])
        return [own, f"{place} {own}"]

    def _bus(self, node: Any, places: Mapping[str, Row]) -> Bus:
        level, bus = self._levels[node[0]], self._ids[node]
        name = tidy((self._members[node] or [level])[0]["name"])
        place = places.get(level["substation_id"], {})
        position = [place.get(key, math.nan) for key in ("longitude", "latitude")]
        known = all(map(math.isfinite, position)) and any(position)
        longitude, latitude = position if known else (None, None)
        kv = level["nominal_v"] if math.isfinite(level["nominal_v"]) else None
        return Bus(bus, "" if name == bus else name, 0.0, 0.0, kv, longitude, latitude)


def circuit_of(row: Row, suffix: str) -> str:
    """In UCTE, an id is the two nodes and then the order code."""
    if suffix == "uct":
        return tidy(row["id"][18:19])
    return tidy(row["name"]) if suffix == "zip" and row["name"] else label(row)


def _wires(network: Any, level: str) -> list[list[int]]:
    wires = network.get_node_breaker_topology(level).internal_connections
    return list(map(list, zip(wires["node1"].tolist(), wires["node2"].tolist(), strict=True)))
