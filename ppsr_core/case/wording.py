"""Small phrases shared by every message."""

import math
from collections.abc import Iterable


def megawatts(value: float) -> str:
    """One decimal, or two significant digits where that would read as nothing."""
    if 1e-6 < abs(value) < 1:
        return f"{value:.2g} MW"
    return f"{round(value, 1) + 0.0:,.1f}".removesuffix(".0") + " MW"


def megawatt_hours(value: float) -> str:
    """Whole ones from 100 up."""
    return megawatts(round(value) if abs(value) >= 100 else value) + "h"


def figure(value: float) -> str:
    """Up to three decimals, with none that say nothing."""
    return f"{round(value, 3) + 0.0:,.3f}".rstrip("0").removesuffix(".")


def figures_apart(amount: float, limit: float, decimals: int = 0) -> tuple[str, str]:
    """Both with at least two significant digits, and as many decimals as tell them apart."""
    smallest = min((abs(value) for value in (amount, limit) if abs(value) > 1e-6), default=10)
    decimals = max(decimals, 2 if smallest < 1 else 1 if smallest < 10 else 0)
    while decimals < 5 and round(amount, decimals) == round(limit, decimals):
        decimals += 1

    def words(value: float) -> str:
        would_vanish = abs(value) > 1e-6 and not round(value, decimals)
        places = 1 - math.floor(math.log10(abs(value))) if would_vanish else decimals
        return f"{round(value, places) + 0.0:,.{places}f}"

    return words(amount), words(limit)


def megawatts_apart(one: float, other: float) -> tuple[str, str]:
    """As `megawatts`, with more decimals where two that differ would read the same."""
    if megawatts(one) != megawatts(other) or abs(one - other) < 1e-5:
        return megawatts(one), megawatts(other)
    first, second = figures_apart(one, other)
    return f"{first} MW", f"{second} MW"


def lower_first(words: str) -> str:
    return words[:1].lower() + words[1:]


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(names: Iterable[str], most: int = 6) -> str:
    """'a, b and c', cut short with 'and 12 more'."""
    items = list(names)
    if len(items) > most:
        return f"{', '.join(items[:most])} and {len(items) - most:,} more"
    if len(items) > 1:
        return f"{', '.join(items[:-1])} and {items[-1]}"
    return "".join(items)
