"""The load served against time, on the page."""

from collections.abc import Iterable, Iterator, Sequence

from dashboard.figures import style
from dashboard.figures.curves import curve_key, mw_figure
from dashboard.figures.style import Figure
from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.plan.load_curve import LoadCurve
from ppsr_core.plan.result import EnergyBound
from ppsr_core.plan.schedule import Schedule
from ppsr_reports import palette
from ppsr_reports.charts.load import (
    HEADROOM,
    LoadChart,
    end_after,
    held,
    load_chart,
    served_curve,
    whole_load,
)

# The strip of stretches lies under the curves, and has this share of the chart's height.
_STRIP = 0.085
# A stretch has room for its name once each letter has this share of the time axis.
_LETTER = 0.02


def load_figure(schedule: Schedule, bound: EnergyBound | None, island: str | None = None) -> Figure:
    """With an `island`, the load at its buses gets a curve too."""
    chart, case, plan = load_chart(schedule, bound), schedule.case, schedule.plan
    curves = chart.curves
    if island:
        own = [each for each in plan.pickups if plan.island_of[each.bus] == island]
        look = f"Island {island}", palette.island_colours(case)[island]
        curves.append(served_curve(LoadCurve(case, own), chart.end, *look, stroke="dashdot"))
    drawn = mw_figure(
        curves,
        "",
        xaxis=style.clock_axis(chart.end, most_ticks=5.5, automargin=False, ticklabelstandoff=3),
        margin=style.margins_for([f"{chart.top:,.0f} MW "], ["0"], top=4, bottom=22),
        annotations=list(_labels(chart)),
        shapes=style.event_lines(chart.events),
    )
    drawn["data"] += [_strip(chart), style.trace(chart.milestones)]
    drawn["layout"]["yaxis"] |= {"range": [-_STRIP * chart.top, chart.top], "automargin": False}
    drawn["layout"]["meta"] = {"keys": [[each.name, each.colour, each.stroke] for each in curves]}
    return drawn


def load_comparison(
    own: Sequence[float], best: Sequence[float], load_mw: float, marks: Iterable[tuple[float, str]]
) -> Figure:
    """A trainee's MW from period 1 on, beside the best. `marks` names minutes."""
    end, top = end_after(max(len(own), len(best))), HEADROOM * max(load_mw, 1)
    curves = [
        held("You", own, end, palette.ACCENT, filled=True),
        held("Best found", best, end, palette.GOOD, stroke="dash"),
        whole_load(load_mw, end),
    ]
    names = {minute / MINUTES_PER_PERIOD: name for minute, name in marks}
    look = {"y": top, "xanchor": "left", "yanchor": "top", "showarrow": False}
    drawn = mw_figure(
        curves,
        "",
        xaxis=style.clock_axis(end, most_ticks=7, ticklabelstandoff=6),
        margin={"t": 22, "r": 16, "b": 0, "l": 0},
        shapes=[style.guide_line(at, colour=palette.BAD) for at in names],
        annotations=[
            style.key_above(curve_key(curves)),
            *(look | {"x": at, "text": name} for at, name in names.items()),
        ],
    )
    drawn["layout"]["yaxis"]["range"] = [0, top]
    return drawn


def _strip(chart: LoadChart) -> Figure:
    bands, depth = chart.bands, _STRIP * chart.top
    bars = style.bars(
        [(-0.55 * depth, band.left, band.right) for band in bands],
        0.9 * depth,
        color=[palette.tinted(band.colour, 0.45) for band in bands],
    )
    notes = style.pointable(((band.name, band.sentence) for band in bands), ())
    return bars | notes | {"name": "What binds"}


def _labels(chart: LoadChart) -> Iterator[Figure]:
    look = {"showarrow": False, "font": {"size": 11}}
    marks = chart.milestones
    # Of shares that are reached together, the largest is named.
    named = {x: (y, note[0]) for x, y, note in zip(marks.x, marks.y, marks.notes, strict=True)}
    for x, (y, text) in named.items():
        yield look | {
            "x": x,
            "y": y,
            "text": text,
            "xanchor": "left",
            "yanchor": "top",
            "xshift": 2,
        }
    for name, left, right, _, _ in chart.bands:
        if right - left >= _LETTER * len(name) * chart.end:
            yield look | {"x": (left + right) / 2, "y": -0.55 * _STRIP * chart.top, "text": name}
