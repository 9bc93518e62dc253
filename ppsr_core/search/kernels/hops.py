"""Distances in the network."""

from ppsr_core.reduction.network import Ints
from ppsr_core.search.kernels.jit import kernel


@kernel
def count_hops(
    offsets: Ints, targets: Ints, roots: int, root: int, hops: Ints, queue: Ints
) -> None:
    """Links on a shortest path from the root that passes no other; with none, `len(hops)`."""
    for node in range(len(hops)):
        hops[node] = len(hops)
    hops[root], queue[0] = 0, root
    size, done = 1, 0
    while done < size:
        node = queue[done]
        done += 1
        for other in targets[offsets[node] : offsets[node + 1]]:
            if other >= roots and hops[other] == len(hops):
                hops[other], queue[size] = hops[node] + 1, other
                size += 1
