"""The study's sweeps, and the one on screen in words: its progress, and what can be done next."""

from dataclasses import replace
from typing import Any

from dash import Dash, Output, html

from dashboard.server.sessions import current_workspace
from dashboard.server.tasks import Task
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept, button, plain_command, runs
from dashboard.shell.polling import draws, watch
from dashboard.shell.widgets import aria, card, icon, popover
from dashboard.views.sweeps.runner import SweepRunner, changes, launch
from ppsr_core.case.edits import AddUnit
from ppsr_core.case.errors import InputError
from ppsr_core.scenarios.changes import resumed
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps import questions, wording
from ppsr_core.sweeps.model import State, Sweep, SweepRow, Topic
from ppsr_core.sweeps.ranking import ranked

_LONGER = 3
_BUTTONS = ("stop", "resume", "longer", "size", "balance")
_INVITATION = (
    "Choose a question and run it. Each scenario is solved on its own, with a proof where time "
    "allows, and a click on any result opens it in the Plan view."
)


def layout() -> html.Section:
    commands = (
        runs(sweeps_stop),
        runs(sweeps_resume),
        runs(sweeps_resume, longer=True),
        runs(sweeps_follow, topic=Topic.SIZE),
        runs(sweeps_follow, topic=Topic.BALANCE),
    )
    buttons = [
        html.Button(id=f"sweeps-{name}", className="button", hidden=True, **command)
        for name, command in zip(_BUTTONS, commands, strict=True)
    ]
    sure = [html.Span("Delete these results for good?"), button("Delete", studies_delete)]
    delete = popover("studies-delete", "trash", "Delete these results", sure)
    progress = [
        html.Progress(id="sweeps-bar", hidden=True, **aria(label="Scenarios done")),
        html.Span(id="sweeps-progress"),
        html.Span(id="sweeps-base", className="muted"),
    ]
    return card(
        html.Span("Sweeps", id="sweeps-title"),
        html.P(id="sweeps-summary"),
        html.P(id="sweeps-trouble", className="bad", role="alert"),
        html.Div(progress, className="row wrap sweeps-progress"),
        actions=[*buttons, html.Div(delete, id="sweeps-deleting", hidden=True)],
        className="sweeps-status",
    )


sweeps_stop = plain_command("sweeps_stop", lambda workspace: workspace.part(SweepRunner).stop())


def sweeps_resume(workspace: Workspace, fields: Fields) -> None:
    case, sweep = workspace.snapshot().study.case, workspace.part(SweepRunner).needed()
    factor = _LONGER if fields.values.get("longer") else 1
    launch(workspace, case, resumed(sweep, sweep.time_limit * factor))


def sweeps_follow(workspace: Workspace, fields: Fields) -> None:
    """A curve for the best site, in the scenario as the siting found it."""
    study_case, siting = workspace.snapshot().study.case, workspace.part(SweepRunner).needed()
    best = _best_site(siting)
    if best is None or not isinstance(added := best.edits[0], AddUnit):
        raise InputError("There is no best site to chart.")
    case, figures = siting.base_case(study_case), added.unit
    unit = questions.NewUnit(figures.capacity_mw, figures.cranking_periods, figures.ramping_periods)
    if fields.text("topic") == Topic.SIZE:
        curve = questions.size_curve(case, unit, best.subject)
    else:
        curve = questions.balance_curve(case, site=(unit, best.subject))
    sweep = replace(siting, topic=curve.topic, title=curve.title, rows=curve.rows)
    launch(workspace, study_case, sweep)


def studies_delete(workspace: Workspace, fields: Fields) -> None:
    runner = workspace.part(SweepRunner)
    runner.delete(runner.needed().name)


def _said(workspace: Workspace, sweep: Sweep) -> dict[str, Any]:
    """The text of each part. A button that has none is hidden."""
    runner = workspace.part(SweepRunner)
    task = runner.task_of(sweep.name)
    said = {
        "title": sweep.name,
        "summary": wording.summary(sweep),
        "base": wording.base_line(sweep) + _drift(workspace.snapshot().study, sweep),
    }
    if task and task.state.busy:
        progress = _progress(task, sweep, runner.seconds_left)
        return {**said, "progress": progress, "stop": [icon("stop"), "Stop the sweep"]}
    return {
        **said,
        **_offers(sweep),
        "trouble": task and task.error,
        "progress": ("Stopped: " if sweep.waiting else "") + wording.done_line(sweep),
    }


def _progress(task: Task, sweep: Sweep, seconds_left: float | None) -> str:
    if task.stop.is_set():
        return "Stopping…"
    if task.place:
        return f"{wording.done_line(sweep)}; waiting for a turn, number {task.place} in the queue"
    return wording.progress_line(sweep, seconds_left)


def _offers(sweep: Sweep) -> dict[str, Any]:
    offers: dict[str, Any] = {}
    if sweep.waiting:
        return {"resume": [icon("play"), "Resume"]}
    if any(row.state is State.FAILED for row in sweep.rows):
        offers["resume"] = [icon("again"), "Try the failed ones again"]
    if any(row.is_open for row in sweep.rows):
        offers["longer"] = f"Try the unproven again with {sweep.time_limit * _LONGER:g} s"
    if best := _best_site(sweep):
        offers["size"] = f"Vary the size at {best.label}"
        offers["balance"] = "Vary the balance limit"
    return offers


def _best_site(sweep: Sweep) -> SweepRow | None:
    best = ranked(sweep)[0].row if sweep.topic is Topic.SITE else None
    return best if best and best.restoration_time is not None else None


def _drift(study: Study, sweep: Sweep) -> str:
    edits = next((each.edits for each in study.scenarios if each.name == sweep.scenario), None)
    if edits == sweep.edits:
        return ""
    fate = "deleted" if edits is None else "edited"
    return f". The scenario has since been {fate}; these results are for it as it was."


def register(app: Dash) -> None:
    accept(app, sweeps_stop, sweeps_resume, sweeps_follow, studies_delete, sweeps_show)
    texts = ("title", "summary", "trouble", "progress", "base", *_BUTTONS)
    outputs = {name: Output(f"sweeps-{name}", "children") for name in texts}
    hidden = {name: Output(f"sweeps-{name}", "hidden") for name in (*_BUTTONS, "bar", "deleting")}
    bar = [Output("sweeps-bar", "value"), Output("sweeps-bar", "max")]

    @app.callback([outputs, hidden, bar], [watch(app, "sweeps-state", changes, "sweeps")])
    def draw_status(_: str) -> list[Any]:
        workspace = current_workspace()
        sweep = workspace.part(SweepRunner).shown
        said = _said(workspace, sweep) if sweep else {"title": "Sweeps", "summary": _INVITATION}
        rows, waiting = (len(sweep.rows), sweep.waiting) if sweep else (1, 0)
        shown = {*said, *(["bar"] if waiting else []), *(["deleting"] if sweep else [])}
        return [
            {name: said.get(name) for name in outputs},
            {name: name not in shown for name in hidden},
            [str(rows - waiting), rows],
        ]

    @draws(app, watch(app, "sweeps-list", _items, "sweeps"), ["sweeps-saved"])
    def draw_list(workspace: Workspace) -> list[html.Li]:
        empty = html.Li("Results are saved with your work, and go into reports.", className="muted")
        return [_item(*item) for item in _items(workspace)] or [empty]


def sweeps_show(workspace: Workspace, fields: Fields) -> None:
    workspace.part(SweepRunner).show(str(fields.values.get("name")))


def _items(workspace: Workspace) -> list[tuple[str, str, str, bool]]:
    runner = workspace.part(SweepRunner)
    shown = runner.shown.name if runner.shown else None
    return [
        (
            sweep.name,
            sweep.title,
            f"{sweep.scenario} · {_state(runner, sweep)}",
            sweep.name == shown,
        )
        for sweep in reversed(workspace.snapshot().study.sweeps)
    ]


def _state(runner: SweepRunner, sweep: Sweep) -> str:
    if (task := runner.task_of(sweep.name)) and task.state.busy:
        return "running"
    return "stopped" if sweep.waiting else "done"


def _item(name: str, title: str, detail: str, is_shown: bool) -> html.Li:
    words = [html.Strong(title), html.Span(detail, className="muted")]
    current = aria(current=str(is_shown).lower())
    return html.Li(html.Button(words, type="button", **current, **runs(sweeps_show, name=name)))
