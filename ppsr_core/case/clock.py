"""Periods of five minutes, and the planner's words for them."""

import math
import re

MINUTES_PER_PERIOD = 5
# Keeps 15.000000001 minutes, left by a division, from rounding up to a fourth period.
_ROUNDING_SLACK = 1e-9
# At most two decimals, so that '1,250 min' is never taken for a minute and a quarter.
_NUMBER = r"\d{1,6}(?:[.,]\d{1,2})?"
_WRITTEN = re.compile(
    rf"(?:(?P<h>{_NUMBER})\s*(?:h|hrs?|hours?))?\s*"
    rf"(?:(?P<min>{_NUMBER})\s*(?P<unit>m|mins?|minutes?)?)?",
    re.IGNORECASE,
)


def periods_up(minutes: float) -> int:
    """Convert a duration or an earliest start."""
    return math.ceil(minutes / MINUTES_PER_PERIOD - _ROUNDING_SLACK)


def periods_down(minutes: float) -> int:
    """Convert a latest start."""
    return math.floor(minutes / MINUTES_PER_PERIOD + _ROUNDING_SLACK)


def clock(periods: int) -> str:
    """Show period 20, or a duration of 20 periods, as '1 h 40 min'."""
    return clock_minutes(periods * MINUTES_PER_PERIOD)


def clock_minutes(minutes: float) -> str:
    """Show minute 102.5 as '1 h 42.5 min'."""
    hours, rest = divmod(round(minutes, 2), 60)
    if not hours:
        return f"{rest:g} min"
    return f"{hours:.0f} h {rest:g} min" if rest else f"{hours:.0f} h"


def minutes_in(text: str) -> float | None:
    """Read '1 h 30 min', '1.5 h', '90 min' or '1:30'. None if it is none of these."""
    if time := re.fullmatch(r"(\d{1,4}):([0-5]\d)", text.strip()):
        return 60.0 * int(time[1]) + int(time[2])
    if not (time := _WRITTEN.fullmatch(text.strip())) or not (time["h"] or time["unit"]):
        return None
    hours, minutes = (float((time[part] or "0").replace(",", ".")) for part in ("h", "min"))
    return 60 * hours + minutes
