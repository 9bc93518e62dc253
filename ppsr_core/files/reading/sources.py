"""A file or folder that the user has named or dropped, and what it holds."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.file import File
from ppsr_core.files.reading.formats import CGMES, read_file
from ppsr_core.files.reading.limits import MOST_BYTES, MOST_MEMBERS, check_bytes, check_count
from ppsr_core.files.reading.packed import zipped_folder
from ppsr_core.files.reading.tables.fields import Role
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
                return cls(os.fspath(name), zipped_folder(Path(path)), role)
            check_bytes(Path(path).stat().st_size)
            with Path(path).open("rb") as file:
                # A pipe tells no size.
                return cls(os.fspath(path), file.read(MOST_BYTES + 1), role)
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
            return bool(CGMES.mark(self.file()))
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
            check_bytes(len(self.data))
            file = self.file(encoding)
            self._read[encoding] = Content(*read_file(file), file.legacy)
        return self._read[encoding]


def read_study(file: File) -> tuple[Study, list[str]]:
    return study_from_bytes(file.data, file.name), []


def _cgmes_candidates(folder: Path) -> list[Path]:
    inside = sorted(folder.iterdir()) if folder.is_dir() else []
    paths = [path for path in inside if path.suffix.lower() in (".xml", ".zip") and path.is_file()]
    check_count(len(paths), MOST_MEMBERS, "files inside it")
    check_bytes(sum(path.stat().st_size for path in paths))
    return paths
