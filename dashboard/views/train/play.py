"""The frame that exercises and drills share: the bar, the reply to a move, and a debrief's ends."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from dash import html

from dashboard.figures.style import Figure
from dashboard.server.sessions import in_tab
from dashboard.shell.commands import REPEATS, action, field, form
from dashboard.shell.widgets import aria, icon
from dashboard.views.train import commands
from dashboard.views.train.classroom import tag_of
from dashboard.views.train.commands import confirmed, download
from dashboard.views.train.home import next_shipped
from dashboard.views.train.session import SessionView
from ppsr_core.case.clock import clock
from ppsr_core.case.wording import counted
from ppsr_core.training.exercise import Exercise

# What stays in sight at the top of the side panel, and what scrolls under it.
Panel = tuple[list[Any], list[Any]]

_AT_WORK = {
    "hint": "Working out a hint from where you stand…",
    "clock": "The computer is making the routine starts…",
    "debrief": "Working out your debrief…",
}


class Instruction(NamedTuple):
    text: Any
    tone: Literal["plain", "warn", "good", "alarm"] = "plain"


class Contents(NamedTuple):
    """What a kind of exercise puts in the frame. A `chart` without a title is not shown."""

    stages: Sequence[str]
    stage: int
    step: Instruction
    panel: Panel
    scene: dict[str, Any]
    chart: tuple[str, Figure]
    brush: str | None = None
    meters: Any = None


NAME_FIRST = Instruction("Give your name to begin.")


def bar(view: SessionView, names: Sequence[str], stage: int) -> list[Any]:
    stages = [
        html.Li(name, **(aria(current="step") if number == stage else {}))
        for number, name in enumerate(names)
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
        follow = action("Do it", commands.train_follow, **_key("D")) if view.can_follow else None
        return [icon("info"), html.Span(f"Hint: {saved.hint.text}"), follow], "advice"
    return [], ""


def name_panel(view: SessionView, rules: list[str]) -> Panel:
    privacy = "Your instructor sees your name and your results. Other trainees do not."
    top = [_name_form("train-name", "Begin"), html.P(privacy, className="muted")]
    return top, [briefing(view.exercise, rules)]


def _help(view: SessionView) -> list[Any]:
    give_up = confirmed(
        "Give up",
        "This ends the attempt, and shows the debrief with the answer.",
        action("Give up and see the debrief", commands.train_give_up),
    )
    return [
        action("Undo", commands.train_undo, "undo", disabled=not view.can_undo, **REPEATS),
        action("Hint", commands.train_hint, "info", **_key("H")) if view.exercise.hints else None,
        give_up,
    ]


def _key(letter: str) -> dict[str, Any]:
    """assets/train/train.js presses the button."""
    return {"title": f"Key: {letter}", **aria(keyshortcuts=letter)}


def clock_row(period: int, progress: str, should_skip: bool) -> html.Div:
    now = [html.Span(clock(period), id="train-time"), html.Small(progress, className="muted")]
    parts = [
        html.Div(now, className="grow"),
        action("Next 5 min", commands.train_wait, "right", **REPEATS, **_key("N")),
        action(
            "Skip ahead",
            commands.train_wait,
            "next",
            should_skip,
            values={"skip": True},
            **_key("S"),
        ),
    ]
    return html.Div(parts, className="row")


def briefing(exercise: Exercise, rules: list[str], shown: bool = True) -> html.Details:
    parts = [
        html.Summary("Briefing and rules" if exercise.briefing else "Rules"),
        html.P(exercise.briefing) if exercise.briefing else None,
        html.Ul([html.Li(rule) for rule in rules], id="train-rules"),
    ]
    return html.Details(parts, open=shown, className="train-briefing")


def debrief_to_come(view: SessionView) -> Panel:
    retry = action("Work out the debrief", commands.train_debrief, "again", primary=True)
    wait = html.P("The solver is going back over your decisions.", className="muted")
    return [wait if view.job else html.Div([retry, _again(False)], className="row")], []


def tiles(figures: Iterable[tuple[str, str]]) -> html.Dl:
    parts = [html.Div([html.Dt(name), html.Dd(value)]) for name, value in figures]
    return html.Dl(parts, id="train-times")


def ways_on(view: SessionView, went_well: bool, should_repeat: bool) -> html.Div:
    ways = [_again(should_repeat)]
    if not view.saved.class_code and (name := next_shipped(view.exercise)):
        ways.append(
            action(
                "Next exercise", commands.train_shipped, "right", went_well, values={"name": name}
            )
        )
    return html.Div(ways, className="row wrap")


def _again(primary: bool) -> html.Button:
    return action("Try again from the start", commands.train_again, "again", primary)


def debrief_foot(view: SessionView, caveat: str) -> list[Any]:
    record = view.attempt.record
    help_taken = (
        f"Attempt {len(view.saved.records)}: {counted(record.hints, 'hint')}, "
        f"{counted(record.undos, 'undo')}, {counted(record.refusals, 'refused move')}."
    )
    return [
        html.P(help_taken, className="muted"),
        _hand_in(view),
        html.Small(caveat, className="muted"),
    ]


def _hand_in(view: SessionView) -> Any:
    saved = view.saved
    if view.is_reported:
        return html.P(f"Your instructor has this result under the name {saved.trainee}.")
    name = _name_form("train-name", "Use this name")
    step = download(f"Download the result file of {saved.trainee}", in_tab("hand-in"))
    gone = html.P("The class was deleted, so your instructor does not have this result.")
    parts = [
        html.Summary("Hand in to an instructor"),
        gone if saved.class_code else None,
        step if saved.trainee else name,
    ]
    return html.Details(parts, open=bool(saved.trainee), className="train-hand-in")
