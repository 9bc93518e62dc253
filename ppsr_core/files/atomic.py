"""Writing a file so that a crash or a full disk leaves the old one whole."""

import contextlib
import errno
import os
import secrets
import shutil
import time
from pathlib import Path

from ppsr_core.case.errors import InputError

_DRAFT_SUFFIX = ".unfinished"
# A younger draft may be one that another process is still writing.
_STALE_SECONDS = 3600


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Raises InputError, with the cause, if the file cannot be written."""
    try:
        target = Path(path).resolve()
        if target.exists() and not target.is_file():
            raise InputError(f"{path} cannot be written: it is a folder or a device, not a file.")
        _replace(target, data)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {failure_in_words(error)}.") from error


def remove_stale_drafts(folder: Path) -> None:
    """Clear away what writes that were killed have left behind."""
    with contextlib.suppress(OSError):
        for draft in folder.glob(f".*{_DRAFT_SUFFIX}"):
            if time.time() - draft.stat().st_mtime > _STALE_SECONDS:
                draft.unlink()


def failure_in_words(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full"
    if isinstance(error, FileNotFoundError):
        return "its folder does not exist"
    return (error.strerror or str(error)).lower()


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".{secrets.token_hex(8)}{_DRAFT_SUFFIX}")
    try:
        with draft.open("xb") as file:
            # A file that its owner has kept from others stays so.
            with contextlib.suppress(OSError):
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
