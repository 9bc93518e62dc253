"""What an outline starts from: a settled period, and the lessons of settling."""

from dataclasses import dataclass, replace

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels import outline as kernels
from ppsr_core.restoration.kernels.grid import NEVER
from ppsr_core.restoration.kernels.outline import Bookings, Outline
from ppsr_core.restoration.period import Period

_SPARE_PERIODS, _FEWEST_PERIODS = 6, 30


@dataclass
class Lessons:
    """What an outline takes from settling: see `Outline`. A line costs its price if it is used."""

    line_allowed: Ints
    unit_allowed: Ints
    line_prices: Floats
    charging: float
    losses: float

    @classmethod
    def at_first(cls, model: Model, prices: Floats, charging: float, losses: float) -> "Lessons":
        is_ac, allowed = model.case.voltage is not None, np.zeros(len(prices), np.int32)
        return cls(allowed, model.grid.earliest.copy(), prices, charging, 1 + losses * is_ac)

    def copy(self) -> "Lessons":
        lines, units = self.line_allowed.copy(), self.unit_allowed.copy()
        return replace(self, line_allowed=lines, unit_allowed=units)

    def allow_only(self, now: int, lines: list[int], units: list[int]) -> None:
        for allowed, items in ((self.line_allowed, lines), (self.unit_allowed, units)):
            kept = allowed[items]
            allowed[:], allowed[items] = np.maximum(allowed, now + 1), kept


def outline_after(period: Period, lessons: Lessons, last: int) -> Outline:
    """From the next period to a little past the `last`. It follows changes to the lessons."""
    periods = max(last - period.number + _SPARE_PERIODS, _FEWEST_PERIODS)
    model, grid, islands = period.model, period.model.grid, len(period.systems)
    totals = _totals(period, lessons, periods)
    systems = period.systems[:, None].repeat(periods, axis=1)
    past = Bookings(period.live, period.islands, period.starts, period.joined, systems, totals)
    outline = Outline(
        period.number + 1,
        float(grid.load.sum() - period.served.sum()),
        float(lessons.charging),
        float(lessons.losses),
        lessons.line_allowed,
        lessons.unit_allowed,
        lessons.line_prices,
        past,
        Bookings._make(each.copy() for each in past),
        np.zeros(len(model.lines)),
        np.zeros(len(model.lines), np.int32),
        np.zeros(len(model.lines) + 1, np.int32),
        np.zeros(islands),
        np.zeros(periods),
        np.zeros(len(model.buses) + 8, np.int32),
    )
    kernels.book_started_units(grid, outline)
    return outline


def _totals(period: Period, lessons: Lessons, periods: int) -> Floats:
    """All but the started units' curves and Mvar, which the kernel books as it does any other."""
    model, grid, islands = period.model, period.model.grid, len(period.systems)
    totals, ahead = np.zeros((kernels.LOAD + 1, islands, periods)), np.arange(1, periods + 1)
    spare, is_booked = totals[kernels.SPARE], period.live < np.inf
    system_of = period.systems[period.islands]

    def summed(values: Floats, buses: Ints | None = None) -> Floats:
        by_bus = values if buses is None else np.bincount(buses, values, len(grid.load))
        return np.bincount(system_of[is_booked], by_bus[is_booked], islands)[:, None].astype(float)

    charging = summed(grid.charging * (period.closed < np.inf), grid.ends[0]) - summed(
        grid.reactors
    )
    totals[kernels.ABSORBABLE] = (
        summed(period.served * model.mvar_per_mw) - lessons.charging * charging
    )
    totals[kernels.LOAD, :, :1] = summed(grid.load - period.served)
    is_live = period.live[model.roots, None] <= (period.number + ahead) * MINUTES_PER_PERIOD
    np.add.at(
        totals[kernels.CLOSINGS], period.systems, grid.pace * is_live * grid.sets_pace[:, None]
    )
    totals[kernels.CLOSINGS, period.systems[~period.sets_pace[period.systems]]] = grid.pace
    # An event in the middle of a period finds some of its lines closed already.
    is_early = (period.closed > period.number * MINUTES_PER_PERIOD + 1e-9) & (
        period.closed < np.inf
    )
    totals[kernels.CLOSINGS, :, :1] -= summed(is_early.astype(float), grid.ends[0])

    # The losses on the draws are booked with them.
    lost = summed(period.outputs - lessons.losses * period.draws, grid.unit_bus) - summed(
        period.load
    )
    if period.number == model.now.period:
        # The outputs are those from before the event.
        lost = (lessons.losses - 1) * summed(period.load)
    spare -= summed(period.served) + np.maximum(lost, 0) * (model.case.voltage is not None)
    for earlier, age in zip(period.back(), range(1, grid.cold_periods), strict=False):
        spare[:, : grid.cold_periods - age] -= (grid.cold_factor - 1) * summed(earlier.picked)
    behind = np.flatnonzero(period.curves - period.outputs > 1e-9)
    rises = model.step_mw[behind, None] * ahead
    curves = np.minimum(period.curves[behind, None] + rises, grid.capacity[behind, None])
    lags = np.maximum(curves - period.outputs[behind, None] - rises, 0)
    np.subtract.at(spare, system_of[grid.unit_bus[behind]], lags)
    return totals


def periods_needed(outline: Outline) -> int:
    """Until an outline that is drawn up has taken its last action."""
    starts = outline.plan.starts[outline.plan.starts != NEVER].max(initial=0) - outline.now
    minute = outline.closes[outline.closes < np.inf].max(initial=0)
    closes = minute / MINUTES_PER_PERIOD - outline.now
    return int(max(starts, closes, outline.served.argmax())) + 1
