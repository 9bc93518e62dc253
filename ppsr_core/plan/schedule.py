"""The schedule: everything that follows from a case and a plan, derived once.

Training, the explanations, the sweeps, the charts, the reports and playback all read it. The plan
may be a trainee's, in which some units have no start yet and some buses no island.
"""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.graph import breadth_first, path_from_root
from ppsr_core.case.model import Case, Kind, Line, Unit
from ppsr_core.plan.model import Plan, switching_order
from ppsr_core.plan.power import output_curves, spare_mw
from ppsr_core.plan.switching import Closing

_KIND_ORDER = (Kind.BLACK_START, Kind.CRITICAL_LOAD, Kind.GENERATOR)


class Phase(StrEnum):
    WAITING = "Waiting"
    CRANKING = "Cranking"
    RAMPING = "Ramping"
    FULL_OUTPUT = "Full output"
    SERVED = "Served"


@dataclass(frozen=True)
class Step:
    """One unit's start, and the periods in which its later phases begin."""

    island: str
    unit: Unit
    start: int

    @property
    def is_load(self) -> bool:
        return self.unit.kind is Kind.CRITICAL_LOAD

    @property
    def cranked(self) -> int:
        """The period from which a generator or black-start unit ramps up."""
        return min(self.start + self.unit.cranking_periods, self.at_full_output)

    @property
    def at_full_output(self) -> int:
        return self.start + self.unit.full_output_age - 1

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

    def output_in(self, period: int) -> float:
        """The unit's MW, below zero while it draws."""
        return self.unit.output_mw(period - self.start + 1)


@dataclass(frozen=True)
class Schedule:
    case: Case
    plan: Plan

    @cached_property
    def step_of(self) -> dict[str, Step]:
        """The step of each unit that starts, in the case's order. Black-start units start at 1."""
        starts = {unit.id: 1 for units in self.case.black_starts.values() for unit in units}
        starts |= self.plan.starts
        return {
            unit.id: Step(self.plan.island_of[unit.bus], unit, starts[unit.id])
            for unit in self.case.active_units
            if unit.id in starts
        }

    @cached_property
    def steps_of(self) -> dict[str, list[Step]]:
        """Each island's steps in time order. Within a period, critical loads go first."""
        steps: dict[str, list[Step]] = {island.black_start: [] for island in self.plan.islands}
        for step in sorted(self.step_of.values(), key=self._order):
            steps[step.island].append(step)
        return steps

    @cached_property
    def steps(self) -> list[Step]:
        """Island by island, each in time order."""
        return [step for steps in self.steps_of.values() for step in steps]

    @cached_property
    def load_steps(self) -> list[Step]:
        """Closest to its deadline first; those with none follow in time order."""
        loads = (step for step in self.steps if step.is_load)
        return sorted(loads, key=lambda step: (step.slack is None, step.slack, step.start))

    @cached_property
    def last_period(self) -> int:
        """From here on, no unit's output changes."""
        return max(step.at_full_output for step in self.step_of.values())

    @cached_property
    def milestones(self) -> dict[str, int]:
        """The periods that sum up a plan, by name. A case with no critical load lacks the first."""
        loads = (step.start for step in self.step_of.values() if step.is_load)
        periods = {
            "Last critical load": max(loads, default=0),
            "Last start": self.plan.restoration_time,
            "Full output": self.last_period,
        }
        return {name: period for name, period in periods.items() if period}

    @cached_property
    def spare(self) -> dict[str, NDArray[np.float64]]:
        """Each island's spare MW in periods 1 to `last_period`."""
        return self.spare_until(self.last_period)

    def spare_until(self, period: int) -> dict[str, NDArray[np.float64]]:
        return {i.black_start: spare_mw(self.case, i, period) for i in self.plan.islands}

    def outputs_until(self, period: int) -> dict[str, NDArray[np.float64]]:
        """Each unit's MW in periods 1 to `period`."""
        started = ((step.unit, step.start) for step in self.step_of.values())
        return dict(zip(self.step_of, output_curves(started, period), strict=True))

    @cached_property
    def switching_of(self) -> dict[str, tuple[Closing, ...]]:
        """Each island's lines to close, in time order and from the black-start bus outward.

        Under the paper's rules, each line is live in the period of the first start that needs it.
        """
        case = self.case
        return {
            i.black_start: i.switching if case.has_switching else switching_order(case, i)
            for i in self.plan.islands
        }

    @cached_property
    def closed_lines(self) -> set[str]:
        return {step.line for steps in self.switching_of.values() for step in steps}

    @cached_property
    def forest(self) -> dict[str, str | None]:
        """Each bus's predecessor on its cranking path, parents before children."""
        forest: dict[str, str | None] = {}
        for island in self.plan.islands:
            closed: dict[str, str | None] = {island.black_start: None}
            for step in island.switching:
                closed.setdefault(step.target, step.source)
            forest |= breadth_first(self.case.neighbours, closed, set(island.buses)) | closed
        return forest

    def path_to(self, bus: str) -> list[str]:
        """The cranking path: the buses from the black-start bus to this one."""
        return path_from_root(self.forest, bus)

    @cached_property
    def live(self) -> dict[str, int]:
        """The period in which each bus is energised. With a switching order, some stay dark.

        Under the paper's rules, that is as a cranking path first needs it, or as its island ends.
        """
        if self.case.has_switching:
            steps = (step for island in self.plan.islands for step in reversed(island.switching))
            roots = {root: self.case.live_period(root) for root in self.case.black_starts}
            return {step.target: step.period for step in steps} | roots
        live = {bus: max(i.restoration_time, 1) for i in self.plan.islands for bus in i.buses}
        for step in self.step_of.values():
            live[step.unit.bus] = min(live[step.unit.bus], step.start)
        for bus, parent in reversed(self.forest.items()):
            if parent is not None:
                live[parent] = min(live[parent], live[bus])
        return live

    @cached_property
    def ties(self) -> list[Line]:
        """Lines in service whose ends lie in different islands, in the case's order."""
        island_of = self.plan.island_of
        return [
            line
            for line in self.case.lines
            if line.in_service
            and line.source in island_of
            and line.target in island_of
            and island_of[line.source] != island_of[line.target]
        ]

    def both_ends_live(self, line: Line) -> int:
        """An end that no start needs can be energised once its island has finished."""
        ends = (line.source, line.target)
        last = (self.steps_of[self.plan.island_of[bus]][-1].start for bus in ends)
        return max(map(self.live.get, ends, last))

    def name_of(self, unit: Unit) -> str:
        return unit.name or self.case.bus_by_id[unit.bus].name

    def _order(self, step: Step) -> tuple[int, int, int]:
        return step.start, _KIND_ORDER.index(step.unit.kind), len(self.path_to(step.unit.bus))
