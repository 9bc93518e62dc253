"""A 16:9 deck's layouts, titles, footers and text boxes. Lengths are in points."""

import copy
import math
from io import BytesIO
from typing import Any

from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.oxml.ns import qn
from pptx.util import Pt
from reportlab.pdfbase.pdfmetrics import stringWidth

from ppsr_reports import palette
from ppsr_reports.content.blocks import Report
from ppsr_reports.text import plain, shortened

SLIDE_WIDTH, SLIDE_HEIGHT = 960, 540
LEFT, TOP, BOTTOM = 44, 84, 500
WIDTH = SLIDE_WIDTH - 2 * LEFT
LINE_SPACING = 1.2
TITLE_SIZE = 26
FONT = "Arial"
_COVER, _TITLE_ONLY = 0, 5


class Deck:
    def __init__(self, report: Report) -> None:
        self._presentation = Presentation()
        self._presentation.slide_width = Pt(SLIDE_WIDTH)
        self._presentation.slide_height = Pt(SLIDE_HEIGHT)
        properties = self._presentation.core_properties
        properties.title, properties.author = shortened(plain(report.title), 200), ""
        properties.last_modified_by = properties.comments = ""
        self._footer = (
            f"{shortened(report.grid, 24)} · {shortened(report.scenario, 24)} · {report.caveat}"
        )
        self._fit_layouts()

    def add_cover(self, title: str, *lines: str) -> None:
        slide = self._presentation.slides.add_slide(self._presentation.slide_layouts[_COVER])
        slide.background.fill.solid()
        slide.background.fill.fore_color.rgb = colour(palette.HEADING)
        frame = prepare(slide.shapes.title.text_frame, MSO_ANCHOR.BOTTOM)
        write(frame.paragraphs[0], shortened(title, 70), 38, palette.SURFACE, bold=True)
        frame = prepare(slide.placeholders[1].text_frame)
        for place, line in enumerate(lines):
            paragraph = frame.add_paragraph() if place else frame.paragraphs[0]
            paragraph.space_after = Pt(12)
            write(paragraph, shortened(line, 150), 16 if place else 24, palette.SURFACE)

    def add_slide(self, title: str) -> Any:
        layout: Any = self._presentation.slide_layouts[_TITLE_ONLY]
        slide = self._presentation.slides.add_slide(layout)
        title = shortened(title, 90)
        size = min(TITLE_SIZE, math.floor(WIDTH / (1.12 * text_width(title, 1))))
        frame = prepare(slide.shapes.title.text_frame, MSO_ANCHOR.MIDDLE)
        write(frame.paragraphs[0], title, size, palette.HEADING, bold=True)
        footer = slide.shapes.add_textbox(*box(LEFT, BOTTOM + 10, WIDTH - 50, 24))
        write(prepare(footer.text_frame).paragraphs[0], self._footer, 9, palette.MUTED)
        number = next(p for p in layout.placeholders if _is(p, PP_PLACEHOLDER.SLIDE_NUMBER))
        # python-pptx does not hand a layout's slide number on to its slides.
        copied = copy.deepcopy(number.element)
        copied.nvSpPr.cNvPr.id = footer.shape_id + 1
        footer.element.addnext(copied)
        return slide

    def to_bytes(self) -> bytes:
        file = BytesIO()
        self._presentation.save(file)
        return file.getvalue()

    def _fit_layouts(self) -> None:
        """The library's template is 4:3. Slides that a presenter adds should fit as well."""
        layouts: Any = self._presentation.slide_layouts
        for owner in (self._presentation.slide_master, *layouts):
            for shape in owner.placeholders:
                if shape.element.spPr.find(qn("a:xfrm")) is not None:
                    shape.left, shape.width = shape.left * 4 // 3, shape.width * 4 // 3
        _move(layouts[_COVER].placeholders[0], LEFT + 20, 110, WIDTH - 40, 150)
        _move(layouts[_COVER].placeholders[1], LEFT + 20, 280, WIDTH - 40, 210)
        for shape in layouts[_TITLE_ONLY].placeholders:
            if _is(shape, PP_PLACEHOLDER.TITLE):
                _move(shape, LEFT, 24, WIDTH, 48)
            elif _is(shape, PP_PLACEHOLDER.SLIDE_NUMBER):
                _move(shape, LEFT + WIDTH - 46, BOTTOM + 6, 54, 20)


def box(*lengths: float) -> list[Any]:
    return [Pt(length) for length in lengths]


def colour(code: str) -> RGBColor:
    return RGBColor.from_string(code[1:])


def prepare(frame: Any, anchor: MSO_ANCHOR = MSO_ANCHOR.TOP, margin: float = 0) -> Any:
    frame.word_wrap, frame.vertical_anchor, frame.auto_size = True, anchor, MSO_AUTO_SIZE.NONE
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = Pt(margin)
    return frame


def write(
    paragraph: Any, text: str, size: float, ink: str = palette.TEXT, bold: bool = False,
    right: bool = False,
) -> None:  # fmt: skip
    paragraph.alignment = PP_ALIGN.RIGHT if right else PP_ALIGN.LEFT
    run = paragraph.add_run()
    # A run with no text takes the template's size, and with it a taller line.
    run.text = plain(text) or " "
    font = run.font
    font.name, font.size, font.bold, font.color.rgb = FONT, Pt(size), bold, colour(ink)


def make_bullet(paragraph: Any, indent: float) -> None:
    properties = paragraph._p.get_or_add_pPr()
    properties.set("marL", str(Pt(indent)))
    properties.set("indent", str(-Pt(indent)))
    properties.append(properties.makeelement(qn("a:buChar"), {"char": "•"}))


def text_width(text: str, size: float) -> float:
    """Arial has Helvetica's widths. Any other character is taken to be as wide as it is high."""
    narrow = text.encode("ascii", errors="ignore").decode()
    return stringWidth(narrow, "Helvetica", size) + size * (len(text) - len(narrow))


def lines_needed(text: str, size: float, width: float) -> int:
    """A slide program wraps text itself, but moves nothing out of its way."""
    lines, used, space = 1, 0.0, text_width(" ", size)
    for word in plain(text).split(" "):
        length = text_width(word, size)
        if used and used + length > width:
            lines, used = lines + 1, 0.0
        lines += int(length // (width + 1e-6))
        used += length % (width + 1e-6) + space
    return lines


def fitted(text: str, size: float, width: float, most_lines: int) -> str:
    """The text, cut short if it would take more lines than a slide can give it."""
    while lines_needed(text, size, width) > most_lines:
        text = shortened(text, len(text) * 9 // 10)
    return text


def _is(shape: Any, kind: PP_PLACEHOLDER) -> bool:
    return shape.placeholder_format.type == kind


def _move(shape: Any, *lengths: float) -> None:
    shape.left, shape.top, shape.width, shape.height = box(*lengths)
