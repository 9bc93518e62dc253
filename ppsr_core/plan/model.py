"""A plan: which island each bus joins, and when each unit starts."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ppsr_core.case.model import Case
from ppsr_core.power_flow.state import AcState


@dataclass(frozen=True)
class Closing:
    """One step of a switching order. The line is closed from `source`, and live at `minute`."""

    line: str
    source: str
    target: str
    minute: float


@dataclass(frozen=True)
class Island:
    """`black_start` is a bus id. `starts` maps each generator and critical load to its period.

    Under a switching time or the voltage rule, `switching` holds the lines to close, in time order.
    Under the voltage rule, `states` holds a state for each period up to the last start or closing.
    """

    black_start: str
    buses: tuple[str, ...]
    starts: Mapping[str, int]
    switching: tuple[Closing, ...] = ()
    states: tuple[AcState, ...] = ()

    @property
    def restoration_time(self) -> int:
        return max(self.starts.values(), default=0)


@dataclass(frozen=True)
class Plan:
    islands: tuple[Island, ...]

    @cached_property
    def restoration_time(self) -> int:
        """The period of the last start."""
        return max((island.restoration_time for island in self.islands), default=0)

    @cached_property
    def island_of(self) -> dict[str, str]:
        """Bus to the black-start bus of its island."""
        return {bus: island.black_start for island in self.islands for bus in island.buses}

    @cached_property
    def starts(self) -> dict[str, int]:
        return {unit: start for island in self.islands for unit, start in island.starts.items()}


def assemble_plan(case: Case, island_of: Mapping[str, str], starts: Mapping[str, int]) -> Plan:
    """Group a split and a schedule by island. The result is not yet verified."""
    buses: dict[str, list[str]] = {root: [] for root in case.black_starts}
    schedules: dict[str, dict[str, int]] = {root: {} for root in case.black_starts}
    for bus in case.neighbours:
        if (root := island_of.get(bus)) in buses:
            buses[root].append(bus)
    for unit in case.units_to_start:
        if unit.id in starts and (root := island_of.get(unit.bus)) in schedules:
            schedules[root][unit.id] = starts[unit.id]
    return Plan(tuple(Island(root, tuple(buses[root]), schedules[root]) for root in buses))
