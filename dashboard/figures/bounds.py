"""The two bounds stepping toward each other, each step with its reason."""

from collections.abc import Sequence

from dashboard.figures.style import Figure, clock_axis, figure, message_figure, trace
from ppsr_core.case.clock import clock
from ppsr_core.plan.result import BoundStep
from ppsr_reports.charts.bounds import BoundsChart, bounds_chart
from ppsr_reports.palette import CHANGED, tinted

_GAP = {"type": "rect", "fillcolor": tinted(CHANGED, 0.16), "line": {"width": 0}, "layer": "below"}


def bounds_figure(history: Sequence[BoundStep], seconds: float) -> Figure:
    chart = bounds_chart(history, seconds)
    if not (levels := [*chart.plans.y, *chart.proofs.y]):
        return message_figure("No bounds yet.")
    low, high = min(levels) - 1, max(levels) + 1
    axis = clock_axis(high, first=max(low, 1), most_ticks=4, ticklabelstandoff=7)
    return figure(
        (trace(series) | {"cliponaxis": False} for series in (chart.plans, chart.proofs)),
        xaxis={"range": [0, chart.end], "ticksuffix": " s", "nticks": 6, "zeroline": False},
        yaxis=axis | {"range": [low - 0.5, high]},
        annotations=[_key(chart)],
        margin={"l": 40, "r": 12, "t": 26, "b": 8},
        shapes=[_GAP | dict(zip(("x0", "x1", "y0", "y1"), gap, strict=True)) for gap in chart.gaps],
    )


def _key(chart: BoundsChart) -> Figure:
    """Each line's name and latest level, above the chart. One text cannot overlap itself."""
    names = [
        f"<span style='color:{line.colour}'>{symbol} {line.name} <b>{clock(line.y[-1])}</b></span>"
        for symbol, line in (("●", chart.plans), ("◆", chart.proofs))
        if line.y
    ]
    place = {"xref": "paper", "x": 1, "xanchor": "right", "yref": "paper", "y": 1, "yshift": 5}
    return {"text": "   ".join(names), "yanchor": "bottom", "showarrow": False, **place}
