"""Megawatts over time: the islands' capacity, and the critical load that is served."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import get_args

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ppsr_core.plan.actions import UnitStart
from ppsr_core.plan.schedule import Schedule
from ppsr_reports import palette
from ppsr_reports.charts.curves import island_curves, total_curve
from ppsr_reports.charts.scope import chart_end
from ppsr_reports.charts.shapes import Stroke
from ppsr_reports.pictures.canvas import SMALL, label, legend_below, plot, time_axis, time_line


def draw_capacity(schedule: Schedule, figure: Figure) -> None:
    early, whole = figure.subplots(1, 2)
    inches, last_start = figure.get_figwidth() / 2 - 0.7, schedule.plan.restoration_time
    _island_lines(early, schedule, "Each island, up to the last start", max(last_start, 1), inches)
    curves = island_curves(schedule, schedule.last_period)
    heights, colours = [curve.y for curve in curves], [curve.colour for curve in curves]
    whole.stackplot(curves[0].x, heights, colors=colours, edgecolor=palette.SURFACE, lw=0.3)
    _mw_axes(whole, "All islands, up to full output", schedule.last_period, inches)
    named = curves if len(curves) <= len(palette.ISLANDS) else []
    keys = [Patch(color=curve.colour, label=label(curve.name, 25)) for curve in named]
    legend_below(figure, [*keys, *time_line(whole, "Last start", last_start)])


def draw_early_capacity(schedule: Schedule, figure: Figure) -> None:
    """Each island's spare capacity, over the same span as the schedule."""
    end = chart_end(schedule, printed=True)
    _island_lines(figure.subplots(), schedule, "", end, figure.get_figwidth() - 1)


def draw_totals(schedules: Mapping[str, Schedule], figure: Figure) -> None:
    """The spare capacity of several scenarios, laid over one another."""
    axes = figure.subplots()
    end = max(schedule.last_period for schedule in schedules.values()) + 1
    for name, colour, stroke in zip(schedules, cycle(palette.ISLANDS), cycle(get_args(Stroke))):
        plot(axes, total_curve(schedules[name], end, name, colour, stroke=stroke))
    _mw_axes(axes, "", end, figure.get_figwidth() - 1)
    legend_below(figure, axes.get_lines())


def draw_critical_loads(schedule: Schedule, tightest: Sequence[UnitStart], figure: Figure) -> None:
    """The load served so far and, beside it, the starts that come closest to their deadlines."""
    panels = figure.subplots(1, 2 if tightest else 1, squeeze=False)[0]
    inches = figure.get_figwidth() / len(panels) - 1
    end = schedule.plan.restoration_time + 1
    steps = schedule.load_steps
    demands = [step.unit.cranking_mw for step in steps]
    served = np.bincount([step.start for step in steps], demands, end + 1).cumsum()
    panels[0].fill_between(
        range(end + 1), served, step="post", color=palette.HEADING, alpha=0.15, lw=0
    )
    panels[0].step(range(end + 1), served, where="post", color=palette.HEADING)
    _mw_axes(panels[0], "Critical load served" if tightest else "", end, inches)
    panels[0].set_ylabel("Served (MW)")
    if tightest:
        legend_below(figure, _draw_deadlines(panels[1], schedule, tightest, inches))


def _island_lines(axes: Axes, schedule: Schedule, title: str, end: int, inches: float) -> None:
    for curve in island_curves(schedule, end):
        plot(axes, curve, marker=".", linewidth=1.1, markersize=2)
    _mw_axes(axes, title, end, inches)


def _draw_deadlines(
    axes: Axes, schedule: Schedule, steps: Sequence[UnitStart], inches: float
) -> list[Artist]:
    rows, starts = range(len(steps)), [step.start for step in steps]
    deadlines = [step.unit.latest or 0 for step in steps]
    axes.hlines(rows, starts, deadlines, color=palette.BORDER, linewidth=3)
    handles = [
        *axes.plot(starts, rows, "^", color=palette.HEADING, markersize=5, label="Served"),
        *axes.plot(deadlines, rows, "|", color=palette.BAD_TEXT, ms=11, mew=2, label="Deadline"),
    ]
    names = [f"{step.unit.bus} {schedule.name_of(step.unit)}".strip() for step in steps]
    axes.set_yticks(rows, [label(f"Bus {name}", 22) for name in names], size=SMALL)
    axes.set_ylim(max(len(steps), 4) - 0.3, -0.7)
    axes.set_title("Closest to their deadlines")
    axes.grid(axis="x")
    time_axis(axes, max(deadlines) * 1.05 + 1, inches)
    return list(handles)


def _mw_axes(axes: Axes, title: str, periods: int, inches: float) -> None:
    axes.set_title(title)
    axes.set_ylabel("Spare capacity (MW)")
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(lambda mw, _: f"{mw:,.10g}")
    axes.grid(axis="y")
    time_axis(axes, periods, inches)
