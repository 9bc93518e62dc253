"""The Sweeps view: weak points, siting, and restoration time against one figure."""

from dash import Dash, html

from dashboard.views.sweeps import findings, form, saved_list, status


def layout() -> html.Div:
    side = html.Div([form.layout(), saved_list.layout()], className="sweeps-side")
    return html.Div([side, status.layout(), *findings.layout()], className="sweeps")


def register(app: Dash) -> None:
    for part in (form, saved_list, status, findings):
        part.register(app)
