"""The commands of a trainee and of an instructor, and the buttons that the screens share."""

import json
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dash import html

from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Command, Fields, plain_command, runs
from dashboard.shell.widgets import aria, data, icon
from dashboard.views.train.classroom import TraineeResult, tag_of
from dashboard.views.train.exercise_session import ExerciseSession
from dashboard.views.train.session import SECONDS, Session
from dashboard.views.train.state import Screen, class_key, kind_of, training_of
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.drill_builtin import builtin_drills
from ppsr_core.files.exercise import exercise_from_bytes, hand_in_from_bytes
from ppsr_core.files.exercise_builtin import builtin_exercises
from ppsr_core.layout.positions import with_neighbours
from ppsr_core.plan.result import Status
from ppsr_core.scenarios import changes as scenarios
from ppsr_core.training import drawing
from ppsr_core.training.coach import Coach, Memory
from ppsr_core.training.exercise import Exercise, check_exercise, check_trainee
from ppsr_core.training.position import Position
from ppsr_core.training.rules import Begin, Move, Start


def open_exercise_file(workspace: Workspace, data: bytes, file_name: str) -> None:
    training_of(workspace).begin(exercise_from_bytes(data, file_name))


def shipped_exercises() -> dict[str, Exercise]:
    return builtin_exercises() | builtin_drills()


def shipped(fields: Fields) -> Exercise:
    if exercise := shipped_exercises().get(fields.text("name")):
        return exercise
    raise InputError("There is no such exercise.")


def uploaded(fields: Fields) -> tuple[bytes, str]:
    """The bytes and the name of a file that assets/train/train.js sent."""
    return fields.text("text").encode(errors="replace"), fields.text("name")


train_home = plain_command("train_home", lambda workspace: training_of(workspace).show(Screen()))


def train_shipped(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).begin(shipped(fields))


def train_resume(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).show(Screen("exercise", fields.text("key")))


def train_open_file(workspace: Workspace, fields: Fields) -> None:
    open_exercise_file(workspace, *uploaded(fields))


def train_join(workspace: Workspace, fields: Fields) -> None:
    training, code = training_of(workspace), fields.text("code").lower()
    if (key := class_key(code)) in training.saved:
        # The trainee's work outlasts the class.
        training.show(Screen("exercise", key))
    elif training.classroom.is_draft(code):
        raise InputError("Your instructor has not opened this class yet.")
    else:
        training.begin(training.classroom.exercise(code), code)


def train_name(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.choose(trainee=check_trainee(fields.text("trainee")))


train_hand_over = plain_command("train_hand_over", lambda each: training_of(each).hand_over())


def train_island(workspace: Workspace, fields: Fields) -> None:
    session = training_of(workspace).session_of(ExerciseSession)
    if (island := fields.text("island")) not in session.exercise.case.black_starts:
        raise InputError(f"There is no island {island}.")
    session.choose(island=island)


def train_paint(workspace: Workspace, fields: Fields) -> None:
    """`buses` is a stroke's list, or what the trainee typed."""
    session = training_of(workspace).session_of(ExerciseSession)
    if isinstance(fields.values.get("buses"), list):
        buses = fields.texts("buses")
    else:
        buses = drawing.typed_buses(session.exercise.case, fields.text("buses"))
    island = session.view().saved.island
    session.play(lambda position: drawing.paint(position, buses, island))


def _drawing(name: str, move: Callable[[Position], Move]) -> Command:
    return plain_command(
        name, lambda each: training_of(each).session_of(ExerciseSession).play(move)
    )


def _on_session(name: str, act: Callable[[Session[Any]], None]) -> Command:
    return plain_command(name, lambda workspace: act(training_of(workspace).session))


train_fill = _drawing("train_fill", drawing.fill)
train_clear = _drawing("train_clear", drawing.clear)
train_begin = _drawing("train_begin", lambda _: Begin())
train_undo = _on_session("train_undo", Session.undo)
train_hint = _on_session("train_hint", Session.ask_for_hint)
train_follow = _on_session("train_follow", lambda session: session.follow_hint())
train_give_up = _on_session("train_give_up", Session.give_up)
train_debrief = _on_session("train_debrief", Session.ask_for_debrief)


def train_start(workspace: Workspace, fields: Fields) -> None:
    move = Start((fields.text("unit"),))
    training_of(workspace).session_of(ExerciseSession).play(lambda position: move)


def train_wait(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.run_clock(skip=bool(fields.values.get("skip")))


def train_routine(workspace: Workspace, fields: Fields) -> None:
    session = training_of(workspace).session
    if not session.exercise.routine_help:
        routine = "pick-up" if session.exercise.is_drill else "start"
        raise InputError(f"In this exercise you make every {routine} yourself.")
    session.choose(routine=bool(fields.values.get("on")), hint=None)


def train_show_plan(workspace: Workspace, fields: Fields) -> None:
    session = training_of(workspace).session_of(ExerciseSession)
    session.choose(show_fastest=bool(fields.values.get("fastest")))


def train_again(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.try_again(int(fields.optional_number("keep") or 0))


def train_make(workspace: Workspace, fields: Fields) -> None:
    study = scenarios.switched(workspace.snapshot().study, fields.text("scenario"))
    if (result := study.scenario().result) and result.status is Status.INFEASIBLE:
        message = f"No trainee could finish: this scenario has no plan. {result.reason}"
        raise InputError(Problem(message, "scenario"))
    exercise = Exercise(
        title=" ".join(fields.text("title").split()),
        case=study.case_of(),
        briefing=fields.text("briefing"),
        hints=fields.text("hints") != "no",
        routine_help=fields.text("routine") == "yes",
        positions=with_neighbours(study.positions, study.case_of()),
    )
    check_exercise(exercise)
    _set_for_class(workspace, exercise)


def train_share(workspace: Workspace, fields: Fields) -> None:
    _set_for_class(workspace, shipped(fields))


def train_share_file(workspace: Workspace, fields: Fields) -> None:
    _set_for_class(workspace, exercise_from_bytes(*uploaded(fields)))


def train_class(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).show(Screen("class", fields.text("code")))


def train_try(workspace: Workspace, fields: Fields) -> None:
    """Take a class's exercise without appearing in its results."""
    training = training_of(workspace)
    training.begin(training.classroom.exercise(_own_code(workspace, fields)))


def train_delete(workspace: Workspace, fields: Fields) -> None:
    training = training_of(workspace)
    training.classroom.delete(workspace.id, fields.text("code"))
    training.show(Screen())


def train_add_result(workspace: Workspace, fields: Fields) -> None:
    """The trainee's rows appear at once, and each is filled in as its debrief is worked out."""
    classroom, code = training_of(workspace).classroom, _own_code(workspace, fields)
    exercise, (data, file_name) = classroom.exercise(code), uploaded(fields)
    hand_in = hand_in_from_bytes(data, exercise, file_name)
    kind: Any = kind_of(exercise)
    attempts = [kind.replayed(exercise, each) for each in (*hand_in.attempts, *hand_in.drills)]
    scores, memory = [kind.scored(attempt, None) for attempt in attempts], Memory()
    member, entry = (
        f"file {hand_in.id}",
        TraineeResult(hand_in.trainee, tuple(scores), tag_of(hand_in.id)),
    )

    def mark(number: int, stop: threading.Event) -> None:
        found = kind.debriefed(attempts[number], Coach(memory, stop, SECONDS["debrief"]))
        if not stop.is_set():
            scores[number] = kind.scored(attempts[number], found)
            classroom.report(code, member, replace(entry, scores=tuple(scores)))
            queue(number + 1)

    # One attempt to a turn, so that a class's files hold up nobody's hint for long.
    def queue(number: int) -> None:
        if number < len(attempts) and attempts[number].over:
            workspace.start_task(f"train {code} {member} {number}", lambda s: mark(number, s))

    classroom.report(code, member, entry)
    queue(0)


def _own_code(workspace: Workspace, fields: Fields) -> str:
    return training_of(workspace).classroom.own_class(workspace.id, fields.text("code")).code


def _set_for_class(workspace: Workspace, exercise: Exercise) -> None:
    training = training_of(workspace)
    training.show(Screen("class", training.classroom.create(workspace.id, exercise)))


def file_picker(text: str, command: Command, /, many: bool = False, **values: Any) -> html.Button:
    """assets/train/train.js asks for files, and runs the command on each."""
    pick = json.dumps({"command": command.__name__, "many": many, "values": values})
    return html.Button(
        [icon("open"), text], type="button", className="button", **data(train_pick=pick)
    )


def download(text: str, address: str) -> html.A:
    return html.A([icon("save"), text], href=f"_train/{address}", download="", className="button")


def switch(
    text: str, is_on: bool, command: Command, /, title: str = "", **values: Any
) -> html.Button:
    """The command gets the other state as `on`."""
    state = aria(checked=str(is_on).lower()) | runs(command, on=not is_on, **values)
    return html.Button(text, title=title, role="switch", className="train-switch", **state)


def confirmed(text: str, question: str, *controls: Any) -> html.Details:
    """A button that cannot be taken back shows only once the user has read what it does."""
    body = html.Div([html.P(question), *controls], className="stack")
    return html.Details([html.Summary(text, className="button"), body], className="train-confirm")


COMMANDS = (
    train_home, train_shipped, train_resume, train_open_file, train_join, train_name, train_island,
    train_paint, train_fill, train_clear, train_begin, train_start, train_wait, train_routine,
    train_undo, train_hint, train_follow, train_give_up, train_debrief, train_show_plan,
    train_again, train_make, train_share, train_share_file, train_class, train_try, train_delete,
    train_add_result, train_hand_over,
)  # fmt: skip
