"""The AC check of the plan on screen, made in the background once its solve has ended."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from dashboard.server.sessions import ServerState, current_server_state
from dashboard.server.snapshot import Snapshot, Solved
from dashboard.server.tasks import FairQueue, Task
from dashboard.server.workspace import Workspace
from ppsr_core.plan.ac_check import AcCheck, why_no_check
from ppsr_core.scenarios.study import AcCaution, AcPassed, Study
from ppsr_core.workers.pool import run_job
from ppsr_reports.content.names import Names

_CHECK = "ppsr_core.plan.ac_check:check_in_worker"


class AcStanding(NamedTuple):
    """With no `check`, `why_not` says why there can be none, and is empty while one is to come."""

    check: AcCheck | None = None
    why_not: str = ""


def ac_standing(workspace: Workspace) -> AcStanding:
    """That of the current plan. Cheap enough to poll."""
    return workspace.tab_part(_AcChecks).standing(workspace.snapshot())


def with_ac_failure(workspace: Workspace, study: Study) -> Study:
    """What is shown to others must not hide or deny a check that the planner has seen."""
    check = workspace.tab_part(_AcChecks).standing(workspace.snapshot(), may_start=False).check
    result = study.scenario().result
    if not (check and result and result.plan) or (check.case.voltage and check.passed):
        return study
    if check.passed and not check.other_circuits:
        caution: AcCaution = AcPassed(
            "AC check passed", "Every step has a state within the limits."
        )
    elif check.passed:
        caution = AcCaution(
            "The AC check needed other circuits",
            f"It finds a state for each of these steps only {check.circuits_words}.",
        )
    else:
        fault = check.first_fault and Names(check.case).fault(check.first_fault)
        caution = AcCaution(check.summary, f"{fault or 'It had met no fault so far'}.")
    return replace(study, cautions=(caution, *study.cautions))


def ac_token(token: Callable[[Workspace], object]) -> Callable[[Workspace], object]:
    """A watch's token that also changes when the check arrives."""
    return lambda workspace: [token(workspace), ac_standing(workspace).check is not None]


def _check_queue(server_state: ServerState) -> FairQueue:
    """Apart from the solves' queue, so that no edit waits for a check."""
    return FairQueue(1)


class _AcChecks:
    def __init__(self, workspace: Workspace) -> None:
        self._owner = workspace.id
        self._lock = threading.Lock()
        self._solved: Solved | None = None
        self._known = AcStanding()
        self._task: Task | None = None

    def standing(self, now: Snapshot, may_start: bool = True) -> AcStanding:
        with self._lock:
            self._follow(solved := now.current)
            if solved is None or any(self._known):
                return self._known
            if may_start and self._task is None and not now.state.busy:
                work = partial(run_job, _CHECK, (solved.case, solved.plan))
                queue = current_server_state().part(_check_queue)
                self._task = queue.submit(Task(self._owner, work))
            return AcStanding(self._task.value, self._task.error) if self._task else self._known

    def _follow(self, solved: Solved | None) -> None:
        old, self._solved = self._solved, solved
        if old and solved and old.plan is solved.plan and old.case is solved.case:
            return
        if self._task:
            self._task.cancel()
        self._task, self._known = None, AcStanding()
        if solved and solved.case.voltage:
            # The verifier has passed the plan's own states.
            self._known = AcStanding(AcCheck(solved.case, solved.plan))
        elif solved:
            self._known = AcStanding(why_not=why_no_check(solved.case) or "")
