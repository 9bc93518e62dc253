"""Every island's starts on one line each: how many in each period, and which come first."""

from itertools import groupby

from dashboard.figures.style import (
    Figure,
    bars,
    figure,
    guide_line,
    key_above,
    margins_for,
    pointable,
    row_axes,
    side_texts,
)
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Kind
from ppsr_core.case.wording import capitalised, counted, listed
from ppsr_core.plan.actions import UnitStart
from ppsr_core.plan.schedule import Schedule
from ppsr_reports import palette
from ppsr_reports.charts.gantt import FIRST_STARTS
from ppsr_reports.charts.scope import charted_islands, picks
from ppsr_reports.charts.shapes import Guide

_ROW_PX = 13
_AXIS_PX = 23
_NARROWEST_PX = 440
_COUNT_PX = 10
_LEAST_ROWS = 5
_LONGEST_ID = 10
_MOST_NAMED_ON_POINTING = 12
_HEADING = "First units started"


def starts_figure(schedule: Schedule) -> Figure:
    """`layout.meta.height` is the least height in pixels at which every label can be read."""
    islands, end = charted_islands(schedule.plan), schedule.plan.restoration_time + 1
    starts = [
        [step for step in schedule.steps_of[island] if step.unit.kind is not Kind.BLACK_START]
        for island in islands
    ]
    names, firsts = [f"Island {island}" for island in islands], list(map(_first_starts, starts))
    whole_rows = bars([(row, 0, end) for row in range(len(islands))], 1, color=palette.CLEAR)
    heading = key_above(_HEADING, xanchor="left", xshift=24, font={"color": palette.MUTED})
    margin = margins_for(names, [*firsts, f"{_HEADING}    "], top=_AXIS_PX, bottom=2)
    box_px = (_NARROWEST_PX - margin["l"] - margin["r"]) / end
    span = (max(len(islands), _LEAST_ROWS) - 0.5, -0.5)
    return figure(
        [
            whole_rows | pointable((), map(picks, islands)),
            _periods(starts, palette.island_colours(schedule.case), box_px),
            side_texts(_HEADING, end, enumerate(firsts)),
        ],
        **row_axes(enumerate(names), span, end, most_ticks=3.6),
        margin=margin,
        # Where boxes may be too narrow, a count that does not fit is left out.
        uniformtext={"mode": "hide", "minsize": 9},
        annotations=[heading],
        shapes=[
            guide_line(Guide("", row + 0.5, palette.GRIDLINE, "solid"), "y")
            for row in range(len(islands))
        ],
        meta={"height": len(islands) * _ROW_PX + _AXIS_PX, "is_summary": True},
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
    drawn = bars(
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
    return drawn | counts | pointable(map(_note, groups), (picks(s[0].island) for s in groups))


def _first_starts(steps: list[UnitStart]) -> str:
    if not steps:
        return "unused"
    first = (f"{'▲' if s.is_load else '■'} {s.unit.id[:_LONGEST_ID]}" for s in steps[:FIRST_STARTS])
    rest = len(steps) - FIRST_STARTS
    return "  ".join(first) + (f"  +{rest:,}" if rest > 0 else "")


def _note(steps: list[UnitStart]) -> list[str]:
    lines = [f"Island {steps[0].island} at {clock(steps[0].start)}"]
    for kind in (Kind.GENERATOR, Kind.CRITICAL_LOAD):
        if ids := [step.unit.id for step in steps if step.unit.kind is kind]:
            named = listed(ids, most=_MOST_NAMED_ON_POINTING)
            lines.append(f"{capitalised(counted(len(ids), kind.noun))}: {named}")
    return lines
