"""A grid from a pypowsybl network."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.grid_builder import DC_NOTE, Circuit, GridBuilder, least_known, turned
from ppsr_core.files.reading.powsybl.buses import SIDES, NetworkBuses, Row, circuit_of, label, rows

_SIDE_NUMBERS = {"ONE": "1", "TWO": "2", "THREE": "3", "NONE": ""}
_PERMANENT = -1


def network_grid(
    name: str, network: Any, suffix: str, expected: Mapping[str, str], places: Any
) -> tuple[Grid, list[str]]:
    tables = {kind: rows(getattr(network, f"get_{kind}")(all_attributes=True)) for kind in SIDES}
    borders = {_border(row): row for row in tables["boundary_lines"] if not row["paired"]}
    buses = NetworkBuses(network, tables, borders, suffix, {r["id"]: r for r in rows(places)})
    builder = GridBuilder(buses.buses)
    builder.notes += buses.notes()
    links = _Links(network, buses, builder, suffix)
    links.add_branches(tables)
    links.add_borders(tables["boundary_lines"])
    for source, target, switch in buses.open_switches():
        builder.add_link(source, target, False, switch, None)
    _add_injections(tables, buses, builder)
    _name_the_rest(network, expected, builder)
    return builder.grid(name)


class _Links:
    def __init__(
        self, network: Any, buses: NetworkBuses, builder: GridBuilder, suffix: str
    ) -> None:
        self._network, self._buses, self._builder = network, buses, builder
        self._suffix = suffix
        self._limits: dict[tuple[str, str], list[Row]] = defaultdict(list)
        limits = network.get_loading_limits(attributes=["value"]).reset_index()
        for row in rows(limits[limits["acceptable_duration"] == _PERMANENT]):
            self._limits[row["element_id"], _SIDE_NUMBERS[row["side"]]].append(row)

    def add_branches(self, tables: Mapping[str, Sequence[Row]]) -> None:
        for row in tables["lines"]:
            ohms, rating = complex(row["r"], row["x"]), self._rating(row, "1", "2")
            self._add(row, Circuit(ohms, row["b1"] + row["b2"], 1.0, rating))
        for row in tables["2_windings_transformers"]:
            self._add(row, _winding(row, "", self._rating(row, "1", "2"), row["rated_s"]))
        for row in tables["3_windings_transformers"]:
            buses, live = zip(*(self._buses.end(row, side) for side in "123"), strict=True)
            windings = [_winding(row, n, self._rating(row, n), row[f"rated_s{n}"]) for n in "123"]
            name = circuit_of(row, self._suffix)
            self._builder.add_three_windings(buses, live, name, windings)

    def add_borders(self, halves: Sequence[Row]) -> None:
        """Two halves that meet at a border node make one line. A lone one ends at that node."""
        builder, ties = self._builder, defaultdict(list)
        generation = {r["id"]: r for r in rows(self._network.get_boundary_lines_generation())}
        for row in halves:
            if row["paired"]:
                ties[row["tie_line_id"]].append(row)
                continue
            (bus, live), border = self._buses.end(row), self._buses.border_ids[_border(row)]
            builder.add_link(bus, border, live, circuit_of(row, self._suffix), self._joined(row))
            if live:
                builder.add_load(border, row["p0"])
            if live and row["id"] in generation:
                builder.add_generation(border, generation[row["id"]]["target_p"])
        for near, far in ties.values():
            (source, on), (target, far_on) = self._buses.end(near), self._buses.end(far)
            name = circuit_of(near, self._suffix)
            builder.add_link(source, target, on and far_on, name, self._joined(near, far))
        if borders := self._buses.border_ids.values():
            builder.notes.append(
                f"border nodes are buses, with the exchange as their load: {listed(borders)}."
            )

    def _add(self, row: Row, circuit: Circuit) -> None:
        (source, on), (target, far_on) = self._buses.end(row, "1"), self._buses.end(row, "2")
        name = circuit_of(row, self._suffix)
        self._builder.add_link(source, target, on and far_on, name, circuit)

    def _joined(self, *halves: Row) -> Circuit:
        ohms = sum(complex(row["r"], row["x"]) for row in halves)
        rating = least_known([self._rating(row, "") for row in halves])
        return Circuit(ohms, sum(row["b"] for row in halves), 1.0, rating)

    def _rating(self, row: Row, *sides: str) -> float:
        ratings = []
        for side in sides:
            for limit in self._limits.get((row["id"], side), ()):
                kv = self._builder.kv(self._buses.end(row, side)[0])
                per_unit = math.sqrt(3) * kv / 1000 if limit["type"] == "CURRENT" else 1.0
                ratings.append(limit["value"] * per_unit)
        return least_known(ratings)


def _border(row: Row) -> str:
    return row["pairing_key"] or f"End of {label(row)}"


def _winding(row: Row, side: str, limit_mva: float, rated_mva: float) -> Circuit:
    r, x, b = (row[f"{figure}{side}_at_current_tap"] for figure in "rxb")
    ratio = turned(row[f"rho{side}"], row[f"alpha{side}"])
    return Circuit(complex(r, x), b, ratio, limit_mva if limit_mva > 0 else rated_mva)


def _add_injections(
    tables: Mapping[str, Sequence[Row]], buses: NetworkBuses, builder: GridBuilder
) -> None:
    for row in (*tables["generators"], *tables["batteries"]):
        bus, live = buses.end(row)
        # A capability curve has no single pair of limits.
        curve = "_at_target_p" if row["reactive_limits_kind"] == "CURVE" else ""
        mvar = row[f"min_q{curve}"], row[f"max_q{curve}"]
        builder.add_machine(bus, label(row), live, row["max_p"], mvar)
        if live:
            builder.add_generation(bus, row["target_p"])
    for row in tables["loads"]:
        bus, live = buses.end(row)
        if live:
            builder.add_load(bus, row["p0"])
    for row in tables["shunt_compensators"]:
        bus, live = buses.end(row)
        if live:
            squared = builder.kv(bus) * builder.kv(bus)
            builder.add_shunt(bus, row["g"] * squared, row["b"] * squared)


def _name_the_rest(network: Any, expected: Mapping[str, str], builder: GridBuilder) -> None:
    def names(*kinds: str) -> list[str]:
        frames = (getattr(network, f"get_{kind}")(attributes=["name"]) for kind in kinds)
        return [label(row) for frame in frames for row in rows(frame)]

    if names("hvdc_lines", "dc_lines"):
        builder.notes.append(DC_NOTE)
    compensators = names("static_var_compensators")
    builder.leave_out("static var compensators", compensators, "ppsr has no model of them")
    if expected:
        found = {*network.get_identifiables().index, *network.get_aliases()["alias"]}
        found = {each.lstrip("_") for each in found}
        lost = [name for each, name in expected.items() if each not in found]
        why = "pypowsybl found no place for them (is the boundary set missing?)"
        builder.leave_out("some links, generators or loads", lost, why)
