"""`ppsr solve --proof`."""

import sys
from pathlib import Path

from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.files.atomic import write_atomically
from ppsr_core.plan.result import Result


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
    files = proof_files(case, result, seed)
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"--proof cannot use {folder}: {error.strerror}.") from None
    for name, content in files.items():
        write_atomically(folder / name, content)
