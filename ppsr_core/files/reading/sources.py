"""A file, folder or archive that the user has named or dropped, and what it holds."""

import io
import os
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading import formats, limits
from ppsr_core.files.reading.file import File, quoted
from ppsr_core.files.reading.tables.fields import Role
from ppsr_core.files.reading.tables.programs import SET_POINTS, needless
from ppsr_core.files.reading.tables.sheet import Sheet
from ppsr_core.files.study import study_from_bytes
from ppsr_core.scenarios.study import Study


@dataclass(frozen=True)
class Content:
    """`legacy` has the encodings of the text files in it that are not Unicode."""

    value: Grid | Study | list[Sheet]
    notes: list[str]
    legacy: list[str]


@dataclass(frozen=True, eq=False)
class Source:
    """`role` is what the user gave the file as. Without one, its headers tell.

    A CGMES model that comes as several files has them as its `parts`, and no data of its own.
    """

    name: str
    data: bytes
    role: Role | None = None
    parts: tuple["Source", ...] = ()
    _read: dict[str | None, Content] = field(default_factory=dict, repr=False)
    _wholes: list["Source"] = field(default_factory=list, repr=False)

    @classmethod
    def at(cls, path: str | os.PathLike[str], role: Role | None = None) -> "Source":
        try:
            files = map(cls.at, _cgmes_candidates(Path(path)))
            if parts := tuple(file for file in files if file.is_cgmes):
                return cls(os.fspath(path), b"", role, parts)
            if Path(path).is_dir() and role in (None, Role.LINES):
                name = Path(path).resolve() if Path(path).name in ("", "..") else path
                return cls(os.fspath(name), _zipped_folder(Path(path)), role)
            limits.check_bytes(Path(path).stat().st_size)
            with Path(path).open("rb") as file:
                # A pipe tells no size.
                return cls(os.fspath(path), file.read(limits.MOST_BYTES + 1), role)
        except InputError as error:
            cause = str(error)
        except FileNotFoundError:
            cause = "There is no such file."
        except OSError as error:
            cause = f"It cannot be read: {(error.strerror or str(error)).lower()}."
        raise InputError(Problem(cause, file=os.fspath(path)))

    def file(self, encoding: str | None = None) -> File:
        return File(self.name, self.data, encoding, parts=[part.file() for part in self.parts])

    @cached_property
    def is_cgmes(self) -> bool:
        try:
            return bool(formats.CGMES.mark(self.file()))
        except InputError:
            # It is refused when it is read, as any other zip is.
            return False

    def with_parts(self, others: Sequence["Source"]) -> "Source":
        """One CGMES model. It is kept, as its content is."""
        parts = (self, *others)
        if not self._wholes or self._wholes[0].parts != parts:
            stems = [part.file().stem for part in parts]
            shared = os.path.commonprefix(stems).rstrip(" ._-")  # noqa: RUF071
            self._wholes[:] = [Source(shared or "CGMES model", b"", self.role, parts)]
        return self._wholes[0]

    def content(self, encoding: str | None) -> Content:
        """Kept, because the page asks again after each of the user's answers."""
        if encoding not in self._read:
            limits.check_bytes(len(self.data))
            file = self.file(encoding)
            self._read[encoding] = Content(*formats.read_file(file), file.legacy)
        return self._read[encoding]


def read_study(file: File) -> tuple[Study, list[str]]:
    return study_from_bytes(file.data, file.name), []


def _cgmes_candidates(folder: Path) -> list[Path]:
    inside = sorted(folder.iterdir()) if folder.is_dir() else []
    paths = [path for path in inside if path.suffix.lower() in (".xml", ".zip") and path.is_file()]
    limits.check_count(len(paths), limits.MOST_MEMBERS, "files inside it")
    limits.check_bytes(sum(path.stat().st_size for path in paths))
    return paths


def _zipped_folder(folder: Path) -> bytes:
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
    grids = [member for member in file.members if member.suffix in formats.GRID_SUFFIXES]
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
    return formats.read_file(file)


def _is_table(name: str) -> bool:
    hidden = PurePosixPath(name).name.startswith((".", "~$"))
    return name.lower().endswith(formats.TABLE_SUFFIXES) and not hidden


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
            found, more = formats.read_table_file(table)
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
