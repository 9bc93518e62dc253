"""How the last start moves as a solve goes on."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ppsr_core.case.clock import clock
from ppsr_core.plan.result import BoundStep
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
