"""Megawatts over time: the islands' capacity, and the critical load that is served."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ppsr_core.case.clock import clock
from ppsr_core.plan.schedule import Schedule, Step
from ppsr_reports import theme
from ppsr_reports.charts.time_axis import chart_end
from ppsr_reports.palette import PALETTE, island_colours
from ppsr_reports.pictures.canvas import SMALL, label, legend_below, time_axis

_LINE_STYLES = ("-", "--", "-.", ":")


def draw_capacity(schedule: Schedule, figure: Figure) -> None:
    early, whole = figure.subplots(1, 2)
    inches, end = figure.get_figwidth() / 2 - 0.7, schedule.last_period
    last_start = max(schedule.plan.restoration_time, 1)
    curves = schedule.spare
    colours = [island_colours(schedule.case)[island] for island in curves]
    periods = np.arange(1, end + 1)
    _island_lines(early, schedule, last_start)
    _mw_axes(early, "Each island, up to the last start", last_start, inches)
    whole.stackplot(periods, list(curves.values()), colors=colours, edgecolor="white", lw=0.3)
    _mw_axes(whole, "All islands, up to full output", end, inches)
    handles: list[Artist] = []
    if len(curves) <= len(PALETTE):
        handles = [
            Patch(color=c, label=f"Island {label(i)}") for i, c in zip(curves, colours, strict=True)
        ]
    name = f"Last start, {clock(schedule.plan.restoration_time)}"
    line = whole.axvline(schedule.plan.restoration_time, color=theme.INK, ls="--", lw=0.9)
    line.set_label(name)
    legend_below(figure, [*handles, line])


def draw_early_capacity(schedule: Schedule, figure: Figure) -> None:
    """Each island's spare capacity, over the same span as the schedule."""
    axes = figure.subplots()
    _island_lines(axes, schedule, chart_end(schedule))
    _mw_axes(axes, "", chart_end(schedule), figure.get_figwidth() - 1)


def draw_totals(schedules: Mapping[str, Schedule], figure: Figure) -> None:
    """The spare capacity of several scenarios, laid over one another."""
    axes = figure.subplots()
    end = max(schedule.last_period for schedule in schedules.values()) + 1
    for place, (name, schedule) in enumerate(schedules.items()):
        total = np.sum(list(schedule.spare.values()), axis=0)
        axes.plot(
            np.arange(1, end + 1), np.pad(total, (0, end - len(total)), mode="edge"),
            color=PALETTE[place % len(PALETTE)], linestyle=_LINE_STYLES[place % len(_LINE_STYLES)],
            # matplotlib leaves a label that begins with an underscore out of a legend.
            label=f" {label(name, 32)}",
        )  # fmt: skip
    _mw_axes(axes, "", end, figure.get_figwidth() - 1)
    legend_below(figure, axes.get_lines())


def draw_critical_loads(schedule: Schedule, tightest: Sequence[Step], figure: Figure) -> None:
    """The load served so far and, beside it, the starts that come closest to their deadlines."""
    panels = figure.subplots(1, 2 if tightest else 1, squeeze=False)[0]
    inches = figure.get_figwidth() / len(panels) - 1
    end = schedule.plan.restoration_time + 1
    steps = schedule.load_steps
    demands = [step.unit.cranking_mw for step in steps]
    served = np.bincount([step.start for step in steps], demands, end + 1).cumsum()
    panels[0].fill_between(
        range(end + 1), served, step="post", color=theme.ACCENT, alpha=0.15, lw=0
    )
    panels[0].step(range(end + 1), served, where="post", color=theme.ACCENT)
    _mw_axes(panels[0], "Critical load served" if tightest else "", end, inches)
    panels[0].set_ylabel("Served (MW)")
    if tightest:
        legend_below(figure, _draw_deadlines(panels[1], schedule, tightest, inches))


def _island_lines(axes: Axes, schedule: Schedule, end: int) -> None:
    for island, curve in schedule.spare.items():
        shown, colour = curve[:end], island_colours(schedule.case)[island]
        axes.plot(np.arange(1, len(shown) + 1), shown, ".-", color=colour, lw=1.1, ms=2)


def _draw_deadlines(
    axes: Axes, schedule: Schedule, steps: Sequence[Step], inches: float
) -> list[Artist]:
    rows, starts = range(len(steps)), [step.start for step in steps]
    deadlines = [step.unit.latest or 0 for step in steps]
    axes.hlines(rows, starts, deadlines, color=theme.RULE, linewidth=3)
    handles = [
        *axes.plot(starts, rows, "^", color=theme.ACCENT, markersize=5, label="Served"),
        *axes.plot(deadlines, rows, "|", color=theme.ALERT, ms=11, mew=2, label="Deadline"),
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
