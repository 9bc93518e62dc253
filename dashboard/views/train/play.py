"""The frame around an exercise: its bar, and the lines that guide, refuse and hint."""

from typing import Any

from dash import html

from dashboard.shell.commands import action, field, form
from dashboard.shell.widgets import aria, icon
from dashboard.views.train import moves
from dashboard.views.train.classroom import tag_of
from dashboard.views.train.clock_panel import clock_panel
from dashboard.views.train.controls import confirmed
from dashboard.views.train.debrief_panel import debrief_panel
from dashboard.views.train.drawing_panel import drawing_panel
from dashboard.views.train.exercise_session import SessionView
from dashboard.views.train.guide import solver_words
from ppsr_core.training.exercise import Exercise

_STAGES = ("Draw the islands", "Run the clock", "Debrief")


def bar(view: SessionView) -> list[Any]:
    stage = 2 if view.attempt.over else 0 if view.position.drawing else 1
    trainee = f"{view.saved.trainee} ({tag_of(view.saved.id)})"
    stages = [
        html.Li(name, **(aria(current="step") if number == stage else {}))
        for number, name in enumerate(_STAGES)
    ]
    return [
        action("Exercises", moves.train_home, "left", id="train-leave"),
        html.H2(view.exercise.title),
        html.Ol(stages, className="train-stages grow"),
        html.Span(trainee if view.saved.class_code and view.saved.trainee else "", id="train-who"),
        html.Div([] if view.attempt.over or view.needs_name else _help(view), className="row"),
    ]


def note(view: SessionView) -> tuple[list[Any], str]:
    """The reply to what the trainee last did, and its tone."""
    saved = view.saved
    if view.job:
        return [icon("again"), html.Span(solver_words(view))], "busy"
    if view.failure or saved.refusal:
        return [icon("warning"), html.Span(view.failure or saved.refusal)], "refused"
    if saved.hint:
        follow = action("Do it", moves.train_follow) if saved.hint.can_be_followed else None
        return [icon("info"), html.Span(f"Hint: {saved.hint.text}"), follow], "advice"
    return [], ""


def panel(view: SessionView) -> tuple[list[Any], list[Any]]:
    """What stays in sight at the top of the side panel, and what scrolls under it."""
    if view.needs_name:
        name = form("train-name", "Begin", moves.train_name, field("trainee", "Your name"))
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
        action("Give up and see the debrief", moves.train_give_up),
    )
    return [
        action("Undo", moves.train_undo, "undo", disabled=not view.attempt.record.moves),
        action("Hint", moves.train_hint, "info") if view.exercise.hints else None,
        give_up,
    ]


def _briefing(exercise: Exercise, shown: bool = True) -> list[Any]:
    if not exercise.briefing:
        return []
    parts = [html.Summary("Briefing"), html.P(exercise.briefing)]
    return [html.Details(parts, open=shown, className="train-briefing")]
