"""The study file: one versioned JSON document. docs/study-format.md describes it."""

import hashlib
import json
import os
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.model import Bus, Case, Line, Unit
from ppsr_core.files.atomic import write_atomically
from ppsr_core.files.envelope import Envelope
from ppsr_core.files.study_checks import study_faults
from ppsr_core.files.study_json import from_json, to_json
from ppsr_core.plan.model import Island
from ppsr_core.plan.result import Conflict, Result
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps.model import SweepRow

_FILE = Envelope("ppsr-study", 3, "study")
# New fields go last. So for each earlier version, these counts tell which came after it.
_FIELD_COUNTS: dict[int, dict[Any, int]] = {
    2: {Result: 13, Conflict: 4},
    1: {Study: 5, Case: 7, Bus: 8, Line: 5, Unit: 12, Island: 3, Result: 12, SweepRow: 14},
}


def save_study(study: Study, path: str | os.PathLike[str]) -> None:
    """Write the study atomically. Raises InputError if it cannot be written."""
    write_atomically(path, study_to_bytes(study))


def open_study(path: str | os.PathLike[str]) -> Study:
    """Read a study and verify its plans. Raises InputError, and never changes the file."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(Problem(f"It cannot be read: {error.strerror}.", file=str(path))) from None
    return study_from_bytes(data, str(path))


def is_study(data: bytes) -> bool:
    """Whether the bytes claim to be a study, damaged or not."""
    return _FILE.claims(data)


def study_to_bytes(study: Study) -> bytes:
    return _written(_FILE, to_json(study, Study))


def _written(envelope: Envelope, body: Any) -> bytes:
    return envelope.write(checksum=_checksum(body), study=body)


def fingerprints(study: Study) -> list[str]:
    """One that tells studies apart, and then those that earlier releases gave the same files."""
    body = to_json(study, Study)
    files = [_written(_FILE, body)]
    for version, counts in _FIELD_COUNTS.items():
        later = {field.name for kind, count in counts.items() for field in fields(kind)[count:]}
        body = _without(later, body)
        files.append(_written(replace(_FILE, version=version), body))
    return [hashlib.sha256(file).hexdigest() for file in files]


def _without(names: set[str], value: Any) -> Any:
    if isinstance(value, list):
        return [_without(names, item) for item in value]
    if isinstance(value, dict):
        return {name: _without(names, item) for name, item in value.items() if name not in names}
    return value


def study_from_bytes(data: bytes, file_name: str | None = None) -> Study:
    try:
        return _checked_study(_FILE.read(data))
    except InputError as error:
        raise InputError(Problem(str(error), file=file_name)) from None


def _checked_study(document: dict[str, Any]) -> Study:
    try:
        study = from_json(document.get("study"), Study)
    except InputError as error:
        raise _FILE.damaged(str(error)) from None
    # A plan can be verified afresh, but a proof cannot: it holds only for the figures it was for.
    if "checksum" not in document:
        unsolved = tuple(replace(scenario, result=None) for scenario in study.scenarios)
        study = replace(study, scenarios=unsolved, sweeps=())
    if fault := next(study_faults(study), None):
        raise _FILE.damaged(fault)
    if "checksum" in document and document["checksum"] != _checksum(document["study"]):
        raise _FILE.damaged(
            "It was changed after ppsr saved it, so its proofs may no longer hold. "
            'Delete its "checksum" line to open it and solve it afresh.'
        )
    return study


def _checksum(body: Any) -> str:
    try:
        text = json.dumps(body, separators=(",", ":"), allow_nan=False)
    except ValueError:
        raise InputError("A study cannot hold a figure that is infinite or not a number.") from None
    return hashlib.sha256(text.encode("ascii")).hexdigest()
