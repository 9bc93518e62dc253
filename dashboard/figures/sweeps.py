"""A sweep's chart. Each point carries its row's subject, so that a click can open it."""

import math

from dashboard.figures import style
from dashboard.figures.style import Figure
from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.plan.bounds import SLACK_MWH
from ppsr_core.sweeps.model import Sweep
from ppsr_core.sweeps.ranking import Effect, is_answered
from ppsr_reports import palette
from ppsr_reports.charts.sweeps import (
    RankedBar,
    RankedChart,
    Scale,
    curve_chart,
    ranked_chart,
    row_note,
)
from ppsr_reports.text import shortened

# As on the grid, in assets/grid/style.js.
_COLOURS = {Effect.NO_PLAN: palette.BAD, Effect.LATER: palette.DELAY, Effect.SOONER: palette.HINT}
_HATCHING = {"shape": "/", "bgcolor": palette.SURFACE, "size": 5, "solidity": 0.3}
_NOISE = {"fillcolor": palette.tinted(palette.MUTED, 0.15), "line": {"width": 0}, "layer": "below"}
_MOST_BARS = 12
_LEAST_SLOTS = 6
_MOST_TICKS = 3
_LONGEST_LABEL = 28


def chart_of(sweep: Sweep, longest_label: int = _LONGEST_LABEL) -> Figure:
    if not any(map(is_answered, sweep.rows)):
        return style.message_figure("Results show here as they come in.")
    return _curve(sweep) if sweep.topic.is_curve else _ranking(sweep, longest_label)


def _ranking(sweep: Sweep, longest_label: int) -> Figure:
    chart = ranked_chart(sweep, _MOST_BARS)
    slots, rows = list(enumerate(chart.bars)), [bar.row for bar in chart.bars]
    colours = [_COLOURS.get(bar.effect, palette.MUTED) for bar in chart.bars]
    hatching = _HATCHING | {"fgcolor": colours}
    traces = [
        # Unseen and full width, so that even a row with no change can be pointed at.
        style.bars(
            [(y, chart.scale.first - 1, chart.scale.last) for y, _ in slots], 0.62, opacity=0
        ),
        style.bars([(y, chart.scale.base, bar.certain) for y, bar in slots], 0.62, color=colours),
        style.bars(
            [(y, bar.low, bar.high) for y, bar in slots], 0.62, color=colours, pattern=hatching
        ),
    ]
    points = style.pointable((row_note(sweep, row) for row in rows), (row.subject for row in rows))
    names = (_name(bar, longest_label) for bar in chart.bars)
    anchor = {"type": "scatter", "x": [], "y": [], "yaxis": "y2", "hoverinfo": "skip"}
    span = (max(len(slots), _LEAST_SLOTS) - 0.5, -0.5)
    # A second axis sets each effect in a column of its own, clear of the bars.
    beside = {"overlaying": "y", "side": "right", "automargin": True, "ticklabelstandoff": 6}
    return style.figure(
        [*(each | points for each in traces), anchor],
        xaxis=_energy_axis(chart.scale) if chart.scale.in_mwh else _time_axis(chart),
        yaxis=style.ticked_axis(enumerate(names), span, showgrid=False),
        yaxis2=style.ticked_axis(
            enumerate(map(_effect, chart.bars)), span, showgrid=False, **beside
        ),
        margin={"l": 8, "r": 8, "t": 20, "b": 8},
        **_base_line(chart.scale, "x"),
    )


def _time_axis(chart: RankedChart) -> Figure:
    """Few and short ticks, as the bars get little width. The far end is where endless bars stop."""
    base, first, last = map(int, (chart.scale.base, chart.scale.first, chart.scale.last))
    step = math.ceil((last - first) / _MOST_TICKS)
    times = range(first + (base - first) % step, last, step)
    ticks = [(time, "{}:{:02}".format(*divmod(time * MINUTES_PER_PERIOD, 60))) for time in times]
    if any(bar.high == last for bar in chart.bars):
        ticks = [*(tick for tick in ticks if tick[0] <= last - step), (last, "None")]
    is_hatched = any(bar.low < bar.high for bar in chart.bars)
    title = _title("Last start (h:min" + "; hatched: unproven" * is_hatched + ")")
    return style.ticked_axis(
        ticks, (first - 0.1, last), tickfont={"size": 11}, tickangle=0, title=title
    )


def _energy_axis(scale: Scale) -> Figure:
    look = {"fixedrange": True, "zeroline": False, "tickformat": ",~f", "tickfont": {"size": 11}}
    title = _title("MWh unserved" + " (shaded: noise)" * (scale.noise > SLACK_MWH))
    return look | {
        "range": [scale.first, scale.last],
        "tickangle": 0,
        "ticklabelstandoff": 3,
        "title": title,
    }


def _curve(sweep: Sweep) -> Figure:
    chart = curve_chart(sweep)
    first, last = chart.scale.first, chart.scale.last
    if chart.scale.in_mwh:
        levels = _energy_axis(chart.scale._replace(last=last + (last - first) / 20))
    else:
        levels = style.clock_axis(
            int(last), first=int(first), title=_title("Everything started by")
        )
        levels["range"] = [first - 0.7, last + 0.4]
    span = (-0.4, len(chart.figures) - 0.6)
    return style.figure(
        map(style.trace, (chart.plans, chart.proofs, chart.no_plan)),
        xaxis=style.ticked_axis(enumerate(chart.figures), span, title=_title(chart.title)),
        yaxis=levels,
        showlegend=True,
        **_base_line(chart.scale, "y"),
    )


def _base_line(scale: Scale, axis: str) -> Figure:
    if not (at := scale.base):
        return {}
    other = "y" if axis == "x" else "x"
    label = {"text": "Base", axis: at, other: 1, f"{other}ref": "paper", "yanchor": "bottom"}
    shapes = [style.guide_line(at, axis, dash="dash")]
    if scale.noise > SLACK_MWH:
        shapes.append(style.across(axis, at - scale.noise, at + scale.noise, **_NOISE))
    return {"shapes": shapes, "annotations": [label | {"showarrow": False}]}


def _title(text: str) -> Figure:
    return {"text": text, "font": {"size": 12, "color": palette.MUTED}, "standoff": 6}


def _name(bar: RankedBar, longest: int) -> str:
    return shortened(bar.name, longest) + " "


def _effect(bar: RankedBar) -> str:
    return shortened(bar.text.split("; ")[0], _LONGEST_LABEL)
