"""How the last start moves as a solve goes on."""

from typing import Any

from matplotlib.figure import Figure

from ppsr_core.plan.result import Result
from ppsr_reports import palette
from ppsr_reports.charts.last_start import bounds_chart
from ppsr_reports.pictures import canvas

# The two differ in their strokes as well, as a report may be printed in grey.
_PLANS: dict[str, Any] = {"label": "Best plan found", "color": palette.HEADING, "linestyle": "-"}
_PROOFS: dict[str, Any] = {"label": "No plan is faster", "color": palette.BOUND, "linestyle": "--"}
_ENERGY_PROOFS = _PROOFS | {"label": "No plan leaves less"}


def draw_bounds(result: Result, figure: Figure) -> None:
    """How the best plan and the proof closed in on each other."""
    axes, chart = figure.subplots(), bounds_chart(result.history, result.seconds)
    for series, look in (
        (chart.plans, _PLANS),
        (chart.proofs, _ENERGY_PROOFS if chart.is_energy else _PROOFS),
    ):
        if series.y:
            # A bound of one period holds for every case, and would only flatten the chart.
            first = int(series.y[0] == 1 < series.y[-1])
            shown = series._replace(x=series.x[first:], y=series.y[first:])
            canvas.plot(
                axes, shown, linewidth=1.6, marker="o", markersize=4, markevery=[0, -1], **look
            )
    axes.set_xscale("log")
    axes.set_xticks([at for at, _ in chart.ticks], [text for _, text in chart.ticks])
    axes.set_xticks([], minor=True)
    axes.set_xlim(chart.start, chart.end)
    axes.set_xlabel("Computing time, on a logarithmic scale")
    if chart.is_energy:
        canvas.energy_axis(axes.yaxis)
    else:
        canvas.restoration_time_axis(axes)
    canvas.legend_below(figure, axes.get_lines())
