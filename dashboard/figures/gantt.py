"""The start-up Gantt, on the page."""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

from dashboard.figures import style
from dashboard.figures.style import Figure
from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock, clock_minutes
from ppsr_core.case.model import Case, Kind
from ppsr_core.case.plan import Plan
from ppsr_core.case.wording import capitalised, counted, listed, megawatts
from ppsr_core.plan.actions import UnitStart
from ppsr_core.plan.schedule import Schedule
from ppsr_reports import palette
from ppsr_reports.charts.schedule import (
    FIRST_STARTS,
    PHASE_TINTS,
    Gantt,
    GanttRow,
    Lane,
    charted_islands,
    event_times,
    picks,
    start_words,
    unit_gantt,
)
from ppsr_reports.charts.shapes import Series

_ROW_PX = 16
_AXIS_PX = 20
_LEGEND_PX = 36
_LEAST_ROWS = 7
_MOST_UNITS_UNFOLDED = 16
_START = {"symbol": "line-ns", "size": 10, "line": {"color": palette.TEXT, "width": 3}}
_ISLAND_ROW_PX = 13
_ISLAND_AXIS_PX = 23
_NARROWEST_PX = 440
_COUNT_PX = 10
_LEAST_ISLAND_ROWS = 5
_LONGEST_ID = 10
_MOST_NAMED_ON_POINTING = 12
_HEADING = "First units started"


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

    `selected` is a unit. `layout.meta.height` is the least height in pixels that shows all labels.
    """
    schedule = Schedule(case, plan)
    if not opened and len(case.active_units) > _MOST_UNITS_UNFOLDED:
        return starts_figure(schedule)
    gantt = unit_gantt(schedule, opened or schedule.steps_of, selected, all_loads)
    labels = [(row.middle, row.label) for row in gantt.rows]
    times = [(row.middle, start_words(row.steps[0])) for row in gantt.rows]
    side = style.side_texts("Start", gantt.end, times)
    span = (max(gantt.height, _LEAST_ROWS), 0)
    started = [lane for lane in gantt.bars if lane.steps[0].start]
    marks = [_marks("Start mark", gantt, started, _START), _loads(gantt), *_windows(gantt)]
    marks += _trips(gantt) if case.has_events else ()
    return style.figure(
        [_backdrop(gantt), *_phases(gantt), *marks, side, *(_legend_keys() if legend else ())],
        **style.row_axes(labels, span, gantt.end, most_ticks=4),
        margin=style.margins_for(dict(labels).values(), dict(times).values(), top=_AXIS_PX),
        showlegend=legend,
        legend={"orientation": "h", "x": 0, "y": 0, "yanchor": "top", "itemclick": False},
        shapes=[
            *_row_shading(gantt.rows, selected),
            style.guide_line(plan.restoration_time),
            *style.event_lines(gantt.events),
        ],
        meta={"height": round(gantt.height * _ROW_PX) + _AXIS_PX + legend * _LEGEND_PX},
    )


def _backdrop(gantt: Gantt) -> Figure:
    """Unseen bars that make the whole of a row a thing to click."""
    rows = gantt.rows
    spans, heights = [(row.middle, 0, gantt.end) for row in rows], [row.height for row in rows]
    picked = (picks(row.island, None if row.folded else row.steps[0].unit) for row in rows)
    return style.bars(spans, heights, color=palette.CLEAR) | style.pointable((), picked)


def _phases(gantt: Gantt) -> Iterator[Figure]:
    for phase, tint in PHASE_TINTS.items():
        spans = list(gantt.spans(phase))
        lanes = [lane for lane, _, _ in spans]
        drawn = style.bars(
            [(lane.y, left, right) for lane, left, right in spans],
            [round(lane.thickness * 0.84, 4) for lane in lanes],
            color=[palette.tinted(gantt.colours[lane.row.island], tint) for lane in lanes],
        )
        yield drawn | _pointable(gantt, lanes) | {"name": phase.value}


def _loads(gantt: Gantt) -> Figure:
    marker = {
        "symbol": "triangle-up",
        "size": [12 if len(lane.steps) > 1 else 9 for lane in gantt.loads],
        "color": [gantt.colours[lane.row.island] for lane in gantt.loads],
        "line": {"color": palette.TEXT, "width": 0.7},
    }
    return _marks("Critical load", gantt, gantt.loads, marker)


def _trips(gantt: Gantt) -> Iterator[Figure]:
    """A bar while a unit is out of service, and a cross where a start was undone."""
    lanes = [lane for lane, _, _ in gantt.outages]
    drawn = style.bars(
        [(lane.y, left, right) for lane, left, right in gantt.outages],
        [lane.thickness * 0.5 for lane in lanes],
        color=palette.tinted(palette.BAD, 0.25),
    )
    notes = ((capitalised(lane.steps[0].unit.label), "Out of service") for lane in lanes)
    yield drawn | style.pointable(notes, ()) | {"name": "Out of service"}
    cuts = gantt.cuts
    x, y, stops = [at for _, at in cuts], [n.y for n, _ in cuts], [_note(gantt, n) for n, _ in cuts]
    yield style.trace(Series("Stopped", x, y, palette.BAD, None, marker="x", notes=stops)) | {
        "showlegend": False
    }


def _marks(name: str, gantt: Gantt, lanes: Sequence[Lane], marker: Figure) -> Figure:
    x, y = [lane.steps[0].begins for lane in lanes], [lane.y for lane in lanes]
    look = {"name": name, "mode": "markers", "marker": marker, "showlegend": False}
    return {"x": x, "y": y, **look, **_pointable(gantt, lanes)}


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
            yield style.trace(series) | {"cliponaxis": False}


def _legend_keys() -> Iterator[Figure]:
    """In a neutral colour, as the real bars take their island's."""
    keys = [(phase.value, "square", tint) for phase, tint in PHASE_TINTS.items()]
    for name, symbol, tint in (*keys, ("Critical load", "triangle-up", 1)):
        marker = {"symbol": symbol, "size": 11, "color": palette.tinted(palette.MUTED, tint)}
        yield {"x": [None], "y": [None], "mode": "markers", "name": name, "marker": marker}


def _row_shading(rows: list[GanttRow], selected: str | None) -> Iterator[Figure]:
    for above, row in zip([*rows[:1], *rows], rows, strict=False):
        if not row.folded and row.steps[0].unit.id == selected:
            line = {"color": palette.TEXT, "width": 1.5}
            yield style.across("y", row.top, row.top + 1, name="selected", line=line)
        elif row.island != above.island:
            yield _divider(row.top)


def _divider(y: float) -> Figure:
    return style.guide_line(y, "y", palette.GRIDLINE, "solid")


def _pointable(gantt: Gantt, lanes: Sequence[Lane]) -> Figure:
    picked = (picks(n.row.island, n.steps[0].unit if len(n.steps) == 1 else None) for n in lanes)
    return style.pointable((_note(gantt, lane) for lane in lanes), picked)


def _note(gantt: Gantt, lane: Lane) -> list[str]:
    step, units = lane.steps[0], [step.unit for step in lane.steps]
    size = sum(unit.cranking_mw if step.is_load else unit.capacity_mw for unit in units)
    when = f"starts at {clock(step.begins)}" if step.start else "survived the blackout"
    lines = [capitalised(step.unit.label), f"{megawatts(size)}, {when}"]
    if step in gantt.trips:
        lines.append(f"Stopped at {clock_minutes(gantt.trips[step] * MINUTES_PER_PERIOD)}")
    elif step.start and not step.is_load:
        lines.append(f"Can give full output from {clock(step.at_full_output)}")
    if len(units) > 1:
        buses = listed((unit.bus for unit in units), most=3)
        lines[0] = f"{counted(len(units), step.unit.kind.noun)} at buses {buses}"
    elif step.unit.latest and step.start:
        verb = "Late: it was due" if step.unit.is_late_in(step.start) else "Must start"
        lines.append(f"{verb} by {clock(step.unit.latest)}")
    return lines


def starts_figure(schedule: Schedule) -> Figure:
    """Every island's starts on one line each: how many in each period, and which come first.

    To full load, the ties that it synchronises across take the place of its first starts.
    """
    islands, is_full = charted_islands(schedule.plan), schedule.plan.full_load is not None
    ties = [tie.period for tie in schedule.periods.ties] if is_full else []
    end = max([schedule.last_change, *ties]) + 1
    starts = [
        [s for s in schedule.history_of[island] if s.start and s.unit.kind is not Kind.BLACK_START]
        for island in islands
    ]
    names, firsts = [f"Island {island}" for island in islands], list(map(_first_starts, starts))
    for row, island in enumerate(islands):
        if island in schedule.case.surviving and not starts[row]:
            firsts[row] = "survived"
    whole_rows = style.bars([(row, 0, end) for row in range(len(islands))], 1, color=palette.CLEAR)
    heading = style.key_above(_HEADING, xanchor="left", xshift=32, font={"color": palette.MUTED})
    right = [] if is_full else [*firsts, f"{_HEADING}      "]
    margin = style.margins_for(names, right, top=_ISLAND_AXIS_PX, bottom=2)
    box_px = (_NARROWEST_PX - margin["l"] - margin["r"]) / end
    boxes = _periods(starts, palette.island_colours(schedule.case), box_px)
    span = (max(len(islands), _LEAST_ISLAND_ROWS) - 0.5, -0.5)
    return style.figure(
        [
            whole_rows | style.pointable((), map(picks, islands)),
            # To full load, the boxes are too many to hold their counts.
            boxes | {"text": ""} if is_full else boxes,
            _ties(schedule, islands)
            if is_full
            else style.side_texts(_HEADING, end, enumerate(firsts)),
        ],
        **style.row_axes(enumerate(names), span, end, most_ticks=3.6),
        margin=margin,
        # Where boxes may be too narrow, a count that does not fit is left out.
        uniformtext={"mode": "hide", "minsize": 9},
        annotations=[] if is_full else [heading],
        shapes=[
            *(_divider(row + 0.5) for row in range(len(islands))),
            *style.event_lines(event_times(schedule)),
        ],
        meta={"height": len(islands) * _ISLAND_ROW_PX + _ISLAND_AXIS_PX, "is_summary": True},
    )


def _periods(starts: list[list[UnitStart]], colours: dict[str, str], box_px: float) -> Figure:
    """A box for each period in which an island starts something. It is pale for loads alone."""
    boxes = [
        (row, list(steps))
        for row, island_steps in enumerate(starts)
        for _, steps in groupby(island_steps, lambda step: step.start)
    ]
    groups = [steps for _, steps in boxes]
    outlines = [colours[steps[0].island] for steps in groups]
    pale = [all(step.is_load for step in steps) for steps in groups]
    drawn = style.bars(
        [(row, steps[0].start - 0.46, steps[0].start + 0.46) for row, steps in boxes],
        0.8 if len(starts) > 8 else 0.6,
        color=[palette.tinted(c, 0.15 if p else 1) for c, p in zip(outlines, pale, strict=True)],
        line={"color": outlines, "width": 1},
    )
    inks = [palette.TEXT if p else palette.ink_on(c) for c, p in zip(outlines, pale, strict=True)]
    counts = {
        "name": "Starts",
        "text": [str(len(steps)) for steps in groups],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"color": inks, "size": 12 if box_px > 2 * _COUNT_PX else 9.5},
        "constraintext": "none" if box_px >= _COUNT_PX else "both",
    }
    return (
        drawn
        | counts
        | style.pointable(map(_period_note, groups), (picks(s[0].island) for s in groups))
    )


def _ties(schedule: Schedule, islands: list[str]) -> Figure:
    """A diamond on the row of each of a tie's two islands, and a line between them."""
    points: list[tuple[int | None, int | None, tuple[str, ...]]] = []
    for tie in schedule.periods.ties:
        ends = [schedule.island_at(bus, tie.minute) for bus in (tie.source, tie.target)]
        line = schedule.case.line_by_id[tie.line]
        note = f"Synchronise at {clock(tie.period)}", f"Across {line.label}"
        points += [(tie.period, islands.index(end), note) for end in ends if end in islands]
        points.append((None, None, ("",)))
    x, y, notes = zip(*points, strict=True) if points else ((), (), ())
    series = Series("Synchronising", x, y, palette.TEXT, width=1.2, marker="diamond", notes=notes)
    return style.trace(series)


def _first_starts(steps: list[UnitStart]) -> str:
    if not steps:
        return "unused"
    first = (f"{'▲' if s.is_load else '■'} {s.unit.id[:_LONGEST_ID]}" for s in steps[:FIRST_STARTS])
    rest = len(steps) - FIRST_STARTS
    return "  ".join(first) + (f"  +{rest:,}" if rest > 0 else "")


def _period_note(steps: list[UnitStart]) -> list[str]:
    lines = [f"Island {steps[0].island} at {clock(steps[0].start)}"]
    for kind in (Kind.GENERATOR, Kind.CRITICAL_LOAD):
        if ids := [step.unit.id for step in steps if step.unit.kind is kind]:
            named = listed(ids, most=_MOST_NAMED_ON_POINTING)
            lines.append(f"{capitalised(counted(len(ids), kind.noun))}: {named}")
    return lines
