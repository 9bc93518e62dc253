"""Order a sweep's rows, claiming no more than their bounds support."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from enum import StrEnum

from ppsr_core.plan.bounds import SLACK_MWH
from ppsr_core.plan.result import Status
from ppsr_core.sweeps.figures import figure_of, figure_range
from ppsr_core.sweeps.model import State, Sweep, SweepRow, Topic

# The critical loads and other units missed, if they count, and then the figure.
_Level = tuple[float, ...]


@dataclass(frozen=True)
class Ranked:
    """A row's place is 1 plus the number of rows with a time strictly ahead of its own.

    Where bounds overlap, or rows are still unanswered, that is only known to lie from `first` to
    `last`. Rows of a curve, and rows with no answer, have no place.

    Sites whose plans end together are equals, however far each is proven. They share the places
    in `as_equals`, which are those that they would take as one.

    Open rows with the same bounds are put in the order of their margins, which proves nothing.
    `by_margin` is the place that this gives.

    To full load, bounds overlap for nearly all rows. So a row is ahead if it misses more critical
    loads, or fewer for a site, or else if its plan's MWh are ahead by more than the noise.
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
        # A first replan to full load may be far from the best.
        if self.row.failure and self.row.load_figures and self.row.is_open:
            return f"{place}, unproven"
        return f"{place}, equal" if self.as_equals else place


class Effect(StrEnum):
    """Against the base. To full load, `SAME` is all that lies within the noise."""

    NO_PLAN = "no-plan"
    LATER = "later"
    UNSURE = "unsure"
    SAME = "same"
    SOONER = "sooner"


def cost_range(sweep: Sweep, row: SweepRow) -> tuple[float, float]:
    """Its `figure_range`, but never under the base plan's where that would pass for a gain.

    A replan may beat the plan by searching longer, or by having less to start.
    """
    low, high = figure_range(row)
    least = (figure_of(sweep.base) or 0) if row.failure or row.units_missed else 0
    return max(low, least), max(high, least)


def delay_range(sweep: Sweep, row: SweepRow) -> tuple[float, float] | None:
    """The least and most by which the row's best possible figure passes the base's, as proven."""
    if not is_answered(row) or sweep.base is None or sweep.base.plan is None:
        return None
    (low, high), (base_low, base_high) = cost_range(sweep, row), figure_range(sweep.base)
    least = low - base_high
    # A step is measured against the plan itself, and not against the best that there may be.
    most = high - (base_high if row.failure else base_low)
    return max(least, 0) if row.narrows else least, most


def is_answered(row: SweepRow) -> bool:
    return row.state not in (State.WAITING, State.FAILED)


def effect_of(sweep: Sweep, row: SweepRow) -> Effect:
    """What is proven of an answered row or, to full load, what the noise cannot explain."""
    if row.status is Status.INFEASIBLE:
        return Effect.NO_PLAN
    if row.units_missed:
        return Effect.LATER
    if sweep.matches_base(row):
        return Effect.SAME
    if (delays := delay_range(sweep, row)) is None:
        is_cure = sweep.base and sweep.base.status is Status.INFEASIBLE
        return Effect.SOONER if is_cure and row.restoration_time is not None else Effect.UNSURE
    if sweep.to_full_load:
        return _load_effect(sweep, row)
    least, most = delays
    if least > 0:
        return Effect.LATER
    if most < 0:
        return Effect.SOONER
    return Effect.SAME if least == most else Effect.UNSURE


def proven_shift(sweep: Sweep, row: SweepRow) -> float:
    """The MWh more, or less if negative, that the bounds prove of a row to full load."""
    least, most = delay_range(sweep, row) or (0, 0)
    return least if least > SLACK_MWH else most if most < -SLACK_MWH else 0.0


def load_shifts(sweep: Sweep, row: SweepRow) -> tuple[int, float]:
    """The sign of the change in critical loads missed, and the MWh more. Noise counts as 0."""
    own, base = row.load_figures, sweep.base_figures
    if own is None or base is None:
        return 0, 0.0
    cuts_off = not set(row.stranded) <= set(base.left_out)
    worst = max(run.critical_missed for run in ((base,) if cuts_off else sweep.like_runs))
    mwh = own.unserved_mwh - base.unserved_mwh
    critical = (own.critical_missed > worst) - (own.critical_missed < base.critical_missed)
    if row.failure:
        critical, mwh = max(critical, 0), max(mwh, 0.0)
    return critical, mwh if abs(mwh) > sweep.noise_mwh or proven_shift(sweep, row) else 0.0


def _load_effect(sweep: Sweep, row: SweepRow) -> Effect:
    if row.load_figures is None or sweep.base_figures is None:
        return Effect.UNSURE
    critical, mwh = load_shifts(sweep, row)
    if not (shift := critical or mwh):
        return Effect.SAME
    # A loss that helps, or a unit that harms, is far more likely a weak search than a fact.
    is_odd = sweep.topic is not Topic.BALANCE and (shift < 0) == sweep.topic.is_loss
    if is_odd and (critical or not proven_shift(sweep, row)):
        return Effect.UNSURE
    return Effect.LATER if shift > 0 else Effect.SOONER


def helps_none(sweep: Sweep) -> bool:
    """No answered row has a plan that does better than the base's."""
    rows, base = list(filter(is_answered, sweep.rows)), sweep.base
    if base is None or base.plan is None:
        return all(row.restoration_time is None for row in rows)
    if sweep.to_full_load:
        return all(effect_of(sweep, row) is not Effect.SOONER for row in rows)
    return all(figure_range(row)[1] >= base.plan.restoration_time for row in rows)


def ranked(sweep: Sweep) -> list[Ranked]:
    """Every row: the worst loss or the best site first, and a curve in its own order."""
    if sweep.topic.is_curve:
        return [Ranked(row) for row in sweep.rows]
    rows = sorted(filter(is_answered, sweep.rows), key=lambda row: _order(sweep, row))
    scores = [_score(sweep, row) for row in sweep.rows]
    bests, worsts = sorted(best for best, _ in scores), sorted(worst for _, worst in scores)
    placed = [
        # A row with open bounds would otherwise count itself among those that may be ahead.
        Ranked(row, 1 + bisect_left(worsts, best), 1 + bisect_left(bests, worst) - (best < worst))
        for row in rows
        for best, worst in [_score(sweep, row)]
    ]
    placed = _by_margins(sweep.topic, placed)
    if sweep.topic is Topic.SITE and not sweep.to_full_load:
        shared = _places_of_equals([figure_range(row) for row in sweep.rows])
        placed = [replace(e, as_equals=shared.get(figure_range(e.row)[1])) for e in placed]
    others = (row for row in sweep.rows if not is_answered(row))
    return [*placed, *map(Ranked, sorted(others, key=lambda row: row.state is State.WAITING))]


def _by_margins(topic: Topic, placed: list[Ranked]) -> list[Ranked]:
    """Tied rows swap places among themselves. A loss is worse, and a site too, if it lacks more."""
    tied: dict[tuple[float, float], list[int]] = defaultdict(list)
    for place, entry in enumerate(placed):
        if entry.row.open_margin_mw:
            tied[figure_range(entry.row)].append(place)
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


def _score(sweep: Sweep, row: SweepRow) -> tuple[_Level, _Level]:
    """The row's range on a scale where less comes first."""
    low: _Level
    high: _Level
    if sweep.to_full_load and (load := row.load_figures) and is_answered(row):
        reach = sweep.noise_mwh / 2 * (sweep.noise_mwh > SLACK_MWH)
        missed, mwh = load.critical_missed, load.unserved_mwh
        if row.failure and (base := sweep.base_figures):
            missed = max(missed, base.critical_missed)
            mwh = base.unserved_mwh + load_shifts(sweep, row)[1]
        low, high = (*missed, round(mwh, 1) - reach), (*missed, round(mwh, 1) + reach)
    elif sweep.to_full_load and row.status is not Status.INFEASIBLE:
        low, high = (-math.inf,), (math.inf,)
    else:
        missed = row.critical_missed, row.units_missed
        low, high = ((*missed, at) if at < math.inf else (at,) for at in cost_range(sweep, row))
    return (_reversed(high), _reversed(low)) if sweep.topic.is_loss else (low, high)


def _reversed(level: _Level) -> _Level:
    return tuple(-each for each in level)


def _order(sweep: Sweep, row: SweepRow) -> tuple[_Level | float, ...]:
    """Sort by what is certain: the delay that is proven, or the saving that a plan achieves."""
    best, worst = _score(sweep, row)
    if sweep.topic.is_loss:
        return worst, best, -len(row.stranded), row.state is State.STANDS
    # A proof that timed out is no merit.
    return worst, -(row.spare_mw or 0.0), _reversed(best)
