"""What an exercise shows in the frame: its guiding line, its grid and chart, and its debrief."""

from typing import Any

from dash import html

from dashboard.figures.curves import mw_figure
from dashboard.figures.gantt import gantt_figure
from dashboard.figures.style import Figure, clock_axis, guide_line
from dashboard.grid import scene
from dashboard.shell.commands import action
from dashboard.shell.widgets import BLANK_FIGURE, aria
from dashboard.views.train import commands, play
from dashboard.views.train.attempt_panel import clock_panel, drawing_panel
from dashboard.views.train.exercise_session import ExerciseView
from dashboard.views.train.play import Contents, Instruction
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Unit
from ppsr_core.case.plan import Plan
from ppsr_core.case.rules import caveat_of
from ppsr_core.case.wording import counted
from ppsr_core.plan.ac_check import UNCHECKED
from ppsr_core.plan.actions import Phase
from ppsr_core.plan.schedule import Schedule
from ppsr_core.training.debrief import BestTime, Debrief, Setback
from ppsr_core.training.position import Position, dead_ends, opening, unit_list
from ppsr_core.training.rules import rules_in_words, split_faults
from ppsr_reports.charts.schedule import island_curves

_STAGES = ("Draw the islands", "Run the clock", "Debrief")
_PERIODS_AHEAD = 12
_MARK_WORDS = {
    "candidate": "Hint",
    "cranking": "Cranking",
    "ramping": "Ramping",
    "unlit": "Not live yet",
}


def contents(view: ExerciseView, have: str | None) -> Contents:
    is_drawing, rules = view.position.drawing, rules_in_words(view.exercise.case)
    if view.needs_name:
        stage, step, panel = 0, play.NAME_FIRST, play.name_panel(view, rules)
    elif view.attempt.over:
        stage, step, panel = 2, _after(view), debrief_panel(view)
    else:
        stage, step = (0, _while_drawing(view)) if is_drawing else (1, _on_the_clock(view))
        top, rest = drawing_panel(view) if is_drawing else clock_panel(view)
        panel = top, [play.briefing(view.exercise, rules, is_drawing), *rest]
    brush = view.saved.island if stage == 0 and not view.needs_name else None
    return Contents(_STAGES, stage, step, panel, _grid_scene(view, have), _chart(view), brush)


def _after(view: ExerciseView) -> Instruction:
    if (debrief := view.saved.debrief) is None:
        done = "Everything is started." if view.position.finished else "The attempt is over."
        return Instruction(f"{done} Your debrief comes next.")
    if debrief.lost == 0:
        return Instruction(debrief.verdict, "good")
    advice = "See on the right where the time went, then try again." if debrief.setbacks else ""
    return Instruction(f"{debrief.verdict} {advice}".strip())


def _while_drawing(view: ExerciseView) -> Instruction:
    position = view.position
    if free := position.free_buses:
        return Instruction(
            f"Click or drag over buses to give them to island {view.saved.island}, or pick "
            f"another island on the right. {counted(len(free), 'bus is', 'buses are')} still free."
        )
    if fault := next(split_faults(position), None):
        return Instruction(f"{fault} Give some buses to another island.", "warn")
    if not opening(position.case).free_buses:
        return Instruction(
            "There is nothing to draw here: every bus has its island. Press Start the clock."
        )
    if ends := dead_ends(position):
        return Instruction(f"{ends[0].text} Give some buses to another island.", "warn")
    return Instruction(
        "Every bus has an island. Change any that you like, then press Start the clock."
    )


def _next_deadline(waiting: list[Unit]) -> str:
    if not (soonest := min((unit.latest for unit in waiting if unit.latest), default=None)):
        return ""
    units = unit_list(unit for unit in waiting if unit.latest == soonest)
    return f" Next deadline: {units}, by {clock(soonest)}."


def _on_the_clock(view: ExerciseView) -> Instruction:
    position, own = view.position, view.own_units
    if view.saved.dead_end:
        ways = "Undo, ask for a hint," if view.exercise.hints else "Undo,"
        return Instruction(f"{view.saved.dead_end} {ways} or give up to see the debrief.", "warn")
    if due := [unit for unit in position.due if unit in own]:
        return Instruction(
            f"This is the latest start for {unit_list(due)}. Press Start now.", "warn"
        )
    waiting = [unit for unit in own if unit.id not in position.starts]
    if not waiting:
        return Instruction(
            "Only routine starts are left. Press Skip ahead, and the computer makes them."
        )
    if ready := [unit for unit in waiting if position.can_start(unit)]:
        return Instruction(
            f"{counted(len(ready), 'unit')} can start now. Press Start beside a unit, or keep the "
            f"MW for later and press Next 5 min.{_next_deadline(waiting)}"
        )
    return Instruction(
        "Nothing can start yet. Press Next 5 min, or Skip ahead to your next chance."
    )


def debrief_panel(view: ExerciseView) -> tuple[list[Any], list[Any]]:
    if (debrief := view.saved.debrief) is None:
        return play.debrief_to_come(view)
    findings = [*_ac_check(debrief), *_findings(debrief)]
    caveat = caveat_of(view.exercise.case) if debrief.ac_passed is None else UNCHECKED
    rest = [
        html.Div(findings, id="train-findings", className="stack"),
        *([_plan_switch(view, debrief)] if debrief.optimum.plan else []),
        *play.debrief_foot(view, caveat),
    ]
    ways = play.ways_on(view, debrief.lost == 0, debrief.lost != 0 and not debrief.setbacks)
    return [_times(debrief), ways], rest


def _times(debrief: Debrief) -> html.Dl:
    own = str(BestTime.of(debrief.own_islands)) if debrief.own_islands else "not drawn"
    figures = (
        ("Your time", clock(debrief.time) if debrief.time else "not finished"),
        ("Best for your islands", own),
        ("Fastest possible", str(BestTime.of(debrief.optimum))),
    )
    return play.tiles(figures)


def _ac_check(debrief: Debrief) -> list[Any]:
    if debrief.ac_passed is None:
        return []
    verdict = html.P(f"{debrief.ac_verdict}.", id="train-ac")
    if debrief.breaks_voltage_rule:
        title = html.H3("An operator could not carry this plan out")
        return [html.Div([title, verdict], className="train-setback")]
    aside = [] if debrief.ac_passed else [html.Small("This exercise does not ask you to pass it.")]
    return [html.Div([verdict, *aside], className="good" if debrief.ac_passed else "muted")]


def _findings(debrief: Debrief) -> list[Any]:
    if debrief.setbacks:
        return [_setback(each, debrief.setbacks[0]) for each in debrief.setbacks]
    if debrief.breaks_voltage_rule:
        return []
    if debrief.on_track and debrief.optimum.proven:
        so_far = "" if debrief.time else " up to where you stopped"
        return [html.P(f"None of your decisions cost any time{so_far}.", className="good")]
    return [html.P("The solver could not show that any of your decisions cost time.")]


def _setback(setback: Setback, leading: Setback) -> html.Div:
    which = "The first decision" if setback.first else "A decision"
    title = f"{which} that cost time"
    if not setback.proven:
        title = "The decision after which no way on was found"
    elif setback.period and leading.proven and setback is not leading:
        title = f"With your islands, {which.lower()} that cost more time"
    again = action(
        "Try again from just before it",
        commands.train_again,
        "undo",
        primary=setback is leading,
        values={"keep": setback.moves_before},
    )
    words: list[Any] = [html.B(f"{setback.decision}. "), f"{setback.cost} {setback.better}".strip()]
    return html.Div([html.H3(title), html.P(words), again], className="train-setback")


def _plan_switch(view: ExerciseView, debrief: Debrief) -> html.Div:
    best = "The fastest plan" if debrief.optimum.proven else "The best plan found"
    buttons = [
        action(
            text,
            commands.train_show_plan,
            values={"fastest": fastest},
            **aria(pressed=str(fastest == view.saved.show_fastest).lower()),
        )
        for text, fastest in (("Your plan", False), (best, True))
    ]
    return html.Div(["On the left:", *buttons], className="row")


def _grid_scene(view: ExerciseView, have: str | None) -> dict[str, Any]:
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


def _chart(view: ExerciseView) -> tuple[str, Figure]:
    """The chart's title and figure. A stage without a chart has no title."""
    position, plan = view.position, _shown_plan(view)
    if view.attempt.over and plan.starts:
        whose = "Your" if plan is position.plan else "The solver's"
        return f"{whose} start-up sequence", gantt_figure(position.case, plan)
    if view.attempt.over or position.drawing:
        return "", BLANK_FIGURE
    return "Spare MW so far, and from here if you start nothing more", _spare_figure(position)


def _shown_plan(view: ExerciseView) -> Plan:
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
    whole = island_curves(Schedule(position.case.with_reserve, position.plan), end)
    so_far = [curve._replace(x=curve.x[:now], y=curve.y[:now]) for curve in whole]
    ahead = [c._replace(x=c.x[now - 1 :], y=c.y[now - 1 :], stroke="dot") for c in whole]
    axis = clock_axis(end, most_ticks=7, ticklabelstandoff=6)
    cursor = guide_line(now, dash="solid")
    return mw_figure(so_far + ahead, "", xaxis=axis, shapes=[cursor])
