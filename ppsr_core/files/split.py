"""The repair of a planner's split in which an empty bus has no path to its island."""

from collections.abc import Mapping
from dataclasses import dataclass

from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import Case
from ppsr_core.case.wording import listed

_MOST_SENTENCES = 5


@dataclass(frozen=True)
class Repair:
    """`cut_off` are buses with no path that carry a unit: moving one is the planner's decision."""

    islands: dict[str, str]
    sentences: list[str]
    cut_off: list[str]


def repaired_split(case: Case, islands: Mapping[str, str]) -> Repair:
    """`islands` maps a bus to a black-start bus. A bus that it leaves out may join any island."""
    dark = set(case.dark_buses)
    given = {
        bus: root for bus, root in islands.items() if bus in case.neighbours and bus not in dark
    }
    placed = {root: root for root in case.black_starts}
    free = case.neighbours.keys() - given.keys() - placed.keys()
    members: dict[str, set[str]] = {}
    for bus, root in given.items():
        members.setdefault(root, set()).add(bus)
    for root, buses in members.items():
        placed |= dict.fromkeys(
            buses & breadth_first(case.neighbours, [root], buses | free).keys(), root
        )
    loaded = {unit.bus for unit in case.units_to_start}
    adrift = [bus for bus in given if bus not in placed]
    empty = [bus for bus in adrift if bus not in loaded]
    for bus, before in breadth_first(case.neighbours, placed, set(empty)).items():
        placed[bus] = placed[before or bus]
    sentences = [
        f"Bus {bus} has no unit and no path to island {given[bus]}, so it "
        + (f"moves to its neighbour, island {placed[bus]}." if bus in placed else "is left free.")
        for bus in empty[:_MOST_SENTENCES]
    ]
    if more := empty[_MOST_SENTENCES:]:
        sentences.append(f"The same goes for bus {listed(more, most=20)}.")
    if unlit := [bus for bus in islands if bus not in given]:
        sentences.append(f"No black-start unit can reach bus {listed(unlit)}, so no island does.")
    repaired = {bus: placed[bus] for bus in case.neighbours if bus in placed and bus in given}
    return Repair(repaired, sentences, [bus for bus in adrift if bus in loaded])
