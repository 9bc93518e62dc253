"""A file's text, made fit for names and messages."""

import re
import unicodedata
from pathlib import PureWindowsPath

_FULL_WIDTH = {0xFEE0 + ord(sign): sign for sign in "0123456789.,+-"}
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u200b-\u200f\u2060\ufeff]")


def tidy(text: str) -> str:
    """Single spaces, nothing invisible, and one spelling for each accented letter."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).translate(_FULL_WIDTH)
    return " ".join(text.split())


def spelling_key(bus: str) -> str:
    """The same for 'North' and 'NORTH', and for '0042' and '42'."""
    if re.fullmatch(r"\d+|\d{1,3}([, ]\d{3})+", bus):
        return bus.replace(",", "").replace(" ", "").lstrip("0") or "0"
    return bus.casefold()


def stem_of(name: str) -> str:
    # A Windows path splits at either kind of slash.
    return PureWindowsPath(name).stem.encode(errors="replace").decode()


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    text = tidy(text[:200])
    return f"'{text}'" if len(text) <= 70 else f"'{text[:67]}...'"
