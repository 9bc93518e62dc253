"""A grid as its file gives it, before it has restoration data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ppsr_core.case.model import Bus, Case, Kind, Line, Technology, Unit


@dataclass(frozen=True, slots=True)
class Machine:
    """A generator of a power-flow file. Its capacity is None where the file sets no limit."""

    id: str
    capacity_mw: float | None
    in_service: bool = True
    min_mvar: float | None = None
    max_mvar: float | None = None
    name: str = ""
    technology: Technology | None = None
    min_mw: float = 0.0


@dataclass(frozen=True)
class Grid:
    """`machines` holds each bus's generators, in the file's order.

    `cautions` name what the file holds that could change an AC state, and is not applied.
    """

    name: str
    buses: tuple[Bus, ...]
    lines: tuple[Line, ...]
    machines: Mapping[str, Sequence[Machine]] = field(default_factory=dict)
    star_points: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @classmethod
    def of(cls, case: Case) -> "Grid":
        machines: dict[str, list[Machine]] = {}
        for unit in case.units:
            # A dealt-out capacity, which has no technology, must not pass for a grid file's.
            if unit.kind is not Kind.CRITICAL_LOAD:
                capacity = None if unit.assumed and not unit.technology else unit.capacity_mw
                particulars = unit.min_mvar, unit.max_mvar, unit.name, unit.technology, unit.min_mw
                machine = Machine(unit.name, capacity, True, *particulars)
                machines.setdefault(unit.bus, []).append(machine)
        return cls(case.name, case.buses, case.lines, machines, case.star_points)

    def with_units(self, units: Sequence[Unit]) -> Case:
        return Case(self.name, self.buses, self.lines, tuple(units), star_points=self.star_points)
