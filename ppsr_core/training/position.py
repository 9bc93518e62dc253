"""Where a trainee stands, and what follows from it without a solver, dead ends included."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ppsr_core.case.clock import clock
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, Unit
from ppsr_core.case.plan import Island, Plan
from ppsr_core.case.wording import listed, megawatts
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.reasons import TooFar
from ppsr_core.plan.replay import replay_of
from ppsr_core.plan.schedule import Schedule
from ppsr_core.plan.shortage import lasting_shortage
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
        return tuple(
            b for b in self.case.as_shown.neighbours if b not in self.split and b not in dark
        )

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


@dataclass(frozen=True)
class DeadEnd:
    text: str
    units: Sequence[Unit]


def dead_ends(position: Position) -> list[DeadEnd]:
    """At most one for each island. While drawing, they wait until no bus is free."""
    if position.free_buses:
        return []
    found: list[DeadEnd] = []
    for island in position.plan.islands:
        waiting = [u for u in position.waiting if position.split[u.bus] == island.black_start]
        missed = [*_too_far(position, waiting), *_missed_deadline(position, island, waiting)][:1]
        found += missed or _never_enough(position, island, waiting)
    return found


def _too_far(position: Position, waiting: list[Unit]) -> Iterator[DeadEnd]:
    for unit in waiting:
        if unit.latest and position.live_from(unit) > unit.latest:
            yield DeadEnd(str(TooFar(unit, position.arrivals, unit.latest)), [unit])


def _missed_deadline(position: Position, island: Island, waiting: list[Unit]) -> Iterator[DeadEnd]:
    due = [unit for unit in waiting if unit.latest == position.period]
    need_mw, spare_mw = sum(map(position.need_mw, due)), position.spare[island.black_start]
    if due and need_mw > spare_mw + TOLERANCE_MW:
        need, spare = need_and_spare(need_mw, spare_mw)
        yield DeadEnd(
            f"Island {island.black_start} cannot meet a deadline: starting {unit_list(due)} by "
            f"{clock(position.period)} takes {need}, and it has {spare} spare.",
            due,
        )


def _never_enough(position: Position, island: Island, waiting: list[Unit]) -> Iterator[DeadEnd]:
    counted = position.case.with_reserve.unit_by_id
    started = (counted[step.unit.id] for step in position.schedule.steps_of[island.black_start])
    if shortage := lasting_shortage([counted[unit.id] for unit in waiting], started):
        units = shortage.units[:1] if shortage.units[0].kind is Kind.GENERATOR else shortage.units
        need, spare = need_and_spare(shortage.needed_mw, shortage.most_mw)
        yield DeadEnd(
            f"Island {island.black_start} can never finish: starting {unit_list(units)} takes "
            f"{need}, and it will never have more than {spare} spare.",
            list(units),
        )


def unit_name(unit: Unit) -> str:
    """'bus 10' for a unit named after its bus, as operators say it."""
    return f"bus {unit.bus}" if unit.id == unit.bus else f"unit {unit.id} at bus {unit.bus}"


def unit_list(units: Iterable[Unit]) -> str:
    """'the generators at buses 3 and 6, and the critical load at bus 4'."""
    kinds: dict[Kind, list[Unit]] = defaultdict(list)
    for unit in units:
        kinds[unit.kind].append(unit)
    return ", and ".join(map(_of_one_kind, kinds.values()))


def _of_one_kind(units: list[Unit]) -> str:
    if len(units) > 1 and all(unit.id == unit.bus for unit in units):
        return f"the {units[0].kind.noun}s at {bus_list([unit.bus for unit in units])}"
    return listed((f"the {unit.label}" for unit in units), most=4)


def bus_list(buses: Collection[str]) -> str:
    return f"{'bus' if len(buses) == 1 else 'buses'} {listed(buses, most=8)}"


def need_and_spare(need_mw: float, spare_mw: float) -> tuple[str, str]:
    """Two figures, with as many decimals as it takes to tell them apart."""
    spare_mw = max(spare_mw, 0.0)
    texts = megawatts(need_mw), megawatts(spare_mw)
    for decimals in range(2, 8):
        if texts[0] != texts[1]:
            break
        texts = f"{need_mw:,.{decimals}f} MW", f"{spare_mw:,.{decimals}f} MW"
    return texts
