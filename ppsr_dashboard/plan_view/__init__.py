"""The Plan view: the case, its plan, and the ways to change it."""

from typing import Any

from dash import Dash, Output, State, html

from ppsr_dashboard.grid import Grid, scene
from ppsr_dashboard.server.sessions import current_workspace
from ppsr_dashboard.shell.pulse import versions, watch

NETWORK = Grid("network", draggable=True)


def layout(*playback: Any) -> html.Div:
    grid = html.Div(NETWORK.layout("The grid"), className="card", style={"height": "80%"})
    return html.Div([grid, *playback], style={"height": "100%"})


def register(app: Dash) -> None:
    NETWORK.register(app)

    @app.callback(
        Output(NETWORK.scene, "data"),
        watch(app, "network-changed", versions("case", "plan", "positions"), "plan"),
        State(NETWORK.have, "data"),
    )
    def draw(_: str, have: str | None) -> dict[str, Any]:
        now = current_workspace().snapshot()
        split = now.shown.plan.island_of if now.shown else {}
        return scene(now.case, now.study.positions, split, have=have)
