"""A sweep: many variations of one scenario, each a row that gains plans and proofs."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

from ppsr_core.case.carry_over import carries_over, energy_carries_over
from ppsr_core.case.edits import Edit, apply_edits
from ppsr_core.case.model import Case, Outage
from ppsr_core.case.plan import Plan
from ppsr_core.plan.bounds import SLACK_MWH, check_energy, result_after, status_of
from ppsr_core.plan.replanning import replan_edit
from ppsr_core.plan.result import EnergyBound, PlanFound, Result, Status
from ppsr_core.sweeps.figures import LoadFigures, load_figures

DEFAULT_TIME_LIMIT = 10.0
# The spread of a few plans understates how far one of many rows may stray.
_NOISE_FACTOR = 2
# Of the gap to the bound. Seeds that all find one plan do not show that it is the best.
_LEAST_NOISE = 0.05


class Topic(StrEnum):
    BLACK_START = "black-start"
    LINE = "line"
    STEP = "step"
    SITE = "site"
    SIZE = "size"
    BALANCE = "balance"

    @property
    def is_loss(self) -> bool:
        return self in (Topic.BLACK_START, Topic.LINE, Topic.STEP)

    @property
    def is_curve(self) -> bool:
        return self in (Topic.SIZE, Topic.BALANCE)


class State(StrEnum):
    """How a row came by its bounds."""

    WAITING = "waiting"
    SOLVED = "solved"
    STANDS = "stands"
    STRANDS = "strands"
    SKIPPED = "skipped"
    FAILED = "failed"


@dataclass(frozen=True, kw_only=True)
class SweepRow:
    """One variation. `subject` is the id of the lost unit, lost line or bus, or a figure in MW.

    `edits` follow the sweep's own. `stranded` holds unit ids. `spare_mw` is what all islands
    together have to spare at the restoration time. Only a sweep's leading rows keep their `plan`.
    With `narrows`, every plan of the row gives one for the base, so the base's bound carries over.
    `margin_mw` is the black-start capacity, in all, that the best split found lacks to be faster.
    `spent_limit` is the longest time limit under which a solve of it ended without a proof.
    `lapsed` holds the units whose approved paths it breaks.

    To full load, `load_figures` and `energy_bound` take the place of the two bounds in periods.

    A step that is due at `due_minute` has its `failure` in place of edits, as a replan's edit holds
    a whole plan. It `STANDS` once a replan has no delay, or no more MWh, that could be avoided.
    After an event, a plan short of full load goes on without the `stranded` units, and lets others
    be `late`. `critical_missed` counts the critical loads among both.
    """

    subject: str
    label: str
    edits: tuple[Edit, ...]
    state: State = State.WAITING
    status: Status = Status.UNKNOWN
    restoration_time: int | None = None
    lower_bound: int = 0
    reason: str = ""
    error: str | None = None
    seconds: float = 0.0
    stranded: tuple[str, ...] = ()
    narrows: bool = False
    spare_mw: float | None = None
    plan: Plan | None = None
    margin_mw: float | None = None
    spent_limit: float = 0.0
    load_figures: LoadFigures | None = None
    energy_bound: EnergyBound | None = None
    lapsed: tuple[str, ...] = ()
    failure: Outage | None = None
    due_minute: float | None = None
    late: tuple[str, ...] = ()
    critical_missed: int = 0

    def edits_after(self, case: Case, base: Result | None) -> tuple[Edit, ...]:
        """What leads from the sweep's base to its own case. Raises InputError."""
        if self.failure is None or base is None or base.plan is None:
            return self.edits
        return (replan_edit(case, base.plan, self.failure.minute, [self.failure]),)

    @property
    def costs_only_its_unit(self) -> bool:
        """A start that fails, and does no harm but to its own unit."""
        if self.failure is None or self.failure.what != "unit" or self.state is not State.STANDS:
            return False
        return {*self.stranded, *self.late} <= {self.failure.id}

    @property
    def units_missed(self) -> int:
        """Short of full load, those that its plan leaves out or starts late, and the base's not."""
        goes_on = self.status is not Status.INFEASIBLE and self.load_figures is None
        return len(self.stranded + self.late) * goes_on

    @property
    def unserved_mwh(self) -> float | None:
        return self.load_figures.unserved_mwh if self.load_figures else None

    @property
    def unserved_mwh_bound(self) -> float:
        return self.energy_bound.unserved_mwh if self.energy_bound else 0.0

    def has_had(self, time_limit: float) -> bool:
        return max(self.seconds, self.spent_limit) >= time_limit

    @property
    def is_open(self) -> bool:
        """More time might change the answer."""
        may_gain = self.state is State.SOLVED or (self.state is State.STANDS and not self.failure)
        return may_gain and not self.status.is_settled

    @property
    def open_margin_mw(self) -> float | None:
        return self.margin_mw if self.is_open else None

    def keeps_up_with(self, base: Result) -> bool:
        """Its plan is as fast as the base's, and any faster one would serve the base too."""
        own, best = self.restoration_time, base.restoration_time
        return self.narrows and own is not None and best is not None and own <= best


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """`edits` lead from the study's case to the scenario as it stood, and `base` answers that.

    `time_limit` is for each row, in seconds. `serial` tells apart sweeps of one title and scenario.
    To full load, `base_runs` holds the figures of every plan that was found for the base.
    """

    topic: Topic
    title: str
    rows: tuple[SweepRow, ...]
    scenario: str = ""
    edits: tuple[Edit, ...] = ()
    base: Result | None = None
    time_limit: float = DEFAULT_TIME_LIMIT
    serial: int = 1
    to_full_load: bool = False
    base_runs: tuple[LoadFigures, ...] = ()

    @property
    def name(self) -> str:
        """A study holds one sweep of each name."""
        return f"{self.title} ({self.origin})" if self.origin else self.title

    @property
    def origin(self) -> str:
        return ", ".join(filter(None, [self.scenario, f"no. {self.serial}" * (self.serial > 1)]))

    @cached_property
    def base_figures(self) -> LoadFigures | None:
        return min(self.base_runs, key=lambda run: run.rank, default=None)

    @cached_property
    def like_runs(self) -> tuple[LoadFigures, ...]:
        """The best run, and all but the first, which had other time and cores than a row has."""
        best = self.base_figures
        return (best, *self.base_runs[1:]) if best else ()

    @cached_property
    def noise_mwh(self) -> float:
        """How far the search alone may set a row from the base. It is an estimate, and no proof."""
        figures = [run.unserved_mwh for run in self.like_runs]
        # A step is measured against the very plan that is followed.
        if self.base is None or not figures or self.topic is Topic.STEP:
            return SLACK_MWH
        gap = max(figures) - self.base.unserved_mwh_bound
        spread = _NOISE_FACTOR * (max(figures) - min(figures)) if figures[1:] else gap
        return max(SLACK_MWH, _LEAST_NOISE * gap, min(spread, gap))

    @property
    def waiting(self) -> int:
        return sum(row.state is State.WAITING for row in self.rows)

    def matches_base(self, row: SweepRow) -> bool:
        return self.base is not None and row.keeps_up_with(self.base)

    def is_of(self, edits: tuple[Edit, ...], result: Result | None) -> bool:
        """Whether it is of such a scenario. A sweep of steps is of one plan, too."""
        if self.topic is not Topic.STEP or result is None or self.base is None:
            return self.edits == edits
        return self.edits == edits and _steps(result.plan) == _steps(self.base.plan)

    def base_case(self, study_case: Case) -> Case:
        return apply_edits(study_case, self.edits)


def _steps(plan: Plan | None) -> object:
    return plan and (plan.island_of, plan.starts, plan.closings, plan.pickups)


def with_base_plan(sweep: Sweep, case: Case, plan: Plan | None, source: str) -> Sweep:
    """Count a verified plan to full load among the base's runs. The best is the base's plan."""
    if sweep.base is None or plan is None or (run := load_figures(case, plan)) is None:
        return sweep
    base, best = sweep.base, sweep.base_figures
    if plan is not base.plan and (best is None or run.rank < best.rank):
        base = result_after(base, PlanFound(base.seconds, plan, source))
    return replace(sweep, base=base, base_runs=(*sweep.base_runs, run))


def with_plan(row: SweepRow, plan: Plan | None, case: Case | None = None) -> SweepRow:
    """The plan must be valid for the row's own `case`, which only a plan to full load needs."""
    if plan is None:
        return row
    figures = load_figures(case, plan) if case else None
    time = plan.restoration_time
    found = replace(row, restoration_time=time, plan=plan, spare_mw=None, load_figures=figures)
    return with_plan_of(row, found)


def is_improved_by(row: SweepRow, other: SweepRow) -> bool:
    """Whether the other's plan is faster, or as fast with more to spare, or of a better rank."""

    def merit(each: SweepRow) -> tuple[float, ...]:
        if each.load_figures:
            return each.load_figures.rank
        time, spare = each.restoration_time, each.spare_mw
        return math.inf if time is None else time, math.inf if spare is None else -spare

    return merit(other) < merit(row)


def with_plan_of(row: SweepRow, other: SweepRow) -> SweepRow:
    """The other's plan, which must be valid for the row's own case, if it is the better."""
    if not is_improved_by(row, other):
        return row
    if (time := other.restoration_time) != row.restoration_time:
        row = replace(row, margin_mw=None)
    row = replace(row, spare_mw=other.spare_mw, load_figures=other.load_figures)
    return _checked(replace(row, restoration_time=time, plan=other.plan))


def without_plan(row: SweepRow) -> SweepRow:
    """Its figures stay. The bound's curve is only ever drawn beside a plan."""
    bound = row.energy_bound and replace(row.energy_bound, served_mw=())
    return replace(row, plan=None, energy_bound=bound)


def with_margin(row: SweepRow, result: Result) -> SweepRow:
    """The smaller of the row's margin and that of a solve of its own case."""
    if result.margin is None or result.restoration_time != row.restoration_time:
        return row
    return replace(row, margin_mw=min(result.margin.total_mw, row.margin_mw or math.inf))


def with_bound(row: SweepRow, lower_bound: int, reason: str) -> SweepRow:
    if lower_bound <= row.lower_bound or row.status is Status.INFEASIBLE:
        return row
    return _checked(replace(row, lower_bound=lower_bound, reason=reason))


def with_energy_bound(row: SweepRow, bound: EnergyBound | None) -> SweepRow:
    if bound is None or bound.unserved_mwh < row.unserved_mwh_bound:
        return row
    return _checked(replace(row, energy_bound=bound, reason=bound.reason))


def without_any_plan(row: SweepRow, reason: str) -> SweepRow:
    if row.status is Status.INFEASIBLE:
        return row
    return _checked(replace(row, status=Status.INFEASIBLE, reason=reason))


def with_lapses(row: SweepRow, before: Case, after: Case) -> SweepRow:
    lapsed = (unit for unit in before.paths_in_force if unit not in after.paths_in_force)
    return replace(row, lapsed=tuple(lapsed))


def with_base_bound(row: SweepRow, base_case: Case, case: Case, base: Result) -> SweepRow:
    """What is proven of the base, if that carries over to the row's own case."""
    if energy_carries_over(base_case, case):
        return with_energy_bound(row, base.energy_bound)
    if not carries_over(base_case, case):
        return row
    row = with_bound(replace(row, narrows=True), base.lower_bound, base.reason)
    return without_any_plan(row, base.reason) if base.status is Status.INFEASIBLE else row


def _checked(row: SweepRow) -> SweepRow:
    impossible = row.status is Status.INFEASIBLE
    if (load := row.load_figures) and not impossible:
        check_energy(load.unserved_mwh, row.unserved_mwh_bound)
        return replace(
            row, status=Status.PARTIAL if load.left_out or load.late else Status.FEASIBLE
        )
    return replace(row, status=status_of(row.restoration_time, row.lower_bound, impossible))
