"""The two bounds stepping toward each other, each step with its reason."""

import math
from collections.abc import Sequence

from dashboard.figures.style import (
    Figure,
    clock_axis,
    figure,
    key_above,
    margins_for,
    message_figure,
    ticked_axis,
    trace,
)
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
    seconds_span = (math.log10(chart.start), math.log10(chart.end))
    return figure(
        (trace(series) | {"cliponaxis": False} for series in (chart.plans, chart.proofs)),
        xaxis=ticked_axis(chart.ticks, seconds_span, type="log", automargin=False),
        yaxis=axis | {"range": [low - 0.5, high], "automargin": False},
        annotations=[_key(chart)],
        margin=margins_for(axis["ticktext"], ["s"], top=26, bottom=22),
        shapes=[_GAP | dict(zip(("x0", "x1", "y0", "y1"), gap, strict=True)) for gap in chart.gaps],
    )


def _key(chart: BoundsChart) -> Figure:
    """Each line's name and latest level, above the chart. One text cannot overlap itself."""
    names = [
        f"<span style='color:{line.colour}'>{symbol} {line.name} <b>{clock(line.y[-1])}</b></span>"
        for symbol, line in (("●", chart.plans), ("◆", chart.proofs))
        if line.y
    ]
    return key_above("   ".join(names), yshift=5)
