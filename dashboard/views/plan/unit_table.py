"""Every unit in one editable table. assets/plan/plan_units.js sends what is typed or pasted."""

from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import Dash, Input, Output, html, no_update

from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import accept, adding_form, field
from dashboard.shell.fields import Fields
from dashboard.shell.on_demand import mount_on_demand
from dashboard.shell.polling import watch
from dashboard.shell.widgets import aria
from dashboard.views.plan import changes
from dashboard.views.plan.unit_cells import HEADERS, edits_of_cells, pasted_cells, unit_rows
from dashboard.views.plan.unit_fields import LABELS

_ROOM = "units-room"
_HINT = (
    "Type in a cell, or paste cells from a spreadsheet. "
    "Cells pasted with their header row and a Unit column find their own places."
)


def layout() -> html.Div:
    return html.Div(id=_ROOM, hidden=True)


def _drawer() -> html.Div:
    table = dag.AgGrid(
        id="units",
        columnDefs=[_column(name, header) for name, header in HEADERS.items()],
        defaultColDef={
            "flex": 1,
            "minWidth": 84,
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

    @app.callback(
        Output("units", "rowData"),
        Input("units-drawer", "opened"),
        watch(app, "units-changed", _changes, "plan", needs="unit-table"),
    )
    def draw(opened: bool, _: str) -> Any:
        now = current_workspace().snapshot()
        plan = now.current.plan if now.current and not now.state.busy else None
        return unit_rows(now.case, plan) if opened else no_update


def _changes(workspace: Workspace) -> list[int]:
    now = workspace.snapshot()
    return [now.versions.case, 0 if now.state.busy else now.versions.plan]


def _column(name: str, header: str) -> dict[str, Any]:
    column: dict[str, Any] = {"field": name, "headerName": header}
    if name in LABELS:
        lacks = "unitLacksFigure(params)"
        column |= {"editable": {"function": f"!{lacks}"}, "type": "rightAligned", "minWidth": 104}
        column["cellClassRules"] = {"refused": "unitCellRefused(params)", "lacking": lacks}
    elif name == "kind":
        column |= _one_of("Generator", "Black-start unit") | {"minWidth": 140}
        column["editable"] = {"function": "params.data.kind === 'Generator'"}
    elif name == "in_service":
        column |= _one_of("Yes", "No")
    elif name == "bus":
        column["editable"] = True
    else:
        column |= {"cellClass": "lacking", "minWidth": 104 if name == "start" else 96}
    if name in ("unit", "bus", "island", "start"):
        column["comparator"] = {"function": "byPeriod" if name == "start" else "byName"}
    return column


def _one_of(*values: str) -> dict[str, Any]:
    editor = {"cellEditor": "agSelectCellEditor", "cellEditorParams": {"values": values}}
    return {"editable": True, **editor}
