"""One browser's studies on disk, kept up to date, with a warning when that fails."""

import contextlib
import json
import secrets
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass
from itertools import chain
from pathlib import Path

from dashboard.server.snapshot import Versions
from ppsr_core.case.edits import describe_edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.wording import counted
from ppsr_core.files.atomic import failure_in_words, remove_stale_drafts, write_atomically
from ppsr_core.files.builtin import TITLES, builtin_case
from ppsr_core.files.envelope import from_json
from ppsr_core.files.study import began_as, earlier_forms, open_study, study_to_bytes
from ppsr_core.layout.positions import bus_positions
from ppsr_core.scenarios.study import Study
from ppsr_reports.text import shortened

# A large grid's solve finds plans faster than they are worth saving. The user's work never waits.
_REST_PER_WRITE = 10
_LONGEST_DETAIL = 60


@dataclass(frozen=True)
class StoredStudy:
    """`origin` identifies the command-line CASE that the study began as, if it did."""

    key: str
    contents: str
    saved: float
    origin: str = ""


def labels(entries: list[StoredStudy]) -> dict[str, str]:
    """By key, a name for each that no other has. Of those alike, the later ones are numbered."""
    found, seen = {}, Counter[str]()
    for entry in sorted(entries, key=lambda entry: entry.saved):
        label = f"{entry.contents}, {time.strftime('%d %b %H:%M', time.localtime(entry.saved))}"
        seen[label] += 1
        found[entry.key] = label + f", no. {seen[label]}" * (seen[label] > 1)
    return {entry.key: found[entry.key] for entry in entries}


class StudyStore:
    """Each study is a file, with a `.card` file beside it so that a list need not read it.

    `put` only takes note. `flush` writes, and what it cannot write stays in memory.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "studies"
        remove_stale_drafts(self._folder)
        self._lock = threading.Lock()
        self._writing = threading.Lock()
        self._entries = {entry.key: entry for entry in self._read_entries()}
        self._unsaved: dict[str, Study | None] = {}
        self._file_of: dict[str, str] = {}
        self._written: dict[str, tuple[int, int] | None] = {}
        self._key, self._origin = _new_key(), ""

    @property
    def flushed(self) -> bool:
        return not self._unsaved

    @property
    def key(self) -> str:
        """The key by which a later run finds the open study."""
        return self._path(self._key).stem

    def others(self) -> list[StoredStudy]:
        """Every study but the open one, newest first."""
        with self._lock:
            others = [entry for entry in self._entries.values() if entry.key != self._key]
        return sorted(others, key=lambda entry: -entry.saved)

    def put(self, study: Study, detail: str = "") -> None:
        with self._lock:
            # Later than every other entry even if the clock was put back: the newest is recovered.
            now = max([time.time(), *(entry.saved + 0.001 for entry in self._entries.values())])
            contents = _contents(study) + f" ({shortened(detail, _LONGEST_DETAIL)})" * bool(detail)
            self._entries[self._key] = StoredStudy(self._key, contents, now, self._origin)
            self._unsaved[self._key] = study

    def put_aside(self, study: Study) -> None:
        """Keep the open study, unless there is no work in it."""
        if _holds_work(study):
            self.put(study, _latest_work(study))
        else:
            with self._lock:
                self._entries.pop(self._key, None)
                self._unsaved[self._key] = None

    def begin(self, origin: str = "") -> None:
        self._key, self._origin = _new_key(), origin

    def resume(self, key: str, origin: str = "") -> None:
        self._key, self._origin = key, origin or self._entries[key].origin

    def began_as(self, entry: StoredStudy, start: Study) -> bool:
        """Whether an earlier release began it from the files that now give `start`."""
        if entry.origin and entry.contents.startswith(f"{start.case.name}: "):
            with contextlib.suppress(InputError):
                return began_as(self.read(entry.key), entry.origin, start)
        return False

    def read(self, key: str) -> Study:
        with self._lock:
            if key not in self._entries:
                raise InputError("That study is no longer among your saved work.")
            if unsaved := self._unsaved.get(key):
                return unsaved
        self._written[key] = _stamp(self._path(key))
        return open_study(self._path(key))

    def flush(self) -> None:
        """Raises OSError or InputError if the disk refuses."""
        with self._writing:
            with self._lock:
                due = [(key, study, self._entries.get(key)) for key, study in self._unsaved.items()]
            for key, study, entry in due:
                if study and entry:
                    self._write(study, entry)
                elif not self._changed_by_another(key):
                    self._path(key, ".card").unlink(missing_ok=True)
                    self._path(key).unlink(missing_ok=True)
                with self._lock:
                    if self._unsaved[key] is study:
                        del self._unsaved[key]

    def _write(self, study: Study, entry: StoredStudy) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        if self._changed_by_another(entry.key):
            self._file_of[entry.key] = _new_key()
        path = self._path(entry.key)
        write_atomically(path, study_to_bytes(study))
        self._written[entry.key] = _stamp(path)
        filed = asdict(entry) | {"key": path.stem}
        write_atomically(self._path(entry.key, ".card"), json.dumps(filed).encode())

    def _changed_by_another(self, key: str) -> bool:
        """A second ppsr on this machine shares the folder and the cookie. Its work is kept too."""
        return _stamp(self._path(key)) not in (None, self._written.get(key))

    def _path(self, key: str, suffix: str = ".json") -> Path:
        return self._folder / (self._file_of.get(key, key) + suffix)

    def _read_entries(self) -> list[StoredStudy]:
        entries = []
        for path in self._folder.glob("*.json"):
            with contextlib.suppress(OSError):
                entry = StoredStudy(path.stem, "Unnamed study", path.stat().st_mtime)
                with contextlib.suppress(OSError, ValueError, TypeError):
                    filed = json.loads(path.with_suffix(".card").read_bytes())
                    entry = from_json(filed | {"key": path.stem}, StoredStudy)
                entries.append(entry)
        return entries


def _new_key() -> str:
    return secrets.token_hex(8)


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _contents(study: Study) -> str:
    if len(study.scenarios) > 1:
        return f"{study.case.name}: {counted(len(study.scenarios), 'scenario')}"
    return f"{study.case.name}: {counted(len(study.scenario().edits), 'edit')}"


def _latest_work(study: Study) -> str:
    """What a user would know the study by. It replays the edits, so no autosave asks for it."""
    if len(study.scenarios) > 1:
        return study.current
    return "".join(describe_edits(study.case, study.scenario().edits)[-1:])


def _holds_work(study: Study) -> bool:
    if study.sweeps or len(study.scenarios) > 1 or study.scenario().edits:
        return True
    built_in = (builtin_case(name) for name, title in TITLES.items() if title == study.case.name)
    as_shipped = (each for case in built_in for each in chain([case], earlier_forms(case)))
    return study.case not in as_shipped or study.positions != bus_positions(study.case)


class Autosave:
    def __init__(self, store: StudyStore) -> None:
        self._store = store
        self._noted: tuple[int, int] | None = None
        self._rested_at = 0.0
        self.cause = ""
        self._dismissed = ""

    @property
    def warnings(self) -> tuple[str, ...]:
        failure = (
            f"Your latest work is not saved automatically: {self.cause}. What was saved before is "
            "safe, and ppsr keeps trying. Save downloads a copy."
        )
        return (failure,) if self.cause and failure != self._dismissed else ()

    def dismiss(self, text: str) -> None:
        if text in self.warnings:
            self._dismissed = text

    def holds(self, versions: Versions) -> bool:
        return self._noted == (versions.study, versions.plan) and self._store.flushed

    def take_note(self, versions: Versions, study: Callable[[], Study]) -> None:
        """Quick, so that the workspace can hold its lock for this and not for `write`."""
        only_a_plan = self._noted is not None and self._noted[0] == versions.study
        if only_a_plan and time.monotonic() < self._rested_at:
            return
        if self._noted != (versions.study, versions.plan):
            self._store.put(study())
            self._noted = (versions.study, versions.plan)

    def write(self) -> bool:
        """Write whatever is not yet on disk. True if `warnings` changed."""
        before, began = self.warnings, time.monotonic()
        try:
            self._store.flush()
            self.cause = self._dismissed = ""
        except (OSError, InputError) as error:
            cause = error.__cause__ or error
            self.cause = failure_in_words(cause) if isinstance(cause, OSError) else str(cause)
        now = time.monotonic()
        self._rested_at = max(self._rested_at, now + _REST_PER_WRITE * (now - began))
        return self.warnings != before
