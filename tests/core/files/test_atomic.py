import errno
import os

import pytest

from ppsr_core.case.errors import InputError
from ppsr_core.files.atomic import remove_stale_drafts, write_atomically


def test_a_full_disk_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def refuse(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write_atomically(file := tmp_path / "study.json", b"old")
    monkeypatch.setattr(os, "fsync", refuse)
    with pytest.raises(InputError, match="cannot be written: the disk is full"):
        write_atomically(file, b"new")
    assert (file.read_bytes(), list(tmp_path.iterdir())) == (b"old", [file])


def test_a_place_that_can_hold_no_file_is_refused_with_the_cause(tmp_path):
    with pytest.raises(InputError, match="its folder does not exist"):
        write_atomically(tmp_path / "missing" / "study.json", b"")
    with pytest.raises(InputError, match="it is a folder"):
        write_atomically(tmp_path, b"")


def test_a_private_file_stays_private(tmp_path):
    (file := tmp_path / "study.json").touch(mode=0o600)
    mode = file.stat().st_mode
    write_atomically(file, b"new")
    assert (file.read_bytes(), file.stat().st_mode) == (b"new", mode)


def test_only_old_drafts_are_cleared_away(tmp_path):
    for name in (".old.unfinished", ".fresh.unfinished", "old.json"):
        (tmp_path / name).touch()
        if "old" in name:
            os.utime(tmp_path / name, (0, 0))
    remove_stale_drafts(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {".fresh.unfinished", "old.json"}
