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
from ppsr_core.case.wording import capitalised
from ppsr_core.scenarios.changes import placed, resumed
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps import questions, wording
from ppsr_core.sweeps.model import State, Sweep, SweepRow, Topic
from ppsr_core.sweeps.ranking import helps_none, ranked
from ppsr_core.sweeps.run import is_unfinished

_LONGER = 3
_BUTTONS = ("stop", "resume", "longer", "size", "balance")
_INVITATION = (
    "Choose a question and run it. Each scenario is solved on its own, and ranked by its last "
    "start or, to full load, by its unserved energy. A click on a result opens it in Plan."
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
    delete = popover("studies-delete", "trash", "Delete these results", None)
    progress = [
        html.Progress(id="sweeps-bar", hidden=True, **aria(label="Scenarios done")),
        html.Span(id="sweeps-progress"),
        html.Span(id="sweeps-base", className="muted"),
    ]
    return card(
        html.Span("Sweeps", id="sweeps-title"),
        html.P(id="sweeps-outdated", className="warn", role="status"),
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
    study, siting = workspace.snapshot().study, workspace.part(SweepRunner).needed()
    best = _best_site(siting)
    if best is None or not isinstance(added := best.edits[0], AddUnit):
        raise InputError("There is no best site to chart.")
    case, figures = siting.base_case(study.case), added.unit
    unit = questions.NewUnit(figures.capacity_mw, figures.cranking_periods, figures.ramping_periods)
    if fields.text("topic") == Topic.SIZE:
        curve = questions.size_curve(case, unit, best.subject)
    else:
        curve = questions.balance_curve(case, site=(unit, best.subject))
    sweep = replace(siting, topic=curve.topic, title=curve.title, rows=curve.rows)
    launch(workspace, study.case, placed(study, sweep))


def studies_delete(workspace: Workspace, fields: Fields) -> None:
    workspace.part(SweepRunner).delete(str(fields.values.get("name")))


def _said(workspace: Workspace, sweep: Sweep) -> dict[str, Any]:
    """The text of each part. A button that has none is hidden."""
    runner = workspace.part(SweepRunner)
    task, study = runner.task_of(sweep.name), workspace.snapshot().study
    said = {
        "title": sweep.name,
        "summary": wording.summary(sweep),
        "base": wording.base_line(sweep, study.case),
        "outdated": _outdated(study, sweep),
    }
    if task and task.state.busy:
        progress = _progress(task, sweep, runner.seconds_left)
        return {**said, "progress": progress, "stop": [icon("stop"), "Stop the sweep"]}
    return {
        **said,
        **_offers(sweep),
        "trouble": task and task.error,
        "progress": ("Stopped: " if is_unfinished(sweep) else "") + wording.done_line(sweep),
    }


def _progress(task: Task, sweep: Sweep, seconds_left: float | None) -> str:
    if task.stop.is_set():
        return "Stopping…"
    if task.place:
        return f"{wording.done_line(sweep)}; waiting for a turn, number {task.place} in the queue"
    return wording.progress_line(sweep, seconds_left)


def _offers(sweep: Sweep) -> dict[str, Any]:
    offers: dict[str, Any] = {}
    if is_unfinished(sweep):
        return {"resume": [icon("play"), "Resume"]}
    if any(row.state is State.FAILED for row in sweep.rows):
        offers["resume"] = [icon("again"), "Try the failed ones again"]
    if any(row.is_open for row in sweep.rows):
        which = "all" if sweep.to_full_load and sweep.topic is not Topic.STEP else "the unproven"
        offers["longer"] = f"Try {which} again with {sweep.time_limit * _LONGER:g} s"
    if best := _best_site(sweep):
        offers["size"] = f"Vary the size at {best.label}"
        offers["balance"] = "Vary the balance limit"
    return offers


def _best_site(sweep: Sweep) -> SweepRow | None:
    return ranked(sweep)[0].row if sweep.topic is Topic.SITE and not helps_none(sweep) else None


def _outdated(study: Study, sweep: Sweep) -> str:
    if not study.is_outdated(sweep):
        return ""
    edits = {each.name: each.edits for each in study.scenarios}.get(sweep.scenario)
    fate = (
        "deleted" if edits is None else "edited" if edits != sweep.edits else "given another plan"
    )
    return f"Out of date: these results are from before “{sweep.scenario}” was {fate}."


def register(app: Dash) -> None:
    accept(app, sweeps_stop, sweeps_resume, sweeps_follow, studies_delete, sweeps_show)
    texts = ("title", "outdated", "summary", "trouble", "progress", "base", *_BUTTONS)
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
        study, runner = workspace.snapshot().study, workspace.part(SweepRunner)
        return [_item(runner, sweep, study) for sweep in reversed(study.sweeps)] or [empty]

    # The button names its sweep, so that it deletes none but the one that was asked about.
    @draws(app, watch(app, "sweeps-chosen", _shown_name, "sweeps"), ["studies-delete-panel"])
    def draw_question(workspace: Workspace) -> list[Any]:
        name = _shown_name(workspace)
        return [
            html.Span(f"Delete “{name}” for good?"),
            button("Delete", studies_delete, name=name),
        ]


def sweeps_show(workspace: Workspace, fields: Fields) -> None:
    workspace.part(SweepRunner).show(str(fields.values.get("name")))


def _items(workspace: Workspace) -> list[Any]:
    runner, snapshot = workspace.part(SweepRunner), workspace.snapshot()
    study = snapshot.study
    states = [(each.name, _state(runner, each), study.is_outdated(each)) for each in study.sweeps]
    return [snapshot.versions.grid, _shown_name(workspace), states]


def _shown_name(workspace: Workspace) -> str:
    return shown.name if (shown := workspace.part(SweepRunner).shown) else ""


def _state(runner: SweepRunner, sweep: Sweep) -> str:
    if (task := runner.task_of(sweep.name)) and task.state.busy:
        return "running"
    return "stopped" if is_unfinished(sweep) else "done"


def _item(runner: SweepRunner, sweep: Sweep, study: Study) -> html.Li:
    rules = capitalised(wording.rules_of(sweep.base_case(study.case)))
    words = [
        html.Strong(sweep.title),
        html.Span(f"{sweep.origin} · {_state(runner, sweep)}", className="muted"),
        html.Small(rules, title=rules, className="muted"),
        html.Small("Out of date", className="warn") if study.is_outdated(sweep) else None,
    ]
    is_shown = (shown := runner.shown) is not None and shown.name == sweep.name
    props = aria(current=str(is_shown).lower()) | runs(sweeps_show, name=sweep.name)
    return html.Li(html.Button(words, type="button", **props))
