import math
from dataclasses import replace
from itertools import combinations
from statistics import correlation

import networkx as nx
import pytest

from ppsr_core.case.events import AddNeighbour
from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Case
from ppsr_core.files.builtin import TITLES, builtin_case
from ppsr_core.layout.positions import LINE_LENGTH, bus_positions, with_neighbours, with_positions
from ppsr_core.scenarios.study import Study


def least_gap(positions):
    return min(math.dist(*pair) for pair in combinations(positions.values(), 2))


def test_drawn_distances_follow_the_grid_and_no_bus_hides_another():
    case = builtin_case("ieee118")
    positions = bus_positions(replace(case, lines=case.lines[::-1]))
    hops = dict(nx.shortest_path_length(nx.Graph(case.neighbours)))
    pairs = list(combinations(positions, 2))
    drawn = [math.dist(positions[a], positions[b]) for a, b in pairs]
    assert correlation(drawn, [hops[a][b] for a, b in pairs]) > 0.85
    assert least_gap(positions) > 0.7 * LINE_LENGTH


def test_buses_lie_where_they_are_with_north_up():
    buses = (
        Bus("origin", longitude=10, latitude=60),
        Bus("east", longitude=12, latitude=60),
        Bus("north", longitude=10, latitude=61),
        Bus("twin", longitude=10, latitude=61),
        Bus("unplaced"),
    )
    lines = named_lines([("origin", "east"), ("origin", "north"), ("east", "unplaced")])
    at = bus_positions(Case("map", buses, lines, ()))
    across, up = at["east"][0] - at["origin"][0], at["origin"][1] - at["north"][1]
    assert across > 0
    assert across == pytest.approx(up, rel=0.05)
    assert math.dist(at["unplaced"], at["east"]) < across / 2
    assert least_gap(at) > 0


def test_separate_parts_and_lone_buses_get_room_of_their_own():
    lines = named_lines(["ab", "bc", "ca", "de", "ef", "gh"])
    assert least_gap(bus_positions(Case("parts", tuple(map(Bus, "abcdefghij")), lines, ()))) > 30


def test_built_in_drawings_ship_and_a_studys_own_positions_are_kept(monkeypatch):
    monkeypatch.setattr("ppsr_core.layout.arrange.arrange", None)
    for case in map(builtin_case, TITLES):
        first = case.buses[0].id
        positions = with_positions(Study(case, positions={first: (-5, -5)})).positions
        assert (positions.keys(), positions[first]) == (case.bus_by_id.keys(), (-5, -5))


def test_each_neighbour_stands_beside_its_bus_and_hides_no_other():
    case = builtin_case("ieee30")
    positions = bus_positions(case)
    for bus in ("6", "10", "30"):
        case = AddNeighbour(bus, 50).apply(case)
    placed = with_neighbours(positions, case)
    assert placed.keys() == case.bus_by_id.keys() and positions.items() < placed.items()
    assert all(math.dist(placed[f"N{bus}"], placed[bus]) < 2 * LINE_LENGTH for bus in ("6", "30"))
    assert least_gap(placed) > LINE_LENGTH / 3
