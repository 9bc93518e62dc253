"""A report as an A4 document."""

import math
import threading
from collections.abc import Iterator, Sequence
from functools import partial
from io import BytesIO
from typing import Any

from PIL import Image
from reportlab import platypus, rl_config
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import inch
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

from ppsr_reports import palette
from ppsr_reports.content.blocks import (
    Block,
    Bullets,
    Holds,
    KeyFigures,
    Paragraph,
    Picture,
    Report,
    ReportTable,
    Section,
)
from ppsr_reports.pictures.canvas import render
from ppsr_reports.text import plain, shortened
from ppsr_reports.writers.columns import SWATCH, column_widths, gutters
from ppsr_reports.writers.pdf_text import BOLD, REGULAR, markup, text_width, wrapped

_ENTRY_SIZE, _LINE, _ENTRY_GAP, _NUMBER = 8.5, 16, 24, 22
_MARGIN = 0.7 * inch
_MOST_CONTENTS, _MOST_ROWS_UNBROKEN = 40, 14
# The appendix lies on its side, to give the cranking paths room.
_PAGES = {"body": A4, "appendix": landscape(A4)}
_KEY_SIZE, _CELL_SIZE, _CELL_PADDING, _GUTTER = 12, 7.5, 4, 8
# reportlab keeps each font's subset for a document in the font, which the process shares.
_BUILDING = threading.Lock()
# Encoding pictures as text takes longer than drawing them, and makes the file larger.
rl_config.useA85 = 0


class _Bookmark(platypus.Flowable):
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
        canvas.beginForm(self.key, 0, -_ENTRY_SIZE, _NUMBER, _LINE)
        canvas.setFont(REGULAR, _ENTRY_SIZE)
        canvas.setFillColor(palette.TEXT)
        canvas.drawRightString(_NUMBER, 0, str(canvas.getPageNumber()))
        canvas.endForm()


class _Contents(platypus.Flowable):
    """The list of contents, in two columns."""

    def __init__(self, bookmarks: Sequence[_Bookmark], width: float) -> None:
        super().__init__()
        self._bookmarks, self._rows = bookmarks, math.ceil(len(bookmarks) / 2)
        self.width, self.height = width, self._rows * _LINE

    def draw(self) -> None:
        canvas, width = self.canv, (self.width - _ENTRY_GAP) / 2
        style = _style(_ENTRY_SIZE).clone("", leading=_ENTRY_SIZE)
        for place, bookmark in enumerate(self._bookmarks):
            column, row = divmod(place, self._rows)
            canvas.saveState()
            canvas.translate(column * (width + _ENTRY_GAP), self.height - (row + 1) * _LINE + 5)
            entry = platypus.Paragraph(markup(_cut(bookmark.title, width - _NUMBER)), style)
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
    while text_width(text, _ENTRY_SIZE) > width:
        text = f"{text[: len(text) * 19 // 20 - 1]}…"
    return text


def _style(size: float, font: str = REGULAR, colour: str = palette.TEXT, **more: Any) -> Any:
    return ParagraphStyle(
        "", fontName=font, fontSize=size, leading=size * 1.35, textColor=colour, **more
    )


_TITLE = _style(19, BOLD, spaceAfter=3)
_SUBTITLE = _style(9.5, colour=palette.MUTED, spaceAfter=12)
_HEADLINE = _style(13.5, BOLD, palette.HEADING, spaceAfter=10)
_HEADING = _style(13, BOLD, palette.HEADING, spaceBefore=16, spaceAfter=6)
_CAPTION = _style(9, BOLD, spaceBefore=8, spaceAfter=4)
_BODY = _style(9, spaceAfter=6)
_BULLET = _style(9, leftIndent=12, bulletFontName=REGULAR, spaceAfter=3)
_WARNING = _style(
    9, colour=palette.WARN_TEXT, backColor=palette.WARN_FILL, borderPadding=5, leftIndent=5,
    rightIndent=5, spaceBefore=10, spaceAfter=12,
)  # fmt: skip
_SMALL = _style(7, colour=palette.MUTED)
_CELL = _style(_CELL_SIZE)
_HEADER_CELL = {right: _style(_CELL_SIZE, BOLD, alignment=2 * right) for right in (False, True)}


class _PictureFlowable(platypus.Flowable):
    """Rendered only as its page is, so that one picture's pixels are held at a time."""

    def __init__(self, picture: Picture, width: float) -> None:
        super().__init__()
        self._picture, self.width, self.height = picture, width, width * picture.aspect

    def draw(self) -> None:
        # Bare pixels, as reportlab compresses them itself.
        rgba, figure = render(self._picture, "rgba", (self.width / inch, self.height / inch))
        pixels = Image.frombytes("RGB", figure.canvas.get_width_height(), rgba, "raw", "RGBX")
        self.canv.drawImage(ImageReader(pixels), 0, 0, self.width, self.height)


def write_pdf(report: Report) -> bytes:
    return _built(report, list(_story(report)))


def write_page(report: Report) -> bytes:
    """All on one page, which shrinks if it must."""
    story, width = list(_opening(report)), _room_on("body")
    for section in report.sections:
        story += [_text(section.title, _HEADING)] if section.title else []
        for block in section.blocks:
            if isinstance(block, Picture):
                story += _picture(block, width)
            else:
                story += _block(block, section, report, width)
    return _built(report, [platypus.KeepInFrame(0, 0, story, mode="shrink")])


def _built(report: Report, story: list[Any]) -> bytes:
    file = BytesIO()
    pages = [_page(name, report) for name in _PAGES]
    document = platypus.BaseDocTemplate(
        file, pagesize=A4, pageTemplates=pages, title=plain(report.title), author="",
        subject=plain(report.subtitle), creator="ppsr", lang="en", initialFontName=REGULAR,
    )  # fmt: skip
    with _BUILDING:
        document.build(story)
    return file.getvalue()


def _opening(report: Report) -> Iterator[Any]:
    yield _text(shortened(report.title, 120), _TITLE)
    yield _text(shortened(report.subtitle, 240), _SUBTITLE)
    yield _text(report.headline, _HEADLINE)


def _story(report: Report) -> Iterator[Any]:
    sections = (*report.sections, *report.appendix)
    marks = [_Bookmark(section.title, f"section{n}") for n, section in enumerate(sections)]
    yield from _opening(report)
    width = _room_on("body")
    for place, (section, mark) in enumerate(zip(sections, marks, strict=True)):
        # Each island's steps can be handed to its own crew.
        if place >= len(report.sections):
            yield from (platypus.NextPageTemplate("appendix"), platypus.PageBreak())
            width = _room_on("appendix")
        yield from _section(section, mark, report, width)
        if place == 1 and report.appendix:
            contents = _Contents(marks[2 : _MOST_CONTENTS + 2], width)
            yield platypus.KeepTogether([_text("Contents", _HEADING), contents])


def _room_on(page: str) -> float:
    return _PAGES[page][0] - 2 * _MARGIN


def _page(name: str, report: Report) -> Any:
    width, height = _room_on(name), _PAGES[name][1] - 2 * _MARGIN - 8
    frame = platypus.Frame(_MARGIN, _MARGIN + 8, width, height, 0, 0, 0, 0)
    footer = partial(_footer, report, width)
    return platypus.PageTemplate(name, [frame], footer, pagesize=_PAGES[name])


def _section(section: Section, mark: _Bookmark, report: Report, width: float) -> Iterator[Any]:
    parts = [mark, _text(section.title, _HEADING)]
    parts += (part for block in section.blocks for part in _block(block, section, report, width))
    if all(isinstance(block, Paragraph | Bullets) for block in section.blocks):
        yield platypus.KeepTogether(parts)
        return
    # A heading stays on the page of the figure that follows it, or of the text that leads to one.
    figures = [block for block in section.blocks[:2] if isinstance(block, Picture | ReportTable)]
    yield platypus.CondPageBreak((_unbroken(figures[0], width) if figures else 0) + 1.2 * inch)
    yield from parts


def _unbroken(block: Picture | ReportTable, width: float) -> float:
    """The height that must stay on one page: a picture, a short table, or a long one's start."""
    if isinstance(block, Picture):
        return block.aspect * width
    rows = len(block.rows) if len(block.rows) <= _MOST_ROWS_UNBROKEN else 4
    return (rows + 4) * (_CELL.leading + 4)


def _block(block: Block, section: Section, report: Report, width: float) -> list[Any]:
    match block:
        case Paragraph():
            return [_text(block.text, _WARNING if block.is_warning else _BODY)]
        case Bullets():
            items = [platypus.Paragraph(markup(item), _BULLET, "•") for item in block.items]
            return [*items, platypus.Spacer(0, 4)]
        case KeyFigures():
            return [_key_figures(block, width)]
        case Picture():
            return [platypus.KeepTogether(_picture(block, width)), platypus.Spacer(0, 6)]
        case ReportTable():
            note = [_text(block.note, _SMALL)] if block.note else []
            table = _table(block, block.title != section.title, report, width)
            return [
                platypus.CondPageBreak(_unbroken(block, width)),
                table,
                *note,
                platypus.Spacer(0, 6),
            ]


def _picture(picture: Picture, width: float) -> list[Any]:
    image = _PictureFlowable(picture, width)
    return [_text(picture.title, _CAPTION), image, _text(picture.description, _SMALL)]


def _key_figures(block: KeyFigures, width: float) -> Any:
    widest = max(stringWidth(value, BOLD, 1) for _, value in block.items)
    large = _style(min(_KEY_SIZE, (width / len(block.items) - 15) / widest), BOLD)
    cells = [[_text(value, large), _text(name, _SMALL)] for name, value in block.items]
    style = [
        ("BACKGROUND", (0, 0), (-1, -1), palette.BG),
        ("LINEAFTER", (0, 0), (-2, -1), 4, palette.SURFACE),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("TOPPADDING", (0, 0), (-1, -1), 7),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 7),
        ("LEFTPADDING", (0, 0), (-1, -1), 8),
    ]
    return platypus.Table([cells], width / len(cells), style=style, spaceAfter=10, hAlign="LEFT")


def _table(table: ReportTable, captioned: bool, report: Report, width: float) -> Any:
    rows = table.shown_rows()
    ruler = partial(text_width, size=_CELL_SIZE)
    gaps = gutters(table, _GUTTER)
    paddings = [2 * _CELL_PADDING + 1 + gap for gap in gaps]
    widths = column_widths(table, rows, width, paddings, ruler)
    rooms = [outer - padding + 1 for outer, padding in zip(widths, paddings, strict=True)]

    def cell(text: str, holds: Holds, room: float) -> Any:
        if holds is Holds.ISLAND and text in report.colours:
            swatch = f'<font color="{report.colours[text]}">{SWATCH}</font>&nbsp;'
            return platypus.Paragraph(swatch + markup(text), _CELL)
        # A bare string is many times cheaper than a paragraph, but cannot change font.
        return wrapped(text, _CELL_SIZE, room) or _text(text, _CELL) if text else ""

    kinds = [column.holds for column in table.columns]
    header = [_text(column.title, _HEADER_CELL[column.is_numeric]) for column in table.columns]
    body = [list(map(cell, row, kinds, rooms)) for row in rows]
    # As a row, the caption is repeated on every page that the table runs on to.
    caption = [[_text(table.title, _CAPTION), *[""] * (len(header) - 1)]] if captioned else []
    top = len(caption)
    everywhere = ((0, top), (-1, -1))
    style = [
        ("FONT", *everywhere, REGULAR, _CELL_SIZE, _CELL.leading),
        ("TEXTCOLOR", *everywhere, palette.TEXT),
        ("VALIGN", *everywhere, "TOP"),
        *((f"{side}PADDING", *everywhere, _CELL_PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", *everywhere, 2) for side in ("TOP", "BOTTOM")),
        ("LINEBELOW", *everywhere, 0.4, palette.BORDER),
        ("BACKGROUND", (0, top), (-1, top), palette.BG),
        ("VALIGN", (0, top), (-1, top), "BOTTOM"),
        *(("LEFTPADDING", (n, top), (n, -1), _CELL_PADDING + gap) for n, gap in enumerate(gaps)),
        *(("ALIGN", (n, 0), (n, -1), "RIGHT") for n, c in enumerate(table.columns) if c.is_numeric),
    ]
    blanks = (n for n, holds in enumerate(kinds) if holds is Holds.BLANK)
    style += [("GRID", (n, top + 1), (n, -1), 0.5, palette.EDGE) for n in blanks]
    if captioned:
        style += [("SPAN", (0, 0), (-1, 0)), ("LEFTPADDING", (0, 0), (0, 0), 0)]
    return platypus.LongTable(
        [*caption, header, *body],
        widths,
        style=style,
        repeatRows=top + 1,
        splitInRow=A4[0] / 2,
        spaceAfter=4,
    )


def _footer(report: Report, width: float, canvas: Canvas, document: Any) -> None:
    source = f"{shortened(report.grid, 40)} · {shortened(report.scenario, 40)}"
    note = platypus.Paragraph(f"{markup(source)}<br/>{markup(report.caveat)}", _SMALL)
    _, height = note.wrap(width - 0.7 * inch, _MARGIN)
    note.drawOn(canvas, _MARGIN, _MARGIN - 4 - height)
    canvas.setStrokeColor(palette.BORDER)
    canvas.line(_MARGIN, _MARGIN, _MARGIN + width, _MARGIN)
    canvas.setFont(REGULAR, _SMALL.fontSize)
    canvas.setFillColor(palette.MUTED)
    canvas.drawRightString(_MARGIN + width, _MARGIN - 11, f"Page {document.page}")


def _text(text: str, style: Any) -> Any:
    return platypus.Paragraph(markup(text), style)
