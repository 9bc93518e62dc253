"""A sweep's rows as ranked bars, or as a curve."""

import math
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ppsr_reports import palette
from ppsr_reports.charts.sweeps import CurveChart, Effect, RankedChart
from ppsr_reports.pictures.bounds import PLANS, PROOFS
from ppsr_reports.pictures.canvas import (
    clock_axis,
    label,
    legend_below,
    plot,
    restoration_time_axis,
    time_line,
)

_UNSETTLED: dict[str, Any] = {
    "facecolor": palette.SURFACE,
    "edgecolor": palette.MUTED,
    "hatch": "/////",
    "linewidth": 0.4,
}
_EFFECTS = {
    Effect.NO_PLAN: ("No plan exists", palette.NO_PLAN),
    Effect.LATER: ("Later", palette.BOUND),
    Effect.SOONER: ("Sooner", palette.ISLANDS[0]),
}


def draw_ranking(chart: RankedChart, figure: Figure) -> None:
    axes, places = figure.subplots(), range(len(chart.bars))
    keys: dict[str, Artist] = {}
    for place, bar in enumerate(chart.bars):
        if bar.effect in _EFFECTS:
            name, colour = _EFFECTS[bar.effect]
            axes.barh(place, bar.certain - chart.origin, 0.62, chart.origin, color=colour)
            keys[name] = Patch(label=name, color=colour)
        if bar.high > bar.low:
            axes.barh(place, bar.high - bar.low, 0.62, bar.low, **_UNSETTLED)
            keys["unsettled"] = Patch(label="Not settled", **_UNSETTLED)
        elif bar.effect is not Effect.NO_PLAN:
            axes.plot(bar.certain, place, "o", color=palette.TEXT, markersize=3.5)
    axes.set_yticks(places, [label(bar.row.label, 28) for bar in chart.bars], color=palette.TEXT)
    axes.set_ylim(len(places) - 0.4, -0.6)
    effects = axes.secondary_yaxis("right")
    effects.set_yticks(places, [bar.text for bar in chart.bars], color=palette.TEXT)
    effects.spines["right"].set_visible(False)
    for side in (axes, effects):
        side.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    axes.set_xlim(max(0, chart.first - 1), chart.last)
    axes.set_xlabel("Last start (h:min)")
    clock_axis(axes.xaxis, chart.last - chart.first + 1, figure.get_figwidth() - 3)
    legend_below(figure, [*keys.values(), *time_line(axes, "Base", chart.origin)])


def draw_curve(chart: CurveChart, figure: Figure) -> None:
    axes = figure.subplots()
    handles = plot(axes, chart.plans, marker="o", markersize=4, **PLANS)
    handles += plot(axes, chart.proofs, marker="_", markersize=9, **PROOFS)
    shaded = [
        axes.axvspan(x - 0.5, x + 0.5, facecolor=palette.NO_PLAN, label=chart.no_plan.name)
        for x in chart.no_plan.x
    ]
    step = math.ceil(len(chart.figures) / 12)
    axes.set_xticks(range(0, len(chart.figures), step), chart.figures[::step])
    axes.set_xlim(-0.5, len(chart.figures) - 0.5)
    axes.set_xlabel(chart.title)
    restoration_time_axis(axes)
    legend_below(figure, [*handles, *shaded[:1]])
