"""What a job is told, and what it sends back while it runs."""

from dataclasses import dataclass
from enum import Enum

from ppsr_core.case.plan import Plan

# The horizon that the paper takes to be long enough, until it knows better.
LONG_HORIZON = 60


@dataclass(frozen=True)
class Budget:
    solver: str
    seconds: float
    seed: int
    threads: int = 1


@dataclass(frozen=True)
class Found:
    plan: Plan
    source: str
    tidier: bool = False


@dataclass(frozen=True)
class Bound:
    """A proof for the whole case: of a lower bound or, with None, that there is no plan."""

    lower_bound: int | None
    reason: str


@dataclass(frozen=True)
class SolverUsed:
    name: str
    notice: str


@dataclass(frozen=True)
class Remark:
    text: str


Message = Found | Bound | SolverUsed | Remark


class SplitOutcome(Enum):
    """What comes of scheduling a given split."""

    PLAN = "has a plan"
    ROUGH_PLAN = "has a plan, not proven its best"
    TOO_LATE = "too late"
    SHORT_OF_POWER = "a unit can never start"
    BREAKS_RULE = "breaks a limit or a pin"
    UNDECIDED = "not judged in time"
