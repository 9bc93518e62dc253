"""The one table from which a machine's assumed cranking power and times come."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

from ppsr_core.case.model import Technology

UNKNOWN = "unknown"
BLACK_START = "black start"
_HEADERS = (
    "Technology",
    "Up to (MW)",
    "Cranking share (%)",
    "Cranking time (min)",
    "Ramping time (min)",
)


@dataclass(frozen=True)
class TechnologyRow:
    """For a `Technology`, for machines of an `UNKNOWN` one, or for any `BLACK_START` unit."""

    technology: str
    up_to_mw: float | None
    cranking_percent: float
    cranking_minutes: float
    ramping_minutes: float


# Wind, solar and storage have no row, so they wait.
USUAL_ROWS = (
    TechnologyRow(Technology.HYDRO, None, 1, 10, 10),
    TechnologyRow(Technology.GAS_TURBINE, None, 2, 20, 15),
    TechnologyRow(Technology.COMBINED_CYCLE, None, 3, 60, 40),
    TechnologyRow(Technology.STEAM, None, 6, 120, 100),
    TechnologyRow(Technology.NUCLEAR, None, 2, 0, 0),
    TechnologyRow(UNKNOWN, 150, 2, 20, 15),
    TechnologyRow(UNKNOWN, 500, 3, 60, 40),
    TechnologyRow(UNKNOWN, None, 6, 120, 100),
    TechnologyRow(BLACK_START, None, 0, 5, 10),
)


def row_for(
    technology: str | None, mw: float, own: Sequence[TechnologyRow]
) -> TechnologyRow | None:
    """The smallest that fits, or else the largest. A technology's `own` rows replace the usual."""
    for table in (own, USUAL_ROWS):
        rows = [row for row in table if row.technology == (technology or UNKNOWN)]
        rows.sort(key=lambda row: row.up_to_mw or math.inf)
        if rows:
            return next((row for row in rows if mw <= (row.up_to_mw or math.inf)), rows[-1])
    return None


def technologies_csv() -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows((_HEADERS, *map(astuple, USUAL_ROWS)))
    return text.getvalue().encode()
