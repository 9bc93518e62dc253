"""The Plan view: the case, its plan, and the ways to change it."""

from dash import Dash, dcc, html

from dashboard.shell.widgets import data
from dashboard.views.plan import (
    changes,
    charts,
    inspector,
    islands,
    network,
    rules,
    steps,
    unit_table,
    what_if,
    why,
)
from dashboard.views.plan.selection import SELECTION


def layout() -> html.Div:
    left = [inspector.layout(), what_if.layout(), what_if.edits_layout()]
    middle = [network.layout(), steps.playback_layout(), charts.layout()]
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
    for part in (
        changes,
        rules,
        steps,
        unit_table,
        what_if,
        inspector,
        network,
        charts,
        why,
        islands,
    ):
        part.register(app)
