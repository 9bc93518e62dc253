"""Islands that their pins leave without the power to start their own units."""

from collections import Counter
from collections.abc import Set

from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.plan.reach import Shortage, lasting_shortage


def starved_island(case: Case) -> tuple[str, Shortage] | None:
    """An island that falls short even with every generator that it can reach. It has no plan."""
    fixed = {**case.pins, **{island: island for island in case.black_starts}}
    reaches = {}
    for island in case.black_starts:
        allowed = {bus for bus in case.neighbours if fixed.get(bus, island) == island}
        reaches[island] = breadth_first(case.neighbours, [island], allowed).keys()
    takers = Counter(bus for reach in reaches.values() for bus in reach)
    for island, reach in reaches.items():
        own = {bus for bus in reach if takers[bus] == 1}
        if shortage := _shortage(case, island, own, reach):
            return island, shortage
    return None


def _shortage(case: Case, island: str, own: Set[str], reach: Set[str]) -> Shortage | None:
    """The island must take the buses that only it can reach, and may take others in its reach."""

    def counts(unit: Unit) -> bool:
        return unit.bus in (reach if unit.kind is Kind.GENERATOR else own)

    while shortage := lasting_shortage(list(filter(counts, case.active_units))):
        if bound := tuple(unit for unit in shortage.units if unit.bus in own):
            return shortage._replace(units=bound)
        # It can neither take the buses of generators that it cannot start, nor pass through them.
        barred = {unit.bus for unit in shortage.units}
        reach = breadth_first(case.neighbours, [island], reach - barred).keys()
        if not own <= reach:
            rim = {other for bus in reach for other in case.neighbours[bus]}
            return shortage._replace(units=tuple(u for u in shortage.units if u.bus in rim))
    return None
