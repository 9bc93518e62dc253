"""The arrays that annealing reads and writes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.reduction.fleet import NEVER, Fleet
from ppsr_core.reduction.network import Floats, Ints, Network
from ppsr_core.search.kernels.by_reference import by_reference
from ppsr_core.search.kernels.sequence import new_spare


@by_reference
class Graph(NamedTuple):
    """The network, with each node's total draw and its ordered units.

    A unit is ordered if its start can matter before the horizon: a generator, or any unit with a
    latest start. Those of node v are `units[unit_offsets[v]:unit_offsets[v + 1]]`.
    """

    offsets: Ints
    sources: Ints
    targets: Ints
    lines: Ints
    pin: Ints
    injection: Floats
    limit: Floats
    draw: Floats
    unit_offsets: Ints
    units: Ints
    payback: Floats


@by_reference
class Islands(NamedTuple):
    """By island: its first `size` ordered units and their starts, and its running sums.

    `inoperable` says how far it is from keeping the switching and voltage rules, as so many MW.
    """

    size: Ints
    order: Ints
    starts: Ints
    supply: Floats
    short_early: Floats
    inoperable: Floats
    draw: Floats
    injection: Floats
    stray_pins: Ints
    weight: Floats
    balance_weight: Floats


@by_reference
class Scratch(NamedTuple):
    """Room for a move on trial. Row 0 is the island that loses, row 1 the one that gains."""

    nodes: Ints
    marked: NDArray[np.bool_]
    leaving: NDArray[np.bool_]
    order: Ints
    starts: Ints
    spare: Floats


class Prices(NamedTuple):
    """What the cost counts beside MW short. Only tidying reads the table by node and island.

    With `unevenness`, islands pay only by the square of what they lack or spare at the horizon.
    """

    supply: float
    pin: float
    tie: float
    membership: NDArray[np.float32]
    unevenness: float = 0.0


class Best(NamedTuple):
    """The tidiest valid state met. `untidiness` holds its score, then the current one."""

    untidiness: Floats
    island: Ints
    start: Ints


def graph_of(network: Network, fleet: Fleet) -> Graph:
    matters = (fleet.cranking < NEVER) | (fleet.latest < NEVER)
    ordered = np.flatnonzero(matters[fleet.design])
    ordered = ordered[np.argsort(fleet.node[ordered], kind="stable")]
    offsets = np.searchsorted(fleet.node[ordered], np.arange(network.size + 1))
    return Graph(
        offsets=network.offsets,
        sources=network.sources,
        targets=network.targets,
        lines=network.lines,
        pin=network.pin,
        injection=network.injection,
        limit=network.limit,
        draw=np.bincount(fleet.node, fleet.draw[fleet.design], network.size).astype(float),
        unit_offsets=offsets.astype(np.int32),
        units=ordered.astype(np.int32),
        payback=fleet.payback[fleet.design],
    )


def islands_of(graph: Graph, island: Ints, unit_island: Ints, rank: NDArray[np.intp]) -> Islands:
    """Islands whose units are in order of rank. Their supply is not yet worked out."""
    count = len(graph.limit)
    units = graph.units[np.lexsort((rank[graph.units], unit_island[graph.units]))]
    sizes = np.bincount(unit_island[units], minlength=count)
    order = np.zeros((count, len(units) + 1), dtype=np.int32)
    order[unit_island[units], np.arange(len(units)) - np.repeat(sizes.cumsum() - sizes, sizes)] = (
        units
    )
    stray = (graph.pin != -1) & (graph.pin != island)
    return Islands(
        size=sizes.astype(np.int32),
        order=order,
        starts=np.zeros(order.shape, dtype=np.int32),
        supply=np.zeros(count),
        short_early=np.zeros(count),
        inoperable=np.zeros(count),
        draw=np.bincount(island, graph.draw, count).astype(float),
        injection=np.bincount(island, graph.injection, count).astype(float),
        stray_pins=np.bincount(island[stray], minlength=count).astype(np.int32),
        weight=np.ones(count),
        balance_weight=np.ones(count),
    )


def scratch_for(graph: Graph, units: int, horizon: int) -> Scratch:
    return Scratch(
        nodes=np.zeros(len(graph.pin), dtype=np.int32),
        marked=np.zeros(len(graph.pin), dtype=bool),
        leaving=np.zeros(units, dtype=bool),
        order=np.zeros((2, len(graph.units) + 1), dtype=np.int32),
        starts=np.zeros((2, len(graph.units) + 1), dtype=np.int32),
        spare=new_spare(horizon),
    )
