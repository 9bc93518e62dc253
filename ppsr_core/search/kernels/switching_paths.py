"""The link that feeds each node, and what that means for when its units may start."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.reduction.fleet import Fleet
from ppsr_core.reduction.network import Floats, Ints, Network
from ppsr_core.reduction.paths import Paths
from ppsr_core.search.kernels.by_reference import by_reference
from ppsr_core.search.kernels.estimate import period_of
from ppsr_core.search.kernels.jit import step
from ppsr_core.search.kernels.moves import Search


@by_reference
class SwitchingPaths(NamedTuple):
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


def new_switching_paths(network: Network, fleet: Fleet, first: Paths) -> SwitchingPaths:
    assert network.switching is not None
    due = np.zeros(network.size, np.int32)
    due[fleet.node] = np.iinfo(np.int32).max
    np.minimum.at(due, fleet.node, fleet.latest[fleet.design])
    return SwitchingPaths(
        *(first.link, first.minute, first.depth, due),
        *(first.link.copy(), first.minute.copy(), first.depth.copy()),
        queue=np.zeros(network.size, np.int32),
        queued=np.zeros(network.size, bool),
        minutes=network.switching.minutes,
        earliest=fleet.earliest[fleet.design],
        hold=np.zeros_like(fleet.node),
    )


@step
def total_lateness(search: Search, paths: SwitchingPaths, nodes: Ints) -> int:
    total = 0
    for node in nodes:
        total += lateness(search, paths, node)
    return total


@step
def lateness(search: Search, paths: SwitchingPaths, node: int) -> int:
    """By how many periods the node is live too late for its units."""
    if paths.due[node] == 0:
        return 0
    return max(0, period_of(paths.minute[node]) - min(paths.due[node], search.horizon))


@step
def retime(search: Search, paths: SwitchingPaths, node: int) -> bool:
    """Bring the earliest starts of its ordered units up to date. Return whether any changed."""
    graph, changed = search.graph, False
    for unit in graph.units[graph.unit_offsets[node] : graph.unit_offsets[node + 1]]:
        soonest = max(paths.earliest[unit], paths.hold[unit], period_of(paths.minute[node]))
        changed |= soonest != search.timing.earliest[unit]
        search.timing.earliest[unit] = soonest
    return changed


@step
def regrow(search: Search, paths: SwitchingPaths, nodes: Ints, entry: int, afresh: bool) -> None:
    """Feed these nodes through one link: by the fastest paths among them, or by their old ones."""
    graph, marked, size = search.graph, search.scratch.marked, len(nodes)
    for node in nodes:
        paths.was_link[node], paths.was_depth[node] = paths.link[node], paths.depth[node]
        paths.was_minute[node], paths.minute[node] = paths.minute[node], np.inf
        marked[node] = True
    _feed(search, paths, entry)
    paths.queue[0], done, waiting = graph.targets[entry], 0, 1
    while waiting:
        node = paths.queue[done]
        paths.queued[node], done, waiting = False, (done + 1) % size, waiting - 1
        for link in range(graph.offsets[node], graph.offsets[node + 1]):
            other = graph.targets[link]
            if (
                marked[other]
                and paths.minute[node] + paths.minutes[link] < paths.minute[other]
                and other != graph.targets[entry]
                and (afresh or paths.was_link[other] == link or search.forest.parent[node] == other)
            ):
                _feed(search, paths, link)
                if not paths.queued[other]:
                    paths.queue[(done + waiting) % size], paths.queued[other] = other, True
                    waiting += 1
    for node in nodes:
        marked[node] = False


@step
def undo_regrowth(search: Search, paths: SwitchingPaths, nodes: Ints) -> None:
    for node in nodes:
        paths.link[node], paths.depth[node] = paths.was_link[node], paths.was_depth[node]
        paths.minute[node] = paths.was_minute[node]
        retime(search, paths, node)


@step
def _feed(search: Search, paths: SwitchingPaths, link: int) -> None:
    source, node = search.graph.sources[link], search.graph.targets[link]
    paths.link[node], paths.depth[node] = link, paths.depth[source] + 1
    paths.minute[node] = paths.minute[source] + paths.minutes[link]
