"""The page's line charts: MW, voltage and Mvar over time, and the bounds of a solve."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from dashboard.figures import style
from dashboard.figures.style import Figure
from ppsr_core.case.clock import clock
from ppsr_core.case.wording import counted
from ppsr_core.plan.result import BoundStep
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.charts.last_start import BoundsChart, bounds_chart
from ppsr_reports.charts.schedule import (
    charted_islands,
    earlier_supply,
    event_times,
    island_curves,
    supply_curves,
    unit_curves,
)
from ppsr_reports.charts.shapes import Series
from ppsr_reports.palette import CHANGED, tinted

By = Literal["supply", "island", "unit"]

_MOST_UNITS = 60
_LONGEST_TAG = 6
# Labels at the curves' ends keep this share of the height apart.
_LABEL_ROOM = 0.09
_GAP = {"type": "rect", "fillcolor": tinted(CHANGED, 0.16), "line": {"width": 0}, "layer": "below"}


def curves_figure(
    schedule: Schedule,
    by: By = "supply",
    island: str | None = None,
    unit: str | None = None,
    full_ramp: bool = False,
) -> Figure:
    """Up to the last start, unless it is the `full_ramp`. The `island` and the `unit` stand out."""
    plan = schedule.plan
    full_ramp |= plan.full_load is not None
    end = max(schedule.last_change, 2, schedule.last_period * full_ramp)
    if by == "unit":
        curves = unit_curves(schedule, end, island, unit)
        key = f"The {_MOST_UNITS} largest units" if len(curves) > _MOST_UNITS else "Each unit"
        curves = curves[:_MOST_UNITS]
    elif by == "island":
        curves = island_curves(schedule, end, charted_islands(plan, island), island)
        key = f"Spare in {len(curves)} of {counted(len(plan.islands), 'island')}"
        key = "Each system, until it joins another" if plan.full_load else key
    else:
        curves = supply_curves(schedule, end, island)
        whose = style.plain(f"Island {island}:" if island else "All islands:")
        key = f"{whose}  {curve_key(curves)}"
    before = earlier_supply(schedule, end, island) if by == "supply" else []
    if not (curves := curves + before):
        return style.message_figure("No unit starts here.")
    # The axis runs a little past the curves, and its last tick may have one more digit.
    widest = f"{1.1 * max(max(curve.y) for curve in curves):,.0f} MW"
    tags = [curve.tag[:_LONGEST_TAG] or "00" for curve in curves]
    drawn = mw_figure(
        curves,
        "",
        xaxis=style.clock_axis(
            end, most_ticks=3 if full_ramp else 3.6, automargin=False, ticklabelstandoff=5
        ),
        margin=style.margins_for([f"{widest} "], tags, top=22, bottom=26),
        shapes=[style.guide_line(plan.restoration_time), *style.event_lines(event_times(schedule))],
        annotations=[style.key_above(key), *_end_labels(curves)],
        meta={"keys": [[each.name, each.colour, each.stroke] for each in before]},
    )
    drawn["layout"]["yaxis"]["automargin"] = False
    return drawn


def curve_key(curves: Sequence[Series]) -> str:
    strokes = (("━" if each.stroke == "solid" else "╍", each) for each in curves)
    return "  ".join(f"<span style='color:{c.colour}'>{s}</span> {c.name}" for s, c in strokes)


def mw_figure(curves: Sequence[Series], title: str, **layout: Any) -> Figure:
    """Without a title, each tick carries the unit."""
    axis = {"rangemode": "tozero", "tickformat": ",~f", "fixedrange": True}
    named = {"title": {"text": title, "standoff": 6}}
    bare = {"ticksuffix": " MW", "ticklabelstandoff": 8}
    traces = map(_mw_trace, sorted(curves, key=lambda curve: not curve.faint))
    return style.figure(traces, yaxis=axis | (named if title else bare), **layout)


def _mw_trace(curve: Series) -> Figure:
    note = f"<b>{style.plain(curve.name)}</b><br>%{{y:,.1f}} MW at %{{text}}<extra></extra>"
    times = [clock(period) for period in curve.x]
    return style.trace(curve) | {"text": times, "hovertemplate": note, "hoverinfo": "all"}


def _end_labels(curves: list[Series]) -> Iterator[Figure]:
    """Names for those who cannot tell the colours apart, as many as there is room for."""
    room = _LABEL_ROOM * max(max(map(abs, curve.y)) for curve in curves)
    taken: list[float] = []
    for curve in curves:
        places = (curve.y[-1] + room * shift for shift in (0, 0.5, -0.5, 1, -1))
        free = (y for y in places if all(abs(y - other) >= room for other in taken))
        if curve.tag and not curve.faint and (y := next(free, None)) is not None:
            taken.append(y)
            text = style.plain(curve.tag[:_LONGEST_TAG])
            yield {"x": curve.x[-1], "y": y, "text": text, "xanchor": "left", "showarrow": False}


def ac_figure(charts: Mapping[str, list[Series]], subject: str, *, of_voltage: bool) -> Figure:
    """The voltages or Mvar of an island or a system against their limits."""
    unit = "pu" if of_voltage else "Mvar"
    series = charts[unit]
    title = {"text": style.plain(f"{subject} ({unit})"), "standoff": 6}
    # The first two are the limits, which need one key between them.
    keys = [[each.name, each.colour, each.stroke or "cross"] for each in (*series[2:], series[0])]
    return style.figure(
        map(style.trace, series),
        xaxis=style.clock_axis(series[0].x[-1] + 1, most_ticks=3),
        yaxis={"title": title, "fixedrange": True},
        meta={"keys": keys},
    )


def bounds_figure(history: Sequence[BoundStep], seconds: float) -> Figure:
    """The two bounds stepping toward each other, each step with its reason."""
    chart = bounds_chart(history, seconds)
    if not (levels := [*chart.plans.y, *chart.proofs.y]):
        return style.message_figure("No bounds yet.")
    if chart.is_energy:
        axis = _energy_axis(min(levels), max(levels))
    else:
        low, high = min(levels) - 1, max(levels) + 1
        axis = style.clock_axis(high, first=max(low, 1), most_ticks=4) | {
            "range": [low - 0.5, high]
        }
    seconds_span = (math.log10(chart.start), math.log10(chart.end))
    return style.figure(
        (style.trace(series) | {"cliponaxis": False} for series in (chart.plans, chart.proofs)),
        xaxis=style.ticked_axis(chart.ticks, seconds_span, type="log", automargin=False),
        yaxis=axis | {"ticklabelstandoff": 7, "automargin": False},
        annotations=[_bounds_key(chart)],
        margin=style.margins_for(
            axis.get("ticktext") or [f"{max(levels):,.0f}  "], ["s"], top=26, bottom=22
        ),
        shapes=[_GAP | dict(zip(("x0", "x1", "y0", "y1"), gap, strict=True)) for gap in chart.gaps],
    )


def _energy_axis(least: float, most: float) -> Figure:
    room = max(0.08 * (most - least), 0.01 * most)
    return {
        "range": [least - room, most + room],
        "tickformat": ",~f",
        "nticks": 6,
        "fixedrange": True,
    }


def _bounds_key(chart: BoundsChart) -> Figure:
    """Each line's name and latest level, above the chart. One text cannot overlap itself."""
    names = [
        f"<span style='color:{line.colour}'>{symbol} {line.name} "
        f"<b>{chart.words(line.y[-1])}</b></span>"
        for symbol, line in (("●", chart.plans), ("◆", chart.proofs))
        if line.y
    ]
    text = "   ".join(names)
    return style.key_above(text.replace(" MWh", "", len(names) - 1), yshift=5)
