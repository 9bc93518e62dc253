"""A stress layout of one connected graph: drawn distances follow the number of lines between.

Stochastic gradient descent (Zheng, Pawar and Goodman, 2019) on the sparse stress model (Ortmann,
Klimenta and Brandes, 2016): exact terms for near buses, and pivots that stand for the far ones.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.kernels.hops import UNREACHED, count_hops, reach_nearest
from ppsr_core.search.kernels.jit import kernel, step

# About a second's work. Small graphs spend it on more near buses and pivots for each bus.
_TERM_BUDGET = 2_000_000
_SWEEPS = 30
_LAST_STEP = 0.05


def stress_layout(graph: csr_array) -> Floats:
    """One row of x and y for each node of a symmetric, connected graph. A line is about 1 long."""
    size = graph.shape[0]
    if size < 3:
        return np.column_stack([np.arange(size, dtype=float), np.zeros(size)])
    starts, others = graph.indptr.astype(np.int32), graph.indices.astype(np.int32)
    each = max(_TERM_BUDGET // (2 * size), 20)
    pivots, pivot_hops = _spread_pivots(starts, others, min(size, each, 200))
    near, near_hops = np.empty((2, size, min(size - 1, each)), np.int32)
    _nearest(starts, others, near, near_hops, *np.full((2, size), UNREACHED, np.int32))
    # A pivot stands for the buses of its region that have no exact term.
    shares = np.bincount(pivot_hops.argmin(axis=1)) * (1 - near.shape[1] / (size - 1)) / 2
    random = np.random.default_rng(0)
    points = _classical_scaling(pivot_hops) + random.normal(scale=0.1, size=(size, 2))
    first_step = max(float(pivot_hops.max()) ** 2 / 10, 4.0)
    for stride in np.geomspace(first_step, _LAST_STEP, _SWEEPS):
        order = random.permutation(size)
        _sweep(points, order, near, near_hops, pivots, pivot_hops, shares, stride)
    return points


def _spread_pivots(starts: Ints, others: Ints, count: int) -> tuple[Ints, Ints]:
    """Each pivot is the node farthest from those before it."""
    size = len(starts) - 1
    pivots, hops = np.zeros(count, np.int32), np.empty((size, count), np.int32)
    gap, queue = np.full(size, size, np.int32), np.empty(size, np.int32)
    for slot in range(count):
        pivots[slot] = gap.argmax()
        found = np.full(size, UNREACHED, np.int32)
        count_hops(starts, others, int(pivots[slot]), found, queue)
        hops[:, slot] = found
        gap = np.minimum(gap, found)
    return pivots, hops


def _classical_scaling(pivot_hops: Ints) -> Floats:
    """A start with the right overall shape (Brandes and Pich, 2006)."""
    squares = pivot_hops.astype(float) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes = np.linalg.eigh(squares.T @ squares)[1][:, :-3:-1]
    points = squares @ (axes * np.where(axes[0] < 0, -1, 1))
    return points * pivot_hops.max() / max(np.ptp(points), 1e-9)


@kernel
def _nearest(
    starts: Ints, others: Ints, near: Ints, near_hops: Ints, hops: Ints, queue: Ints
) -> None:
    size, count = near.shape
    for node in range(size):
        reach_nearest(starts, others, node, count + 1, hops, queue)
        for slot in range(count):
            other = queue[slot + 1]
            near[node, slot], near_hops[node, slot] = other, hops[other]
            hops[other] = UNREACHED
        hops[node] = UNREACHED


@kernel
def _sweep(
    points: Floats,
    order: NDArray[np.int64],
    near: Ints,
    near_hops: Ints,
    pivots: Ints,
    pivot_hops: Ints,
    shares: Floats,
    stride: float,
) -> None:
    for node in order:
        for slot in range(len(pivots)):
            if pivot_hops[node, slot] > near_hops[node, -1]:
                _pull(
                    points, node, pivots[slot], pivot_hops[node, slot], stride * shares[slot], 0.0
                )
        for slot in range(near.shape[1] - 1, -1, -1):
            _pull(points, node, near[node, slot], near_hops[node, slot], stride, 1.0)


@step
def _pull(points: Floats, node: int, other: int, hops: int, stride: float, recoil: float) -> None:
    """Move a node toward its due distance from another, which gives way by `recoil`."""
    dx, dy = points[node, 0] - points[other, 0], points[node, 1] - points[other, 1]
    length = np.sqrt(dx * dx + dy * dy) + 1e-9
    move = min(stride / (hops * hops), 1.0) * (length - hops) / (2 * length)
    points[node, 0] -= move * dx
    points[node, 1] -= move * dy
    points[other, 0] += recoil * move * dx
    points[other, 1] += recoil * move * dy
