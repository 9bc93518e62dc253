"""The two bounds closing, and the reason for each rise of the lower one."""

from typing import Any

from dash import Dash, Output, html

from dashboard.figures.curves import bounds_figure
from dashboard.figures.style import message_figure
from dashboard.server.sessions import current_workspace
from dashboard.server.snapshot import Snapshot
from dashboard.server.workspace import Workspace
from dashboard.shell.polling import watch
from dashboard.shell.status import Stopwatch
from dashboard.shell.widgets import aria, card, graph
from ppsr_core.case.clock import clock
from ppsr_core.plan.result import Status
from ppsr_reports.charts.bounds import moves


def layout() -> html.Section:
    chart = graph("bounds", "The best plan and the proven lower bound, as the search went on")
    reasons = html.Ul(id="reasons", tabIndex=0, **aria(label="The reason for each proven bound"))
    return card("Closing in on the fastest plan", chart, reasons, className="bounds")


def register(app: Dash) -> None:
    @app.callback(
        Output("bounds", "figure"),
        Output("reasons", "children"),
        watch(app, "bounds-changed", _changes, "plan"),
    )
    def draw(_: str) -> tuple[dict[str, Any], list[html.Li]]:
        workspace = current_workspace()
        now = workspace.snapshot()
        history = now.result.history if now.result else ()
        reasons = [
            html.Li([html.Strong(f"Not before {clock(level)}. "), step.reason])
            for step, level in reversed(moves(history, "lower_bound"))
        ]
        if now.result and now.result.status is Status.INFEASIBLE:
            return message_figure("No plan exists, however long it may take."), []
        return bounds_figure(history, _seconds_shown(workspace, now)), reasons


def _changes(workspace: Workspace) -> list[int]:
    now = workspace.snapshot()
    history, status = (now.result.history, now.result.status) if now.result else ((), None)
    return [hash((history, status)), int(_seconds_shown(workspace, now)), now.state.busy]


def _seconds_shown(workspace: Workspace, now: Snapshot) -> float:
    """The chart comes to rest when the bounds do, so that a long wait cannot squash its steps."""
    last_step = now.result.history[-1].seconds if now.result and now.result.history else 0.0
    return min(workspace.tab_part(Stopwatch).seconds(now), 2 * last_step + 1)
