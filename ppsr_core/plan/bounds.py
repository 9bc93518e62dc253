"""The two bounds. A solve, the page, a sweep's row and the training coach all keep them here."""

from dataclasses import dataclass, replace

from ppsr_core.case.plan import Plan
from ppsr_core.plan.result import (
    BoundRaised,
    BoundStep,
    EnergyBoundRaised,
    Event,
    NoPlanProven,
    Notice,
    PlanFound,
    Result,
    RunEnded,
    Status,
)

# The tolerances of the rules let a plan pass a bound by this much.
SLACK_MWH = 0.1


class ContradictionError(RuntimeError):
    """A plan and a proof disagree. That is a fault in ppsr, and no result may be trusted."""


def status_of(time: int | None, lower_bound: int, impossible: bool = False) -> Status:
    """`time` is that of a verified plan. Raises ContradictionError if that beats the proof."""
    if time is None:
        return Status.INFEASIBLE if impossible else Status.UNKNOWN
    if impossible or time < lower_bound:
        claim = "there is none" if impossible else f"none ends before period {lower_bound}"
        raise ContradictionError(f"A verified plan of {time} periods refutes a proof that {claim}.")
    return Status.OPTIMAL if time == lower_bound else Status.FEASIBLE


def full_load_status(plan: Plan | None, bound_mwh: float) -> Status:
    """Raises ContradictionError if the plan, which is verified, beats the bound."""
    if plan is None or (full := plan.full_load) is None:
        return Status.UNKNOWN
    check_energy(full.unserved_mwh, bound_mwh)
    return Status.PARTIAL if full.left_out or full.late else Status.FEASIBLE


def check_energy(unserved_mwh: float, bound_mwh: float) -> None:
    if unserved_mwh < bound_mwh - SLACK_MWH:
        claim = f"none leaves less than {bound_mwh:.1f} MWh unserved"
        raise ContradictionError(f"A verified plan refutes a proof that {claim}.")


@dataclass(frozen=True)
class Bounds:
    """The fastest plan that is known, and what is proven about any other."""

    plan: Plan | None = None
    lower_bound: int = 0
    impossible: bool = False

    @classmethod
    def of(cls, result: Result) -> "Bounds":
        return cls(result.plan, result.lower_bound, result.status is Status.INFEASIBLE)

    @property
    def time(self) -> int | None:
        return self.plan.restoration_time if self.plan else None

    @property
    def proven(self) -> bool:
        return self.impossible or self.time == self.lower_bound

    def rules_out(self, time: int | None) -> bool:
        """It is proven that no plan ends by that period or, for None, at all."""
        return self.impossible or (time is not None and self.lower_bound > time)

    def joined(self, *others: "Bounds") -> "Bounds":
        """The best of each bound, for one case. Of equally fast plans, the first is kept."""
        known = (self, *others)
        plans = (each.plan for each in known if each.plan)
        best = Bounds(
            min(plans, key=lambda plan: plan.restoration_time, default=None),
            max(each.lower_bound for each in known),
            any(each.impossible for each in known),
        )
        status_of(best.time, best.lower_bound, best.impossible)
        return best


def no_result(method: str) -> Result:
    """What is known before a solve's first event."""
    return Result(Status.UNKNOWN, None, 0, "", 0.0, method, "")


def result_after(result: Result, event: Event) -> Result:
    """An event that tells nothing new, as in a solve's later turn, only moves the clock."""
    result, known = replace(result, seconds=event.seconds), Bounds.of(result)
    match event:
        case PlanFound(plan=plan, source=source) if plan.full_load:
            return _energy_moved(replace(result, plan=plan), f"Plan from {source}")
        case EnergyBoundRaised(bound=energy) if (
            result.energy_bound is None or energy.unserved_mwh > result.unserved_mwh_bound
        ):
            proven = replace(result, energy_bound=energy, reason=energy.reason)
            return _energy_moved(proven, energy.reason)
        case PlanFound(plan=plan, source=source):
            return _moved(result, Bounds(plan).joined(known), f"Plan from {source}")
        case BoundRaised(lower_bound=bound) if bound > known.lower_bound and not known.impossible:
            proven = replace(result, reason=event.reason, proof=event.proof)
            return _moved(proven, known.joined(Bounds(lower_bound=bound)), event.reason)
        case NoPlanProven() if not known.impossible:
            status = status_of(known.time, known.lower_bound, impossible=True)
            return replace(result, status=status, reason=event.reason, proof=event.proof)
        case Notice(text=text) if text not in result.notices:
            of_solver = (*result.solver_notices, *[text] * event.is_of_solver)
            return replace(result, notices=(*result.notices, text), solver_notices=of_solver)
        case RunEnded():
            return replace(result, runs=(*result.runs, event))
    return result


def without_proofs(result: Result) -> Result:
    """What is left once a proof has turned out wrong: the plan, which was verified."""
    status = status_of(result.restoration_time, 0)
    if result.unserved_mwh is not None:
        status = full_load_status(result.plan, 0)
    unproven = replace(result, lower_bound=0, reason="", proof=None, energy_bound=None)
    return replace(unproven, status=status, history=())


def _energy_moved(result: Result, cause: str) -> Result:
    mwh = result.unserved_mwh, result.unserved_mwh_bound
    step = BoundStep(result.seconds, 0, result.restoration_time, cause, *mwh)
    status = full_load_status(result.plan, result.unserved_mwh_bound)
    return replace(result, status=status, history=(*result.history, step))


def _moved(result: Result, to: Bounds, cause: str) -> Result:
    if (to.time, to.lower_bound) == (result.restoration_time, result.lower_bound):
        return replace(result, plan=to.plan)
    return replace(
        result,
        status=status_of(to.time, to.lower_bound),
        plan=to.plan,
        lower_bound=to.lower_bound,
        history=(*result.history, BoundStep(result.seconds, to.lower_bound, to.time, cause)),
        margin=None,
    )
