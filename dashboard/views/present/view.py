"""The stage, and the few settings around it."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, ctx, dcc, html

from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.polling import versions, watch
from dashboard.shell.widgets import aria, icon, segments
from dashboard.views.present.deck import deck
from ppsr_core.scenarios.study import Study

_MOST_COMPARED_UNASKED = 3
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


class _Compared:
    """The scenarios that get a comparison slide, once the presenter has chosen."""

    def __init__(self, workspace: Workspace) -> None:
        self.chosen: dict[tuple[int, str], list[str]] = {}


def layout() -> html.Div:
    compared = dmc.MultiSelect(
        id="present-rivals",
        data=[],
        value=[],
        placeholder="Compare with…",
        size="xs",
        miw=180,
        maw=420,
        **aria(label="Scenarios to compare with"),
    )
    theme = segments("present-theme", "Colours", _THEMES, persistence=True)
    toolbar = [
        html.Nav(id="present-steps", **aria(label="Slides")),
        html.Div(compared, id="present-rivals-box", hidden=True),
        theme,
        html.Button([icon("fit"), "Full screen"], id="present-start", className="button primary"),
    ]
    keys = [html.Span([html.Kbd(key), f" {effect}"]) for key, effect in _KEYS.items()]
    return html.Div(
        [
            html.Div(toolbar, className="present-toolbar"),
            html.Section(id="present-stage", tabIndex=0, **aria(label="Slide")),
            html.P(keys, className="present-keys"),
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

    @app.callback(
        Output("present-deck", "data"),
        Output("present-rivals", "data"),
        Output("present-rivals", "value"),
        Output("present-rivals-box", "hidden"),
        Input("present-rivals", "value"),
        watch(app, "present-changed", versions("any"), view="present"),
    )
    def draw(picked: list[str] | None, _: str) -> tuple[Any, ...]:
        workspace = current_workspace()
        study, chosen = workspace.study_to_save(), workspace.tab_part(_Compared).chosen
        subject = (workspace.snapshot().versions.grid, study.current)
        if "present-rivals.value" in ctx.triggered_prop_ids:
            chosen[subject] = picked or []
        others = [each.name for each in study.scenarios if each.name != study.current]
        compared = [name for name in chosen.get(subject, _relatives(study)) if name in others]
        return deck(study, compared), others, compared, not others


def _relatives(study: Study) -> list[str]:
    """The scenario's parent, then its branches, then the rest."""
    current = study.scenario()
    solved = [each for each in study.scenarios if each.result and each is not current]
    solved.sort(key=lambda each: (each.name != current.parent, each.parent != current.name))
    return [each.name for each in solved[:_MOST_COMPARED_UNASKED]]
