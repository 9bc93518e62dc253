"""The solve in words: the headline, the line under it, and the AC check's verdict."""

import time

from dash import Dash, html

from dashboard.server.ac_checks import ac_standing
from dashboard.server.snapshot import Snapshot
from dashboard.server.tasks import TaskState
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept, action
from dashboard.shell.pickers import METHODS, SOLVERS
from dashboard.shell.polling import watch
from ppsr_core.case.clock import clock
from ppsr_core.case.rules import caveat_of, operable_edits, rules_in_force
from ppsr_core.plan.ac_check import AcOutcome
from ppsr_core.plan.headline import headline
from ppsr_core.plan.result import Result, Status

_OPERABLE = "Take 5 min to close each line, and keep every voltage and Mvar within its limits"


class Stopwatch:
    """How long a workspace's solve has run. Its result knows only the time of its last event."""

    def __init__(self, workspace: Workspace) -> None:
        self._seen: tuple[Result | None, float] = (None, 0.0)

    def seconds(self, snapshot: Snapshot) -> float:
        result, (seen, since) = snapshot.result, self._seen
        if result is None:
            return 0.0
        if snapshot.state is TaskState.SOLVING and result is seen:
            return result.seconds + time.monotonic() - since
        if snapshot.state is TaskState.SOLVING:
            self._seen = (result, time.monotonic())
        return result.seconds


def headline_of(snapshot: Snapshot) -> str:
    result = snapshot.result
    if snapshot.state is TaskState.WAITING and snapshot.current is None:
        return _waiting(snapshot)
    if result is None:
        return "The solve failed — no plan"
    if snapshot.state is TaskState.SOLVING and result.status is Status.UNKNOWN:
        return "Looking for a new plan…" if snapshot.shown else "Looking for a plan…"
    return headline(result, snapshot.case)


def scope_of(snapshot: Snapshot) -> tuple[list[tuple[str, str]], str, str]:
    """What stands beside the headline: the plan's times, the rules, and what those leave out."""
    times = snapshot.current.schedule.milestones.items() if snapshot.current else ()
    rules = ", ".join(rules_in_force(snapshot.case)) or "the paper's, MW only"
    return [(name, clock(at)) for name, at in times], f"Rules: {rules}", caveat_of(snapshot.case)


def tone_of(snapshot: Snapshot) -> str:
    """The colour of the dot before the headline."""
    if snapshot.state.busy:
        return "ready" if snapshot.current else "busy"
    if snapshot.result is None or snapshot.result.plan is None:
        return "none"
    return "proven" if snapshot.result.status is Status.OPTIMAL else "open"


def run_line(snapshot: Snapshot, seconds: float) -> str:
    result = snapshot.result
    if snapshot.state is TaskState.WAITING:
        return _waiting(snapshot) if snapshot.current else ""
    if result is None:
        return ""
    solver = SOLVERS.get(result.solver, result.solver)
    if snapshot.state is TaskState.SOLVING and result.status is Status.OPTIMAL:
        doing = "Tidying the plan"
    elif snapshot.state is TaskState.SOLVING and result.status is Status.INFEASIBLE:
        doing = "Finding out why"
    elif snapshot.state is TaskState.SOLVING:
        aim = "Ready to use · Looking for a faster plan" if result.plan else "Searching"
        doing = f"{aim}: {seconds:.0f} s of {snapshot.time_limit:.0f} s"
    elif result.status.is_settled:
        doing, solver = f"Solved in {seconds:.1f} s", solver or "no solver needed"
    else:
        doing = f"{'Stopped' if result.stopped else 'Time ran out'} after {seconds:.1f} s"
    return " · ".join(filter(None, (doing, METHODS.get(result.method, result.method), solver)))


def _waiting(snapshot: Snapshot) -> str:
    return f"Waiting for a free core — number {max(snapshot.place, 1)} in the queue"


def operable_button() -> html.Button:
    return action(
        "Make it operable", make_operable, primary=True, id="operable", title=_OPERABLE, hidden=True
    )


def make_operable(workspace: Workspace, fields: Fields) -> None:
    workspace.apply(*operable_edits(workspace.snapshot().case))


def register(app: Dash) -> None:
    accept(app, make_operable)
    # assets/verdict.js writes the words, which travel in the poll's reply.
    watch(app, "verdict-changed", _verdict, urgent=True)


def _verdict(workspace: Workspace) -> tuple[str, str, str, bool]:
    """The words, their tone, the details, and whether to offer the button."""
    now, (check, why_not) = workspace.snapshot(), ac_standing(workspace)
    if now.current is None:
        return "", "muted", "", False
    if why_not:
        return "No AC check is possible.", "muted", why_not, False
    can_offer = bool(operable_edits(now.case))
    if check is None:
        words = "The AC check follows the solve." if now.state.busy else "Checking voltages…"
        return words, "muted", "", can_offer
    if check.outcome is AcOutcome.FAILED:
        failed = f"AC check failed, and {check.stop_words}" if check.stopped else "AC check failed"
        return f"{failed}. {check.first_fault}.", "bad", f"{check.verdict}.", can_offer
    if check.outcome is AcOutcome.PASSED:
        passed = ", ".join(filter(None, ["AC check passed", check.circuits_words]))
        return f"{passed}.", "good", f"{check.verdict}.", can_offer
    return f"{check.verdict}.", "muted", f"{check.verdict}.", can_offer
