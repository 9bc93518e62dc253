"""MW over time, on the page."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

from dashboard.figures.style import (
    Figure,
    clock_axis,
    figure,
    guide_line,
    key_above,
    margins_for,
    plain,
    trace,
)
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.case.wording import counted
from ppsr_core.plan.model import Plan
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.charts.curves import island_curves, supply_curves, unit_curves
from ppsr_reports.charts.scope import charted_islands
from ppsr_reports.charts.shapes import Guide, Series

By = Literal["supply", "island", "unit"]

_MOST_UNITS = 60
_LONGEST_TAG = 6
# Labels at the curves' ends keep this share of the height apart.
_LABEL_ROOM = 0.09


def curves_figure(
    case: Case,
    plan: Plan,
    by: By = "supply",
    island: str | None = None,
    unit: str | None = None,
    full_ramp: bool = False,
) -> Figure:
    """Up to the last start, unless it is the `full_ramp`. The `island` and the `unit` stand out."""
    schedule = Schedule(case, plan)
    end = max(plan.restoration_time, 2, schedule.last_period * full_ramp)
    if by == "unit":
        curves = unit_curves(schedule, end, island, unit)
        key = f"The {_MOST_UNITS} largest units" if len(curves) > _MOST_UNITS else "Each unit"
        curves = curves[:_MOST_UNITS]
    elif by == "island":
        curves = island_curves(schedule, end, charted_islands(plan, island), island)
        key = f"Spare in {len(curves)} of {counted(len(plan.islands), 'island')}"
    else:
        curves = supply_curves(schedule, end, island)
        names = (f"<span style='color:{each.colour}'>━</span> {each.name}" for each in curves)
        key = "  ".join([plain(f"Island {island}:" if island else "All islands:"), *names])
    widest = f"{max(max(curve.y) for curve in curves):,.0f} MW"
    tags = [curve.tag[:_LONGEST_TAG] or "00" for curve in curves]
    drawn = mw_figure(
        curves,
        "",
        xaxis=clock_axis(
            end, most_ticks=3 if full_ramp else 3.6, automargin=False, ticklabelstandoff=5
        ),
        margin=margins_for([f"{widest} "], tags, top=22, bottom=26),
        shapes=[guide_line(Guide("Last start", plan.restoration_time))],
        annotations=[key_above(key), *_end_labels(curves)],
    )
    drawn["layout"]["yaxis"]["automargin"] = False
    return drawn


def mw_figure(curves: Sequence[Series], title: str, **layout: Any) -> Figure:
    """Without a title, each tick carries the unit."""
    axis = {"rangemode": "tozero", "tickformat": ",~f", "fixedrange": True}
    named = {"title": {"text": title, "standoff": 6}}
    bare = {"ticksuffix": " MW", "ticklabelstandoff": 8}
    traces = map(_mw_trace, sorted(curves, key=lambda curve: not curve.faint))
    return figure(traces, yaxis=axis | (named if title else bare), **layout)


def _mw_trace(curve: Series) -> Figure:
    note = f"<b>{plain(curve.name)}</b><br>%{{y:,.1f}} MW at %{{text}}<extra></extra>"
    times = [clock(period) for period in curve.x]
    return trace(curve) | {"text": times, "hovertemplate": note, "hoverinfo": "all"}


def _end_labels(curves: list[Series]) -> Iterator[Figure]:
    """Names for those who cannot tell the colours apart, as many as there is room for."""
    room = _LABEL_ROOM * max(max(map(abs, curve.y)) for curve in curves)
    taken: list[float] = []
    for curve in curves:
        places = (curve.y[-1] + room * shift for shift in (0, 0.5, -0.5, 1, -1))
        free = (y for y in places if all(abs(y - other) >= room for other in taken))
        if curve.tag and not curve.faint and (y := next(free, None)) is not None:
            taken.append(y)
            text = plain(curve.tag[:_LONGEST_TAG])
            yield {"x": curve.x[-1], "y": y, "text": text, "xanchor": "left", "showarrow": False}
