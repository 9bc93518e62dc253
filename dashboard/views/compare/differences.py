"""How two plans differ: their curves, their load, each unit's start, and each bus's island."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import dash_ag_grid as dag
from dash import html

from dashboard.figures.curves import mw_figure
from dashboard.figures.style import Figure, clock_axis, event_lines, guide_line, message_figure
from dashboard.shell.widgets import table
from ppsr_core.case.clock import clock
from ppsr_core.case.wording import counted
from ppsr_core.plan.load_curve import LoadCurve
from ppsr_core.plan.schedule import Schedule
from ppsr_core.scenarios.compare import Comparison, Shift, Side, outcomes, shift_words
from ppsr_reports import palette
from ppsr_reports.charts.load import load_end, served_curve
from ppsr_reports.charts.schedule import chart_end, event_times, total_curve
from ppsr_reports.charts.shapes import Series
from ppsr_reports.palette import LATER, SOONER, tinted
from ppsr_reports.text import shortened

# Side A is dashed as well, so that the two differ without colour. compare.css has the same colours.
_LINES = {"A": (palette.MUTED, "dash"), "B": (palette.ACCENT, "solid")}
LOAD = "load"
TABLE = "compare-differences-table"

Row = dict[str, Any]


def _sides(comparison: Comparison) -> dict[str, Side]:
    before, after = comparison.before, comparison.after
    return {"A": before} if before.name == after.name else {"A": before, "B": after}


def load_curves(comparison: Comparison) -> Figure:
    """The load that each plan to full load serves."""
    sides = {
        letter: (side, LoadCurve(side.case, side.plan.full_load.pickups))
        for letter, side in _sides(comparison).items()
        if side.plan and side.plan.full_load
    }
    if not sides:
        return message_figure("There is no plan to full load to draw.")
    end, curves = load_end(*(curve for _, curve in sides.values())), []
    for letter, (side, curve) in sides.items():
        name, (colour, stroke) = f"{letter}: {shortened(side.name, 28)}", _LINES[letter]
        curves.append(served_curve(curve, end, name, colour, stroke=stroke))
    events = (
        event_times(Schedule(side.case, side.plan)) for side, _ in sides.values() if side.plan
    )
    return _figure(curves, "MW served", end, shapes=event_lines(sorted({*chain(*events)})))


def _figure(curves: list[Series], title: str, end: int, **layout: Any) -> Figure:
    axis, margin = clock_axis(end, most_ticks=4), {"l": 8, "r": 32, "t": 8, "b": 8}
    return mw_figure(curves, title, xaxis=axis, showlegend=True, margin=margin, **layout)


def overlaid_curves(comparison: Comparison, island: str | None = None) -> Figure:
    """Spare MW over time, of one island or of all together, and where each plan finishes."""
    sides = _sides(comparison)
    schedules = {
        letter: Schedule(side.case, side.plan)
        for letter, side in sides.items()
        if side.plan and island in (None, *side.case.black_starts)
    }
    if not schedules:
        return message_figure("There is no plan to draw.")
    end, curves, finishes = max(map(chart_end, schedules.values())), [], {}
    for letter, schedule in schedules.items():
        name, (colour, stroke) = f"{letter}: {shortened(sides[letter].name, 28)}", _LINES[letter]
        curves.append(total_curve(schedule, end, name, colour, island, stroke=stroke))
        islands = (each for each in schedule.plan.islands if island in (None, each.black_start))
        finishes[letter] = max(each.restoration_time for each in islands)
    return _figure(curves, "Spare MW", end, shapes=list(_finish_lines(finishes, end)))


def _finish_lines(finishes: dict[str, int], end: int) -> Iterator[Figure]:
    """The line whose label passes over the other line is the taller one."""
    leftward = max(finishes.values()) > end / 2
    ordered = sorted(finishes, key=finishes.__getitem__, reverse=leftward)
    for letter, top in zip(ordered, (1, 0.85), strict=False):
        finish, colour = finishes[letter], _LINES[letter][0]
        label = {
            "text": f" {letter} last start ",
            "textposition": "end",
            "textangle": 0,
            "xanchor": "right" if leftward and finish > end / 4 else "left",
            "yanchor": "top",
            "font": {"color": colour, "size": 11},
        }
        yield guide_line(finish, colour=colour) | {"y1": top, "label": label}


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


def differences(comparison: Comparison, of: str) -> dag.AgGrid | html.Table | html.P:
    if of == LOAD and (lines := outcomes(comparison)):
        return table(("", "A", "B"), lines)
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
    if shift.before is shift.after is None:
        lone = "in neither"
    return {
        "bus": unit.bus,
        "label": f"{unit.kind.noun.capitalize()} {unit.id}",
        "whole": f"{unit.name or unit.kind.noun.capitalize()} at bus {unit.bus}",
        "before": shift.before,
        "beforeText": _start(shift.before),
        "after": shift.after,
        "afterText": _start(shift.after),
        "shift": periods,
        "shiftText": lone if periods is None else shift_words(periods),
        "bar": {"background": _bar(periods, widest) if periods else "none"},
    }


def _start(period: int | None) -> str:
    return "—" if period is None else clock(period) if period else "survived"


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
