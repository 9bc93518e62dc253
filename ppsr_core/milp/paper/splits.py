"""Splits, and the smaller grids on which the paper looks for them. A split maps bus to island."""

import random
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import chain

from ppsr_core.case.graph import breadth_first
from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Case, Unit
from ppsr_core.case.plan import Plan
from ppsr_core.plan.schedule import Schedule

BusPair = tuple[str, str]


def links(case: Case) -> list[BusPair]:
    """Each pair of buses with a usable line between them, once, leaving out dark buses."""
    dark = set(case.dark_buses)
    return [(u, v) for u in case.neighbours if u not in dark for v in case.neighbours[u] if u < v]


def island_units(case: Case, split: Mapping[str, str], island: str) -> list[Unit]:
    return [unit for unit in case.units_to_start if split[unit.bus] == island]


def random_split(case: Case, rng: random.Random) -> dict[str, str]:
    """Grow the islands, drawing evenly among all pairs of an island and a free bus beside it.

    A pinned bus waits for its own island, and is left out if that never reaches it.
    """
    split = {root: root for root in case.black_starts}
    offered: set[BusPair] = set()
    pairs: list[BusPair] = []

    def offer_neighbours(bus: str) -> None:
        island = split[bus]
        for other in case.neighbours[bus]:
            if case.all_pins.get(other, island) == island and (other, island) not in offered:
                offered.add((other, island))
                pairs.append((other, island))

    for root in case.black_starts:
        offer_neighbours(root)
    while pairs:
        drawn = rng.randrange(len(pairs))
        pairs[drawn], pairs[-1] = pairs[-1], pairs[drawn]
        bus, island = pairs.pop()
        if bus not in split:
            split[bus] = island
            offer_neighbours(bus)
    return split


def connected_split(case: Case, split: Mapping[str, str]) -> dict[str, str]:
    """Give each bus that the split leaves out or cuts off to the nearest island."""
    connected: dict[str, str] = {}
    for root in case.black_starts:
        members = {bus for bus, island in split.items() if island == root}
        connected |= dict.fromkeys(breadth_first(case.neighbours, [root], members), root)
    for bus, parent in breadth_first(case.neighbours, connected).items():
        if parent is not None:
            connected[bus] = connected[parent]
    return connected


def random_spanning_tree(case: Case, rng: random.Random) -> Case:
    """The case on the lightest spanning tree under weights drawn evenly from 0 to 1."""
    import networkx as nx

    graph = nx.Graph()
    graph.add_weighted_edges_from((u, v, rng.random()) for u, v in links(case))
    return _on_links(case, nx.minimum_spanning_edges(graph, data=False))


def plan_subgraph(case: Case, plan: Plan) -> Case:
    """The case on each island's breadth-first tree, and the lines between islands."""
    trees = ((bus, up) for bus, up in Schedule(case, plan).forest.items() if up is not None)
    ties = ((u, v) for u, v in links(case) if plan.island_of[u] != plan.island_of[v])
    return _on_links(case, chain(trees, ties))


def merged_islands(case: Case, plan: Plan, islands: Collection[str]) -> Case:
    """The part of the case that these islands cover."""
    buses = {bus for bus, island in plan.island_of.items() if island in islands}
    return replace(
        case,
        buses=tuple(bus for bus in case.buses if bus.id in buses),
        lines=tuple(line for line in case.lines if {line.source, line.target} <= buses),
        units=tuple(unit for unit in case.units if unit.bus in buses),
        pins={bus: island for bus, island in case.all_pins.items() if bus in buses},
        approved_paths={},
    )


def _on_links(case: Case, kept: Iterable[BusPair]) -> Case:
    return replace(case, lines=named_lines(kept), pins=case.all_pins, approved_paths={})
