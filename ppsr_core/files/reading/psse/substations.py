"""What the open breakers of a PSS/E file's substations cut off.

Closed switches join a bus's nodes into parts. One part stays the bus. Equipment alone on another
is disconnected, and several pieces together on another make a bus of their own.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ppsr_core.case.model import SWITCH, Bus
from ppsr_core.case.wording import listed
from ppsr_core.files.reading.bus_view import sections
from ppsr_core.files.reading.psse.equipment import SWITCH_STATES, Equipment
from ppsr_core.files.reading.psse.records import Record

# The row of its substation, and its number there.
Node = tuple[int, int]
# A bus, the type of what ends there, all of that thing's buses, and its id.
Terminal = tuple[str, str, frozenset[str], str]
# A piece of equipment, and which of its buses is meant.
End = tuple[Equipment, int]

_NUMBERS = range(1, 10**6)
_TYPES = {
    "load": "L",
    "fixed shunt": "F",
    "generator": "M",
    "switched shunt": "S",
    "induction machine": "I",
    "FACTS device": "A",
}
_LINK = "B"
_DC_TYPES = ("D", "V", "N")


class Substations:
    def __init__(self) -> None:
        self._bus_of: dict[Node, str] = {}
        self._dead: set[Node] = set()
        self._switches: list[tuple[Node, Node, bool, Record]] = []
        self._terminals: list[tuple[Node, Record]] = []
        self.by_section = {
            "node": self._node,
            "substation switch": self._switch,
            "terminal": self._terminal,
        }

    def _node(self, station: Record, record: Record) -> None:
        node = station.row, record.code(0, "NI", _NUMBERS)
        self._bus_of[node] = record.bus(2, "I")
        if not record.code(3, "STATUS", range(2)):
            self._dead.add(node)

    def _switch(self, station: Record, record: Record) -> None:
        near, far = self._known(station, record, 0, "NI"), self._known(station, record, 1, "NJ")
        self._switches.append((near, far, record.code(5, "STATUS", SWITCH_STATES) > 0, record))

    def _terminal(self, station: Record, record: Record) -> None:
        # Node 0 stands for none.
        if record.number(1, "NI"):
            self._terminals.append((self._known(station, record, 1, "NI"), record))

    def _known(self, station: Record, record: Record, index: int, column: str) -> Node:
        node = station.row, record.code(index, column, _NUMBERS)
        if node not in self._bus_of:
            raise record.error(column, f"This substation has no node {node[1]}.")
        return node

    def apply(
        self, buses: dict[str, Bus], equipment: Sequence[Equipment]
    ) -> tuple[list[Equipment], list[str]]:
        """Change the buses and the equipment. Returns the switches between buses, and notes."""
        part_of = self._parts()
        parts: dict[str, dict[Node, list[End]]] = defaultdict(dict)
        for part in sorted(set(part_of.values()), key=lambda part: (part in self._dead, part)):
            parts[self._bus_of[part]][part] = []
        split = {
            bus: own
            for bus, own in parts.items()
            if bus in buses and (len(own) > 1 or not self._dead.isdisjoint(own))
        }
        unmatched = self._place(equipment, split, part_of) if split else []
        # A closed switch to another bus's node leads somewhere, as a line does.
        leading_on = {
            part_of[node]
            for near, far, closed, _ in self._switches
            if closed and self._bus_of[near] != self._bus_of[far]
            for node in (near, far)
        }
        bus_of_part = {next(iter(own)): bus for bus, own in parts.items() if bus not in split}
        cut_off: list[End] = []
        moved: list[tuple[End, str]] = []
        for bus, own in split.items():
            main = max(own, key=lambda part: (part not in self._dead, _weight(own[part])))
            for part, ends in own.items():
                alone = part != main and len(ends) < 2 and part not in leading_on
                if alone or part in self._dead:
                    cut_off += ends
                elif part == main:
                    bus_of_part[part] = bus
                else:
                    bus_of_part[part] = name = _free_id(f"{bus}.{part[1]}", buses)
                    buses[name] = replace(buses[bus], id=name)
                    moved += [(end, name) for end in ends]
        notes = list(_notes(cut_off, moved, unmatched))
        for piece, index in cut_off:
            piece.live[index] = False
        for (piece, index), name in moved:
            piece.buses[index] = name
        return list(self._ties(part_of, bus_of_part, buses)), notes

    def _parts(self) -> dict[Node, Node]:
        """Each node's part, named by its lowest node."""
        joined = (
            (near, far)
            for near, far, closed, _ in self._switches
            if closed and self._bus_of[near] == self._bus_of[far] and not {near, far} & self._dead
        )
        return sections(sorted(self._bus_of), joined)

    def _place(
        self,
        equipment: Iterable[Equipment],
        split: dict[str, dict[Node, list[End]]],
        part_of: dict[Node, Node],
    ) -> list[int]:
        """Put each live end on its part. Returns the rows of the terminals that name nothing."""
        terminals = {
            _terminal_in(record, bus): (part_of[node], record.row)
            for node, record in self._terminals
            if (bus := self._bus_of[node]) in split and record.text(2).upper() not in _DC_TYPES
        }
        unmatched = set(terminals)
        for piece in equipment:
            for index, bus in enumerate(piece.buses):
                if bus in split:
                    kind = _TYPES.get(piece.noun, _LINK)
                    key = bus, kind, frozenset(piece.buses if kind == _LINK else ()), piece.id
                    unmatched.discard(key)
                    # What has no terminal is on the bus's first node.
                    part = terminals[key][0] if key in terminals else next(iter(split[bus]))
                    split[bus][part] += [(piece, index)] if piece.live[index] else []
        return sorted(terminals[key][1] for key in unmatched)

    def _ties(
        self, part_of: dict[Node, Node], bus_of_part: dict[Node, str], buses: dict[str, Bus]
    ) -> Iterator[Equipment]:
        for near, far, closed, record in self._switches:
            ends = [bus_of_part.get(part_of[node], "") for node in (near, far)]
            if ends[0] != ends[1] and all(end in buses for end in ends):
                circuit = record.text(2)[:40] or "1"
                yield Equipment("switch", circuit, record, ends, [closed] * 2, branches=[SWITCH])


def _terminal_in(record: Record, bus: str) -> Terminal:
    """Between its type and its id stand a link's other buses."""
    kind, last = record.text(2).upper(), len(record.items) - 1
    if kind not in (_LINK, "2", "3"):
        return bus, kind, frozenset(), (record.text(last) if last > 2 else "") or "1"
    at = 5 if kind == "3" else 4
    others = (record.text(index).lstrip("-+0") for index in range(3, at))
    return bus, _LINK, frozenset([bus, *others]), record.text(max(at, last)) or "1"


def _weight(ends: Sequence[End]) -> tuple[int, ...]:
    """A units table names the file's bus, so that stays with the generators if they are joined."""
    machines = sum(piece.machine is not None for piece, _ in ends)
    links = sum(len(piece.buses) > 1 for piece, _ in ends)
    return machines if links else 0, links, len(ends)


def _free_id(name: str, buses: dict[str, Bus]) -> str:
    while name in buses:
        name += "'"
    return name


def _notes(
    cut_off: Sequence[End], moved: Sequence[tuple[End, str]], unmatched: Sequence[int]
) -> Iterator[str]:
    if cut_off:
        names = listed(dict.fromkeys(piece.label for piece, _ in cut_off))
        yield f"open substation switches disconnect {names}."
    if moved:
        names = listed(dict.fromkeys(bus for _, bus in moved))
        yield f"open substation switches split buses. The parts split off are buses {names}."
    if generators := [f"{piece.label} is on {bus}" for (piece, _), bus in moved if piece.machine]:
        yield f"a units table must name a generator's part of its bus: {listed(generators)}."
    if unmatched:
        rows = listed(map(str, unmatched))
        yield f"ignored the substation terminal in row {rows}: the file has no such equipment."
