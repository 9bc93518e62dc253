"""The Compare view: two scenarios side by side, and a table of them all to choose from."""

from typing import Any

from dash import Dash, Input, State, ctx, html

from dashboard.grid import GridDrawing, scene
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept, button, field, form, runs
from dashboard.shell.polling import draws, watch
from dashboard.shell.widgets import aria, card, graph, segments, select, table
from dashboard.views.compare.differences import (
    LOAD,
    TABLE,
    differences,
    load_curves,
    overlaid_curves,
    summary,
)
from ppsr_core.case.wording import counted
from ppsr_core.plan.result import Result
from ppsr_core.scenarios.compare import (
    Comparison,
    ScenarioRow,
    Side,
    compare,
    scenario_table,
    standing,
)
from ppsr_core.scenarios.study import Scenario, Study
from ppsr_core.sweeps.load_wording import milestone_times, milestones

SIDES = ("A", "B")
UNEDITED = "As loaded"
_SPLIT_HEADINGS = ("All started by", "Against A", "Buses moved", "Islands", "Tie lines")
_LOAD_HEADINGS = ("Best plan", "Against A", *milestones(None))
_KINDS = {LOAD: "Load", "units": "Starts", "buses": "Buses"}
_Options = list[dict[str, str]]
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


def _pair(workspace: Workspace, study: Study) -> tuple[str, str]:
    """The tab's choice holds for one current scenario. A name is doubled only in a study of one."""
    chosen, names = workspace.tab_choices, [each.name for each in study.scenarios]
    before, after = (chosen.get(f"compare {side}", "") for side in SIDES)
    if chosen.get("compare in") == study.current and before in names and after in names:
        return before, after
    return _natural_pair(study)


def _choose(workspace: Workspace, side: str, name: str) -> None:
    """Choosing what the other side shows swaps the two."""
    before, after = _pair(workspace, study := workspace.snapshot().study)
    if side == SIDES[0]:
        before, after = name, before if name == after else after
    else:
        before, after = after if name == before else before, name
    workspace.tab_choices.update(
        {"compare in": study.current, "compare A": before, "compare B": after}
    )


def compare_choose(workspace: Workspace, fields: Fields) -> None:
    _choose(workspace, fields.required("side"), fields.required("name"))


def compare_open(workspace: Workspace, fields: Fields) -> None:
    workspace.switch(fields.required("name"))


def compare_branch(workspace: Workspace, fields: Fields) -> None:
    workspace.branch(fields.required("name"))


def compare_unedited(workspace: Workspace, fields: Fields) -> None:
    """For a planner who edited the only scenario, and now wants to see what that changed."""
    current = workspace.snapshot().study.current
    workspace.add_scenario(Scenario(UNEDITED))
    workspace.switch(current)


def _natural_pair(study: Study) -> tuple[str, str]:
    """The current scenario against its parent, else against its newest branch or any other."""
    current = study.scenario()
    if current.parent:
        return current.parent, current.name
    others = [each for each in study.scenarios if each is not current]
    if branches := [each for each in others if each.parent == current.name]:
        return current.name, branches[-1].name
    return (others[0] if others else current).name, current.name


def scenarios_table(study: Study, pair: tuple[str, str]) -> html.Table:
    """If any scenario plans to full load, its milestones take the place of the split's counts."""
    rows = scenario_table(study, pair[0])
    to_full_load = any(row.load_figures for row in rows)
    headings = ("Side", "Scenario", "Edits", *(_LOAD_HEADINGS if to_full_load else _SPLIT_HEADINGS))
    return table(headings, (_cells(row, pair, to_full_load) for row in rows))


def finish_of(result: Result | None, beside_mwh: bool) -> list[Any]:
    figure, proof = standing(result) if result else ("Not solved yet", "")
    if beside_mwh and result and result.plan and not result.plan.full_load:
        figure = f"Last start {figure}"
    return [html.B(figure), " ", html.Small(proof, className="muted")]


def edits_of(edits: tuple[str, ...], none: str) -> html.Span:
    """On one line; the tooltip has them all."""
    count = f"{counted(len(edits), 'edit')}: " if len(edits) > 1 else ""
    text = count + "; ".join(edits) if edits else none
    return html.Span(text, title="\n".join(edits), className="compare-edits")


def _cells(row: ScenarioRow, pair: tuple[str, str], to_full_load: bool) -> list[Any]:
    is_reference = row.name == pair[0]
    choices = [
        html.Button(
            side,
            className=f"compare-letter compare-{side}",
            **aria(label=f"Show {row.name} as {side}", pressed=str(shown == row.name).lower()),
            **runs(compare_choose, side=side, name=row.name),
        )
        for side, shown in zip(SIDES, pair, strict=True)
    ]
    name = html.Button(
        row.name, className="link", title="Open in Plan", **runs(compare_open, name=row.name)
    )
    counts = (None if is_reference else row.buses_changed, row.islands, row.tie_lines)
    times = milestone_times(row.load_figures).values()
    return [
        html.Div(choices, className="row"),
        [name, html.Small(f"from {row.parent}" if row.parent else "", className="muted")],
        edits_of(row.edits, "None"),
        finish_of(row.result, to_full_load),
        "—" if is_reference else row.change or "—",
        *(times if to_full_load else ("—" if n is None else f"{n:,}" for n in counts)),
    ]


def layout() -> html.Div:
    verdict = [
        html.H2(id="compare-verdict"),
        html.Span(id="compare-summary", className="muted"),
    ]
    keys = [html.Span([html.I(className=f"key key-{key}"), words]) for key, words in _KEYS.items()]
    kinds = segments("compare-of", "Differences in", _KINDS)
    island = select("compare-island", "Curves to draw", 170)
    return html.Div(
        [
            html.Div(verdict, className="compare-verdict", **aria(live="polite")),
            html.Div(keys, className="grid-legend"),
            *map(_side, SIDES),
            card("Differences", html.Div(id="compare-differences"), actions=kinds),
            card("All scenarios", html.Div(id="compare-scenarios"), className="compare-all"),
            card("Over time", graph("compare-curves", "Both plans over time"), actions=island),
        ],
        className="compare-view",
    )


def register(app: Dash) -> None:
    accept(
        app,
        compare_choose,
        compare_open,
        compare_branch,
        compare_unedited,
    )
    changed = watch(app, "compare-changed", _token, view="compare")
    for side in SIDES:
        _register_side(app, side, changed)
    app.clientside_callback(
        "rows => { if (rows?.length) ppsr.compare.reveal(rows[0].bus); }",
        Input(TABLE, "selectedRows"),
    )
    filled = [f"compare-{part}" for part in ("verdict", "summary", "differences", "scenarios")]
    hidden = ["compare-invitation.hidden", "compare-unedited.hidden"]

    kinds = ["compare-of.data", "compare-of.value"]

    @draws(
        app,
        changed,
        [*filled, *hidden, *kinds],
        Input("compare-of", "value"),
        State("compare-of", "data"),
    )
    def draw_tables(workspace: Workspace, of: str, offered: _Options) -> tuple[Any, ...]:
        study, comparison = _compared(workspace)
        everything = scenarios_table(study, (comparison.before.name, comparison.after.name))
        choice = _choice(comparison, _KINDS, offered, of)
        if len(study.scenarios) == 1:
            alone = html.P("Differences show once there are two scenarios.", className="muted")
            unedited = not study.scenario().edits
            return "There is one scenario so far.", "", alone, everything, False, unedited, *choice
        table = differences(comparison, choice[1])
        return comparison.verdict, summary(comparison), table, everything, True, True, *choice

    @draws(
        app,
        changed,
        ["compare-curves.figure", "compare-island.data", "compare-island.value"],
        Input("compare-island", "value"),
        State("compare-island", "data"),
    )
    def draw_curves(workspace: Workspace, chosen: str, offered: _Options) -> tuple[Any, ...]:
        comparison = _compared(workspace)[1]
        roots = {**comparison.before.case.black_starts, **comparison.after.case.black_starts}
        islands = {_ISLAND + root: root for root in roots}
        labels = {LOAD: "Load served", _ALL_ISLANDS: "Spare, all islands"}
        labels |= {key: f"Spare, island {root}" for key, root in islands.items()}
        options, chosen = _choice(comparison, labels, offered, chosen)
        if chosen == LOAD:
            return load_curves(comparison), options, chosen
        return overlaid_curves(comparison, islands.get(chosen)), options, chosen


def _choice(
    comparison: Comparison, labels: dict[str, str], offered: _Options, chosen: str
) -> tuple[_Options, str]:
    """The load is on offer only where a side plans to full load. It is chosen as it appears."""
    if not comparison.has_full_load:
        labels = {key: label for key, label in labels.items() if key != LOAD}
    elif all(option["value"] != LOAD for option in offered):
        chosen = LOAD
    options = [{"value": key, "label": label} for key, label in labels.items()]
    return options, chosen if chosen in labels else options[0]["value"]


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
    filled = [f"compare-{part}-{letter}" for part in ("finish", "edits", "note")]
    outputs = [f"{picker}.data", f"{picker}.value", *filled, f"{grid.scene}.data"]

    @draws(app, changed, outputs, Input(picker, "value"), State(grid.have, "data"))
    def draw_side(workspace: Workspace, picked: str | None, have: str | None) -> tuple[Any, ...]:
        if picked and f"{picker}.value" in ctx.triggered_prop_ids:
            _choose(workspace, letter, picked)
        study, comparison = _compared(workspace)
        side = comparison.before if letter == SIDES[0] else comparison.after
        conflict = side.result.conflict if side.result else None
        marks = {"changed": comparison.changed_buses, "alert": conflict.buses if conflict else ()}
        drawing = scene(side.case, study.positions, marks=marks, plan=side.plan, have=have)
        alone = len(study.scenarios) == 1
        return (
            [each.name for each in study.scenarios],
            side.name,
            finish_of(side.result, comparison.has_full_load),
            "" if alone else edits_of(side.own_edits, "No edits of its own"),
            _why_no_plan(side),
            drawing,
        )


def _invitation() -> html.Div:
    """Mounted once, so that a solve's progress never wipes a half-typed name."""
    name = field("name", "Name of the new scenario", hint="Such as: Lose unit 45")
    unedited = button("Or compare with the grid as loaded", compare_unedited)
    ways = [
        html.H2("What would you like to try?"),
        html.P("A branch starts as a copy. Change it in Plan, then come back to see what differs."),
        form("compare-branch", "Branch", compare_branch, name),
        html.Div(unedited, id="compare-unedited", className="stack"),
    ]
    return html.Div(ways, id="compare-invitation", hidden=True)


def _why_no_plan(side: Side) -> html.P | None:
    opener = button("Open in Plan", compare_open, name=side.name)
    if side.result is None:
        return html.P(html.Span(["No plan yet. ", opener]))
    return None if side.plan else html.P(side.result.reason or opener)


def _compared(workspace: Workspace) -> tuple[Study, Comparison]:
    study = workspace.study_to_save()
    return study, compare(study, *_pair(workspace, study))


def _token(workspace: Workspace) -> list[Any]:
    snapshot = workspace.snapshot()
    return [snapshot.versions.any, _pair(workspace, snapshot.study)]
