"""A spanning forest rooted at the black-start nodes. Its trees are the islands."""

from typing import NamedTuple

import numpy as np

from ppsr_core.reduction.network import Ints
from ppsr_core.search.kernels.jit import kernel, step

NONE = -1


class Forest(NamedTuple):
    """Each node's children form a doubly linked list."""

    island: Ints
    parent: Ints
    first_child: Ints
    next_sibling: Ints
    previous_sibling: Ints


def new_forest(island: Ints, parent: Ints) -> Forest:
    forest = Forest(island, parent, *(np.full(len(island), NONE, dtype=np.int32) for _ in range(3)))
    _link_children(forest)
    return forest


@kernel
def _link_children(forest: Forest) -> None:
    for node in range(len(forest.parent)):
        if forest.parent[node] != NONE:
            _attach(forest, node, forest.parent[node])


@step
def lies_under(forest: Forest, node: int, top: int) -> bool:
    while node != NONE and node != top:
        node = forest.parent[node]
    return node == top


@step
def collect_subtree(forest: Forest, top: int, most: int, found: Ints) -> int:
    """List the subtree in `found` and return its size, or 0 if it has more than `most` nodes."""
    found[0] = top
    size, done = 1, 0
    while done < size:
        child = forest.first_child[found[done]]
        done += 1
        while child != NONE:
            if size >= most:
                return 0
            found[size] = child
            size += 1
            child = forest.next_sibling[child]
    return size


@step
def rehang(forest: Forest, top: int, node: int, host: int) -> None:
    """Cut the subtree of `top`, make its member `node` the root, and hang that on `host`."""
    while True:
        above = forest.parent[node]
        hang(forest, node, host)
        if node == top:
            return
        node, host = above, node


@step
def hang(forest: Forest, node: int, parent: int) -> None:
    _detach(forest, node)
    _attach(forest, node, parent)


@step
def _attach(forest: Forest, node: int, parent: int) -> None:
    sibling = forest.first_child[parent]
    forest.parent[node] = parent
    forest.first_child[parent] = node
    forest.next_sibling[node] = sibling
    forest.previous_sibling[node] = NONE
    if sibling != NONE:
        forest.previous_sibling[sibling] = node


@step
def _detach(forest: Forest, node: int) -> None:
    before, after = forest.previous_sibling[node], forest.next_sibling[node]
    if before == NONE:
        forest.first_child[forest.parent[node]] = after
    else:
        forest.next_sibling[before] = after
    if after != NONE:
        forest.previous_sibling[after] = before
