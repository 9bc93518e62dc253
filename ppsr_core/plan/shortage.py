"""What an island can never start, however long it waits."""

from collections import Counter
from collections.abc import Iterable, Sequence, Set
from typing import NamedTuple

from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, Unit
from ppsr_core.case.wording import listed, megawatts_apart


def long_enough_horizon(case: Case) -> int:
    """A period by which some plan ends, if there is any plan at all.

    Once every window is open and the black-start units are at full output, a period in which no
    unit starts or changes its output can be cut out of a plan.
    """
    ready = [unit.full_output_age for units in case.black_starts.values() for unit in units]
    ready += [unit.earliest or 1 for unit in case.units_to_start]
    return max(ready) + sum(unit.full_output_age for unit in case.units_to_start)


class Shortage(NamedTuple):
    """`most_mw` is the most that can ever run: too little for each generator, or for all loads."""

    units: tuple[Unit, ...]
    most_mw: float

    @property
    def needed_mw(self) -> float:
        draws = [unit.cranking_mw for unit in self.units]
        return min(draws) if self.units[0].kind is Kind.GENERATOR else sum(draws)

    def __str__(self) -> str:
        needed, most = megawatts_apart(self.needed_mw, self.most_mw)
        if self.units[0].kind is Kind.CRITICAL_LOAD:
            loads = "critical loads need" if self.units[1:] else f"{self.units[0].label} needs"
            return f"the {loads} {needed}, and at most {most} can ever run"
        names = listed(f"the {unit.label}" for unit in self.units)
        need = "needs" if len(self.units) == 1 else "each need at least"
        return f"{names} {need} {needed} to crank, and at most {most} can ever run before that"


def patient_rank(unit: Unit) -> tuple[bool, float]:
    """Given all the time in the world, it is never wrong to start units in this order.

    That is generators from the smallest draw up, each after the last has ramped, and then loads.
    """
    return unit.kind is Kind.CRITICAL_LOAD, unit.draw_mw


def lasting_shortage(units: Sequence[Unit], started: Iterable[Unit] = ()) -> Shortage | None:
    """What these units cannot start even as one island, beside those that have `started`.

    The loads may be spread over all the islands, and each may fall short by the tolerance.
    """
    black_starts = [unit for unit in units if unit.kind is Kind.BLACK_START]
    islands = max(1, len({unit.bus for unit in black_starts}))
    supply = sum(unit.lasting_mw for unit in (*started, *black_starts))
    generators = sorted((unit for unit in units if unit.kind is Kind.GENERATOR), key=patient_rank)
    for index, unit in enumerate(generators):
        if unit.draw_mw > supply + TOLERANCE_MW:
            return Shortage(tuple(generators[index:]), supply)
        supply += unit.capacity_mw
    loads = tuple(unit for unit in units if unit.kind is Kind.CRITICAL_LOAD)
    if loads and sum(load.cranking_mw for load in loads) > supply + islands * TOLERANCE_MW:
        return Shortage(loads, supply)
    return None


def short_island(case: Case) -> tuple[str, Shortage] | None:
    """An island that falls short even with every generator that it can reach. It has no plan."""
    fixed = {**case.all_pins, **{island: island for island in case.black_starts}}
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
