"""Order a sweep's rows, claiming no more than their bounds support."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from ppsr_core.plan.result import Result, Status
from ppsr_core.sweeps.model import State, Sweep, SweepRow, Topic


@dataclass(frozen=True)
class Ranked:
    """A row's place is 1 plus the number of rows with a time strictly ahead of its own.

    Where bounds overlap, or rows are still unanswered, that is only known to lie from `first` to
    `last`. Rows of a curve, and rows with no answer, have no place.

    Sites whose plans end together are equals, however far each is proven. They share the places
    in `as_equals`, which are those that they would take as one.

    Open rows with the same bounds are put in the order of their margins, which proves nothing.
    `by_margin` is the place that this gives.
    """

    row: SweepRow
    first: int | None = None
    last: int | None = None
    as_equals: tuple[int, int] | None = None
    by_margin: int | None = None

    @property
    def place(self) -> str:
        if self.first is None:
            return ""
        if self.by_margin and not self.as_equals:
            return f"{self.by_margin}, unproven"
        first, last = self.as_equals or (self.first, self.last)
        place = str(first) if first == last else f"{first} to {last}"
        return f"{place}, equal" if self.as_equals else place


def time_range(answer: SweepRow | Result) -> tuple[float, float]:
    """The periods between which the fastest restoration lies; infinity stands for never."""
    if answer.status is Status.INFEASIBLE:
        return math.inf, math.inf
    time = answer.restoration_time
    return answer.lower_bound, math.inf if time is None else time


def delay_range(sweep: Sweep, row: SweepRow) -> tuple[float, float] | None:
    """The least and most periods by which the row ends later than the base; negative is sooner."""
    if not is_answered(row) or sweep.base is None or sweep.base.plan is None:
        return None
    (low, high), (base_low, base_high) = time_range(row), time_range(sweep.base)
    least = low - base_high
    return max(least, 0) if row.narrows else least, high - base_low


def is_answered(row: SweepRow) -> bool:
    return row.state not in (State.WAITING, State.FAILED)


def ranked(sweep: Sweep) -> list[Ranked]:
    """Every row: the worst loss or the best site first, and a curve in its own order."""
    if sweep.topic.is_curve:
        return [Ranked(row) for row in sweep.rows]
    rows = sorted(filter(is_answered, sweep.rows), key=lambda row: _order(sweep.topic, row))
    scores = [_score(sweep.topic, row) for row in sweep.rows]
    bests, worsts = sorted(best for best, _ in scores), sorted(worst for _, worst in scores)
    placed = [
        # A row with open bounds would otherwise count itself among those that may be ahead.
        Ranked(row, 1 + bisect_left(worsts, best), 1 + bisect_left(bests, worst) - (best < worst))
        for row in rows
        for best, worst in [_score(sweep.topic, row)]
    ]
    placed = _by_margins(sweep.topic, placed)
    if sweep.topic is Topic.SITE:
        shared = _places_of_equals(scores)
        placed = [replace(e, as_equals=shared.get(time_range(e.row)[1])) for e in placed]
    others = (row for row in sweep.rows if not is_answered(row))
    return [*placed, *map(Ranked, sorted(others, key=lambda row: row.state is State.WAITING))]


def _by_margins(topic: Topic, placed: list[Ranked]) -> list[Ranked]:
    """Tied rows swap places among themselves. A loss is worse, and a site too, if it lacks more."""
    tied: dict[tuple[float, float], list[int]] = defaultdict(list)
    for place, entry in enumerate(placed):
        if entry.row.open_margin_mw:
            tied[time_range(entry.row)].append(place)
    ordered = list(placed)
    for places in (places for places in tied.values() if len(places) > 1):
        entries = [placed[place] for place in places]
        entries.sort(key=lambda entry: entry.row.margin_mw or 0.0, reverse=topic.is_loss)
        for place, entry in zip(places, entries, strict=True):
            ordered[place] = replace(entry, by_margin=place + 1)
    return ordered


def _places_of_equals(scores: list[tuple[float, float]]) -> dict[float, tuple[int, int]]:
    """By the time of a plan that several sites have."""
    counts = Counter(time for _, time in scores if time < math.inf)
    return {
        time: (
            1 + sum(other < time for _, other in scores),
            1 + sum(bound < time != other for bound, other in scores),
        )
        for time, count in counts.items()
        if count > 1
    }


def _score(topic: Topic, row: SweepRow) -> tuple[float, float]:
    """The row's range on a scale where less comes first."""
    low, high = time_range(row)
    return (-high, -low) if topic.is_loss else (low, high)


def _order(topic: Topic, row: SweepRow) -> tuple[float, ...]:
    """Sort by what is certain: the delay that is proven, or the saving that a plan achieves."""
    best, worst = _score(topic, row)
    if topic.is_loss:
        return worst, best, -len(row.stranded), row.state is State.STANDS
    # A proof that timed out is no merit.
    return worst, -(row.spare_mw or 0.0), -best
