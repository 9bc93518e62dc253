"""The Train view: its three screens, and what draws them."""

from typing import Any

from dash import Dash, Input, Output, State, html, no_update

from dashboard.grid import GridDrawing
from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import accept
from dashboard.shell.polling import draws, watch
from dashboard.shell.widgets import aria, data, graph
from dashboard.views.train import (
    commands,
    drill_commands,
    drill_screen,
    exercise_screen,
    home,
    play,
)
from dashboard.views.train.drill_session import DrillView
from dashboard.views.train.exercise_session import ExerciseView
from dashboard.views.train.results import class_head, class_results, serve_downloads
from dashboard.views.train.session import SessionView
from dashboard.views.train.state import TrainingState, training_of

GRID = GridDrawing("train-grid")

_SCREENS = ("home", "exercise", "class")
_FILLED = (
    "exercises",
    "classes",
    "bar",
    "step",
    "note",
    "panel-top",
    "panel",
    "chart-title",
    "meters",
    "class-results",
)
_OUTPUTS = {
    **{screen: Output(f"train-{screen}", "hidden") for screen in _SCREENS},
    **{part: Output(f"train-{part}", "children") for part in _FILLED},
    "step_tone": Output("train-step", "className"),
    "note_tone": Output("train-note", "className"),
    "scene": Output(GRID.scene, "data"),
    "brush": Output(GRID.brush, "data"),
    "chart_hidden": Output("train-chart-card", "hidden"),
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
        html.Div(id="train-meters", className="card"),
        html.Div([top, html.Div(id="train-panel")], id="train-side", className="card"),
    ]
    taught = [html.Div(id="train-class-head"), html.Div(id="train-class-results")]
    screens = zip(_SCREENS, (home.layout(), exercise, taught), strict=True)
    shown = [html.Div(parts, id=f"train-{screen}", hidden=True) for screen, parts in screens]
    return html.Div([html.H1("Training"), *shown], id="train-screens", **data(keeps_focus=""))


def register(app: Dash) -> None:
    accept(app, *commands.COMMANDS, *drill_commands.COMMANDS)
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
    @draws(app, watch(app, "train-study", _scenarios, "train"), ["train-make"])
    def draw_make_form(workspace: Workspace) -> list[Any]:
        return home.make_form(workspace.snapshot().study)

    @draws(app, watch(app, "train-class-changed", _class_shown, "train"), ["train-class-head"])
    def draw_class_head(workspace: Workspace) -> list[Any]:
        screen = (training := training_of(workspace)).screen
        return class_head(training, screen.key) if screen.shows == "class" else []


def _class_shown(workspace: Workspace) -> list[Any]:
    screen = (training := training_of(workspace)).screen
    return [screen.key, training.classroom.revisions[screen.key]] if screen.shows == "class" else []


def _scenarios(workspace: Workspace) -> list[Any]:
    study = (now := workspace.snapshot()).study
    names = (scenario.name for scenario in study.scenarios)
    return [study.case.name, study.current, bool(now.case.full_load), *names]


def _screen(training: TrainingState, have: str | None) -> dict[str, Any]:
    screen = training.screen
    hidden = {name: name != screen.shows for name in _SCREENS}
    if screen.shows == "home":
        return hidden | {
            "exercises": home.exercise_list(training),
            "classes": home.class_list(training),
        }
    if screen.shows == "class":
        return hidden | {"class-results": class_results(training, screen.key)}
    return hidden | _exercise(training.view_at(screen), have)


def _exercise(view: SessionView, have: str | None) -> dict[str, Any]:
    if isinstance(view, DrillView):
        shown = drill_screen.contents(view, have)
    else:
        assert isinstance(view, ExerciseView)
        shown = exercise_screen.contents(view, have)
    (note, note_tone), (top, rest), (title, figure) = play.note(view), shown.panel, shown.chart
    return {
        "bar": play.bar(view, shown.stages, shown.stage),
        "step": shown.step.text,
        "step_tone": shown.step.tone,
        "note": note,
        "note_tone": note_tone,
        "panel-top": top,
        "panel": rest,
        "meters": shown.meters,
        "scene": shown.scene,
        "brush": shown.brush,
        "chart_hidden": not title,
        "chart-title": title,
        "chart": figure,
        "chart_height": {"minHeight": figure["layout"].get("meta", {}).get("height", 0)},
    }
