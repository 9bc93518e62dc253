"""What a solve reports, while it runs and when it ends."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from ppsr_core.case.edits import Edit
from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan
from ppsr_core.plan.reasons import Proof


class Status(StrEnum):
    """A plan to full load is never `OPTIMAL`, and is `PARTIAL` if a unit is left out or late."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"
    PARTIAL = "partial"

    @property
    def is_settled(self) -> bool:
        """More time would change nothing."""
        return self in (Status.OPTIMAL, Status.INFEASIBLE)


@dataclass(frozen=True)
class EnergyBound:
    """No plan leaves less than `unserved_mwh` of the ordinary load unserved.

    `served_mw` is the curve, from period 1, of the relaxation that proves it. It keeps its last
    value from there on. A plan may pass it in some period, but never in sum.
    """

    unserved_mwh: float
    served_mw: tuple[float, ...]
    reason: str


@dataclass(frozen=True)
class PlanFound:
    """A verified plan: better than the one before, or as good and tidier."""

    seconds: float
    plan: Plan
    source: str


@dataclass(frozen=True)
class BoundRaised:
    """No plan ends before period `lower_bound`, for the reason given."""

    seconds: float
    lower_bound: int
    reason: str
    proof: Proof | None = None


@dataclass(frozen=True)
class EnergyBoundRaised:
    seconds: float
    bound: EnergyBound


@dataclass(frozen=True)
class NoPlanProven:
    """There is no plan, for the reason given. The solve goes on only to find the conflict."""

    seconds: float
    reason: str
    proof: Proof | None = None


@dataclass(frozen=True)
class Notice:
    """Something that the user should know, such as a change of solver."""

    seconds: float
    text: str
    is_of_solver: bool = False


@dataclass(frozen=True)
class RunEnded:
    """One independent run of the randomized method. The times are None if it found no plan."""

    seconds: float
    run: int
    first_time: int | None
    final_time: int | None


Event = PlanFound | BoundRaised | EnergyBoundRaised | NoPlanProven | Notice | RunEnded


@dataclass(frozen=True)
class BoundStep:
    """Both bounds, just after one of them moved, and what moved it.

    To full load, the bounds are the two in MWh, and `upper_bound` is just the plan's last start.
    """

    seconds: float
    lower_bound: int
    upper_bound: int | None
    reason: str
    unserved_mwh: float | None = None
    unserved_mwh_bound: float | None = None


@dataclass(frozen=True)
class Remedy:
    """A change under which the case has a plan."""

    text: str
    edits: tuple[Edit, ...]


@dataclass(frozen=True)
class Conflict:
    """Conditions that cannot all hold, and where they lie on the grid. `cause` sums them up."""

    conditions: tuple[str, ...]
    buses: tuple[str, ...] = ()
    lines: tuple[str, ...] = ()
    remedies: tuple[Remedy, ...] = ()
    cause: str = ""


@dataclass(frozen=True)
class Margin:
    """A faster plan that holds if these islands' black-start units have so many MW more.

    It is the nearest that the search found, so less may be enough.
    """

    more_mw: Mapping[str, float]
    plan: Plan

    @property
    def total_mw(self) -> float:
        return round(sum(self.more_mw.values()), 6)


@dataclass(frozen=True)
class Result:
    """`reason` says why there is no plan, or else why none can beat the lower bound.

    `proof` is what that rests on, if it is known. There is a `margin` only where the bounds are
    still apart. `solver_notices` are those of the notices that only tell which solver ran, and why.
    To full load, the last start is not what is minimised: `lower_bound` is 0, and `energy_bound`
    takes its place.
    """

    status: Status
    plan: Plan | None
    lower_bound: int
    reason: str
    seconds: float
    method: str
    solver: str
    history: tuple[BoundStep, ...] = ()
    notices: tuple[str, ...] = ()
    runs: tuple[RunEnded, ...] = ()
    conflict: Conflict | None = None
    stopped: bool = False
    margin: Margin | None = None
    proof: Proof | None = None
    solver_notices: tuple[str, ...] = ()
    energy_bound: EnergyBound | None = None

    @property
    def unserved_mwh(self) -> float | None:
        return self.plan.full_load.unserved_mwh if self.plan and self.plan.full_load else None

    @property
    def unserved_mwh_bound(self) -> float:
        return self.energy_bound.unserved_mwh if self.energy_bound else 0.0

    @property
    def restoration_time(self) -> int | None:
        return self.plan.restoration_time if self.plan else None


def full_load_may_help(case: Case, result: Result) -> bool:
    """Where the voltage rule has no plan, full load has one, if pins and limits allow a split."""
    if result.plan or not case.voltage or case.full_load or case.past:
        return False
    is_free = not (case.all_pins or case.island_limits_mw) and case.balance_limit_mw is None
    # A nearest miss has such a split.
    return is_free or (result.status is Status.UNKNOWN and result.conflict is not None)
