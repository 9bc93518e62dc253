"""A plan over time: its starts, its MW, and its voltages and Mvar."""

from collections.abc import Callable, Mapping, Sequence
from itertools import cycle
from typing import get_args

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ppsr_core.case.wording import capitalised
from ppsr_core.plan.actions import Phase, UnitStart
from ppsr_core.plan.schedule import Schedule
from ppsr_reports import palette
from ppsr_reports.charts.schedule import (
    PHASE_TINTS,
    Gantt,
    chart_end,
    event_times,
    island_curves,
    island_gantt,
    total_curve,
    whole_gantt,
)
from ppsr_reports.charts.shapes import Positions, Series, Stroke
from ppsr_reports.content.names import NamedSchedule
from ppsr_reports.pictures import canvas
from ppsr_reports.pictures.maps import draw_cranking_paths

# What the legend and the time axis take from a figure's height.
_MARGINS_INCHES = 1.0


def draw_schedule(schedule: Schedule, figure: Figure) -> None:
    axes = figure.subplots()
    gantt = whole_gantt(
        schedule, (figure.get_figheight() - _MARGINS_INCHES) * canvas.POINTS_PER_INCH
    )
    handles = _draw_gantt(axes, schedule, gantt, figure.get_figwidth() - 1)
    last_named, names = -canvas.SMALL, {}
    for row in gantt.rows:
        axes.axhline(row.top + row.height, color=palette.BORDER, linewidth=0.5)
        if row.middle - last_named > canvas.SMALL * 1.4:
            last_named, names[row.middle] = row.middle, canvas.label(row.label, 25)
    axes.set_yticks(list(names), list(names.values()), size=canvas.SMALL, color=palette.TEXT)
    axes.set_ylim(gantt.height, 0)
    if gantt.loads:
        handles.append(canvas.mark_key("Critical loads", "^"))
    canvas.legend_below(
        figure, handles + canvas.time_line(axes, "Last start", schedule.plan.restoration_time)
    )


def draw_island(schedule: NamedSchedule, positions: Positions, island: str, figure: Figure) -> None:
    """One island's cranking paths beside its own schedule."""
    width, height = figure.get_size_inches()
    map_axes, axes = figure.subplots(1, 2, width_ratios=(1.4, 1))
    area = width / 2 * (height - _MARGINS_INCHES) * 0.7
    grid, handles = draw_cranking_paths(map_axes, area, schedule, positions, island)
    points = (height - _MARGINS_INCHES - 0.2) * canvas.POINTS_PER_INCH
    gantt = island_gantt(schedule, island, points, schedule.names.short)
    handles += _draw_gantt(axes, schedule, gantt, width / 2 - 1)
    row_height = gantt.rows[0].height
    names = {row.middle: canvas.label(row.label, 28) for row in gantt.rows if row.height >= 5.5}
    size = min(canvas.SMALL, max(5.0, row_height * 0.85))
    axes.set_yticks(list(names), list(names.values()), size=size, color=palette.TEXT)
    axes.set_ylim(max(points, gantt.height), -0.2 * row_height)
    for side, marker in (("earliest", ">"), ("latest", "<")):
        if ends := [(period, lane.y) for lane, _, period in gantt.windows(side, gantt.bars)]:
            axes.plot(*zip(*ends, strict=True), marker, color=palette.TEXT, markersize=4)
            handles.append(canvas.mark_key(f"{side.capitalize()} start", marker))
    last = next(i.restoration_time for i in schedule.plan.islands if i.black_start == island)
    canvas.legend_below(figure, handles + canvas.time_line(axes, "Last start", last))
    canvas.settle_layout(figure)
    grid.draw_labels(name_islands=False, by_station=True)


def _draw_gantt(axes: Axes, schedule: Schedule, gantt: Gantt, inches: float) -> list[Artist]:
    """Draws a Gantt whose y is in points, and returns the legend's entries for the phases."""
    # Gaps would wash out the thinnest bars.
    has_gaps = all(lane.thickness > 2.5 for lane in gantt.bars[:1])
    shapes, fills = [], []
    for phase, tint in PHASE_TINTS.items():
        for lane, left, right in gantt.spans(phase):
            half = lane.thickness * (0.4 if has_gaps else 0.5)
            upper, lower = lane.y - half, lane.y + half
            shapes.append([(left, upper), (right, upper), (right, lower), (left, lower)])
            fills.append(to_rgba(gantt.colours[lane.row.island], tint))
    for lane, left, right in gantt.outages:
        upper, lower = lane.y - lane.thickness / 4, lane.y + lane.thickness / 4
        shapes.append([(left, upper), (right, upper), (right, lower), (left, lower)])
        fills.append(out := to_rgba(palette.BAD, 0.25))
    axes.add_collection(PolyCollection(shapes, facecolors=fills, lw=0, antialiased=has_gaps))
    if loads := gantt.loads:
        axes.scatter(
            [lane.steps[0].start for lane in loads], [lane.y for lane in loads], marker="^",
            s=(0.6 * loads[0].thickness) ** 2, c=[gantt.colours[lane.row.island] for lane in loads],
            edgecolors=palette.SURFACE, linewidths=0.3, zorder=3,
        )  # fmt: skip
    canvas.time_axis(axes, gantt.end, inches)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    names = {Phase.FULL_OUTPUT: schedule.full_output_words}
    handles: list[Artist] = [
        Patch(fc=to_rgba(palette.MUTED, tint), label=names.get(p, p))
        for p, tint in PHASE_TINTS.items()
    ]
    if gantt.outages:
        handles.append(Patch(fc=out, label="Out of service"))
    if cuts := [(at, lane.y) for lane, at in gantt.cuts]:
        handles += axes.plot(*zip(*cuts, strict=True), "x", c=palette.BAD, ms=4, label="Stopped")
    return handles + canvas.event_lines(axes, gantt.events)


def draw_capacity(schedule: Schedule, figure: Figure) -> None:
    early, whole = figure.subplots(1, 2)
    inches, last_start = figure.get_figwidth() / 2 - 0.7, schedule.plan.restoration_time
    _island_lines(
        early, schedule, "Each island, up to the last start", max(schedule.last_change, 1), inches
    )
    curves = island_curves(schedule, schedule.last_period)
    heights, colours = [curve.y for curve in curves], [curve.colour for curve in curves]
    whole.stackplot(curves[0].x, heights, colors=colours, edgecolor=palette.SURFACE, lw=0.3)
    _mw_axes(whole, "All islands, up to full output", schedule.last_period, inches)
    named = curves if len(curves) <= len(palette.ISLANDS) else []
    keys = [Patch(color=curve.colour, label=canvas.label(curve.name, 25)) for curve in named]
    lines = canvas.time_line(whole, "Last start", last_start)
    canvas.legend_below(figure, [*keys, *lines, *canvas.event_lines(whole, event_times(schedule))])


def draw_early_capacity(schedule: Schedule, figure: Figure) -> None:
    """Each island's spare capacity, over the same span as the schedule."""
    end = chart_end(schedule, printed=True)
    _island_lines(figure.subplots(), schedule, "", end, figure.get_figwidth() - 1)


def draw_totals(schedules: Mapping[str, Schedule], figure: Figure) -> None:
    """The spare capacity of several scenarios, laid over one another."""
    axes = figure.subplots()
    end = max(schedule.last_period for schedule in schedules.values()) + 1
    for name, colour, stroke in zip(schedules, cycle(palette.ISLANDS), cycle(get_args(Stroke))):
        canvas.plot(axes, total_curve(schedules[name], end, name, colour, stroke=stroke))
    _mw_axes(axes, "", end, figure.get_figwidth() - 1)
    canvas.legend_below(figure, axes.get_lines())


def draw_critical_loads(
    schedule: NamedSchedule, tightest: Sequence[UnitStart], figure: Figure
) -> None:
    """The load served so far and, beside it, the starts that come closest to their deadlines."""
    panels = figure.subplots(1, 2 if tightest else 1, squeeze=False)[0]
    inches = figure.get_figwidth() / len(panels) - 1
    end = schedule.last_change + 1
    served = np.zeros(end + 1)
    for step in (step for step in schedule.history if step.is_load):
        served[step.start : schedule.replay.stops.get(step)] += step.unit.cranking_mw
    panels[0].fill_between(
        range(end + 1), served, step="post", color=palette.HEADING, alpha=0.15, lw=0
    )
    panels[0].step(range(end + 1), served, where="post", color=palette.HEADING)
    _mw_axes(panels[0], "Critical load served" if tightest else "", end, inches)
    panels[0].set_ylabel("Served (MW)")
    if tightest:
        canvas.legend_below(figure, _draw_deadlines(panels[1], schedule, tightest, inches))


def _island_lines(axes: Axes, schedule: Schedule, title: str, end: int, inches: float) -> None:
    for curve in island_curves(schedule, end):
        canvas.plot(axes, curve, marker=".", linewidth=1.1, markersize=2)
    canvas.event_lines(axes, event_times(schedule))
    _mw_axes(axes, title, end, inches)


def _draw_deadlines(
    axes: Axes, schedule: NamedSchedule, steps: Sequence[UnitStart], inches: float
) -> list[Artist]:
    rows, starts = range(len(steps)), [step.start for step in steps]
    deadlines = [step.unit.latest or 0 for step in steps]
    axes.hlines(rows, starts, deadlines, color=palette.BORDER, linewidth=3)
    handles = [
        *axes.plot(starts, rows, "^", color=palette.HEADING, markersize=5, label="Served"),
        *axes.plot(deadlines, rows, "|", color=palette.BAD_TEXT, ms=11, mew=2, label="Deadline"),
    ]
    names = (capitalised(schedule.names.short(step.unit)) for step in steps)
    axes.set_yticks(rows, [canvas.label(name, 22) for name in names], size=canvas.SMALL)
    axes.set_ylim(max(len(steps), 4) - 0.3, -0.7)
    axes.set_title("Closest to their deadlines")
    axes.grid(axis="x")
    canvas.time_axis(axes, max(deadlines + starts) * 1.05 + 1, inches)
    return list(handles)


def _mw_axes(axes: Axes, title: str, periods: int, inches: float) -> None:
    axes.set_title(title)
    canvas.mw_axes(axes, "Spare capacity", periods, inches)


def draw_ac(limit_charts: Callable[[], Mapping[str, Sequence[Series]]], figure: Figure) -> None:
    """Voltages and Mvar against their limits."""
    charts, panels = limit_charts(), figure.subplots(1, 2)
    titles = ("Highest and lowest voltage", "What the running units give")
    for axes, title, unit in zip(panels, titles, charts, strict=True):
        for series in charts[unit]:
            canvas.plot(axes, series)
        axes.set_title(title)
        axes.set_ylabel(unit)
        axes.grid(axis="y")
        canvas.time_axis(axes, charts[unit][0].x[-1] + 1, figure.get_figwidth() / 2 - 0.7)
    canvas.legend_below(
        figure,
        [*panels[0].get_lines()[2:4], canvas.legend_key("Limits", palette.BAD, linestyle="--")],
    )
