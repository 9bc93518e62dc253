"""The start-up Gantt and the capacity curves."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html

from dashboard.figures.ac import ac_figure
from dashboard.figures.curves import By, curves_figure
from dashboard.figures.gantt import gantt_figure
from dashboard.figures.style import Figure, message_figure
from dashboard.server.ac_checks import ac_standing, ac_token
from dashboard.server.sessions import current_workspace
from dashboard.shell.polling import watch
from dashboard.shell.widgets import aria, card, graph, icon, segments, select
from dashboard.views.plan import steps
from dashboard.views.plan.selection import SELECTION, Picked, focus_of, island_in_view, selects
from dashboard.views.plan.shown import shown_plan
from ppsr_core.plan.model import Plan
from ppsr_reports.charts.scope import MOST_ISLANDS

_CURVES = {"unit": "Units", "island": "Islands", "total": "Total"}
_SCHEDULE = {"chart": "Chart", "steps": "Steps"}
_QUANTITIES = {"mw": "Capacity", "voltage": "Voltage", "mvar": "Mvar"}
_KEYS = {
    "pale": "Cranking",
    "darker": "Ramping",
    "solid": "Full output",
    "c": "Critical load",
    "window": "Window",
}
_NO_PLAN = message_figure("No plan yet.")


def layout() -> html.Div:
    back = html.Button([icon("left"), "All islands"], className="button", **selects())
    loads = dmc.Checkbox(id="all-loads", label="Each load", size="xs", checked=False)
    tools = [
        html.Span("Click an island to open it", id="gantt-hint", className="hint"),
        html.Div([loads, back], id="gantt-tools", className="row", hidden=True),
        segments("schedule-as", "Show the schedule as", _SCHEDULE, transitionDuration=0),
    ]
    frame = html.Div(graph("gantt", "When each unit cranks, ramps and runs"), id="gantt-frame")
    # The legend stands outside the chart, so that it stays in view while the rows scroll.
    keys = [html.Span([html.I(className=f"key key-{key}"), text]) for key, text in _KEYS.items()]
    gantt = [
        html.Div(frame, id="gantt-rows", tabIndex=0, **aria(label="Start-up schedule")),
        html.Div(keys, className="grid-legend"),
        steps.layout(),
    ]
    by = segments("curves-by", "Draw a curve for", _CURVES, value="island", transitionDuration=0)
    options = [{"value": value, "label": text} for value, text in _QUANTITIES.items()]
    quantity = select("curves-of", "What to chart", 104, value="mw", data=options)
    cards = [
        card(html.Span(id="gantt-title"), *gantt, actions=tools, className="gantt"),
        card(
            quantity,
            graph("curves", "The curves over time"),
            actions=html.Div(by, id="curves-tools"),
            className="curves",
        ),
    ]
    return html.Div(cards, className="charts")


def register(app: Dash) -> None:
    changed = watch(app, "charts-changed", shown_plan, "plan")
    for chart in ("gantt", "curves"):
        script = f"click => {{ ppsr.plan.clicked('{chart}', click); }}"
        app.clientside_callback(script, Input(chart, "clickData"))
    app.clientside_callback("figure => { ppsr.plan.ganttDrawn(figure); }", Input("gantt", "figure"))

    @app.callback(
        Output("gantt", "figure"),
        Output("gantt-frame", "style"),
        Output("gantt-hint", "hidden"),
        Output("gantt-tools", "hidden"),
        Input(SELECTION, "data"),
        Input("all-loads", "checked"),
        changed,
    )
    def draw_gantt(picked: Picked, all_loads: bool, _: str) -> tuple[Any, ...]:
        if (solved := current_workspace().snapshot().shown) is None:
            return _NO_PLAN, {}, True, True
        island, unit = focus_of(picked, solved.case, solved.plan)
        figure = gantt_figure(
            solved.case,
            solved.plan,
            opened=[island] if island else [],
            selected=unit,
            all_loads=all_loads,
            legend=False,
        )
        height = {"minHeight": figure["layout"]["meta"]["height"]}
        return figure, height, bool(island), not island

    app.clientside_callback(
        "as => as !== 'steps'", Output("steps", "hidden"), Input("schedule-as", "value")
    )
    checked = watch(app, "checked-changed", ac_token(shown_plan), "plan")

    @app.callback(
        Output("gantt-title", "children"),
        Input(SELECTION, "data"),
        Input("schedule-as", "value"),
        checked,
    )
    def name_schedule(picked: Picked, shown_as: str, _: str) -> str:
        workspace = current_workspace()
        if (solved := workspace.snapshot().shown) is None:
            return "Start-up schedule"
        if shown_as == "steps":
            return f"Steps of island {island_in_view(picked, solved, ac_standing(workspace).check)}"
        return _title(solved.plan, focus_of(picked, solved.case, solved.plan).island)

    @app.callback(
        Output("curves", "figure"),
        Output("curves-tools", "hidden"),
        Input(SELECTION, "data"),
        Input("curves-by", "value"),
        Input("curves-of", "value"),
        checked,
    )
    def draw_curves(picked: Picked, by: By, quantity: str, _: str) -> tuple[Figure, bool]:
        workspace = current_workspace()
        if (solved := workspace.snapshot().shown) is None:
            return _NO_PLAN, quantity != "mw"
        if quantity == "mw":
            island, unit = focus_of(picked, solved.case, solved.plan)
            return curves_figure(solved.case, solved.plan, by, island, unit), False
        check, why_not = ac_standing(workspace)
        if check is None:
            return message_figure(why_not or "The AC check follows the solve."), True
        in_view = island_in_view(picked, solved, check)
        return ac_figure(check, in_view, of_voltage=quantity == "voltage"), True


def _title(plan: Plan, island: str | None) -> str:
    if island:
        return f"Start-up of island {island}"
    if len(plan.islands) > MOST_ISLANDS:
        return f"Start-up of the last {MOST_ISLANDS} of {len(plan.islands):,} islands"
    return "Start-up schedule"
