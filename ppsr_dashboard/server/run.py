"""One solve in the background, and its result so far."""

import threading
from collections.abc import Callable
from dataclasses import replace

from ppsr_core.case.edits import Edit
from ppsr_core.case.model import Case
from ppsr_core.methods.options import Options
from ppsr_core.plan.result import (
    BoundRaised,
    BoundStep,
    Event,
    Notice,
    PlanFound,
    Result,
    Status,
)
from ppsr_dashboard.server.tasks import Task

Solve = Callable[[Case, Options, Callable[[Event], None], threading.Event], Result]


class Run:
    """Answers every scenario that has just these edits. `on_change` is called from any thread."""

    def __init__(
        self,
        owner: str,
        edits: tuple[Edit, ...],
        case: Case,
        options: Options,
        solve: Solve,
        on_change: Callable[[], None],
    ) -> None:
        self.edits = edits
        self.so_far = Result(Status.UNKNOWN, None, 0, "", 0.0, options.method, "")
        self._on_change = on_change
        self.task = Task(owner, lambda stop: solve(case, options, self._hear, stop), on_change)

    def outcome(self) -> Result:
        """The final result or, from a run that has none, the best that it reached."""
        if self.task.value is not None:
            return self.task.value
        return replace(self.so_far, stopped=self.so_far.status is not Status.OPTIMAL)

    def _hear(self, event: Event) -> None:
        self.so_far = result_after(self.so_far, event)
        self._on_change()


def result_after(result: Result, event: Event) -> Result:
    result = replace(result, seconds=event.seconds)
    match event:
        case PlanFound(plan=plan) if plan.restoration_time == result.restoration_time:
            return replace(result, plan=plan)
        case PlanFound(plan=plan, source=source):
            return _stepped(replace(result, plan=plan), f"Plan from {source}")
        case BoundRaised(lower_bound=bound, reason=reason):
            return _stepped(replace(result, lower_bound=bound, reason=reason), reason)
        case Notice(text=text):
            return replace(result, notices=(*result.notices, text))
        case _:
            return replace(result, runs=(*result.runs, event))


def _stepped(result: Result, reason: str) -> Result:
    upper = result.restoration_time
    step = BoundStep(result.seconds, result.lower_bound, upper, reason)
    with_plan = Status.OPTIMAL if upper == result.lower_bound else Status.FEASIBLE
    status = Status.UNKNOWN if upper is None else with_plan
    return replace(result, status=status, history=(*result.history, step))
