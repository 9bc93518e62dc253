"""Turn a picture into PNG or SVG, and the few things that all charts share."""

import math
import textwrap
import threading
import warnings
from collections.abc import Sequence
from io import BytesIO
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock
from ppsr_reports import palette
from ppsr_reports.charts.shapes import Series
from ppsr_reports.content.blocks import Picture
from ppsr_reports.fonts import MAIN_FAMILY, fallback_fonts, in_main_font
from ppsr_reports.text import plain, shortened

POINTS_PER_INCH = 72
DOTS_PER_INCH = 200
SMALL = 7.0

_STROKES = {"solid": "-", "dash": "--", "dashdot": "-.", "dot": ":", None: "none"}
_STYLE: dict[Any, Any] = {
    "font.family": [MAIN_FAMILY, "sans-serif"],
    "font.size": 8.0,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": "standard",
    "text.color": palette.TEXT,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.edgecolor": palette.MUTED,
    "axes.labelcolor": palette.MUTED,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "grid.color": palette.BORDER,
    "grid.linewidth": 0.5,
    "xtick.color": palette.MUTED,
    "ytick.color": palette.MUTED,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "ppsr",
}
# matplotlib's settings belong to the process, and a server makes several reports at once.
_DRAWING = threading.Lock()


def render(
    picture: Picture, image_format: str, size: tuple[float, float], caption: Sequence[str] = ()
) -> tuple[bytes, Figure]:
    """The file, and the figure as it was laid out. `size` is in inches.

    A figure that travels alone needs a `caption`: its title, its source and the caveat.
    That adds to its height.
    """
    file = BytesIO()
    with _DRAWING, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        figure = Figure(figsize=size, dpi=DOTS_PER_INCH, layout="constrained")
        FigureCanvasAgg(figure)
        if caption:
            _draw_caption(figure, caption)
        picture.draw(figure)
        settle_layout(figure)
        options: dict[str, Any] = {"metadata": {"Date": None}} if image_format == "svg" else {}
        figure.savefig(file, format=image_format, dpi=DOTS_PER_INCH, **options)
    return file.getvalue(), figure


def label(name: str, most: int = 18) -> str:
    return shortened(plain(name), most)


def clock_axis(axis: Axis, periods: float, inches: float) -> None:
    """Tick an axis of periods in hours and minutes, as densely as its length allows."""
    least = periods / max(inches / 0.42, 2)
    step = next((s for s in (1, 2, 3, 6, 12, 24) if s >= least), 24 * math.ceil(least / 24))
    axis.set_major_locator(MultipleLocator(step))
    axis.set_major_formatter(FuncFormatter(_hours_and_minutes))


def time_axis(axes: Axes, periods: float, inches: float) -> None:
    axes.set_xlim(0, periods)
    axes.set_xlabel("Time (h:min)")
    clock_axis(axes.xaxis, periods, inches)


def mw_axes(axes: Axes, quantity: str, periods: int, inches: float) -> None:
    """Call once the curves are drawn."""
    axes.set_ylabel(f"{quantity} (MW)")
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(lambda mw, _: f"{mw:,.10g}")
    axes.grid(axis="y")
    time_axis(axes, periods, inches)


def restoration_time_axis(axes: Axes) -> None:
    """Call once the curves are drawn."""
    low, high = axes.get_ylim()
    axes.set_ylim(max(0, low - 1), high + 1)
    axes.set_ylabel("Last start")
    axes.yaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 3, 6, 10]))
    axes.yaxis.set_major_formatter(lambda periods, _: clock(round(periods)))
    axes.grid(axis="y")


def energy_axis(axis: Axis) -> None:
    axis.set_label_text("Unserved energy (MWh)")
    axis.set_major_locator(MaxNLocator(5, integer=True))
    axis.set_major_formatter("{x:,.0f}")
    axis.grid()


def plot(axes: Axes, series: Series, **style: Any) -> list[Line2D]:
    """The series as a line. `style` overrides its look."""
    look: dict[str, Any] = {
        # matplotlib leaves a label that begins with an underscore out of a legend.
        "label": f" {label(series.name, 32)}",
        "color": series.colour,
        "linestyle": _STROKES[series.stroke],
        "drawstyle": "steps-post" if series.stepped else "default",
    }
    return axes.plot(series.x, series.y, **(look | style))


def time_line(axes: Axes, name: str, period: int) -> list[Artist]:
    """Marks a time other than 0, and returns the legend's entry for it."""
    look: dict[str, Any] = {"color": palette.TEXT, "linestyle": "--", "linewidth": 0.9}
    return [axes.axvline(period, label=f"{name}, {clock(period)}", **look)] if period else []


def event_lines(axes: Axes, times: Sequence[float]) -> list[Artist]:
    """Returns one entry for the legend, if there is any event."""
    look: dict[str, Any] = {"color": palette.BAD, "linestyle": "--", "linewidth": 0.9}
    lines: list[Artist] = [axes.axvline(at, label="Event", **look) for at in times]
    return lines[:1]


def legend_key(name: str, color: str = palette.MUTED, **style: Any) -> Line2D:
    return Line2D([], [], label=name, color=color, solid_capstyle="butt", **style)


def mark_key(name: str, marker: str, size: float = 4.5, **style: Any) -> Line2D:
    return legend_key(name, marker=marker, markersize=size, linestyle="none", **style)


def legend_below(figure: Figure, handles: Sequence[Artist]) -> None:
    """As many columns as fit, in rows of equal length."""
    if not handles:
        return
    widths = [0.36 + 0.059 * len(str(handle.get_label())) for handle in handles]
    columns = len(handles)
    while columns > 1 and sum(map(max, np.array_split(widths, columns))) > figure.get_figwidth():
        columns -= 1
    columns = math.ceil(len(handles) / math.ceil(len(handles) / columns))
    figure.legend(
        handles=handles, loc="outside lower center", ncols=columns, columnspacing=1.2,
        handlelength=1.6, handletextpad=0.5,
    )  # fmt: skip


def settle_layout(figure: Figure) -> None:
    """Fix the axes where they are, so that labels can be placed by their size on paper."""
    _use_fallback_fonts(figure)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    # With no engine left, saving draws the figure once instead of twice.
    figure.set_layout_engine(None)


def _draw_caption(figure: Figure, caption: Sequence[str]) -> None:
    width, height = figure.get_size_inches()
    looks = (
        (12, "bold", palette.HEADING),
        (8.5, "normal", palette.TEXT),
        (SMALL, "normal", palette.MUTED),
    )
    lines = [
        (line, look)
        for text, look in zip(caption, looks, strict=True)
        for line in textwrap.wrap(
            plain(text), int(width * POINTS_PER_INCH / (0.62 * look[0])), max_lines=3
        )
    ]
    depths = np.cumsum([1.6 * size / POINTS_PER_INCH for _, (size, _, _) in lines])
    figure.set_figheight(whole := height + depths[-1] + 0.15)
    for (line, (size, weight, colour)), inches in zip(lines, depths, strict=True):
        figure.text(0.01, 1 - inches / whole, line, size=size, weight=weight, color=colour)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, height / whole))


def _hours_and_minutes(period: float, _place: int) -> str:
    hours, minutes = divmod(round(period * MINUTES_PER_PERIOD), 60)
    return f"{hours}:{minutes:02}"


def _use_fallback_fonts(figure: Figure) -> None:
    for text in figure.findobj(Text):
        foreign = (c for c in text.get_text() if not c.isascii() and not in_main_font(c))
        fonts = [font.name for c in foreign if (font := next(fallback_fonts(c), None))]
        if fonts:
            text.set_fontfamily([MAIN_FAMILY, *dict.fromkeys(fonts), "sans-serif"])
