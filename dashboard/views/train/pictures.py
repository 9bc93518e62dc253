"""The grid and the chart beside an exercise."""

from typing import Any

from dashboard.figures.curves import mw_figure
from dashboard.figures.gantt import gantt_figure
from dashboard.figures.style import Figure, clock_axis, guide_line
from dashboard.grid import scene
from dashboard.shell.widgets import BLANK_FIGURE
from dashboard.views.train.exercise_session import SessionView
from ppsr_core.case.clock import clock
from ppsr_core.plan.actions import Phase
from ppsr_core.plan.model import Plan
from ppsr_core.training.position import Position, dead_ends
from ppsr_reports.charts.schedule import island_curves

_PERIODS_AHEAD = 12
_MARK_WORDS = {
    "candidate": "Hint",
    "cranking": "Cranking",
    "ramping": "Ramping",
    "unlit": "Not live yet",
}


def grid_scene(view: SessionView, have: str | None) -> dict[str, Any]:
    position, saved, marks = view.position, view.saved, {}
    if view.attempt.over:
        setbacks = saved.debrief.setbacks if saved.debrief else ()
        marks["alert"] = [bus for setback in setbacks[:1] for bus in setback.buses]
    else:
        marks["candidate"] = list(saved.hint.buses if saved.hint else ())
        stuck = (unit for end in dead_ends(position) for unit in end.units)
        marks["alert"] = [unit.bus for unit in (*position.due, *stuck)]
        if not position.drawing:
            marks |= _clock_marks(position, {*marks["candidate"], *marks["alert"]})
    plan = _shown_plan(view)
    notes: dict[str, str] = {}
    for unit, start in plan.starts.items():
        notes[position.case.unit_by_id[unit].bus] = f"Started at {clock(start)}"
    drawn = scene(
        position.case, view.exercise.positions, plan.island_of, marks=marks, notes=notes, have=have
    )
    over = {"alert": "Where time was lost"} if view.attempt.over else {}
    return drawn | {"markWords": _MARK_WORDS | over}


def chart(view: SessionView) -> tuple[str, Figure]:
    """The chart's title and figure. A stage without a chart has no title."""
    position, plan = view.position, _shown_plan(view)
    if view.attempt.over and plan.starts:
        whose = "Your" if plan is position.plan else "The solver's"
        return f"{whose} start-up sequence", gantt_figure(position.case, plan)
    if view.attempt.over or position.drawing:
        return "", BLANK_FIGURE
    return "Spare MW so far, and from here if you start nothing more", _spare_figure(position)


def _shown_plan(view: SessionView) -> Plan:
    debrief = view.saved.debrief
    fastest = debrief.optimum.plan if debrief and view.saved.show_fastest else None
    return fastest or view.position.plan


def _clock_marks(position: Position, marked: set[str]) -> dict[str, list[str]]:
    """The grid lights up along the cranking paths of the units started. Marks need light too."""
    now = position.schedule.replay.in_period(position.period)
    phases = [(start.unit.bus, start.phase_in(now.period)) for start in now.started.values()]
    return {
        "unlit": [bus for bus in position.split if bus not in now.live and bus not in marked],
        "cranking": [bus for bus, phase in phases if phase is Phase.CRANKING],
        "ramping": [bus for bus, phase in phases if phase is Phase.RAMPING],
    }


def _spare_figure(position: Position) -> Figure:
    now, end = position.period, position.period + _PERIODS_AHEAD
    whole = island_curves(position.schedule, end)
    so_far = [curve._replace(x=curve.x[:now], y=curve.y[:now]) for curve in whole]
    ahead = [c._replace(x=c.x[now - 1 :], y=c.y[now - 1 :], stroke="dot") for c in whole]
    axis = clock_axis(end, most_ticks=7, ticklabelstandoff=6)
    cursor = guide_line(now, dash="solid")
    return mw_figure(so_far + ahead, "", xaxis=axis, shapes=[cursor])
