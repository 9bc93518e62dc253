"""A file's bytes, told apart by their content and handed to the right reader."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile
from pathlib import Path, PureWindowsPath

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.bundle import is_table, read_bundle, zipped_folder
from ppsr_core.files.reading.cgmes import cgmes_candidates, is_cgmes, read_cgmes
from ppsr_core.files.reading.delimited import read_delimited
from ppsr_core.files.reading.exchange import exchange_reader
from ppsr_core.files.reading.fields import Role
from ppsr_core.files.reading.limits import MOST_BYTES, check_bytes, unzipped
from ppsr_core.files.reading.other_programs import refuse_other_programs
from ppsr_core.files.reading.packed import is_archive, packed_grid
from ppsr_core.files.reading.sheet import Sheet
from ppsr_core.files.reading.text import decoded, stem_of
from ppsr_core.files.study import is_study, study_from_bytes
from ppsr_core.scenarios.study import Study

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SCRIPT = re.compile(r"^[ \t]*mpc\.\w+[ \t]*=", re.MULTILINE)
_TRAINING = re.compile(rb'"format"\s*:\s*"ppsr-(exercise|result)"')
_RAW = re.compile(r"END OF (BUS|SYSTEM-WIDE) DATA|/ *PSS", re.IGNORECASE)


@dataclass(frozen=True)
class Content:
    """`legacy` is the encoding of a text file that is not Unicode."""

    value: Grid | Study | list[Sheet]
    notes: list[str]
    legacy: str | None = None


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
            files = (cls.at(each) for each in cgmes_candidates(Path(path)))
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

    @property
    def stem(self) -> str:
        return re.sub(r"[ ._-]lines$", "", stem_of(self.name), flags=re.IGNORECASE) or "Grid"

    @cached_property
    def is_cgmes(self) -> bool:
        return bool(self.parts) or is_cgmes(self.data)

    def with_parts(self, others: Sequence["Source"]) -> "Source":
        """One CGMES model. It is kept, as its content is."""
        parts = (self, *others)
        if not self._wholes or self._wholes[0].parts != parts:
            letters = zip(*(part.stem for part in parts), strict=False)
            same = takewhile(lambda each: len(set(each)) == 1, letters)
            shared = "".join(each[0] for each in same).rstrip(" ._-")
            self._wholes[:] = [Source(shared or "CGMES model", b"", self.role, parts)]
        return self._wholes[0]

    def content(self, encoding: str | None) -> Content:
        """Kept, because the page asks again after each of the user's answers."""
        if encoding not in self._read:
            check_bytes(len(self.data))
            self._read[encoding] = self._content(encoding)
        return self._read[encoding]

    def _content(self, encoding: str | None) -> Content:
        # Each reader is imported only when needed, as start-up time counts.
        data, suffix = self.data, PureWindowsPath(self.name).suffix.lower()
        if self.is_cgmes:
            parts = ((each.name, each.data) for each in self.parts or [self])
            return Content(*read_cgmes(self.stem, parts))
        refuse_other_programs(data, suffix)
        if not data.strip():
            raise InputError("This file is empty.")
        if _TRAINING.search(data, 0, 1024):
            raise InputError("This file belongs to an exercise. Open it in the Train view.")
        if not is_study(data) and (reader := exchange_reader(data, suffix)):
            return Content(*reader(self.stem, data, encoding))
        if packed := packed_grid(self.name, data):
            name, member, notes = packed
            content = Source(name, member).content(encoding)
            return replace(content, notes=notes + content.notes)
        members = unzipped(data) if is_archive(data) and suffix != ".xlsx" else []
        if any(is_table(name) for name, _ in members):
            return Content(*read_bundle(self.name, members, encoding))
        if is_study(data) or suffix == ".json":
            return Content(study_from_bytes(data, self.name), [])
        if data.startswith(_OLD_EXCEL):
            raise InputError("This is an old .xls workbook, or has a password. Save it as .xlsx.")
        if data.startswith(b"PK\x03\x04"):
            from ppsr_core.files.reading.workbook import read_workbook

            return Content(*read_workbook(self.name, data))
        if suffix == ".mat" or (data.startswith(b"MATLAB") and b"\0" in data[:256]):
            from ppsr_core.files.reading.matpower import matpower_grid
            from ppsr_core.files.reading.matpower_binary import read_binary

            return Content(*matpower_grid(self.stem, read_binary(data)))
        text, legacy = decoded(data, encoding)
        return Content(*self._from_text(text, suffix), legacy)

    def _from_text(self, text: str, suffix: str) -> tuple[Grid | list[Sheet], list[str]]:
        unnamed = suffix not in (".m", ".raw", ".csv", ".tsv")
        if suffix == ".m" or (unnamed and _SCRIPT.search(text, 0, 100_000)):
            from ppsr_core.files.reading.matpower import matpower_grid
            from ppsr_core.files.reading.matpower_script import read_script

            tables, notes = read_script(text)
            grid, more = matpower_grid(self.stem, tables)
            return grid, notes + more
        if suffix == ".raw" or (unnamed and _RAW.search(text)):
            from ppsr_core.files.reading.psse import read_raw

            return read_raw(self.stem, text)
        return [read_delimited(self.name, text)], []
