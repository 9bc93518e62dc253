"""How soon each node can be live, in a network with switching times."""

import heapq
from collections.abc import Container
from typing import NamedTuple

import numpy as np

from ppsr_core.case.clock import periods_up
from ppsr_core.reduction.network import BARRED, FREE, Floats, Ints, Network

NO_LINK = -1
UNREACHED = 10**9
# Wider than the rule's own allowance for rounding.
SLACK_MINUTES = 1e-6


class Paths(NamedTuple):
    """By node: the link that feeds it, the soonest minute that way, and the lines on the way."""

    link: Ints
    minute: Floats
    depth: Ints

    @property
    def period(self) -> Ints:
        minutes = self.minute.tolist()
        return np.array([periods_up(m) if m < np.inf else UNREACHED for m in minutes], np.int32)


def paths_within(network: Network, island: Ints, wished: Ints | None = None) -> Paths:
    """The fastest paths inside each island, among those that keep most to the `wished` links."""
    paths, kept = _no_paths(network), () if wished is None else set(wished.tolist())
    for root in range(len(network.islands)):
        _grow(network, root, set(np.flatnonzero(island == root).tolist()), kept, paths)
    return paths


def soonest_periods(network: Network) -> Ints:
    """By island and node: when the fastest path that passes no other island's pin is live."""
    periods = np.zeros((len(network.islands), network.size), dtype=np.int32)
    for root, row in enumerate(periods):
        usable = set(np.flatnonzero(np.isin(network.pin, (FREE, root))).tolist())
        _grow(network, root, usable, (), paths := _no_paths(network))
        row[:] = paths.period
    return periods


def _no_paths(network: Network) -> Paths:
    size = network.size
    return Paths(np.full(size, NO_LINK, np.int32), np.full(size, np.inf), np.zeros(size, np.int32))


def _grow(
    network: Network, root: int, usable: set[int], wished: Container[int], paths: Paths
) -> None:
    """Dijkstra's method. It uses `usable` up."""
    assert network.switching is not None
    links, minutes = network.links, network.switching.minutes
    heap = [(0, float(network.switching.live_minutes[root]), 0, root, NO_LINK)]
    while heap:
        unwished, minute, hops, node, feeder = heapq.heappop(heap)
        if node in usable:
            usable.remove(node)
            paths.link[node], paths.minute[node], paths.depth[node] = feeder, minute, hops
            for link, other in enumerate(links[node], int(network.offsets[node])):
                if other in usable and minutes.item(link) < BARRED:
                    strays = unwished + (bool(wished) and link not in wished)
                    later = minute + minutes.item(link)
                    heapq.heappush(heap, (strays, later, hops + 1, other, link))
