"""Where output goes, which is checked before the work that makes it."""

import sys
from pathlib import Path

from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.files.atomic import write_atomically
from ppsr_core.files.reading.formats import GRID_SUFFIXES, TABLE_SUFFIXES
from ppsr_core.files.study import is_study, open_study, study_to_bytes
from ppsr_core.plan.result import Result
from ppsr_core.scenarios.study import Study

_INPUT_SUFFIXES = TABLE_SUFFIXES + GRID_SUFFIXES


def plain_dashes(text: str) -> str:
    """The long dash is more than some terminals can show."""
    return text.replace("—", "-")


def check_file_target(out: Path) -> None:
    try:
        if out.is_dir() or not out.parent.is_dir():
            raise InputError(f"--out must name a file in a folder that exists, not {out}.")
    except OSError as error:
        raise _unwritable(out, error) from None


def check_study_target(out: Path) -> None:
    """A slip of the hand must not cost a grid file, nor a study that this ppsr cannot read."""
    if out.suffix.lower() in _INPUT_SUFFIXES:
        raise InputError(f"--out writes a study, which is JSON. Name it {out.stem}.ppsr.json.")
    check_file_target(out)
    try:
        holds_study = out.is_file() and is_study(out.read_bytes())
    except OSError as error:
        raise _unwritable(out, error) from None
    if holds_study:
        try:
            open_study(out)
        except InputError as error:
            raise InputError(*error.problems, "It is left as it is. Give another --out.") from None


def _unwritable(out: Path, error: OSError) -> InputError:
    return InputError(f"{out} cannot be written: {error.strerror}.")


def check_proof_target(folder: Path) -> None:
    """Files left from another proof would pass for part of this one."""
    try:
        if not folder.parent.is_dir() or (folder.exists() and any(folder.iterdir())):
            raise InputError(
                f"--proof must name a new or empty folder in one that exists, not {folder}."
            )
    except OSError as error:
        raise InputError(f"--proof cannot use {folder}: {error.strerror}.") from None


def write_proof(case: Case, result: Result, seed: int, folder: Path) -> None:
    # Imported on demand, since it loads Pyomo.
    from ppsr_core.explain.proof.folder import proof_files

    print(f"Writing the proof to {folder}.", file=sys.stderr)
    files = proof_files(case, result, study_to_bytes(Study(case)), seed)
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"--proof cannot use {folder}: {error.strerror}.") from None
    for name, content in files.items():
        write_atomically(folder / name, content)
