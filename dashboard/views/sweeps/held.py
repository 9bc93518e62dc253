"""The list of sweeps that the study holds."""

from dash import Dash, Output, html

from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept, runs
from dashboard.shell.pulse import watch
from dashboard.shell.widgets import aria, card
from dashboard.views.sweeps.desk import Desk
from ppsr_core.sweeps.model import Sweep


def layout() -> html.Section:
    return card("Results", html.Ul(id="studies-held"), className="studies-held")


def register(app: Dash) -> None:
    accept(app, studies_show)

    @app.callback(Output("studies-held", "children"), watch(app, "studies-list", _items, "studies"))
    def draw_list(_: str) -> list[html.Li]:
        empty = html.Li("Results are saved with your work, and go into reports.", className="muted")
        return [_item(*item) for item in _items(current_workspace())] or [empty]


def studies_show(workspace: Workspace, fields: Fields) -> None:
    workspace.part(Desk).show(str(fields.values.get("name")))


def _items(workspace: Workspace) -> list[tuple[str, str, str, bool]]:
    desk = workspace.part(Desk)
    shown = desk.shown.name if desk.shown else None
    return [
        (sweep.name, sweep.title, f"{sweep.scenario} · {_state(desk, sweep)}", sweep.name == shown)
        for sweep in reversed(workspace.snapshot().study.sweeps)
    ]


def _state(desk: Desk, sweep: Sweep) -> str:
    if (task := desk.task_of(sweep.name)) and task.state.busy:
        return "running"
    return "stopped" if sweep.waiting else "done"


def _item(name: str, title: str, detail: str, is_shown: bool) -> html.Li:
    words = [html.Strong(title), html.Span(detail, className="muted")]
    current = aria(current=str(is_shown).lower())
    return html.Li(html.Button(words, type="button", **current, **runs(studies_show, name=name)))
