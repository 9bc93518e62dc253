"""A schedule's charts: the start-up Gantt, and the curves of MW over time."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock
from ppsr_core.case.model import Kind, Unit
from ppsr_core.case.plan import Plan
from ppsr_core.case.wording import capitalised, counted
from ppsr_core.plan.actions import Phase, UnitStart
from ppsr_core.plan.load_curve import LoadCurve
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.charts.shapes import Series
from ppsr_reports.palette import ACCENT, MUTED, TEXT, island_colours

MOST_ISLANDS = 20
_LEAST_PERIODS_SHOWN = 24
# So many of an island's starts are always named, wherever the rest are counted.
FIRST_STARTS = 3
_MOST_LOADS_LISTED = 2
_ROWS_IN_VIEW = 10
# How solid each phase's bar is. The start is what a plan decides, so it stands out most.
PHASE_TINTS = {Phase.CRANKING: 1.0, Phase.RAMPING: 0.5, Phase.FULL_OUTPUT: 0.22}


def chart_end(schedule: Schedule, *, printed: bool = False) -> int:
    """Ramping can go on for hours, which would squeeze the starts. Paper has room for more."""
    last_start = schedule.last_change
    if printed:
        return min(schedule.last_period + 2, 2 * last_start + 8)
    room = max(_LEAST_PERIODS_SHOWN, last_start * 3 // 2)
    return max(last_start + 2, min(schedule.last_period, room))


def charted_islands(plan: Plan, chosen: str | None = None) -> list[str]:
    """All of them or, if they are too many to draw, the chosen one and those that finish last."""
    ranked = sorted(plan.islands, key=lambda i: (i.black_start != chosen, -i.restoration_time))
    kept = {island.black_start for island in ranked[:MOST_ISLANDS]}
    return [island.black_start for island in plan.islands if island.black_start in kept]


def picks(island: str | None, unit: Unit | None = None) -> list[str | None]:
    """The island, unit and bus that a click on a point selects."""
    return [island, unit.id, unit.bus] if unit else [island]


class GanttRow(NamedTuple):
    """A row of one unit or, if `folded`, of an island or of its critical loads."""

    label: str
    island: str
    steps: list[UnitStart]
    folded: bool = False
    height: float = 1.0
    top: float = 0.0

    @property
    def middle(self) -> float:
        return self.top + self.height / 2


class Lane(NamedTuple):
    """The place within a row of one bar, or of the triangle that several loads may share."""

    row: GanttRow
    steps: list[UnitStart]
    y: float
    thickness: float


@dataclass(frozen=True)
class Gantt:
    """A bar for each unit's phases, and a triangle where loads are served.

    x is in periods, up to `end`. y runs downward, in the unit of the rows' heights.
    `trips` holds the x at which an event undid a start, and `events` that of each event.
    """

    rows: list[GanttRow]
    bars: list[Lane]
    loads: list[Lane]
    colours: dict[str, str]
    end: int
    trips: dict[UnitStart, float]
    events: list[float]
    outages: list[tuple[Lane, float, float]]

    @property
    def height(self) -> float:
        return self.rows[-1].top + self.rows[-1].height if self.rows else 0.0

    def spans(self, phase: Phase) -> Iterator[tuple[Lane, float, float]]:
        """Each bar that shows this phase, and the periods from and to which it does."""
        place = list(PHASE_TINTS).index(phase)
        for lane in self.bars:
            step = lane.steps[0]
            end = min(self.trips.get(step, self.end), self.end)
            edges = (step.begins, step.cranked, step.at_full_output, end)
            if (left := edges[place]) < (right := min(edges[place + 1], end)):
                yield lane, left, right

    @property
    def cuts(self) -> list[tuple[Lane, float]]:
        """Each lane of a start that an event undid, and when."""
        lanes = (lane for lane in self.bars + self.loads if lane.steps[0] in self.trips)
        return [(lane, self.trips[lane.steps[0]]) for lane in lanes]

    def windows(self, side: str, lanes: Iterable[Lane]) -> list[tuple[Lane, UnitStart, int]]:
        """Each "earliest" or "latest" start in these lanes that is in view."""
        return [
            (lane, step, period)
            for lane in lanes
            for step in lane.steps
            if (period := getattr(step.unit, side)) is not None and period <= self.end
        ]


def unit_gantt(
    schedule: Schedule, islands: Iterable[str], selected: str | None, all_loads: bool
) -> Gantt:
    """A row of height 1 for each unit, in the order of the starts. Loads may share one."""
    steps = (schedule.history_of[island] for island in islands)
    rows = [row for each in steps for row in _unit_rows(schedule, each, selected, all_loads)]
    return _stacked(schedule, rows, chart_end(schedule), margin=0.1, load_lane=0.3, thickest=1)


def whole_gantt(schedule: Schedule, points: float) -> Gantt:
    """A band for each island with a bar for every unit, `points` high in all."""
    steps_of = schedule.history_of
    bars = {island: sum(not step.is_load for step in steps) for island, steps in steps_of.items()}
    load_lane = min(7.0, points / len(bars) / 3)
    bar = (points - 2 * load_lane * len(bars)) / max(sum(bars.values()), 1)
    heights = {island: 2 * load_lane + bar * count for island, count in bars.items()}
    rows = [GanttRow(f"Island {i}", i, steps_of[i], True, height) for i, height in heights.items()]
    end = chart_end(schedule, printed=True)
    return _stacked(schedule, rows, end, load_lane / 2, load_lane, bar)


def island_gantt(
    schedule: Schedule, island: str, points: float, name: Callable[[Unit], str]
) -> Gantt:
    """A row for each unit and one for all critical loads, within a height of `points`."""
    steps = schedule.history_of[island]
    bars = [step for step in steps if not step.is_load]
    height = points / max(len(bars) + 1.5, _ROWS_IN_VIEW)
    rows = [GanttRow(capitalised(name(step.unit)), island, [step], height=height) for step in bars]
    if loads := [step for step in steps if step.is_load]:
        rows.append(GanttRow("Critical loads", island, loads, True, max(1.4 * height, 12)))
    return _stacked(schedule, rows, chart_end(schedule, printed=True), 0, 7.5, height)


def _stacked(
    schedule: Schedule, rows: list[GanttRow], end: int, margin: float, load_lane: float,
    thickest: float,
) -> Gantt:  # fmt: skip
    """In a folded row, bars lie one under another, none over `thickest`, with the loads below."""
    trips = {s: (schedule.stop_minute(s) or 0) / MINUTES_PER_PERIOD for s in schedule.replay.stops}
    events = event_times(schedule)
    gantt = Gantt([], [], [], island_colours(schedule.case), end, trips, events, [])
    for unplaced in rows:
        gantt.rows.append(row := unplaced._replace(top=gantt.height))
        groups = _grouped(row.steps, trips)
        bars = [steps for steps in groups if not steps[0].is_load]
        loads = [steps for steps in groups if steps[0].is_load]
        band = row.height - 2 * margin - (load_lane if bars and loads else 0)
        lane = min(band / max(len(bars), 1), thickest) if row.folded else band
        first = row.top + margin + (band - lane * (len(bars) - 1)) / 2
        gantt.bars.extend(Lane(row, steps, first + lane * n, lane) for n, steps in enumerate(bars))
        y = gantt.height - margin - load_lane / 3 if bars else row.middle
        gantt.loads.extend(Lane(row, steps, y, load_lane) for steps in loads)
    for own in (each for each in gantt.bars + gantt.loads if len(each.steps) == 1):
        gantt.outages.extend((own, *span) for span in _outages(schedule, own.steps[0], end))
    return gantt


def event_times(schedule: Schedule) -> list[float]:
    """In periods, for a line across a chart."""
    return [minute / MINUTES_PER_PERIOD for minute in schedule.event_minutes]


def _outages(schedule: Schedule, step: UnitStart, end: int) -> Iterator[tuple[float, float]]:
    """When its unit is out of service. Each outage goes with the start before it, or the first."""
    for item, since, until in schedule.outages:
        if isinstance(item, Unit) and item.id == step.unit.id:
            starts = [each.minute for each in schedule.history if each.unit.id == item.id]
            left, right = since / MINUTES_PER_PERIOD, min(until / MINUTES_PER_PERIOD, end)
            if step.minute == max((at for at in starts if at <= since), default=min(starts)):
                yield from [(left, right)] * (left < right)


def _unit_rows(
    schedule: Schedule, steps: list[UnitStart], selected: str | None, all_loads: bool
) -> Iterator[GanttRow]:
    end = chart_end(schedule)
    first = [step for step in steps if step.unit.kind is not Kind.BLACK_START][:FIRST_STARTS]

    def shared_start(step: UnitStart) -> int | None:
        unit = step.unit
        special = unit.id == selected or unit.earliest or (unit.latest or math.inf) <= end
        special = special or step in schedule.replay.stops
        return step.start if step.is_load and not (all_loads or special or step in first) else None

    for start, group in groupby(steps, shared_start):
        if len(alike := list(group)) > _MOST_LOADS_LISTED and start is not None:
            yield GanttRow(counted(len(alike), "load"), alike[0].island, alike, True)
        else:
            yield from (GanttRow(_short_name(step.unit), step.island, [step]) for step in alike)


def start_words(step: UnitStart) -> str:
    return clock(step.begins) if step.start else "survived"


def _short_name(unit: Unit) -> str:
    noun = {Kind.BLACK_START: "Black start", Kind.GENERATOR: "Generator"}.get(unit.kind, "Load")
    if unit.is_tie:
        noun = "Neighbour"
    return f"{noun} {unit.bus if unit.kind is Kind.BLACK_START else unit.id}"


def _grouped(steps: Iterable[UnitStart], trips: Mapping[UnitStart, float]) -> list[list[UnitStart]]:
    """The loads that are served in one period, and for as long, share a mark."""
    groups: dict[object, list[UnitStart]] = defaultdict(list)
    for step in steps:
        groups[step.start, trips.get(step) if step.is_load else step.unit.id].append(step)
    return list(groups.values())


def island_curves(
    schedule: Schedule, end: int, islands: Iterable[str] = (), chosen: str | None = None
) -> list[Series]:
    """The spare MW of these islands, or of all. Beside a `chosen` one, the others are faint.

    To full load, each curve is a system's, and ends where that joins another.
    """
    spare = schedule.spare_until(end)
    colours = island_colours(schedule.case, spare)
    noun, ends = "Island", dict.fromkeys(spare, end)
    if schedule.plan.full_load:
        periods, noun = schedule.periods, "System"
        for column, root in enumerate(periods.roots):
            # After an event, a system may come apart again.
            own = np.flatnonzero((periods.systems == column).any(axis=1))
            ends[root] = own.max(initial=0).item() + 1 if periods.last - 1 not in own else end
    split_off = [name for name in spare if name not in schedule.case.black_starts]
    return [
        _curve(
            f"{noun} {island}", spare[island][: ends[island]], colours[island], tag=island,
            faint=chosen in colours and island != chosen, picks=[picks(island)] * end,
        )
        for island in dict.fromkeys([*(islands or spare), *split_off])
    ]  # fmt: skip


def unit_curves(
    schedule: Schedule, end: int, island: str | None, selected: str | None
) -> list[Series]:
    """The `selected` unit, then the generating units of one island or of all, largest first."""
    colours, outputs = island_colours(schedule.case), schedule.outputs_until(end)
    steps = [
        step
        for step in outputs
        if not step.is_load or step.unit.id == selected
        if island not in colours or step.island == island
    ]
    steps.sort(key=lambda step: (step.unit.id != selected, -step.unit.capacity_mw))
    return [
        _curve(
            capitalised(s.unit.label), outputs[s], colours[s.island], width=1.6,
            faint=steps[0].unit.id == selected != s.unit.id, tag=s.unit.id,
            picks=[picks(s.island, s.unit)] * end,
        )
        for s in steps
    ]  # fmt: skip


def earlier_supply(schedule: Schedule, end: int, island: str | None = None) -> list[Series]:
    """For a replan, what the plan before would have given."""
    case = schedule.case
    if case.past is None or island not in (None, *(i.black_start for i in case.past.plan.islands)):
        return []
    before = Schedule(replace(case, outages=case.outages[: case.past.known]), case.past.plan)
    supply, _ = supply_curves(before, end, island)
    return [supply._replace(name="The plan before", colour=MUTED, stroke="dash", width=1.4)]


def total_curve(
    schedule: Schedule, end: int, name: str, colour: str, island: str | None = None, **look: Any
) -> Series:
    """The spare MW of all islands together, or of just one."""
    spare = schedule.spare_until(end)
    return _curve(name, spare[island] if island else sum(spare.values()), colour, **look)


def supply_curves(schedule: Schedule, end: int, island: str | None = None) -> list[Series]:
    """What the running units give, and what cranking and loads draw, in one island or in all."""
    outputs = schedule.outputs_until(end)
    steps = schedule.history_of[island] if island else schedule.history
    megawatts = np.array([np.zeros(end), *(outputs[step] for step in steps)])
    colour = island_colours(schedule.case)[island] if island else ACCENT
    drawn = -megawatts.clip(max=0).sum(axis=0)
    own = (each for each in schedule.plan.islands if island in (None, each.black_start))
    drawn += LoadCurve(schedule.case, [p for each in own for p in each.pickups]).served_until(end)
    return [
        _curve("Supply", megawatts.clip(min=0).sum(axis=0), colour),
        _curve("Drawn", drawn, TEXT, filled=True, width=1.4),
    ]


def _curve(name: str, megawatts: Any, colour: str, **look: Any) -> Series:
    # Adding zero turns a rounded -0.0 into 0.0.
    heights = (np.round(megawatts, 2) + 0.0).tolist()
    return Series(name, range(1, len(heights) + 1), heights, colour, **look)
