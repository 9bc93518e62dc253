"""The side panel once an attempt is over."""

from typing import Any

from dash import html

from dashboard.shell.commands import action, field, form
from dashboard.shell.widgets import aria
from dashboard.views.train import moves
from dashboard.views.train.controls import download
from dashboard.views.train.exercise_session import SessionView
from dashboard.views.train.home import next_shipped
from ppsr_core.case.clock import clock
from ppsr_core.case.rules import caveat_of
from ppsr_core.case.wording import counted
from ppsr_core.training.debrief import Debrief, Setback, outlook_words


def debrief_panel(view: SessionView) -> tuple[list[Any], list[Any]]:
    if (debrief := view.saved.debrief) is None:
        retry = action("Work out the debrief", moves.train_debrief, "again", primary=True)
        wait = html.P("The solver is going back over your decisions.", className="muted")
        return [wait if view.job else html.Div([retry, _again(False)], className="row")], []
    record = view.attempt.record
    help_taken = (
        f"Attempt {len(view.saved.records)}: {counted(record.hints, 'hint')}, "
        f"{counted(record.undos, 'undo')}, {counted(record.refusals, 'refused move')}."
    )
    rest = [
        html.Div(
            [*_ac_check(debrief), *_findings(debrief)], id="train-findings", className="stack"
        ),
        *([_plan_switch(view, debrief)] if debrief.optimum.plan else []),
        html.P(help_taken, className="muted"),
        _hand_in(view),
        html.Small(caveat_of(view.exercise.case), className="muted"),
    ]
    return [_times(debrief), html.Div(_ways_on(view, debrief), className="row wrap")], rest


def _times(debrief: Debrief) -> html.Dl:
    own = outlook_words(debrief.own_islands) if debrief.own_islands else "not drawn"
    figures = (
        ("Your time", clock(debrief.time) if debrief.time else "not finished"),
        ("Best for your islands", own),
        ("Fastest possible", outlook_words(debrief.optimum)),
    )
    tiles = [html.Div([html.Dt(name), html.Dd(value)]) for name, value in figures]
    return html.Dl(tiles, id="train-times")


def _ways_on(view: SessionView, debrief: Debrief) -> list[Any]:
    well, shipped = debrief.lost == 0, next_shipped(view.exercise)
    if shipped is None or view.saved.class_code:
        return [_again(not well and not debrief.setbacks)]
    onward = action("Next exercise", moves.train_shipped, "right", well, values={"name": shipped})
    return [_again(not well and not debrief.setbacks), onward]


def _again(primary: bool) -> html.Button:
    return action("Try again from the start", moves.train_again, "again", primary)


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
        return [_setback(each, number) for number, each in enumerate(debrief.setbacks)]
    if debrief.breaks_voltage_rule:
        return []
    if debrief.on_track and debrief.optimum.proven:
        so_far = "" if debrief.time else " up to where you stopped"
        return [html.P(f"None of your decisions cost any time{so_far}.", className="good")]
    return [html.P("The solver could not show that any of your decisions cost time.")]


def _setback(setback: Setback, number: int) -> html.Div:
    which = "The first decision" if setback.first else "A decision"
    title = f"{which} that cost {'more ' if number else ''}time"
    if number:
        title = f"With your islands, {title[0].lower()}{title[1:]}"
    again = action(
        "Try again from just before it",
        moves.train_again,
        "undo",
        primary=not number,
        values={"keep": setback.moves_before},
    )
    words: list[Any] = [html.B(f"{setback.decision}. "), f"{setback.cost} {setback.better}".strip()]
    return html.Div([html.H3(title), html.P(words), again], className="train-setback")


def _plan_switch(view: SessionView, debrief: Debrief) -> html.Div:
    best = "The fastest plan" if debrief.optimum.proven else "The best plan found"
    buttons = [
        action(
            text,
            moves.train_show_plan,
            values={"fastest": fastest},
            **aria(pressed=str(fastest == view.saved.show_fastest).lower()),
        )
        for text, fastest in (("Your plan", False), (best, True))
    ]
    return html.Div(["On the left:", *buttons], className="row")


def _hand_in(view: SessionView) -> Any:
    saved = view.saved
    if saved.class_code:
        return html.P(f"Your instructor has this result under the name {saved.trainee}.")
    name = form("train-name", "Use this name", moves.train_name, field("trainee", "Your name"))
    step = download(f"Download the result file of {saved.trainee}", "hand-in")
    parts = [html.Summary("Hand in to an instructor"), step if saved.trainee else name]
    return html.Details(parts, open=bool(saved.trainee), className="train-hand-in")
