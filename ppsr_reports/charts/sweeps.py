"""What a sweep's ranked chart shows, the same on the page and in reports."""

import math
from dataclasses import dataclass
from enum import StrEnum

from ppsr_core.plan.result import Status
from ppsr_core.sweeps.model import Row, Sweep
from ppsr_core.sweeps.ranking import delay_range, is_answered, ranked, time_range
from ppsr_core.sweeps.wording import effect


class Verdict(StrEnum):
    NO_PLAN = "no-plan"
    LATER = "later"
    UNSURE = "unsure"
    SAME = "same"
    SOONER = "sooner"


@dataclass(frozen=True)
class Bar:
    """In periods: solid from the chart's origin to `certain`, and hatched from `low` to `high`."""

    row: Row
    text: str
    verdict: Verdict
    certain: float
    low: float
    high: float


@dataclass(frozen=True)
class Chart:
    """`origin` is the base plan's time, or 0 without one. A bar with no end stops at `last`."""

    bars: tuple[Bar, ...]
    origin: int
    first: int
    last: int


def verdict(sweep: Sweep, row: Row) -> Verdict:
    """What is proven of an answered row, against the base."""
    if row.status is Status.INFEASIBLE:
        return Verdict.NO_PLAN
    if sweep.matches_base(row):
        return Verdict.SAME
    if (delays := delay_range(sweep, row)) is None:
        cured = sweep.base and sweep.base.status is Status.INFEASIBLE and row.restoration_time
        return Verdict.SOONER if cured else Verdict.UNSURE
    least, most = delays
    if least > 0:
        return Verdict.LATER
    if most < 0:
        return Verdict.SOONER
    return Verdict.SAME if least == most else Verdict.UNSURE


def ranked_chart(sweep: Sweep, most: int = 15) -> Chart:
    """The leading rows. Those with no plan, of which there may be hundreds, leave others room."""
    rows = [entry.row for entry in ranked(sweep) if is_answered(entry.row)]
    if sweep.topic.is_loss:
        fatal = [row for row in rows if row.status is Status.INFEASIBLE]
        others = rows[len(fatal) :]
        telling = sum(verdict(sweep, row) is not Verdict.SAME for row in others)
        rows = fatal[: max(most // 3, most - max(telling, 1))] + others
    rows = rows[:most]
    origin = (sweep.base and sweep.base.restoration_time) or 0
    times = [origin, *(int(time) for row in rows for time in time_range(row) if time < math.inf)]
    first, last = min(times), max(times) + 1
    return Chart(tuple(_bar(sweep, row, origin, last) for row in rows), origin, first, last)


def _bar(sweep: Sweep, row: Row, origin: int, last: int) -> Bar:
    low, high = (min(time, last) for time in time_range(row))
    certain = min(max(origin, low), high)
    return Bar(row, effect(sweep, row), verdict(sweep, row), certain, low, high)
