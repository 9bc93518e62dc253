"""The parts that a report is made of."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, Literal

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock_minutes
from ppsr_core.case.wording import megawatt_hours, megawatts
from ppsr_core.scenarios.compare import Comparison
from ppsr_core.sweeps.model import Sweep

# The dashboard uses these tables, and would start a quarter of a second later with Matplotlib.
if TYPE_CHECKING:
    from matplotlib.figure import Figure

Cell = str | int | float | None


class Holds(Enum):
    """A TIME is a number of periods. An ISLAND is text that is shown with the island's colour.

    A KEY is text that only a spreadsheet gets, such as an id. A BLANK is to be filled in by hand.
    """

    TEXT = auto()
    ISLAND = auto()
    KEY = auto()
    BLANK = auto()
    NUMBER = auto()
    MW = auto()
    MWH = auto()
    PU = auto()
    TIME = auto()


_UNITS = {Holds.MW: " (MW)", Holds.MWH: " (MWh)", Holds.PU: " (pu)", Holds.TIME: " (min)"}


@dataclass(frozen=True)
class ReportColumn:
    title: str
    holds: Holds = Holds.TEXT

    @property
    def is_numeric(self) -> bool:
        return self.holds not in (Holds.TEXT, Holds.ISLAND, Holds.KEY, Holds.BLANK)

    @property
    def data_title(self) -> str:
        """The title above bare numbers, which need their unit."""
        return self.title + _UNITS.get(self.holds, "")

    def shown(self, cell: Cell) -> str:
        """The cell for a reader."""
        if cell is None or isinstance(cell, str):
            return cell or ""
        if self.holds is Holds.TIME:
            return clock_minutes(cell * MINUTES_PER_PERIOD)
        if self.holds is Holds.PU:
            return f"{cell:.3f} pu"
        if self.holds is Holds.MWH:
            return megawatt_hours(cell)
        return megawatts(cell) if self.holds is Holds.MW else f"{cell:,}"

    def datum(self, cell: Cell) -> Cell:
        """The cell for a spreadsheet."""
        if cell is None or isinstance(cell, str):
            return cell
        if self.holds is Holds.TIME:
            minutes = round(cell * MINUTES_PER_PERIOD, 6)
            return minutes if minutes % 1 else int(minutes)
        return round(float(cell), 6) + 0.0 if self.holds in _UNITS else cell


@dataclass(frozen=True)
class ReportTable:
    """`name` is what a file or `--part` calls it. `note` explains a column to a reader.

    A sheet prints on a new page wherever the column `pages_by` changes.
    """

    name: str
    title: str
    columns: tuple[ReportColumn, ...]
    rows: tuple[tuple[Cell, ...], ...]
    note: str = ""
    pages_by: str = ""

    def shown_rows(self) -> list[list[str]]:
        return [
            [column.shown(cell) for column, cell in zip(self.columns, row, strict=True)]
            for row in self.rows
        ]

    def data_rows(self) -> list[list[Cell]]:
        return [
            [column.datum(cell) for column, cell in zip(self.columns, row, strict=True)]
            for row in self.rows
        ]

    def cells(self, title: str) -> list[Cell]:
        place = [column.title for column in self.columns].index(title)
        return [row[place] for row in self.rows]

    def leading(self, most: int) -> "ReportTable":
        if len(self.rows) <= most:
            return self
        note = f"The first {most} of {len(self.rows):,} rows. The workbook holds them all."
        return replace(self, rows=self.rows[:most], note=note)

    def without(self, *titles: str) -> "ReportTable":
        kept = [place for place, column in enumerate(self.columns) if column.title not in titles]
        rows = tuple(tuple(row[place] for place in kept) for row in self.rows)
        return replace(self, columns=tuple(self.columns[place] for place in kept), rows=rows)

    def without_blank_columns(self) -> "ReportTable":
        titles = (column.title for column in self.columns if column.holds is not Holds.BLANK)
        return self.without(*(title for title in titles if set(self.cells(title)) <= {None, ""}))

    def for_reading(self, *left_out: str) -> "ReportTable":
        keys = (column.title for column in self.columns if column.holds is Holds.KEY)
        return self.without(*left_out, *keys).without_blank_columns()


# A column's title, what it holds, and how to get its cell from the item that a row is about.
ColumnSpec = tuple[str, Holds, Callable[[Any], Cell]]


def tabulate(
    name: str, title: str, columns: Sequence[ColumnSpec], items: Iterable[Any]
) -> ReportTable:
    """A row for each item."""
    rows = tuple(tuple(cell_of(item) for _, _, cell_of in columns) for item in items)
    return ReportTable(name, title, tuple(ReportColumn(*column[:2]) for column in columns), rows)


@dataclass(frozen=True)
class Picture:
    """`draw` fills a figure of any size. `aspect` is the height that suits it, over its width."""

    name: str
    title: str
    description: str
    draw: Callable[["Figure"], None]
    aspect: float = 0.5


@dataclass(frozen=True)
class Paragraph:
    """A warning stands out from the text around it."""

    text: str
    is_warning: bool = False


@dataclass(frozen=True)
class Bullets:
    items: tuple[str, ...]


@dataclass(frozen=True)
class KeyFigures:
    """Pairs of a label and a short value."""

    items: tuple[tuple[str, str], ...]


Block = Paragraph | Bullets | KeyFigures | ReportTable | Picture


@dataclass(frozen=True)
class Section:
    title: str
    blocks: tuple[Block, ...]


@dataclass(frozen=True)
class Slide:
    """`kind` names its layout, and `picture` one of the report's. `cards` are headed lists."""

    kind: str
    name: str
    title: str
    lead: str = ""
    note: str = ""
    table: ReportTable | None = None
    cards: Mapping[str, Sequence[str]] = field(default_factory=dict)
    picture: str = ""
    tone: Literal["", "good", "bad"] = ""
    about: Comparison | Sweep | None = None


@dataclass(frozen=True)
class Playback:
    """`timeline` makes the player's data. Each chart has one pair of axes, with x in periods."""

    timeline: Callable[[], Mapping[str, Any]]
    charts: tuple[Picture, ...]


@dataclass(frozen=True)
class Report:
    """`sections` and `appendix` are for reading; `tables` makes every row, for a spreadsheet.

    `caveat` goes on every page and figure.
    """

    grid: str
    scenario: str
    made_on: str
    headline: str
    caveat: str
    sections: tuple[Section, ...]
    appendix: tuple[Section, ...] = ()
    tables: Callable[[], Sequence[ReportTable]] = tuple
    colours: Mapping[str, str] = field(default_factory=dict)
    playback: Playback | None = None
    slides: tuple[Slide, ...] = ()

    @property
    def title(self) -> str:
        return f"Restoration plan for {self.grid}"

    @property
    def subtitle(self) -> str:
        return f"Scenario: {self.scenario} · {self.made_on}"

    @property
    def pictures(self) -> list[Picture]:
        blocks = (block for each in (*self.sections, *self.appendix) for block in each.blocks)
        return [block for block in blocks if isinstance(block, Picture)]
