"""The grid and the chart beside an exercise."""

from typing import Any

from dashboard.figures.gantt import gantt_figure
from dashboard.figures.style import Figure, base_layout, clock_axis, ink, plain
from dashboard.grid import scene
from dashboard.shell.widgets import BLANK_FIGURE
from dashboard.views.train.clock_panel import phase
from dashboard.views.train.exercise_session import SessionView
from ppsr_core.case.clock import clock
from ppsr_core.plan.model import Plan
from ppsr_core.plan.power import spare_mw
from ppsr_core.plan.schedule import Schedule
from ppsr_core.training.dead_ends import dead_ends
from ppsr_core.training.position import Position
from ppsr_reports.palette import island_colours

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
    schedule = Schedule(position.case, position.plan)
    live = {bus for step in schedule.steps for bus in schedule.path_to(step.unit.bus)}
    phases = [(s.unit.bus, phase(s.unit, position.period - s.start + 1)) for s in schedule.steps]
    return {
        "unlit": [bus for bus in position.split if bus not in live and bus not in marked],
        "cranking": [bus for bus, now in phases if now == "Cranking"],
        "ramping": [bus for bus, now in phases if now == "Ramping"],
    }


def _spare_figure(position: Position) -> Figure:
    now, colours = position.period, island_colours(position.case)
    end, traces = now + _PERIODS_AHEAD, []
    for island in position.plan.islands:
        spare = (spare_mw(position.case, island, end).round(1) + 0.0).tolist()
        for first, last, dash in ((1, now, "solid"), (now, end, "dot")):
            periods = range(first, last + 1)
            traces.append(
                {
                    "x": list(periods),
                    "y": spare[first - 1 : last],
                    "text": [clock(period) for period in periods],
                    "name": plain(f"Island {island.black_start}"),
                    "mode": "lines",
                    "line": {"color": colours[island.black_start], "dash": dash},
                    "hovertemplate": "%{y} MW at %{text}",
                }
            )
    cursor = {"type": "line", "x0": now, "x1": now, "yref": "paper", "y0": 0, "y1": 1}
    layout = {
        "xaxis": clock_axis(end, most_ticks=7) | {"ticklabelstandoff": 6},
        "yaxis": {
            "rangemode": "tozero",
            "ticksuffix": " MW",
            "ticklabelstandoff": 8,
            "fixedrange": True,
        },
        "showlegend": False,
        "shapes": [cursor | {"line": {"color": ink(False).text, "width": 1.2}}],
    }
    return {"data": traces, "layout": base_layout(False) | layout}
