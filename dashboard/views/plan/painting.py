"""The toolbar for painting a split of one's own."""

from typing import Any

from dash import Dash, Input, Output, html

from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import accept, action, button
from dashboard.shell.fields import Fields
from dashboard.shell.polling import watch
from dashboard.shell.widgets import aria, data, swatch
from dashboard.views.plan.network import NETWORK
from dashboard.views.plan.painted_split import PaintedSplit
from ppsr_core.case.edits import UseSplit
from ppsr_core.case.errors import InputError
from ppsr_core.plan.changes import carried_split
from ppsr_reports.palette import island_colours

_HINT = "Choose an island, then click, drag over or search for buses. Islands stay connected."


def layout() -> html.Div:
    brushes = html.Div(id="brushes", className="row wrap grow", role="group", **aria(label="Brush"))
    buttons = [
        button("Undo stroke", undo_stroke),
        button("Cancel", end_painting),
        action("Schedule these islands", use_painting, primary=True),
    ]
    tools = html.Div([brushes, *buttons], className="row wrap")
    return html.Div([tools, html.P(_HINT, className="hint")], id="painting", hidden=True)


def begin_painting(workspace: Workspace, fields: Fields) -> None:
    now = workspace.snapshot()
    shown = carried_split(now.shown.plan, now.case.black_starts) if now.shown else {}
    workspace.tab_part(PaintedSplit).begin(now.case, {**shown, **now.case.pins})


def paint_buses(workspace: Workspace, fields: Fields) -> None:
    buses, island = fields.texts("buses"), fields.required("island")
    workspace.tab_part(PaintedSplit).paint(workspace.snapshot().case, buses, island)


def undo_stroke(workspace: Workspace, fields: Fields) -> None:
    workspace.tab_part(PaintedSplit).undo()


def end_painting(workspace: Workspace, fields: Fields) -> None:
    workspace.tab_part(PaintedSplit).end()


def use_painting(workspace: Workspace, fields: Fields) -> None:
    if (split := workspace.tab_part(PaintedSplit).split(workspace.snapshot().case)) is None:
        raise InputError("The case has changed, so the painting has ended.")
    workspace.apply(UseSplit(split))
    workspace.tab_part(PaintedSplit).end()


def register(app: Dash) -> None:
    accept(app, begin_painting, paint_buses, undo_stroke, end_painting, use_painting)
    app.clientside_callback("data => { ppsr.plan.painted(data); }", Input(NETWORK.painted, "data"))

    @app.callback(
        Output("painting", "hidden"),
        Output("brushes", "children"),
        Output(NETWORK.brush, "data"),
        watch(app, "painting-changed", _colours, "plan"),
    )
    def draw(_: str) -> tuple[bool, list[Any], str | None]:
        colours = _colours(current_workspace())
        brushes = [
            html.Button(
                [swatch(colour), island],
                className="button",
                **aria(label=f"Paint island {island}", pressed=str(not slot).lower()),
                **data(brush=island),
            )
            for slot, (island, colour) in enumerate(colours.items())
        ]
        return not colours, brushes, next(iter(colours), None)


def _colours(workspace: Workspace) -> dict[str, str]:
    """Empty unless the planner is painting."""
    case = workspace.snapshot().case
    return {} if workspace.tab_part(PaintedSplit).split(case) is None else island_colours(case)
