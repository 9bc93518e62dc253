"""A result built up from a solve's events, for the page to show before the solve ends."""

from dataclasses import replace

from ppsr_core.methods.progress import ContradictionError
from ppsr_core.plan.result import (
    BoundRaised,
    BoundStep,
    Event,
    NoPlanProven,
    Notice,
    PlanFound,
    Result,
    RunEnded,
    Status,
)

_SETTLED = (Status.OPTIMAL, Status.INFEASIBLE)


def result_after(result: Result, event: Event) -> Result:
    """A solve's later turn finds again what is known already. That changes nothing."""
    result, best = replace(result, seconds=event.seconds), result.restoration_time
    match event:
        case PlanFound(plan=plan) if plan.restoration_time == best:
            return replace(result, plan=plan)
        case PlanFound(plan=plan, source=source) if best is None or plan.restoration_time < best:
            return _stepped(replace(result, plan=plan), f"Plan from {source}")
        case BoundRaised(lower_bound=bound, reason=reason) if bound > result.lower_bound:
            return _stepped(replace(result, lower_bound=bound, reason=reason), reason)
        case NoPlanProven(reason=reason):
            return replace(result, status=Status.INFEASIBLE, reason=reason)
        case Notice(text=text):
            return replace(result, notices=tuple(dict.fromkeys((*result.notices, text))))
        case RunEnded():
            return replace(result, runs=(*result.runs, event))
    return result


def following(earlier: Result, event: Event) -> Event:
    """An event of a later turn, counted on from where the earlier turns ended."""
    if isinstance(event, RunEnded) and earlier.runs:
        event = replace(event, run=event.run + max(ended.run for ended in earlier.runs))
    return replace(event, seconds=earlier.seconds + event.seconds)


def result_of_turns(so_far: Result, last: Result, seconds: float) -> Result:
    """The result of a solve that took several turns, from all their events and the last one."""
    best = last if last.status is Status.INFEASIBLE else so_far
    is_open = best.status is Status.FEASIBLE
    alike = (each for each in (so_far, last) if each.restoration_time == best.restoration_time)
    margins = [each.margin for each in alike if each.margin and is_open]
    return replace(
        best,
        margin=min(margins, key=lambda margin: margin.total_mw, default=None),
        seconds=seconds,
        history=so_far.history,
        solver=last.solver or so_far.solver,
        stopped=last.stopped and best.status not in _SETTLED,
    )


def without_proofs(result: Result) -> Result:
    """What is left once a proof has turned out wrong: the plan, which was verified."""
    status = Status.FEASIBLE if result.restoration_time else result.status
    return replace(result, status=status, lower_bound=0, reason="", history=())


def _stepped(result: Result, reason: str) -> Result:
    upper = result.restoration_time
    if upper is not None and upper < result.lower_bound:
        raise ContradictionError(f"A verified plan refutes the proof: {result.reason}")
    step = BoundStep(result.seconds, result.lower_bound, upper, reason)
    with_plan = Status.OPTIMAL if upper == result.lower_bound else Status.FEASIBLE
    status = Status.UNKNOWN if upper is None else with_plan
    return replace(result, status=status, history=(*result.history, step), margin=None)
