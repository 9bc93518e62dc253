"""Every unit in one editable table. assets/plan/plan_units.js sends what is typed or pasted."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import Dash, Input, html, no_update

from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept, adding_form, field
from dashboard.shell.polling import draws, mount_on_demand, watch
from dashboard.shell.widgets import aria
from dashboard.views.plan import changes
from dashboard.views.plan.changes import (
    FULL_LOAD_FIGURES,
    LABELS,
    edits_for,
    figures_of,
)
from dashboard.views.plan.equipment import unit_named
from ppsr_core.case.checks import unit_problems
from ppsr_core.case.clock import clock
from ppsr_core.case.edits import Edit, MakeBlackStart, SetInService
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.plan import Plan
from ppsr_core.plan.obstacles import missed_units

_ROOM = "units-room"
_HINT = (
    "Type in a cell, or paste cells from a spreadsheet. "
    "Cells pasted with their header row and a Unit column find their own places."
)
HEADERS = {
    "unit": "Unit",
    "kind": "Kind",
    "bus": "Bus",
    **{name: label for name, label in LABELS.items() if name not in FULL_LOAD_FIGURES},
    "cranking_mw": "Cranking or demand (MW)",
    "in_service": "In service",
    "figures": "Figures",
    "island": "Island",
    "start": "Starts at",
    **{name: LABELS[name] for name in FULL_LOAD_FIGURES},
}
KINDS = {kind.noun.capitalize(): kind for kind in Kind}
_ANSWERS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}

Cells = Mapping[str, Mapping[str, str]]


def layout() -> html.Div:
    return html.Div(id=_ROOM, hidden=True)


def _drawer() -> html.Div:
    table = dag.AgGrid(
        id="units",
        columnDefs=[_column(name, header) for name, header in HEADERS.items()],
        defaultColDef={
            "flex": 1,
            "minWidth": 64,
            "cellDataType": False,
            "wrapHeaderText": True,
            "autoHeaderHeight": True,
            "cellClassRules": {"refused": "unitCellRefused(params)"},
        },
        getRowId="params.data.unit",
        dashGridOptions={
            "readOnlyEdit": True,
            "rowHeight": 28,
            "animateRows": False,
            "suppressMovableColumns": True,
            "stopEditingWhenCellsLoseFocus": True,
        },
        eventListeners={"cellEditRequest": ["unitCellEdited(params)"]},
        style={"flex": 1, "minHeight": 0, "height": None},
    )
    fields = (field("bus", "New black-start unit at bus"), field("capacity_mw", "Size (MW)"))
    tools = [
        dmc.TextInput(id="units-filter", label="Show rows with", size="xs", w=150),
        html.Button("Copy table", id="copy-units", className="button"),
        html.P(_HINT, className="hint grow"),
        adding_form("add-unit", "Add", changes.add_black_start, *fields),
    ]
    refusal = html.Div(id="units-refusal", className="bad", role="alert")
    drawer = dmc.Drawer(
        html.Div([html.Div(tools, className="row"), refusal, table], id="unit-table"),
        id="units-drawer",
        title="All units",
        position="bottom",
        size="62%",
        overlayProps={"backgroundOpacity": 0.08},
        closeButtonProps=aria(label="Close the table"),
        closeOnEscape=False,
        transitionProps={"duration": 0},
        classNames={"body": "units-body", "content": "units-content"},
    )
    # The drawer draws itself elsewhere, and `ppsr.mount` waits for a child.
    return html.Div(drawer)


def type_in_cell(workspace: Workspace, fields: Fields) -> None:
    cells = {fields.required("unit"): {fields.required("column"): fields.text("text")}}
    workspace.apply(*edits_of_cells(workspace.snapshot().case, cells))


def paste_cells(workspace: Workspace, fields: Fields) -> None:
    units = fields.texts("units")
    cells = pasted_cells(str(fields.values.get("text", "")), units, fields.text("column"))
    workspace.apply(*edits_of_cells(workspace.snapshot().case, cells))


def register(app: Dash) -> None:
    accept(app, type_in_cell, paste_cells)
    mount_on_demand(app, _ROOM, _drawer)
    app.clientside_callback("() => { ppsr.units.open(); }", Input("open-units", "n_clicks"))
    app.clientside_callback("text => { ppsr.units.filter(text); }", Input("units-filter", "value"))
    changed = watch(app, "units-changed", _changes, "plan", needs="unit-table")

    @draws(app, changed, ["units.rowData"], Input("units-drawer", "opened"))
    def draw(workspace: Workspace, opened: bool) -> Any:
        now = workspace.snapshot()
        plan = now.current.plan if now.current and not now.state.busy else None
        return unit_rows(now.case, plan) if opened else no_update


def _changes(workspace: Workspace) -> list[int]:
    now = workspace.snapshot()
    return [now.versions.case, 0 if now.state.busy else now.versions.plan]


def _column(name: str, header: str) -> dict[str, Any]:
    column: dict[str, Any] = {"field": name, "headerName": header}
    if name in LABELS:
        lacks = "unitLacksFigure(params)"
        column |= {"editable": {"function": f"!{lacks}"}, "type": "rightAligned", "minWidth": 82}
        column["cellClassRules"] = {"refused": "unitCellRefused(params)", "lacking": lacks}
    elif name == "kind":
        column |= _one_of("Generator", "Black-start unit") | {"minWidth": 122}
        column["editable"] = {"function": "params.data.kind === 'Generator'"}
    elif name == "in_service":
        column |= _one_of("Yes", "No") | {"minWidth": 74}
    elif name == "bus":
        column["editable"] = True
    else:
        column |= {"cellClass": "lacking", "minWidth": 118 if name == "start" else 72}
    if name in ("unit", "bus", "island", "start"):
        column["comparator"] = {"function": "byPeriod" if name == "start" else "byName"}
    return column


def _one_of(*values: str) -> dict[str, Any]:
    editor = {"cellEditor": "agSelectCellEditor", "cellEditorParams": {"values": values}}
    return {"editable": True, **editor}


def unit_rows(case: Case, plan: Plan | None) -> list[dict[str, Any]]:
    """Black-start units first. A figure that a kind of unit lacks has no key."""
    island_of, starts = (plan.island_of, plan.starts) if plan else ({}, {})
    left_out, late = missed_units(plan, case) if plan else ((), ())
    times = {unit: clock(start) if start else "Survived" for unit, start in starts.items()}
    times |= {each.unit: "Left out" for each in left_out}
    times |= {each.unit: f"{times[each.unit]}, late" for each in late}
    return [
        {
            "unit": unit.id,
            "kind": unit.kind.noun.capitalize(),
            "bus": unit.bus,
            **figures_of(unit),
            "in_service": "Yes" if unit.in_service else "No",
            "figures": "Assumed" if unit.assumed else "Given",
            "island": island_of.get(unit.bus, ""),
            "start": times.get(unit.id, ""),
            "period": starts.get(unit.id, 0),
        }
        for unit in sorted(case.units, key=lambda unit: list(Kind).index(unit.kind))
    ]


def pasted_cells(text: str, units: Sequence[str], column: str) -> Cells:
    """A spreadsheet's cells, laid from `column` over `units`, or placed by their header row."""
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), csv.excel_tab))
    except csv.Error:
        raise InputError("The pasted text is not a block of cells.") from None
    names = {header.casefold(): name for name, header in HEADERS.items()}
    headed = [names.get(cell.strip().casefold(), "") for cell in rows[0]] if rows else []
    if "unit" in headed:
        if unknown := [cell for cell, name in zip(rows[0], headed, strict=True) if not name]:
            raise InputError(f"The table has no column '{unknown[0]}'.")
        records = [dict(zip(headed, row, strict=False)) for row in rows[1:] if any(row)]
        ids = [record.get("unit", "").strip() for record in records]
        if twice := [unit for unit, times in Counter(ids).items() if times > 1]:
            raise InputError(f"Unit {twice[0]} is pasted twice.")
        return dict(zip(ids, records, strict=True))
    columns = list(HEADERS)[list(HEADERS).index(column) :] if column in HEADERS else []
    if len(rows) > len(units) or any(len(row) > len(columns) for row in rows):
        raise InputError("The pasted cells run past the edge of the table.")
    return {
        unit: dict(zip(columns, row or [""], strict=False))
        for unit, row in zip(units, rows, strict=False)
    }


def edits_of_cells(case: Case, cells: Cells) -> list[Edit]:
    """Every faulty row is named, and a Problem's field is its unit and column."""
    edits: list[Edit] = []
    problems: list[Problem] = []
    for name, row in cells.items():
        try:
            edits += _row_edits(case, unit_named(case, name), row)
        except InputError as error:
            for problem in error.problems:
                place = f"Unit {name}, {HEADERS.get(problem.field or '', 'Kind')}"
                problems.append(Problem(f"{place}: {problem.message}", f"{name}\t{problem.field}"))
    if problems:
        raise InputError(*problems)
    return edits


def _row_edits(case: Case, unit: Unit, row: Mapping[str, str]) -> list[Edit]:
    fields = Fields(row)
    if fields.text("unit") not in ("", unit.id):
        raise InputError(Problem(f"This row is not that of unit {fields.text('unit')}.", "unit"))
    for name in LABELS.keys() - figures_of(unit).keys():
        if fields.optional_number(name):
            raise InputError(Problem(f"A {unit.kind.noun} has no such figure.", name))
    edits = [
        *edits_for(case, unit, fields),
        *_kind_edits(unit, fields),
        *_service_edits(unit, fields),
    ]
    for edit in edits:
        case = edit.apply(case)
    if edits and (problems := list(unit_problems(case.unit_by_id[unit.id]))):
        raise InputError(*problems)
    return edits


def _kind_edits(unit: Unit, fields: Fields) -> Iterator[Edit]:
    kind = KINDS.get(fields.text("kind").capitalize()) if "kind" in fields.values else unit.kind
    if (unit.kind, kind) == (Kind.GENERATOR, Kind.BLACK_START):
        yield MakeBlackStart(unit.id)
    elif kind is not unit.kind:
        raise InputError(Problem("Only a generator can change, to a black-start unit.", "kind"))


def _service_edits(unit: Unit, fields: Fields) -> Iterator[Edit]:
    if "in_service" in fields.values:
        if (wanted := _ANSWERS.get(fields.text("in_service").lower())) is None:
            raise InputError(Problem("Write Yes or No.", "in_service"))
        if wanted != unit.in_service:
            yield SetInService("unit", (unit.id,), wanted)
