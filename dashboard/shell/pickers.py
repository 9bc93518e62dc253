"""The header's choices: the case, the scenario, and the method, solver and time limit."""

from typing import Any

from dash import Dash, Input, ctx, html, no_update

from dashboard.server.autosave import labels
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept, adding_form, button, choice, field, form
from dashboard.shell.polling import draws, versions, watch
from dashboard.shell.widgets import notify, popover, select
from ppsr_core.case.errors import InputError
from ppsr_core.files.builtin import TITLES, builtin_case
from ppsr_core.methods.options import Options

METHODS = {
    "auto": "Default method",
    "exact": "Paper's exact method",
    "bounding": "Paper's bounding method",
    "randomized": "Paper's randomized method",
}
SOLVERS = {"auto": "Gurobi if licensed, else HiGHS", "highs": "HiGHS", "gurobi": "Gurobi"}
_OPEN = "open:"
_LONG_LIST = {
    "maxDropdownHeight": 520,
    "comboboxProps": {"width": 320, "position": "bottom-start", "shadow": "md"},
}


def set_options(workspace: Workspace, fields: Fields) -> None:
    workspace.set_options(
        method=fields.text("method"),
        solver=fields.text("solver"),
        time_limit=fields.number("time_limit"),
        seed=fields.whole_number("seed"),
        runs=fields.whole_number("runs"),
    )


def layout() -> html.Div:
    return html.Div(
        [
            select("case", "Case", 130, **_LONG_LIST),
            select("scenario", "Scenario", 140, **_LONG_LIST),
            popover("scenarios", "branch", "Branch, rename or delete a scenario", None, "Branch"),
        ],
        className="row",
    )


def branch(workspace: Workspace, fields: Fields) -> None:
    workspace.branch(fields.required("name"))


def rename(workspace: Workspace, fields: Fields) -> None:
    workspace.rename(workspace.snapshot().study.current, fields.required("name"))


def delete(workspace: Workspace, fields: Fields) -> None:
    workspace.delete(fields.required("name"))


def _delete_question(name: str) -> html.Details:
    """The button names its scenario, so that it deletes none but the one that was asked about."""
    question = f"Delete “{name}”, with its edits and its plan? Its branches and sweeps are kept."
    parts = [html.Span(question), button("Delete for good", delete, name=name)]
    body = html.Div(parts, className="stack")
    return _disclosure("Delete this scenario", body, id="deleting", key=name)


def _disclosure(title: str, body: html.Div, **props: Any) -> html.Details:
    return html.Details([html.Summary(title), body], className="disclosure", **props)


def register(app: Dash) -> None:
    accept(app, set_options, branch, rename, delete)
    changed = watch(app, "options-changed", lambda workspace: repr(workspace.snapshot().options))

    @draws(app, changed, ["settings-panel"])
    def draw_settings(workspace: Workspace) -> html.Form:
        options = workspace.snapshot().options
        advanced = [
            choice("method", "Method", METHODS, options.method),
            choice("solver", "Solver", SOLVERS, options.solver),
            field("seed", "Seed", options.seed),
            field("runs", "Random runs", options.runs),
        ]
        is_unusual = options != Options(time_limit=options.time_limit)
        return form(
            "options",
            "Apply",
            set_options,
            field("time_limit", "Time limit (s)", options.time_limit),
            _disclosure("Advanced", html.Div(advanced, className="form"), open=is_unusual),
        )

    # A picker is read and set by one callback, so that setting it is never taken for a choice.
    changed = watch(app, "case-opened", versions("grid"))

    @draws(app, changed, ["case.data", "case.value"], Input("case", "value"))
    def pick_case(workspace: Workspace, value: str) -> tuple[Any, Any]:
        if "case.value" in ctx.triggered_prop_ids:
            _open(workspace, value)
        return _cases(workspace), _OPEN

    changed = watch(app, "scenarios-changed", _scenarios)

    @draws(app, changed, ["scenarios-panel"])
    def draw_scenario_panel(workspace: Workspace) -> list[Any]:
        names, current = _scenarios(workspace)
        branching = field("name", "New scenario, from this one", hint="Name")
        renaming = field("name", "Rename this scenario", hint="Name")
        return [
            adding_form("branch", "Branch", branch, branching),
            adding_form("rename", "Rename", rename, renaming),
            _delete_question(current) if len(names) > 1 else None,
        ]

    @draws(app, changed, ["scenario.data", "scenario.value"], Input("scenario", "value"))
    def pick_scenario(workspace: Workspace, value: str | None) -> tuple[Any, Any]:
        if "scenario.value" in ctx.triggered_prop_ids and value:
            workspace.switch(value)
            return no_update, no_update
        return _scenarios(workspace)


def _scenarios(workspace: Workspace) -> tuple[list[str], str]:
    study = workspace.snapshot().study
    return [scenario.name for scenario in study.scenarios], study.current


def _open(workspace: Workspace, value: str | None) -> None:
    source, _, key = (value or _OPEN).partition(":")
    try:
        if source == "builtin":
            workspace.open(builtin_case(key))
        elif source == "stored":
            workspace.reopen(key)
    except InputError as error:
        notify(str(error), error=True)


def _cases(workspace: Workspace) -> list[dict[str, Any]]:
    groups = {
        "Open now": {_OPEN: workspace.snapshot().study.case.name or "Unnamed grid"},
        "Your earlier work": {
            f"stored:{key}": label for key, label in labels(workspace.stored_studies()).items()
        },
        "Built-in cases": {f"builtin:{name}": title for name, title in TITLES.items()},
    }
    return [
        {"group": group, "items": [{"value": key, "label": text} for key, text in items.items()]}
        for group, items in groups.items()
        if items
    ]
