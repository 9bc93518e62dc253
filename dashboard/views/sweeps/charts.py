"""A sweep's chart. Each point carries its row's subject, so that a click can open it."""

import math
from typing import Any

from dashboard.figures.style import (
    Figure,
    base_layout,
    clock_axis,
    message_figure,
    plain,
    tinted,
    wrapped,
)
from ppsr_core.case.clock import clock
from ppsr_core.case.wording import megawatts
from ppsr_core.plan.result import Status
from ppsr_core.sweeps import wording
from ppsr_core.sweeps.model import Row, Sweep
from ppsr_core.sweeps.ranking import is_answered
from ppsr_reports import theme
from ppsr_reports.charts.sweeps import Chart, Verdict, ranked_chart

# As on the grid, in assets/grid/style.js.
_COLOURS = {
    Verdict.NO_PLAN: "#c92a2a",
    Verdict.LATER: "#e8590c",
    Verdict.UNSURE: "#566173",
    Verdict.SAME: "#566173",
    Verdict.SOONER: "#7048e8",
}
_MOST_BARS = 12
_LEAST_SLOTS = 6
_MOST_TICKS = 3
_LONGEST_LABEL = 28


def chart_of(sweep: Sweep) -> Figure:
    if not any(map(is_answered, sweep.rows)):
        return message_figure("Results show here as they come in.")
    return _curve(sweep) if sweep.topic.is_curve else _ranking(sweep)


def _ranking(sweep: Sweep) -> Figure:
    chart = ranked_chart(sweep, _MOST_BARS)
    bars, slots = chart.bars, list(range(len(chart.bars)))
    colours = [_COLOURS[bar.verdict] for bar in bars]

    def spans(ends: list[tuple[float, float]], marker: dict[str, Any]) -> dict[str, Any]:
        return {
            "type": "bar",
            "orientation": "h",
            "y": slots,
            "base": [min(pair) for pair in ends],
            "x": [max(pair) - min(pair) for pair in ends],
            "width": 0.62,
            "marker": marker,
            **_clickable(sweep, [bar.row for bar in bars]),
        }

    hatching = {"shape": "/", "fgcolor": colours, "bgcolor": "#fff", "size": 5, "solidity": 0.3}
    traces = [
        # Unseen and full width, so that even a row with no change can be pointed at.
        spans([(chart.first - 1, chart.last)] * len(bars), {"opacity": 0}),
        spans([(chart.origin, bar.certain) for bar in bars], {"color": colours}),
        spans([(bar.low, bar.high) for bar in bars], {"color": colours, "pattern": hatching}),
    ]
    axis = {"tickvals": slots, "showgrid": False, "zeroline": False, "fixedrange": True}
    span = {"range": [max(len(bars), _LEAST_SLOTS) - 0.5, -0.5]}
    layout = {
        "barmode": "overlay",
        "xaxis": _time_axis(chart),
        "yaxis": axis
        | span
        | {"ticktext": [_short(bar.row.label.removeprefix("black-start ")) for bar in bars]},
        # A second axis sets each effect in a column of its own, clear of the bars.
        "yaxis2": axis
        | span
        | {
            "ticktext": [bar.text + _spare(bar.row) for bar in bars],
            "overlaying": "y",
            "side": "right",
        }
        | {"automargin": True, "ticklabelstandoff": 6},
        **_base_line(sweep, "x"),
        "margin": {"l": 8, "r": 8, "t": 20, "b": 8},
    }
    anchor = {"type": "scatter", "x": [], "y": [], "yaxis": "y2", "hoverinfo": "skip"}
    return {"data": [*traces, anchor], "layout": base_layout() | layout}


def _time_axis(chart: Chart) -> dict[str, Any]:
    """Few ticks, as clock times are wide. The far end is no time, but where endless bars stop."""
    step = math.ceil((chart.last - chart.first) / _MOST_TICKS)
    times = range(chart.first + (chart.origin - chart.first) % step, chart.last, step)
    ticks = {time: clock(time) for time in times}
    if any(bar.high == chart.last for bar in chart.bars):
        ticks = {time: ticks[time] for time in times if time <= chart.last - step}
        ticks[chart.last] = "No plan"
    is_hatched = any(bar.low < bar.high for bar in chart.bars)
    return {
        "range": [chart.first - 0.1, chart.last],
        "tickvals": list(ticks),
        "ticktext": list(ticks.values()),
        "tickfont": {"size": 11},
        "tickangle": 0,
        "title": _axis_title("Everything started by" + " (hatched: unproven)" * is_hatched),
        "zeroline": False,
        "fixedrange": True,
    }


def _spare(row: Row) -> str:
    return "" if row.spare_mw is None else f" · {megawatts(row.spare_mw)} spare"


def _curve(sweep: Sweep) -> Figure:
    rows = [row for row in sweep.rows if is_answered(row)]
    bounded = [row for row in rows if row.status is not Status.INFEASIBLE]
    planned = [row for row in rows if row.restoration_time is not None]
    times = [row.restoration_time or 0 for row in planned]
    bounds = [row.lower_bound for row in bounded]
    base = [sweep.base.restoration_time or 0] if sweep.base and sweep.base.plan else []
    first, last = min([*bounds, *base], default=1), max([*times, *bounds, *base], default=1) + 1
    slots = {row.subject: slot for slot, row in enumerate(sweep.rows)}

    def points(name: str, of: list[Row], y: list[int], **look: Any) -> dict[str, Any]:
        x = [slots[row.subject] for row in of]
        return {"type": "scatter", "name": name, "x": x, "y": y, **look, **_clickable(sweep, of)}

    fatal = [row for row in rows if row.status is Status.INFEASIBLE]
    traces = [
        points(
            "Best plan", planned, times, mode="lines+markers",
            line={"color": theme.ACCENT, "width": 2.5}, marker={"size": 9},
        ),
        points(
            "No plan is sooner than", bounded, bounds, mode="lines+markers",
            line={"color": tinted(_COLOURS[Verdict.LATER], 0.9), "width": 1.5, "dash": "dot"},
            marker={"size": 15, "symbol": "circle-open"},
        ),
        points(
            "No plan exists", fatal, [last] * len(fatal), mode="markers",
            marker={"size": 12, "symbol": "x", "color": _COLOURS[Verdict.NO_PLAN]},
        ),
    ]  # fmt: skip
    # Evenly spaced, since the figures asked for usually grow by factors.
    figures = {
        "tickvals": list(slots.values()),
        "ticktext": [row.label.removesuffix(" MW") for row in sweep.rows],
        "range": [-0.4, len(slots) - 0.6],
        "title": _axis_title(f"{wording.SUBJECT_HEADINGS[sweep.topic]} (MW)"),
        "zeroline": False,
        "fixedrange": True,
    }
    started = {"range": [first - 0.7, last + 0.4], "title": _axis_title("Everything started by")}
    layout = {
        "xaxis": figures,
        "yaxis": clock_axis(last, first=first) | started,
        **_base_line(sweep, "y"),
        "showlegend": True,
    }
    return {"data": traces, "layout": base_layout() | layout}


def _base_line(sweep: Sweep, axis: str) -> dict[str, Any]:
    if sweep.base is None or (time := sweep.base.restoration_time) is None:
        return {}
    across = "y" if axis == "x" else "x"
    ends = {f"{axis}0": time, f"{axis}1": time, f"{across}0": 0, f"{across}1": 1}
    look = {"type": "line", "line": {"color": theme.INK, "width": 1.2, "dash": "dash"}}
    label = {"text": "Base", axis: time, across: 1, "showarrow": False, "yanchor": "bottom"}
    paper = {f"{across}ref": "paper"}
    return {"shapes": [ends | look | paper], "annotations": [label | paper]}


def _clickable(sweep: Sweep, rows: list[Row]) -> dict[str, Any]:
    return {
        "customdata": [row.subject for row in rows],
        "hovertext": [_hover(sweep, row) for row in rows],
        "hoverinfo": "text",
    }


def _hover(sweep: Sweep, row: Row) -> str:
    lines = [f"<b>{plain(row.label)}</b>", wording.effect(sweep, row)]
    if row.restoration_time is not None:
        lines.append(f"Best plan {clock(row.restoration_time)}")
    if row.status is not Status.INFEASIBLE:
        lines.append(f"No sooner than {clock(row.lower_bound)}")
    return "<br>".join([*lines, wrapped(wording.note(sweep, row)), "<i>Click to open it</i>"])


def _axis_title(text: str) -> dict[str, Any]:
    return {"text": text, "font": {"size": 12, "color": theme.MUTED}, "standoff": 6}


def _short(label: str) -> str:
    return plain(label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…") + " "
