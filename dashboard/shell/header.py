"""The two rows above every view, and the notices under them."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, dcc, html

from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell import pickers, status
from dashboard.shell.commands import Fields, accept, action, icon_command
from dashboard.shell.polling import versions, watch
from dashboard.shell.status import Stopwatch, headline_of, run_line, scope_of, tone_of
from dashboard.shell.widgets import VIEW, aria, icon, small_button
from ppsr_core.files.study import study_to_bytes
from ppsr_core.search.warm_up import compiling_line
from ppsr_reports.text import file_stem


def layout(views: list[str], opener: Any, exporter: Any) -> html.Header:
    """What has the class "answer" is hidden from a trainee."""
    run_buttons = [
        status.operable_button(),
        action("Stop", stop, "stop", id="stop"),
        action("Solve again", again, "again", id="again"),
        pickers.settings_layout(),
    ]
    headline = html.H1("Starting…", id="headline", className="answer busy", **aria(live="polite"))
    scope = [html.P(id="milestones"), html.P(id="rules-in-force"), html.P(id="ac-verdict")]
    top = [
        html.Span("ppsr", className="brand"),
        html.Div(pickers.layout(), className="answer"),
        html.Div([headline, html.Div(scope, className="answer scope")], className="answer outcome"),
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


def stop(workspace: Workspace, fields: Fields) -> None:
    workspace.stop()


def again(workspace: Workspace, fields: Fields) -> None:
    workspace.solve_again()


def dismiss(workspace: Workspace, fields: Fields) -> None:
    workspace.dismiss(str(fields.values.get("text")))


def register(app: Dash) -> None:
    pickers.register(app)
    status.register(app)
    accept(app, stop, again, dismiss)
    app.clientside_callback(
        "view => { ppsr.viewChosen(view); }", Input(VIEW, "value"), prevent_initial_call=False
    )
    # The words travel in the poll's reply itself, and assets/status.js writes them.
    watch(app, "status-changed", _status, urgent=True)
    watch(app, "compiling-changed", lambda _: compiling_line(), urgent=True)
    watch(app, "scope-changed", lambda workspace: scope_of(workspace.snapshot()), urgent=True)

    @app.callback(Output("notices", "children"), watch(app, "notices-changed", versions("notices")))
    def draw_notices(_: str) -> list[html.Li]:
        return [
            html.Li([icon("warning"), text, icon_command("close", "Dismiss", dismiss, text=text)])
            for text in current_workspace().snapshot().notices
        ]

    @app.callback(Output("saved-study", "data"), Input("save", "n_clicks"))
    def save(_: int) -> dict[str, Any]:
        study = current_workspace().study_to_save()
        name = f"{file_stem(study.case.name) or 'study'}.ppsr.json"
        return dcc.send_bytes(study_to_bytes(study), name)


def _status(workspace: Workspace) -> tuple[str, str, str, str, bool]:
    snapshot = workspace.snapshot()
    line = run_line(snapshot, workspace.tab_part(Stopwatch).seconds(snapshot))
    why_solver = " ".join(snapshot.result.solver_notices if snapshot.result else ())
    return headline_of(snapshot), tone_of(snapshot), line, why_solver, snapshot.state.busy
