"""The start-up Gantt, on the page."""

from collections.abc import Collection, Iterator, Sequence

from dashboard.figures.starts import starts_figure
from dashboard.figures.style import (
    Figure,
    across,
    bars,
    figure,
    guide_line,
    margins_for,
    pointable,
    row_axes,
    side_texts,
    trace,
)
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.case.wording import capitalised, counted, listed, megawatts
from ppsr_core.plan.model import Plan
from ppsr_core.plan.schedule import Schedule
from ppsr_reports import palette
from ppsr_reports.charts.gantt import PHASE_TINTS, Gantt, GanttRow, Lane, unit_gantt
from ppsr_reports.charts.scope import picks
from ppsr_reports.charts.shapes import Guide, Series

_ROW_PX = 16
_AXIS_PX = 20
_LEGEND_PX = 36
_LEAST_ROWS = 7
_MOST_UNITS_UNFOLDED = 16
_START = {"symbol": "line-ns", "size": 10, "line": {"color": palette.TEXT, "width": 3}}


def gantt_figure(
    case: Case,
    plan: Plan,
    *,
    opened: Collection[str] = (),
    selected: str | None = None,
    all_loads: bool = False,
    legend: bool = True,
) -> Figure:
    """The units of the islands `opened` or, with none and too many units, a line for each island.

    `selected` is a unit. `layout.meta.height` is the least height at which labels can be read.
    """
    schedule = Schedule(case, plan)
    if not opened and len(case.active_units) > _MOST_UNITS_UNFOLDED:
        return starts_figure(schedule)
    gantt = unit_gantt(schedule, opened or schedule.steps_of, selected, all_loads)
    labels = [(row.middle, row.label) for row in gantt.rows]
    times = [(row.middle, clock(row.steps[0].start)) for row in gantt.rows]
    side = side_texts("Start", gantt.end, times)
    span = (max(gantt.height, _LEAST_ROWS), 0)
    last_start = guide_line(Guide("Last start", plan.restoration_time))
    marks = [_marks("Start mark", gantt.bars, _START), _loads(gantt), *_windows(gantt)]
    return figure(
        [_backdrop(gantt), *_phases(gantt), *marks, side, *(_legend_keys() if legend else ())],
        **row_axes(labels, span, gantt.end, most_ticks=4),
        margin=margins_for(dict(labels).values(), dict(times).values(), top=_AXIS_PX),
        showlegend=legend,
        legend={"orientation": "h", "x": 0, "y": 0, "yanchor": "top", "itemclick": False},
        shapes=[*_row_shading(gantt.rows, selected), last_start],
        meta={"height": round(gantt.height * _ROW_PX) + _AXIS_PX + legend * _LEGEND_PX},
    )


def _backdrop(gantt: Gantt) -> Figure:
    """Unseen bars that make the whole of a row a thing to click."""
    rows = gantt.rows
    spans, heights = [(row.middle, 0, gantt.end) for row in rows], [row.height for row in rows]
    picked = (picks(row.island, None if row.folded else row.steps[0].unit) for row in rows)
    return bars(spans, heights, color=palette.CLEAR) | pointable((), picked)


def _phases(gantt: Gantt) -> Iterator[Figure]:
    for phase, tint in PHASE_TINTS.items():
        spans = list(gantt.spans(phase))
        lanes = [lane for lane, _, _ in spans]
        drawn = bars(
            [(lane.y, left, right) for lane, left, right in spans],
            [round(lane.thickness * 0.84, 4) for lane in lanes],
            color=[palette.tinted(gantt.colours[lane.row.island], tint) for lane in lanes],
        )
        yield drawn | _pointable(lanes) | {"name": phase.value}


def _loads(gantt: Gantt) -> Figure:
    marker = {
        "symbol": "triangle-up",
        "size": [12 if len(lane.steps) > 1 else 9 for lane in gantt.loads],
        "color": [gantt.colours[lane.row.island] for lane in gantt.loads],
        "line": {"color": palette.TEXT, "width": 0.7},
    }
    return _marks("Critical load", gantt.loads, marker)


def _marks(name: str, lanes: Sequence[Lane], marker: Figure) -> Figure:
    x, y = [lane.steps[0].start for lane in lanes], [lane.y for lane in lanes]
    look = {"name": name, "mode": "markers", "marker": marker, "showlegend": False}
    return {"x": x, "y": y, **look, **_pointable(lanes)}


def _windows(gantt: Gantt) -> Iterator[Figure]:
    for side, marker in (("earliest", "triangle-right-open"), ("latest", "triangle-left-open")):
        if ends := gantt.windows(side, gantt.bars + gantt.loads):
            name = f"{side.capitalize()} start"
            series = Series(
                name, [at for _, _, at in ends], [lane.y for lane, _, _ in ends], palette.BAD_TEXT,
                stroke=None, marker=marker, size=11,
                notes=[(capitalised(s.unit.label), f"{name} {clock(at)}") for _, s, at in ends],
                picks=[picks(step.island, step.unit) for _, step, _ in ends],
            )  # fmt: skip
            yield trace(series) | {"cliponaxis": False}


def _legend_keys() -> Iterator[Figure]:
    """In a neutral colour, as the real bars take their island's."""
    keys = [(phase.value, "square", tint) for phase, tint in PHASE_TINTS.items()]
    for name, symbol, tint in (*keys, ("Critical load", "triangle-up", 1)):
        marker = {"symbol": symbol, "size": 11, "color": palette.tinted(palette.MUTED, tint)}
        yield {"x": [None], "y": [None], "mode": "markers", "name": name, "marker": marker}


def _row_shading(rows: list[GanttRow], selected: str | None) -> Iterator[Figure]:
    for above, row in zip([rows[0], *rows], rows, strict=False):
        if not row.folded and row.steps[0].unit.id == selected:
            line = {"color": palette.TEXT, "width": 1.5}
            yield across("y", row.top, row.top + 1, name="selected", line=line)
        elif row.island != above.island:
            yield guide_line(Guide("", row.top, palette.GRIDLINE, "solid"), "y")


def _pointable(lanes: Sequence[Lane]) -> Figure:
    picked = (picks(n.row.island, n.steps[0].unit if len(n.steps) == 1 else None) for n in lanes)
    return pointable(map(_note, lanes), picked)


def _note(lane: Lane) -> list[str]:
    step, units = lane.steps[0], [step.unit for step in lane.steps]
    size = sum(unit.cranking_mw if step.is_load else unit.capacity_mw for unit in units)
    lines = [capitalised(step.unit.label), f"{megawatts(size)}, starts at {clock(step.start)}"]
    if not step.is_load:
        lines.append(f"Full output at {clock(step.at_full_output)}")
    if len(units) > 1:
        buses = listed((unit.bus for unit in units), most=3)
        lines[0] = f"{counted(len(units), step.unit.kind.noun)} at buses {buses}"
    elif step.unit.latest:
        lines.append(f"Must start by {clock(step.unit.latest)}")
    return lines
