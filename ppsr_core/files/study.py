"""The study file: one versioned JSON document. docs/study-format.md describes it."""

import hashlib
import json
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.atomic import write_atomically
from ppsr_core.files.study_checks import study_faults
from ppsr_core.files.study_json import from_json, to_json
from ppsr_core.studies.model import Study

FORMAT = "ppsr-study"
VERSION = 1
_MARK = re.compile(rb'"format"\s*:\s*"%s"' % FORMAT.encode())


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
    return bool(_MARK.search(data, 0, 1024))


def study_to_bytes(study: Study) -> bytes:
    body = _compact(to_json(study, Study))
    head = f'"format": "{FORMAT}",\n"version": {VERSION},\n"checksum": "{_checksum(body)}"'
    return f'{{\n{head},\n"study": {body}\n}}\n'.encode("ascii")


def study_from_bytes(data: bytes, file_name: str | None = None) -> Study:
    try:
        return _checked_study(_document(data))
    except InputError as error:
        raise InputError(Problem(str(error), file=file_name)) from None


def _document(data: bytes) -> dict[str, Any]:
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        if is_study(data):
            raise _damaged("It is cut short, or is no longer valid JSON.") from None
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("This is not a ppsr study, or it is damaged beyond recognition.")
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise _damaged("It has no version number.")
    if version > VERSION:
        raise InputError(
            f"This study comes from a newer version of ppsr (format {version}; "
            f"this one reads up to {VERSION}). Update ppsr to open it."
        )
    return document


def _checked_study(document: dict[str, Any]) -> Study:
    try:
        study = from_json(document.get("study"), Study)
    except InputError as error:
        raise _damaged(str(error)) from None
    # A plan can be verified afresh, but a proof cannot: it holds only for the figures it was for.
    if "checksum" not in document:
        unsolved = tuple(replace(scenario, result=None) for scenario in study.scenarios)
        study = replace(study, scenarios=unsolved, sweeps=())
    if fault := next(study_faults(study), None):
        raise _damaged(fault)
    if "checksum" in document and document["checksum"] != _checksum(_compact(document["study"])):
        raise _damaged(
            "It was changed after ppsr saved it, so its proofs may no longer hold. "
            'Delete its "checksum" line to open it and solve it afresh.'
        )
    return study


def _compact(body: Any) -> str:
    return json.dumps(body, separators=(",", ":"))


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode("ascii")).hexdigest()


def _damaged(cause: str) -> InputError:
    return InputError(f"This study is damaged. {cause}")
