"""A PowerPoint deck: the slides, then the report as an appendix. Text and tables can be edited."""

from collections.abc import Sequence
from dataclasses import replace
from io import BytesIO
from typing import Any

from pptx.util import Pt

from ppsr_reports import palette
from ppsr_reports.content.blocks import (
    Block,
    Bullets,
    KeyFigures,
    Paragraph,
    Picture,
    Report,
    ReportTable,
    Section,
    Slide,
)
from ppsr_reports.pictures.canvas import POINTS_PER_INCH, render
from ppsr_reports.text import plain
from ppsr_reports.writers import slides
from ppsr_reports.writers.slides import BOTTOM, LEFT, LINE_SPACING, TOP, WIDTH, box, prepare, write

_BODY_SIZE, _LEAD_SIZE, _NOTE_SIZE, _CAPTION_SIZE = 20, 16, 12, 15
_GAP, _INDENT = 12, 22
_HEADING_HEIGHT = 2 * _GAP + slides.TITLE_SIZE * LINE_SPACING
# A picture is drawn small and shown large, so that its text can be read across a room.
_PICTURE_ZOOM = 1.4
_MOST_SLIDES, _MOST_TABLE_SLIDES = 10, 4
# In rows.
_LONG_APPENDIX, _HUGE_APPENDIX = 400, 2500
_BESIDE_MAP = 430
_TONES = {"": palette.TEXT, "good": palette.GOOD_TEXT, "bad": palette.BAD_TEXT}


def write_deck(report: Report) -> bytes:
    deck = slides.Deck(report)
    deck.add_cover(report.title, report.headline, report.subtitle)
    filler, sections = _SlideFiller(deck, report, _MOST_TABLE_SLIDES), report.sections
    if report.slides:
        pictures = {picture.name: picture for picture in report.pictures}
        # Comparisons and sweeps come before the appendix only as far as there is room.
        extra = [slide for slide in report.slides if slide.about]
        late = extra[_MOST_SLIDES - 1 - len(report.slides) + len(extra) :]
        for slide in (slide for slide in report.slides if slide not in late):
            filler.present(slide, pictures.get(slide.picture))
        deck.add_cover("Appendix", "The figures behind the slides")
        for slide in late:
            filler.present(slide, pictures.get(slide.picture))
        # A map shares its slide, so the details show it again at full size.
        shown = [pictures.get(slide.picture) for slide in report.slides if slide.kind == "chart"]
        sections = tuple(
            replace(each, blocks=tuple(block for block in each.blocks if block not in shown))
            for each in sections
            if each.title not in {slide.title for slide in report.slides}
        )
    filler.run([section for section in sections if section.blocks])
    if report.appendix:
        deck.add_cover("Island by island", "Steps, cranking paths and alternates")
        tables = (b for each in report.appendix for b in each.blocks if isinstance(b, ReportTable))
        rows = sum(len(table.rows) for table in tables)
        most = 1 if rows > _HUGE_APPENDIX else _MOST_TABLE_SLIDES if rows > _LONG_APPENDIX else None
        _SlideFiller(deck, report, most).run(report.appendix)
    return deck.to_bytes()


class _SlideFiller:
    """Lays blocks down a slide, and goes on to a new slide when that is full."""

    def __init__(self, deck: slides.Deck, report: Report, most_table_slides: int | None) -> None:
        self._deck, self._colours = deck, report.colours
        self._most_table_slides = most_table_slides
        self._slide: Any = None
        self._top: float = BOTTOM
        self._title, self._size = "", _BODY_SIZE

    def present(self, slide: Slide, picture: Picture | None) -> None:
        """The map stands beside the table or the cards, and any other picture under them."""
        self._title, beside = slide.title, slide.picture == "map"
        self._new_slide(slide.title)
        if slide.lead:
            self._text(slide.lead, _LEAD_SIZE, ink=_TONES[slide.tone])
        top, bottom = self._top, BOTTOM - _note_height(slide.note, _LEAD_SIZE)
        width = _BESIDE_MAP if beside else WIDTH
        if slide.table:
            room = (bottom - top) / (3 if picture and not beside else 1)
            self._rows(slides.measure_table(slide.table.without_blank_columns(), room, width))
        elif slide.cards:
            is_stack = beside or slide.kind == "risks"
            self._cards(list(slide.cards.items()), width, bottom - top, is_stack)
        if picture and beside:
            self._draw(picture, LEFT + width + _GAP, top, WIDTH - width - _GAP, bottom - top)
        elif picture:
            self._draw(picture, LEFT, self._top, WIDTH, bottom - self._top)
        if slide.note:
            self._top = max(self._top, bottom + _GAP) if beside else self._top
            self._text(slide.note, _LEAD_SIZE)

    def run(self, sections: Sequence[Section]) -> None:
        followed_words = False
        for section in sections:
            only_words = all(isinstance(block, Paragraph | Bullets) for block in section.blocks)
            self._title, self._size = section.title, _BODY_SIZE if only_words else _LEAD_SIZE
            if only_words and self._height_of(section) > BOTTOM - TOP + _HEADING_HEIGHT:
                self._size = _LEAD_SIZE
            # A few lines do not get a slide to themselves.
            if only_words and followed_words and self._has_room(self._height_of(section)):
                self._top += 2 * _GAP
                self._text(section.title, slides.TITLE_SIZE, ink=palette.HEADING, bold=True)
            else:
                self._new_slide(section.title)
            for block in section.blocks:
                self._add(block)
            followed_words = only_words

    def _add(self, block: Block) -> None:
        match block:
            case Paragraph(is_warning=True):
                self._warning(block.text)
            case Paragraph():
                self._text(block.text, self._size)
            case Bullets():
                for item in block.items:
                    self._text(item, self._size, _INDENT)
            case KeyFigures():
                self._cards([(value, [name]) for name, value in block.items], WIDTH, 96)
            case Picture():
                self._picture(block)
            case ReportTable():
                self._table(block)

    def _height_of(self, section: Section) -> float:
        texts = [block.text for block in section.blocks if isinstance(block, Paragraph)]
        texts += [t for block in section.blocks if isinstance(block, Bullets) for t in block.items]
        return _HEADING_HEIGHT + sum(_GAP + _height(text, self._size, _INDENT) for text in texts)

    def _has_room(self, height: float) -> bool:
        return self._top + height <= BOTTOM + 0.01

    def _new_slide(self, title: str) -> None:
        self._slide, self._top = self._deck.add_slide(title), TOP

    def _take(self, height: float, width: float = WIDTH) -> list[Any]:
        if not self._has_room(height) and self._top > TOP:
            self._new_slide(f"{self._title}, continued")
        top, self._top = self._top, self._top + height + _GAP
        return box(LEFT, top, width, height)

    def _text(self, text: str, size: float, indent: float = 0, **look: Any) -> None:
        text = slides.fitted(text, size, WIDTH - indent, 16)
        place = self._take(_height(text, size, indent))
        paragraph = prepare(self._slide.shapes.add_textbox(*place).text_frame).paragraphs[0]
        write(paragraph, text, size, **look)
        if indent:
            slides.make_bullet(paragraph, indent)

    def _warning(self, text: str) -> None:
        text = slides.fitted(text, _LEAD_SIZE, WIDTH - 2 * _GAP, 16)
        place = self._take(_height(text, _LEAD_SIZE, 2 * _GAP) + 2 * _GAP)
        frame = self._panel(place, palette.WARN_FILL)
        write(frame.paragraphs[0], text, _LEAD_SIZE, palette.WARN_TEXT)

    def _cards(
        self, cards: Sequence[tuple[str, Sequence[str]]], width: float, height: float,
        is_stack: bool = False,
    ) -> None:  # fmt: skip
        """Headed lists that share this room, side by side or one under another."""
        across, down = (1, len(cards)) if is_stack else (len(cards), 1)
        width, height = (width + _GAP) / across, (height + _GAP) / down
        for place, (heading, lines) in enumerate(cards):
            left, top = LEFT + place % across * width, self._top + place // across * height
            frame = self._panel(box(left, top, width - _GAP, height - _GAP), palette.BG)
            size = min(24, int((width - 3 * _GAP) / (1.12 * slides.text_width(heading or " ", 1))))
            write(frame.paragraphs[0], heading, max(size, _LEAD_SIZE), palette.HEADING, bold=True)
            for line in lines:
                text = slides.fitted(line, _LEAD_SIZE, width - 3 * _GAP, 3)
                write(paragraph := frame.add_paragraph(), text, _LEAD_SIZE)
                paragraph.space_before = Pt(_GAP / 2)
        self._top += height * down

    def _panel(self, place: Sequence[Any], fill: str) -> Any:
        shape = self._slide.shapes.add_textbox(*place)
        shape.fill.solid()
        shape.fill.fore_color.rgb = slides.colour(fill)
        return prepare(shape.text_frame, margin=_GAP)

    def _picture(self, picture: Picture) -> None:
        note = _note_height(picture.description)
        least = min(picture.aspect * WIDTH * 0.66, BOTTOM - TOP - note - 60)
        if not self._has_room(least + note):
            self._new_slide(picture.title)
        self._draw(picture, LEFT, self._top, WIDTH, BOTTOM - self._top - note)
        self._top = BOTTOM - note + _GAP
        self._text(picture.description, _NOTE_SIZE, ink=palette.MUTED)

    def _draw(self, picture: Picture, left: float, top: float, width: float, height: float) -> None:
        scale = POINTS_PER_INCH * _PICTURE_ZOOM
        png = BytesIO(render(picture, "png", (width / scale, height / scale))[0])
        shape = self._slide.shapes.add_picture(png, *box(left, top, width, height))
        shape.element.nvPicPr.cNvPr.set("descr", plain(f"{picture.title}. {picture.description}"))

    def _table(self, table: ReportTable) -> None:
        note, caption = _note_height(table.note), _height(table.title, _CAPTION_SIZE) + _GAP
        room = BOTTOM - self._top - note - caption * (self._top > TOP)
        measured = slides.measure_table(table, room)
        fits = sum(measured.heights) <= room
        runs_on_anyway = sum(measured.heights) > BOTTOM - TOP and room > (BOTTOM - TOP) / 2
        if self._top > TOP and not (fits or runs_on_anyway):
            self._new_slide(table.title)
            measured = slides.measure_table(table, BOTTOM - TOP - note)
        elif self._top > TOP and table.title != self._title:
            self._text(table.title, _CAPTION_SIZE, bold=True)
        self._rows(measured)

    def _rows(self, measured: slides.MeasuredTable) -> None:
        table, first, used = measured.table, 1, 1
        while True:
            cut = f"The workbook and the PDF hold all {len(table.rows):,} rows."
            is_last = used == self._most_table_slides
            room = BOTTOM - self._top - _note_height(cut if is_last else table.note)
            rows = measured.rows_within(first, room)
            place = self._take(measured.height_of(rows), sum(measured.widths))
            slides.draw_rows(self._slide, place, measured, rows, self._colours)
            is_whole = rows.stop >= len(measured.rows)
            if is_whole or is_last:
                break
            first, used = rows.stop, used + 1
            self._new_slide(f"{table.title}, continued")
        if note := table.note if is_whole else cut:
            self._text(note, _NOTE_SIZE, ink=palette.MUTED)


def _height(text: str, size: float, indent: float = 0) -> float:
    return slides.lines_needed(text, size, WIDTH - indent) * size * LINE_SPACING


def _note_height(note: str, size: float = _NOTE_SIZE) -> float:
    return _height(note, size) + _GAP if note else 0
