"""The classes on one server. A class's code admits trainees; only its maker sees its results."""

import hashlib
import secrets
import shutil
import threading
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from dashboard.server.hub import Hub
from dashboard.views.train import store
from ppsr_core.case.errors import InputError
from ppsr_core.files.exercise import exercise_to_bytes
from ppsr_core.training.exercise import Exercise
from ppsr_core.training.score import Score

MOST_CLASSES = 100
# Easy to copy from a projector: no 0 and o, no 1 and l.
_CODE_LETTERS = "abcdefghijkmnpqrstuvwxyz23456789"
_CODE_LENGTH = 10
_CARD_FILE = "class.json"


@dataclass(frozen=True)
class ClassCard:
    """`instructor` is the id of the workspace that made the class."""

    code: str
    title: str
    instructor: str
    made: float


@dataclass(frozen=True)
class Entry:
    """One trainee, with a score for each attempt."""

    trainee: str
    scores: tuple[Score, ...]


class Classroom:
    def __init__(self, hub: Hub) -> None:
        self._folder = hub.folder / "classes"
        self._lock = threading.RLock()
        cards = (store.load(path, ClassCard) for path in self._folder.glob(f"*/{_CARD_FILE}"))
        self._cards = {card.code: card for card in cards if card}
        self._entries: dict[str, dict[str, Entry]] = {}
        self._versions: Counter[str] = Counter()

    def create(self, instructor: str, exercise: Exercise) -> str:
        if len(self.classes_of(instructor)) >= MOST_CLASSES:
            raise InputError(f"You have {MOST_CLASSES} classes. Delete one first.")
        code = "".join(secrets.choice(_CODE_LETTERS) for _ in range(_CODE_LENGTH))
        card = ClassCard(code, exercise.title, instructor, time.time())
        store.write(self._folder / code / store.EXERCISE_FILE, exercise_to_bytes(exercise))
        store.save(self._folder / code / _CARD_FILE, card)
        with self._lock:
            self._cards[code] = card
        return code

    def classes_of(self, instructor: str) -> list[ClassCard]:
        """Newest first."""
        with self._lock:
            own = [card for card in self._cards.values() if card.instructor == instructor]
        return sorted(own, key=lambda card: -card.made)

    def is_open(self, code: str) -> bool:
        return code in self._cards

    def exercise(self, code: str) -> Exercise:
        if not self.is_open(code):
            raise InputError(
                "This link leads to no exercise here. Ask your instructor for another."
            )
        return store.load_exercise(self._folder / code)

    def card(self, instructor: str, code: str) -> ClassCard:
        """Everything that is for the instructor alone passes here."""
        card = self._cards.get(code)
        if card is None or card.instructor != instructor:
            raise InputError("That class is not among yours.")
        return card

    def results(self, instructor: str, code: str) -> list[Entry]:
        with self._lock:
            entries = self._entries_of(self.card(instructor, code).code).values()
            return sorted(entries, key=lambda entry: entry.trainee.casefold())

    def version(self, instructor: str) -> int:
        """Changes with the results of any of the instructor's classes."""
        return self._versions[instructor]

    def report(self, code: str, member: str, entry: Entry) -> None:
        """Replace one member's entry. If the disk refuses, it is kept in memory all the same."""
        name = hashlib.sha256(member.encode()).hexdigest()[:32]
        with self._lock:
            if self.is_open(code) and self._entries_of(code).get(name) != entry:
                self._entries[code][name] = entry
                self._versions[self._cards[code].instructor] += 1
                store.save(self._results_folder(code) / f"{name}.json", entry)

    def delete(self, instructor: str, code: str) -> None:
        with self._lock:
            del self._cards[self.card(instructor, code).code]
            self._entries.pop(code, None)
            shutil.rmtree(self._folder / code, ignore_errors=True)

    def _entries_of(self, code: str) -> dict[str, Entry]:
        if code not in self._entries:
            paths = sorted(self._results_folder(code).glob("*.json"))
            self._entries[code] = {p.stem: e for p in paths if (e := store.load(p, Entry))}
        return self._entries[code]

    def _results_folder(self, code: str) -> Path:
        return self._folder / code / "results"
