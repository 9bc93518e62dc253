"""How the last start moves: as a solve goes on, and from row to row of a sweep."""

import math
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ppsr_core.plan.result import Result
from ppsr_reports import palette
from ppsr_reports.charts.last_start import CurveChart, Effect, RankedChart, bounds_chart
from ppsr_reports.pictures import canvas

# The two differ in their strokes as well, as a report may be printed in grey.
_PLANS: dict[str, Any] = {"label": "Best plan found", "color": palette.HEADING, "linestyle": "-"}
_PROOFS: dict[str, Any] = {"label": "No plan is faster", "color": palette.BOUND, "linestyle": "--"}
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


def draw_bounds(result: Result, figure: Figure) -> None:
    """How the best plan and the proof closed in on each other."""
    axes, chart = figure.subplots(), bounds_chart(result.history, result.seconds)
    for series, look in ((chart.plans, _PLANS), (chart.proofs, _PROOFS)):
        if series.y:
            # A bound of one period holds for every case, and would only flatten the chart.
            first = int(series.y[0] == 1 < series.y[-1])
            shown = series._replace(x=series.x[first:], y=series.y[first:])
            canvas.plot(
                axes, shown, linewidth=1.6, marker="o", markersize=4, markevery=[0, -1], **look
            )
    axes.set_xscale("log")
    axes.set_xticks([at for at, _ in chart.ticks], [text for _, text in chart.ticks])
    axes.set_xticks([], minor=True)
    axes.set_xlim(chart.start, chart.end)
    axes.set_xlabel("Computing time, on a logarithmic scale")
    canvas.restoration_time_axis(axes)
    canvas.legend_below(figure, axes.get_lines())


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
    axes.set_yticks(
        places, [canvas.label(bar.row.label, 28) for bar in chart.bars], color=palette.TEXT
    )
    axes.set_ylim(len(places) - 0.4, -0.6)
    effects = axes.secondary_yaxis("right")
    effects.set_yticks(places, [bar.text for bar in chart.bars], color=palette.TEXT)
    effects.spines["right"].set_visible(False)
    for side in (axes, effects):
        side.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    axes.set_xlim(max(0, chart.first - 1), chart.last)
    axes.set_xlabel("Last start (h:min)")
    canvas.clock_axis(axes.xaxis, chart.last - chart.first + 1, figure.get_figwidth() - 3)
    canvas.legend_below(figure, [*keys.values(), *canvas.time_line(axes, "Base", chart.origin)])


def draw_curve(chart: CurveChart, figure: Figure) -> None:
    axes = figure.subplots()
    handles = canvas.plot(axes, chart.plans, marker="o", markersize=4, **_PLANS)
    handles += canvas.plot(axes, chart.proofs, marker="_", markersize=9, **_PROOFS)
    shaded = [
        axes.axvspan(x - 0.5, x + 0.5, facecolor=palette.NO_PLAN, label=chart.no_plan.name)
        for x in chart.no_plan.x
    ]
    step = math.ceil(len(chart.figures) / 12)
    axes.set_xticks(range(0, len(chart.figures), step), chart.figures[::step])
    axes.set_xlim(-0.5, len(chart.figures) - 0.5)
    axes.set_xlabel(chart.title)
    canvas.restoration_time_axis(axes)
    canvas.legend_below(figure, [*handles, *shaded[:1]])
