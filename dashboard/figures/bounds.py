"""The two bounds stepping toward each other, each step with its reason."""

from collections.abc import Iterator, Sequence

from dashboard.figures.style import (
    Figure,
    base_layout,
    clock_axis,
    ink,
    message_figure,
    tinted,
    wrapped,
)
from ppsr_core.case.clock import clock
from ppsr_core.plan.result import BoundStep

Steps = list[tuple[BoundStep, int]]


def bounds_figure(history: Sequence[BoundStep], seconds: float, *, dark: bool = False) -> Figure:
    """`seconds` is how long the solve has run."""
    plans, proofs = moves(history, "upper_bound"), moves(history, "lower_bound")
    if not plans and not proofs:
        return message_figure("No bounds yet.", dark)
    end = max(seconds, history[-1].seconds, 0.01) * 1.04
    levels = [level for _, level in (*plans, *proofs)]
    colours = ink(dark)
    proof_colour = "#69DB7C" if dark else "#1F7A3A"
    lower = _trace(proofs, end, "None before", proof_colour, "diamond")
    upper = _trace(plans, end, "Best plan", colours.text, "circle")
    axis = clock_axis(max(levels) + 1, first=max(min(levels) - 1, 1), most_ticks=4)
    layout = {
        "xaxis": {"range": [0, end], "ticksuffix": " s", "nticks": 6, "zeroline": False},
        "yaxis": axis | {"range": [min(levels) - 1.5, max(levels) + 1], "ticklabelstandoff": 7},
        "annotations": [_key(upper, lower)],
        "margin": {"l": 40, "r": 12, "t": 26, "b": 8},
        "shapes": list(_gaps(history, end)),
    }
    return {"data": [upper, lower], "layout": base_layout(dark) | layout}


def moves(history: Sequence[BoundStep], bound: str) -> Steps:
    """The steps at which this bound moved, with its new level."""
    steps: Steps = []
    for step in history:
        level = getattr(step, bound)
        if level and (not steps or level != steps[-1][1]):
            steps.append((step, level))
    return steps


def _gaps(history: Sequence[BoundStep], end: float) -> Iterator[Figure]:
    """Shades the times at which a faster plan could still lie."""
    untils = [*(step.seconds for step in history[1:]), end]
    for step, until in zip(history, untils, strict=True):
        if step.upper_bound and step.upper_bound > step.lower_bound:
            corners = {"x0": step.seconds, "x1": until, "y0": step.lower_bound}
            look = {"fillcolor": tinted("#FAB005", 0.16), "line": {"width": 0}, "layer": "below"}
            yield {"type": "rect", "y1": step.upper_bound, **corners, **look}


def _key(upper: Figure, lower: Figure) -> Figure:
    """Each line's name and latest level, above the chart. One text cannot overlap itself."""
    names = [
        f"<span style='color:{trace['line']['color']}'>"
        f"{symbol} {trace['name']} <b>{clock(trace['y'][-1])}</b></span>"
        for symbol, trace in (("●", upper), ("◆", lower))
        if trace["y"]
    ]
    place = {"xref": "paper", "x": 1, "xanchor": "right", "yref": "paper", "y": 1, "yshift": 5}
    return {"text": "   ".join(names), "yanchor": "bottom", "showarrow": False, **place}


def _trace(steps: Steps, end: float, name: str, colour: str, symbol: str) -> Figure:
    points = [(step.seconds, level, step.reason) for step, level in steps]
    points += [(end, level, reason) for _, level, reason in points[-1:]]
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": name,
        "x": [seconds for seconds, _, _ in points],
        "y": [level for _, level, _ in points],
        "hovertext": [f"<b>{clock(level)}</b><br>{wrapped(why, 44)}" for _, level, why in points],
        "hoverinfo": "text",
        "line": {"shape": "hv", "color": colour, "width": 2},
        "marker": {"symbol": symbol, "size": [8] * len(steps) + [0], "opacity": 1},
        "cliponaxis": False,
    }
