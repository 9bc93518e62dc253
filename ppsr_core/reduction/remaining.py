"""What is left to start after an event, as a case that begins from a blackout, on MW alone.

Each system is an island whose black-start units give just what it will have to spare. Its closed
lines take no time, and its period 1 is the last period that is over.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD, periods_up
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, Line, Unit
from ppsr_core.case.plan import Island, Plan
from ppsr_core.plan.now import Now
from ppsr_core.plan.power import output_curves
from ppsr_core.plan.switching import just_in_time

_MOST_PASSES = 3


class Holding(Enum):
    """A case cannot say that a line far from the live grid returns later. Nor can it say what
    pins and balance limits ask of islands that an event has parted or ended.

    `NOTHING` leaves those out, so that its proofs hold. The others ask for more instead, so that
    their plans hold: the `LIMITS` on connected islands, or the `SPLIT` that was followed.
    """

    NOTHING = auto()
    LIMITS = auto()
    SPLIT = auto()


@dataclass(frozen=True, eq=False)
class Remaining:
    now: Now
    holding: Holding = Holding.NOTHING

    @property
    def is_strict(self) -> bool:
        return self.holding is not Holding.NOTHING

    @property
    def stricter(self) -> list["Remaining"]:
        """Those to take plans from, in turn. There are none where this one leaves nothing out."""
        holdings = [Holding.LIMITS, Holding.SPLIT] if self._is_broken_up else []
        holdings = holdings or [Holding.LIMITS] * bool(self._returning)
        return [replace(self, holding=each) for each in holdings]

    @property
    def shift(self) -> int:
        """To add to its periods."""
        return self.now.period - 1

    @cached_property
    def case(self) -> Case:
        case, now = self.now.case, self.now
        roots = self._roots_of if self.holding is Holding.LIMITS or not self._is_broken_up else {}
        has_times = case.has_switching or (self.is_strict and bool(self._returning))
        pins = {bus: roots[own] for bus, own in case.pins.items() if own in roots}
        pins = {bus: root for bus, root in pins.items() if bus in now.arrivals} | self._system_of
        limits = {root: case.balance_limit_of(island) for island, root in roots.items()}
        buses = (
            replace(bus, generation_mw=case.limited_injection_mw(bus.id), load_mw=0.0)
            for bus in case.buses
        )
        waiting = (
            replace(
                unit,
                earliest=now.soonest_start(unit) - self.shift,
                latest=unit.latest and unit.latest - self.shift,
            )
            for unit in now.due
        )
        return Case(
            case.name,
            tuple(buses),
            tuple(self._lines()),
            (*self._sources(), *waiting),
            island_limits_mw={root: mw for root, mw in limits.items() if mw is not None},
            pins={b: pins[b] for b in case.without_star_points(pins) if b not in self._spare},
            switching_minutes=0.0 if has_times else None,
            reserve_percent=case.reserve_percent,
            balance_counts_black_start=True,
            star_points=case.star_points,
            approved_paths=dict(self._approved_paths()),
        )

    @cached_property
    def previous(self) -> Plan:
        """The plan that was followed, as far as it fits, for the search to stay close to."""
        followed, roots = self.now.followed, {self.now.islands[r]: r for r in self._spare}
        split = {b: roots.get(own) for b, own in followed.island_of.items()} | self._system_of
        starts = {u: followed.starts[u.id] for u in self.now.due if u.id in followed.starts}
        return Plan(
            tuple(
                Island(
                    root,
                    tuple(bus for bus, own in split.items() if own == root),
                    {
                        u.id: max(at - self.shift, 2)
                        for u, at in starts.items()
                        if split[u.bus] == root
                    },
                )
                for root in self._spare
            )
        )

    def split_of(self, roots: Mapping[str, str]) -> dict[str, str]:
        """A split of this case, in terms of the replan's islands."""
        return self.now.whole_split({bus: self.now.islands[root] for bus, root in roots.items()})

    def whole_plan(self, plan: Plan) -> Plan:
        """The replan that a plan of this case stands for. It is not yet verified."""
        now, roots = self.now, plan.island_of

        def is_within(line: Line, target: str) -> bool:
            is_inside = roots.get(line.source) == roots.get(line.target)
            return is_inside and now.case.may_feed(line, target)

        paths = now.arrivals_by(is_within)
        starts: dict[str, int] = {}
        for island in plan.islands:
            own = {name: start + self.shift for name, start in island.starts.items()}
            soonest = {
                unit.id: max(now.first_start(unit), paths[unit.bus].period)
                for unit in now.due
                if unit.id in own
            }
            last = plan.restoration_time + self.shift
            starts |= self._as_followed(island.black_start, own, soonest, last)
        feeders = {bus: arrival.line for bus, arrival in paths.items()}
        closings = just_in_time(now.case, None, feeders, starts)
        split = self.split_of(roots)
        if self.holding is not Holding.LIMITS and self._is_broken_up and now.case.past:
            # What stays dark stays in its island, which is likeliest to keep the limits.
            split = now.whole_split(
                now.followed.island_of | {c.target: split[c.target] for c in closings}
            )
        return Plan(now.islands_after(split, starts, closings))

    def _as_followed(
        self, root: str, starts: dict[str, int], soonest: dict[str, int], last: int
    ) -> dict[str, int]:
        """Each start goes back to its period in the plan that was followed, where that holds."""
        units, followed = self.case.with_reserve.unit_by_id, self.now.followed.starts
        spare = self._spare[root]
        spare = np.pad(spare, (0, max(last - self.now.period - len(spare), 0)), "edge")

        def holds(tried: dict[str, int]) -> bool:
            started = ((units[name], start - self.now.period) for name, start in tried.items())
            return (spare + output_curves(started, len(spare)).sum(axis=0)).min() >= -TOLERANCE_MW

        wanted = {
            name: followed[name]
            for name in sorted(starts.keys() & followed.keys(), key=lambda n: (-followed[n], n))
            if soonest[name] <= followed[name] <= last
            and not units[name].is_late_in(followed[name] - self.shift)
        }
        if holds(starts | wanted):
            return starts | wanted
        for name in list(wanted) * _MOST_PASSES:
            if starts[name] != wanted[name] and holds(tried := starts | {name: wanted[name]}):
                starts = tried
        return starts

    @cached_property
    def _system_of(self) -> dict[str, str]:
        return self.now.replay.end.system_of

    @cached_property
    def _roots_of(self) -> dict[str, str]:
        """The system of each island that has just one."""
        islands = Counter(self.now.islands[root] for root in self._spare)
        return {own: root for root in self._spare if islands[own := self.now.islands[root]] == 1}

    @cached_property
    def _is_broken_up(self) -> bool:
        """Whether there are pins or limits, and a split may no longer be of connected islands."""
        case = self.now.case
        has_limits = any(case.balance_limit_of(each) is not None for each in case.black_starts)
        lines = (case.line_by_id[each.id] for each in case.outages if each.what == "line")
        has_lost = any(case.back_at(line) == math.inf for line in lines)
        is_parted = self._roots_of != {island: island for island in case.black_starts}
        has_tripped = bool(self.now.situation.interruptions)
        return bool(has_limits or case.pins) and (has_lost or is_parted or has_tripped)

    @cached_property
    def _returning(self) -> dict[str, float]:
        """The minutes that a line must take never to be live too soon, if more than its own."""
        now, found = self.now, {}
        for line in {now.case.line_by_id[o.id] for o in now.case.outages if o.what == "line"}:
            ends = [now.arrivals[b].minute for b in (line.source, line.target) if b in now.arrivals]
            is_timed = now.case.has_switching and {line.source, line.target} & now.sources.keys()
            if ends and now.minute < now.case.back_at(line) < math.inf and not is_timed:
                found[line.id] = now.soonest(line) - min(ends)
        return {
            x: at
            for x, at in found.items()
            if at > now.case.minutes_to_close(now.case.line_by_id[x])
        }

    @cached_property
    def _spare(self) -> dict[str, np.ndarray]:
        """By system, the MW in each period from the next, until they no longer change."""
        now = self.now
        end = replace(now.replay.end, picked=now.situation.picked)
        last = max([now.period + 1, *(each.at_full_output for each in end.started.values())])
        periods = range(now.period + 1, last + 1)
        spares = [end.spare_mw(period, now.case.reserve_percent) for period in periods]
        return {root: np.array([each[root] for each in spares]).clip(0) for root in spares[0]}

    def _live_period(self, root: str) -> int:
        return max(periods_up(self.now.sources[root]) - self.shift, 1)

    def _sources(self) -> Iterator[Unit]:
        """A unit for each rise of a system's spare MW."""
        for root, spare in self._spare.items():
            first = self._live_period(root)
            rises = np.diff(spare, prepend=0).tolist()
            steps = {first: sum(rises[: max(first - 1, 1)])}
            steps |= {at: mw for at, mw in enumerate(rises, 2) if at > max(first, 2) and mw > 0}
            for period, mw in steps.items():
                yield Unit(f"system {root} in {period}", root, Kind.BLACK_START, mw, 0, period - 1)

    def _lines(self) -> Iterator[Line]:
        now, case, system_of = self.now, self.now.case, self._system_of
        feeders = {each.line for each in now.replay.end.feeders.values()}
        # What events have cut off still has an island, and counts in its balance.
        beyond = breadth_first(case.neighbours, now.arrivals)
        kept = now.whole_split(now.followed.island_of) if self.holding is Holding.SPLIT else {}
        for line in case.lines:
            ends = [bus for bus in (line.source, line.target) if bus in system_of]
            minutes = case.minutes_to_close(line)
            if not {line.source, line.target} <= now.arrivals.keys():
                is_usable = line.source == beyond.get(line.target) or line.target == beyond.get(
                    line.source
                )
            elif len(ends) == 2:
                is_usable, minutes = line.id in feeders, 0.0
            else:
                is_usable = case.back_at(line) < math.inf
                if kept:
                    islands = {kept[line.source], kept[line.target]}
                    is_usable &= len(islands) == 1 or bool(islands & now.ended_islands)
                if ends and is_usable:
                    since = (
                        self._live_period(system_of[ends[0]]) + self.shift
                    ) * MINUTES_PER_PERIOD
                    minutes = max(now.sources[ends[0]] + minutes, now.soonest(line)) - since
                elif self.is_strict:
                    minutes = self._returning.get(line.id, minutes)
            own = minutes * (2 if case.is_star_point(line.target) else 1)
            yield replace(line, in_service=line.in_service and is_usable, switching_minutes=own)

    def _approved_paths(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        """From each system's own bus by the lines that are closed, and then as approved."""
        feeders = self.now.replay.end.feeders
        for unit in self.now.due:
            if (path := self.now.case.paths_in_force.get(unit.id)) is None:
                continue
            live = max(at for at, bus in enumerate(path.buses) if bus in self._system_of)
            lines, bus = [line.id for line in path.lines[live:]], path.buses[live]
            while bus in feeders:
                lines, bus = [feeders[bus].line, *lines], feeders[bus].source
            if lines:
                yield unit.id, tuple(lines)
