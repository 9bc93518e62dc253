"""One browser's training: its exercises, and which of them, or of its classes, each tab shows."""

import itertools
import secrets
import threading
import time
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from dashboard.server.sessions import current_server_state
from dashboard.server.workspace import Workspace
from dashboard.views.train import store
from dashboard.views.train.classroom import Classroom, TraineeResult, tag_of
from dashboard.views.train.drill_session import DrillSession
from dashboard.views.train.exercise_session import ExerciseSession
from dashboard.views.train.session import SavedSession, Session, SessionView
from ppsr_core.case.errors import InputError
from ppsr_core.files.exercise import exercise_to_bytes, fingerprints
from ppsr_core.methods.warm_up import Kernels, start_loading
from ppsr_core.training.exercise import Exercise

Kind = TypeVar("Kind", ExerciseSession, DrillSession)

_CHOICE = "training"


@dataclass(frozen=True)
class Screen:
    """It `shows` "home", an "exercise" or a "class". `key` names the session or the class."""

    shows: str = "home"
    key: str = ""

    def __str__(self) -> str:
        return f"{self.shows} {self.key}"


class TrainingState:
    def __init__(self, workspace: Workspace, classroom: Classroom) -> None:
        self.workspace, self.classroom = workspace, classroom
        self._folder = workspace.folder / "training"
        self._lock = threading.RLock()
        self._numbers = itertools.count(time.time_ns() // 1000)
        self._version = next(self._numbers)
        self._warning = ""
        self._sessions: dict[str, Session[Any]] = {}
        kinds = ExerciseSession, DrillSession
        paths = {
            p: kind.Saved for kind in kinds for p in sorted(self._folder.glob(f"*/{kind.FILE}"))
        }
        self.saved = {p.parent.name: saved for p in paths if (saved := store.load(p, paths[p]))}
        if len(self.saved) < len(paths):
            workspace.notify("Some of your training could not be read, and was put aside.")
        self._latest = store.load(self._folder / "screen.json", Screen) or Screen()

    @property
    def screen(self) -> Screen:
        """The asking tab's. A new tab goes on with the latest exercise, but shows no results."""
        with self._lock:
            choices = self.workspace.tab_choices
            if self.is_in_class or (_CHOICE not in choices and self._latest.shows == "exercise"):
                choices[_CHOICE] = str(self._latest)
            screen = Screen(*choices.setdefault(_CHOICE, str(Screen())).split(" ", 1))
            if screen.shows == "class" and not self.classroom.is_open(screen.key):
                return Screen()
            try:
                self._load(screen)
            except InputError as error:
                self.workspace.notify(f"Your training could not be opened again. {error}")
                self.show(screen := Screen())
            return screen

    @property
    def session(self) -> Session[Any]:
        """The one on screen."""
        return self.session_at(self.screen)

    def session_of(self, kind: type[Kind]) -> Kind:
        if isinstance(session := self.session, kind):
            return session
        raise InputError("That move belongs to another kind of exercise.")

    def session_at(self, screen: Screen) -> Session[Any]:
        if screen.shows != "exercise":
            raise InputError("Open an exercise first.")
        return self._sessions[screen.key]

    def view_at(self, screen: Screen) -> SessionView:
        view = self.session_at(screen).view()
        return replace(view, is_reported=self.classroom.is_open(view.saved.class_code))

    def token(self) -> list[Any]:
        """Changes with anything on screen."""
        screen = self.screen
        if screen.shows != "exercise":
            # A class's table counts the minutes for which each trainee has been stuck.
            moment = int(time.time() / 20) if screen.shows == "class" else 0
            return [str(screen), self._version, self.classroom.version(self.workspace.id), moment]
        # Here and not before a move, which the trainee chose without knowing of the surprise.
        self._pass_on_instructions(screen.key)
        view = self.view_at(screen)
        return [screen.key, self._version, view.job, view.place, view.failure, view.is_reported]

    @property
    def is_in_class(self) -> bool:
        """Whether an attempt at another's class is under way. The other views hold its answer."""
        saved = self.saved.get(self._latest.key) if self._latest.shows == "exercise" else None
        if saved is None or not saved.is_under_way or not self.classroom.is_open(saved.class_code):
            return False
        return not self.classroom.is_taught_by(self.workspace.id, saved.class_code)

    def show(self, screen: Screen) -> None:
        with self._lock:
            self._load(screen)
            self.workspace.tab_choices[_CHOICE] = str(screen)
            self._latest, self._version = screen, next(self._numbers)
            self._keep(self._folder / "screen.json", screen)

    def begin(self, exercise: Exercise, class_code: str = "") -> None:
        """Open the exercise, where this browser left it if it has met it before."""
        if exercise.is_drill:
            loading = start_loading(Kernels.FULL_LOAD)
            if not loading.wait(lambda: loading.is_compiling):
                raise InputError(
                    "ppsr is still compiling for its first drill. Try again in a minute."
                )
        key = class_key(class_code) if class_code else self.key_among(fingerprints(exercise))
        with self._lock:
            if key not in self._sessions:
                self._keep(self._folder / key / store.EXERCISE_FILE, exercise_to_bytes(exercise))
                self._seat(key, exercise, class_code)
            self.show(Screen("exercise", key))

    def hand_over(self) -> None:
        """Begin the exercise on screen afresh for another trainee. A class keeps both results."""
        with self._lock:
            session, key = self.session, self.screen.key
            session.leave()
            self._seat(key, session.exercise, self.saved.pop(key).class_code)

    def key_among(self, prints: list[str]) -> str:
        """An earlier release kept the work on an exercise under its own fingerprint."""
        return next((each for each in prints if each in self.saved), prints[0])

    def _load(self, screen: Screen) -> None:
        if screen.shows == "class":
            self.classroom.own_class(self.workspace.id, screen.key)
        elif screen.shows == "exercise" and screen.key not in self._sessions:
            if screen.key not in self.saved:
                raise InputError("That exercise is no longer among yours.")
            exercise = store.load_exercise(self._folder / screen.key)
            self._seat(screen.key, exercise, self.saved[screen.key].class_code)

    def _seat(self, key: str, exercise: Exercise, class_code: str) -> None:
        kind = kind_of(exercise)
        fresh = kind.Saved(
            exercise.title,
            secrets.token_hex(8),
            class_code,
            routine=exercise.routine_help,
            member=f"trainee {secrets.token_hex(8)}",
        )
        path = self._folder / key / kind.FILE
        hooks = (partial(self.workspace.start_task, f"train {key}"), partial(self._changed, path))
        try:
            self._sessions[key] = kind(exercise, self.saved.get(key, fresh), *hooks)
        except InputError as error:
            store.put_aside(path, error)
            self.workspace.notify(f"Your saved moves broke a rule, so you begin afresh. {error}")
            self._sessions[key] = kind(exercise, fresh, *hooks)
        self._pass_on_instructions(key)

    def _pass_on_instructions(self, key: str) -> None:
        instructions = (
            self.classroom.instructions(self.saved[key].class_code) if key in self.saved else None
        )
        if instructions and isinstance(session := self._sessions[key], DrillSession):
            session.obey(instructions)

    def _changed(self, path: Path, saved: SavedSession) -> None:
        """Called under the session's lock, so it must not take this object's."""
        self.saved[key := path.parent.name] = saved
        self._version = next(self._numbers)
        self._keep(path, saved)
        if saved.class_code and saved.trainee:
            try:
                moves = saved.moves if saved.is_under_way else None
                entry = TraineeResult(
                    saved.trainee, saved.scores, tag_of(saved.id), moves, saved.dead_end
                )
                member = saved.member or f"browser {self.workspace.id}"
                self.classroom.report(saved.class_code, member, entry)
                self.workspace.failed_saves.pop(self._folder / key, None)
            except InputError as error:
                lost = f"The class's table lacks the latest results of {saved.trainee}. {error}"
                self.workspace.failed_saves[self._folder / key] = lost
                self._warn(error)

    def _keep(self, path: Path, value: Any) -> None:
        """A full disk must not end a lesson."""
        try:
            (store.write if isinstance(value, bytes) else store.save)(path, value)
            self.workspace.failed_saves.pop(path, None)
        except InputError as error:
            self.workspace.failed_saves[path] = str(error)
            self._warn(error)

    def _warn(self, error: InputError) -> None:
        if str(error) != self._warning:
            self._warning = str(error)
            self.workspace.notify(f"{error} You can go on for as long as ppsr keeps running.")


def kind_of(exercise: Exercise) -> type[ExerciseSession | DrillSession]:
    return DrillSession if exercise.is_drill else ExerciseSession


def class_key(code: str) -> str:
    return f"class-{code}"


def training_of(workspace: Workspace) -> TrainingState:
    """Call while answering a request."""
    return workspace.part(_new_training)


def _new_training(workspace: Workspace) -> TrainingState:
    return TrainingState(workspace, current_server_state().part(Classroom))
