"""The Train view: its three screens, and the grid and chart beside an exercise."""

from typing import Any

from dash import Dash, Input, Output, State, html, no_update

from dashboard.figures.curves import mw_figure
from dashboard.figures.gantt import gantt_figure
from dashboard.figures.style import Figure, clock_axis, guide_line
from dashboard.grid import GridDrawing, scene
from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import accept
from dashboard.shell.polling import draws, watch
from dashboard.shell.widgets import BLANK_FIGURE, aria, data, graph
from dashboard.views.train import commands, home, play
from dashboard.views.train.exercise_session import SessionView
from dashboard.views.train.play import next_step
from dashboard.views.train.results import class_screen, serve_downloads
from dashboard.views.train.state import TrainingState, training_of
from ppsr_core.case.clock import clock
from ppsr_core.plan.actions import Phase
from ppsr_core.plan.model import Plan
from ppsr_core.plan.schedule import Schedule
from ppsr_core.training.position import Position, dead_ends
from ppsr_reports.charts.schedule import island_curves

GRID = GridDrawing("train-grid")

_SCREENS = ("home", "exercise", "class")
_FILLED = ("exercises", "classes", "bar", "step", "note", "panel-top", "panel", "chart-title")
_OUTPUTS = {
    **{screen: Output(f"train-{screen}", "hidden") for screen in _SCREENS},
    **{part: Output(f"train-{part}", "children") for part in _FILLED},
    "class_screen": Output("train-class", "children"),
    "step_tone": Output("train-step", "className"),
    "note_tone": Output("train-note", "className"),
    "scene": Output(GRID.scene, "data"),
    "brush": Output(GRID.brush, "data"),
    "chart_hidden": Output("train-chart-card", "hidden"),
    "chart": Output("train-chart", "figure"),
    "chart_height": Output("train-chart-room", "style"),
}
_PERIODS_AHEAD = 12
_MARK_WORDS = {
    "candidate": "Hint",
    "cranking": "Cranking",
    "ramping": "Ramping",
    "unlit": "Not live yet",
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
    accept(app, *commands.COMMANDS)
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
    return hidden | _exercise(training.view_at(screen), have)


def _exercise(view: SessionView, have: str | None) -> dict[str, Any]:
    step, (note, note_tone), (top, rest) = next_step(view), play.note(view), play.panel(view)
    title, figure = _chart(view)
    painting = view.position.drawing and not (view.attempt.over or view.needs_name)
    return {
        "bar": play.bar(view),
        "step": step.text,
        "step_tone": step.tone,
        "note": note,
        "note_tone": note_tone,
        "panel-top": top,
        "panel": rest,
        "scene": _grid_scene(view, have),
        "brush": view.saved.island if painting else None,
        "chart_hidden": not title,
        "chart-title": title,
        "chart": figure,
        "chart_height": {"minHeight": figure["layout"].get("meta", {}).get("height", 0)},
    }


def _grid_scene(view: SessionView, have: str | None) -> dict[str, Any]:
    position, saved, marks = view.position, view.saved, {}
    if view.attempt.over:
        setbacks = saved.debrief.setbacks if saved.debrief else ()
        marks["alert"] = [bus for setback in setbacks[:1] for bus in setback.buses]
    else:
        marks["candidate"] = list(saved.hint.buses if saved.hint else ())
        stuck = (unit for end in dead_ends(position) for unit in end.units)
        marks["alert"] = [unit.bus for unit in (*position.due, *stuck)]
        if not position.drawing:
            marks |= _clock_marks(position, {*marks["candidate"], *marks["alert"]})
    plan = _shown_plan(view)
    notes: dict[str, str] = {}
    for unit, start in plan.starts.items():
        notes[position.case.unit_by_id[unit].bus] = f"Started at {clock(start)}"
    drawn = scene(
        position.case, view.exercise.positions, plan.island_of, marks=marks, notes=notes, have=have
    )
    over = {"alert": "Where time was lost"} if view.attempt.over else {}
    return drawn | {"markWords": _MARK_WORDS | over}


def _chart(view: SessionView) -> tuple[str, Figure]:
    """The chart's title and figure. A stage without a chart has no title."""
    position, plan = view.position, _shown_plan(view)
    if view.attempt.over and plan.starts:
        whose = "Your" if plan is position.plan else "The solver's"
        return f"{whose} start-up sequence", gantt_figure(position.case, plan)
    if view.attempt.over or position.drawing:
        return "", BLANK_FIGURE
    return "Spare MW so far, and from here if you start nothing more", _spare_figure(position)


def _shown_plan(view: SessionView) -> Plan:
    debrief = view.saved.debrief
    fastest = debrief.optimum.plan if debrief and view.saved.show_fastest else None
    return fastest or view.position.plan


def _clock_marks(position: Position, marked: set[str]) -> dict[str, list[str]]:
    """The grid lights up along the cranking paths of the units started. Marks need light too."""
    now = position.schedule.replay.in_period(position.period)
    phases = [(start.unit.bus, start.phase_in(now.period)) for start in now.started.values()]
    return {
        "unlit": [bus for bus in position.split if bus not in now.live and bus not in marked],
        "cranking": [bus for bus, phase in phases if phase is Phase.CRANKING],
        "ramping": [bus for bus, phase in phases if phase is Phase.RAMPING],
    }


def _spare_figure(position: Position) -> Figure:
    now, end = position.period, position.period + _PERIODS_AHEAD
    whole = island_curves(Schedule(position.case.with_reserve, position.plan), end)
    so_far = [curve._replace(x=curve.x[:now], y=curve.y[:now]) for curve in whole]
    ahead = [c._replace(x=c.x[now - 1 :], y=c.y[now - 1 :], stroke="dot") for c in whole]
    axis = clock_axis(end, most_ticks=7, ticklabelstandoff=6)
    cursor = guide_line(now, dash="solid")
    return mw_figure(so_far + ahead, "", xaxis=axis, shapes=[cursor])
