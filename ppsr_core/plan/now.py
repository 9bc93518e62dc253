"""Where planning begins: what is done, what the latest event has left, and what can be reached."""

import heapq
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ppsr_core.case.ac_state import AcState
from ppsr_core.case.clock import MINUTES_PER_PERIOD, periods_down, periods_up
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.ids import Item
from ppsr_core.case.model import Case, Kind, Line, Unit
from ppsr_core.case.plan import Closing, Collapse, FullLoad, Island, Pickup, Plan
from ppsr_core.plan.replay import MOMENT, Replay, Situation, whole_replay
from ppsr_core.plan.switching import Arrival, strongest_first

# A line that takes no time is still live only after the event.
_LEAST_MINUTES = 0.01


@dataclass(frozen=True, eq=False)
class Now:
    """A planner finds which systems cannot go on, and adds their `collapses` and what is `shed`."""

    case: Case
    collapses: tuple[Collapse, ...] = ()
    shed: frozenset[Pickup] = frozenset()

    @classmethod
    def of(cls, case: Case, plan: Plan) -> "Now":
        """With the collapses that this plan has found."""
        earlier = case.past.plan.collapses if case.past else ()
        own = (each for island in plan.islands for each in island.collapses)
        return cls(case, tuple(each for each in own if each not in earlier))

    def with_collapses(self, buses: Iterable[str]) -> "Now":
        """The systems of these buses collapse too."""
        more = (Collapse(bus, self.minute, len(self.case.outages)) for bus in buses)
        return replace(self, collapses=(*self.collapses, *more))

    @property
    def minute(self) -> float:
        return self.case.now

    @property
    def period(self) -> int:
        """The last that is over. Events are felt from the next."""
        return periods_down(self.case.now)

    @cached_property
    def followed(self) -> Plan:
        """The plan so far, with its steps still to come. Before any event, just what survived."""
        if self.case.past is None:
            return _surviving(self.case)
        plan = self.case.past.plan
        new = [root for root in self.case.black_starts if root not in plan.island_of]
        more = tuple(Island(root, (root,), {}) for root in new)
        return replace(plan, islands=plan.islands + more) if more else plan

    @cached_property
    def done(self) -> Plan:
        return plan_until(self.followed, self.minute)

    @cached_property
    def replay(self) -> Replay:
        """Of what is done. Black-start units will start themselves, so it has their starts too."""
        done = whole_replay(self.case, self.done)
        return Replay(self.case, (*done.actions, *self.collapses))

    @cached_property
    def situation(self) -> Situation:
        """Just after the event."""
        after = self.replay.at(self.minute + MOMENT)
        for bus in {each.bus for each in self.shed} & after.picked.keys():
            after.picked[bus] = tuple(each for each in after.picked[bus] if each not in self.shed)
        return after

    @cached_property
    def shaken(self) -> set[str]:
        """The systems that have only just come to be as they are, by a trip or by surviving."""
        after = self.situation
        if not self.period:
            return set(after.system_of.values())
        felt = [each for each in after.interruptions if each.period > self.period]
        buses = {start.unit.bus for each in felt for start in each.starts}
        buses |= {closing.source for each in felt for closing in each.closings}
        found: set[str] = set()
        for before in self.replay.through([self.period * MINUTES_PER_PERIOD, self.minute]):
            hit = {before.system_of[bus] for bus in buses & before.live.keys()}
            found.update(
                s for bus, s in after.system_of.items() if before.system_of.get(bus) in hit
            )
        return found

    @cached_property
    def sources(self) -> dict[str, float]:
        """The minute from which each bus is live by itself: it is now, or its unit will start."""
        return self.replay.end.live

    @cached_property
    def islands(self) -> dict[str, str]:
        """The island of each of the `sources`."""
        own = {unit.bus: root for root, units in self.case.black_starts.items() for unit in units}
        return {bus: self.followed.island_of.get(bus) or own[bus] for bus in self.sources}

    @cached_property
    def ended_islands(self) -> set[str]:
        """Those with no source left. Any system may energise their buses."""
        return self.case.black_starts.keys() - set(self.islands.values())

    @cached_property
    def waiting(self) -> list[Unit]:
        """The generators and critical loads that are not started, and not lost for good."""
        units = (u for u in self.case.units_to_start if u.id not in self.situation.started)
        return [unit for unit in units if self.case.back_at(unit) < math.inf]

    def first_start(self, unit: Unit) -> int:
        """Of a waiting unit, whenever its bus may be live."""
        return max(unit.earliest or 1, self.period + 1, periods_up(self.case.back_at(unit)))

    def soonest(self, line: Line) -> float:
        """The minute before which a line cannot be live.

        Switching begins anew after an event, unless the plan had that line under way.
        """
        minutes, back = self.case.minutes_to_close(line), self.case.back_at(line)
        if back <= self.minute and line.id in self._under_way:
            return self._under_way[line.id]
        return max(max(self.minute, back) + minutes, self.minute + _LEAST_MINUTES)

    @cached_property
    def _under_way(self) -> dict[str, float]:
        coming = (each for each in self.followed.closings if each.minute > self.minute)
        lines = ((self.case.line_by_id[each.line], each.minute) for each in coming)
        return {x.id: at for x, at in lines if at - self.case.minutes_to_close(x) < self.minute}

    @cached_property
    def arrivals(self) -> dict[str, Arrival]:
        return self.arrivals_by(self.case.may_feed)

    def arrivals_by(self, may_feed: Callable[[Line, str], bool]) -> dict[str, Arrival]:
        """The soonest that each bus can be live. Of equal paths, it takes the followed plan's."""
        case, planned = self.case, {each.line for each in self.followed.closings}
        heap: list[tuple[float, int, int, int, str, Line | None]] = [
            # Under the paper's rules, a black-start bus counts as live whenever a start needs it.
            (minute * case.has_switching, 0, 0, order, bus, None)
            for order, (bus, minute) in enumerate(self.sources.items())
        ]
        heapq.heapify(heap)
        found: dict[str, Arrival] = {}
        order = len(heap)
        while heap:
            minute, new, hops, _, bus, feeder = heapq.heappop(heap)
            if bus in found:
                continue
            found[bus] = Arrival(minute, feeder, case.is_star_point(bus))
            for line in strongest_first(case, bus):
                other = line.other_end(bus)
                if other in found or other in self.sources or not may_feed(line, other):
                    continue
                later, order = minute + case.minutes_to_close(line), order + 1
                later = max(later, self.soonest(line)) if case.has_events else later
                if later < math.inf:
                    cost = later, new + (line.id not in planned), hops + 1
                    heapq.heappush(heap, (*cost, order, other, line))
        return found

    def soonest_start(self, unit: Unit) -> int:
        """Of a waiting unit that can be reached."""
        return max(self.first_start(unit), self.arrivals[unit.bus].period)

    @cached_property
    def due(self) -> list[Unit]:
        """What a plan to the last start must start, without any deadline that cannot now be met."""
        reached = (unit for unit in self.waiting if unit.bus in self.arrivals)
        return [
            replace(unit.started_in(first), latest=None) if unit.is_late_in(first) else unit
            for unit in reached
            for first in [self.soonest_start(unit)]
        ]

    def whole_split(self, island_of: Mapping[str, str]) -> dict[str, str]:
        """A bus that stays dark keeps its pin, or else joins the nearest island."""
        case = self.case
        split = {**case.all_pins, **island_of, **self.islands}
        for root in self.ended_islands:
            split.setdefault(root, root)
        known = [bus for bus in split if bus in case.neighbours]
        for bus, parent in breadth_first(case.neighbours, known).items():
            split[bus] = split[parent or bus]
        return split

    def islands_after(
        self, split: Mapping[str, str], starts: Mapping[str, int], closings: Iterable[Closing] = ()
    ) -> tuple[Island, ...]:
        """The whole history: what is done, and then these steps. `split` must be whole."""
        case, standing = self.case, self.situation.started
        starts = {name: each.start for name, each in standing.items()} | dict(starts)
        undone = [each for event in self.situation.interruptions for each in event.starts]
        buses = _grouped((split[bus], bus) for bus in case.neighbours if bus in split)
        units = _grouped((split[u.bus], u.id) for u in case.units_to_start if u.id in starts)
        coming = _grouped((split[each.target], each) for each in closings)
        collapses = _grouped((self.followed.island_of[each.bus], each) for each in self.collapses)
        tripped = _grouped(
            (s.island, (s.unit.id, s.start)) for s in undone if s.unit.kind is not Kind.BLACK_START
        )
        return tuple(
            Island(
                root := island.black_start,
                buses.get(root, ()),
                {name: starts[name] for name in units.get(root, ())},
                island.switching + coming.get(root, ()),
                island.states,
                tripped.get(root, ()),
                island.collapses + collapses.get(root, ()),
                self.pickups_as_left(island.pickups),
            )
            for island in self.done.islands
        )

    def pickups_as_left(self, done: Iterable[Pickup]) -> tuple[Pickup, ...]:
        picked = self.situation.picked
        return tuple(
            p if p.dropped or p in picked.get(p.bus, ()) else replace(p, dropped=self.period + 1)
            for p in done
        )


def _grouped(pairs: Iterable[tuple[str, Item]]) -> dict[str, tuple[Item, ...]]:
    found: dict[str, list[Item]] = {}
    for key, item in pairs:
        found.setdefault(key, []).append(item)
    return {key: tuple(items) for key, items in found.items()}


def plan_until(plan: Plan, minute: float) -> Plan:
    """Its actions up to that minute. Load that it drops only later is still on."""
    period = periods_down(minute)

    def closings(all_of: Iterable[Closing]) -> tuple[Closing, ...]:
        return tuple(each for each in all_of if periods_up(each.minute - minute) <= 0)

    def pickups(all_of: Iterable[Pickup]) -> tuple[Pickup, ...]:
        done = (each for each in all_of if each.period <= period)
        return tuple(replace(p, dropped=None) if (p.dropped or 0) > period else p for p in done)

    def states(all_of: Iterable[AcState]) -> tuple[AcState, ...]:
        return tuple(each for each in all_of if each.period <= period)

    islands = tuple(
        replace(
            island,
            starts={name: start for name, start in island.starts.items() if start <= period},
            switching=closings(island.switching),
            states=states(island.states),
            collapses=tuple(each for each in island.collapses if each.minute <= minute),
            pickups=pickups(island.pickups),
        )
        for island in plan.islands
    )
    if (full := plan.full_load) is None:
        return Plan(islands)
    outputs = {name: row[:period] for name, row in full.outputs.items() if period}
    stretches = (replace(s, last=min(s.last, period)) for s in full.stretches if s.first <= period)
    done = FullLoad(closings(full.switching), pickups(full.pickups), outputs, 0.0)
    return Plan(islands, replace(done, states=states(full.states), stretches=tuple(stretches)))


def _surviving(case: Case) -> Plan:
    """As if all of it had been closed, started and picked up at minute 0."""
    closings: dict[str, tuple[str, Closing]] = {}
    for bus, root in case.surviving.items():
        for line in case.lines_at[bus]:
            if (other := line.other_end(bus)) in case.surviving:
                closings.setdefault(line.id, (root, Closing(line.id, bus, other, 0.0)))
    buses = _grouped((root, bus) for bus, root in case.surviving.items())
    switching = _grouped(closings.values())
    units = _grouped((case.surviving.get(unit.bus, ""), unit.id) for unit in case.units_to_start)
    loads = case.ordinary_mw.items() if case.survivors else ()
    pickups = _grouped((case.surviving.get(bus, ""), Pickup(bus, 0, mw)) for bus, mw in loads)
    plan = Plan(
        tuple(
            Island(
                root,
                buses.get(root, ()),
                dict.fromkeys(units.get(root, ()), 0),
                switching.get(root, ()),
                pickups=pickups.get(root, ()),
            )
            for root in case.black_starts
        )
    )
    if not case.full_load:
        return plan
    bare = tuple(replace(island, switching=(), pickups=()) for island in plan.islands)
    return Plan(bare, FullLoad(plan.closings, plan.pickups, {}, 0.0))
