"""The frame around an exercise: its bar, the lines that guide, refuse and hint, and the debrief."""

from typing import Any, Literal, NamedTuple
from urllib.parse import urlencode

from dash import html

from dashboard.server.snapshot import asking_tab
from dashboard.shell.commands import REPEATS, action, field, form
from dashboard.shell.widgets import aria, icon
from dashboard.views.train import commands
from dashboard.views.train.attempt_panel import clock_panel, drawing_panel
from dashboard.views.train.classroom import tag_of
from dashboard.views.train.commands import confirmed, download
from dashboard.views.train.exercise_session import SessionView
from dashboard.views.train.home import next_shipped
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Unit
from ppsr_core.case.rules import caveat_of
from ppsr_core.case.wording import counted
from ppsr_core.plan.ac_check import UNCHECKED
from ppsr_core.training.debrief import BestTime, Debrief, Setback
from ppsr_core.training.exercise import Exercise
from ppsr_core.training.position import dead_ends, opening, unit_list
from ppsr_core.training.rules import rules_in_words, split_faults

_STAGES = ("Draw the islands", "Run the clock", "Debrief")
_AT_WORK = {
    "hint": "Working out a hint from where you stand…",
    "clock": "The computer is making the routine starts…",
    "debrief": "Working out your debrief…",
}


def bar(view: SessionView) -> list[Any]:
    stage = 2 if view.attempt.over else 0 if view.position.drawing else 1
    stages = [
        html.Li(name, **(aria(current="step") if number == stage else {}))
        for number, name in enumerate(_STAGES)
    ]
    return [
        action("Exercises", commands.train_home, "left", id="train-leave"),
        html.H2(view.exercise.title),
        html.Ol(stages, className="train-stages grow"),
        *_trainee(view),
        html.Div([] if view.attempt.over or view.needs_name else _help(view), className="row"),
    ]


def _trainee(view: SessionView) -> list[Any]:
    """Who is at the computer, and the way to hand it on."""
    saved = view.saved
    if not (saved.trainee or view.attempt.over):
        return []
    kept = "Your instructor keeps the results." if view.is_reported else "Hand them in first."
    change = confirmed(
        "Change trainee",
        f"The next trainee begins afresh, and these attempts leave this computer. {kept}",
        action("Hand over to the next trainee", commands.train_hand_over),
        _name_form("train-rename", "Correct it", "Or is your own name misspelt?")
        if saved.trainee
        else None,
    )
    name = saved.trainee + f" ({tag_of(saved.id)})" * bool(saved.class_code)
    return [html.Span(name, id="train-who"), change]


def _name_form(id: str, submit: str, label: str = "Your name") -> html.Form:
    return form(id, submit, commands.train_name, field("trainee", label))


def note(view: SessionView) -> tuple[list[Any], str]:
    """The reply to what the trainee last did, and its tone."""
    saved = view.saved
    if view.job:
        queued = f"Waiting for the solver: you are number {view.place} in the queue."
        return [icon("again"), html.Span(queued if view.place else _AT_WORK[view.job])], "busy"
    if view.failure or saved.refusal:
        return [icon("warning"), html.Span(view.failure or saved.refusal)], "refused"
    if saved.hint:
        follow = action("Do it", commands.train_follow) if saved.hint.can_be_followed else None
        return [icon("info"), html.Span(f"Hint: {saved.hint.text}"), follow], "advice"
    return [], ""


def panel(view: SessionView) -> tuple[list[Any], list[Any]]:
    """What stays in sight at the top of the side panel, and what scrolls under it."""
    if view.needs_name:
        name = _name_form("train-name", "Begin")
        privacy = "Your instructor sees your name and your results. Other trainees do not."
        return [name, html.P(privacy, className="muted")], _briefing(view.exercise)
    if view.attempt.over:
        return debrief_panel(view)
    top, rest = drawing_panel(view) if view.position.drawing else clock_panel(view)
    return top, [*_briefing(view.exercise, view.position.drawing), *rest]


def _help(view: SessionView) -> list[Any]:
    give_up = confirmed(
        "Give up",
        "This ends the attempt, and shows the debrief with the answer.",
        action("Give up and see the debrief", commands.train_give_up),
    )
    return [
        action(
            "Undo", commands.train_undo, "undo", disabled=not view.attempt.record.moves, **REPEATS
        ),
        action("Hint", commands.train_hint, "info") if view.exercise.hints else None,
        give_up,
    ]


def _briefing(exercise: Exercise, shown: bool = True) -> list[Any]:
    parts = [
        html.Summary("Briefing and rules" if exercise.briefing else "Rules"),
        html.P(exercise.briefing) if exercise.briefing else None,
        html.Ul([html.Li(rule) for rule in rules_in_words(exercise.case)], id="train-rules"),
    ]
    return [html.Details(parts, open=shown, className="train-briefing")]


class Instruction(NamedTuple):
    text: str
    tone: Literal["plain", "warn", "good"] = "plain"


def next_step(view: SessionView) -> Instruction:
    if view.needs_name:
        return Instruction("Give your name to begin.")
    if view.attempt.over:
        return _after(view)
    return _while_drawing(view) if view.position.drawing else _on_the_clock(view)


def _after(view: SessionView) -> Instruction:
    if (debrief := view.saved.debrief) is None:
        done = "Everything is started." if view.position.finished else "The attempt is over."
        return Instruction(f"{done} Your debrief comes next.")
    if debrief.lost == 0:
        return Instruction(debrief.verdict, "good")
    advice = "See on the right where the time went, then try again." if debrief.setbacks else ""
    return Instruction(f"{debrief.verdict} {advice}".strip())


def _while_drawing(view: SessionView) -> Instruction:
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


def _on_the_clock(view: SessionView) -> Instruction:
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


def debrief_panel(view: SessionView) -> tuple[list[Any], list[Any]]:
    if (debrief := view.saved.debrief) is None:
        retry = action("Work out the debrief", commands.train_debrief, "again", primary=True)
        wait = html.P("The solver is going back over your decisions.", className="muted")
        return [wait if view.job else html.Div([retry, _again(False)], className="row")], []
    record = view.attempt.record
    help_taken = (
        f"Attempt {len(view.saved.records)}: {counted(record.hints, 'hint')}, "
        f"{counted(record.undos, 'undo')}, {counted(record.refusals, 'refused move')}."
    )
    caveat = caveat_of(view.exercise.case) if debrief.ac_passed is None else UNCHECKED
    rest = [
        html.Div(
            [*_ac_check(debrief), *_findings(debrief)], id="train-findings", className="stack"
        ),
        *([_plan_switch(view, debrief)] if debrief.optimum.plan else []),
        html.P(help_taken, className="muted"),
        _hand_in(view),
        html.Small(caveat, className="muted"),
    ]
    return [_times(debrief), html.Div(_ways_on(view, debrief), className="row wrap")], rest


def _times(debrief: Debrief) -> html.Dl:
    own = str(BestTime.of(debrief.own_islands)) if debrief.own_islands else "not drawn"
    figures = (
        ("Your time", clock(debrief.time) if debrief.time else "not finished"),
        ("Best for your islands", own),
        ("Fastest possible", str(BestTime.of(debrief.optimum))),
    )
    tiles = [html.Div([html.Dt(name), html.Dd(value)]) for name, value in figures]
    return html.Dl(tiles, id="train-times")


def _ways_on(view: SessionView, debrief: Debrief) -> list[Any]:
    well, shipped = debrief.lost == 0, next_shipped(view.exercise)
    if shipped is None or view.saved.class_code:
        return [_again(not well and not debrief.setbacks)]
    onward = action(
        "Next exercise", commands.train_shipped, "right", well, values={"name": shipped}
    )
    return [_again(not well and not debrief.setbacks), onward]


def _again(primary: bool) -> html.Button:
    return action("Try again from the start", commands.train_again, "again", primary)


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


def _plan_switch(view: SessionView, debrief: Debrief) -> html.Div:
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


def _hand_in(view: SessionView) -> Any:
    saved = view.saved
    if view.is_reported:
        return html.P(f"Your instructor has this result under the name {saved.trainee}.")
    name = _name_form("train-name", "Use this name")
    address = f"hand-in?{urlencode({'tab': asking_tab.get()})}"
    step = download(f"Download the result file of {saved.trainee}", address)
    gone = html.P("The class was deleted, so your instructor does not have this result.")
    parts = [
        html.Summary("Hand in to an instructor"),
        gone if saved.class_code else None,
        step if saved.trainee else name,
    ]
    return html.Details(parts, open=bool(saved.trainee), className="train-hand-in")
