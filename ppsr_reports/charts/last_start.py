"""How the last start moves: as a solve goes on, and from row to row of a sweep."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import Any, NamedTuple

from ppsr_core.case.clock import clock
from ppsr_core.plan.result import BoundStep, Status
from ppsr_core.sweeps import wording
from ppsr_core.sweeps.model import Sweep, SweepRow
from ppsr_core.sweeps.ranking import delay_range, is_answered, ranked, time_range
from ppsr_reports import palette
from ppsr_reports.charts.shapes import Series

# What is known within these seconds is drawn at the axis's start.
_AT_ONCE = 0.01


class BoundsChart(NamedTuple):
    """A gap is the seconds from and to, and the periods between which a faster plan could lie.

    Draw it on a logarithmic axis from `start` to `end`: most of the closing is over at once.
    """

    plans: Series
    proofs: Series
    gaps: list[tuple[float, float, int, int]]
    start: float
    end: float

    @property
    def ticks(self) -> list[tuple[float, str]]:
        """At most five round times, with their labels."""
        for multiples in ((1, 2, 5), (1, 3), (1,)):
            times = [each * 10.0**power for power in range(-3, 6) for each in multiples]
            if len(shown := [at for at in times if self.start <= at <= self.end]) <= 5:
                break
        return [(at, f"{at:g} s") for at in shown]


def bounds_chart(history: Sequence[BoundStep], seconds: float) -> BoundsChart:
    """`seconds` is how long the solve has run."""
    start = min((step.seconds for step in history if step.seconds > _AT_ONCE), default=0.02) / 1.5
    history = [replace(step, seconds=max(step.seconds, start)) for step in history]
    times = [step.seconds for step in history]
    end = max(seconds, *times, 3 * start) * 1.1

    def series(bound: str, name: str, colour: str, marker: str) -> Series:
        steps = moves(history, bound)
        # The last level runs on to the end, where it has no marker.
        points = [*steps, *steps[-1:]]
        return Series(
            name, [step.seconds for step, _ in steps] + [end] * bool(steps),
            [level for _, level in points], colour, width=2, stepped=True, marker=marker,
            size=[8] * len(steps) + [0], notes=[(clock(at), step.reason) for step, at in points],
        )  # fmt: skip

    gaps = [
        (step.seconds, until, step.lower_bound, step.upper_bound)
        for step, until in zip(history, [*times[1:], end], strict=False)
        if step.upper_bound and step.upper_bound > step.lower_bound
    ]
    plans = series("upper_bound", "Best plan", palette.TEXT, "circle")
    proofs = series("lower_bound", "None before", palette.GOOD, "diamond")
    return BoundsChart(plans, proofs, gaps, start, end)


def moves(history: Sequence[BoundStep], bound: str) -> list[tuple[BoundStep, int]]:
    """The steps at which this bound moved, with its new level."""
    steps: list[tuple[BoundStep, int]] = []
    for step in history:
        level = getattr(step, bound)
        if level and (not steps or level != steps[-1][1]):
            steps.append((step, level))
    return steps


class Effect(StrEnum):
    NO_PLAN = "no-plan"
    LATER = "later"
    UNSURE = "unsure"
    SAME = "same"
    SOONER = "sooner"


class RankedBar(NamedTuple):
    """In periods: solid from the chart's origin to `certain`, and hatched from `low` to `high`."""

    row: SweepRow
    text: str
    effect: Effect
    certain: float
    low: float
    high: float


class RankedChart(NamedTuple):
    """`origin` is the base plan's time, or 0 without one. A bar with no end stops at `last`."""

    bars: tuple[RankedBar, ...]
    origin: int
    first: int
    last: int


class CurveChart(NamedTuple):
    """x counts the `figures`, evenly spaced as they grow by factors. `base` is a time, or 0."""

    plans: Series
    proofs: Series
    no_plan: Series
    figures: list[str]
    title: str
    base: int
    first: int
    last: int


def part_names(sweeps: Iterable[Sweep]) -> Iterator[str]:
    """What a report calls each one's table and picture."""
    seen: Counter[str] = Counter()
    for sweep in sweeps:
        name = f"lose-{sweep.topic}" if sweep.topic.is_loss else str(sweep.topic)
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name}-{seen[name]}"


def effect_of(sweep: Sweep, row: SweepRow) -> Effect:
    """What is proven of an answered row, against the base."""
    if row.status is Status.INFEASIBLE:
        return Effect.NO_PLAN
    if sweep.matches_base(row):
        return Effect.SAME
    if (delays := delay_range(sweep, row)) is None:
        cured = sweep.base and sweep.base.status is Status.INFEASIBLE and row.restoration_time
        return Effect.SOONER if cured else Effect.UNSURE
    least, most = delays
    if least > 0:
        return Effect.LATER
    if most < 0:
        return Effect.SOONER
    return Effect.SAME if least == most else Effect.UNSURE


def ranked_chart(sweep: Sweep, most: int = 15) -> RankedChart:
    """The leading rows. Those with no plan, of which there may be hundreds, leave others room."""
    rows = [entry.row for entry in ranked(sweep) if is_answered(entry.row)]
    if sweep.topic.is_loss:
        fatal = [row for row in rows if row.status is Status.INFEASIBLE]
        others = rows[len(fatal) :]
        telling = sum(effect_of(sweep, row) is not Effect.SAME for row in others)
        rows = fatal[: max(most // 3, most - max(telling, 1))] + others
    rows = rows[:most]
    origin = (sweep.base and sweep.base.restoration_time) or 0
    times = [origin, *(int(time) for row in rows for time in time_range(row) if time < math.inf)]
    first, last = min(times), max(times) + 1
    return RankedChart(tuple(_bar(sweep, row, origin, last) for row in rows), origin, first, last)


def curve_chart(sweep: Sweep) -> CurveChart:
    rows = {x: row for x, row in enumerate(sweep.rows) if is_answered(row)}
    times = {x: row.restoration_time for x, row in rows.items() if row.restoration_time is not None}
    bounds = {x: row.lower_bound for x, row in rows.items() if row.status is not Status.INFEASIBLE}
    base = (sweep.base and sweep.base.restoration_time) or 0
    levels = [*times.values(), *bounds.values(), *filter(None, [base])] or [1]
    fatal = dict.fromkeys(sorted(rows.keys() - bounds.keys()), max(levels) + 1)

    def series(name: str, y: dict[int, int], colour: str, **look: Any) -> Series:
        notes, picks = [row_note(sweep, rows[x]) for x in y], [rows[x].subject for x in y]
        return Series(name, list(y), list(y.values()), colour, notes=notes, picks=picks, **look)

    dotted = {"stroke": "dot", "width": 1.5, "marker": "circle-open", "size": 15}
    return CurveChart(
        series("Best plan", times, palette.HEADING, marker="circle", size=9),
        series("No plan is sooner than", bounds, palette.DELAY, **dotted),
        series("No plan exists", fatal, palette.BAD, stroke=None, marker="x", size=12),
        [row.label.removesuffix(" MW") for row in sweep.rows],
        f"{wording.SUBJECT_HEADINGS[sweep.topic]} (MW)",
        base,
        min(levels),
        max(levels) + 1,
    )


def row_note(sweep: Sweep, row: SweepRow) -> list[str]:
    """What pointing at a row's bar or point shows."""
    lines = [row.label, wording.effect(sweep, row)]
    if row.restoration_time is not None:
        lines.append(f"Best plan {clock(row.restoration_time)}")
    if row.status is not Status.INFEASIBLE:
        lines.append(f"No sooner than {clock(row.lower_bound)}")
    return [*lines, wording.note(sweep, row), "Click to open it"]


def _bar(sweep: Sweep, row: SweepRow, origin: int, last: int) -> RankedBar:
    low, high = (min(time, last) for time in time_range(row))
    certain = min(max(origin, low), high)
    return RankedBar(row, wording.effect(sweep, row), effect_of(sweep, row), certain, low, high)
