"""An island's voltages or Mvar against their limits, on the page."""

from dashboard.figures.style import Figure, clock_axis, figure, message_figure, plain, trace
from ppsr_core.plan.ac_check import AcCheck
from ppsr_reports.charts.ac import mvar_chart, voltage_chart
from ppsr_reports.palette import island_colours


def ac_figure(check: AcCheck, island: str, *, of_voltage: bool) -> Figure:
    if not (readings := check.readings(island)):
        why = "no power flow was found" if check.faults.get(island) else "it starts nothing"
        return message_figure(f"Island {island} has no AC state: {why}.")
    colour = island_colours(check.case)[island]
    chart = (
        voltage_chart(readings, check.limits, colour)
        if of_voltage
        else mvar_chart(readings, colour)
    )
    title = {"text": plain(f"Island {island} ({chart.unit})"), "standoff": 6}
    # The first two are the limits, which need one key between them.
    return figure(
        (trace(s) | {"showlegend": bool(place and s.x)} for place, s in enumerate(chart.series)),
        xaxis=clock_axis(readings[-1].period + 1, most_ticks=3),
        yaxis={"title": title, "fixedrange": True},
        showlegend=True,
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 10}},
    )
