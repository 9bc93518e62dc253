"""The look that all charts share, and their shapes as Plotly takes them.

Figures are plain dictionaries: plotly.graph_objects would spend longer checking a large Gantt
than the solver spends on its plan.
"""

import html
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from ppsr_core.case.clock import clock
from ppsr_reports import palette
from ppsr_reports.charts.shapes import Series

Figure = dict[str, Any]

FONT = "Inter, -apple-system, 'Segoe UI', Roboto, 'Liberation Sans', Arial, sans-serif"

_TICK_STEPS = (1, 2, 3, 6, 12, 24, 48, 96, 288, 576)
_LONGEST_LINE = 52
_LETTER_PX = {" ": 3, "i": 4, "l": 4, "m": 10, "▲": 11, "■": 10}
_AXIS = {"gridcolor": palette.GRIDLINE, "zerolinecolor": palette.MUTED, "automargin": True}
_LAYOUT = {
    "template": {"layout": {"xaxis": _AXIS, "yaxis": _AXIS}},
    "font": {"family": FONT, "size": 12, "color": palette.TEXT},
    "paper_bgcolor": palette.CLEAR,
    "plot_bgcolor": palette.CLEAR,
    "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
    "barmode": "overlay",
    "hovermode": "closest",
    "hoverlabel": {
        "bgcolor": palette.TEXT,
        "bordercolor": palette.TEXT,
        "font": {"color": palette.SURFACE},
        "align": "left",
    },
    "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
    "showlegend": False,
    "dragmode": False,
}


def figure(traces: Iterable[Figure], **layout: Any) -> Figure:
    return {"data": list(traces), "layout": _LAYOUT | layout}


def message_figure(text: str) -> Figure:
    place = {"xref": "paper", "x": 0.5, "yref": "paper", "y": 0.5}
    note = {"text": _wrapped(text), "showarrow": False, "font": {"color": palette.MUTED}}
    hidden = {"visible": False, "automargin": False}
    return figure([], xaxis=hidden, yaxis=hidden, annotations=[place | note])


def trace(series: Series) -> Figure:
    line = {"color": series.colour, "width": series.width, "dash": series.stroke or "solid"}
    marker = {"color": series.colour, "symbol": series.marker, "size": series.size}
    parts = {"lines": series.stroke, "markers": series.marker}
    return {
        "type": "scatter",
        "mode": "+".join(part for part, drawn in parts.items() if drawn),
        "name": plain(series.name),
        "x": list(series.x),
        "y": list(series.y),
        "line": line | {"shape": "hv" if series.stepped else "linear"},
        "marker": marker | {"opacity": 1, "line": {"width": 1.5 * ("open" in str(series.marker))}},
        "opacity": 0.22 if series.faint else 1,
        "fill": "tozeroy" if series.filled else "none",
        "fillcolor": palette.tinted(series.colour, 0.08),
        **pointable(series.notes, series.picks),
    }


def bars(spans: Sequence[tuple[float, float, float]], width: Any, **marker: Any) -> Figure:
    """Level bars, each given as its y and the x of its two ends."""
    return {
        "type": "bar",
        "orientation": "h",
        "y": [round(y, 4) for y, _, _ in spans],
        "base": [min(ends) for _, *ends in spans],
        "x": [abs(right - left) for _, left, right in spans],
        "width": width,
        "marker": marker,
        "showlegend": False,
    }


def side_texts(name: str, x: float, texts: Iterable[tuple[float, str]]) -> Figure:
    """A column of texts in the right margin, each at its y."""
    pairs = list(texts)
    return {
        "name": name,
        "mode": "text",
        "x": [x] * len(pairs),
        "y": [y for y, _ in pairs],
        "text": [" " + plain(text) for _, text in pairs],
        "textposition": "middle right",
        "textfont": {"size": 11.5},
        "cliponaxis": False,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def margins_for(left: Iterable[str], right: Iterable[str], top: int, bottom: int = 0) -> Figure:
    """Room for these texts. Plotly would find it by drawing the chart twice."""

    def pixels(texts: Iterable[str]) -> int:
        widths = (
            sum(_LETTER_PX.get(each, 10 if each.isupper() else 7) for each in t) for t in texts
        )
        return max(widths, default=0) + 12

    return {"l": pixels(left), "r": pixels(right), "t": top, "b": bottom}


def pointable(notes: Iterable[Sequence[str]], picks: Iterable[Any]) -> Figure:
    """What pointing at each point shows, under a heading, and what a click on it selects."""
    texts = [
        "<br>".join([f"<b>{plain(heading)}</b>", *map(_wrapped, filter(None, lines))])
        for heading, *lines in notes
    ]
    return {"hovertext": texts, "hoverinfo": "text" if texts else "none", "customdata": list(picks)}


def guide_line(at: float, axis: str = "x", colour: str = palette.TEXT, dash: str = "dot") -> Figure:
    """A line right across a chart, at one value."""
    return across(axis, at, at, type="line", line={"color": colour, "width": 1.2, "dash": dash})


def event_lines(times: Iterable[float]) -> list[Figure]:
    return [guide_line(at, colour=palette.BAD, dash="dash") | {"name": "event"} for at in times]


def across(axis: str, low: float, high: float, **look: Any) -> Figure:
    """A shape from `low` to `high` on this axis, over the whole length of the other."""
    other = "y" if axis == "x" else "x"
    ends = {f"{axis}0": low, f"{axis}1": high, f"{other}0": 0, f"{other}1": 1}
    return {"type": "rect", f"{other}ref": "paper", **ends, **look}


def ticked_axis(ticks: Iterable[tuple[float, str]], span: Sequence[float], **look: Any) -> Figure:
    pairs = list(ticks)
    marks = {"tickvals": [at for at, _ in pairs], "ticktext": [plain(text) for _, text in pairs]}
    return {"range": list(span), "fixedrange": True, "zeroline": False, **marks, **look}


def clock_axis(periods: int, *, first: int = 0, most_ticks: float = 6, **look: Any) -> Figure:
    """An axis in periods, labelled with clock times."""
    fitting = (step for step in _TICK_STEPS if (periods - first) / step <= most_ticks)
    ticks = range(0, periods + 1, next(fitting, _TICK_STEPS[-1]))
    shown = ((tick, clock(tick)) for tick in ticks if tick >= first)
    return ticked_axis(shown, (first, periods), tickangle=0, **look)


def row_axes(
    labels: Iterable[tuple[float, str]], span: Sequence[float], periods: int, most_ticks: float
) -> Figure:
    """Named rows under a clock. The margins are left to `margins_for`."""
    # A plan this long is ticked in whole hours, whose short labels leave room for more.
    most_ticks += 1.4 * (periods > 36)
    look = {"showgrid": False, "ticklabelstandoff": 5, "ticklabeloverflow": "allow"}
    return {
        "xaxis": clock_axis(periods, most_ticks=most_ticks, side="top", automargin=False),
        "yaxis": ticked_axis(labels, span, automargin=False, **look),
    }


def key_above(text: str, **look: Any) -> Figure:
    """One text at the top right, which unlike a legend takes no room from the chart."""
    place = {"xref": "paper", "x": 1, "xanchor": "right", "yref": "paper", "y": 1}
    return {"text": text, "yanchor": "bottom", "showarrow": False, **place, **look}


def plain(text: str) -> str:
    """Plotly reads tags and %{templates} in labels; a user's text must stay text."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def _wrapped(text: str) -> str:
    lines = textwrap.wrap(text, _LONGEST_LINE) if len(text) > _LONGEST_LINE else [text]
    return "<br>".join(map(plain, lines))
