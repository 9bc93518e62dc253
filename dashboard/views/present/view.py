"""The stage, and the few settings around it."""

from typing import Any

from dash import Dash, Input, Output, dcc, html

from dashboard.server.ac_checks import ac_token, with_ac_failure
from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import accept
from dashboard.shell.contents import PARTS, SCENARIOS, Contents, contents_of, pick_content
from dashboard.shell.polling import watch
from dashboard.shell.widgets import aria, data, icon, popover, segments
from dashboard.views.present.deck import deck
from ppsr_reports.content.slides import OPTIONAL_SLIDES

_THEMES = {"light": "Light", "dark": "Dark"}
_KEYS = {
    "← →": "slides",
    "↑ ↓": "step within a slide",
    "Space": "pause or go on",
    "R": "replay",
    "D": "light or dark",
    "F": "full screen",
    "Esc": "leave",
}


def layout() -> html.Div:
    picker = html.Div(id="present-picker", className="contents", **data(keeps_focus=""))
    update = html.Button("Update the slides", id="present-update", className="button")
    changed: list[Any] = ["The study has changed since these slides were made.", update]
    note = html.Div(changed, id="present-changed-note", className="row", role="status", hidden=True)
    theme = segments("present-theme", "Colours", _THEMES, persistence=True)
    toolbar = [
        html.Nav(id="present-steps", **aria(label="Slides")),
        popover("present-contents", "table", "Choose the slides", picker, "Contents"),
        theme,
        html.Button([icon("fit"), "Full screen"], id="present-start", className="button primary"),
    ]
    keys = [html.Span([html.Kbd(key), f" {effect}"]) for key, effect in _KEYS.items()]
    return html.Div(
        [
            html.Div(toolbar, className="present-toolbar"),
            html.Section(id="present-stage", tabIndex=0, **aria(label="Slide")),
            html.Div([note, html.P(keys, className="present-keys")], className="present-foot"),
            dcc.Store(id="present-deck"),
        ],
        className="present-view",
    )


def register(app: Dash) -> None:
    app.clientside_callback("deck => { ppsr.present.load(deck); }", Input("present-deck", "data"))
    app.clientside_callback(
        "theme => { ppsr.present.setDark(theme === 'dark'); }",
        Input("present-theme", "value"),
        prevent_initial_call=False,
    )

    app.clientside_callback("() => { ppsr.poke(); }", Input("present-contents", "opened"))
    accept(app, pick_content)

    @app.callback(
        Output("present-deck", "data"), watch(app, "present-changed", ac_token(_changes), "present")
    )
    def draw(_: str) -> dict[str, Any]:
        workspace = current_workspace()
        contents = _contents(workspace)
        study = with_ac_failure(workspace, contents.narrowed(workspace.study_to_save()))
        made = deck(study, contents.chosen(SCENARIOS), contents.chosen(PARTS))
        return made | {"picks": contents.picks}

    @app.callback(
        Output("present-picker", "children"),
        watch(
            app, "present-contents-changed", _contents, "present", needs="present-contents-panel"
        ),
    )
    def draw_picker(_: str) -> list[Any]:
        return _contents(current_workspace()).picker()


def _contents(workspace: Workspace) -> Contents:
    return contents_of(workspace, "present", OPTIONAL_SLIDES)


def _changes(workspace: Workspace) -> list[int]:
    return [workspace.snapshot().versions.any, _contents(workspace).picks]
