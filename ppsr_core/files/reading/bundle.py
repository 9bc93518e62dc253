"""A folder or a zip of tables, which is read as a workbook's sheets are."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.wording import listed
from ppsr_core.files.reading.delimited import read_delimited
from ppsr_core.files.reading.limits import (
    MOST_BYTES,
    MOST_CELLS,
    MOST_MEMBERS,
    check_bytes,
    check_count,
)
from ppsr_core.files.reading.programs import SET_POINTS, needless
from ppsr_core.files.reading.sheet import Sheet
from ppsr_core.files.reading.text import decoded, stem_of

_TABLES = (".csv", ".tsv", ".xlsx")


def is_table(name: str) -> bool:
    return name.lower().endswith(_TABLES) and not PurePosixPath(name).name.startswith((".", "~$"))


def zipped_folder(folder: Path) -> bytes:
    """The folder's own tables. Those that are not needed come empty, as they may be huge."""
    paths = sorted(path for path in folder.iterdir() if is_table(path.name) and path.is_file())
    if not paths:
        raise InputError("This folder holds no .csv, .tsv or .xlsx tables.")
    check_count(len(paths), MOST_MEMBERS, "files inside it")
    spare = needless({path.stem for path in paths})
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path in paths:
            with path.open("rb") as file:
                if path.stem in SET_POINTS and path.suffix == ".csv":
                    data = file.readline(MOST_BYTES) + file.readline(MOST_BYTES)
                else:
                    data = b"" if path.stem in spare else file.read(MOST_BYTES + 1)
            check_bytes(packed.tell() + len(data))
            archive.writestr(path.name.encode(errors="replace").decode(), data)
    return packed.getvalue()


def read_bundle(
    name: str, members: Sequence[tuple[str, bytes]], encoding: str | None
) -> tuple[list[Sheet], list[str], str | None]:
    """The tables of the topmost folder that has any, notes, and any legacy encoding."""
    tables = {PurePosixPath(member): data for member, data in members if is_table(member)}
    depth = min(len(path.parts) for path in tables)
    top = [path for path in tables if len(path.parts) == depth]
    if len(folders := list(dict.fromkeys(str(path.parent) for path in top))) > 1:
        raise InputError(f"There are tables in {listed(folders)}. Open one folder at a time.")
    spare = needless({stem_of(path.name) for path in top})
    wanted = [path for path in top if stem_of(path.name) not in spare and tables[path].strip()]
    sheets: list[Sheet] = []
    notes, legacy = [], None
    for path in wanted:
        label, data = f"{name.rstrip('/')}/{path.name}", tables[path]
        try:
            if path.suffix.lower() == ".xlsx":
                from ppsr_core.files.reading.workbook import read_workbook

                found, more = read_workbook(label, data)
                notes += [f"in {path.name}, {note}" for note in more]
            else:
                text, guess = decoded(data, encoding)
                found, legacy = [read_delimited(label, text)], legacy or guess
        except InputError as error:
            first = error.problems[0]
            raise InputError(Problem(first.message, file=label, row=first.row)) from None
        sheets += [replace(sheet, file=name) for sheet in found]
        check_count(sum(len(s.rows) * len(s.headers) for s in sheets), MOST_CELLS, "cells")
    if not sheets:
        raise InputError("Its tables are all empty.")
    if others := [
        PurePosixPath(each).name for each, _ in members if PurePosixPath(each) not in wanted
    ]:
        notes.append(f"ignored {listed(others)}.")
    return sheets, notes, legacy
