"""What a plan to full load may do, but an operator should know of."""

from collections import Counter
from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Unit
from ppsr_core.case.wording import counted, figure, listed, megawatts
from ppsr_core.plan.periods import Periods
from ppsr_core.power_flow.check import TOLERANCE_MVA

_MOST_NAMED = 4


class Concern(StrEnum):
    LARGE_START = "Large start"
    LOW_OUTPUT = "Below minimum stable output"
    MVAR_LIMIT = "Near a Mvar limit"


class Flag(NamedTuple):
    """One concern about one unit, in these periods. `detail` gives the figures of the worst."""

    concern: Concern
    unit: Unit
    periods: tuple[int, ...]
    detail: str


def flags_of(periods: Periods) -> list[Flag]:
    """For a table: concern by concern, with the largest or the longest first."""
    lasting = (sorted(each(periods), key=lambda f: -len(f.periods)) for each in (_low, _near_mvar))
    return [*_large_starts(periods), *(flag for flags in lasting for flag in flags)]


def flag_counts(flags: Iterable[Flag]) -> str:
    """'Flagged: 6 large starts and 33 units near a Mvar limit', or nothing."""
    counts = Counter(flag.concern for flag in flags)
    phrases = {
        Concern.LARGE_START: ("large start", ""),
        Concern.LOW_OUTPUT: ("unit", " below minimum output"),
        Concern.MVAR_LIMIT: ("unit", " near a Mvar limit"),
    }
    parts = listed(counted(n, phrases[each][0]) + phrases[each][1] for each, n in counts.items())
    return parts and f"Flagged: {parts}"


def flag_sentences(periods: Periods) -> list[str]:
    """One sentence for each concern that arises, so at most three."""
    rules, flags = periods.rules, flags_of(periods)
    share, margin = figure(rules.flagged_block_percent), figure(rules.flagged_mvar_percent)
    openings = {
        Concern.LARGE_START: ("start", f"A draw is over {share}% of the running capacity at"),
        Concern.LOW_OUTPUT: ("unit", "Output is below the minimum stable output at"),
        Concern.MVAR_LIMIT: ("unit", f"Mvar comes within {margin}% of a limit at"),
    }
    return [
        f"{opening} {counted(len(names), noun)}: {listed(names, _MOST_NAMED)}."
        for concern, (noun, opening) in openings.items()
        if (names := [_named(flag) for flag in flags if flag.concern is concern])
    ]


def _named(flag: Flag) -> str:
    if flag.concern is Concern.LARGE_START:
        return f"the {flag.unit.label} ({flag.detail}, at {clock(flag.periods[0])})"
    return f"the {flag.unit.label} (for {clock(len(flag.periods))})"


def _large_starts(periods: Periods) -> Iterator[Flag]:
    sizes = []
    for (_, unit, start), place in zip(periods.starts, periods.unit_places, strict=True):
        if unit.draw_mw and start:
            running = periods.running_mw.item(start - 1, periods.systems[start - 1, place])
            sizes.append((running / unit.draw_mw, running, unit, start))
    for _, running, unit, start in sorted(sizes, key=lambda size: size[0]):
        if unit.draw_mw > running * periods.rules.flagged_block_percent / 100 + TOLERANCE_MVA:
            detail = f"{megawatts(unit.draw_mw)} with {megawatts(running)} running"
            yield Flag(Concern.LARGE_START, unit, (start,), detail)


def _low(periods: Periods) -> Iterator[Flag]:
    least = np.array([start.unit.min_mw for start in periods.starts])
    for at, unit, rows in _marked(periods, periods.output_mw < least - TOLERANCE_MVA):
        lowest = max(0.0, periods.output_mw[rows, at].min())
        detail = f"down to {megawatts(lowest)}, against {megawatts(unit.min_mw)}"
        yield Flag(Concern.LOW_OUTPUT, unit, tuple((rows + 1).tolist()), detail)


def _near_mvar(periods: Periods) -> Iterator[Flag]:
    if periods.case.voltage is None:
        return
    (least, most), mvar = periods.mvar_ranges, periods.output_mvar
    in_hand = np.minimum(mvar - least, most - mvar)
    wanted = (most - least) * periods.rules.flagged_mvar_percent / 100
    for at, unit, rows in _marked(periods, in_hand < wanted - TOLERANCE_MVA):
        figures = mvar[rows, at][in_hand[rows, at].argmin()], least[at[0]], most[at[0]]
        given, low, high = (figure(round(each, 1)) for each in figures)
        detail = f"{given} Mvar, in a range of {low} to {high}"
        yield Flag(Concern.MVAR_LIMIT, unit, tuple((rows + 1).tolist()), detail)


def _marked(
    periods: Periods, marks: NDArray[np.bool_]
) -> Iterator[tuple[NDArray[np.intp], Unit, NDArray[np.intp]]]:
    """Each unit that is marked while it runs, with the columns and rows of those marks."""
    columns: dict[str, list[int]] = {}
    for at in np.flatnonzero((marks := marks & periods.is_running).any(axis=0)).tolist():
        columns.setdefault(periods.starts[at].unit.id, []).append(at)
    for own in columns.values():
        rows, places = np.nonzero(marks[:, own])
        yield np.array(own)[places], periods.starts[own[0]].unit, rows
