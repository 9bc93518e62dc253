"""A 16:9 deck's layouts, text boxes and tables. Lengths are in points."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from typing import Any
from xml.sax.saxutils import escape

from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls, qn
from pptx.util import Pt
from reportlab.pdfbase.pdfmetrics import stringWidth

from ppsr_reports import palette
from ppsr_reports.content.blocks import Holds, Report, ReportTable
from ppsr_reports.text import plain, shortened
from ppsr_reports.writers.columns import SWATCH, column_widths, gutters

SLIDE_WIDTH, SLIDE_HEIGHT = 960, 540
LEFT, TOP, BOTTOM = 44, 84, 500
WIDTH = SLIDE_WIDTH - 2 * LEFT
LINE_SPACING = 1.2
TITLE_SIZE = 26
FONT = "Arial"
_COVER, _TITLE_ONLY = 0, 5
_SIZES = (18, 16, 14, 12, 11)
_MARGIN, _GUTTER, _MOST_CELL_LINES = 6, 10, 12
_BOLD_WIDTH = 1.1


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
            write(paragraph, shortened(line, 330), 16 if place else 24, palette.SURFACE)

    def add_slide(self, title: str) -> Any:
        slide = self._presentation.slides.add_slide(self._presentation.slide_layouts[_TITLE_ONLY])
        title = shortened(title, 90)
        size = min(TITLE_SIZE, math.floor(WIDTH / (1.12 * text_width(title, 1))))
        frame = prepare(slide.shapes.title.text_frame, MSO_ANCHOR.MIDDLE)
        write(frame.paragraphs[0], title, size, palette.HEADING, bold=True)
        footer = slide.shapes.add_textbox(*box(LEFT, BOTTOM + 10, WIDTH - 50, 24))
        write(prepare(footer.text_frame).paragraphs[0], self._footer, 9, palette.MUTED)
        # python-pptx does not hand a layout's slide number on to its slides.
        copied = copy.deepcopy(self._number)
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
            if shape.placeholder_format.type == PP_PLACEHOLDER.TITLE:
                _move(shape, LEFT, 24, WIDTH, 48)
            elif shape.placeholder_format.type == PP_PLACEHOLDER.SLIDE_NUMBER:
                _move(shape, LEFT + WIDTH - 46, BOTTOM + 6, 54, 20)
                self._number: Any = shape.element


def box(*lengths: float) -> list[Any]:
    return [Pt(length) for length in lengths]


def colour(code: str) -> RGBColor:
    return RGBColor.from_string(code[1:])


def prepare(frame: Any, anchor: MSO_ANCHOR = MSO_ANCHOR.TOP, margin: float = 0) -> Any:
    frame.word_wrap, frame.vertical_anchor, frame.auto_size = True, anchor, MSO_AUTO_SIZE.NONE
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = Pt(margin)
    return frame


def write(
    paragraph: Any, text: str, size: float, ink: str = palette.TEXT, bold: bool = False
) -> None:
    paragraph.alignment = PP_ALIGN.LEFT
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


def _move(shape: Any, *lengths: float) -> None:
    shape.left, shape.top, shape.width, shape.height = box(*lengths)


@dataclass(frozen=True)
class MeasuredTable:
    """`rows` and `heights` begin with the header's."""

    table: ReportTable
    size: int
    widths: Sequence[float]
    rows: Sequence[Sequence[str]]
    heights: Sequence[float]

    def rows_within(self, first: int, room: float) -> range:
        """The rows from `first` on that fit under the header; one at least."""
        room -= self.heights[0]
        for row in range(first, len(self.rows)):
            if (room := room - self.heights[row]) < 0:
                return range(first, max(row, first + 1))
        return range(first, len(self.rows))

    def height_of(self, rows: range) -> float:
        return self.heights[0] + sum(self.heights[row] for row in rows)


def measure_table(table: ReportTable, room: float, width: float = WIDTH) -> MeasuredTable:
    """In the largest type that fits the room with one line to a row, or else in the smallest."""
    for size in _SIZES[:-1]:
        if len(table.rows) * size * LINE_SPACING < room:
            measured = _at_size(table, size, width)
            wraps = max(measured.heights[1:], default=0) > _lines_height(1, size)
            if not wraps and sum(measured.heights) <= room:
                return measured
    return _at_size(table, _SIZES[-1], width)


def draw_rows(
    slide: Any, place: Sequence[Any], table: MeasuredTable, rows: range, colours: Mapping[str, str]
) -> None:
    """Rows are written as XML: cell by cell, python-pptx takes a minute for a large grid."""
    frame = slide.shapes.add_table(1, len(table.widths), *place)
    for column, width in zip(frame.table.columns, table.widths, strict=True):
        column.width = Pt(width)
    grid = frame.table._tbl
    grid.remove(grid.tr_lst[0])
    for number, row in enumerate((0, *rows)):
        fill = palette.HEADING if not row else palette.SURFACE if number % 2 else palette.BG
        grid.append(parse_xml(_row(table, row, fill, colours)))


def _at_size(table: ReportTable, size: int, total: float) -> MeasuredTable:
    texts = table.shown_rows()
    paddings = [2 * _MARGIN + 2 + gap for gap in gutters(table, _GUTTER)]
    ruler = partial(text_width, size=size)
    widths = column_widths(table, texts, total, [each + 1 for each in paddings], ruler)
    rooms = [width - padding for width, padding in zip(widths, paddings, strict=True)]
    titles = [column.title for column in table.columns]
    fit = partial(fitted, size=size, most_lines=_MOST_CELL_LINES)
    rows = [[fit(t, width=room) for t, room in zip(row, rooms, strict=True)] for row in texts]
    heights = [_height(titles, [room / _BOLD_WIDTH for room in rooms], size)]
    heights += [_height(row, rooms, size) for row in rows]
    return MeasuredTable(table, size, widths, [titles, *rows], heights)


def _height(row: Sequence[str], rooms: Sequence[float], size: int) -> float:
    lines = max(lines_needed(t, size, room) for t, room in zip(row, rooms, strict=True))
    return _lines_height(lines, size)


def _lines_height(lines: int, size: int) -> float:
    return lines * size * LINE_SPACING + 2 * _padding(size) + 1


def _padding(size: int) -> float:
    return (size - 5) / 2


def _row(measured: MeasuredTable, row: int, fill: str, colours: Mapping[str, str]) -> str:
    table, size, cells = measured.table, measured.size, []
    gaps = gutters(table, _GUTTER)
    for text, column, gap in zip(measured.rows[row], table.columns, gaps, strict=True):
        runs = _run(text, size, palette.TEXT if row else palette.SURFACE, bold=not row)
        if row and column.holds is Holds.ISLAND and text in colours:
            runs = _run(f"{SWATCH}\N{NO-BREAK SPACE}", size, colours[text], bold=False) + runs
        cells.append(
            f'<a:tc><a:txBody><a:bodyPr/><a:p><a:pPr algn="{"r" if column.is_numeric else "l"}"/>'
            f'{runs}</a:p></a:txBody><a:tcPr marL="{Pt(_MARGIN + gap)}" marR="{Pt(_MARGIN)}" '
            f'marT="{Pt(_padding(size))}" marB="{Pt(_padding(size))}" '
            f'anchor="{"t" if row else "b"}">{_fill(fill)}</a:tcPr></a:tc>'
        )
    return f'<a:tr {nsdecls("a")} h="{Pt(measured.heights[row])}">{"".join(cells)}</a:tr>'


def _run(text: str, size: int, ink: str, bold: bool) -> str:
    # A cell with no text takes the template's size, and with it a taller line.
    words = escape(plain(text)) or "\N{NO-BREAK SPACE}"
    look = f'{_fill(ink)}<a:latin typeface="{FONT}"/>'
    return f'<a:r><a:rPr sz="{size * 100}" b="{int(bold)}">{look}</a:rPr><a:t>{words}</a:t></a:r>'


def _fill(code: str) -> str:
    return f'<a:solidFill><a:srgbClr val="{code[1:]}"/></a:solidFill>'
