"""A study: one grid, and the scenarios and results that a planner has built on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ppsr_core.case.edits import Edit, apply_edits
from ppsr_core.case.model import Case
from ppsr_core.plan.result import Result
from ppsr_core.sweeps.model import Sweep

BASE_SCENARIO = "Base case"


@dataclass(frozen=True)
class Scenario:
    """`edits` lead from the study's case, not from the parent's. `result` answers just these."""

    name: str
    edits: tuple[Edit, ...] = ()
    parent: str | None = None
    result: Result | None = None


@dataclass(frozen=True)
class Caution:
    """Something in a table that was not understood, and could change a plan."""

    table: str
    text: str
    of_units: bool = False

    def __str__(self) -> str:
        return f"{self.table}: {self.text}"


class AcCaution(Caution):
    """For a report or a presentation whose plan did not simply pass an AC check. Never saved."""


class AcPassed(AcCaution):
    """No warning, but it keeps a report from saying that voltage is not checked."""


@dataclass(frozen=True)
class Study:
    """`positions` holds each bus's x and y on the drawing, with y growing downward.

    `cautions` are shown with every result until the user dismisses them. `moved_from` holds
    the first position of each bus that the user has moved. Unless another is named, the current
    scenario is the base case or, with none, the first.
    """

    case: Case
    scenarios: tuple[Scenario, ...] = (Scenario(BASE_SCENARIO),)
    current: str = BASE_SCENARIO
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    sweeps: tuple[Sweep, ...] = ()
    cautions: tuple[Caution, ...] = ()
    moved_from: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        names = [each.name for each in self.scenarios]
        if self.current == BASE_SCENARIO and names and BASE_SCENARIO not in names:
            object.__setattr__(self, "current", names[0])

    def scenario(self, name: str | None = None) -> Scenario:
        """The scenario of that name, or the current one."""
        return {each.name: each for each in self.scenarios}[self.current if name is None else name]

    def case_of(self, name: str | None = None) -> Case:
        return apply_edits(self.case, self.scenario(name).edits)

    def is_outdated(self, sweep: Sweep) -> bool:
        """Whether the sweep's scenario was edited or deleted, or has another plan to follow."""
        own = (each for each in self.scenarios if sweep.scenario in ("", each.name))
        return not any(sweep.is_of(each.edits, each.result) for each in own)

    def is_of_this_plan(self, sweep: Sweep) -> bool:
        return sweep.is_of(self.scenario().edits, self.scenario().result)

    def with_scenario(self, scenario: Scenario) -> "Study":
        """Replace the scenario of the same name, or add it."""
        scenarios = {each.name: each for each in self.scenarios} | {scenario.name: scenario}
        return replace(self, scenarios=tuple(scenarios.values()))

    def with_sweep(self, sweep: Sweep) -> "Study":
        """Replace the sweep of the same name, or add it."""
        sweeps = {each.name: each for each in self.sweeps} | {sweep.name: sweep}
        return replace(self, sweeps=tuple(sweeps.values()))
