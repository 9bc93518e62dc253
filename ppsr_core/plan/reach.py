"""What waiting can and cannot achieve."""

from collections.abc import Sequence
from typing import NamedTuple

from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, Unit
from ppsr_core.case.wording import listed, megawatts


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
        needed, most = megawatts(self.needed_mw), megawatts(self.most_mw)
        if self.units[0].kind is Kind.CRITICAL_LOAD:
            return f"the critical loads need {needed}, and at most {most} can ever run"
        names = listed(f"the {unit.label}" for unit in self.units)
        need = "needs" if len(self.units) == 1 else "each need at least"
        return f"{names} {need} {needed} to crank, and at most {most} can ever run before that"


def lasting_shortage(units: Sequence[Unit]) -> Shortage | None:
    """What these units cannot start even as one island, however long they wait."""
    supply = sum(unit.capacity_mw for unit in units if unit.kind is Kind.BLACK_START)
    generators = [unit for unit in units if unit.kind is Kind.GENERATOR]
    generators.sort(key=lambda unit: -unit.output_mw(1))
    for index, unit in enumerate(generators):
        if -unit.output_mw(1) > supply + TOLERANCE_MW:
            return Shortage(tuple(generators[index:]), supply)
        supply += unit.capacity_mw
    loads = tuple(unit for unit in units if unit.kind is Kind.CRITICAL_LOAD)
    if sum(load.cranking_mw for load in loads) > supply + TOLERANCE_MW:
        return Shortage(loads, supply)
    return None
