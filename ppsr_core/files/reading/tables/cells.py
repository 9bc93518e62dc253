"""What one cell says: a figure, a yes or no, or a bus."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ppsr_core.case.model import Kind
from ppsr_core.files.reading.file import quoted
from ppsr_core.files.reading.tables.fields import HOURS
from ppsr_core.files.reading.tables.headers import Meaning, compact, measure_named

# A workbook's numbers stay numbers, so no decimal mark is ever in doubt there.
Cell = str | float

_LARGEST = 1e9
_NOTHING = {"", "-", "--", "\u2013", "\u2014", "n/a", "na", "n.a.", "nan", "null", "none"}
_ENDLESS = {"inf", "infinity", "infinite", "\u221e", "unlimited", "no limit"}
_STATES = {
    True: "in inservice closed online normallyclosed active connected enabled",
    False: "out outofservice open offline normallyopen opened inactive disconnected disabled",
}
_ANSWERS = {
    True: f"1 y yes true t x on bs ja wahr oui vrai si {_STATES[True]}",
    False: f"0 n no false f off nbs nein falsch non faux {_STATES[False]}",
}
_STATE_WORDS = {word for words in _STATES.values() for word in words.split()}
_KIND_WORDS = {
    Kind.BLACK_START: "bs bsu blackstart blackstartunit blackstartgenerator",
    Kind.GENERATOR: "nbs nbsu gen generator nonblackstart nonblackstartunit nonblackstartgenerator",
    Kind.CRITICAL_LOAD: "cl load criticalload critical",
    None: "trans transshipment transmission transit none empty bus",
}
KINDS = {word: kind for kind, words in _KIND_WORDS.items() for word in words.split()} | {"": None}
_YES_OR_NO = {word: answer for answer, words in _ANSWERS.items() for word in words.split()}
_FIGURE = re.compile(r"([-+]?(?:\d|[.,]\d)[\d.,]*(?:[eE][-+]?\d{1,3})?) ?(\D.*)?", re.ASCII)
# A figure that means the same under either decimal mark.
_PLAIN = re.compile(r"-?(\d+|0\.\d+)", re.ASCII)
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_SCIENTIFIC = re.compile(r"\d(\.\d+)?[eE]\+\d\d", re.ASCII)
_NO_VALUE = re.compile(r"-+|nan|null|#?n/a|#[\w/]+[!?]|=[a-z$].*", re.IGNORECASE)
_WHOLE = re.compile(r"(\d+)[.,]00?")


class BadCell(Exception):
    """Its text completes a message that already names the file, row and column."""


@dataclass(frozen=True, slots=True)
class Written:
    """A figure as it stands in a cell: '1,5' and 'min'."""

    digits: str
    suffix: str

    @property
    def either_way(self) -> bool:
        """Whether it is like '1,250', which needs the table's decimal mark."""
        return bool(_EITHER_WAY.fullmatch(self.digits))

    @property
    def mark(self) -> str | None:
        """The decimal mark that this figure alone proves."""
        if self.either_way:
            return None
        grouped = (mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(self.digits))
        return next(grouped, None) or next((mark for mark in ",." if mark in self.digits), None)


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _NOTHING


def is_endless(cell: Cell) -> bool:
    return text_of(cell).casefold().lstrip("+-") in _ENDLESS


def label_of(cell: Cell) -> str:
    """A bus or an island. Spreadsheets and data frames turn 10 into 10.0 or 1e+01."""
    text = text_of(cell)
    if text.isdigit():
        return text
    if _SCIENTIFIC.fullmatch(text) and float(text).is_integer():
        return f"{float(text):.0f}"
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


def bus_of(cell: Cell) -> str:
    if isinstance(cell, str) and cell.isdigit():
        return cell
    if isinstance(cell, str) and _NO_VALUE.fullmatch(cell):
        raise _no_value(cell, "a bus")
    return label_of(cell)


def is_yes_or_no(cell: Cell) -> bool:
    return _word(cell) in _YES_OR_NO


def yes_or_no(cell: Cell) -> bool:
    if not is_yes_or_no(cell):
        raise BadCell(f"{quoted(text_of(cell))} is neither yes nor no. Write yes, no, 1 or 0.")
    return _YES_OR_NO[_word(cell)]


def is_outage(cell: Cell) -> bool:
    """Under 'Out of service', both 'yes' and 'out' mean out, and both 'no' and 'in' mean in."""
    return yes_or_no(cell) != (_word(cell) in _STATE_WORDS)


def is_closed(cell: Cell) -> bool:
    """A switch that is normally closed is NC, and one that is normally open is NO."""
    return _word(cell) == "nc" or yes_or_no(cell)


def are_switch_states(cells: Iterable[Cell], bare: bool) -> bool:
    """A `bare` 1 or yes is no state under such a header as 'Breaker': there may just be one."""
    words = set(map(_word, cells))
    named = {*_STATE_WORDS, "nc", *(["no"] if "nc" in words else [])}
    return words <= (named | _YES_OR_NO.keys() if bare else named)


def is_figure(cell: Cell) -> bool:
    return isinstance(cell, float) or written(cell) is not None


def _word(cell: Cell) -> str:
    text = label_of(cell)
    return compact(text) if text[:1].isalpha() else text


def written(cell: Cell) -> Written | None:
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    if _PLAIN.fullmatch(cell):
        return Written(cell, "")
    text = _SPACED_THOUSANDS.sub("", cell.replace("\u2212", "-").lstrip("'"))
    found = _FIGURE.fullmatch(text)
    return Written(found[1], found[2] or "") if found else None


def needs_measure(cell: Cell) -> bool:
    """Whether the cell is a bare number other than zero."""
    if isinstance(cell, float):
        return cell != 0
    figure = written(cell)
    return figure is not None and not figure.suffix and bool(figure.digits.strip("0.,+-"))


def figure_of(cell: Cell, meaning: Meaning, mark: str) -> float:
    """The cell's figure in MW, minutes or MW a minute. `mark` settles one like '1,250'."""
    measure = meaning.measure
    if isinstance(cell, float):
        value = cell
    elif _PLAIN.fullmatch(cell):
        value = float(cell)
    elif HOURS in meaning.field.measures and (time := _CLOCK.fullmatch(cell)):
        if measure is not HOURS:
            raise BadCell(f"{quoted(cell)} is a clock time, in a column of {meaning.words}.")
        value = int(time[1]) + int(time[2]) / 60 + int(time[3] or 0) / 3600
    else:
        if (figure := written(cell)) is None:
            raise _no_value(cell)
        value = _number(figure, figure.mark or mark, cell)
        repeats_header = measure and measure.name.startswith(figure.suffix)
        if figure.suffix and not repeats_header:
            own = measure_named(meaning.field, figure.suffix)
            fits = own and measure and own.base is measure.base
            if not fits or figure.suffix[0] in "-+:/<>":
                raise _no_value(cell)
            measure = own
    if not abs(value) <= _LARGEST:
        raise BadCell(f"{quoted(text_of(cell))} is too large.")
    return value if measure is None or measure.factor == 1 else _scaled(value, measure.factor)


def _scaled(value: float, factor: float) -> float:
    """12360 kW is then the very same float as 12.36 MW."""
    return float(f"{value * factor:.15g}")


def _number(figure: Written, mark: str, cell: str) -> float:
    digits = figure.digits
    if _GROUPED[mark].fullmatch(digits):
        digits = digits.replace("," if mark == "." else ".", "")
    try:
        return float(digits.replace(mark, "."))
    except ValueError:
        raise _no_value(cell) from None


def _no_value(cell: str, wanted: str = "a number") -> BadCell:
    if cell.startswith("="):
        cure = "Open the file in a spreadsheet program and save it."
        return BadCell(f"The formula {quoted(cell)} has no saved value. {cure}")
    return BadCell(f"{quoted(cell)} is not {wanted}.")
