"""The instructor's controls for a drill: its script beforehand, and surprises for a live class."""

from typing import Any

from dash import html

from dashboard.shell.commands import action, adding_form, choice, field, icon_command
from dashboard.shell.widgets import card
from dashboard.views.train import drill_commands
from dashboard.views.train.commands import switch
from dashboard.views.train.drill_session import Instructions
from ppsr_core.case.model import Case, Kind, one_per_device
from ppsr_core.case.wording import capitalised
from ppsr_core.training.drill.words import surprise_words, unit_words
from ppsr_core.training.exercise import Exercise

_FAULTS = {"trips": "Trips", "sticks": "Fails when the trainee tries it"}


def script_card(code: str, drill: Exercise) -> html.Section:
    case = drill.case
    items = [
        html.Li(
            [
                html.Span(words := surprise_words(case, each), className="grow"),
                icon_command(
                    "trash",
                    f"Remove: {words}",
                    drill_commands.drill_unscript,
                    code=code,
                    surprise=repr(each),
                ),
            ]
        )
        for each in drill.surprises
    ]
    triggers = {
        "blackout": "The blackout",
        "move": "The trainee's n-th move",
        **{key: f"Closing {words}" for key, words in _lines(case).items()},
        **{
            f"unit {unit.id}": f"Starting {unit_words(case, unit.id)}"
            for unit in case.active_units
            if unit.kind is not Kind.BLACK_START
        },
    }
    when = (
        choice("since", "Counted from", triggers),
        field("on_move", "Move number"),
        field("minute", "After", hint="min"),
    )
    about = (
        "Each trainee meets these surprises, and sees none before it comes. Once the class is "
        "open, the script is fixed, and you can still spring others."
    )
    admit = action(
        "Open the class", drill_commands.drill_admit, "link", True, values={"code": code}
    )
    parts = [
        html.P(about, className="muted"),
        html.Ul(
            items or html.Li("Nothing goes wrong yet."), id="train-script", className="train-list"
        ),
        adding_form(
            "train-script-form",
            "Add the surprise",
            drill_commands.drill_script,
            *_fields(case, *when),
            code=code,
        ),
        html.Div([_unsafe_switch(code, drill.allow_unsafe), admit], className="row train-ends"),
    ]
    return card("Script the surprises", html.Div(parts, className="stack"))


def live_card(code: str, drill: Exercise, instructions: Instructions) -> html.Section:
    """The surprises are folded away, since this screen is projected for its link."""
    case = drill.case
    lists = (("Scripted", drill.surprises), ("Sprung", instructions.sprung))
    items = [
        html.Li(f"{kind}: {surprise_words(case, each)}") for kind, own in lists for each in own
    ]
    parts = [
        html.P(
            "A surprise that you spring meets every attempt that is under way.", className="muted"
        ),
        adding_form(
            "train-spring-form",
            "Spring it now",
            drill_commands.drill_spring,
            # One press of a loss for good could end every attempt, and cannot be taken back.
            *_fields(case, lasts="30 min"),
            code=code,
        ),
        html.Ul(items, id="train-sprung"),
    ]
    folded = [
        html.Summary("Surprises: keep these off the projector"),
        html.Div(parts, className="stack"),
    ]
    unsafe = _unsafe_switch(code, instructions.allow_unsafe)
    return card("Run the drill", html.Details(folded, id="train-surprises"), actions=unsafe)


def _unsafe_switch(code: str, is_on: bool) -> html.Button:
    text = "Let unsafe moves happen, and collapse the island"
    return switch(text, is_on, drill_commands.drill_unsafe, "Otherwise they are refused", code=code)


def _fields(case: Case, *when: Any, lasts: str = "") -> list[Any]:
    units = {f"unit {unit.id}": unit_words(case, unit.id) for unit in case.active_units}
    equipment = {key: capitalised(words) for key, words in (_lines(case) | units).items()}
    return [
        choice("equipment", "Equipment", equipment),
        choice("fault", "What happens", _FAULTS),
        *when,
        field("lasts", "Back after", lasts, hint="never"),
    ]


def _lines(case: Case) -> dict[str, str]:
    usable = (line for line in case.lines if line in case.lines_at.get(line.source, ()))
    return {f"line {line.id}": line.whole_label for line in one_per_device(usable)}
