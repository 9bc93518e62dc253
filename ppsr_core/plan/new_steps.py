"""Which of the coming steps a replan has changed."""

from typing import Literal, NamedTuple

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan


class Step(NamedTuple):
    """The closing of a line, the start of a unit, or the first pick-up at a bus."""

    what: Literal["line", "unit", "load"]
    id: str


class ChangedStep(NamedTuple):
    """Its minute in the plan that was followed and in the replan, or None where it has none."""

    step: Step
    before: float | None
    after: float | None


def coming_steps(plan: Plan, minute: float) -> dict[Step, float]:
    """Each step after that minute, with its own."""
    steps = [
        *((Step("line", each.line), each.minute) for each in plan.closings),
        *((Step("unit", name), at * MINUTES_PER_PERIOD) for name, at in plan.starts.items()),
        *((Step("load", each.bus), each.minute) for each in reversed(plan.pickups)),
    ]
    return {step: at for step, at in steps if at > minute}


def changed_steps(case: Case, plan: Plan) -> list[ChangedStep]:
    """In time order. There are none unless the case has a past."""
    if case.past is None:
        return []
    before, after = (coming_steps(each, case.now) for each in (case.past.plan, plan))
    pairs = (ChangedStep(step, before.get(step), after.get(step)) for step in before | after)
    changed = (each for each in pairs if each.before != each.after)
    return sorted(changed, key=lambda each: each.after or each.before or 0)


def changed_share(case: Case, plan: Plan) -> float:
    """Of the number of steps that were still to come."""
    coming = len(coming_steps(case.past.plan, case.now)) if case.past else 0
    return len(changed_steps(case, plan)) / max(coming, 1)
