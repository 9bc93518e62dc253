"""The Studies view: weak points, siting, and restoration time against one figure."""

from dash import Dash, html

from dashboard.views.sweeps import asking, findings, held, status


def layout() -> html.Div:
    side = html.Div([asking.layout(), held.layout()], className="studies-side")
    return html.Div([side, status.layout(), *findings.layout()], className="studies")


def register(app: Dash) -> None:
    for part in (asking, held, status, findings):
        part.register(app)
