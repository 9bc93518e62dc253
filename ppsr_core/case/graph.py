"""Breadth-first search on a plain neighbour table.

Every plan is verified with it, so it stays free of the time that networkx takes to build a graph.
"""

from collections.abc import Container, Iterable, Mapping
from typing import TypeVar

Node = TypeVar("Node")


def breadth_first(
    neighbours: Mapping[Node, Iterable[Node]],
    roots: Iterable[Node],
    within: Container[Node] | None = None,
) -> dict[Node, Node | None]:
    """Map each bus reached, nearest first, to the bus before it; a root maps to None."""
    parents: dict[Node, Node | None] = dict.fromkeys(roots)
    queue = list(parents)
    for bus in queue:
        for other in neighbours[bus]:
            if other not in parents and (within is None or other in within):
                parents[other] = bus
                queue.append(other)
    return parents


def path_from_root(parents: Mapping[str, str | None], bus: str) -> list[str]:
    path = [bus]
    while (parent := parents[path[-1]]) is not None:
        path.append(parent)
    return path[::-1]
