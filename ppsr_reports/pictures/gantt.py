"""When each unit cranks, ramps and gives its full output."""

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ppsr_core.plan.schedule import Schedule
from ppsr_reports import palette
from ppsr_reports.charts.gantt import PHASE_TINTS, Gantt, island_gantt, whole_gantt
from ppsr_reports.charts.shapes import Positions
from ppsr_reports.pictures.canvas import (
    POINTS_PER_INCH,
    SMALL,
    label,
    legend_below,
    legend_key,
    settle_layout,
    time_axis,
    time_line,
)
from ppsr_reports.pictures.maps import draw_cranking_paths

# What the legend and the time axis take from a figure's height.
_MARGINS_INCHES = 1.0


def draw_schedule(schedule: Schedule, figure: Figure) -> None:
    axes = figure.subplots()
    gantt = whole_gantt(schedule, (figure.get_figheight() - _MARGINS_INCHES) * POINTS_PER_INCH)
    handles = _draw(axes, gantt, figure.get_figwidth() - 1)
    last_named, names = -SMALL, {}
    for row in gantt.rows:
        axes.axhline(row.top + row.height, color=palette.BORDER, linewidth=0.5)
        if row.middle - last_named > SMALL * 1.4:
            last_named, names[row.middle] = row.middle, label(row.label, 25)
    axes.set_yticks(list(names), list(names.values()), size=SMALL, color=palette.TEXT)
    axes.set_ylim(gantt.height, 0)
    if gantt.loads:
        handles.append(_mark_key("Critical loads", "^"))
    legend_below(figure, handles + time_line(axes, "Last start", schedule.plan.restoration_time))


def draw_island(schedule: Schedule, positions: Positions, island: str, figure: Figure) -> None:
    """One island's cranking paths beside its own schedule."""
    width, height = figure.get_size_inches()
    map_axes, axes = figure.subplots(1, 2, width_ratios=(1.4, 1))
    area = width / 2 * (height - _MARGINS_INCHES) * 0.7
    grid, handles = draw_cranking_paths(map_axes, area, schedule, positions, island)
    points = (height - _MARGINS_INCHES - 0.2) * POINTS_PER_INCH
    gantt = island_gantt(schedule, island, points)
    handles += _draw(axes, gantt, width / 2 - 1)
    row_height = gantt.rows[0].height
    names = {row.middle: label(row.label, 19) for row in gantt.rows if row.height >= 5.5}
    size = min(SMALL, max(5.0, row_height * 0.85))
    axes.set_yticks(list(names), list(names.values()), size=size, color=palette.TEXT)
    axes.set_ylim(max(points, gantt.height), -0.2 * row_height)
    for side, marker in (("earliest", ">"), ("latest", "<")):
        if ends := [(period, lane.y) for lane, _, period in gantt.windows(side, gantt.bars)]:
            axes.plot(*zip(*ends, strict=True), marker, color=palette.TEXT, markersize=4)
            handles.append(_mark_key(f"{side.capitalize()} start", marker))
    last = next(i.restoration_time for i in schedule.plan.islands if i.black_start == island)
    legend_below(figure, handles + time_line(axes, "Last start", last))
    settle_layout(figure)
    grid.draw_labels(name_islands=False)


def _draw(axes: Axes, gantt: Gantt, inches: float) -> list[Artist]:
    """Draws a Gantt whose y is in points, and returns the legend's entries for the phases."""
    # Gaps would wash out the thinnest bars.
    has_gaps = gantt.bars[0].thickness > 2.5
    shapes, fills = [], []
    for phase, tint in PHASE_TINTS.items():
        for lane, left, right in gantt.spans(phase):
            half = lane.thickness * (0.4 if has_gaps else 0.5)
            upper, lower = lane.y - half, lane.y + half
            shapes.append([(left, upper), (right, upper), (right, lower), (left, lower)])
            fills.append(to_rgba(gantt.colours[lane.row.island], tint))
    axes.add_collection(PolyCollection(shapes, facecolors=fills, lw=0, antialiased=has_gaps))
    if loads := gantt.loads:
        axes.scatter(
            [lane.steps[0].start for lane in loads], [lane.y for lane in loads], marker="^",
            s=(0.6 * loads[0].thickness) ** 2, c=[gantt.colours[lane.row.island] for lane in loads],
            edgecolors=palette.SURFACE, linewidths=0.3, zorder=3,
        )  # fmt: skip
    time_axis(axes, gantt.end, inches)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    return [Patch(fc=to_rgba(palette.MUTED, tint), label=p) for p, tint in PHASE_TINTS.items()]


def _mark_key(name: str, marker: str) -> Artist:
    return legend_key(name, marker=marker, markersize=4.5, linestyle="none")
