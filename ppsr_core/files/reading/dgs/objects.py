"""The objects in a DGS file. Each is one row in the table of its PowerFactory class."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.reading.file import quoted, tidy
from ppsr_core.files.reading.limits import MOST_ROWS, check_count

EXPORT = "In PowerFactory, export the whole project as DGS 5, 6 or 7 in ASCII."
_CELL = re.compile(r'(?:^|;)\s*(?:"((?:[^"]|"")*)"\s*(?=;|$)|([^;]*))')
# The others hold diagrams, study cases and dynamic models.
_GRID_CLASSES = ("elm", "typ", "sta", "cha", "relfuse", "intqlim")
# Within these bounds no product of figures overflows.
_LEAST, _MOST = 1e-15, 1e12


@dataclass(eq=False, slots=True)
class Object:
    """`kind` is its class in lower case, as exports differ in that. `cells` has no empty ones."""

    title: str = ""
    kind: str = ""
    line: int = 0
    cells: dict[str, str] = field(default_factory=dict)
    links: dict[str, "Object"] = field(default_factory=dict)
    unreadable: str = ""

    def __bool__(self) -> bool:
        return bool(self.kind)

    @property
    def name(self) -> str:
        return tidy(self.cells.get("loc_name", "")[:200])

    @property
    def label(self) -> str:
        return f"{self.name[:80] or f'row {self.line}'} ({self.title[:20]})"

    def link(self, attribute: str) -> "Object":
        """An object with no attributes stands for one that the file lacks."""
        return self.links.get(self.cells.get(attribute, ""), _MISSING)

    def number(self, attribute: str, default: float = math.nan) -> float:
        if (text := self.cells.get(attribute)) is None:
            return default
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            number = math.nan
        if math.isnan(number):
            self.unreadable = f"{attribute} is {quoted(text)}"
        return 0.0 if abs(number) < _LEAST else min(max(number, -_MOST), _MOST)

    def flag(self, attribute: str, default: bool = False) -> bool:
        if (number := self.number(attribute, default)) not in (0, 1):
            found = quoted(self.cells[attribute])
            message = f"{attribute} of {self.label} is {found}, but must be 0 or 1."
            raise InputError(Problem(message, row=self.line))
        return bool(number)


_MISSING = Object()


def first_known(*figures: float) -> float:
    return next((figure for figure in figures if not math.isnan(figure)), math.nan)


def read_objects(text: str) -> dict[str, list[Object]]:
    """The objects of each kind, in the file's order."""
    by_id: dict[str, Object] = {}
    title, columns = "", list[str]()
    check_count(text.count("\n"), 4 * MOST_ROWS, "rows")
    for line, row in enumerate(map(str.strip, text.split("\n")), 1):
        if row.startswith(("$$", '"$$')):
            title, *headers = _cells(row.rstrip("; ").replace("$$", "", 1))
            columns = [each.partition("(")[0].strip().removeprefix("e:") for each in headers]
            if not title.lower().startswith(_GRID_CLASSES):
                title = ""
            elif columns[:1] not in (["ID"], ["FID"]):
                message = f"The table {quoted(title)} does not begin with ID or FID. {EXPORT}"
                raise InputError(Problem(message, row=line))
        elif title and row.strip("; ") and not row.startswith(("*", '"*')):
            _add(by_id, Object(title, title.lower(), line, links=by_id), columns, _cells(row))
    kinds = defaultdict(list)
    for each in list(by_id.values()):
        kinds[each.kind].append(each)
        if "for_name" in each.cells:
            by_id.setdefault(f"##{each.cells['for_name']}", each)
    return kinds


def _cells(row: str) -> list[str]:
    if '"' not in row:
        return [cell.strip() for cell in row.split(";")]
    return [inside.replace('""', '"') or bare.strip() for inside, bare in _CELL.findall(row)]


def _filled(columns: list[str], cells: list[str]) -> list[str]:
    """In a short row, a vector or a matrix takes only as many cells as its own size says."""
    kept: dict[str, str] = {}
    for column in columns:
        name, *indices = column.split(":")
        sizes = (kept.get(f"{name}:{size}", "") for size in ("SIZEROW", "SIZECOL"))
        pairs = zip(indices, sizes, strict=False)
        if not any(n.isdigit() and size and (len(n), n) >= (len(size), size) for n, size in pairs):
            kept[column] = cells[len(kept)] if len(kept) < len(cells) else ""
    return list(kept)


def _add(by_id: dict[str, Object], new: Object, columns: list[str], cells: list[str]) -> None:
    if len(cells) < len(columns):
        columns = _filled(columns, cells)
    new.cells = {column: cell for column, cell in zip(columns, cells, strict=False) if cell}
    if any(cells[len(columns) :]):
        message = "This row has more values than its table has columns. Put quotes around a name "
        raise InputError(Problem(f"{message}that holds a semicolon.", row=new.line))
    if len(cells) < len(columns):
        new.unreadable = f"its row ends before {quoted(columns[len(cells)])}"
    # A row may also delete, update or merge into an earlier one, or ask to be ignored.
    operation, old = new.cells.get("OP", "C").upper(), by_id.get(cells[0])
    if operation == "D":
        by_id.pop(cells[0], None)
    elif old and operation in ("U", "M"):
        old.cells |= new.cells
    elif old and operation != "I":
        message = f"The id {quoted(cells[0])} is in row {old.line} too. Each needs its own."
        raise InputError(Problem(message, row=new.line))
    elif operation != "I":
        by_id[cells[0]] = new
