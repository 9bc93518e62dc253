"""A sweep's figures and lists as people type them, on the page or the command line."""

import math
import re

from ppsr_core.case.clock import periods_up
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.ids import bus_called, buses_called
from ppsr_core.case.model import Case
from ppsr_core.sweeps.questions import NewUnit

_MOST_FIGURES = 100


def new_unit(capacity_mw: float, cranking_minutes: float, ramping_minutes: float) -> NewUnit:
    def periods(minutes: float) -> int:
        # NewUnit words the refusal, which rounding -2 minutes up to 0 periods would dodge.
        return periods_up(minutes) if 0 <= minutes < math.inf else -1

    return NewUnit(capacity_mw, periods(cranking_minutes), periods(ramping_minutes))


def megawatt_list(text: str, field: str) -> list[float]:
    figures = []
    for word in re.findall(r"[^,;\s]+", re.sub(r"(?i)mw", " ", text)):
        try:
            figures.append(float(word))
        except ValueError:
            message = f"'{word}' is not a number. List MW figures, such as 20, 50, 100."
            raise InputError(Problem(message, field)) from None
    if len(figures) > _MOST_FIGURES:
        raise InputError(Problem(f"List at most {_MOST_FIGURES} figures.", field))
    return figures


def bus_list(text: str, case: Case) -> list[str]:
    """Commas part the buses. So do spaces, except inside a bus's own id or name."""
    parts = (part.strip() for part in re.split(r"[,;\n\t]", text))
    words = (
        word for part in parts for word in ([part] if buses_called(case, part) else part.split())
    )
    return [bus_called(case, word, "bus") if buses_called(case, word) else word for word in words]
