"""Where a trainee stands, and what follows from it without a solver."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from ppsr_core.case.model import TOLERANCE_MW, Case, Unit
from ppsr_core.plan.model import Plan, assemble_plan
from ppsr_core.plan.replay import replay_of
from ppsr_core.plan.schedule import Schedule
from ppsr_core.plan.switching import Arrival, fastest_paths


@dataclass(frozen=True)
class Position:
    """`split` maps the buses drawn so far to their islands. `period` is 0 while drawing."""

    case: Case
    split: Mapping[str, str]
    period: int = 0
    starts: Mapping[str, int] = field(default_factory=dict)

    @property
    def drawing(self) -> bool:
        return self.period == 0

    @property
    def finished(self) -> bool:
        return not self.drawing and not self.waiting

    @cached_property
    def plan(self) -> Plan:
        """The plan so far: once finished, it obeys every rule but the voltage rule."""
        return assemble_plan(self.case, self.split, self.starts)

    @cached_property
    def free_buses(self) -> tuple[str, ...]:
        """Buses that still need an island."""
        dark = set(self.case.dark_buses)
        return tuple(b for b in self.case.neighbours if b not in self.split and b not in dark)

    @cached_property
    def waiting(self) -> tuple[Unit, ...]:
        return tuple(unit for unit in self.case.units_to_start if unit.id not in self.starts)

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(self.case, self.plan)

    @cached_property
    def due(self) -> tuple[Unit, ...]:
        """Waiting units whose window closes with this period."""
        return tuple(unit for unit in self.waiting if unit.latest == self.period)

    @cached_property
    def spare(self) -> dict[str, float]:
        """Each island's spare MW in the current period, beyond any reserve."""
        spare = dict.fromkeys(self.case.black_starts, 0.0)
        for step in replay_of(self.case.with_reserve, *self.plan.islands).starts:
            spare[step.island] += step.output_in(max(self.period, 1))
        return spare

    @cached_property
    def steady_from(self) -> int:
        """The period from which waiting brings no more MW and opens no more windows."""
        return max([self.schedule.last_period, *map(self.soonest, self.waiting)])

    @cached_property
    def arrivals(self) -> dict[str, Arrival]:
        """Under a switching order, the fastest path to each bus within its island as drawn."""
        found: dict[str, Arrival] = {}
        for island in self.plan.islands if self.case.has_switching else ():
            found |= fastest_paths(self.case, [island.black_start], set(island.buses))
        return found

    def live_from(self, unit: Unit) -> int:
        return self.arrivals[unit.bus].period if unit.bus in self.arrivals else 1

    def soonest(self, unit: Unit) -> int:
        return max(unit.earliest or 1, self.live_from(unit))

    def need_mw(self, unit: Unit) -> float:
        return self.case.with_reserve.unit_by_id[unit.id].draw_mw

    def has_power_for(self, unit: Unit) -> bool:
        # No curve falls after its start, so a start that fits now fits in every later period.
        return self.need_mw(unit) <= self.spare[self.split[unit.bus]] + TOLERANCE_MW

    def can_start(self, unit: Unit) -> bool:
        return self.period >= self.soonest(unit) and self.has_power_for(unit)

    def with_starts(self, units: Iterable[str]) -> "Position":
        return replace(self, starts={**self.starts, **dict.fromkeys(units, self.period)})

    def remaining_case(self, postponed: Container[str] = ()) -> Case:
        """The case whose plans are the ways on from here. `postponed` units wait this period."""

        def narrowed(unit: Unit) -> Unit:
            if start := self.starts.get(unit.id):
                return replace(unit, earliest=start, latest=start)
            soonest = self.period + (unit.id in postponed)
            return replace(unit, earliest=soonest) if soonest > (unit.earliest or 1) else unit

        changed = {unit.id: narrowed(unit) for unit in self.case.units_to_start}
        drawn = {bus: island for bus, island in self.split.items() if bus != island}
        units = tuple(changed.get(unit.id, unit) for unit in self.case.units)
        return replace(self.case, units=units, pins={**self.case.pins, **drawn})


def opening(case: Case) -> Position:
    """Black-start and pinned buses are already drawn. A lone island leaves nothing to draw."""
    pins = {bus: island for bus, island in case.pins.items() if bus in case.neighbours}
    position = Position(case, pins | {bus: bus for bus in case.black_starts})
    if len(case.black_starts) > 1:
        return position
    (island,) = case.black_starts
    return Position(case, {**position.split, **dict.fromkeys(position.free_buses, island)})
