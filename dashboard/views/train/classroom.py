"""The classes on one server. A class's code admits trainees; only its maker sees its results."""

import hashlib
import secrets
import shutil
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from dashboard.server.sessions import ServerState
from dashboard.views.train import store
from dashboard.views.train.drill_session import DrillResult, Instructions
from ppsr_core.case.errors import InputError
from ppsr_core.files.exercise import exercise_to_bytes
from ppsr_core.training.debrief import Score
from ppsr_core.training.drill.moves import Surprise
from ppsr_core.training.exercise import MOST_SURPRISES, Exercise, check_exercise

MOST_CLASSES = 100
# Easy to copy from a projector: no 0 and o, no 1 and l.
_CODE_LETTERS = "abcdefghijkmnpqrstuvwxyz23456789"
_CODE_LENGTH = 10
_INFO_FILE = "class.json"
_DRILL_FILE = "drill.json"


@dataclass(frozen=True)
class ClassInfo:
    """`instructor` is the id of the workspace that made the class."""

    code: str
    title: str
    instructor: str
    made: float


@dataclass(frozen=True)
class TraineeResult:
    """One trainee, with a score for each attempt. The `tag` tells two of one name apart.

    `moves` counts those of the attempt under way, and is None if there is none. `since` is when
    the trainee ran into the `dead_end` or, with none, last moved.
    """

    trainee: str
    scores: tuple[Score | DrillResult, ...]
    tag: str = ""
    moves: int | None = None
    dead_end: str = ""
    since: float = 0.0


def tag_of(session_id: str) -> str:
    return session_id[:4].upper()


class Classroom:
    def __init__(self, server_state: ServerState) -> None:
        self._folder = server_state.folder / "classes"
        self._lock = threading.RLock()
        found = (store.load(path, ClassInfo) for path in self._folder.glob(f"*/{_INFO_FILE}"))
        self._classes = {info.code: info for info in found if info}
        self._drills: dict[str, Instructions] = {}
        self._entries: dict[str, dict[str, TraineeResult]] = {}
        self._versions: Counter[str] = Counter()
        # By class, a count of the changes to its script and its instructions.
        self.revisions: Counter[str] = Counter()
        for path in self._folder.glob(f"*/{_DRILL_FILE}"):
            if instructions := store.load(path, Instructions):
                self._drills[path.parent.name] = instructions
            elif not path.exists():
                # It was damaged and is put aside. The class is still in a drill, with its results.
                self._instruct(path.parent.name, Instructions(allow_unsafe=False, is_draft=False))

    def create(self, instructor: str, exercise: Exercise) -> str:
        if len(self.classes_of(instructor)) >= MOST_CLASSES:
            raise InputError(f"You have {MOST_CLASSES} classes. Delete one first.")
        code = "".join(secrets.choice(_CODE_LETTERS) for _ in range(_CODE_LENGTH))
        info = ClassInfo(code, exercise.title, instructor, time.time())
        store.write(self._folder / code / store.EXERCISE_FILE, exercise_to_bytes(exercise))
        if exercise.is_drill:
            self._instruct(code, Instructions(exercise.allow_unsafe))
        store.save(self._folder / code / _INFO_FILE, info)
        with self._lock:
            self._classes[code] = info
        return code

    def classes_of(self, instructor: str) -> list[ClassInfo]:
        """Newest first."""
        with self._lock:
            own = [info for info in self._classes.values() if info.instructor == instructor]
        return sorted(own, key=lambda info: -info.made)

    def is_open(self, code: str) -> bool:
        return code in self._classes

    def exercise(self, code: str) -> Exercise:
        if not self.is_open(code):
            raise InputError(
                "This link leads to no exercise here. Ask your instructor for another."
            )
        return store.load_exercise(self._folder / code)

    def instructions(self, code: str) -> Instructions | None:
        """None unless it is a class in a drill."""
        return self._drills.get(code)

    def is_draft(self, code: str) -> bool:
        return code in self._drills and self._drills[code].is_draft

    def rewrite(self, instructor: str, code: str, change: Callable[[Exercise], Exercise]) -> None:
        """Only a draft: every trainee and every result file must have had the same drill."""
        with self._lock:
            if not (old := self._own_drill(instructor, code)).is_draft:
                raise InputError("The class is open, so its script is fixed.")
            check_exercise(drill := change(self.exercise(code)))
            store.write(self._folder / code / store.EXERCISE_FILE, exercise_to_bytes(drill))
            self._instruct(code, replace(old, allow_unsafe=drill.allow_unsafe))

    def admit(self, instructor: str, code: str) -> None:
        with self._lock:
            self._instruct(code, replace(self._own_drill(instructor, code), is_draft=False))

    def allow_unsafe(self, instructor: str, code: str, allowed: bool) -> None:
        with self._lock:
            if (old := self._own_drill(instructor, code)).is_draft:
                self.rewrite(instructor, code, lambda drill: replace(drill, allow_unsafe=allowed))
            else:
                self._instruct(code, replace(old, allow_unsafe=allowed))

    def spring(self, instructor: str, code: str, surprise: Surprise) -> None:
        """Each trainee's session takes it up as their page next asks what has changed."""
        with self._lock:
            old = self._own_drill(instructor, code)
            if len(old.sprung) >= MOST_SURPRISES:
                raise InputError(f"A class takes at most {MOST_SURPRISES} sprung surprises.")
            check_exercise(replace(self.exercise(code), surprises=(surprise,)))
            self._instruct(code, replace(old, sprung=(*old.sprung, surprise)))

    def own_class(self, instructor: str, code: str) -> ClassInfo:
        """Everything that is for the instructor alone passes here."""
        info = self._classes.get(code)
        if info is None or info.instructor != instructor:
            raise InputError("That class is not among yours.")
        return info

    def results(self, instructor: str, code: str) -> list[TraineeResult]:
        with self._lock:
            entries = self._entries_of(self.own_class(instructor, code).code).items()
            tagged = [replace(entry, tag=entry.tag or tag_of(name)) for name, entry in entries]
        return sorted(tagged, key=lambda entry: (entry.trainee.casefold(), entry.tag))

    def is_taught_by(self, instructor: str, code: str) -> bool:
        return code in self._classes and self._classes[code].instructor == instructor

    def version(self, instructor: str) -> int:
        """Changes with the results of any of the instructor's classes."""
        return self._versions[instructor]

    def report(self, code: str, member: str, entry: TraineeResult) -> None:
        """Replace one member's entry. If the disk refuses, it is kept in memory all the same."""
        name = hashlib.sha256(member.encode()).hexdigest()[:32]
        with self._lock:
            if not self.is_open(code):
                return
            old = self._entries_of(code).get(name)
            stays = (
                old
                and old.since
                and ((old.dead_end and entry.dead_end) or old.moves == entry.moves)
            )
            entry = replace(entry, since=old.since if old and stays else time.time())
            if entry == old:
                return
            self._entries[code][name] = entry
            self._versions[self._classes[code].instructor] += 1
        # Outside the lock, or on a slow disk each move would wait for those of the whole room.
        try:
            store.save(self._results_folder(code) / f"{name}.json", entry)
        finally:
            if not self.is_open(code):
                shutil.rmtree(self._folder / code, ignore_errors=True)

    def delete(self, instructor: str, code: str) -> None:
        with self._lock:
            del self._classes[self.own_class(instructor, code).code]
            self._entries.pop(code, None)
            self._drills.pop(code, None)
            shutil.rmtree(self._folder / code, ignore_errors=True)

    def _own_drill(self, instructor: str, code: str) -> Instructions:
        if instructions := self.instructions(self.own_class(instructor, code).code):
            return instructions
        raise InputError("That class is not in a drill.")

    def _instruct(self, code: str, instructions: Instructions) -> None:
        store.save(self._folder / code / _DRILL_FILE, instructions)
        self._drills[code] = instructions
        self.revisions[code] += 1

    def _entries_of(self, code: str) -> dict[str, TraineeResult]:
        if code not in self._entries:
            paths = sorted(self._results_folder(code).glob("*.json"))
            self._entries[code] = {p.stem: e for p in paths if (e := store.load(p, TraineeResult))}
        return self._entries[code]

    def _results_folder(self, code: str) -> Path:
        return self._folder / code / "results"
