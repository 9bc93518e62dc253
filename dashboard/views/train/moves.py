"""The commands of a trainee."""

from dashboard.server.workspace import Workspace
from dashboard.shell.fields import Fields
from dashboard.views.train.state import Screen, training_of
from ppsr_core.case.errors import InputError
from ppsr_core.files.exercise import exercise_from_bytes
from ppsr_core.files.exercise_builtin import builtin_exercises
from ppsr_core.training import drawing
from ppsr_core.training.exercise import Exercise, check_trainee
from ppsr_core.training.rules import Begin, Start


def open_exercise_file(workspace: Workspace, data: bytes, file_name: str) -> None:
    training_of(workspace).begin(exercise_from_bytes(data, file_name))


def shipped(fields: Fields) -> Exercise:
    if exercise := builtin_exercises().get(fields.text("name")):
        return exercise
    raise InputError("There is no such exercise.")


def uploaded(fields: Fields) -> tuple[bytes, str]:
    """The bytes and the name of a file that assets/train/train.js sent."""
    return fields.text("text").encode(errors="replace"), fields.text("name")


def train_home(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).show(Screen())


def train_shipped(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).begin(shipped(fields))


def train_resume(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).show(Screen("exercise", fields.text("key")))


def train_open_file(workspace: Workspace, fields: Fields) -> None:
    open_exercise_file(workspace, *uploaded(fields))


def train_join(workspace: Workspace, fields: Fields) -> None:
    training, code = training_of(workspace), fields.text("code").lower()
    training.begin(training.classroom.exercise(code), code)


def train_name(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.choose(trainee=check_trainee(fields.text("trainee")))


def train_island(workspace: Workspace, fields: Fields) -> None:
    session = training_of(workspace).session
    if (island := fields.text("island")) not in session.exercise.case.black_starts:
        raise InputError(f"There is no island {island}.")
    session.choose(island=island)


def train_paint(workspace: Workspace, fields: Fields) -> None:
    """`buses` is a stroke's list, or what the trainee typed."""
    session = training_of(workspace).session
    if isinstance(fields.values.get("buses"), list):
        buses = fields.texts("buses")
    else:
        buses = drawing.typed_buses(session.exercise.case, fields.text("buses"))
    island = session.view().saved.island
    session.play(lambda position: drawing.paint(position, buses, island))


def train_fill(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.play(drawing.fill)


def train_clear(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.play(drawing.clear)


def train_begin(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.play(lambda position: Begin())


def train_start(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.play(lambda position: Start((fields.text("unit"),)))


def train_wait(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.run_clock(skip=bool(fields.values.get("skip")))


def train_routine(workspace: Workspace, fields: Fields) -> None:
    session = training_of(workspace).session
    if not session.exercise.routine_help:
        raise InputError("In this exercise you make every start yourself.")
    session.choose(routine=bool(fields.values.get("on")), hint=None)


def train_undo(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.undo()


def train_hint(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.ask_for_hint()


def train_follow(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.follow_hint()


def train_give_up(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.give_up()


def train_debrief(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.ask_for_debrief()


def train_show_plan(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.choose(show_fastest=bool(fields.values.get("fastest")))


def train_again(workspace: Workspace, fields: Fields) -> None:
    training_of(workspace).session.try_again(int(fields.optional_number("keep") or 0))


COMMANDS = (
    train_home, train_shipped, train_resume, train_open_file, train_join, train_name, train_island,
    train_paint, train_fill, train_clear, train_begin, train_start, train_wait, train_routine,
    train_undo, train_hint, train_follow, train_give_up, train_debrief, train_show_plan,
    train_again,
)  # fmt: skip
