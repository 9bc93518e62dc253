"""The Plan view: the case, its plan, and the ways to change it."""

from dash import Dash, dcc, html

from dashboard.shell.widgets import data
from dashboard.views.plan import (
    charts,
    events,
    inspector,
    islands,
    network,
    unit_table,
    what_if,
    why,
)
from dashboard.views.plan.selection import SELECTION


def layout() -> html.Div:
    left = [events.layout(), inspector.layout(), what_if.layout(), what_if.edits_layout()]
    playback = html.Div(id="playback", className="playback")
    middle = [network.layout(), playback, charts.layout()]
    right = [why.layout(), islands.layout(), charts.bounds_layout()]
    return html.Div(
        [
            html.Div(left, id="plan-left", **data(keeps_focus="")),
            html.Div(middle, id="plan-middle"),
            html.Div(right, id="plan-right", **data(keeps_focus="")),
            unit_table.layout(),
            dcc.Store(id=SELECTION),
        ],
        id="plan",
    )


def register(app: Dash) -> None:
    for part in (what_if, events, inspector, network, charts, why, islands, unit_table):
        part.register(app)
