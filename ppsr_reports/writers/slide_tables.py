"""A table measured for slides, and drawn on one. Lengths are in points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any
from xml.sax.saxutils import escape

from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Pt

from ppsr_reports import palette
from ppsr_reports.content.blocks import Holds, ReportTable
from ppsr_reports.text import plain
from ppsr_reports.writers import slides
from ppsr_reports.writers.columns import SWATCH, column_widths, gutters

_SIZES = (18, 16, 14, 12, 11)
_MARGIN, _GUTTER, _MOST_CELL_LINES = 6, 10, 12
_BOLD_WIDTH = 1.1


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


def measure(table: ReportTable, room: float, width: float = slides.WIDTH) -> MeasuredTable:
    """In the largest type that fits the room with one line to a row, or else in the smallest."""
    for size in _SIZES[:-1]:
        if len(table.rows) * size * slides.LINE_SPACING < room:
            measured = _at_size(table, size, width)
            wraps = max(measured.heights[1:], default=0) > _lines_height(1, size)
            if not wraps and sum(measured.heights) <= room:
                return measured
    return _at_size(table, _SIZES[-1], width)


def draw(
    slide: Any,
    place: Sequence[Any],
    measured: MeasuredTable,
    rows: range,
    colours: Mapping[str, str],
) -> None:
    """Rows are written as XML: cell by cell, python-pptx takes a minute for a large grid."""
    frame = slide.shapes.add_table(1, len(measured.widths), *place)
    for column, width in zip(frame.table.columns, measured.widths, strict=True):
        column.width = Pt(width)
    grid = frame.table._tbl
    grid.remove(grid.tr_lst[0])
    for number, row in enumerate((0, *rows)):
        fill = palette.HEADING if not row else palette.SURFACE if number % 2 else palette.BG
        grid.append(parse_xml(_row(measured, row, fill, colours)))


def _at_size(table: ReportTable, size: int, total: float) -> MeasuredTable:
    texts = table.shown_rows()
    paddings = [2 * _MARGIN + 2 + gap for gap in gutters(table, _GUTTER)]
    ruler = partial(slides.text_width, size=size)
    widths = column_widths(table, texts, total, [each + 1 for each in paddings], ruler)
    rooms = [width - padding for width, padding in zip(widths, paddings, strict=True)]
    titles = [column.title for column in table.columns]
    fit = partial(slides.fitted, size=size, most_lines=_MOST_CELL_LINES)
    rows = [[fit(t, width=room) for t, room in zip(row, rooms, strict=True)] for row in texts]
    heights = [_height(titles, [room / _BOLD_WIDTH for room in rooms], size)]
    heights += [_height(row, rooms, size) for row in rows]
    return MeasuredTable(table, size, widths, [titles, *rows], heights)


def _height(row: Sequence[str], rooms: Sequence[float], size: int) -> float:
    lines = max(slides.lines_needed(t, size, room) for t, room in zip(row, rooms, strict=True))
    return _lines_height(lines, size)


def _lines_height(lines: int, size: int) -> float:
    return lines * size * slides.LINE_SPACING + 2 * _padding(size) + 1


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
    look = f'{_fill(ink)}<a:latin typeface="{slides.FONT}"/>'
    return f'<a:r><a:rPr sz="{size * 100}" b="{int(bold)}">{look}</a:rPr><a:t>{words}</a:t></a:r>'


def _fill(code: str) -> str:
    return f'<a:solidFill><a:srgbClr val="{code[1:]}"/></a:solidFill>'
