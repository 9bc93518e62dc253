"""A sweep's charts. Their figures are periods or, to full load, MWh."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ppsr_core.plan.result import Status
from ppsr_core.sweeps import wording
from ppsr_core.sweeps.figures import figure_of, figure_range
from ppsr_core.sweeps.model import Sweep, SweepRow
from ppsr_core.sweeps.ranking import Effect, cost_range, effect_of, is_answered, ranked
from ppsr_reports import palette
from ppsr_reports.charts.shapes import Series

_ROOM = 0.08


class Scale(NamedTuple):
    """The axis of figures, from `first` to `last`, where a row with no plan is drawn.

    `base` is the base plan's figure, or 0 without one. Within `noise` of it, nothing is an effect.
    """

    in_mwh: bool
    base: float
    noise: float
    first: float
    last: float


class RankedBar(NamedTuple):
    """Solid from the base's figure to `certain`, and hatched from `low` to `high`.

    Bounds in MWh lie so far off that they would dwarf every effect, so those bars have no hatching.
    """

    row: SweepRow
    text: str
    effect: Effect
    certain: float
    low: float
    high: float

    @property
    def name(self) -> str:
        """Short, for an axis. The title says what befalls it."""
        if self.row.failure:
            return self.row.label.partition(" ")[2].removeprefix("the ")
        return self.row.label.removeprefix("black-start ")


class RankedChart(NamedTuple):
    bars: tuple[RankedBar, ...]
    scale: Scale


class CurveChart(NamedTuple):
    """x counts the `figures`, evenly spaced as they grow by factors."""

    plans: Series
    proofs: Series
    no_plan: Series
    figures: list[str]
    title: str
    scale: Scale


def part_names(sweeps: Iterable[Sweep]) -> Iterator[str]:
    """What a report calls each one's table and picture."""
    seen: Counter[str] = Counter()
    for sweep in sweeps:
        name = f"lose-{sweep.topic}" if sweep.topic.is_loss else str(sweep.topic)
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name}-{seen[name]}"


def ranked_chart(sweep: Sweep, most: int = 15) -> RankedChart:
    """The leading rows. Those with no plan or with units missed, maybe hundreds, leave room."""
    rows = [entry.row for entry in ranked(sweep) if is_answered(entry.row)]
    if sweep.topic.is_loss:
        rows = [row for row in rows if not row.costs_only_its_unit] or rows
        fatal = [row for row in rows if _is_grave(row)]
        others = [row for row in rows if not _is_grave(row)]
        telling = sum(effect_of(sweep, row) is not Effect.SAME for row in others)
        rows = fatal[: max(most // 3, most - max(telling, 1))] + others
    rows = rows[:most]
    levels = (level for row in rows for level in _span(sweep, row))
    scale = _scale(sweep, [figure_of(sweep.base) or 0, *levels])
    return RankedChart(tuple(_bar(sweep, row, scale) for row in rows), scale)


def _is_grave(row: SweepRow) -> bool:
    return row.status is Status.INFEASIBLE or row.units_missed > 0


def curve_chart(sweep: Sweep) -> CurveChart:
    rows = {x: row for x, row in enumerate(sweep.rows) if is_answered(row)}
    plans = {x: level for x, row in rows.items() if (level := figure_of(row)) is not None}
    bounds = {x: figure_range(r)[0] for x, r in rows.items() if r.status is not Status.INFEASIBLE}
    levels = [*plans.values(), *bounds.values(), *filter(None, [figure_of(sweep.base)])]
    scale = _scale(sweep, levels or [1])
    fatal = dict.fromkeys(sorted(rows.keys() - bounds.keys()), scale.last)
    proven = "No plan leaves less than" if sweep.to_full_load else "No plan is sooner than"

    def series(name: str, y: dict[int, float], colour: str, **look: Any) -> Series:
        notes, picks = [row_note(sweep, rows[x]) for x in y], [rows[x].subject for x in y]
        return Series(name, list(y), list(y.values()), colour, notes=notes, picks=picks, **look)

    dotted = {"stroke": "dot", "width": 1.5, "marker": "circle-open", "size": 15}
    return CurveChart(
        series("Best plan", plans, palette.HEADING, marker="circle", size=9),
        series(proven, bounds, palette.DELAY, **dotted),
        series("No plan exists", fatal, palette.BAD, stroke=None, marker="x", size=12),
        [row.label.removesuffix(" MW") for row in sweep.rows],
        f"{wording.SUBJECT_HEADINGS[sweep.topic]} (MW)",
        scale,
    )


def row_note(sweep: Sweep, row: SweepRow) -> list[str]:
    """What pointing at a row's bar or point shows."""
    figures = wording.figures(sweep, row).items()
    levels = (f"{name} {wording.amount(sweep, at)}" for name, at in figures if at is not None)
    said = [wording.effect(sweep, row), *levels, wording.note(sweep, row)]
    return [row.label, *said, "Click to open it"]


def _scale(sweep: Sweep, levels: list[float]) -> Scale:
    base, levels = figure_of(sweep.base) or 0, [level for level in levels if level < math.inf]
    if not sweep.to_full_load:
        return Scale(False, base, 0, min(levels), max(levels) + 1)
    noise = sweep.noise_mwh * bool(base)
    levels += [base - noise, base + noise] * bool(base)
    room = max(_ROOM * (max(levels) - min(levels)), 1)
    return Scale(True, base, noise, max(0, min(levels) - room), max(levels) + room)


def _span(sweep: Sweep, row: SweepRow) -> tuple[float, float]:
    low, high = cost_range(sweep, row)
    return high if row.load_figures else low, high


def _bar(sweep: Sweep, row: SweepRow, scale: Scale) -> RankedBar:
    low, high = (min(level, scale.last) for level in _span(sweep, row))
    certain = min(max(scale.base, low), high)
    return RankedBar(row, wording.effect(sweep, row), effect_of(sweep, row), certain, low, high)
