"""Restoration times of numbered random tries, against the fastest known."""

from collections.abc import Sequence
from typing import NamedTuple

from dashboard.figures.style import Figure, across, clock_axis, figure, message_figure, trace
from ppsr_core.case.clock import clock
from ppsr_core.methods.paper import SPLITS, RandomSplit
from ppsr_core.milp.paper.messages import SplitOutcome
from ppsr_core.plan.result import RunEnded
from ppsr_reports import palette
from ppsr_reports.charts.shapes import Series

_LEAST_RUNS_SHOWN = 8
_OUTCOMES = {
    SplitOutcome.PLAN: (palette.ACCENT, "circle"),
    SplitOutcome.ROUGH_PLAN: (palette.ACCENT, "circle-open"),
    SplitOutcome.SHORT_OF_POWER: (palette.BAD_TEXT, "x-thin-open"),
    SplitOutcome.TOO_LATE: (palette.BOUND, "triangle-up"),
    SplitOutcome.BREAKS_RULE: (palette.TEXT, "square-open"),
    SplitOutcome.UNDECIDED: (palette.MUTED, "diamond-open"),
}

# A try's number, its time if it has one, and what pointing at it shows.
Point = tuple[int, int | None, str]


class Target(NamedTuple):
    time: int
    proven: bool


def runs_figure(runs: Sequence[RunEnded], target: Target | None) -> Figure:
    if not runs:
        return message_figure("Run the randomized method to see each run's first and final plan.")
    found = [run for run in runs if run.first_time is not None and run.final_time is not None]

    def points(words: str, time_of: str) -> list[Point]:
        times = ((run.run, getattr(run, time_of)) for run in found)
        return [(number, time, f"Run {number}: {words} {clock(time)}") for number, time in times]

    x = [x for run in found for x in (run.run, run.run, None)]
    y = [y for run in found for y in (run.first_time, run.final_time, None)]
    lost = [r.run for r in runs if r not in found]
    unfinished = [(run, None, f"Run {run}: ended before a split worked") for run in lost]
    series = [
        Series("", x, y, palette.MUTED, width=1),
        _marks("First plan", points("first plan", "first_time"), palette.MUTED, "circle-open", 12),
        _marks(
            "After local search", points("final plan", "final_time"), *_OUTCOMES[SplitOutcome.PLAN]
        ),
        _marks("No split worked yet", unfinished, *_OUTCOMES[SplitOutcome.SHORT_OF_POWER]),
    ]
    return _figure(series, target, "Run", max(_LEAST_RUNS_SHOWN, *(run.run for run in runs)))


def splits_figure(splits: Sequence[RandomSplit], target: Target | None) -> Figure:
    if not splits:
        return message_figure("Grow the islands at random, and only then schedule each one.")

    def point(split: RandomSplit) -> Point:
        words = split.outcome.value if split.time is None else clock(split.time)
        return split.number, split.time, f"Split {split.number}: {words}"

    series = [
        _marks(
            outcome.value.capitalize(), [point(s) for s in splits if s.outcome is outcome], *look
        )
        for outcome, look in _OUTCOMES.items()
    ]
    return _figure(series, target, "Random split", SPLITS)


def _marks(name: str, points: Sequence[Point], colour: str, marker: str, size: int = 7) -> Series:
    x, y, notes = [p[0] for p in points], [p[1] for p in points], [p[2:] for p in points]
    return Series(f"{name} ({len(x)})", x, y, colour, None, marker=marker, size=size, notes=notes)


def _figure(series: list[Series], target: Target | None, noun: str, count: int) -> Figure:
    """Tries without a plan stand in a band of their own, above all the times."""
    timed = [each for each in series if each.x and each.y[0] is not None]
    failed = [each for each in series if each.x and each.y[0] is None]
    if target:
        name = f"{'Proven fastest' if target.proven else 'Best known'}: {clock(target.time)}"
        timed.append(Series(name, [0, count + 1], [target.time] * 2, palette.GOOD, "dash", 2))
    times = [time for each in timed for time in each.y if time is not None] or [1]
    low, high = max(0, min(times) - 2), max(times) + 1
    axis, shapes = clock_axis(high, first=low, most_ticks=5), []
    if failed:
        half = (high - low) * 0.06
        band = high + 3 * half
        failed = [each._replace(y=[band] * len(each.x)) for each in failed]
        axis["range"] = [low, band + half]
        axis["tickvals"].append(band)
        axis["ticktext"].append("No plan")
        shade = {"layer": "below", "fillcolor": palette.BG, "line": {"width": 0}}
        shapes.append(across("y", band - half, band + half, **shade))
    numbers = {"showgrid": False, "zeroline": False, "tickformat": "d"}
    return figure(
        (trace(each) | {"showlegend": bool(each.name)} for each in (*timed, *failed)),
        xaxis={"range": [0.2, count + 0.8], "title": {"text": noun, "standoff": 4}, **numbers},
        yaxis=axis,
        shapes=shapes,
        showlegend=True,
        legend={"orientation": "h", "x": 0, "yref": "container", "y": 1, "yanchor": "top"},
    )
