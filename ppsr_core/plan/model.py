"""A plan: which island each bus joins, and when each unit starts."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.case.model import Case, Line, Shared
from ppsr_core.plan.actions import Action, Closing, ShuntSwitching, UnitStart
from ppsr_core.plan.full_load import FullLoad
from ppsr_core.plan.switching import fastest_paths, just_in_time
from ppsr_core.power_flow.state import AcState


@dataclass(frozen=True)
class Island:
    """`black_start` is a bus id. `starts` maps each generator and critical load to its period.

    Under a switching time or the voltage rule, `switching` holds the lines to close, in time order.
    Under the voltage rule, `states` holds a state for each period up to the last start or closing.
    A plan to full load holds both in its `full_load` instead, and has no start for a unit left out.
    """

    black_start: str
    buses: tuple[str, ...]
    starts: Mapping[str, int]
    switching: tuple[Closing, ...] = ()
    states: tuple[AcState, ...] = ()

    @property
    def restoration_time(self) -> int:
        return max(self.starts.values(), default=0)

    def size(self, case: Case) -> int:
        """How many buses it has. Star points are among its `buses`, and do not count."""
        return len(case.without_star_points(self.buses))

    def actions(self, case: Case) -> Iterator[Action]:
        """Its closings, its starts and its shunts' changes. Black-start units start in period 1."""
        root = self.black_start
        yield from self.switching
        yield from (UnitStart(root, unit, 1) for unit in case.black_starts[root])
        for name, start in self.starts.items():
            yield UnitStart(root, case.unit_by_id[name].started_in(start), start)
        yield from _shunt_changes(case, self.states)


def _shunt_changes(case: Case, states: Iterable[AcState]) -> Iterator[ShuntSwitching]:
    before: Counter[str] = Counter()
    for state in sorted(states, key=lambda state: state.period):
        now, minute = case.steps_in(state.shunts), state.period * MINUTES_PER_PERIOD
        yield from (ShuntSwitching(name, -n, minute) for name, n in (before - now).items())
        yield from (ShuntSwitching(name, n, minute) for name, n in (now - before).items())
        before = now


@dataclass(frozen=True)
class Plan(Shared):
    islands: tuple[Island, ...]
    full_load: FullLoad | None = None

    def actions(self, case: Case) -> Iterator[Action]:
        """All of them. Under the paper's rules, each line closes with the start that needs it."""
        if self.full_load:
            yield from self.full_load.switching
            yield from _shunt_changes(case, self.full_load.states)
        for island in self.islands:
            yield from with_switching(case, island).actions(case)
        if self.full_load:
            yield from self.full_load.pickups

    def switching_of(self, island: Island) -> tuple[Closing, ...]:
        """The closings that lead to its buses, wherever the plan holds them."""
        if self.full_load is None:
            return island.switching
        members = set(island.buses)
        return tuple(each for each in self.full_load.switching if each.target in members)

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


def assemble_plan(
    case: Case,
    island_of: Mapping[str, str],
    starts: Mapping[str, int],
    feeders: Mapping[str, Line] | None = None,
) -> Plan:
    """Group a split and a schedule by island. The result is not yet verified, and has no states.

    Where the case needs a switching order, each bus is fed by its line in `feeders`, or else by
    the fastest path within its island.
    """
    if case.star_points:
        island_of = {**_star_islands(case, island_of), **island_of}
    buses: dict[str, list[str]] = {root: [] for root in case.black_starts}
    schedules: dict[str, dict[str, int]] = {root: {} for root in case.black_starts}
    for bus in case.neighbours:
        if (root := island_of.get(bus)) in buses:
            buses[root].append(bus)
    for unit in case.units_to_start:
        if unit.id in starts and (root := island_of.get(unit.bus)) in schedules:
            schedules[root][unit.id] = starts[unit.id]
    islands = (Island(root, tuple(buses[root]), schedules[root]) for root in buses)
    if case.has_switching:
        islands = (replace(i, switching=switching_order(case, i, feeders)) for i in islands)
    return Plan(tuple(islands))


def _star_islands(case: Case, island_of: Mapping[str, str]) -> dict[str, str]:
    """A user's split has no star points. Each joins the island with most of its windings."""
    votes = {
        star: Counter(island_of[bus] for bus in case.neighbours[star] if bus in island_of)
        for star in case.star_points
    }
    return {star: counts.most_common(1)[0][0] for star, counts in votes.items() if counts}


def switching_order(
    case: Case, island: Island, feeders: Mapping[str, Line | None] | None = None
) -> tuple[Closing, ...]:
    if feeders is None:
        paths = fastest_paths(case, [island.black_start], set(island.buses))
        feeders = {bus: arrival.line for bus, arrival in paths.items()}
    return just_in_time(case, island.black_start, feeders, island.starts)


def with_switching(case: Case, island: Island) -> Island:
    """A plan under the paper's rules lists no closings. These are the ones that it implies."""
    if case.has_switching:
        return island
    return replace(island, switching=switching_order(case, island))
