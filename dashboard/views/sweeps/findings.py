"""A sweep's rows three ways: on the grid, in a chart and in a table. A click opens any of them."""

from collections import defaultdict
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import Dash, Input, State, dcc, html

from dashboard.figures.style import message_figure
from dashboard.figures.sweeps import chart_of
from dashboard.grid import GridDrawing, scene
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept
from dashboard.shell.polling import draws, watch
from dashboard.shell.widgets import aria, card, graph
from dashboard.views.sweeps.runner import SweepRunner, changes
from ppsr_core.case.edits import AddUnit, apply_edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.scenarios.changes import scenario_of
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps import wording
from ppsr_core.sweeps.figures import figure_of
from ppsr_core.sweeps.load_wording import milestones
from ppsr_core.sweeps.model import Sweep, SweepRow, Topic
from ppsr_core.sweeps.ranking import Effect, effect_of, helps_none, is_answered, ranked
from ppsr_reports.charts.sweeps import ranked_chart

# assets/sweeps/studies.js knows the ids and commands that begin with "studies".
_GRID = GridDrawing("studies-grid")
# The table is sent anew every second while a sweep runs.
_MOST_ROWS = 5000
_SIZES: dict[str, dict[str, float]] = {
    "Rank": {"width": 104},
    "Effect": {"flex": 1.3, "minWidth": 170},
    "Best plan": {"width": 92},
    "No sooner than": {"width": 112},
    "Spare": {"width": 92},
    "Note": {"flex": 4, "minWidth": 160},
}
# To full load, there are three columns more.
_LOAD_SIZES: dict[str, dict[str, float]] = {
    "Rank": {"width": 76},
    **{heading: {"flex": 1, "minWidth": 112} for heading in wording.SUBJECT_HEADINGS.values()},
    "Effect": {"flex": 2, "minWidth": 130},
    **{heading: {"width": 104} for heading in ("Unserved", "No less than")},
    **{heading: {"width": 91} for heading in milestones(None)},
}
_STEP_SIZES: dict[str, dict[str, float]] = {
    "Rank": {"width": 112},
    "Step": {"flex": 2, "minWidth": 215},
    "Due": {"width": 92},
    "Effect": {"flex": 3, "minWidth": 170},
    "Note": {"flex": 4, "minWidth": 120},
}
_LOSS_MARKS = {Effect.NO_PLAN: "fatal", Effect.LATER: "delays", Effect.UNSURE: "unsure"}


def layout() -> list[Any]:
    table = dag.AgGrid(
        id="studies-table",
        getRowId="params.data.id",
        rowClassRules={name: f"params.data.verdict == '{name}'" for name in (*Effect, "failed")},
        defaultColDef={"sortable": False, "suppressMovable": True},
        dashGridOptions={
            "rowHeight": 27,
            "headerHeight": 28,
            "animateRows": False,
            "tooltipShowMode": "whenTruncated",
            "tooltipShowDelay": 300,
            "suppressNoRowsOverlay": True,
        },
        columnDefs=[],
        rowData=[],
        style={"height": "100%"},
    )
    find = dmc.TextInput(
        id="sweeps-find", placeholder="Find a row", size="xs", **aria(label="Find a row")
    )
    hint = html.Span("Click a row, or press Enter on it, to open it", className="muted")
    drawing = _GRID.layout("The grid, with the sweep's findings marked", search=False)
    return [
        html.Section(drawing, className="card sweeps-map"),
        card(
            html.Span(id="sweeps-chart-title"),
            graph("studies-chart", "Each scenario against the base"),
            className="studies-chart",
        ),
        card(
            html.Span(id="sweeps-table-title"),
            table,
            dcc.Store(id="sweeps-shown"),
            actions=[hint, find],
            className="sweeps-rows",
        ),
    ]


def register(app: Dash) -> None:
    _GRID.register(app)
    accept(app, studies_open)
    for script, source in (
        ("hold", Input("sweeps-shown", "data")),
        ("chartClicked", Input("studies-chart", "clickData")),
        ("gridTapped", Input(_GRID.tapped, "data")),
        ("find", Input("sweeps-find", "value")),
    ):
        app.clientside_callback(f"value => {{ ppsr.studies.{script}(value); }}", source)

    titles = ["sweeps-chart-title", "sweeps-table-title"]
    outputs = [f"{_GRID.scene}.data", "studies-chart.figure", *titles, "sweeps-shown.data"]

    @draws(
        app, watch(app, "sweeps-findings", changes, "sweeps"), outputs, State(_GRID.have, "data")
    )
    def draw_findings(workspace: Workspace, have: str | None) -> tuple[Any, ...]:
        sweep, snapshot = workspace.part(SweepRunner).shown, workspace.snapshot()
        study = snapshot.study
        if sweep is None:
            plan = snapshot.current.plan if snapshot.current else None
            blank = message_figure("The ranking shows here once a sweep has run.")
            drawing = scene(snapshot.case, study.positions, plan=plan, have=have)
            return drawing, blank, "Ranking", "Scenarios", {"columns": [], "rows": []}
        case = sweep.base_case(study.case)
        cut = f": the first {_MOST_ROWS:,}; reports have all" if sweep.rows[_MOST_ROWS:] else ""
        drawing = marked_scene(study, case, sweep, have)
        table = _table(case, sweep) | {"study": snapshot.versions.grid}
        return drawing, chart_of(sweep), _chart_title(sweep), f"Scenarios{cut}", table


def studies_open(workspace: Workspace, fields: Fields) -> None:
    study, name, subject = workspace.snapshot().study, *map(fields.values.get, ("name", "subject"))
    found = (
        scenario_of(study.case, sweep, row)
        for sweep in study.sweeps
        for row in sweep.rows
        if (sweep.name, row.subject) == (name, subject)
    )
    if (scenario := next(found, None)) is None:
        raise InputError("That scenario is no longer in the sweep.")
    apply_edits(study.case, scenario.edits)
    # By way of its parent, so that the new plan stays close to that one and shows what changed.
    for parent in study.scenarios:
        if parent.name == scenario.parent and parent.result:
            workspace.switch(parent.name)
    workspace.add_scenario(scenario, study.case)


def _chart_title(sweep: Sweep) -> str:
    if sweep.topic.is_curve:
        return f"{wording.measure(sweep)} against {wording.SUBJECT_HEADINGS[sweep.topic].lower()}"
    if sweep.topic.is_loss:
        return "The costliest steps to fail" if sweep.topic is Topic.STEP else "The worst losses"
    return "The sites" if helps_none(sweep) else "The best sites"


def _table(case: Case, sweep: Sweep) -> dict[str, Any]:
    rows: list[dict[str, Any]] = [
        {
            "id": entry.row.subject,
            "cells": wording.cells(sweep, entry),
            "place": place_of(case, sweep, entry.row),
            "verdict": effect_of(sweep, entry.row) if is_answered(entry.row) else entry.row.state,
        }
        for entry in ranked(sweep)[:_MOST_ROWS]
    ]
    sizes = _SIZES | _LOAD_SIZES if sweep.to_full_load else _SIZES
    if sweep.topic is Topic.STEP:
        sizes = sizes | _STEP_SIZES
    columns = [_column(heading, sizes) for heading in rows[0]["cells"]]
    return {"name": sweep.name, "columns": columns, "rows": rows}


def _column(heading: str, sizes: dict[str, dict[str, float]]) -> dict[str, Any]:
    field = f"cells.{heading}"
    is_subject = heading in wording.SUBJECT_HEADINGS.values()
    return {
        "headerName": heading,
        "field": field,
        "tooltipField": field,
        "cellClass": "sweeps-subject" if is_subject else f"sweeps-{heading.split()[0].lower()}",
        **sizes.get(heading, {"flex": 1, "minWidth": 135}),
    }


def marked_scene(study: Study, case: Case, sweep: Sweep, have: str | None) -> dict[str, Any]:
    """The base plan's islands under the marks. `case` is the sweep's base."""
    marks: dict[str, dict[str, list[str]]] = {"bus": defaultdict(list), "line": defaultdict(list)}
    notes: dict[str, str] = {}
    for row, mark in _marked(sweep):
        for kind, name in place_of(case, sweep, row).items():
            marks[kind][mark].append(name)
            if kind == "bus" and not sweep.topic.is_curve:
                doing = wording.harm(row) if sweep.topic.is_loss else "A new unit here"
                notes.setdefault(name, f"{doing}: {wording.effect(sweep, row).lower()}")
    plan = sweep.base.plan if sweep.base else None
    buses, lines = marks["bus"], marks["line"]
    return scene(
        case, study.positions, marks=buses, line_marks=lines, notes=notes, plan=plan, have=have
    )


def place_of(case: Case, sweep: Sweep, row: SweepRow) -> dict[str, str]:
    """As the grid names a selection: {'bus': id}, {'line': id}, or nothing."""
    if sweep.topic.is_loss:
        what = "line" if sweep.topic is Topic.LINE else "unit"
        what, name = (row.failure.what, row.failure.id) if row.failure else (what, row.subject)
        return {"line": name} if what == "line" else {"bus": case.unit_by_id[name].bus}
    return {"bus": first.unit.bus} if isinstance(first := row.edits[0], AddUnit) else {}


def _marked(sweep: Sweep) -> list[tuple[SweepRow, str]]:
    if sweep.topic.is_curve:
        return [(sweep.rows[0], "candidate")]
    verdicts = [(e, effect_of(sweep, e.row)) for e in ranked(sweep) if is_answered(e.row)]
    if sweep.topic is Topic.STEP and sweep.to_full_load:
        # Nearly every step costs a little, and a grid that is all marks shows nothing.
        bars = ranked_chart(sweep).bars
        return [(bar.row, _LOSS_MARKS[bar.effect]) for bar in bars if bar.effect in _LOSS_MARKS]
    if sweep.topic.is_loss:
        verdicts = [(e, found) for e, found in verdicts if not e.row.costs_only_its_unit]
        return [(e.row, _LOSS_MARKS[found]) for e, found in verdicts if found in _LOSS_MARKS]
    savers = [entry for entry, found in verdicts if found is Effect.SOONER]
    best = figure_of(savers[0].row) if savers else None
    return [(e.row, "best" if figure_of(e.row) == best else "saves") for e in savers]
