"""The choice of method, solver and time limit."""

from dash import Dash, Output, html

from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import accept, choice, field, form
from dashboard.shell.fields import Fields
from dashboard.shell.polling import watch
from dashboard.shell.widgets import popover

METHODS = {
    "auto": "Default method",
    "exact": "Paper's exact method",
    "bounding": "Paper's bounding method",
    "randomized": "Paper's randomized method",
}
SOLVERS = {"auto": "Gurobi if licensed, else HiGHS", "highs": "HiGHS", "gurobi": "Gurobi"}


def layout() -> html.Div:
    return popover("settings", "settings", "Time limit, method and solver", None, "Settings")


def set_options(workspace: Workspace, fields: Fields) -> None:
    workspace.set_options(
        method=fields.text("method"),
        solver=fields.text("solver"),
        time_limit=fields.number("time_limit"),
        seed=fields.whole_number("seed"),
        runs=fields.whole_number("runs"),
    )


def register(app: Dash) -> None:
    accept(app, set_options)
    changed = watch(app, "options-changed", lambda workspace: repr(workspace.snapshot().options))

    @app.callback(Output("settings-panel", "children"), changed)
    def draw(_: str) -> html.Form:
        options = current_workspace().snapshot().options
        return form(
            "options",
            "Apply",
            set_options,
            choice("method", "Method", METHODS, options.method),
            choice("solver", "Solver", SOLVERS, options.solver),
            field("time_limit", "Time limit (s)", options.time_limit),
            field("seed", "Seed", options.seed),
            field("runs", "Random runs", options.runs),
        )
