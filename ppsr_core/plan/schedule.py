"""The schedule: a plan's replay, arranged for the charts, the reports and the explanations.

The plan may be a trainee's, in which some units have no start yet and some buses no island.
After an event, it tells how things stand in the end. `history` and `stages` tell what went before.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock, periods_down, periods_up
from ppsr_core.case.graph import breadth_first, path_from_root
from ppsr_core.case.model import Case, Kind, Line, Unit
from ppsr_core.case.plan import Closing, Island, Plan
from ppsr_core.plan.actions import UnitStart
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.replay import MOMENT, Replay, Situation, replay_of

_KIND_ORDER = (Kind.BLACK_START, Kind.CRITICAL_LOAD, Kind.GENERATOR)
_SHARES = {50: "Half the load", 90: "90% of the load", 100: "All the load"}


@dataclass(frozen=True)
class Schedule:
    case: Case
    plan: Plan
    until: float = field(default=math.inf, kw_only=True)

    @cached_property
    def replay(self) -> Replay:
        return self.periods.replay

    @cached_property
    def periods(self) -> Periods:
        """For a plan to full load: its systems, load, outputs and voltages in each period."""
        return Periods(self.case, self.plan)

    @cached_property
    def end(self) -> Situation:
        """For a stage, that is just before the event that ends it."""
        if self.until == math.inf and self.plan.full_load and self.case.has_events:
            # A black-start unit may come back only once the plan is over.
            return self.replay.at(
                max(self.last_period * MINUTES_PER_PERIOD, self.case.now + MOMENT)
            )
        return self.replay.end if self.until == math.inf else self.replay.at(self.until)

    @cached_property
    def stages(self) -> list["Schedule"]:
        """The history up to each event that undoes something, and last this one.

        Within a stage, whatever is live, closed or started stays so.
        """
        minutes = dict.fromkeys(each.minute for each in self.end.interruptions)
        return [*(replace(self, until=minute) for minute in minutes), self]

    def stage_at(self, minute: float) -> "Schedule":
        return self.stages[self._place_of(minute)]

    def _place_of(self, minute: float) -> int:
        return bisect_left(self.stages, round(minute, 8), key=lambda stage: stage.until)

    def island_at(self, bus: str, minute: float) -> str:
        """A bus that goes dark may come back in another island. One in none takes the first."""
        return self._islands[self._place_of(minute)].get(bus, self.plan.islands[0].black_start)

    @cached_property
    def _islands(self) -> list[dict[str, str]]:
        found, before = [self.plan.island_of], dict[str, float]()
        for now in (stage.end for stage in self.stages[:-1]):
            found.append(islands := dict(self.plan.island_of))
            for bus, since in now.live.items():
                if self.end.live.get(bus) == since:
                    continue
                if before.get(bus) == since:
                    islands[bus] = found[-2][bus]
                elif feeder := now.feeders.get(bus):
                    islands[bus] = islands[feeder.source]
                else:
                    islands[bus] = self.case.surviving.get(bus, bus)
            before = now.live
        return [*found[1:], self.plan.island_of]

    @cached_property
    def event_minutes(self) -> list[float]:
        """Those at which something was lost, and that of the latest replan."""
        return sorted({*(each.minute for each in self.case.outages), self.case.now} - {0})

    @cached_property
    def outages(self) -> list[tuple[Line | Unit, float, float]]:
        """What is out of service, from which minute, and until it is back or is lost anew."""
        case, found = self.case, []
        for each in case.outages:
            item = case.line_by_id[each.id] if each.what == "line" else case.unit_by_id[each.id]
            own = case.outages_of(item)
            later = own[next(at for at, other in enumerate(own) if other is each) + 1 :]
            found.append(
                (item, each.minute, min([each.back or math.inf, *(o.minute for o in later)]))
            )
        return found

    @cached_property
    def step_of(self) -> dict[str, UnitStart]:
        """The start of each unit that has one that stands, in the case's order."""
        started = self.end.started
        return {unit.id: started[unit.id] for unit in self.case.units if unit.id in started}

    @cached_property
    def steps_of(self) -> dict[str, list[UnitStart]]:
        """Each island's steps in time order. Within a period, critical loads go first."""
        return self._by_island(self.step_of.values())

    @cached_property
    def history_of(self) -> dict[str, list[UnitStart]]:
        """The same, with the starts that an event undid. `replay.stops` says when."""
        return self._by_island([*self.replay.stops, *self.step_of.values()])

    @cached_property
    def history(self) -> list[UnitStart]:
        return [step for steps in self.history_of.values() for step in steps]

    def stands_in(self, step: UnitStart, period: int) -> bool:
        return step.start <= period < self.replay.stops.get(step, math.inf)

    def stop_minute(self, step: UnitStart) -> float | None:
        """When an event undid it."""
        return self._stop_minutes.get(step)

    @cached_property
    def _stop_minutes(self) -> dict[UnitStart, float]:
        return {step: each.minute for each in self.end.interruptions for step in each.starts}

    def _by_island(self, steps: Iterable[UnitStart]) -> dict[str, list[UnitStart]]:
        found: dict[str, list[UnitStart]] = {each.black_start: [] for each in self.plan.islands}
        for step in sorted(steps, key=self._order):
            found[step.island].append(step)
        return found

    @cached_property
    def steps(self) -> list[UnitStart]:
        """Island by island, each in time order."""
        return [step for steps in self.steps_of.values() for step in steps]

    @cached_property
    def load_steps(self) -> list[UnitStart]:
        """Closest to its deadline first; those with none follow in time order."""
        loads = (step for step in self.steps if step.is_load)
        return sorted(loads, key=lambda step: (step.slack is None, step.slack, step.start))

    @cached_property
    def last_period(self) -> int:
        """From here on, no unit's output changes. A plan to full load has an end of its own."""
        if self.plan.full_load:
            return self.plan.full_load.last_period
        return max([self.last_change, *(step.at_full_output for step in self.step_of.values())])

    @cached_property
    def last_change(self) -> int:
        """The period of the last start, or the first to show the last event."""
        felt = periods_down(self.case.now) + 1 if self.case.has_events else 0
        return max(self.plan.restoration_time, felt)

    @cached_property
    def milestones(self) -> dict[str, int]:
        """The periods that sum up a plan, by name and in time order, as far as it has them."""
        loads = (step.start for step in self.step_of.values() if step.is_load)
        periods = {
            "Last critical load": max(loads, default=0),
            "Last start": self.plan.restoration_time,
        }
        if self.plan.full_load:
            reached = self.periods.load_curve.milestones if self.case.ordinary_mw else {}
            periods |= {_SHARES[share]: period for share, period in reached.items()}
            if (ties := self.periods.ties) and len(set(self.end.system_of.values())) == 1:
                periods["One system"] = ties[-1].period
        else:
            full = (step.at_full_output for step in self.step_of.values())
            periods["Fully available"] = max(full, default=0)
        in_order = sorted(periods, key=periods.__getitem__)
        return {name: periods[name] for name in in_order if periods[name]}

    def finish_words(self, island: Island) -> str:
        """When it makes its last start, or why it makes none."""
        if island.restoration_time:
            return clock(island.restoration_time)
        if not self.steps_of[island.black_start]:
            return "lost"
        if island.black_start in self.case.surviving:
            return "survived"
        return "none" if self.plan.full_load or island.tripped else "unused"

    @cached_property
    def spare(self) -> dict[str, NDArray[np.float64]]:
        """Each island's spare MW in periods 1 to `last_period`.

        To full load, it is that of the system of that name, and 0 once that has joined another.
        """
        return self.spare_until(self.last_period)

    def spare_until(self, period: int) -> dict[str, NDArray[np.float64]]:
        if self.plan.full_load:
            return dict(zip(self.periods.roots, _until(self.periods.spare_mw, period), strict=True))
        return {i.black_start: replay_of(self.case, i).spare_mw(period) for i in self.plan.islands}

    def system_at(self, bus: str, period: int) -> str:
        """The name of the bus's system: its island's, unless the plan joins islands."""
        column = self.periods.buses.get(bus) if self.plan.full_load else None
        if column is not None and self.periods.systems[period - 1, column] >= 0:
            return self.periods.system_of(bus, period)
        return self.island_at(bus, period * MINUTES_PER_PERIOD)

    def spare_at(self, bus: str, period: int) -> float:
        """That of the bus's system. The verifier's tolerance may leave a little below zero."""
        if self.plan.full_load or not self.end.interruptions:
            return max(0.0, self.spare[self.system_at(bus, period)].item(period - 1))
        # A trip may have split the island.
        now = self._situations[period]
        return max(0.0, now.spare_mw(period, 0).get(now.system_of.get(bus, ""), 0))

    @cached_property
    def _situations(self) -> list[Situation]:
        return list(self.replay.in_periods(range(self.last_period + 1)))

    def outputs_until(self, period: int) -> dict[UnitStart, NDArray[np.float64]]:
        """Each start's MW in periods 1 to `period`: its curve or, to full load, what it gives."""
        if self.plan.full_load:
            rows = _until(self.periods.output_mw - self.periods.draw_mw, period)
        else:
            rows = self.replay.curves(period)
        return dict(zip(self.replay.starts, rows, strict=True))

    @cached_property
    def forest(self) -> dict[str, str | None]:
        """Each bus's predecessor, parents first: its feeder or, if it stays dark, the nearest."""
        case, end, links = self.case, self.end, self.case.neighbours
        if lost := self.lost_lines:
            at = case.lines_at
            links = {b: tuple(x.other_end(b) for x in at[b] if x.id not in lost) for b in at}
        # Once islands have joined, a bus's feeder may come from another.
        is_mixed = self.plan.full_load or case.has_events
        forest: dict[str, str | None] = dict.fromkeys(end.live if is_mixed else ())
        for island in self.plan.islands:
            members = set(island.buses)
            live = (bus for bus in end.live if bus in members)
            forest |= breadth_first(links, live, members)
        forest |= {bus: closing.source for bus, closing in end.feeders.items()}
        stars = {star: forest.pop(star) for star in case.star_points if star in forest}
        return {bus: stars.get(parent or "", parent) for bus, parent in forest.items()}

    def path_to(self, bus: str) -> list[str]:
        """The cranking path: the buses from its source to this one."""
        return path_from_root(self.forest, bus) if bus in self.forest else [bus]

    @cached_property
    def live(self) -> dict[str, int]:
        """The period from which each bus is live: 0 if it survived. Some may stay dark."""
        live = self.end.live
        return {bus: periods_up(live[bus]) for bus in self.case.without_star_points(live)}

    @cached_property
    def lost_lines(self) -> set[str]:
        """Those that an event has put out of service for good."""
        lines = (self.case.line_by_id[o.id] for o in self.case.outages if o.what == "line")
        return {line.id for line in lines if self.case.back_at(line) == math.inf}

    @cached_property
    def joinings(self) -> set[Closing]:
        """The closings that synchronise or close a loop. Only a plan to full load has any."""
        return {*self.end.ties, *self.end.loops} if self.plan.full_load else set()

    @cached_property
    def ties(self) -> list[Line]:
        """Lines in service whose ends lie in different islands, in the case's order.

        A plan to full load synchronises across those of them that are in `periods.ties`.
        """
        island_of = self.plan.island_of
        return [
            line
            for line in self.case.as_shown.lines
            if line.in_service
            and line.id not in self.lost_lines
            and line.source in island_of
            and line.target in island_of
            and island_of[line.source] != island_of[line.target]
        ]

    def both_ends_live(self, line: Line) -> int | None:
        """The period from which they are, or None if one stays dark."""
        if line.source in self.live and line.target in self.live:
            return max(self.live[line.source], self.live[line.target])
        return None

    @property
    def full_output_words(self) -> str:
        """To full load, a unit that has ramped up gives only what the load takes."""
        return "Fully available" if self.plan.full_load else "Full output"

    def _order(self, step: UnitStart) -> tuple[int, int, int]:
        return step.begins, _KIND_ORDER.index(step.unit.kind), len(self.path_to(step.unit.bus))


def _until(by_period: NDArray[np.float64], period: int) -> NDArray[np.float64]:
    """Its columns in periods 1 to `period`, as rows. Past the plan's end, each keeps its value."""
    return by_period[np.minimum(np.arange(period), len(by_period) - 1)].T
