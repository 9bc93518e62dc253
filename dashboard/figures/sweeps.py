"""A sweep's chart. Each point carries its row's subject, so that a click can open it."""

import math

from dashboard.figures import style
from dashboard.figures.style import Figure
from ppsr_core.case.clock import clock
from ppsr_core.case.wording import megawatts
from ppsr_core.sweeps.model import Sweep
from ppsr_core.sweeps.ranking import is_answered
from ppsr_reports import palette
from ppsr_reports.charts.last_start import (
    Effect,
    RankedBar,
    RankedChart,
    curve_chart,
    ranked_chart,
    row_note,
)

# As on the grid, in assets/grid/style.js.
_COLOURS = {Effect.NO_PLAN: palette.BAD, Effect.LATER: palette.DELAY, Effect.SOONER: palette.HINT}
_HATCHING = {"shape": "/", "bgcolor": palette.SURFACE, "size": 5, "solidity": 0.3}
_MOST_BARS = 12
_LEAST_SLOTS = 6
_MOST_TICKS = 3
_LONGEST_LABEL = 28


def chart_of(sweep: Sweep) -> Figure:
    if not any(map(is_answered, sweep.rows)):
        return style.message_figure("Results show here as they come in.")
    return _curve(sweep) if sweep.topic.is_curve else _ranking(sweep)


def _ranking(sweep: Sweep) -> Figure:
    chart = ranked_chart(sweep, _MOST_BARS)
    slots, rows = list(enumerate(chart.bars)), [bar.row for bar in chart.bars]
    colours = [_COLOURS.get(bar.effect, palette.MUTED) for bar in chart.bars]
    hatching = _HATCHING | {"fgcolor": colours}
    traces = [
        # Unseen and full width, so that even a row with no change can be pointed at.
        style.bars([(y, chart.first - 1, chart.last) for y, _ in slots], 0.62, opacity=0),
        style.bars([(y, chart.origin, bar.certain) for y, bar in slots], 0.62, color=colours),
        style.bars(
            [(y, bar.low, bar.high) for y, bar in slots], 0.62, color=colours, pattern=hatching
        ),
    ]
    points = style.pointable((row_note(sweep, row) for row in rows), (row.subject for row in rows))
    anchor = {"type": "scatter", "x": [], "y": [], "yaxis": "y2", "hoverinfo": "skip"}
    span = (max(len(slots), _LEAST_SLOTS) - 0.5, -0.5)
    # A second axis sets each effect in a column of its own, clear of the bars.
    beside = {"overlaying": "y", "side": "right", "automargin": True, "ticklabelstandoff": 6}
    return style.figure(
        [*(each | points for each in traces), anchor],
        xaxis=_time_axis(chart),
        yaxis=style.ticked_axis(enumerate(map(_name, chart.bars)), span, showgrid=False),
        yaxis2=style.ticked_axis(
            enumerate(map(_effect, chart.bars)), span, showgrid=False, **beside
        ),
        margin={"l": 8, "r": 8, "t": 20, "b": 8},
        **_base_line(chart.origin, "x"),
    )


def _time_axis(chart: RankedChart) -> Figure:
    """Few ticks, as clock times are wide. The far end is no time, but where endless bars stop."""
    step = math.ceil((chart.last - chart.first) / _MOST_TICKS)
    times = range(chart.first + (chart.origin - chart.first) % step, chart.last, step)
    ticks = [(time, clock(time)) for time in times]
    if any(bar.high == chart.last for bar in chart.bars):
        ticks = [*(tick for tick in ticks if tick[0] <= chart.last - step), (chart.last, "No plan")]
    is_hatched = any(bar.low < bar.high for bar in chart.bars)
    title = _title("Everything started by" + " (hatched: unproven)" * is_hatched)
    span = (chart.first - 0.1, chart.last)
    return style.ticked_axis(ticks, span, tickfont={"size": 11}, tickangle=0, title=title)


def _curve(sweep: Sweep) -> Figure:
    chart = curve_chart(sweep)
    times = style.clock_axis(chart.last, first=chart.first, title=_title("Everything started by"))
    span = (-0.4, len(chart.figures) - 0.6)
    return style.figure(
        map(style.trace, (chart.plans, chart.proofs, chart.no_plan)),
        xaxis=style.ticked_axis(enumerate(chart.figures), span, title=_title(chart.title)),
        yaxis=times | {"range": [chart.first - 0.7, chart.last + 0.4]},
        showlegend=True,
        **_base_line(chart.base, "y"),
    )


def _base_line(time: int, axis: str) -> Figure:
    if not time:
        return {}
    other = "y" if axis == "x" else "x"
    label = {"text": "Base", axis: time, other: 1, f"{other}ref": "paper", "yanchor": "bottom"}
    line = style.guide_line(time, axis, dash="dash")
    return {"shapes": [line], "annotations": [label | {"showarrow": False}]}


def _title(text: str) -> Figure:
    return {"text": text, "font": {"size": 12, "color": palette.MUTED}, "standoff": 6}


def _name(bar: RankedBar) -> str:
    name = bar.row.label.removeprefix("black-start ")
    return f"{name} " if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}… "


def _effect(bar: RankedBar) -> str:
    spare = bar.row.spare_mw
    return bar.text if spare is None else f"{bar.text} · {megawatts(spare)} spare"
