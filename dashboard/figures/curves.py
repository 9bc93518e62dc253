"""MW over time, on the page."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

from dashboard.figures.style import Figure, clock_axis, figure, guide_line, plain, trace
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.plan.model import Plan
from ppsr_core.plan.schedule import Schedule
from ppsr_reports import palette
from ppsr_reports.charts.curves import island_curves, total_curve, unit_curves
from ppsr_reports.charts.scope import chart_end, charted_islands
from ppsr_reports.charts.shapes import Guide, Series

By = Literal["island", "unit", "total"]

_MOST_UNITS = 60
# Labels at the curves' ends keep this share of the height apart.
_LABEL_ROOM = 0.065


def curves_figure(
    case: Case, plan: Plan, by: By = "island", island: str | None = None, unit: str | None = None
) -> Figure:
    """The `island` and the `unit` stand out."""
    schedule = Schedule(case, plan)
    end, title = chart_end(schedule), "Spare MW"
    if by == "unit":
        curves = unit_curves(schedule, end, island, unit)
        cut = f" ({_MOST_UNITS} largest)" if len(curves) > _MOST_UNITS else ""
        curves, title = curves[:_MOST_UNITS], f"MW{cut}"
    elif by == "island":
        curves = island_curves(schedule, end, charted_islands(plan, island), island)
        title += f" ({len(curves)} islands)" * (len(curves) < len(plan.islands))
    else:
        curves = [total_curve(schedule, end, "All islands", palette.TEXT, filled=True)]
    return mw_figure(
        curves,
        title,
        xaxis=clock_axis(end, most_ticks=3),
        margin={"l": 8, "r": 42, "t": 8, "b": 8},
        shapes=[guide_line(Guide("Last start", plan.restoration_time))],
        annotations=list(_end_labels(curves)),
    )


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
            text = plain(curve.tag[:6])
            yield {"x": curve.x[-1], "y": y, "text": text, "xanchor": "left", "showarrow": False}
