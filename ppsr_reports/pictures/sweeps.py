"""A sweep's rows as ranked bars, or as a curve."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ppsr_core.case.clock import clock
from ppsr_core.plan.result import Status
from ppsr_core.sweeps.model import Row, Sweep
from ppsr_core.sweeps.wording import SUBJECT_HEADINGS
from ppsr_reports import theme
from ppsr_reports.charts.sweeps import Chart, Verdict
from ppsr_reports.pictures.canvas import (
    clock_axis,
    label,
    legend_below,
    restoration_time_axis,
)

_NO_PLAN = "#F0C4C0"
_UNSETTLED: dict[str, Any] = {
    "facecolor": "white",
    "edgecolor": theme.MUTED,
    "hatch": "/////",
    "linewidth": 0.4,
}
_VERDICTS = {
    Verdict.NO_PLAN: ("No plan exists", _NO_PLAN),
    Verdict.LATER: ("Later", theme.BOUND),
    Verdict.SOONER: ("Sooner", "#0072B2"),
}


def draw_ranking(chart: Chart, figure: Figure) -> None:
    axes, places = figure.subplots(), range(len(chart.bars))
    keys: dict[str, Artist] = {}
    for place, bar in enumerate(chart.bars):
        if bar.verdict in _VERDICTS:
            name, colour = _VERDICTS[bar.verdict]
            axes.barh(place, bar.certain - chart.origin, 0.62, chart.origin, color=colour)
            keys[name] = Patch(label=name, color=colour)
        if bar.high > bar.low:
            axes.barh(place, bar.high - bar.low, 0.62, bar.low, **_UNSETTLED)
            keys["unsettled"] = Patch(label="Not settled", **_UNSETTLED)
        elif bar.verdict is not Verdict.NO_PLAN:
            axes.plot(bar.certain, place, "o", color=theme.INK, markersize=3.5)
    axes.set_yticks(places, [label(bar.row.label, 28) for bar in chart.bars], color=theme.INK)
    axes.set_ylim(len(places) - 0.4, -0.6)
    effects = axes.secondary_yaxis("right")
    effects.set_yticks(places, [bar.text for bar in chart.bars], color=theme.INK)
    effects.spines["right"].set_visible(False)
    for side in (axes, effects):
        side.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    axes.set_xlim(max(0, chart.first - 1), chart.last)
    axes.set_xlabel("Restoration time (h:min)")
    clock_axis(axes.xaxis, chart.last - chart.first + 1, figure.get_figwidth() - 3)
    if chart.origin:
        name = f"Base, {clock(chart.origin)}"
        keys[name] = axes.axvline(chart.origin, color=theme.INK, ls="--", lw=0.9, label=name)
    legend_below(figure, list(keys.values()))


def draw_curve(sweep: Sweep, rows: Sequence[Row], figure: Figure) -> None:
    """The figures tried are evenly spaced, since they span several orders of size."""
    axes = figure.subplots()
    times = [math.nan if row.restoration_time is None else row.restoration_time for row in rows]
    bounds = [math.nan if row.status is Status.INFEASIBLE else row.lower_bound for row in rows]
    handles: list[Artist] = [
        *axes.plot(times, "o-", color=theme.ACCENT, markersize=4, label="Best plan found"),
        *axes.plot(bounds, "_--", color=theme.BOUND, markersize=9, label="No plan is faster"),
        *_shade_without_plan(axes, rows),
    ]
    shown = range(0, len(rows), math.ceil(len(rows) / 12))
    axes.set_xticks(shown, [rows[place].label.removesuffix(" MW") for place in shown])
    axes.set_xlim(-0.5, len(rows) - 0.5)
    axes.set_xlabel(f"{SUBJECT_HEADINGS[sweep.topic]} (MW)")
    restoration_time_axis(axes)
    legend_below(figure, handles)


def _shade_without_plan(axes: Axes, rows: Sequence[Row]) -> Sequence[Artist]:
    return [
        axes.axvspan(place - 0.5, place + 0.5, facecolor=_NO_PLAN, label="No plan exists")
        for place, row in enumerate(rows)
        if row.status is Status.INFEASIBLE
    ][:1]
