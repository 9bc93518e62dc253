"""Drawing aids. They turn a gesture into a move that leaves every island in one piece."""

import heapq
import re
from collections.abc import Iterable, Mapping

from ppsr_core.case.errors import InputError
from ppsr_core.case.graph import breadth_first, path_from_root
from ppsr_core.case.model import Case
from ppsr_core.training.position import Position, opening
from ppsr_core.training.rules import Draw, check_drawable

# A path takes a bus from another island only to spare itself a detour of this many free buses.
_COST_OF_TAKING = 4


def paint(position: Position, buses: Iterable[str], island: str) -> Draw:
    """Give buses to an island along with a path to them.

    Buses that lose their own path are freed. Of several buses, those that cannot go are left.
    """
    case, split = position.case.as_shown, dict(position.split)
    wanted, refusals = [], []
    for bus in buses:
        try:
            check_drawable(case, bus, island)
            wanted.append(bus)
        except InputError as refusal:
            refusals.append(refusal)
    if refusals and not wanted:
        raise refusals[0]
    if wanted and not _join(case, split, wanted, island):
        blocked = "other black-start buses or pinned buses stand in the way"
        raise InputError(f"Island {island} cannot reach bus {wanted[0]}: {blocked}.")
    return _draw_towards(position, _without_orphans(case, split))


def fill(position: Position) -> Draw:
    """Give every free bus to the nearest island."""
    case, split = position.case.as_shown, dict(position.split)
    for bus, island in case.pins.items():
        if bus in case.neighbours and bus not in _connected(case, split):
            _join(case, split, [bus], island)
    split = _without_orphans(case, split)
    for bus, parent in breadth_first(case.neighbours, split).items():
        if parent is not None:
            split[bus] = split[parent]
    return _draw_towards(position, split)


def clear(position: Position) -> Draw:
    return _draw_towards(position, opening(position.case).split)


def _draw_towards(position: Position, split: Mapping[str, str]) -> Draw:
    """The move that makes the drawing equal to `split`."""
    buses = position.case.as_shown.neighbours
    return Draw({b: split.get(b) for b in buses if split.get(b) != position.split.get(b)})


def typed_buses(case: Case, text: str) -> list[str]:
    """Read '4, 7 12-15', or a bus's whole id or name."""
    case = case.as_shown
    by_name = {bus.name.casefold(): bus.id for bus in case.buses if bus.name}
    numbered = [(int(bus), bus) for bus in case.neighbours if re.fullmatch(r"[0-9]{1,9}", bus)]
    found = []
    for part in filter(None, map(str.strip, re.split("[,;]", text))):
        whole = part in case.bus_by_id or part.casefold() in by_name
        for word in [part] if whole else re.sub(r"\s*-\s*", "-", part).split():
            if word in case.bus_by_id or word.casefold() in by_name:
                buses = [word if word in case.bus_by_id else by_name[word.casefold()]]
            elif ends := re.fullmatch(r"([0-9]{1,9})-([0-9]{1,9})", word):
                low, high = sorted(map(int, ends.groups()))
                buses = [bus for number, bus in numbered if low <= number <= high]
            else:
                buses = []
            if not buses:
                raise InputError(f"There is no bus {word} in this grid.")
            found += buses
    if not found:
        raise InputError("Type bus numbers, such as 4, 7, 12-15.")
    return found


def _join(case: Case, split: dict[str, str], buses: list[str], island: str) -> bool:
    """Add the buses that the island can reach, and the cheapest paths to them."""
    forest = _cheapest_paths(case, split | dict.fromkeys(buses, island), island)
    reachable = [bus for bus in buses if bus in forest]
    for bus in reachable:
        split.update(dict.fromkeys(path_from_root(forest, bus), island))
    return bool(reachable)


def _cheapest_paths(case: Case, split: Mapping[str, str], island: str) -> dict[str, str | None]:
    forest: dict[str, str | None] = {island: None}
    frontier = [(0, island)]
    while frontier:
        cost, bus = heapq.heappop(frontier)
        for other in case.neighbours[bus]:
            barred = other in case.black_starts or case.pins.get(other, island) != island
            if other not in forest and not barred:
                forest[other] = bus
                step = {island: 0, None: 1}.get(split.get(other), _COST_OF_TAKING)
                heapq.heappush(frontier, (cost + step, other))
    return forest


def _connected(case: Case, split: Mapping[str, str]) -> set[str]:
    members: dict[str, set[str]] = {island: set() for island in case.black_starts}
    for bus, island in split.items():
        members[island].add(bus)
    return {b for i, buses in members.items() for b in breadth_first(case.neighbours, [i], buses)}


def _without_orphans(case: Case, split: Mapping[str, str]) -> dict[str, str]:
    connected = _connected(case, split)
    return {bus: island for bus, island in split.items() if bus in connected or bus in case.pins}
