"""A sweep: many variations of one scenario, each with its own row of bounds."""

from dataclasses import dataclass
from enum import StrEnum

from ppsr_core.case.edits import Edit, apply_edits
from ppsr_core.case.model import Case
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
