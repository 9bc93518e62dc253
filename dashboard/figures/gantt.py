"""The start-up Gantt: each island folded into a band, or opened into a row for each unit."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from dashboard.figures.gantt_rows import Row, gantt_rows, grouped
from dashboard.figures.style import (
    Figure,
    base_layout,
    clock_axis,
    finish_line,
    ink,
    last_period,
    picks,
    plain,
    tinted,
)
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.wording import capitalised, counted, listed, megawatts
from ppsr_core.plan.model import Plan
from ppsr_reports.palette import island_colours

_ROW_PX = 16
_AXIS_PX = 20
_LEGEND_PX = 36
_LEAST_ROWS = 7
_MARGIN = 0.1
_LOAD_LANE = 0.3
_PHASES = ("Cranking", "Ramping", "Full output")


class _Mark(NamedTuple):
    """A bar, or the triangle of critical loads."""

    row: Row
    units: list[Unit]
    start: int
    y: float
    thickness: float


def gantt_figure(
    case: Case,
    plan: Plan,
    *,
    opened: Collection[str] | None = None,
    selected: str | None = None,
    all_loads: bool = False,
    legend: bool = True,
    dark: bool = False,
) -> Figure:
    """With islands `opened`, only those are drawn. `selected` is a unit.

    `layout.meta.height` is the least height in pixels at which every label can be read.
    """
    rows = gantt_rows(case, plan, opened, selected, all_loads)
    colours, end = island_colours(case), last_period(case, plan)
    marks = [mark for row in rows for mark in _marks(row)]
    bottom = rows[-1].top + rows[-1].height
    bars = [mark for mark in marks if mark.units[0].kind is not Kind.CRITICAL_LOAD]
    loads = [mark for mark in marks if mark.units[0].kind is Kind.CRITICAL_LOAD]
    traces = [
        _backdrop(rows, end),
        *(_phase_trace(bars, phase, colours, end) for phase in range(len(_PHASES))),
        _load_trace(loads, colours, dark),
        *_window_traces(marks, end, dark),
    ]
    layout = {
        "barmode": "overlay",
        "xaxis": clock_axis(end, most_ticks=7) | {"side": "top"},
        "yaxis": {
            "range": [max(bottom, _LEAST_ROWS if opened else 3), 0],
            "tickvals": [row.middle for row in rows],
            "ticktext": [plain(row.label) for row in rows],
            "ticklabelstandoff": 6,
            "showgrid": False,
            "zeroline": False,
            "fixedrange": True,
        },
        "showlegend": legend,
        "legend": {"orientation": "h", "x": 0, "y": 0, "yanchor": "top", "itemclick": False},
        "shapes": [*_row_shading(rows, selected, dark), finish_line(plan, dark)],
        "meta": {"height": round(bottom * _ROW_PX) + _AXIS_PX + legend * _LEGEND_PX},
    }
    return {"data": [*traces, *_legend_keys(dark)], "layout": base_layout(dark) | layout}


def phase_edges(unit: Unit, start: int) -> tuple[int, int, int]:
    """The periods at which a unit begins to crank, begins to ramp, and reaches full output."""
    begins = 0 if unit.kind is Kind.BLACK_START else start
    return begins, begins + unit.cranking_periods, start + unit.full_output_age - 1


def _marks(row: Row) -> Iterator[_Mark]:
    groups = grouped(row.started)
    bars = [group for group in groups if group[0][0].kind is not Kind.CRITICAL_LOAD]
    loads = [group for group in groups if group[0][0].kind is Kind.CRITICAL_LOAD]
    band = row.height - 2 * _MARGIN - (_LOAD_LANE if bars and loads else 0)
    lane = min(band / max(len(bars), 1), 0.35 if row.folded else 1)
    top = row.top + _MARGIN + (band - lane * len(bars)) / 2
    under_bars = row.top + row.height - _MARGIN - _LOAD_LANE / 3
    for number, (units, start) in enumerate(bars):
        yield _Mark(row, units, start, top + lane * (number + 0.5), lane * 0.84)
    for units, start in loads:
        yield _Mark(row, units, start, under_bars if bars else row.middle, 0)


def _points(marks: list[_Mark]) -> dict[str, Any]:
    return {
        "y": [round(mark.y, 4) for mark in marks],
        "hovertext": [_hover(mark) for mark in marks],
        "hoverinfo": "text",
        "customdata": [
            picks(mark.row.island, mark.units[0] if len(mark.units) == 1 else None)
            for mark in marks
        ],
        "showlegend": False,
    }


def _backdrop(rows: list[Row], end: int) -> Figure:
    """Unseen bars that make the whole of a row a thing to click."""
    return {
        "type": "bar",
        "orientation": "h",
        "x": [end] * len(rows),
        "y": [row.middle for row in rows],
        "width": [row.height for row in rows],
        "marker": {"color": "rgba(0,0,0,0)"},
        "customdata": [
            picks(row.island, None if row.folded else row.started[0][0]) for row in rows
        ],
        "hoverinfo": "none",
        "showlegend": False,
    }


def _phase_trace(bars: list[_Mark], phase: int, colours: dict[str, str], end: int) -> Figure:
    def span(mark: _Mark) -> tuple[int, int]:
        edges = (*phase_edges(mark.units[0], mark.start), end)
        return edges[phase], min(edges[phase + 1], end) - edges[phase]

    shown = [mark for mark in bars if span(mark)[1] > 0]
    return _points(shown) | {
        "type": "bar",
        "name": _PHASES[phase],
        "orientation": "h",
        "base": [span(mark)[0] for mark in shown],
        "x": [span(mark)[1] for mark in shown],
        "width": [round(mark.thickness, 4) for mark in shown],
        "marker": {"color": [_fill(colours[mark.row.island], phase) for mark in shown]},
    }


def _fill(colour: str, phase: int) -> str:
    return (tinted(colour, 0.25), tinted(colour, 0.6), colour)[phase]


def _load_trace(loads: list[_Mark], colours: dict[str, str], dark: bool) -> Figure:
    marker = {
        "symbol": "triangle-up",
        "size": [_load_size(mark) for mark in loads],
        "color": [colours[mark.row.island] for mark in loads],
        "line": {"color": ink(dark).text, "width": 0.7},
    }
    return _points(loads) | {
        "type": "scatter",
        "name": "Critical load",
        "mode": "markers",
        "x": [mark.start for mark in loads],
        "marker": marker,
    }


def _load_size(mark: _Mark) -> int:
    crowded = mark.y != mark.row.middle and mark.row.height < 1.3
    return (5 if crowded else 8) + (len(mark.units) > 1) * 2


def _window_traces(marks: list[_Mark], end: int, dark: bool) -> Iterator[Figure]:
    for side, symbol in (("earliest", "triangle-right"), ("latest", "triangle-left")):
        ends = [
            (mark, unit, period)
            for mark in marks
            for unit in mark.units
            if (period := getattr(unit, side)) is not None and period <= end
        ]
        if ends:
            yield {
                "type": "scatter",
                "name": f"{side.capitalize()} start",
                "mode": "markers",
                "x": [period for _, _, period in ends],
                "y": [mark.y for mark, _, _ in ends],
                "hovertext": [f"{plain(u.label)}: {side} start {clock(at)}" for _, u, at in ends],
                "hoverinfo": "text",
                "customdata": [picks(mark.row.island, unit) for mark, unit, _ in ends],
                "cliponaxis": False,
                "marker": {
                    "symbol": f"{symbol}-open",
                    "size": 11,
                    "color": ink(dark).alert,
                    "line": {"width": 2},
                },
            }


def _legend_keys(dark: bool) -> Iterator[Figure]:
    """In a neutral colour, as the real bars take their island's."""
    grey = ink(dark).muted
    keys = [(name, "square", _fill(grey, phase)) for phase, name in enumerate(_PHASES)]
    for name, symbol, colour in (*keys, ("Critical load", "triangle-up", grey)):
        marker = {"symbol": symbol, "size": 11, "color": colour}
        yield {"x": [None], "y": [None], "mode": "markers", "name": name, "marker": marker}


def _row_shading(rows: list[Row], selected: str | None, dark: bool) -> Iterator[dict[str, Any]]:
    for above, row in zip([rows[0], *rows], rows, strict=False):
        across = {"xref": "paper", "x0": 0, "x1": 1, "layer": "above"}
        if not row.folded and row.started[0][0].id == selected:
            fill = {"name": "selected", "line": {"color": ink(dark).text, "width": 1.5}}
            yield {"type": "rect", "y0": row.top, "y1": row.top + 1, **across, **fill}
        elif row.island != above.island:
            line = {"color": ink(dark).rule, "width": 1}
            yield {"type": "line", "y0": row.top, "y1": row.top, "line": line, **across}


def _hover(mark: _Mark) -> str:
    unit, is_load = mark.units[0], mark.units[0].kind is Kind.CRITICAL_LOAD
    size = sum(each.cranking_mw if is_load else each.capacity_mw for each in mark.units)
    if len(mark.units) == 1:
        title = capitalised(unit.label)
    else:
        buses = listed((each.bus for each in mark.units), most=3)
        title = f"{counted(len(mark.units), unit.kind.noun)} at buses {buses}"
    lines = [f"<b>{plain(title)}</b>", f"{megawatts(size)}, starts at {clock(mark.start)}"]
    if not is_load:
        lines.append(f"Full output at {clock(phase_edges(unit, mark.start)[2])}")
    if len(mark.units) == 1 and unit.latest:
        lines.append(f"Must start by {clock(unit.latest)}")
    return "<br>".join(lines)
