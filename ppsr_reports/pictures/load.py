"""The load that is served against time."""

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ppsr_core.case.clock import clock
from ppsr_reports import palette
from ppsr_reports.charts.load import LoadChart
from ppsr_reports.pictures import canvas

# The bands lie above the axes, between these shares of their height.
_STRIP = (1.01, 1.05)
_POINTS_PER_PIXEL = 0.75
_ROOM_UNTIL, _LABEL_INCHES = 0.7, 0.25


def draw_load(chart: LoadChart, figure: Figure) -> None:
    axes, served, marks = figure.subplots(), chart.served, chart.milestones
    axes.fill_between(served.x, served.y, color=served.colour, alpha=0.15, lw=0)
    handles: list[Artist] = [
        canvas.plot(axes, c, linewidth=c.width * _POINTS_PER_PIXEL)[0] for c in chart.curves
    ]
    handles += canvas.event_lines(axes, chart.events)
    canvas.plot(axes, marks, marker="o", markersize=4)
    # Of shares that are reached together, only the largest is named.
    named = {
        period: (mw, note[0])
        for period, mw, note in zip(marks.x, marks.y, marks.notes, strict=True)
    }
    for period, (mw, share) in named.items():
        # Under the curve where there is room, since the other curves lie above it.
        is_late = period > _ROOM_UNTIL * chart.end
        offset = (0, 7) if share == "All" and is_late else (-6, 0) if is_late else (5, -7)
        axes.annotate(
            f"{share} at {clock(period)}", (period, mw), offset, textcoords="offset points",
            ha="right" if is_late else "left", va="center", size=7.5, weight="bold",
            color=marks.colour,
            bbox={"boxstyle": "round,pad=0.15", "fc": palette.SURFACE, "lw": 0, "alpha": 0.85},
        )  # fmt: skip
    for band in chart.bands:
        axes.axvspan(band.left, band.right, *_STRIP, color=band.colour, lw=0, clip_on=False)
    keys = {band.name: Patch(color=band.colour, label=f"{band.name} binds") for band in chart.bands}
    canvas.mw_axes(axes, "Ordinary load", chart.end, figure.get_figwidth() - 1)
    # The last label needs the same room in a low figure as in a tall one.
    axes.set_ylim(0, chart.top * (1 + _LABEL_INCHES / figure.get_figheight()))
    canvas.legend_below(figure, [*handles, *keys.values()])
