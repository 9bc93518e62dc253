"""The Plan view's clock. It runs in the browser: see assets/playback."""

from dash import Dash, html
from flask import Response, jsonify

from dashboard.server.ac_checks import ac_standing
from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.polling import watch
from ppsr_reports.timeline import timeline


def layout() -> html.Div:
    return html.Div(id="playback", className="playback")


def register(app: Dash) -> None:
    @app.server.get("/_timeline")
    def current_timeline() -> Response:
        workspace = current_workspace()
        snapshot, (check, _) = workspace.snapshot(), ac_standing(workspace)
        solved = snapshot.current
        schedule = solved.schedule if solved else None
        return jsonify(schedule and timeline(schedule, snapshot.study.positions, check))

    app.clientside_callback(
        "stamp => { ppsr.playback.planChanged(JSON.parse(stamp)[0]); }",
        watch(app, "playback-changed", _plan, view="plan"),
    )


def _plan(workspace: Workspace) -> dict[str, int | bool | None]:
    snapshot = workspace.snapshot()
    # The timeline gains its voltages when the AC check arrives.
    version = 2 * snapshot.versions.plan + (ac_standing(workspace).check is not None)
    return {
        "case": snapshot.versions.case,
        "plan": version if snapshot.current else None,
        "solving": snapshot.state.busy,
    }
