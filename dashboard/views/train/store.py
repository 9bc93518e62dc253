"""The small files in which the Train view keeps its state."""

import contextlib
import logging
from pathlib import Path
from typing import Any, TypeVar

from ppsr_core.case.clock import minutes_in, periods_up
from ppsr_core.case.errors import InputError
from ppsr_core.files.atomic import failure_in_words, write_atomically
from ppsr_core.files.envelope import Envelope, from_json, to_json
from ppsr_core.files.exercise import exercise_from_bytes
from ppsr_core.training.exercise import Exercise

Value = TypeVar("Value")

EXERCISE_FILE = "exercise.json"
_ENVELOPE = Envelope("ppsr-training", 1, "training record")
_log = logging.getLogger(__name__)


def save(path: Path, value: Any) -> None:
    write(path, _ENVELOPE.write(record=to_json(value, type(value))))


def write(path: Path, data: bytes) -> None:
    """Raises InputError with the cause, and without the server's paths."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, data)
    except (OSError, InputError) as error:
        cause = error.__cause__ or error
        words = failure_in_words(cause) if isinstance(cause, OSError) else "the file is in the way"
        raise InputError(f"ppsr cannot save your training: {words}.") from error


def load(path: Path, kind: type[Value]) -> Value | None:
    """None if there is no such file. One that cannot be read is put aside, not overwritten."""
    try:
        return from_json(_upgraded(_ENVELOPE.read(path.read_bytes()).get("record")), kind)
    except OSError:
        return None
    except InputError as error:
        put_aside(path, error)
        return None


def _upgraded(record: Any) -> Any:
    """Releases 1.0 and 1.1 kept a score's best times as the page printed them."""
    with contextlib.suppress(AttributeError, KeyError, TypeError):
        for score in record["scores"]:
            for name in ("optimum", "own_islands"):
                if isinstance(text := score.get(name), str):
                    ends = [periods_up(m) for end in text.split(" to ") if (m := minutes_in(end))]
                    known = {"": None, "not known": {"least": 1}}
                    score[name] = (
                        {"least": ends[0], "most": ends[-1]} if ends else known.get(text, {})
                    )
    return record


def put_aside(path: Path, error: InputError) -> None:
    _log.warning("%s was put aside. %s", path, error)
    with contextlib.suppress(OSError):
        path.replace(path.with_suffix(".damaged"))


def load_exercise(folder: Path) -> Exercise:
    try:
        return exercise_from_bytes((folder / EXERCISE_FILE).read_bytes())
    except OSError as error:
        raise InputError(f"The exercise can no longer be read: {error.strerror}.") from None
