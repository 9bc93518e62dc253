"""A plan beside its case, with what the tables and the pictures both derive from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.colours import island_colours
from ppsr_core.case.model import Case, Kind, Line, Unit
from ppsr_core.plan.model import Plan
from ppsr_core.plan.power import spare_mw
from ppsr_core.plan.topology import cranking_forest, cranking_path, live_periods, tie_lines

_KIND_ORDER = (Kind.BLACK_START, Kind.CRITICAL_LOAD, Kind.GENERATOR)


@dataclass(frozen=True)
class Step:
    """One unit's start."""

    island: str
    unit: Unit
    start: int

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


@dataclass(frozen=True)
class Restoration:
    case: Case
    plan: Plan

    @cached_property
    def colours(self) -> dict[str, str]:
        return island_colours(self.case)

    @cached_property
    def forest(self) -> dict[str, str | None]:
        return cranking_forest(self.case, self.plan)

    @cached_property
    def live(self) -> dict[str, int]:
        return live_periods(self.case, self.plan)

    @cached_property
    def ties(self) -> list[Line]:
        return sorted(tie_lines(self.case, self.plan), key=self.both_ends_live)

    @cached_property
    def spare(self) -> dict[str, NDArray[np.float64]]:
        """Each island's spare MW in periods 1 to `last_period`."""
        return {i.black_start: spare_mw(self.case, i, self.last_period) for i in self.plan.islands}

    @cached_property
    def steps_of(self) -> dict[str, list[Step]]:
        """Each island's steps in time order. Within a period, critical loads go first."""
        steps = {}
        for island in self.plan.islands:
            root = island.black_start
            found = [Step(root, unit, 1) for unit in self.case.black_starts[root]]
            found += [Step(root, self.case.unit_by_id[u], at) for u, at in island.starts.items()]
            steps[root] = sorted(found, key=self._order)
        return steps

    @cached_property
    def steps(self) -> list[Step]:
        return [step for steps in self.steps_of.values() for step in steps]

    @cached_property
    def load_steps(self) -> list[Step]:
        """Closest to its deadline first; those with none follow in time order."""
        loads = (step for step in self.steps if step.unit.kind is Kind.CRITICAL_LOAD)
        return sorted(loads, key=lambda step: (step.slack is None, step.slack, step.start))

    @cached_property
    def last_period(self) -> int:
        """From here on, no unit's output changes."""
        return max(step.at_full_output for step in self.steps)

    @property
    def chart_end(self) -> int:
        """Ramping can go on for many hours, which would squeeze every start into a corner."""
        return min(self.last_period + 2, 2 * self.plan.restoration_time + 8)

    def path_to(self, bus: str) -> list[str]:
        return cranking_path(self.forest, bus)

    def both_ends_live(self, line: Line) -> int:
        return max(self.live[line.source], self.live[line.target])

    def name_of(self, unit: Unit) -> str:
        return unit.name or self.case.bus_by_id[unit.bus].name

    def _order(self, step: Step) -> tuple[int, int, int]:
        return step.start, _KIND_ORDER.index(step.unit.kind), len(self.path_to(step.unit.bus))
