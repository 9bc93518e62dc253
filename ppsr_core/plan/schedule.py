"""The schedule: a plan's replay, arranged for the charts, the reports and the explanations.

The plan may be a trainee's, in which some units have no start yet and some buses no island.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.clock import periods_up
from ppsr_core.case.graph import breadth_first, path_from_root
from ppsr_core.case.model import Case, Kind, Line
from ppsr_core.plan.actions import UnitStart
from ppsr_core.plan.model import Plan
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.power import output_curves
from ppsr_core.plan.replay import Replay, replay_of

_KIND_ORDER = (Kind.BLACK_START, Kind.CRITICAL_LOAD, Kind.GENERATOR)
_SHARES = {50: "Half the load", 90: "90% of the load", 100: "All the load"}


@dataclass(frozen=True)
class Schedule:
    case: Case
    plan: Plan

    @cached_property
    def replay(self) -> Replay:
        return self.periods.replay

    @cached_property
    def periods(self) -> Periods:
        """For a plan to full load: its systems, load, outputs and voltages in each period."""
        return Periods(self.case, self.plan)

    @cached_property
    def step_of(self) -> dict[str, UnitStart]:
        """The start of each unit that has one, in the case's order."""
        started = self.replay.end.started
        return {unit.id: started[unit.id] for unit in self.case.units if unit.id in started}

    @cached_property
    def steps_of(self) -> dict[str, list[UnitStart]]:
        """Each island's steps in time order. Within a period, critical loads go first."""
        steps: dict[str, list[UnitStart]] = {island.black_start: [] for island in self.plan.islands}
        for step in sorted(self.step_of.values(), key=self._order):
            steps[step.island].append(step)
        return steps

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
        return max(step.at_full_output for step in self.step_of.values())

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
            if (ties := self.periods.ties) and len(ties) == len(self.plan.islands) - 1:
                periods["One system"] = ties[-1].period
        else:
            periods["Full output"] = self.last_period
        in_order = sorted(periods, key=periods.__getitem__)
        return {name: periods[name] for name in in_order if periods[name]}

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
        if self.plan.full_load and self.periods.systems[period - 1, self.periods.buses[bus]] >= 0:
            return self.periods.system_of(bus, period)
        return self.plan.island_of[bus]

    def spare_at(self, bus: str, period: int) -> float:
        """That of the bus's system. The verifier's tolerance may leave a little below zero."""
        return max(0.0, self.spare[self.system_at(bus, period)].item(period - 1))

    def outputs_until(self, period: int) -> dict[str, NDArray[np.float64]]:
        """Each unit's MW in periods 1 to `period`: its curve or, to full load, what it gives."""
        if self.plan.full_load:
            rows = _until(self.periods.output_mw - self.periods.draw_mw, period)
            given = {step.unit.id: row for step, row in zip(self.periods.starts, rows, strict=True)}
            return {unit: given[unit] for unit in self.step_of}
        started = ((step.unit, step.start) for step in self.step_of.values())
        return dict(zip(self.step_of, output_curves(started, period), strict=True))

    @cached_property
    def forest(self) -> dict[str, str | None]:
        """Each bus's predecessor, parents first: its feeder or, if it stays dark, the nearest."""
        end = self.replay.end
        # Once islands have joined, a bus's feeder may come from another.
        forest: dict[str, str | None] = dict.fromkeys(end.live if self.plan.full_load else ())
        for island in self.plan.islands:
            members = set(island.buses)
            live = (bus for bus in end.live if bus in members)
            forest |= breadth_first(self.case.neighbours, live, members)
        forest |= {bus: closing.source for bus, closing in end.feeders.items()}
        stars = {star: forest.pop(star) for star in self.case.star_points if star in forest}
        return {bus: stars.get(parent or "", parent) for bus, parent in forest.items()}

    def path_to(self, bus: str) -> list[str]:
        """The cranking path: the buses from the black-start bus to this one."""
        return path_from_root(self.forest, bus)

    @cached_property
    def live(self) -> dict[str, int]:
        """The period in which each bus is energised. One that no start needs stays dark."""
        live = self.replay.end.live
        return {bus: periods_up(live[bus]) for bus in self.case.without_star_points(live)}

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
        return step.start, _KIND_ORDER.index(step.unit.kind), len(self.path_to(step.unit.bus))


def _until(by_period: NDArray[np.float64], period: int) -> NDArray[np.float64]:
    """Its columns in periods 1 to `period`, as rows. Past the plan's end, each keeps its value."""
    return by_period[np.minimum(np.arange(period), len(by_period) - 1)].T
