"""The grid with buses merged wherever every plan must put them in one island."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import Case, Line
from ppsr_core.case.plan import Shared

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
FREE = -1
# Pins on one node name two islands.
TORN = -2
# The minutes of a link into the side of an approved path: later than any plan ends. The link stays,
# since the kernels need each line in both directions.
BARRED = 1e6


class SwitchingTimes(NamedTuple):
    """By link, its line and the minutes to close it. By root, the minute at which it is live."""

    line_ids: tuple[str, ...]
    minutes: Floats
    live_minutes: Floats


@dataclass(frozen=True)
class Network(Shared):
    """Nodes are groups of buses. Node j, for j below the number of islands, is island j's root.

    The links of node v are `targets[offsets[v]:offsets[v + 1]]`, and `lines` counts the lines
    behind each. Links between two roots are left out, as no island can use them.

    With `switching`, a bus's distance matters. So no buses are merged, and each line is a link.
    """

    islands: tuple[str, ...]
    node_of: Mapping[str, int]
    offsets: Ints
    targets: Ints
    lines: Ints
    pin: Ints
    injection: Floats
    limit: Floats
    switching: SwitchingTimes | None = None

    @property
    def size(self) -> int:
        return len(self.pin)

    @cached_property
    def links(self) -> list[list[int]]:
        return [part.tolist() for part in np.split(self.targets, self.offsets[1:-1])]

    @cached_property
    def sources(self) -> Ints:
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.offsets))

    def bus_split(self, island_of_node: Ints) -> dict[str, str]:
        names = [self.islands[island] for island in island_of_node.tolist()]
        return {bus: names[node] for bus, node in self.node_of.items()}


def reduce_network(case: Case) -> Network:
    islands = tuple(case.black_starts)
    dark = set(case.dark_buses)
    unmerged = {bus: bus for bus in case.neighbours if bus not in dark}
    leader = unmerged if case.has_switching else _leaders(case)
    number = {bus: node for node, bus in enumerate(dict.fromkeys([*islands, *leader.values()]))}
    node_of = {bus: number[head] for bus, head in leader.items()}
    links = sorted(_links(case, node_of), key=lambda link: link[0])
    if case.has_switching:
        ends, counts, buses = [pair for pair, _ in links], [1] * len(links), list(number)
        switching = SwitchingTimes(
            tuple(line.id for _, line in links),
            np.array([_minutes(case, line, buses[far]) for (_, far), line in links], dtype=float),
            np.array([case.live_minute(island) for island in islands], dtype=float),
        )
    else:
        lines = Counter(pair for pair, _ in links)
        ends, counts, switching = list(lines), list(lines.values()), None
    pairs = np.array(ends, dtype=np.int32).reshape(-1, 2)
    injection = np.zeros(len(number))
    for bus, node in node_of.items():
        injection[node] += case.limited_injection_mw(bus)
    limits = [case.balance_limit_of(island) for island in islands]
    return Network(
        islands=islands,
        node_of=node_of,
        offsets=np.searchsorted(pairs[:, 0], np.arange(len(number) + 1)).astype(np.int32),
        targets=pairs[:, 1].copy(),
        lines=np.array(counts, dtype=np.int32),
        pin=_node_pins(case, node_of, len(number)),
        injection=injection,
        limit=np.array([np.inf if limit is None else limit for limit in limits], dtype=float),
        switching=switching,
    )


def _minutes(case: Case, line: Line, fed: str) -> float:
    return case.minutes_to_close(line) if case.may_feed(line, fed) else BARRED


def _leaders(case: Case) -> dict[str, str]:
    """Map each bus that can be reached to the bus that stands for its group."""
    pinned: dict[str, set[str]] = {root: set() for root in case.black_starts}
    for bus, root in case.all_pins.items():
        pinned[root].add(bus)
    rooted = {
        bus: root for root in pinned for bus in breadth_first(case.neighbours, [root], pinned[root])
    }
    ends = ((bus, other) for bus, others in case.neighbours.items() for other in others)
    gate = _gates(pinned, ((rooted.get(a, a), rooted.get(b, b)) for a, b in ends))
    return {bus: gate[head] for bus in case.neighbours if (head := rooted.get(bus, bus)) in gate}


def _gates(roots: Iterable[str], links: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The outermost bus that lies on every path from any root to a bus, or the bus itself."""
    # Solver processes load this module too, and have no use for networkx.
    import networkx as nx

    source = object()
    graph = nx.Graph([*links, *((source, root) for root in roots)])
    blocks = (block for block in nx.biconnected_components(graph) if source in block)
    gates = set().union(*blocks) - {source}
    behind = set(graph) - gates - {source}
    return {bus: gate for gate in gates for bus in breadth_first(graph, [gate], behind)}


def _links(case: Case, node_of: Mapping[str, int]) -> Iterator[tuple[tuple[int, int], Line]]:
    roots = len(case.black_starts)
    for line in case.lines:
        a, b = node_of.get(line.source), node_of.get(line.target)
        usable = line.in_service and not line.kept_open
        if usable and a is not None and b is not None and a != b and max(a, b) >= roots:
            yield (a, b), line
            yield (b, a), line


def _node_pins(case: Case, node_of: Mapping[str, int], size: int) -> Ints:
    pin = np.full(size, FREE, dtype=np.int32)
    pin[: len(case.black_starts)] = np.arange(len(case.black_starts))
    for bus, root in case.all_pins.items():
        if (node := node_of.get(bus)) is not None:
            pin[node] = node_of[root] if pin[node] in (FREE, node_of[root]) else TORN
    return pin
