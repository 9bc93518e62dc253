"""When each unit cranks, ramps and gives its full output."""

from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Kind
from ppsr_core.plan.schedule import Schedule, Step
from ppsr_reports import theme
from ppsr_reports.charts.time_axis import chart_end
from ppsr_reports.palette import island_colours
from ppsr_reports.pictures.canvas import (
    POINTS_PER_INCH,
    SMALL,
    label,
    legend_below,
    settle_layout,
    time_axis,
)
from ppsr_reports.pictures.grid_map import Positions
from ppsr_reports.pictures.maps import draw_cranking_paths

_PHASES = (("Cranking", 0.28), ("Ramping", 0.6), ("Full output", 1.0))
# What the legend and the time axis take from a figure's height.
_MARGINS_INCHES = 1.0
_FEWEST_ROWS = 10


def draw_schedule(schedule: Schedule, figure: Figure) -> None:
    """A band for each island: a thin bar for each unit, and one row for all its critical loads."""
    axes = figure.subplots()
    end = chart_end(schedule)
    bars = {island: _with_bars(steps) for island, steps in schedule.steps_of.items()}
    height = (figure.get_figheight() - _MARGINS_INCHES) * POINTS_PER_INCH
    load_row = min(7.0, height / len(bars) / 3)
    bar_row = (height - 2 * load_row * len(bars)) / sum(map(len, bars.values()))
    top, last_named, names = 0.0, -SMALL, {}
    for island, steps in schedule.steps_of.items():
        colour, first = island_colours(schedule.case)[island], top + load_row / 2
        _draw_bars(axes, bars[island], first, bar_row, end, colour, bar_row)
        loads_at = first + bar_row * len(bars[island]) + load_row * 0.75
        _draw_loads(axes, steps, loads_at, load_row * 0.6, colour)
        bottom = loads_at + load_row * 0.75
        axes.axhline(bottom, color=theme.RULE, linewidth=0.5)
        if (middle := (top + bottom) / 2) - last_named > SMALL * 1.4:
            last_named, names[middle] = middle, f"Island {label(island)}"
        top = bottom
    axes.set_ylim(top, 0)
    axes.set_yticks(list(names), list(names.values()), size=SMALL, color=theme.INK)
    last_start = _finish(axes, schedule.plan.restoration_time, end, figure.get_figwidth() - 1)
    handles = _phase_keys()
    if schedule.load_steps:
        handles.append(_mark_key("Critical loads", "^"))
    legend_below(figure, [*handles, *last_start])


def draw_island(schedule: Schedule, positions: Positions, island: str, figure: Figure) -> None:
    """One island's cranking paths beside its own schedule."""
    width, height = figure.get_size_inches()
    map_axes, axes = figure.subplots(1, 2, width_ratios=(1.4, 1))
    area = width / 2 * (height - _MARGINS_INCHES) * 0.7
    grid, handles = draw_cranking_paths(map_axes, area, schedule, positions, island)
    steps, colour = schedule.steps_of[island], island_colours(schedule.case)[island]
    bars, end = _with_bars(steps), chart_end(schedule)
    rows = max(len(bars) + 1.5, _FEWEST_ROWS)
    names = {}
    row_height = (height - _MARGINS_INCHES - 0.2) * POINTS_PER_INCH / rows
    _draw_bars(axes, bars, 0, 1, end, colour, row_height)
    if row_height >= 5.5:
        names = {row + 0.5: f"Unit {label(step.unit.id, 14)}" for row, step in enumerate(bars)}
    if len(bars) < len(steps):
        loads_at = len(bars) + max(0.7, 6 / row_height)
        _draw_loads(axes, steps, loads_at, 4.5, colour)
        names[loads_at] = "Critical loads"
        rows = max(rows, loads_at + 5 / row_height)
    axes.set_ylim(rows, -0.2)
    size = min(SMALL, max(5.0, row_height * 0.85))
    axes.set_yticks(list(names), list(names.values()), size=size, color=theme.INK)
    last = max((s.start for s in steps if s.unit.kind is not Kind.BLACK_START), default=0)
    last_start = _finish(axes, last, end, width / 2 - 1)
    legend_below(figure, [*handles, *_phase_keys(), *_draw_windows(axes, bars, end), *last_start])
    settle_layout(figure)
    grid.draw_labels(name_islands=False)


def _with_bars(steps: Sequence[Step]) -> list[Step]:
    return [step for step in steps if step.unit.kind is not Kind.CRITICAL_LOAD]


def _draw_bars(
    axes: Axes, steps: Sequence[Step], top: float, row: float, end: int, colour: str, points: float
) -> None:
    """`points` is a row's height on paper. Gaps would wash out the thinnest bars."""
    shapes, fills, gap = [], [], 0.1 if points > 2.5 else 0.0
    for place, step in enumerate(steps):
        upper, lower = top + (place + gap) * row, top + (place + 1 - gap) * row
        edges = (step.start, step.cranked, step.at_full_output, end)
        for (_, tint), left, right in zip(_PHASES, edges, edges[1:], strict=False):
            shapes.append([(left, upper), (right, upper), (right, lower), (left, lower)])
            fills.append(to_rgba(colour, tint))
    axes.add_collection(PolyCollection(shapes, facecolors=fills, linewidths=0, antialiased=gap > 0))


def _draw_loads(axes: Axes, steps: Sequence[Step], y: float, size: float, colour: str) -> None:
    periods = sorted({s.start for s in steps if s.unit.kind is Kind.CRITICAL_LOAD})
    axes.plot(
        periods, [y] * len(periods), "^", color=colour, markersize=size, markeredgecolor="white",
        markeredgewidth=0.3, zorder=3,
    )  # fmt: skip


def _draw_windows(axes: Axes, steps: Sequence[Step], last: int) -> list[Artist]:
    handles: list[Artist] = []
    for end, marker in (("earliest", ">"), ("latest", "<")):
        marks = [(getattr(step.unit, end), row + 0.5) for row, step in enumerate(steps)]
        if marks := [(period, y) for period, y in marks if period is not None and period < last]:
            axes.plot(*zip(*marks, strict=True), marker, color=theme.INK, markersize=4)
            handles.append(_mark_key(f"{end.capitalize()} start", marker))
    return handles


def _finish(axes: Axes, last_start: int, end: int, inches: float) -> list[Artist]:
    time_axis(axes, end, inches)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    if not last_start:
        return []
    name = f"Last start, {clock(last_start)}"
    return [axes.axvline(last_start, color=theme.INK, linestyle="--", linewidth=0.9, label=name)]


def _phase_keys() -> list[Artist]:
    return [Patch(facecolor=to_rgba(theme.MUTED, tint), label=name) for name, tint in _PHASES]


def _mark_key(name: str, marker: str) -> Line2D:
    return Line2D([], [], color=theme.MUTED, marker=marker, markersize=4.5, ls="none", label=name)
