"""A PDF's list of contents, and the bookmarks that it leads to."""

import math
from collections.abc import Sequence

from reportlab import platypus
from reportlab.lib.styles import ParagraphStyle

from ppsr_reports import palette
from ppsr_reports.text import plain
from ppsr_reports.writers.pdf_text import REGULAR, markup, text_width

_SIZE, _LINE, _GUTTER, _NUMBER = 8.5, 16, 24, 22
_ENTRY = ParagraphStyle("", fontName=REGULAR, fontSize=_SIZE, leading=_SIZE, textColor=palette.TEXT)


class Bookmark(platypus.Flowable):
    """Defines the drawing of its page number, which the contents have used pages before.

    A PDF allows that, and it spares laying out the whole document twice.
    """

    def __init__(self, title: str, key: str) -> None:
        super().__init__()
        self.title, self.key = plain(title), key

    def draw(self) -> None:
        canvas = self.canv
        canvas.bookmarkHorizontal(self.key, 0, 0)
        canvas.addOutlineEntry(self.title, self.key)
        canvas.beginForm(self.key, 0, -_SIZE, _NUMBER, _LINE)
        canvas.setFont(REGULAR, _SIZE)
        canvas.setFillColor(palette.TEXT)
        canvas.drawRightString(_NUMBER, 0, str(canvas.getPageNumber()))
        canvas.endForm()


class Contents(platypus.Flowable):
    """In two columns."""

    def __init__(self, bookmarks: Sequence[Bookmark], width: float) -> None:
        super().__init__()
        self._bookmarks, self._rows = bookmarks, math.ceil(len(bookmarks) / 2)
        self.width, self.height = width, self._rows * _LINE

    def draw(self) -> None:
        canvas, width = self.canv, (self.width - _GUTTER) / 2
        for place, bookmark in enumerate(self._bookmarks):
            column, row = divmod(place, self._rows)
            canvas.saveState()
            canvas.translate(column * (width + _GUTTER), self.height - (row + 1) * _LINE + 5)
            entry = platypus.Paragraph(markup(_cut(bookmark.title, width - _NUMBER)), _ENTRY)
            entry.wrap(self.width, _LINE)
            entry.drawOn(canvas, 0, 0)
            canvas.setStrokeColor(palette.BORDER)
            canvas.setLineWidth(0.4)
            canvas.line(0, -5, width, -5)
            canvas.linkRect("", bookmark.key, (0, -5, width, _LINE - 5), relative=1, thickness=0)
            canvas.translate(width - _NUMBER, 0)
            canvas.doForm(bookmark.key)
            canvas.restoreState()


def _cut(text: str, width: float) -> str:
    while text_width(text, _SIZE) > width:
        text = f"{text[: len(text) * 19 // 20 - 1]}…"
    return text
