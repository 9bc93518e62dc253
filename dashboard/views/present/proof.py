"""The convergence of the bounds, told without the word "bound"."""

from collections.abc import Sequence
from typing import Any

from ppsr_core.case.clock import clock
from ppsr_core.plan.result import BoundStep, Result

_MOST_STEPS = 6


def proof_slide(result: Result, finish: int) -> dict[str, Any]:
    last = BoundStep(result.seconds, result.lower_bound, finish, result.reason)
    steps = _telling_steps(result.history) or [last]
    proven = result.lower_bound >= finish
    if proven:
        ending = f"The two sides meet: {clock(finish)} is the fastest possible."
    else:
        between = f"{clock(max(result.lower_bound, 1))} and {clock(finish)}"
        ending = f"A gap remains: the fastest possible lies between {between}."
    before: list[BoundStep | None] = [None, *steps]
    return {
        "kind": "proof",
        "name": "How we know",
        "title": "How we know that nothing is faster" if proven else "How close to the fastest?",
        "lead": "The computer finds ever faster plans, and rules out times that no plan can meet.",
        "steps": [_told(step, earlier) for step, earlier in zip(steps, before, strict=False)],
        "ending": ending,
    }


def _telling_steps(history: Sequence[BoundStep]) -> list[BoundStep]:
    """An even choice of steps, which keeps the first and the last."""
    # That nothing starts before the first period tells an audience nothing.
    steps = [step for step in history if step.upper_bound is not None or step.lower_bound > 1]
    if len(steps) <= _MOST_STEPS:
        return steps
    stride = (len(steps) - 1) / (_MOST_STEPS - 1)
    return [steps[round(place * stride)] for place in range(_MOST_STEPS)]


def _told(step: BoundStep, earlier: BoundStep | None) -> dict[str, Any]:
    lower, upper = step.lower_bound, step.upper_bound
    sentences = []
    if upper is not None and (earlier is None or upper != earlier.upper_bound):
        sentences.append(f"A plan is found that takes {clock(upper)}.")
    if lower > (max(earlier.lower_bound, 1) if earlier else 1):
        sentences.append(f"Anything under {clock(lower)} is proven impossible.")
    return {
        "after": f"{step.seconds:.{2 if step.seconds < 10 else 0}f} s",
        "lower": lower,
        "upper": upper,
        "impossible": f"under {clock(lower)}" if lower > 1 else "",
        "achieved": "" if upper is None else clock(upper),
        "caption": " ".join(sentences),
    }
