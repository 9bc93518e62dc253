"""The list of sweeps that the study holds."""

from dash import Dash, Output, html

from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import accept, runs
from dashboard.shell.fields import Fields
from dashboard.shell.polling import watch
from dashboard.shell.widgets import aria, card
from dashboard.views.sweeps.runner import SweepRunner
from ppsr_core.sweeps.model import Sweep


def layout() -> html.Section:
    return card("Results", html.Ul(id="sweeps-saved"), className="sweeps-saved")


def register(app: Dash) -> None:
    accept(app, sweeps_show)

    @app.callback(Output("sweeps-saved", "children"), watch(app, "sweeps-list", _items, "sweeps"))
    def draw_list(_: str) -> list[html.Li]:
        empty = html.Li("Results are saved with your work, and go into reports.", className="muted")
        return [_item(*item) for item in _items(current_workspace())] or [empty]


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
