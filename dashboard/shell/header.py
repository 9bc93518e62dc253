"""The two rows above every view, with the solve in words, and the notices under them."""

import time
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, dcc, html

from dashboard.server.ac_checks import ac_standing
from dashboard.server.snapshot import Snapshot
from dashboard.server.tasks import TaskState
from dashboard.server.workspace import Workspace
from dashboard.shell import pickers
from dashboard.shell.commands import Fields, accept, action, icon_command, plain_command
from dashboard.shell.pickers import METHODS, SOLVERS
from dashboard.shell.polling import draws, versions, watch
from dashboard.shell.widgets import VIEW, aria, data, icon, popover, small_button
from ppsr_core.case.checks import missing_electrical_data
from ppsr_core.case.clock import clock
from ppsr_core.case.errors import InputError
from ppsr_core.case.events import why_rules_are_fixed
from ppsr_core.case.rules import Depth, caveat_of, depth_of, edits_to, rules_in_force
from ppsr_core.files.study import study_to_bytes
from ppsr_core.methods.warm_up import compiling_line
from ppsr_core.plan.ac_check import UNCHECKED, AcOutcome
from ppsr_core.plan.flags import flag_counts
from ppsr_core.plan.headline import headline
from ppsr_core.plan.result import Result, Status
from ppsr_reports.text import file_stem

_DEPTHS = {
    Depth.PAPER: "Start every unit, under the paper's rules: MW only, and no time to switch",
    Depth.OPERABLE: "Take 5 min to close each line, and keep every voltage and Mvar within limits",
    Depth.FULL_LOAD: "Go on until the customers are back: pick up load, close loops, synchronise",
}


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


def scope_of(workspace: Workspace) -> tuple[list[tuple[str, str]], str, str]:
    """What stands beside the headline: the plan's times, the rules, and what those leave out."""
    snapshot = workspace.snapshot()
    times = snapshot.current.schedule.milestones.items() if snapshot.current else ()
    rules = ", ".join(rules_in_force(snapshot.case)) or "the paper's, MW only"
    # The headline itself gives the shares of the load.
    named = [(name, clock(at)) for name, at in times if not name.endswith("the load")]
    return named, f"Rules: {rules}", _caveat(workspace)


def _caveat(workspace: Workspace) -> str:
    case = workspace.snapshot().case
    if ac_standing(workspace).check and not case.voltage:
        return f"The plan was sought on MW alone, and then given the AC check. {UNCHECKED}"
    return caveat_of(case)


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
        better = "better" if snapshot.case.full_load else "faster"
        aim = f"Ready to use · Looking for a {better} plan" if result.plan else "Searching"
        doing = f"{aim}: {seconds:.0f} s of {snapshot.time_limit:.0f} s"
    elif result.status.is_settled:
        doing, solver = f"Solved in {seconds:.1f} s", solver or "no solver needed"
    else:
        # These searches may end early, once they have nothing left to try.
        may_end = result.plan and (result.plan.full_load or snapshot.case.has_events)
        ending = "Search ended" if may_end else "Time ran out"
        doing = f"{'Stopped' if result.stopped else ending} after {seconds:.1f} s"
    return " · ".join(filter(None, (doing, METHODS.get(result.method, result.method), solver)))


def _waiting(snapshot: Snapshot) -> str:
    return f"Waiting for a free core — number {max(snapshot.place, 1)} in the queue"


def set_depth(workspace: Workspace, fields: Fields) -> None:
    if fields.text("depth") not in tuple(Depth):
        raise InputError("Choose how far the plan goes.")
    case = workspace.snapshot().case
    if (edits := edits_to(case, Depth(fields.text("depth")))) and case.past:
        raise InputError(why_rules_are_fixed(case))
    workspace.apply(*edits)


def _verdict(workspace: Workspace) -> tuple[str, str, str]:
    """The words, their tone and the details."""
    now, (check, why_not) = workspace.snapshot(), ac_standing(workspace)
    if now.current is None:
        return "", "muted", ""
    if why_not and now.case.full_load:
        cause = (
            "The grid lacks impedances, so this" if missing_electrical_data(now.case) else "This"
        )
        return f"{cause} plan is on MW alone: voltages are not checked.", "warn", why_not
    if why_not:
        tone = "muted" if missing_electrical_data(now.case) else "warn"
        return "No AC check is possible.", tone, why_not
    if check is None:
        words = "The AC check follows the solve." if now.state.busy else "Checking voltages…"
        return words, "muted", ""
    if check.outcome is AcOutcome.FAILED:
        failed = f"AC check failed, and {check.stop_words}" if check.stopped else "AC check failed"
        return f"{failed}. {check.first_fault}.", "bad", f"{check.verdict}."
    if check.outcome is AcOutcome.PASSED:
        passed = ", ".join(filter(None, ["AC check passed", check.circuits_words]))
        return f"{passed}.", "good", f"{check.verdict}. {_caveat(workspace)}"
    return f"{check.verdict}.", "muted", f"{check.verdict}."


def _depth_control() -> html.Div:
    """assets/status.js sends the choice, and marks the one in force."""
    buttons = [
        html.Button(depth.label, type="button", title=about, **data(depth=depth))
        for depth, about in _DEPTHS.items()
    ]
    return html.Div(buttons, id="depth", role="group", **aria(label="How far the plan goes"))


def layout(views: list[str], opener: Any, exporter: Any) -> html.Header:
    """What has the class "answer" is hidden from a trainee."""
    run_buttons = [
        action("Stop", stop, "stop", id="stop"),
        action("Solve again", again, "again", id="again"),
        popover("settings", "settings", "Time limit and advanced settings", None, "Settings"),
    ]
    headline = html.H1("Starting…", id="headline", className="answer busy", **aria(live="polite"))
    scope = [html.P(id=part) for part in ("milestones", "rules-in-force", "ac-verdict", "flags")]
    below = html.Div(
        [_depth_control(), html.Div(scope, className="scope")], className="answer below"
    )
    top = [
        html.Span("ppsr", className="brand"),
        html.Div(pickers.layout(), className="answer"),
        html.Div([headline, below], className="answer outcome"),
        html.Div(run_buttons, className="row answer"),
        html.A("Help", id="help", href="help/", target="_blank", className="link"),
    ]
    tabs = dmc.TabsList([dmc.TabsTab(view.title(), value=view) for view in views])
    save = [small_button("save", "Save", "save"), dcc.Download(id="saved-study")]
    bottom = [
        html.Nav(dmc.Tabs(tabs, id=VIEW, value=None), **aria(label="Views")),
        html.Span(id="run-line", className="answer muted"),
        html.Div([opener, *save, exporter], className="row answer"),
    ]
    offline = "ppsr does not answer. Your work is saved, and the page goes on once ppsr runs again."
    return html.Header(
        [
            html.Div(top, className="header-top"),
            html.Div(bottom, className="header-bottom"),
            html.Div(offline, id="offline", className="offline", role="alert", hidden=True),
            html.Div(id="page-error", className="offline", role="alert", hidden=True),
            html.Div(id="compiling", className="compiling", role="status"),
            html.Ul(id="notices", className="notices", **aria(live="polite")),
        ]
    )


stop = plain_command("stop", Workspace.stop)
again = plain_command("again", Workspace.solve_again)


def dismiss(workspace: Workspace, fields: Fields) -> None:
    workspace.dismiss(str(fields.values.get("text")))


def register(app: Dash) -> None:
    accept(app, set_depth, stop, again, dismiss)
    pickers.register(app)
    app.clientside_callback(
        "view => { ppsr.viewChosen(view); }", Input(VIEW, "value"), prevent_initial_call=False
    )
    # The words travel in the poll's reply itself, and assets/status.js writes them.
    watch(app, "status-changed", _status, urgent=True)
    watch(app, "verdict-changed", _verdict, urgent=True)
    watch(app, "depth-changed", _depth, urgent=True)
    watch(app, "compiling-changed", lambda _: compiling_line(), urgent=True)
    watch(app, "scope-changed", scope_of, urgent=True)

    # Flags take every AC state to find, which the poll must not wait for.
    @draws(app, watch(app, "flags-changed", _flagged_plan), ["flags", "flags.title"])
    def draw_flags(workspace: Workspace) -> tuple[str, str]:
        current = workspace.snapshot().current
        flags = current.flags if current else []
        return flag_counts(flags), "“Why not sooner?” lists them."

    @draws(app, watch(app, "notices-changed", versions("notices")), ["notices"])
    def draw_notices(workspace: Workspace) -> list[html.Li]:
        return [
            html.Li([icon("warning"), text, icon_command("close", "Dismiss", dismiss, text=text)])
            for text in workspace.snapshot().notices
        ]

    @draws(app, Input("save", "n_clicks"), ["saved-study.data"])
    def save(workspace: Workspace) -> dict[str, Any]:
        study = workspace.study_to_save()
        name = f"{file_stem(study.case.name) or 'study'}.ppsr.json"
        return dcc.send_bytes(study_to_bytes(study), name)


def _depth(workspace: Workspace) -> tuple[Depth, str]:
    case = workspace.snapshot().case
    return depth_of(case), why_rules_are_fixed(case)


def _flagged_plan(workspace: Workspace) -> int:
    now = workspace.snapshot()
    return now.versions.plan if now.current and now.case.full_load else 0


def _status(workspace: Workspace) -> tuple[str, str, str, str, bool]:
    snapshot = workspace.snapshot()
    line = run_line(snapshot, workspace.tab_part(Stopwatch).seconds(snapshot))
    why_solver = " ".join(snapshot.result.solver_notices if snapshot.result else ())
    return headline_of(snapshot), tone_of(snapshot), line, why_solver, snapshot.state.busy
