"""An island's voltages and Mvar against their limits."""

from matplotlib.figure import Figure

from ppsr_core.plan.ac_check import AcCheck
from ppsr_reports.charts.ac import mvar_chart, voltage_chart
from ppsr_reports.palette import island_colours
from ppsr_reports.pictures.canvas import legend_below, legend_key, plot, time_axis


def draw_ac(check: AcCheck, island: str, figure: Figure) -> None:
    readings, colour = check.readings(island), island_colours(check.case)[island]
    charts = {
        "Highest and lowest voltage": voltage_chart(readings, check.limits, colour),
        "What the running units give": mvar_chart(readings, colour),
    }
    for axes, (title, chart) in zip(figure.subplots(1, 2), charts.items(), strict=True):
        for series in chart.series:
            plot(axes, series)
        axes.set_title(title)
        axes.set_ylabel(chart.unit)
        axes.grid(axis="y")
        time_axis(axes, readings[-1].period + 1, figure.get_figwidth() / 2 - 0.7)
    legend_below(figure, [legend_key("Limits", chart.limits[0].colour, linestyle="--")])
