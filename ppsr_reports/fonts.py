"""Fonts for names in any script: DejaVu Sans, which matplotlib ships, then the machine's own."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from matplotlib import get_data_path
from matplotlib.font_manager import FontEntry, fontManager
from matplotlib.ft2font import FT2Font

MAIN_FAMILY = "DejaVu Sans"
_SHIPPED = Path(get_data_path(), "fonts", "ttf")
REGULAR_FILE = str(_SHIPPED / "DejaVuSans.ttf")
BOLD_FILE = str(_SHIPPED / "DejaVuSans-Bold.ttf")


def in_main_font(character: str) -> bool:
    return ord(character) in _characters(REGULAR_FILE) and ord(character) in _characters(BOLD_FILE)


def fallback_fonts(character: str) -> Iterator[FontEntry]:
    """The upright fonts that can draw the character, sans-serif ones first."""
    return (font for font in _upright_fonts() if ord(character) in _characters(font.fname))


@cache
def _upright_fonts() -> list[FontEntry]:
    # A last-resort font claims every character, and draws a box for each.
    fonts = (
        font
        for font in fontManager.ttflist
        if font.style == "normal"
        and font.weight in (400, "normal")
        and "lastresort" not in font.name.lower().replace(" ", "")
    )
    return sorted(fonts, key=lambda font: ("Sans" not in font.name, font.name))


@cache
def _characters(file: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(file).get_charmap())
    except (OSError, RuntimeError):
        # matplotlib's list of fonts outlives a font that is removed.
        return frozenset()
