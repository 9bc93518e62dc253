"""The exercise file, and the result file that a trainee hands in. See docs/study-format.md."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.model import Bus, Case, Line, Unit
from ppsr_core.files.envelope import Envelope, from_json, to_json
from ppsr_core.files.study import fields_after
from ppsr_core.layout.positions import bus_positions
from ppsr_core.training.drill.attempt import DrillAttempt
from ppsr_core.training.drill.moves import DrillRecord
from ppsr_core.training.exercise import Exercise, check_exercise, check_trainee
from ppsr_core.training.rules import Attempt, AttemptRecord

Value = TypeVar("Value")

MOST_BYTES = 100 * 2**20
MOST_ATTEMPTS = 100
_EXERCISE = Envelope("ppsr-exercise", 3, "exercise")
_RESULT = Envelope("ppsr-result", 2, "result file")
_VERSION_1_FIELDS = frozenset((
    "title", "case", "briefing", "hints", "routine_help", "positions", "name", "buses", "lines",
    "units", "balance_limit_mw", "island_limits_mw", "pins", "id", "generation_mw", "load_mw",
    "base_kv", "longitude", "latitude", "in_service", "source", "target", "kept_open", "bus",
    "kind", "capacity_mw", "cranking_mw", "cranking_periods", "ramping_periods", "earliest",
    "latest", "assumed",
))  # fmt: skip
# What releases 1.1 and 1.0 gave the exercises on built-in cases, whose other figures may change.
_AS_SHIPPED = {
    "64d44f63ea6aba6bc16621dc": ("cc6162a96327dfa00a6e4083", "65a75f759667a928d491e02e"),
    "2a02639a80c76c872abc650b": ("153353bac11051b3388ae2ae", "26ab0a4c2f38275d304f882e"),
}


@dataclass(frozen=True)
class HandIn:
    """It holds moves and no times: whoever reads it works those out afresh.

    `id` tells trainees of one name apart. `exercise` is the exercise's fingerprint. A drill's
    attempts are its `drills`, and it has no others.
    """

    id: str
    trainee: str
    exercise: str
    attempts: tuple[AttemptRecord, ...] = ()
    drills: tuple[DrillRecord, ...] = ()


def is_exercise(data: bytes) -> bool:
    return _EXERCISE.claims(data)


def exercise_to_bytes(exercise: Exercise) -> bytes:
    return _EXERCISE.write(exercise=to_json(exercise, Exercise))


def exercise_from_bytes(data: bytes, file_name: str | None = None) -> Exercise:
    """A checked exercise with a position for every bus. Raises InputError."""

    def checked(body: Any) -> Exercise:
        exercise = from_json(body, Exercise)
        check_exercise(exercise)
        return exercise

    exercise = _read(_EXERCISE, "exercise", data, file_name, checked)
    if exercise.positions.keys() >= exercise.case.as_shown.bus_by_id.keys():
        return exercise
    return replace(exercise, positions=bus_positions(exercise.case) | dict(exercise.positions))


def fingerprint(exercise: Exercise) -> str:
    """The same wherever the exercise is opened. Figures that its rules do not read play no part."""
    body = _bodies(exercise)[1]
    del body["case"]["name"]
    every = {field.name for kind in (Bus, Line, Unit) for field in fields(kind)}
    return _digest(_without(body, every - _read_fields(exercise.case)))


def fingerprints(exercise: Exercise) -> list[str]:
    """Its own, and then those that releases 1.1 and 1.0 gave it, which covered every figure."""
    own, read = fingerprint(exercise), _read_fields(exercise.case)
    if exercise.is_drill:
        return [own]
    body = _as_version_1(*_bodies(exercise))
    earlier = (_digest(_without(body, fields_after(version) - read)) for version in (2, 1))
    return list(dict.fromkeys((own, *_AS_SHIPPED.get(own, ()), *earlier)))


def _read_fields(case: Case) -> set[str]:
    """The fields of buses, lines and units that the case's rules read."""
    names = "id in_service source target kept_open bus kind capacity_mw cranking_mw"
    names += " cranking_periods ramping_periods earliest latest"
    if case.balance_limit_mw is not None or case.island_limits_mw:
        names += " generation_mw load_mw"
    if case.has_switching:
        names += " switching_minutes"
    if case.voltage:
        names += " branch shunt_mw shunt_mvar other_shunts min_mvar max_mvar"
    if case.full_load:
        names += " load_mw min_mw cold_cranking_periods priority" + " load_mvar" * bool(
            case.voltage
        )
    return set(names.split())


def _bodies(exercise: Exercise) -> tuple[Any, Any]:
    """As JSON, with and without the fields that are left at their defaults."""
    # Reading it back makes 10 and 10.0 one number. A computed drawing may differ by machine.
    bare = from_json(to_json(replace(exercise, positions={}), Exercise), Exercise)
    return to_json(bare, Exercise), to_json(bare, Exercise, defaults=False)


def _without(body: Any, names: set[str]) -> Any:
    tables = {
        table: [{k: v for k, v in item.items() if k not in names} for item in body["case"][table]]
        for table in ("buses", "lines", "units")
    }
    return body | {"case": body["case"] | tables}


def _digest(body: Any) -> str:
    return hashlib.sha256(replace(_EXERCISE, version=1).write(exercise=body)).hexdigest()[:24]


def _as_version_1(whole: Any, stated: Any) -> Any:
    """Without the fields of later versions that the exercise leaves at their defaults."""
    if isinstance(whole, list):
        return list(map(_as_version_1, whole, stated or whole))
    if isinstance(whole, dict):
        return {
            name: _as_version_1(value, stated.get(name, value))
            for name, value in whole.items()
            if name in stated or name in _VERSION_1_FIELDS
        }
    return whole


def hand_in_to_bytes(hand_in: HandIn) -> bytes:
    """Version 1 unless it is of a drill, so that an instructor's older ppsr can read it."""
    body = to_json(hand_in, HandIn)
    del body["attempts" if hand_in.drills else "drills"]
    return (_RESULT if hand_in.drills else replace(_RESULT, version=1)).write(result=body)


def hand_in_from_bytes(data: bytes, exercise: Exercise, file_name: str | None = None) -> HandIn:
    """Results for this exercise, with every move replayed under the rules. Raises InputError."""
    known = fingerprints(exercise)

    def checked(body: Any) -> HandIn:
        hand_in = from_json(body, HandIn)
        if hand_in.exercise in known:
            _check_attempts(hand_in, exercise)
        return replace(hand_in, trainee=check_trainee(hand_in.trainee))

    hand_in = _read(_RESULT, "result", data, file_name, checked)
    if hand_in.exercise not in known:
        message = f"These results are for another exercise than '{exercise.title}'."
        raise InputError(Problem(message, file=file_name))
    return hand_in


def _check_attempts(hand_in: HandIn, exercise: Exercise) -> None:
    records: tuple[AttemptRecord | DrillRecord, ...] = (*hand_in.attempts, *hand_in.drills)
    if not 0 < len(records) <= MOST_ATTEMPTS:
        raise InputError(f"It must hold 1 to {MOST_ATTEMPTS} attempts.")
    if hand_in.attempts if exercise.is_drill else hand_in.drills:
        raise InputError("Its attempts are of another kind of exercise.")
    for record in records:
        if not all(0 <= count < 10**9 for count in (record.hints, record.undos, record.refusals)):
            raise InputError("Its counts of hints, undos and refusals are out of range.")
        if isinstance(record, DrillRecord):
            DrillAttempt.of(exercise, record)
        else:
            Attempt.of(exercise.case, record)


def _read(
    envelope: Envelope, key: str, data: bytes, file_name: str | None, build: Callable[[Any], Value]
) -> Value:
    try:
        if len(data) > MOST_BYTES:
            raise InputError(f"This file is larger than {MOST_BYTES // 2**20} MB.")
        body = envelope.read(data).get(key)
        try:
            return build(body)
        except InputError as error:
            raise envelope.damaged(str(error)) from None
    except InputError as error:
        raise InputError(Problem(str(error), file=file_name)) from None
