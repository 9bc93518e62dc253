"""Alternatives side by side: a sweep's ranking or curve, and the load of several scenarios."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ppsr_core.case.wording import megawatt_hours
from ppsr_core.plan.bounds import SLACK_MWH
from ppsr_core.plan.schedule import Schedule
from ppsr_core.sweeps.ranking import Effect
from ppsr_reports import palette
from ppsr_reports.charts.load import load_end, served_curve
from ppsr_reports.charts.sweeps import CurveChart, RankedChart, Scale
from ppsr_reports.pictures import canvas

_UNSETTLED: dict[str, Any] = {
    "facecolor": palette.SURFACE,
    "edgecolor": palette.MUTED,
    "hatch": "/////",
    "linewidth": 0.4,
}
# Each one's name in periods, its name in MWh, and its colour.
_EFFECTS = {
    Effect.NO_PLAN: ("No plan exists", "No plan exists", palette.NO_PLAN),
    Effect.LATER: ("Later", "Worse", palette.BOUND),
    Effect.SOONER: ("Sooner", "Better", palette.ISLANDS[0]),
}


def draw_ranking(chart: RankedChart, figure: Figure) -> None:
    axes, places, scale = figure.subplots(), range(len(chart.bars)), chart.scale
    keys: dict[str, Artist] = {}
    for place, bar in enumerate(chart.bars):
        if bar.effect in _EFFECTS:
            name, colour = _EFFECTS[bar.effect][scale.in_mwh], _EFFECTS[bar.effect][-1]
            axes.barh(place, bar.certain - scale.base, 0.62, scale.base, color=colour)
            keys[name] = Patch(label=name, color=colour)
        if bar.high > bar.low:
            axes.barh(place, bar.high - bar.low, 0.62, bar.low, **_UNSETTLED)
            keys["unsettled"] = Patch(label="Not settled", **_UNSETTLED)
        elif bar.effect is not Effect.NO_PLAN:
            axes.plot(bar.certain, place, "o", color=palette.TEXT, markersize=3.5)
    axes.set_yticks(
        places,
        [canvas.label(bar.name, 46) for bar in chart.bars],
        color=palette.TEXT,
    )
    axes.set_ylim(len(places) - 0.4, -0.6)
    effects = axes.secondary_yaxis("right")
    effects.set_yticks(places, [bar.text for bar in chart.bars], color=palette.TEXT)
    effects.spines["right"].set_visible(False)
    for side in (axes, effects):
        side.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    axes.set_xlim(max(0, scale.first - 1), scale.last)
    if scale.in_mwh:
        canvas.energy_axis(axes.xaxis)
        axes.locator_params(axis="x", nbins=3)
        marks = _base_marks(axes.axvline, axes.axvspan, scale)
    else:
        axes.set_xlabel("Last start (h:min)")
        canvas.clock_axis(axes.xaxis, scale.last - scale.first + 1, figure.get_figwidth() - 3)
        marks = canvas.time_line(axes, "Base", int(scale.base))
    canvas.legend_below(figure, [*keys.values(), *marks])


def draw_curve(chart: CurveChart, figure: Figure) -> None:
    axes = figure.subplots()
    handles: list[Artist] = [*canvas.plot(axes, chart.plans, marker="o", markersize=4)]
    handles += canvas.plot(axes, chart.proofs, marker="_", markersize=9, color=palette.BOUND)
    shaded = [
        axes.axvspan(x - 0.5, x + 0.5, facecolor=palette.NO_PLAN, label=chart.no_plan.name)
        for x in chart.no_plan.x
    ]
    step = math.ceil(len(chart.figures) / 12)
    axes.set_xticks(range(0, len(chart.figures), step), chart.figures[::step])
    axes.set_xlim(-0.5, len(chart.figures) - 0.5)
    axes.set_xlabel(chart.title)
    if chart.scale.in_mwh:
        canvas.energy_axis(axes.yaxis)
        handles += _base_marks(axes.axhline, axes.axhspan, chart.scale)
    else:
        canvas.restoration_time_axis(axes)
    canvas.legend_below(figure, [*handles, *shaded[:1]])


def draw_loads(schedules: Mapping[str, Schedule], figure: Figure) -> None:
    axes = figure.subplots()
    curves = {name: schedule.periods.load_curve for name, schedule in schedules.items()}
    end = load_end(*curves.values())
    for name, colour, stroke in zip(curves, palette.ISLANDS, ("solid", "dash"), strict=False):
        canvas.plot(axes, served_curve(curves[name], end, name, colour, stroke=stroke))
    canvas.mw_axes(axes, "Load served", end, figure.get_figwidth() - 1)
    canvas.legend_below(figure, axes.get_lines())


def _base_marks(
    line: Callable[..., Artist], band: Callable[..., Artist], at: Scale
) -> list[Artist]:
    if not at.base:
        return []
    name, ends = f"Base, {megawatt_hours(at.base)}", (at.base - at.noise, at.base + at.noise)
    marks = [line(at.base, label=name, color=palette.TEXT, linestyle="--", linewidth=0.9)]
    if at.noise > SLACK_MWH:
        look = {"color": palette.MUTED, "alpha": 0.15, "linewidth": 0}
        marks.append(band(*ends, label="Noise of the search", **look))
    return marks
