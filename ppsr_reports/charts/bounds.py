"""The best plan and the proven bound, stepping toward each other as a solve goes on."""

from collections.abc import Sequence
from typing import NamedTuple

from ppsr_core.case.clock import clock
from ppsr_core.plan.result import BoundStep
from ppsr_reports import palette
from ppsr_reports.charts.shapes import Series


class BoundsChart(NamedTuple):
    """A gap is the seconds from and to, and the periods between which a faster plan could lie."""

    plans: Series
    proofs: Series
    gaps: list[tuple[float, float, int, int]]
    end: float


def bounds_chart(history: Sequence[BoundStep], seconds: float) -> BoundsChart:
    """`seconds` is how long the solve has run."""
    times = [step.seconds for step in history]
    end = max(seconds, *times, 0.01) * 1.04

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
    return BoundsChart(plans, proofs, gaps, end)


def moves(history: Sequence[BoundStep], bound: str) -> list[tuple[BoundStep, int]]:
    """The steps at which this bound moved, with its new level."""
    steps: list[tuple[BoundStep, int]] = []
    for step in history:
        level = getattr(step, bound)
        if level and (not steps or level != steps[-1][1]):
            steps.append((step, level))
    return steps
