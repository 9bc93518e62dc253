"""A sweep: many variations of one scenario, each a row that gains plans and proofs."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

from ppsr_core.case.carry_over import carries_over
from ppsr_core.case.edits import Edit, apply_edits
from ppsr_core.case.model import Case
from ppsr_core.plan.bounds import status_of
from ppsr_core.plan.model import Plan
from ppsr_core.plan.result import Result, Status

DEFAULT_TIME_LIMIT = 10.0


class Topic(StrEnum):
    BLACK_START = "black-start"
    LINE = "line"
    SITE = "site"
    SIZE = "size"
    BALANCE = "balance"

    @property
    def is_loss(self) -> bool:
        return self in (Topic.BLACK_START, Topic.LINE)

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

    @property
    def is_open(self) -> bool:
        """More time might change the answer."""
        return not self.status.is_settled and self.state in (State.SOLVED, State.STANDS)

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

    `time_limit` is for each row, in seconds.
    """

    topic: Topic
    title: str
    rows: tuple[SweepRow, ...]
    scenario: str = ""
    edits: tuple[Edit, ...] = ()
    base: Result | None = None
    time_limit: float = DEFAULT_TIME_LIMIT

    @property
    def name(self) -> str:
        """A study holds one sweep of each name."""
        return f"{self.title} ({self.scenario})" if self.scenario else self.title

    @property
    def waiting(self) -> int:
        return sum(row.state is State.WAITING for row in self.rows)

    def matches_base(self, row: SweepRow) -> bool:
        return self.base is not None and row.keeps_up_with(self.base)

    def base_case(self, study_case: Case) -> Case:
        return apply_edits(study_case, self.edits)


def with_plan(row: SweepRow, plan: Plan | None) -> SweepRow:
    """The plan must be valid for the row's own case."""
    known = row.restoration_time
    if plan is None or (known is not None and plan.restoration_time >= known):
        return row
    time = plan.restoration_time
    return _checked(replace(row, restoration_time=time, plan=plan, spare_mw=None, margin_mw=None))


def is_improved_by(row: SweepRow, other: SweepRow) -> bool:
    """Whether the other's plan is faster, or as fast with more to spare."""

    def merit(each: SweepRow) -> tuple[float, float]:
        time, spare = each.restoration_time, each.spare_mw
        return math.inf if time is None else time, math.inf if spare is None else -spare

    return merit(other) < merit(row)


def with_plan_of(row: SweepRow, other: SweepRow) -> SweepRow:
    """The other's plan, which must be valid for the row's own case, if it is the better."""
    if not is_improved_by(row, other):
        return row
    if (time := other.restoration_time) != row.restoration_time:
        row = replace(row, margin_mw=None)
    return _checked(replace(row, restoration_time=time, plan=other.plan, spare_mw=other.spare_mw))


def with_margin(row: SweepRow, result: Result) -> SweepRow:
    """The smaller of the row's margin and that of a solve of its own case."""
    if result.margin is None or result.restoration_time != row.restoration_time:
        return row
    return replace(row, margin_mw=min(result.margin.total_mw, row.margin_mw or math.inf))


def with_bound(row: SweepRow, lower_bound: int, reason: str) -> SweepRow:
    if lower_bound <= row.lower_bound or row.status is Status.INFEASIBLE:
        return row
    return _checked(replace(row, lower_bound=lower_bound, reason=reason))


def without_any_plan(row: SweepRow, reason: str) -> SweepRow:
    if row.status is Status.INFEASIBLE:
        return row
    return _checked(replace(row, status=Status.INFEASIBLE, reason=reason))


def with_base_bound(row: SweepRow, base_case: Case, case: Case, base: Result) -> SweepRow:
    """What is proven of the base, if that carries over to the row's own case."""
    if not carries_over(base_case, case):
        return row
    row = with_bound(replace(row, narrows=True), base.lower_bound, base.reason)
    return without_any_plan(row, base.reason) if base.status is Status.INFEASIBLE else row


def _checked(row: SweepRow) -> SweepRow:
    impossible = row.status is Status.INFEASIBLE
    return replace(row, status=status_of(row.restoration_time, row.lower_bound, impossible))
