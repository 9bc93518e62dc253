"""One file as the readers get it, and its text made fit for names and messages."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PureWindowsPath

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.reading.limits import DAMAGED_WORKBOOK, ZIP_MARK, unzipped

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# With more to choose from, a Western header such as 'B (µS)' is taken for Thai or Chinese.
_WINDOWS = (*(f"cp{page}" for page in range(1250, 1258)), "cp932")
_FULL_WIDTH = {0xFEE0 + ord(sign): sign for sign in "0123456789.,+-"}
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u200b-\u200f\u2060\ufeff]")


class WrongEncoding(InputError):
    """The text does not fit the encoding that was guessed or chosen."""


@dataclass(frozen=True)
class File:
    """`encoding` is the user's for text that is not Unicode.

    `legacy` gathers the encodings in which such text was read, that of the files inside too.
    A CGMES model that comes as several files has them as its `parts`, and no data of its own.
    """

    name: str
    data: bytes
    encoding: str | None = None
    legacy: list[str] = field(default_factory=list)
    parts: Sequence["File"] = ()

    @property
    def suffix(self) -> str:
        return PureWindowsPath(self.name).suffix.lower()

    @property
    def stem(self) -> str:
        """The name of the grid that it holds."""
        return re.sub(r"[ ._-]lines$", "", stem_of(self.name), flags=re.IGNORECASE) or "Grid"

    @property
    def head(self) -> bytes:
        """Where the marks of formats stand. What a zip begins with belongs to a file inside it."""
        return b"" if self.data.startswith(ZIP_MARK) else self.data[:20_000]

    @cached_property
    def text(self) -> str:
        """With plain line ends."""
        import chardet

        encoding = chardet.detect(
            self.data,
            include_encodings=_UNICODE + _WINDOWS,
            max_bytes=len(self.data) or 1,
            prefer_superset=True,
            compat_names=False,
        )["encoding"]
        if not (encoding and (encoding.startswith("utf") or self.data.isascii())):
            if not (encoding := self.encoding or encoding):
                raise InputError("This is not a text file, a workbook or a MATPOWER .mat file.")
            self.legacy.append(encoding)
        try:
            text = self.data.decode(encoding)
            text.encode()
        except UnicodeError as error:
            row = self.data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            message = f"This is not valid {encoding} text. Save it as UTF-8, or name its encoding."
            raise WrongEncoding(Problem(message, row=row)) from None
        return re.sub("\r\r?\n|\r", "\n", text.lstrip("\ufeff").replace("\0", "").rstrip("\x1a"))

    @cached_property
    def members(self) -> list["File"]:
        """What it holds if it is a zip, as a workbook is too."""
        if not self.data.startswith(ZIP_MARK):
            return []
        damaged = DAMAGED_WORKBOOK if self.suffix == ".xlsx" else "This zip is damaged."
        return [self.inner(*member) for member in unzipped(self.data, damaged)]

    def inner(self, name: str, data: bytes) -> "File":
        return File(name, data, self.encoding, self.legacy)


def tidy(text: str) -> str:
    """Single spaces, nothing invisible, and one spelling for each accented letter."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).translate(_FULL_WIDTH)
    return " ".join(text.split())


def spelling_key(bus: str) -> str:
    """The same for 'North' and 'NORTH', and for '0042' and '42'."""
    if bus.isdecimal() or re.fullmatch(r"\d{1,3}([, ]\d{3})+", bus):
        return bus.replace(",", "").replace(" ", "").lstrip("0") or "0"
    return bus.casefold()


def stem_of(name: str) -> str:
    # A Windows path splits at either kind of slash.
    return PureWindowsPath(name).stem.encode(errors="replace").decode()


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    text = tidy(text[:200])
    return f"'{text}'" if len(text) <= 70 else f"'{text[:67]}...'"
