"""A grid file that comes zipped or gzipped, and a folder or zip of tables."""

import io
import zipfile
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from ppsr_core.case.errors import InputError
from ppsr_core.case.wording import listed
from ppsr_core.files.reading import limits
from ppsr_core.files.reading.file import File
from ppsr_core.files.reading.formats import (
    GRID_SUFFIXES,
    TABLE_SUFFIXES,
    read_file,
    read_table_file,
)
from ppsr_core.files.reading.tables.programs import SET_POINTS, needless
from ppsr_core.files.reading.tables.sheet import Sheet
from ppsr_core.files.reading.text import quoted


def zipped_folder(folder: Path) -> bytes:
    """The folder's own tables. Those that are not needed come empty, as they may be huge."""
    paths = sorted(path for path in folder.iterdir() if _is_table(path.name) and path.is_file())
    if not paths:
        raise InputError("This folder holds no .csv, .tsv or .xlsx tables.")
    limits.check_count(len(paths), limits.MOST_MEMBERS, "files inside it")
    spare, packed = needless({path.stem for path in paths}), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path in paths:
            with path.open("rb") as file:
                if path.stem in SET_POINTS and path.suffix == ".csv":
                    data = file.readline(limits.MOST_BYTES) + file.readline(limits.MOST_BYTES)
                else:
                    data = b"" if path.stem in spare else file.read(limits.MOST_BYTES + 1)
            limits.check_bytes(packed.tell() + len(data))
            archive.writestr(path.name.encode(errors="replace").decode(), data)
    return packed.getvalue()


def read_gzip(file: File) -> tuple[Any, list[str]]:
    return _read_inner(file.inner(file.name.removesuffix(".gz"), limits.gunzipped(file.data)))


def read_zip(file: File) -> tuple[Any, list[str]]:
    grids = [member for member in file.members if member.suffix in GRID_SUFFIXES]
    if not grids:
        return _read_tables(file)
    if len(grids) > 1:
        names = listed(quoted(grid.name) for grid in grids)
        raise InputError(f"{names} each hold a grid. Unpack the zip, and open one of them.")
    others = listed(quoted(member.name) for member in file.members if member is not grids[0])
    content, notes = _read_inner(grids[0])
    return content, [f"ignored {others}.", *notes] if others else notes


def _read_inner(file: File) -> tuple[Any, list[str]]:
    # Unpacked once more, it would escape the limit on size.
    if file.data.startswith((limits.ZIP_MARK, limits.GZIP_MARK)):
        raise InputError("This file is packed twice. Unpack it first.")
    return read_file(file)


def _is_table(name: str) -> bool:
    hidden = PurePosixPath(name).name.startswith((".", "~$"))
    return name.lower().endswith(TABLE_SUFFIXES) and not hidden


def _read_tables(file: File) -> tuple[list[Sheet], list[str]]:
    """Those of the topmost folder that has any. They are read as a workbook's sheets are."""
    paths = [PurePosixPath(member.name) for member in file.members]
    tables = {p: m.data for p, m in zip(paths, file.members, strict=True) if _is_table(m.name)}
    depth = min((len(path.parts) for path in tables), default=0)
    top = [path for path in tables if len(path.parts) == depth]
    if len(folders := list(dict.fromkeys(str(path.parent) for path in top))) > 1:
        raise InputError(f"There are tables in {listed(folders)}. Open one folder at a time.")
    spare = needless({path.stem for path in top})
    wanted = [path for path in top if path.stem not in spare and tables[path].strip()]
    sheets, notes = list[Sheet](), list[str]()
    for path in wanted:
        table = file.inner(f"{file.name.rstrip('/')}/{path.name}", tables[path])
        try:
            found, more = read_table_file(table)
        except InputError as error:
            raise type(error)(replace(error.problems[0], file=table.name)) from None
        sheets += [replace(sheet, file=file.name) for sheet in found]
        notes += [f"in {path.name}, {note}" for note in more]
        cells = sum(len(sheet.rows) * len(sheet.headers) for sheet in sheets)
        limits.check_count(cells, limits.MOST_CELLS, "cells")
    if not sheets:
        raise InputError("Its tables are all empty.")
    if others := listed(path.name for path in paths if path not in wanted):
        notes.append(f"ignored {others}.")
    return sheets, notes
