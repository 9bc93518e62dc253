"""Capacity curves: MW over time, for each unit, for each island, or in total."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dashboard.figures.style import (
    Figure,
    base_layout,
    charted_islands,
    clock_axis,
    finish_line,
    ink,
    last_period,
    picks,
    plain,
    tinted,
)
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.wording import capitalised
from ppsr_core.plan.model import Plan
from ppsr_core.plan.power import output_curves, spare_mw
from ppsr_reports.palette import island_colours

By = Literal["island", "unit", "total"]

_MOST_UNITS = 60
# Labels at the curves' ends keep this share of the height apart.
_LABEL_ROOM = 0.065


class _Curve(NamedTuple):
    name: str
    tag: str
    megawatts: NDArray[np.float64]
    colour: str
    island: str | None = None
    unit: Unit | None = None
    faint: bool = False


def curves_figure(
    case: Case,
    plan: Plan,
    *,
    by: By = "island",
    island: str | None = None,
    selected: str | None = None,
    dark: bool = False,
) -> Figure:
    """`island` and the `selected` unit stand out."""
    end, title = last_period(case, plan), "Spare MW"
    if by == "unit":
        curves = _unit_curves(case, plan, end, island, selected)
        cut = f" ({_MOST_UNITS} largest)" if len(curves) > _MOST_UNITS else ""
        curves, title = curves[:_MOST_UNITS], f"MW{cut}"
    elif by == "island":
        curves = _island_curves(case, plan, end, island)
        title += f" ({len(curves)} islands)" * (len(curves) < len(plan.islands))
    else:
        total = np.sum([spare_mw(case, each, end) for each in plan.islands], axis=0)
        curves = [_Curve("All islands", "", total, ink(dark).text)]
    layout = {
        "xaxis": clock_axis(end, most_ticks=3),
        "yaxis": {
            "title": {"text": title, "standoff": 6},
            "rangemode": "tozero",
            "tickformat": ",~f",
            "fixedrange": True,
        },
        "margin": {"l": 8, "r": 42, "t": 8, "b": 8},
        "shapes": [finish_line(plan, dark)],
        "annotations": list(_end_labels(curves, end)),
    }
    traces = [_trace(curve, filled=by == "total") for curve in curves]
    traces.sort(key=lambda trace: trace["opacity"])
    return {"data": traces, "layout": base_layout(dark) | layout}


def _island_curves(case: Case, plan: Plan, end: int, chosen: str | None) -> list[_Curve]:
    colours = island_colours(case)
    return [
        _Curve(
            f"Island {(root := island.black_start)}",
            root,
            spare_mw(case, island, end),
            colours[root],
            root,
            faint=chosen in colours and root != chosen,
        )
        for island in charted_islands(plan, chosen)
    ]


def _unit_curves(
    case: Case, plan: Plan, end: int, island: str | None, selected: str | None
) -> list[_Curve]:
    colours = island_colours(case)
    units = [
        unit
        for unit in case.active_units
        if unit.kind is not Kind.CRITICAL_LOAD or unit.id == selected
        if island not in colours or plan.island_of[unit.bus] == island
    ]
    units.sort(key=lambda unit: (unit.id != selected, -unit.capacity_mw))
    rows = output_curves(((unit, plan.starts.get(unit.id, 1)) for unit in units), end)
    has_selected = any(unit.id == selected for unit in units)
    return [
        _Curve(
            capitalised(unit.label),
            unit.id,
            row,
            colours[root := plan.island_of[unit.bus]],
            root,
            unit,
            faint=has_selected and unit.id != selected,
        )
        for unit, row in zip(units, rows, strict=True)
    ]


def _trace(curve: _Curve, filled: bool) -> Figure:
    name, periods = plain(curve.name), range(1, len(curve.megawatts) + 1)
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": list(periods),
        "y": (curve.megawatts.round(2) + 0.0).tolist(),
        "text": [clock(period) for period in periods],
        "customdata": [picks(curve.island, curve.unit)] * len(periods),
        "hovertemplate": f"<b>{name}</b><br>%{{y:,.1f}} MW at %{{text}}<extra></extra>",
        "line": {"color": curve.colour, "width": 1.6 if curve.unit else 2.4},
        "opacity": 0.22 if curve.faint else 1,
        "fill": "tozeroy" if filled else "none",
        "fillcolor": tinted(curve.colour, 0.08),
    }


def _end_labels(curves: list[_Curve], end: int) -> Iterator[dict[str, Any]]:
    """Names for those who cannot tell the colours apart, as many as there is room for."""
    room = _LABEL_ROOM * max(float(np.abs(curve.megawatts).max()) for curve in curves)
    taken: list[float] = []
    for curve in curves:
        height = float(curve.megawatts[-1])
        places = (height, height + room / 2, height - room / 2, height + room, height - room)
        free = (y for y in places if all(abs(y - other) >= room for other in taken))
        if curve.tag and not curve.faint and (y := next(free, None)) is not None:
            taken.append(y)
            text = plain(curve.tag[:6])
            yield {"x": end, "y": y, "text": text, "xanchor": "left", "showarrow": False}
