"""From bytes to text, in whatever encoding it was saved."""

import codecs
import re
import unicodedata
from pathlib import PureWindowsPath

from ppsr_core.case.errors import InputError, Problem

# UTF-32's marks come first, as one of them begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5", "koi8_r"]
_FULL_WIDTH = {0xFEE0 + ord(sign): sign for sign in "0123456789.,+-"}
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u200b-\u200f\u2060\ufeff]")


def decoded(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, with plain line ends, and its encoding if that is not Unicode."""
    legacy = None
    if unicode := _wide_unicode(data):
        text = _strictly(data, unicode)
    elif b"\0" in data[:4096] and re.search(rb"[\x01-\x08]", data[:4096]):
        raise InputError("This is not a text file, a workbook or a MATPOWER .mat file.")
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            legacy = encoding or _guess(data)
            text = _strictly(data, legacy) if encoding else _leniently(data, legacy)
    text = text.lstrip("\ufeff").replace("\0", "").rstrip("\x1a")
    return re.sub("\r\r?\n|\r", "\n", text), legacy


def tidy(text: str) -> str:
    """Single spaces, nothing invisible, and one spelling for each accented letter."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).translate(_FULL_WIDTH)
    return " ".join(text.split())


def stem_of(name: str) -> str:
    # A Windows path splits at either kind of slash.
    return PureWindowsPath(name).stem.encode(errors="replace").decode()


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    text = tidy(text[:200])
    return f"'{text}'" if len(text) <= 70 else f"'{text[:67]}...'"


def _wide_unicode(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[:400:2], data[1:400:2]
    for low, high, name in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 20:
            return name
    return None


def _strictly(data: bytes, encoding: str) -> str:
    try:
        text = data.decode(encoding)
        text.encode()
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(Problem(f"This is not valid {encoding} text.", row=row)) from None
    return text


def _leniently(data: bytes, guess: str) -> str:
    """Files that passed through several programs hold UTF-8 with stray bytes in it."""
    if guess != _WESTERN:
        return data.decode(guess, "replace")
    strays = {0xDC00 + byte: bytes([byte]).decode(guess, "replace") for byte in range(128, 256)}
    return data.decode(errors="surrogateescape").translate(strays)


def _guess(data: bytes) -> str:
    """Detectors go astray on a few accents, so one is asked only about whole foreign words."""
    foreign = [line for line in data[:2_000_000].splitlines() if not line.isascii()]
    sample = b"\n".join(foreign)[:50_000]
    in_runs = sum(map(len, re.findall(rb"[\x80-\x9f\xa1-\xff]{3,}", sample)))
    if in_runs > len(re.findall(rb"[\x80-\xff]", sample)) / 2:
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return _WESTERN
