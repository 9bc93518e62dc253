"""The buses that a substation's switches make, and ids for them that a planner can type."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ppsr_core.files.reading.file import spelling_key

Node = Hashable


@dataclass(frozen=True, slots=True)
class Switch:
    source: Node
    target: Node
    closed: bool
    name: str = ""


class BusView:
    """Nodes that closed switches join are one section, which the first of them stands for.

    A section is a bus if it has one of `bus_nodes`. What stands in any other section is switched
    off, and belongs to the nearest bus. Where there is none, the first of the `spare_nodes` is one.
    """

    def __init__(
        self, bus_nodes: Sequence[Node], spare_nodes: Sequence[Node], switches: Sequence[Switch]
    ) -> None:
        closed = ((s.source, s.target) for s in switches if s.closed)
        self._section = sections((*bus_nodes, *spare_nodes), closed)
        self._open = [switch for switch in switches if not switch.closed]
        beyond = _neighbours((self.section(s.source), self.section(s.target)) for s in self._open)
        self._bus: dict[Node, Node] = {}
        _spread([self.section(node) for node in bus_nodes], beyond, self._bus)
        for node in spare_nodes:
            _spread([self.section(node)], beyond, self._bus)

    @property
    def buses(self) -> list[Node]:
        return [section for section, bus in self._bus.items() if section == bus]

    def section(self, node: Node) -> Node:
        return self._section.get(node, node)

    def bus_of(self, node: Node) -> tuple[Node, bool]:
        """Its bus, and whether it is switched onto that."""
        section = self.section(node)
        return self._bus[section], self._bus[section] == section

    def open_links(self) -> list[Switch]:
        """One open switch between each two buses that closing switches would join."""
        links: dict[frozenset[Node], Switch] = {}
        for switch in self._open:
            a, b = (self._bus.get(self.section(end)) for end in (switch.source, switch.target))
            if a != b:
                links.setdefault(frozenset((a, b)), Switch(a, b, False, switch.name))
        return list(links.values())


def sections(nodes: Iterable[Node], closed: Iterable[tuple[Node, Node]]) -> dict[Any, Any]:
    """For each node, the first of those that the closed switches join it to."""
    neighbours, first = _neighbours(closed), dict[Node, Node]()
    for node in (*nodes, *neighbours):
        _spread([node], neighbours, first)
    return first


def distinct_ids(candidates: Sequence[Sequence[str]]) -> list[str]:
    """For each bus, the first of its candidates that no other bus would take too."""
    ids, taken = [""] * len(candidates), set[str]()
    left = [[each for each in options if each] or ["bus"] for options in candidates]
    for rank in range(max(map(len, left), default=0)):
        wanted = {i: c[min(rank, len(c) - 1)] for i, c in enumerate(left) if not ids[i]}
        counts = Counter(map(spelling_key, wanted.values()))
        for index, name in wanted.items():
            if counts[key := spelling_key(name)] == 1 and key not in taken:
                ids[index] = name
                taken.add(key)
    numbers = Counter[str]()
    for index, options in enumerate(left):
        while not ids[index]:
            numbers[options[-1]] += 1
            if spelling_key(name := f"{options[-1]} ({numbers[options[-1]]})") not in taken:
                ids[index] = name
                taken.add(spelling_key(name))
    return ids


def _neighbours(pairs: Iterable[tuple[Node, Node]]) -> dict[Node, list[Node]]:
    found = defaultdict(list)
    for a, b in pairs:
        found[a].append(b)
        found[b].append(a)
    return dict(found)


def _spread(
    starts: Iterable[Node], neighbours: Mapping[Node, list[Node]], nearest: dict[Node, Node]
) -> None:
    """Give each node that has none yet the nearest of the starts."""
    queue = [start for start in dict.fromkeys(starts) if start not in nearest]
    nearest.update((start, start) for start in queue)
    for node in queue:
        for other in neighbours.get(node, ()):
            if other not in nearest:
                nearest[other] = nearest[node]
                queue.append(other)
