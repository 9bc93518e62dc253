"""The load that a plan to full load serves against time, and what holds it back."""

from typing import Any, NamedTuple

import numpy as np

from ppsr_core.case.clock import clock
from ppsr_core.case.plan import Limit
from ppsr_core.case.wording import capitalised, megawatts
from ppsr_core.plan.load_curve import LoadCurve
from ppsr_core.plan.obstacles import stretch_sentence
from ppsr_core.plan.result import EnergyBound
from ppsr_core.plan.schedule import Schedule
from ppsr_reports import palette
from ppsr_reports.charts.schedule import event_times
from ppsr_reports.charts.shapes import Series

LIMIT_COLOURS = {
    Limit.GENERATION: palette.CRANKING,
    Limit.BLOCK: palette.SOONER,
    Limit.PACE: palette.NO_ISLAND,
    Limit.VOLTAGE: palette.HINT,
    Limit.RATING: palette.BAD,
}
HEADROOM = 1.12


class Band(NamedTuple):
    """One limit binds from `left` to `right`. `name` is the limit's, for a key."""

    name: str
    left: int
    right: int
    colour: str
    sentence: str


class LoadChart(NamedTuple):
    """x is in periods, from 0 to `end`, and y in MW, from 0 to `top`. `available` may pass `top`.

    `whole` is a level line at all of the load. `milestones` marks 50%, 90% and all of it, as far as
    they are reached, and the first line of each of its notes is a short label. A replan has the
    load served by the plan `before`, and the x of its `events`.
    """

    served: Series
    available: Series
    bound: Series | None
    whole: Series
    milestones: Series
    bands: list[Band]
    end: int
    top: float
    before: Series | None
    events: list[float]

    @property
    def curves(self) -> list[Series]:
        """Those that a key names, in its order."""
        curves = (self.served, self.before, self.available, self.bound, self.whole)
        return [each for each in curves if each]


def load_end(*curves: LoadCurve) -> int:
    """A little past the last pick-up of them all."""
    return end_after(max(len(curve.served_mw) for curve in curves))


def end_after(last: int) -> int:
    return last + max(2, last // 12)


def whole_load(mw: float, end: int) -> Series:
    return Series("All the load", [0, end], [round(mw, 2)] * 2, palette.TEXT, width=1)


def served_curve(
    curve: LoadCurve, end: int, name: str = "Load served", colour: str = palette.ACCENT, **look: Any
) -> Series:
    survived = sum(each.mw for each in curve.pickups if not each.period)
    return held(name, curve.served_mw, end, colour, survived, **look)


def load_chart(schedule: Schedule, bound: EnergyBound | None = None) -> LoadChart:
    """The bound's curve is that of a relaxation. A plan may pass it for a while, but not in sum."""
    periods = schedule.periods
    curve = periods.load_curve
    past, events = schedule.case.past, event_times(schedule)
    before = LoadCurve(schedule.case, past.plan.pickups) if past else None
    end = max(load_end(curve, before or curve), int(max(events, default=0)) + 2)
    reached = curve.milestones if curve.load_mw else {}
    heights = [round(curve.served_mw.item(period - 1), 2) for period in reached.values()]
    notes = [
        ("All" if share == 100 else f"{share}%", f"{megawatts(mw)} at {clock(period)}")
        for (share, period), mw in zip(reached.items(), heights, strict=True)
    ]
    bands = [
        Band(
            capitalised(each.limit), each.first, min(each.last + 1, end), LIMIT_COLOURS[each.limit],
            stretch_sentence(schedule.case, each),
        )
        for each in periods.full.stretches
        if each.first < end
    ]  # fmt: skip
    available = periods.available_mw.clip(min=0)
    at_first = available.item(0) if schedule.case.survivors else 0
    dashed: dict[str, Any] = {"stroke": "dash", "width": 1.6}
    served = served_curve(curve, end, filled=True)
    first, faint = served.y[0], ("The plan before", palette.NO_ISLAND)
    return LoadChart(
        served,
        held("MW available", available, end, palette.MUTED, at_first, stroke="dot", width=1.6),
        held("Bound", bound.served_mw, end, palette.GOOD, first, **dashed) if bound else None,
        whole_load(curve.load_mw, end),
        Series(
            "Milestones", list(reached.values()), heights, palette.HEADING, None, marker="circle",
            notes=notes,
        ),
        bands,
        end,
        HEADROOM * max(curve.load_mw, 1),
        served_curve(before, end, *faint, width=1.6) if before else None,
        events,
    )  # fmt: skip


def held(
    name: str, from_first: Any, end: int, colour: str, first: float = 0, **look: Any
) -> Series:
    """It is `first` at the blackout, and keeps its last value up to `end`."""
    heights = np.pad(np.round([first, *from_first], 2) + 0.0, (0, end), "edge")[: end + 1]
    return Series(name, range(end + 1), heights.tolist(), colour, **look)
