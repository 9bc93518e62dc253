"""The Compare view: two scenarios side by side, and a table of them all."""

from typing import Any

from dash import Dash, Input, Output, State, ctx, html

from dashboard.grid import GridDrawing, scene
from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import accept, button, field, form
from dashboard.shell.polling import watch
from dashboard.shell.widgets import aria, card, graph, segments, select
from dashboard.views.compare import scenarios
from dashboard.views.compare.differences import TABLE, differences, overlaid_curves, summary
from dashboard.views.compare.scenarios import SIDES, Pair, edits_of, finish_of, scenarios_table
from ppsr_core.scenarios.compare import Comparison, Side, compare
from ppsr_core.scenarios.study import Study

_GRIDS = {side: GridDrawing(f"compare-grid-{side}") for side in SIDES}
_ALL_ISLANDS = "all"
_ISLAND = "island:"
_KEYS = {
    "b": "Black start",
    "g": "Generator",
    "c": "Critical load",
    "tie": "Tie line",
    "changed": "Changed island",
}


def layout() -> html.Div:
    verdict = [
        html.H2(id="compare-verdict"),
        html.Span(id="compare-summary", className="muted"),
    ]
    keys = [html.Span([html.I(className=f"key key-{key}"), words]) for key, words in _KEYS.items()]
    kinds = segments("compare-of", "Differences in", {"units": "Starts", "buses": "Buses"})
    island = select("compare-island", "Island to draw", 140)
    return html.Div(
        [
            html.Div(verdict, className="compare-verdict", **aria(live="polite")),
            html.Div(keys, className="grid-legend"),
            *map(_side, SIDES),
            card("Differences", html.Div(id="compare-differences"), actions=kinds),
            card("All scenarios", html.Div(id="compare-scenarios"), className="compare-all"),
            card("Capacity", graph("compare-curves", "Both capacity curves"), actions=island),
        ],
        className="compare-view",
    )


def register(app: Dash) -> None:
    accept(
        app,
        scenarios.compare_choose,
        scenarios.compare_open,
        scenarios.compare_branch,
        scenarios.compare_unedited,
    )
    changed = watch(app, "compare-changed", _token, view="compare")
    for side in SIDES:
        _register_side(app, side, changed)
    app.clientside_callback(
        "rows => { if (rows?.length) ppsr.compare.reveal(rows[0].bus); }",
        Input(TABLE, "selectedRows"),
    )

    @app.callback(
        Output("compare-verdict", "children"),
        Output("compare-summary", "children"),
        Output("compare-differences", "children"),
        Output("compare-scenarios", "children"),
        Output("compare-invitation", "hidden"),
        Output("compare-unedited", "hidden"),
        Input("compare-of", "value"),
        changed,
    )
    def draw_tables(of: str, _: str) -> tuple[Any, ...]:
        study, comparison = _compared(current_workspace())
        everything = scenarios_table(study, (comparison.before.name, comparison.after.name))
        if len(study.scenarios) == 1:
            alone = html.P("Differences show once there are two scenarios.", className="muted")
            unedited = not study.scenario().edits
            return "There is one scenario so far.", "", alone, everything, False, unedited
        table = differences(comparison, of)
        return comparison.verdict, summary(comparison), table, everything, True, True

    @app.callback(
        Output("compare-curves", "figure"),
        Output("compare-island", "data"),
        Output("compare-island", "value"),
        Input("compare-island", "value"),
        changed,
    )
    def draw_curves(chosen: str, _: str) -> tuple[Any, ...]:
        comparison = _compared(current_workspace())[1]
        roots = {**comparison.before.case.black_starts, **comparison.after.case.black_starts}
        islands = {_ISLAND + root: root for root in roots}
        options = [{"value": _ALL_ISLANDS, "label": "All islands"}]
        options += [{"value": key, "label": f"Island {root}"} for key, root in islands.items()]
        figure = overlaid_curves(comparison, islands.get(chosen))
        return figure, options, chosen if chosen in islands else _ALL_ISLANDS


def _side(side: str) -> html.Section:
    head = [
        html.Span(side, className=f"compare-letter compare-{side}"),
        select(f"compare-name-{side}", f"Scenario {side}", "clamp(130px, 10vw, 260px)"),
        html.Span(id=f"compare-finish-{side}", className="compare-finish"),
    ]
    return html.Section(
        [
            html.Div(head, className="card-head"),
            html.Div(id=f"compare-edits-{side}", className="compare-own-edits muted"),
            _GRIDS[side].layout(f"The grid in scenario {side}", search=False, legend=False),
            html.Div(id=f"compare-note-{side}", className="compare-note"),
            _invitation() if side == SIDES[1] else None,
        ],
        className="card compare-side",
    )


def _register_side(app: Dash, letter: str, changed: Input) -> None:
    grid, picker = _GRIDS[letter], f"compare-name-{letter}"
    grid.register(app)
    app.clientside_callback("tap => { ppsr.compare.select(tap); }", Input(grid.tapped, "data"))

    @app.callback(
        Output(picker, "data"),
        Output(picker, "value"),
        Output(f"compare-finish-{letter}", "children"),
        Output(f"compare-edits-{letter}", "children"),
        Output(f"compare-note-{letter}", "children"),
        Output(grid.scene, "data"),
        Input(picker, "value"),
        changed,
        State(grid.have, "data"),
    )
    def draw_side(picked: str | None, _: str, have: str | None) -> tuple[Any, ...]:
        workspace = current_workspace()
        if picked and f"{picker}.value" in ctx.triggered_prop_ids:
            workspace.tab_part(Pair).choose(letter, picked)
        study, comparison = _compared(workspace)
        side = comparison.before if letter == SIDES[0] else comparison.after
        conflict = side.result.conflict if side.result else None
        drawing = scene(
            side.case,
            study.positions,
            side.plan.island_of if side.plan else {},
            marks={
                "changed": comparison.changed_buses,
                "alert": conflict.buses if conflict else (),
            },
            plan=side.plan,
            have=have,
        )
        alone = len(study.scenarios) == 1
        return (
            [each.name for each in study.scenarios],
            side.name,
            finish_of(side.result),
            "" if alone else edits_of(side.own_edits, "No edits of its own"),
            _why_no_plan(side),
            drawing,
        )


def _invitation() -> html.Div:
    """Mounted once, so that a solve's progress never wipes a half-typed name."""
    name = field("name", "Name of the new scenario", hint="Such as: Lose unit 45")
    unedited = button("Or compare with the grid as loaded", scenarios.compare_unedited)
    ways = [
        html.H2("What would you like to try?"),
        html.P("A branch starts as a copy. Change it in Plan, then come back to see what differs."),
        form("compare-branch", "Branch", scenarios.compare_branch, name),
        html.Div(unedited, id="compare-unedited", className="stack"),
    ]
    return html.Div(ways, id="compare-invitation", hidden=True)


def _why_no_plan(side: Side) -> html.P | None:
    if side.result is None:
        return html.P(html.Span(["No plan yet. ", _opener(side.name)]))
    return None if side.plan else html.P(side.result.reason or _opener(side.name))


def _opener(name: str) -> html.Button:
    return button("Open in Plan", scenarios.compare_open, name=name)


def _compared(workspace: Workspace) -> tuple[Study, Comparison]:
    study = workspace.study_to_save()
    return study, compare(study, *workspace.tab_part(Pair).names(study))


def _token(workspace: Workspace) -> list[Any]:
    snapshot = workspace.snapshot()
    return [snapshot.versions.any, workspace.tab_part(Pair).names(snapshot.study)]
