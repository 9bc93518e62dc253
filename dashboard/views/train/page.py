"""The Train view's three screens, and the callbacks that draw them."""

from typing import Any

from dash import Dash, Input, Output, State, html, no_update

from dashboard.grid import GridDrawing
from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import accept
from dashboard.shell.polling import watch
from dashboard.shell.widgets import aria, data, graph
from dashboard.views.train import home, moves, pictures, play, teaching
from dashboard.views.train.downloads import serve_downloads
from dashboard.views.train.exercise_session import SessionView
from dashboard.views.train.guide import next_step
from dashboard.views.train.results import class_screen
from dashboard.views.train.state import TrainingState, training_of

GRID = GridDrawing("train-grid")

_SCREENS = ("home", "exercise", "class")
_OUTPUTS = {
    **{screen: Output(f"train-{screen}", "hidden") for screen in _SCREENS},
    "exercises": Output("train-exercises", "children"),
    "classes": Output("train-classes", "children"),
    "class_screen": Output("train-class", "children"),
    "bar": Output("train-bar", "children"),
    "step": Output("train-step", "children"),
    "step_tone": Output("train-step", "className"),
    "note": Output("train-note", "children"),
    "note_tone": Output("train-note", "className"),
    "panel_top": Output("train-panel-top", "children"),
    "panel": Output("train-panel", "children"),
    "scene": Output(GRID.scene, "data"),
    "brush": Output(GRID.brush, "data"),
    "chart_hidden": Output("train-chart-card", "hidden"),
    "chart_title": Output("train-chart-title", "children"),
    "chart": Output("train-chart", "figure"),
    "chart_height": Output("train-chart-room", "style"),
}


def layout() -> html.Div:
    words = [html.P(id="train-step", **aria(live="polite")), html.P(id="train-note", role="status")]
    room = html.Div(graph("train-chart", "Chart of the exercise"), id="train-chart-room")
    chart = [
        html.H3(id="train-chart-title"),
        html.Div(room, tabIndex=0, role="group", **aria(labelledby="train-chart-title")),
    ]
    top = html.Div(id="train-panel-top", tabIndex=-1, **data(takes_focus=""))
    exercise = [
        html.Div(id="train-bar", className="train-bar"),
        html.Div(words, id="train-words", className="card"),
        html.Div(GRID.layout("The exercise's grid"), id="train-grid-card", className="card"),
        html.Div(chart, id="train-chart-card", className="card", hidden=True),
        html.Div([top, html.Div(id="train-panel")], id="train-side", className="card"),
    ]
    screens = zip(_SCREENS, (home.layout(), exercise, []), strict=True)
    shown = [html.Div(parts, id=f"train-{screen}", hidden=True) for screen, parts in screens]
    return html.Div([html.H1("Training"), *shown], id="train-screens", **data(keeps_focus=""))


def register(app: Dash) -> None:
    accept(app, *moves.COMMANDS, *teaching.COMMANDS)
    serve_downloads(app.server)
    GRID.register(app)
    # assets/train/alone.js hears this.
    watch(
        app, "in-class-changed", lambda workspace: training_of(workspace).is_in_class, urgent=True
    )
    for store, method in ((GRID.painted, "painted"), (GRID.tapped, "tapped")):
        app.clientside_callback(f"data => {{ ppsr.train.{method}(data); }}", Input(store, "data"))

    @app.callback(
        output=_OUTPUTS,
        inputs=[
            watch(app, "train-changed", lambda workspace: training_of(workspace).token(), "train")
        ],
        state=[State(GRID.have, "data")],
    )
    def draw(_: str, have: str | None) -> dict[str, Any]:
        return dict.fromkeys(_OUTPUTS, no_update) | _screen(training_of(current_workspace()), have)

    # Apart from the rest, so that nothing else wipes what the instructor is typing.
    @app.callback(Output("train-make", "children"), watch(app, "train-study", _scenarios, "train"))
    def draw_make_form(_: str) -> list[Any]:
        return home.make_form(current_workspace().snapshot().study)


def _scenarios(workspace: Workspace) -> list[str]:
    study = workspace.snapshot().study
    return [study.case.name, study.current, *(scenario.name for scenario in study.scenarios)]


def _screen(training: TrainingState, have: str | None) -> dict[str, Any]:
    screen = training.screen
    hidden = {name: name != screen.shows for name in _SCREENS}
    if screen.shows == "home":
        return hidden | {
            "exercises": home.exercise_list(training),
            "classes": home.class_list(training),
        }
    if screen.shows == "class":
        return hidden | {"class_screen": class_screen(training, screen.key)}
    return hidden | _exercise(training.session_at(screen).view(), have)


def _exercise(view: SessionView, have: str | None) -> dict[str, Any]:
    step, (note, note_tone), (top, rest) = next_step(view), play.note(view), play.panel(view)
    title, figure = pictures.chart(view)
    painting = view.position.drawing and not (view.attempt.over or view.needs_name)
    return {
        "bar": play.bar(view),
        "step": step.text,
        "step_tone": step.tone,
        "note": note,
        "note_tone": note_tone,
        "panel_top": top,
        "panel": rest,
        "scene": pictures.grid_scene(view, have),
        "brush": view.saved.island if painting else None,
        "chart_hidden": not title,
        "chart_title": title,
        "chart": figure,
        "chart_height": {"minHeight": figure["layout"].get("meta", {}).get("height", 0)},
    }
