"""The look that all charts share.

Figures are plain dictionaries: plotly.graph_objects would spend longer checking a large Gantt
than the solver spends on its plan.
"""

import html
import textwrap
from typing import Any, NamedTuple

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case, Unit
from ppsr_core.plan.model import Island, Plan
from ppsr_reports import theme

Figure = dict[str, Any]

FONT = "Inter, -apple-system, 'Segoe UI', Roboto, 'Liberation Sans', Arial, sans-serif"

MOST_ISLANDS = 20

_CLEAR = "rgba(0,0,0,0)"
_TICK_STEPS = (1, 2, 3, 6, 12, 24, 48, 96, 288, 576)
_LEAST_PERIODS_SHOWN = 24


class Ink(NamedTuple):
    text: str
    muted: str
    rule: str
    paper: str
    alert: str


def ink(dark: bool) -> Ink:
    if dark:
        return Ink("#F1F3F5", "#AAB3C0", "#2A313D", "#14181F", "#FF8787")
    return Ink(theme.INK, theme.MUTED, "#E7EAEF", "#FFFFFF", theme.ALERT)


def base_layout(dark: bool = False) -> dict[str, Any]:
    colours = ink(dark)
    axis = {"gridcolor": colours.rule, "zerolinecolor": colours.muted, "automargin": True}
    return {
        "template": {"layout": {"xaxis": axis, "yaxis": axis}},
        "font": {"family": FONT, "size": 12, "color": colours.text},
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
        "hovermode": "closest",
        "hoverlabel": {
            "bgcolor": theme.INK,
            "bordercolor": theme.INK,
            "font": {"color": "#FFFFFF"},
            "align": "left",
        },
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "showlegend": False,
        "dragmode": False,
    }


def clock_axis(periods: int, *, first: int = 0, most_ticks: int = 6) -> dict[str, Any]:
    """An axis in periods, labelled with clock times."""
    fitting = (step for step in _TICK_STEPS if (periods - first) / step <= most_ticks)
    step = next(fitting, _TICK_STEPS[-1])
    ticks = [tick for tick in range(0, periods + 1, step) if tick >= first]
    return {
        "range": [first, periods],
        "tickvals": ticks,
        "ticktext": [clock(tick) for tick in ticks],
        "tickangle": 0,
        "fixedrange": True,
        "zeroline": False,
    }


def last_period(case: Case, plan: Plan) -> int:
    """How far charts run: to full output, unless that would squeeze the starts into a corner."""
    full = (plan.starts.get(unit.id, 1) + unit.full_output_age - 1 for unit in case.active_units)
    room = max(_LEAST_PERIODS_SHOWN, plan.restoration_time * 3 // 2)
    return max(plan.restoration_time + 2, min(max(full), room))


def charted_islands(plan: Plan, chosen: str | None = None) -> list[Island]:
    """All of them or, if they are too many to draw, the chosen one and those that finish last."""
    ranked = sorted(plan.islands, key=lambda i: (i.black_start != chosen, -i.restoration_time))
    kept = {island.black_start for island in ranked[:MOST_ISLANDS]}
    return [island for island in plan.islands if island.black_start in kept]


def finish_line(plan: Plan, dark: bool) -> dict[str, Any]:
    line = {"color": ink(dark).text, "width": 1.2, "dash": "dot"}
    at = plan.restoration_time
    return {"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1, "line": line}


def picks(island: str | None, unit: Unit | None) -> list[str | None]:
    """A point's customdata: the island, unit and bus that a click on it selects."""
    return [island, unit.id, unit.bus] if unit else [island]


def tinted(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def plain(text: str) -> str:
    """Plotly reads tags and %{templates} in labels; a user's text must stay text."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def wrapped(text: str, width: int = 52) -> str:
    return "<br>".join(map(plain, textwrap.wrap(text, width)))


def message_figure(text: str, dark: bool = False) -> Figure:
    note = {"text": wrapped(text), "xref": "paper", "yref": "paper", "showarrow": False}
    layout = {
        "xaxis": {"visible": False, "automargin": False},
        "yaxis": {"visible": False, "automargin": False},
        "annotations": [{**note, "x": 0.5, "y": 0.5, "font": {"color": ink(dark).muted}}],
    }
    return {"data": [], "layout": base_layout(dark) | layout}
