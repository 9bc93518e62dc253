"""Two plans' capacity curves, overlaid."""

from collections.abc import Iterator

import numpy as np

from dashboard.figures.style import (
    Figure,
    base_layout,
    clock_axis,
    last_period,
    message_figure,
    plain,
)
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.plan.model import Plan
from ppsr_core.plan.power import spare_mw
from ppsr_core.scenarios.compare import Comparison
from ppsr_reports.text import shortened

# Side A is dashed as well, so that the two differ without colour. compare.css has the same colours.
_LINES = {
    "A": {"color": "#566173", "width": 2.4, "dash": "dash"},
    "B": {"color": "#1864AB", "width": 2.4},
}


def overlaid_curves(comparison: Comparison, island: str | None = None) -> Figure:
    """Spare MW over time, of one island or of all together, and where each plan finishes."""
    sides = dict(zip(_LINES, (comparison.before, comparison.after), strict=True))
    if comparison.before.name == comparison.after.name:
        del sides["B"]
    plans = {
        letter: side.plan
        for letter, side in sides.items()
        if side.plan and island in (None, *side.case.black_starts)
    }
    if not plans:
        return message_figure("There is no plan to draw.")
    end = max(last_period(sides[letter].case, plan) for letter, plan in plans.items())
    periods = list(range(1, end + 1))
    traces, finishes = [], {}
    for letter, plan in plans.items():
        megawatts, finish = _curve(sides[letter].case, plan, island, end)
        name = plain(shortened(sides[letter].name, 28))
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "name": f"{letter}: {name}",
                "x": periods,
                "y": megawatts,
                "text": [clock(period) for period in periods],
                "hovertemplate": f"{letter}: %{{y:,.1f}} MW at %{{text}}<extra></extra>",
                "line": _LINES[letter],
            }
        )
        finishes[letter] = finish
    layout = {
        "xaxis": clock_axis(end, most_ticks=4),
        "yaxis": {
            "title": {"text": "Spare MW", "standoff": 6},
            "rangemode": "tozero",
            "tickformat": ",~f",
            "fixedrange": True,
        },
        "showlegend": True,
        "margin": {"l": 8, "r": 32, "t": 8, "b": 8},
        "shapes": list(_finish_lines(finishes, end)),
    }
    return {"data": traces, "layout": base_layout() | layout}


def _curve(case: Case, plan: Plan, island: str | None, end: int) -> tuple[list[float], int]:
    islands = [each for each in plan.islands if island in (None, each.black_start)]
    total = np.sum([spare_mw(case, each, end) for each in islands], axis=0)
    return (total.round(2) + 0.0).tolist(), max(each.restoration_time for each in islands)


def _finish_lines(finishes: dict[str, int], end: int) -> Iterator[Figure]:
    """The line whose label passes over the other line is the taller one."""
    leftward = max(finishes.values()) > end / 2
    ordered = sorted(finishes, key=lambda letter: finishes[letter], reverse=leftward)
    for letter, top in zip(ordered, (1, 0.85), strict=False):
        colour, period = _LINES[letter]["color"], finishes[letter]
        label = {
            "text": f" {letter} all started ",
            "textposition": "end",
            "textangle": 0,
            "xanchor": "right" if leftward and period > end / 4 else "left",
            "yanchor": "top",
            "font": {"color": colour, "size": 11},
        }
        place = {"type": "line", "x0": period, "x1": period, "yref": "paper", "y0": 0, "y1": top}
        yield place | {"line": {"color": colour, "width": 1.2, "dash": "dot"}, "label": label}
