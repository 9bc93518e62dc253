"""The forest that a search starts from."""

from collections import deque

import numpy as np

from ppsr_core.reduction.network import FREE, Ints, Network
from ppsr_core.search.kernels.forest import NONE


def initial_forest(network: Network, wished: Ints) -> tuple[Ints, Ints]:
    """Each node's island and parent: pins where a path is free, then wishes, then the nearest."""
    roots = len(network.islands)
    island = [*range(roots), *[NONE] * (network.size - roots)]
    parent = [NONE] * network.size
    pin = network.pin.tolist()
    wish = np.where(network.pin >= 0, network.pin, wished).tolist()
    for node in range(roots, network.size):
        if pin[node] >= 0 and island[node] == NONE:
            _route(network, node, pin, wish, island, parent)
    for choosy in (True, False):
        queue = [node for node in range(network.size) if island[node] != NONE]
        for node in queue:
            for other in network.links[node]:
                if island[other] == NONE and (not choosy or wish[other] == island[node]):
                    island[other], parent[other] = island[node], node
                    queue.append(other)
    return np.array(island, dtype=np.int32), np.array(parent, dtype=np.int32)


def _route(
    network: Network, pinned: int, pin: list[int], wish: list[int], island: list[int],
    parent: list[int],
) -> None:  # fmt: skip
    """Join a pinned node to its island, through nodes that wish to be there if possible."""
    home = pin[pinned]
    came_from = {pinned: NONE}
    queue = deque([pinned])
    while queue:
        node = queue.popleft()
        if island[node] == home:
            while (before := came_from[node]) != NONE:
                island[before], parent[before] = home, node
                node = before
            return
        for other in network.links[node]:
            usable = island[other] == home or (island[other] == NONE and pin[other] in (FREE, home))
            if usable and other not in came_from:
                came_from[other] = node
                (queue.appendleft if wish[other] == home else queue.append)(other)
