"""How the two bounds move as a solve goes on."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ppsr_core.case.clock import clock
from ppsr_core.case.wording import megawatt_hours
from ppsr_core.plan.result import BoundStep
from ppsr_reports import palette
from ppsr_reports.charts.shapes import Series

# What is known within these seconds is drawn at the axis's start.
_AT_ONCE = 0.01
LOWER, UPPER = range(2)


class BoundsChart(NamedTuple):
    """A gap is the seconds from and to, and the levels between which a better plan could lie.

    Levels are periods or, to full load, MWh unserved. `words` gives one with its unit.
    Draw it on a logarithmic axis from `start` to `end`: most of the closing is over at once.
    """

    plans: Series
    proofs: Series
    gaps: list[tuple[float, float, float, float]]
    start: float
    end: float
    is_energy: bool
    words: Callable[[Any], str]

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

    is_energy = any(step.unserved_mwh_bound is not None for step in history)
    words: Callable[[Any], str] = megawatt_hours if is_energy else clock

    def series(side: int, name: str, colour: str, marker: str) -> Series:
        steps = moves(history, side)
        # The last level runs on to the end, where it has no marker.
        points = [*steps, *steps[-1:]]
        return Series(
            name, [step.seconds for step, _ in steps] + [end] * bool(steps),
            [level for _, level in points], colour, width=2, stepped=True, marker=marker,
            size=[8] * len(steps) + [0], notes=[(words(at), step.reason) for step, at in points],
        )  # fmt: skip

    spans = zip(times, [*times[1:], end], map(_levels, history), strict=False)
    gaps = [(since, until, low, high) for since, until, (low, high) in spans if high > low]
    plans = series(UPPER, "Best plan", palette.TEXT, "circle")
    proofs = series(LOWER, "None below" if is_energy else "None before", palette.GOOD, "diamond")
    return BoundsChart(plans, proofs, gaps, start, end, is_energy, words)


def moves(history: Sequence[BoundStep], side: int) -> list[tuple[BoundStep, Any]]:
    """The steps at which the `LOWER` or the `UPPER` bound moved, with its new level."""
    steps: list[tuple[BoundStep, float]] = []
    for step in history:
        level = _levels(step)[side]
        if level and (not steps or level != steps[-1][1]):
            steps.append((step, level))
    return steps


def _levels(step: BoundStep) -> tuple[float, float]:
    """A bound that is not yet known is 0. One in MWh is rounded down, so that it still holds."""
    if (bound := step.unserved_mwh_bound) is None:
        return step.lower_bound, step.upper_bound or 0
    return math.floor(bound), step.unserved_mwh or 0
