"""The first screen: exercises to take, and for an instructor, exercises to set."""

import time
from functools import cache
from itertools import pairwise
from typing import Any

from dash import html

from dashboard.shell.commands import action, choice, field, form
from dashboard.shell.widgets import aria, card
from dashboard.views.train import commands
from dashboard.views.train.commands import file_picker, shipped_exercises
from dashboard.views.train.session import SavedSession
from dashboard.views.train.state import TrainingState
from ppsr_core.case.wording import counted, megawatts
from ppsr_core.files.exercise import fingerprint, fingerprints
from ppsr_core.scenarios.study import Study
from ppsr_core.training.exercise import LONGEST_BRIEFING, LONGEST_TITLE, Exercise

_HOW = (
    ("Draw the islands", "Give every bus to one black-start unit."),
    ("Run the clock", "Every five minutes, start what each island has the MW for."),
    ("See the debrief", "Set your time against the fastest possible."),
)


def layout() -> list[Any]:
    how = html.Ol([html.Li([html.B(step), text]) for step, text in _HOW], className="train-how")
    practise = card(
        "Restore a blacked-out grid yourself",
        how,
        html.Ul(id="train-exercises", className="train-list"),
        actions=file_picker("Open an exercise file", commands.train_open_file),
    )
    teach = card(
        "For instructors: set an exercise",
        html.Div(id="train-make"),
        html.Div(id="train-classes"),
        actions=file_picker("Set from a file", commands.train_share_file),
    )
    return [practise, teach]


def exercise_list(training: TrainingState) -> list[html.Li]:
    """Exercises from links and files, then the shipped ones. The next to take stands out."""
    saved = dict(training.saved)
    keys = {name: training.key_among(prints) for name, prints in _shipped_prints().items()}
    undone = (key for key in keys.values() if key not in saved or not saved[key].best)
    suggested = next(undone, None)
    items = [
        _item("", each.title, _origin(each), each, _open(each, commands.train_resume, key=key))
        for key, each in saved.items()
        if key not in keys.values()
    ]
    for number, (name, exercise) in enumerate(shipped_exercises().items(), 1):
        case, mine = exercise.case, saved.get(keys[name])
        size = (
            f"{counted(len(case.buses), 'bus', 'buses')}, "
            f"{counted(len(case.black_starts), 'island')}, "
            f"{counted(len(case.units_to_start), 'unit')} to start."
        )
        if exercise.is_drill:
            load = megawatts(sum(case.ordinary_mw.values()))
            size = f"Drill: close the lines yourself, and bring back {load} of load."
        label = aria(label=f"Set for a class: {exercise.title}")
        share = action("Set for a class", commands.train_share, values={"name": name}, **label)
        begin = _open(
            mine or exercise.title, commands.train_shipped, keys[name] == suggested, name=name
        )
        items.append(_item(str(number), exercise.title, size, mine, share, begin))
    return items


def _scenario_names(study: Study) -> dict[str, str]:
    names = (scenario.name for scenario in study.scenarios)
    return {name: name + " (drill)" * bool(study.case_of(name).full_load) for name in names}


def make_form(study: Study) -> list[Any]:
    briefing = html.Textarea(
        name="briefing", rows=3, maxLength=LONGEST_BRIEFING, placeholder="What trainees read first"
    )
    about = (
        f"Any scenario of the open study, {study.case.name}, can be an exercise. Build it in the "
        "Plan view, then make it here to get a link and a file for your class. A scenario at full "
        "load makes a drill, for which you next script the surprises."
    )
    fields = (
        choice("scenario", "Scenario", _scenario_names(study), study.current),
        field("title", "Title", study.case.name[:LONGEST_TITLE]),
        html.Label(["Briefing", briefing], className="choice train-wide"),
        choice("hints", "Hints", {"yes": "Allowed", "no": "Not allowed"}),
        choice(
            "routine",
            "Routine starts or pick-ups",
            {"no": "By the trainee", "yes": "Computer may help"},
        ),
    )
    make = form("train-make-form", "Make the exercise", commands.train_make, *fields)
    return [html.P(about, className="muted"), make]


def class_list(training: TrainingState) -> list[Any]:
    items = []
    for made in training.classroom.classes_of(training.workspace.id):
        trainees = counted(len(training.classroom.results(made.instructor, made.code)), "trainee")
        when = time.strftime("%d %b %H:%M", time.localtime(made.made))
        text = "Link and results"
        if training.classroom.is_draft(made.code):
            text, trainees = "Script and open", "Not open yet"
        show = action(text, commands.train_class, values={"code": made.code})
        items.append(_item("", made.title, f"Set {when}. {trainees}.", None, show))
    return [html.H3("Your classes"), html.Ul(items, className="train-list")] if items else []


def next_shipped(exercise: Exercise) -> str | None:
    """The name of the shipped exercise that follows this one."""
    shipped = shipped_exercises()
    for earlier, name in pairwise(shipped):
        # The title spares a large exercise the fingerprint.
        is_named = shipped[earlier].title == exercise.title
        if is_named and fingerprint(exercise) in _shipped_prints()[earlier]:
            return name
    return None


@cache
def _shipped_prints() -> dict[str, list[str]]:
    return {name: fingerprints(exercise) for name, exercise in shipped_exercises().items()}


def _item(
    number: str, title: str, about: str, saved: SavedSession | None, *buttons: Any
) -> html.Li:
    words: list[Any] = [html.B(title), html.Span(about, className="muted")]
    if saved and saved.best:
        words.append(html.Span(f"Your best: {saved.best}", className="good"))
    badge = [html.Span(number, className="train-number")] if number else []
    return html.Li([*badge, html.Div(words, className="grow"), html.Div(buttons, className="row")])


def _open(
    met: SavedSession | str, command: Any, primary: bool = True, **values: str
) -> html.Button:
    """`met` is the session so far, or else the exercise's title."""
    verb, title = ("Start", met) if isinstance(met, str) else ("Continue", met.title)
    return action(verb, command, primary=primary, values=values, **aria(label=f"{verb} {title}"))


def _origin(saved: SavedSession) -> str:
    return "From your instructor's link." if saved.class_code else "From a file, or your own."
