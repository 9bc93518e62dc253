"""What operators do. A plan is a list of these actions, each at its minute."""

from enum import StrEnum
from typing import NamedTuple

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.case.model import Kind, Unit
from ppsr_core.case.plan import Closing, Collapse, Pickup


class Phase(StrEnum):
    WAITING = "Waiting"
    CRANKING = "Cranking"
    RAMPING = "Ramping"
    FULL_OUTPUT = "Full output"
    SERVED = "Served"


class UnitStart(NamedTuple):
    """A unit starts in period `start`, or a critical load is served from then on."""

    island: str
    unit: Unit
    start: int

    @property
    def minute(self) -> float:
        return self.start * MINUTES_PER_PERIOD

    @property
    def is_load(self) -> bool:
        return self.unit.kind is Kind.CRITICAL_LOAD

    @property
    def cranked(self) -> int:
        """The period from which a generator or black-start unit runs, and ramps up."""
        return self.start if self.is_load else self.start + self.unit.cranking_periods

    @property
    def at_full_output(self) -> int:
        """One that survived has period 0."""
        return self.start and self.start + self.unit.full_output_age - 1

    @property
    def begins(self) -> int:
        """The period to show it in. A neighbour's tie does nothing until it has power."""
        return self.cranked if self.unit.is_tie else self.start

    @property
    def slack(self) -> int | None:
        """The periods left before the unit's latest start, if it has one."""
        return None if self.unit.latest is None else self.unit.latest - self.start

    def phase_in(self, period: int) -> Phase:
        if period < self.start:
            return Phase.WAITING
        if self.is_load:
            return Phase.SERVED
        if period < self.cranked:
            return Phase.CRANKING
        return Phase.RAMPING if period < self.at_full_output else Phase.FULL_OUTPUT

    def runs_in(self, period: int) -> bool:
        """Whether it is past its cranking time, and so can give MW and Mvar."""
        return not self.is_load and period >= self.cranked

    def output_in(self, period: int) -> float:
        """The unit's MW, below zero while it draws."""
        return self.unit.output_mw(period - self.start + 1)


class ShuntSwitching(NamedTuple):
    """So many steps of a shunt go in or, below zero, out."""

    shunt: str
    steps: int
    minute: float


Action = Closing | UnitStart | ShuntSwitching | Pickup | Collapse
