"""Whether output can go where it is meant to: checked before the work that makes it."""

from pathlib import Path

from ppsr_core.case.errors import InputError
from ppsr_core.files.reading.formats import GRID_SUFFIXES, TABLE_SUFFIXES
from ppsr_core.files.study import is_study, open_study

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
