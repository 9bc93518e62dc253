"""The Plan view: the case, its plan, and the ways to change it."""

from dash import Dash, dcc, html

from dashboard.shell.widgets import data
from dashboard.views.plan import (
    bounds,
    changes,
    charts,
    edit_list,
    inspector,
    islands,
    network,
    painting,
    playback,
    rules,
    steps,
    unit_table,
    what_if,
    why,
)
from dashboard.views.plan.selection import SELECTION

_PANELS = (what_if, inspector, edit_list, network, painting, charts, why, bounds, islands)


def layout() -> html.Div:
    left = [inspector.layout(), what_if.layout(), edit_list.layout()]
    middle = [network.layout(painting.layout()), playback.layout(), charts.layout()]
    right = [why.layout(), islands.layout(), bounds.layout()]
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
    for part in (changes, rules, steps, unit_table, *_PANELS, playback):
        part.register(app)
