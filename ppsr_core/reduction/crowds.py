"""Black-start units that stand so close together that not all of them can reach the wider grid."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ppsr_core.reduction.fleet import Fleet
from ppsr_core.reduction.network import Floats, Ints, Network

# The maximum flow counts in whole numbers, so an island is this many parts.
_PARTS = 2**14
_ROUNDS = 3


class Crowd(NamedTuple):
    """Of the `islands`, at most `ways` can hold a node that is not `inside`."""

    islands: Ints
    inside: NDArray[np.bool_]
    ways: int


def find_crowd(network: Network, fleet: Fleet) -> Crowd | None:
    """The cut that leaves the fewest islands for each MW beyond it, by Dinkelbach's method."""
    draw = np.bincount(fleet.node, fleet.draw[fleet.design], network.size)
    share, roots = draw / (draw.sum() or 1.0), len(network.islands)
    crowd, fewest = None, float(roots)
    for _ in range(_ROUNDS):
        capacity = _capacities(network, share * fewest * _PARTS)
        residual = capacity - maximum_flow(capacity, 2 * network.size, 2 * network.size + 1).flow
        residual.eliminate_zeros()
        reached = np.zeros(2 * network.size + 2, bool)
        reached[breadth_first_order(residual, 2 * network.size, return_predecessors=False)] = True
        found = _crowd_of(network, reached[network.size : 2 * network.size])
        outside = roots - len(found.islands) + found.ways
        if outside >= fewest * (beyond := share[~found.inside].sum()) - 1e-9:
            break
        crowd, fewest = found, outside / beyond
    return crowd


def _crowd_of(network: Network, passed: NDArray[np.bool_]) -> Crowd:
    """Any set of nodes gives a true crowd: its ways out are the neighbours that are not roots."""
    roots, inside = len(network.islands), passed.copy()
    neighbours = network.targets[passed[network.sources]]
    inside[neighbours[neighbours >= roots]] = True
    islands = np.flatnonzero(passed[:roots]).astype(np.int32)
    return Crowd(islands, inside, min(int((inside & ~passed).sum()), len(islands)))


def _capacities(network: Network, absorbed: Floats) -> csr_array:
    """Node v is entered at v and left at size + v. The source and the sink come last."""
    size, roots = network.size, len(network.islands)
    nodes, is_open = np.arange(size), network.targets >= roots
    arcs: list[tuple[Any, ...]] = [
        (2 * size, nodes[:roots], 2 * _PARTS),
        (nodes, size + nodes, _PARTS),
        (size + network.sources[is_open], network.targets[is_open], 2 * _PARTS),
        (size + nodes, 2 * size + 1, np.minimum(absorbed, 2 * _PARTS).round()),
    ]
    tails, heads, amounts = np.hstack([np.broadcast_arrays(*arc) for arc in arcs]).astype(np.int32)
    return csr_array((amounts, (tails, heads)), shape=(2 * size + 2, 2 * size + 2))
