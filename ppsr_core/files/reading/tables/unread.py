"""Cautions for the columns and tables that were not understood, yet could change a plan."""

import re
from collections.abc import Sequence

from ppsr_core.files.reading.tables.cells import (
    Cell,
    is_blank,
    is_figure,
    is_yes_or_no,
    label_of,
    written,
)
from ppsr_core.files.reading.tables.fields import Role
from ppsr_core.files.reading.tables.findings import UNUSED, Findings
from ppsr_core.files.reading.tables.headers import compact, match, words_of
from ppsr_core.files.reading.tables.sheet import Sheet, Subject

_WORDS = {
    "times": "time times deadline duration delay window earliest latest until start minutes mins "
    "hour hours hr hrs sec secs seconds periods",
    "MW": "mw kw gw megawatts load loads demand power capacity generation",
    "electrical figures": "ohm ohms \u03c9 siemens \u03bcs nf \u03bcf charging "
    "susceptance capacitance reactance resistance impedance tap rating shunt",
}
_ENDINGS = {"times": "min h s", "electrical figures": "km pu"}
_STATE_WORDS = "status service open closed switch breaker position available availability critical"
_STATE_CELLS = "planned proposed future retired mothballed decommissioned inactive unavailable"
_CLOCK = re.compile(r"(?<!\d)\d{1,2}:[0-5]\d")
# The usual columns of power-flow and market data, on which no rule of ppsr depends.
_HARMLESS = re.compile(
    r"period\d+|[pqv]min(mw|pu)?|angmin|v(mag|m|max|setpoint)?pu|qd|.*(mvar|reactive)load|load(mvar|id|name|number|no)"
    r"|(lte|ste|emergency)rating.*|rat(e|ing)[bc](mva)?|.*(cost|price|factor).*|length.*"
)
_MOST_CELLS_SEEN = 2_000


def caution_about_unread(
    sheets: Sequence[tuple[Sheet, tuple[Role, ...]]], findings: Findings
) -> None:
    for sheet, roles in sheets:
        columns = findings.columns_of(sheet.name) if roles else []
        # Without a reactance there is no voltage rule, whatever else the table holds.
        keys = {meaning.field.key for column in columns for meaning in column.meanings}
        electrical = "reactance" in keys or Role.SHUNTS in roles
        unread = [
            (column.header, held)
            for column in columns
            if not (column.meanings or column.chosen)
            and column.sample
            and _matters(sheet, column.header, roles)
            if (held := _held(column.header, sheet.cells(column.index), roles, electrical))
        ]
        for header, held in unread:
            text = f"column '{header}' holds {held}, but is not understood. {UNUSED}"
            findings.caution(sheet, header, text, Role.UNITS in roles, is_open=True)


def holds_data(sheet: Sheet) -> bool:
    """Whether an ignored table is more than prose."""
    rows = (row for _, row in sheet.rows[:_MOST_CELLS_SEEN] if len(row) > 1)
    data = [_is_datum(cell) for row in rows for cell in row if cell != ""]
    return sheet.subject not in (None, Subject.EVENTS) or sum(data) * 10 > len(data)


def _is_datum(cell: Cell) -> bool:
    return is_yes_or_no(cell) or (is_figure(cell) and len(str(cell).split()) < 3)


def _matters(sheet: Sheet, header: str, roles: tuple[Role, ...]) -> bool:
    if _HARMLESS.fullmatch(compact(header)):
        return False
    if roles == (Role.ISLANDS,):
        # A published split comes with its units and its plan, but buses' own data would be lost.
        return bool(match(header, Role.BUSES).meanings) and sheet.role is Role.ISLANDS
    return True


def _held(header: str, cells: list[Cell], roles: tuple[Role, ...], electrical: bool) -> str | None:
    filled = list(dict.fromkeys(cell for cell in cells if not is_blank(cell)))[:_MOST_CELLS_SEEN]
    words = words_of(header)
    if _are_states(words, filled, roles):
        return "states"
    figures = [figure for cell in filled if (figure := written(label_of(cell)))]
    if not any(figure.digits.strip("0.,+-") or figure.suffix for figure in figures):
        return None
    # A generator's times and a bus's ohms would have no use, even if they were understood.
    wanted = ["MW"]
    wanted += ["times"] if {Role.UNITS, Role.LINES, Role.BUSES, Role.LOADS} & {*roles} else []
    wanted += ["electrical figures"] if electrical else []
    suffixes = {compact(figure.suffix) for figure in figures}
    for held in _WORDS:
        signs, endings = _WORDS[held].split(), _ENDINGS.get(held, "").split()
        named = any(word in signs for word in words) or (len(words) > 1 and words[-1] in endings)
        if held in wanted and (named or suffixes & {*signs, *endings} - {"s"}):
            return held
    return "times" if all(_CLOCK.match(label_of(cell)) for cell in filled) else None


def _are_states(words: list[str], filled: list[Cell], roles: tuple[Role, ...]) -> bool:
    labels = {compact(label_of(cell)) for cell in filled}
    if not labels or words[-1:] in (["id"], ["index"], ["name"]) or "unnamed" in words:
        return False
    named = "status" in words or ("state" in words and len(words) > 1)
    if (named and len(labels) <= 12) or labels & {*_STATE_CELLS.split()}:
        return True
    if not all(is_yes_or_no(label) or label == "nc" for label in labels):
        return False
    if any(len(label) > 1 for label in labels) or labels <= {"y", "n", "x"}:
        return True
    # A 0 or a 1 is a state only under a fitting header, or where a line's or unit's rows differ.
    measured = any(word in " ".join(_WORDS.values()).split() for word in words)
    differ = len(labels) > 1 and not measured and bool({Role.LINES, Role.UNITS} & {*roles})
    return (differ and words[:1] != ["column"]) or any(
        word in _STATE_WORDS.split() for word in words
    )
