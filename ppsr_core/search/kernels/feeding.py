"""The link that feeds each node, and what that means for when its units may start."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.reduction.fleet import Fleet
from ppsr_core.reduction.network import Floats, Ints, Network
from ppsr_core.reduction.paths import Paths
from ppsr_core.search.kernels.estimate import period_of
from ppsr_core.search.kernels.jit import step
from ppsr_core.search.kernels.moves import Search


class Feeding(NamedTuple):
    """By node, then by link, then by unit. `was_…` is what a move on trial has overwritten.

    `due` is the soonest latest start at a node, or 0 if it has no unit. `hold` is a period before
    which the search has chosen not to start a unit.
    """

    link: Ints
    minute: Floats
    depth: Ints
    due: Ints
    was_link: Ints
    was_minute: Floats
    was_depth: Ints
    queue: Ints
    queued: NDArray[np.bool_]
    minutes: Floats
    earliest: Ints
    hold: Ints


def feeding_of(network: Network, fleet: Fleet, paths: Paths) -> Feeding:
    assert network.switching is not None
    due = np.zeros(network.size, np.int32)
    due[fleet.node] = np.iinfo(np.int32).max
    np.minimum.at(due, fleet.node, fleet.latest[fleet.design])
    return Feeding(
        *(paths.link, paths.minute, paths.depth, due),
        *(paths.link.copy(), paths.minute.copy(), paths.depth.copy()),
        queue=np.zeros(network.size, np.int32),
        queued=np.zeros(network.size, bool),
        minutes=network.switching.minutes,
        earliest=fleet.earliest[fleet.design],
        hold=np.zeros_like(fleet.node),
    )


@step
def lateness(search: Search, feeding: Feeding, node: int) -> int:
    """By how many periods the node is live too late for its units."""
    if feeding.due[node] == 0:
        return 0
    return max(0, period_of(feeding.minute[node]) - min(feeding.due[node], search.horizon))


@step
def retime(search: Search, feeding: Feeding, node: int) -> bool:
    """Bring the earliest starts of its ordered units up to date. Return whether any changed."""
    graph, changed = search.graph, False
    for unit in graph.units[graph.unit_offsets[node] : graph.unit_offsets[node + 1]]:
        soonest = max(feeding.earliest[unit], feeding.hold[unit], period_of(feeding.minute[node]))
        changed |= soonest != search.timing.earliest[unit]
        search.timing.earliest[unit] = soonest
    return changed


@step
def regrow(search: Search, feeding: Feeding, nodes: Ints, entry: int, afresh: bool) -> None:
    """Feed these nodes through one link: by the fastest paths among them, or by their old ones."""
    graph, marked, size = search.graph, search.scratch.marked, len(nodes)
    for node in nodes:
        feeding.was_link[node], feeding.was_depth[node] = feeding.link[node], feeding.depth[node]
        feeding.was_minute[node], feeding.minute[node] = feeding.minute[node], np.inf
        marked[node] = True
    _feed(search, feeding, entry)
    feeding.queue[0], done, waiting = graph.targets[entry], 0, 1
    while waiting:
        node = feeding.queue[done]
        feeding.queued[node], done, waiting = False, (done + 1) % size, waiting - 1
        for link in range(graph.offsets[node], graph.offsets[node + 1]):
            other = graph.targets[link]
            if (
                marked[other]
                and feeding.minute[node] + feeding.minutes[link] < feeding.minute[other]
                and other != graph.targets[entry]
                and (
                    afresh or feeding.was_link[other] == link or search.forest.parent[node] == other
                )
            ):
                _feed(search, feeding, link)
                if not feeding.queued[other]:
                    feeding.queue[(done + waiting) % size], feeding.queued[other] = other, True
                    waiting += 1
    for node in nodes:
        marked[node] = False


@step
def undo_regrowth(search: Search, feeding: Feeding, nodes: Ints) -> None:
    for node in nodes:
        feeding.link[node], feeding.depth[node] = feeding.was_link[node], feeding.was_depth[node]
        feeding.minute[node] = feeding.was_minute[node]
        retime(search, feeding, node)


@step
def _feed(search: Search, feeding: Feeding, link: int) -> None:
    source, node = search.graph.sources[link], search.graph.targets[link]
    feeding.link[node], feeding.depth[node] = link, feeding.depth[source] + 1
    feeding.minute[node] = feeding.minute[source] + feeding.minutes[link]
