"""Users' text as reportlab's paragraph markup, in fonts that can draw it."""

import re
from functools import cache, lru_cache
from itertools import groupby
from xml.sax.saxutils import escape

from arabic_reshaper import reshape
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from ppsr_reports.fonts import BOLD_FILE, REGULAR_FILE, fallback_fonts, in_main_font
from ppsr_reports.text import plain

REGULAR, BOLD = "ppsr-regular", "ppsr-bold"
registerFont(TTFont(REGULAR, REGULAR_FILE))
registerFont(TTFont(BOLD, BOLD_FILE))

_HEBREW_OR_ARABIC = "\u0590-\u065f\u066a-\u06ef\u06fa-\u06ff\u0750-\u077f\ufb1d-\ufdff\ufe70-\ufefc"
_RIGHT_TO_LEFT = re.compile(f"[{_HEBREW_OR_ARABIC}](?:[ -]*[{_HEBREW_OR_ARABIC}\\d])*")
# A line does not break inside "1 h 40 min" or "12 MW".
_IN_A_FIGURE = re.compile(r"(?<=\d) (?=(?:h|min|MWh?|Mvar|kV|pu)\b)|(?<=\d h) (?=\d+ min)")


def markup(text: str) -> str:
    runs = groupby(
        _RIGHT_TO_LEFT.sub(_as_drawn, _IN_A_FIGURE.sub("\N{NO-BREAK SPACE}", plain(text))), _font_of
    )
    return "".join(_run(font, "".join(characters)) for font, characters in runs)


def wrapped(text: str, size: float, width: float) -> str | None:
    """The text broken into lines, or None if it needs markup or has a word too long for one."""
    if not _needs_no_markup(text):
        return None
    lines: list[list[str]] = []
    used, space = width, _width(" ") * size
    for word in _IN_A_FIGURE.sub("\N{NO-BREAK SPACE}", text).split(" "):
        if (length := _width(word) * size) > width:
            return None
        if (used := used + space + length) > width:
            lines.append([])
            used = length
        lines[-1].append(word)
    return "\n".join(map(" ".join, lines))


@lru_cache(maxsize=20_000)
def _width(word: str) -> float:
    return stringWidth(word, REGULAR, 1)


def _needs_no_markup(text: str) -> bool:
    """Whether the main font draws the text just as it is."""
    return text.replace("→", "").replace("\N{EN DASH}", "").isascii() and text.isprintable()


def text_width(text: str, size: float) -> float:
    if _needs_no_markup(text):
        return stringWidth(text, REGULAR, size)
    return sum(
        stringWidth(character, font, size) if font else size * 6
        for character in plain(text)
        for font in [_font_of(character)]
    )


def _run(font: str | None, text: str) -> str:
    if font is None:
        # A code says more than the empty box that stands for a missing glyph.
        return "".join(f"[U+{ord(character):04X}]" for character in text)
    return escape(text) if font == REGULAR else f'<font name="{font}">{escape(text)}</font>'


def _as_drawn(run: re.Match[str]) -> str:
    """reportlab draws from left to right and joins no letters. Numbers keep their direction."""
    pieces = re.findall(r"\d+|.", reshape(run.group()))
    return "".join(reversed(pieces)).replace(" ", "\N{NO-BREAK SPACE}")


@cache
def _font_of(character: str) -> str | None:
    if in_main_font(character):
        return REGULAR
    names = (_registered(font.fname) for font in fallback_fonts(character))
    return next(filter(None, names), None)


@cache
def _registered(file: str) -> str | None:
    name = f"ppsr-{file.encode(errors='replace').hex()}"
    try:
        registerFont(TTFont(name, file))
    except TTFError:
        # Only TrueType outlines can be embedded, and only where the font's licence allows it.
        return None
    return name
