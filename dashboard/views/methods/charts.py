"""Restoration times of numbered random tries, against the fastest known."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from dashboard.figures.style import Figure, base_layout, clock_axis, message_figure
from ppsr_core.case.clock import clock
from ppsr_core.methods.random_splits import SPLITS, RandomSplit
from ppsr_core.milp.paper.messages import SplitOutcome
from ppsr_core.plan.result import RunEnded
from ppsr_reports import theme

_GOOD = "#1F7A3A"
_BLUE = "#1864AB"
_LEAST_RUNS_SHOWN = 8

# A try's number, its time if it has one, and its hover text.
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

    gains = {
        "type": "scatter",
        "mode": "lines",
        "x": [x for run in found for x in (run.run, run.run, None)],
        "y": [y for run in found for y in (run.first_time, run.final_time, None)],
        "line": {"color": theme.MUTED, "width": 1},
        "hoverinfo": "skip",
        "showlegend": False,
    }
    first = _marks("First plan", points("first plan", "first_time"), theme.MUTED, "circle-open", 12)
    final = _marks("After local search", points("final plan", "final_time"), _BLUE, "circle")
    lost = [
        (r.run, None, f"Run {r.run}: ended before a split worked") for r in runs if r not in found
    ]
    none = _marks("No split worked yet", lost, theme.ALERT, "x-thin-open")
    count = max(_LEAST_RUNS_SHOWN, *(run.run for run in runs))
    return _figure([gains, first, final], [none], target, "Run", count)


def splits_figure(splits: Sequence[RandomSplit], target: Target | None) -> Figure:
    if not splits:
        return message_figure("Grow the islands at random, and only then schedule each one.")

    def marks(outcome: SplitOutcome, colour: str, symbol: str) -> Figure:
        points = [
            (
                s.number,
                s.time,
                f"Split {s.number}: {outcome.value if s.time is None else clock(s.time)}",
            )
            for s in splits
            if s.outcome is outcome
        ]
        return _marks(outcome.value.capitalize(), points, colour, symbol)

    failures = [
        marks(SplitOutcome.SHORT_OF_POWER, theme.ALERT, "x-thin-open"),
        marks(SplitOutcome.TOO_LATE, theme.BOUND, "triangle-up"),
        marks(SplitOutcome.BREAKS_RULE, theme.INK, "square-open"),
        marks(SplitOutcome.UNDECIDED, theme.MUTED, "diamond-open"),
    ]
    plans = [
        marks(SplitOutcome.PLAN, _BLUE, "circle"),
        marks(SplitOutcome.ROUGH_PLAN, _BLUE, "circle-open"),
    ]
    return _figure(plans, failures, target, "Random split", SPLITS)


def _marks(name: str, points: Sequence[Point], colour: str, symbol: str, size: int = 7) -> Figure:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": f"{name} ({len(points)})",
        "x": [number for number, _, _ in points],
        "y": [time for _, time, _ in points],
        "hovertext": [text for _, _, text in points],
        "hoverinfo": "text",
        "marker": {"color": colour, "symbol": symbol, "size": size, "line": {"width": 1.5}},
    }


def _figure(
    timed: list[Figure], failed: list[Figure], target: Target | None, noun: str, count: int
) -> Figure:
    """Tries without a plan stand in a band of their own, above all the times."""
    timed = [trace for trace in timed if trace["x"]]
    if target:
        timed = [*timed, _target_line(target, count)]
    times = [time for trace in timed for time in trace["y"] if time is not None] or [1]
    low, high = max(0, min(times) - 2), max(times) + 1
    axis = clock_axis(high, first=low, most_ticks=5)
    layout: dict[str, Any] = {
        "xaxis": {
            "range": [0.2, count + 0.8],
            "title": {"text": noun, "standoff": 4},
            "showgrid": False,
        },
        "yaxis": axis,
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "yref": "container", "y": 1, "yanchor": "top"},
    }
    if failed := [trace for trace in failed if trace["x"]]:
        half = (high - low) * 0.06
        band = high + 3 * half
        failed = [trace | {"y": [band] * len(trace["x"])} for trace in failed]
        axis["range"] = [low, band + half]
        axis["tickvals"].append(band)
        axis["ticktext"].append("No plan")
        shade = {"type": "rect", "layer": "below", "fillcolor": theme.SHADE, "line": {"width": 0}}
        span = {"xref": "paper", "x0": 0, "x1": 1, "y0": band - half, "y1": band + half}
        layout["shapes"] = [shade | span]
    layout["xaxis"] |= {"zeroline": False, "tickformat": "d"}
    return {"data": [*timed, *failed], "layout": base_layout() | layout}


def _target_line(target: Target, count: int) -> Figure:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": f"{'Proven fastest' if target.proven else 'Best known'}: {clock(target.time)}",
        "x": [0, count + 1],
        "y": [target.time] * 2,
        "line": {"color": _GOOD, "width": 2, "dash": "dash"},
        "hoverinfo": "skip",
    }
