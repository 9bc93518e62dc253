"""Each unit's shift in start, and each bus that changed island, as sortable tables."""

from typing import Any

import dash_ag_grid as dag
from dash import html

from ppsr_core.case.clock import clock
from ppsr_core.case.wording import counted
from ppsr_core.scenarios.compare import Comparison, Shift, shift_words
from ppsr_reports.palette import LATER, SOONER, tinted

TABLE = "compare-differences-table"

Row = dict[str, Any]


def summary(comparison: Comparison) -> str:
    if not (comparison.before.plan and comparison.after.plan):
        return ""
    shifts = [shift.periods for shift in comparison.shifts if shift.periods]
    later = sum(periods > 0 for periods in shifts)
    moved = len(comparison.changed_buses)
    buses = counted(moved, "bus changes", "buses change") if moved else "No bus changes"
    if not shifts:
        return f"{buses} island, and no start shifts."
    sooner = counted(len(shifts) - later, "unit starts", "units start")
    return f"{buses} island. In B, {sooner} sooner and {later:,} later."


def differences(comparison: Comparison, of: str) -> dag.AgGrid | html.P:
    if not (comparison.before.plan and comparison.after.plan):
        return html.P("Differences show once both sides have a plan.", className="muted")
    if of == "buses":
        if not comparison.changed_buses:
            return html.P("Every bus is in the same island in both.", className="muted")
        headings = {"label": "Bus", "before": "Island in A", "after": "Island in B"}
        return _table(
            [{"field": field, "headerName": text} for field, text in headings.items()],
            _bus_rows(comparison),
        )
    columns = [
        {"field": "label", "headerName": "Unit", "flex": 1.55, "tooltipField": "whole"},
        _worded("before", "Start in A"),
        _worded("after", "Start in B"),
        _worded("shift", "Shift") | {"flex": 1.6, "cellStyle": {"function": "params.data.bar"}},
    ]
    widest = max((abs(shift.periods or 0) for shift in comparison.shifts), default=0)
    return _table(columns, [_unit_row(shift, widest) for shift in comparison.shifts])


def _worded(field: str, heading: str) -> Row:
    """A column that sorts by its periods and shows them as a clock time."""
    words = {"function": f"params.data.{field}Text"}
    return {"field": field, "headerName": heading, "valueFormatter": words, "cellDataType": False}


def _unit_row(shift: Shift, widest: int) -> Row:
    periods, unit = shift.periods, shift.unit
    lone = "only in A" if shift.after is None else "only in B"
    return {
        "bus": unit.bus,
        "label": f"{unit.kind.noun.capitalize()} {unit.id}",
        "whole": f"{unit.name or unit.kind.noun.capitalize()} at bus {unit.bus}",
        "before": shift.before,
        "beforeText": "—" if shift.before is None else clock(shift.before),
        "after": shift.after,
        "afterText": "—" if shift.after is None else clock(shift.after),
        "shift": periods,
        "shiftText": lone if periods is None else shift_words(periods),
        "bar": {"background": _bar(periods, widest) if periods else "none"},
    }


def _bar(periods: int, widest: int) -> str:
    colour = tinted(LATER if periods > 0 else SOONER, 0.33)
    share = abs(periods) / widest
    return f"linear-gradient(to right, {colour} {share:.0%}, transparent 0) no-repeat"


def _bus_rows(comparison: Comparison) -> list[Row]:
    before, after = (
        side.plan.island_of if side.plan else {} for side in (comparison.before, comparison.after)
    )
    buses = comparison.after.case.bus_by_id
    return [
        {
            "bus": bus,
            "label": f"{bus} {buses[bus].name}".strip(),
            "before": before[bus],
            "after": after[bus],
        }
        for bus in comparison.changed_buses
    ]


def _table(columns: list[Row], rows: list[Row]) -> dag.AgGrid:
    selection = {"mode": "singleRow", "checkboxes": False, "enableClickSelection": True}
    return dag.AgGrid(
        id=TABLE,
        columnDefs=columns,
        rowData=rows,
        defaultColDef={"flex": 1, "minWidth": 60, "resizable": False, "suppressMovable": True},
        dashGridOptions={
            "rowSelection": selection,
            "rowHeight": 26,
            "headerHeight": 28,
            "animateRows": False,
            # The arrows move within the table. Tab would visit every cell before it left.
            "tabToNextCell": {"function": "false"},
            "tabToNextHeader": {"function": "false"},
        },
        style={"height": "100%"},
    )
