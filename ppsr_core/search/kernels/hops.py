"""Distances in the network."""

from ppsr_core.reduction.network import Ints
from ppsr_core.search.kernels.jit import kernel, step

UNREACHED = -1


@kernel
def count_hops(offsets: Ints, targets: Ints, root: int, hops: Ints, queue: Ints) -> None:
    """Fill in the links on a shortest path from the root, through nodes that are `UNREACHED`."""
    reach_nearest(offsets, targets, root, len(hops), hops, queue)


@step
def reach_nearest(
    offsets: Ints, targets: Ints, root: int, most: int, hops: Ints, queue: Ints
) -> None:
    """As `count_hops`, for the `most` nodes nearest the root, which `queue` then lists."""
    queue[0], hops[root] = root, 0
    done, size = 0, 1
    while done < size < most:
        node = queue[done]
        done += 1
        for other in targets[offsets[node] : offsets[node + 1]]:
            if hops[other] == UNREACHED and size < most:
                hops[other], queue[size] = hops[node] + 1, other
                size += 1
