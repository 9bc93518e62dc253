"""The commands of an instructor."""

import threading
from dataclasses import replace

from dashboard.server.workspace import Workspace
from dashboard.shell.fields import Fields
from dashboard.views.train.classroom import TraineeResult, tag_of
from dashboard.views.train.exercise_session import SECONDS
from dashboard.views.train.moves import shipped, uploaded
from dashboard.views.train.state import Screen, training_of
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.exercise import exercise_from_bytes, hand_in_from_bytes
from ppsr_core.plan.result import Status
from ppsr_core.scenarios import changes as scenarios
from ppsr_core.training.attempt import Attempt
from ppsr_core.training.coach import Coach, Memory
from ppsr_core.training.debrief import debrief, score
from ppsr_core.training.exercise import Exercise, check_exercise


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
        positions=study.positions,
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
    attempts = [Attempt.of(exercise.case, record) for record in hand_in.attempts]
    scores, memory = [score(attempt, None) for attempt in attempts], Memory()
    member, entry = (
        f"file {hand_in.id}",
        TraineeResult(hand_in.trainee, tuple(scores), tag_of(hand_in.id)),
    )

    def mark(number: int, stop: threading.Event) -> None:
        found = debrief(attempts[number], Coach(memory, stop, SECONDS["debrief"]))
        if not stop.is_set():
            scores[number] = score(attempts[number], found)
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


COMMANDS = (
    train_make, train_share, train_share_file, train_class, train_try, train_delete,
    train_add_result,
)  # fmt: skip
