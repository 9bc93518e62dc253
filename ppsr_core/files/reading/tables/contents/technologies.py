"""A user's own table of technologies."""

from collections.abc import Iterable

from ppsr_core.case.checks import MOST_PERIODS
from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.case.model import Technology
from ppsr_core.files.reading.file import quoted
from ppsr_core.files.reading.tables.fields import FIELDS
from ppsr_core.files.reading.tables.headers import compact
from ppsr_core.files.reading.tables.table import BadRow, Row, Table
from ppsr_core.files.technologies import BLACK_START, UNKNOWN, TechnologyRow

_NAMES = {compact(name): name for name in (*Technology, UNKNOWN, BLACK_START)}
_LONGEST = MOST_PERIODS * MINUTES_PER_PERIOD
_MOST = {"cranking_share": 100, "cranking_time": _LONGEST, "ramping_time": _LONGEST}


def read_technologies(tables: Iterable[Table]) -> list[TechnologyRow]:
    found: dict[tuple[str, float | None], TechnologyRow] = {}
    for table in tables:
        missing = [key for key in ("technology", *_MOST) if key not in table.headers]
        for key in missing:
            table.lacks(key)
        for row in (row for row in table.rows if not missing and not row.unread):
            try:
                made = _row(row)
                if found.setdefault((made.technology, made.up_to_mw), made) is not made:
                    raise BadRow("technology", "An earlier row has the same technology and size.")
            except BadRow as fault:
                table.refuse(row, *fault.args)
    return list(found.values())


def _row(row: Row) -> TechnologyRow:
    text, size = row.values.get("technology", ""), row.values.get("up_to")
    if compact(text) not in _NAMES:
        fault = f"{quoted(text)} is not a technology." if text else "The technology is missing."
        raise BadRow("technology", f"{fault} Write one of: {', '.join(_NAMES.values())}.")
    if size is not None and size <= 0:
        raise BadRow("up_to", "The size must be above 0. Leave it blank for any size.")
    for key, most in _MOST.items():
        if not 0 <= row.values.get(key, -1) <= most:
            measure = FIELDS[key].measures[0].name
            raise BadRow(key, f"Give a {FIELDS[key].title.lower()} of 0 to {most:,} {measure}.")
    return TechnologyRow(_NAMES[compact(text)], size, *(row.values[key] for key in _MOST))
