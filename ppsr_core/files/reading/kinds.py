"""The kind of unit that each row of a units table stands for."""

from ppsr_core.case.model import Kind
from ppsr_core.case.wording import listed
from ppsr_core.files.reading.cells import KINDS
from ppsr_core.files.reading.columns import ask_whether_critical
from ppsr_core.files.reading.headers import compact
from ppsr_core.files.reading.roles import Subject
from ppsr_core.files.reading.table import Row, Table, rows_in_words
from ppsr_core.files.reading.text import quoted

_OF_GENERATORS = (
    "capacity",
    "cranking_power",
    "cranking_time",
    "ramping_time",
    "ramp_rate",
    "ramp_share",
)
_WINDOW = ("earliest", "latest")
_CURE = "Write BS, NBS, CL or Trans."


def names_no_unit(row: Row) -> bool:
    return "type" in row.values and KINDS.get(compact(row.values["type"]), True) is None


def kinds_of(table: Table) -> dict[int, Kind | None]:
    """By row number. A row whose kind cannot be told is refused, and left out."""
    flagged, typed = "black_start" in table.headers, "type" in table.headers
    types = list(dict.fromkeys(row.values["type"] for row in table.rows if "type" in row.values))
    if typed and not any(KINDS.get(compact(text)) for text in types):
        if flagged or table.sheet.subject is Subject.CRITICAL_LOADS:
            typed = False
            table.note(f"ignored '{table.headers['type']}', which holds none of BS, NBS and CL.")
        elif len(types) > 1 and not any(compact(text) in KINDS for text in types):
            found = f"This holds {listed(map(quoted, types))}, and none of BS, NBS and CL."
            table.refuse(
                None, "type", f"{found} Write those, or add a column Black start of yes and no."
            )
            return {}
    if table.rows and not (typed or flagged or "demand" in table.headers):
        table.lacks("type", "black_start")
        return {}
    kinds = {}
    for row in table.rows:
        try:
            if not row.unread & {"type", "black_start"}:
                kinds[row.number] = _kind(row, row.values.get("type") if typed else None, flagged)
        except _NoKind as fault:
            table.refuse(row, *fault.args)
    _tell_of_rows_without_units(table, kinds)
    return kinds


class _NoKind(Exception):
    """Its arguments are the field and the message."""


def _kind(row: Row, text: str | None, flagged: bool) -> Kind | None:
    flag, demand = row.values.get("black_start"), row.values.get("demand")
    if text is None and not (flag or _gives(row, *_OF_GENERATORS)):
        if demand or flag is not None:
            return Kind.CRITICAL_LOAD if demand else Kind.GENERATOR
        if _gives(row, *_WINDOW) and "demand" not in row.unread:
            raise _NoKind("type", "This row has a start window, but no type and no critical load.")
        return None
    if text is None and flagged:
        return Kind.BLACK_START if flag else Kind.GENERATOR
    if text is None or compact(text) not in KINDS:
        fault = "The type is missing." if text is None else f"{quoted(text)} is not a type."
        raise _NoKind("type", f"{fault} {_CURE}")
    if flag and compact(text) in ("gen", "generator"):
        return Kind.BLACK_START
    if flag is not None and flag != (KINDS[compact(text)] is Kind.BLACK_START):
        raise _NoKind("black_start", f"This contradicts the type, {quoted(text)}.")
    return KINDS[compact(text)]


def _gives(row: Row, *keys: str) -> bool:
    return any(row.values.get(key) for key in keys)


def _tell_of_rows_without_units(table: Table, kinds: dict[int, Kind | None]) -> None:
    spare = [row for row in table.rows if kinds.get(row.number, True) is None]
    figures = ("capacity", "cranking_power", "demand")
    if idle := [row.number for row in spare if names_no_unit(row) and _gives(row, *figures)]:
        table.caution(None, f"ignored the figures in {rows_in_words(idle)}, whose type is no unit.")
    loads = [row.number for row in spare if _gives(row, "load") and not names_no_unit(row)]
    if not loads or table.columns["load"].chosen:
        return
    if "demand" in table.headers or Kind.CRITICAL_LOAD in kinds.values():
        table.note(f"the load in {rows_in_words(loads)} is a normal load, and not a critical one.")
    elif any("load" in row.values for row in table.rows if kinds.get(row.number)):
        text = f"column '{table.headers['load']}' is read as normal load, so no load is critical."
        table.findings.caution(table.sheet, table.headers["load"], text, True, is_open=True)
    else:
        rows = f"{rows_in_words(loads)} {'has' if len(loads) == 1 else 'have'}"
        ask_whether_critical(table.sheet, table.columns["load"], rows, table.findings)
