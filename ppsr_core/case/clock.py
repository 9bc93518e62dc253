"""Periods of five minutes, and the planner's words for them."""

import math

MINUTES_PER_PERIOD = 5
# Keeps 15.000000001 minutes, left by a division, from rounding up to a fourth period.
_ROUNDING_SLACK = 1e-9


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
