"""A schedule's charts: the start-up Gantt, and the curves of MW over time."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ppsr_core.case.model import Kind, Unit
from ppsr_core.case.wording import capitalised, counted
from ppsr_core.plan.actions import Phase, UnitStart
from ppsr_core.plan.model import Plan
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.charts.shapes import Series
from ppsr_reports.palette import ACCENT, TEXT, island_colours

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
    last_start = schedule.plan.restoration_time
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
    """

    rows: list[GanttRow]
    bars: list[Lane]
    loads: list[Lane]
    colours: dict[str, str]
    end: int

    @property
    def height(self) -> float:
        return self.rows[-1].top + self.rows[-1].height

    def spans(self, phase: Phase) -> Iterator[tuple[Lane, int, int]]:
        """Each bar that shows this phase, and the periods from and to which it does."""
        place = list(PHASE_TINTS).index(phase)
        for lane in self.bars:
            step = lane.steps[0]
            edges = (step.start, step.cranked, step.at_full_output, self.end)
            if (left := edges[place]) < (right := min(edges[place + 1], self.end)):
                yield lane, left, right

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
    end = chart_end(schedule)
    steps = (schedule.steps_of[island] for island in islands)
    rows = [row for each in steps for row in _unit_rows(each, selected, all_loads, end)]
    return _stacked(schedule, rows, end, margin=0.1, load_lane=0.3, thickest=1)


def whole_gantt(schedule: Schedule, points: float) -> Gantt:
    """A band for each island with a bar for every unit, `points` high in all."""
    steps_of = schedule.steps_of
    bars = {island: sum(not step.is_load for step in steps) for island, steps in steps_of.items()}
    load_lane = min(7.0, points / len(bars) / 3)
    bar = (points - 2 * load_lane * len(bars)) / sum(bars.values())
    heights = {island: 2 * load_lane + bar * count for island, count in bars.items()}
    rows = [GanttRow(f"Island {i}", i, steps_of[i], True, height) for i, height in heights.items()]
    end = chart_end(schedule, printed=True)
    return _stacked(schedule, rows, end, load_lane / 2, load_lane, bar)


def island_gantt(
    schedule: Schedule, island: str, points: float, name: Callable[[Unit], str]
) -> Gantt:
    """A row for each unit and one for all critical loads, within a height of `points`."""
    steps = schedule.steps_of[island]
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
    gantt = Gantt([], [], [], island_colours(schedule.case), end)
    for unplaced in rows:
        gantt.rows.append(row := unplaced._replace(top=gantt.height if gantt.rows else 0.0))
        groups = _grouped(row.steps)
        bars = [steps for steps in groups if not steps[0].is_load]
        loads = [steps for steps in groups if steps[0].is_load]
        band = row.height - 2 * margin - (load_lane if bars and loads else 0)
        lane = min(band / max(len(bars), 1), thickest) if row.folded else band
        first = row.top + margin + (band - lane * (len(bars) - 1)) / 2
        gantt.bars.extend(Lane(row, steps, first + lane * n, lane) for n, steps in enumerate(bars))
        y = gantt.height - margin - load_lane / 3 if bars else row.middle
        gantt.loads.extend(Lane(row, steps, y, load_lane) for steps in loads)
    return gantt


def _unit_rows(
    steps: list[UnitStart], selected: str | None, all_loads: bool, end: int
) -> Iterator[GanttRow]:
    first = [step for step in steps if step.unit.kind is not Kind.BLACK_START][:FIRST_STARTS]

    def shared_start(step: UnitStart) -> int | None:
        unit = step.unit
        special = unit.id == selected or unit.earliest or (unit.latest or math.inf) <= end
        return step.start if step.is_load and not (all_loads or special or step in first) else None

    for start, group in groupby(steps, shared_start):
        if len(alike := list(group)) > _MOST_LOADS_LISTED and start:
            yield GanttRow(counted(len(alike), "load"), alike[0].island, alike, True)
        else:
            yield from (GanttRow(_short_name(step.unit), step.island, [step]) for step in alike)


def _short_name(unit: Unit) -> str:
    noun = {Kind.BLACK_START: "Black start", Kind.GENERATOR: "Generator"}.get(unit.kind, "Load")
    return f"{noun} {unit.bus if unit.kind is Kind.BLACK_START else unit.id}"


def _grouped(steps: Iterable[UnitStart]) -> list[list[UnitStart]]:
    """The loads served in one period share a mark."""
    groups: dict[int | str, list[UnitStart]] = defaultdict(list)
    for step in steps:
        groups[step.start if step.is_load else step.unit.id].append(step)
    return list(groups.values())


def island_curves(
    schedule: Schedule, end: int, islands: Iterable[str] = (), chosen: str | None = None
) -> list[Series]:
    """The spare MW of these islands, or of all. Beside a `chosen` one, the others are faint.

    To full load, each curve is a system's, and ends where that joins another.
    """
    colours, spare = island_colours(schedule.case), schedule.spare_until(end)
    noun, ends = "Island", dict.fromkeys(spare, end)
    if schedule.plan.full_load:
        periods, noun = schedule.periods, "System"
        for column, root in enumerate(periods.roots):
            is_joined = ~np.isin(periods.systems[:, periods.buses[root]], (-1, column))
            ends[root] = max(1, is_joined.argmax().item()) if is_joined.any() else end
    return [
        _curve(
            f"{noun} {island}", spare[island][: ends[island]], colours[island], tag=island,
            faint=chosen in colours and island != chosen, picks=[picks(island)] * end,
        )
        for island in islands or spare
    ]  # fmt: skip


def unit_curves(
    schedule: Schedule, end: int, island: str | None, selected: str | None
) -> list[Series]:
    """The `selected` unit, then the generating units of one island or of all, largest first."""
    colours, outputs = island_colours(schedule.case), schedule.outputs_until(end)
    steps = [
        step
        for step in schedule.step_of.values()
        if not step.is_load or step.unit.id == selected
        if island not in colours or step.island == island
    ]
    steps.sort(key=lambda step: (step.unit.id != selected, -step.unit.capacity_mw))
    return [
        _curve(
            capitalised(s.unit.label), outputs[s.unit.id], colours[s.island], width=1.6,
            faint=steps[0].unit.id == selected != s.unit.id, tag=s.unit.id,
            picks=[picks(s.island, s.unit)] * end,
        )
        for s in steps
    ]  # fmt: skip


def total_curve(
    schedule: Schedule, end: int, name: str, colour: str, island: str | None = None, **look: Any
) -> Series:
    """The spare MW of all islands together, or of just one."""
    spare = schedule.spare_until(end)
    return _curve(name, spare[island] if island else sum(spare.values()), colour, **look)


def supply_curves(schedule: Schedule, end: int, island: str | None = None) -> list[Series]:
    """What the running units give, and what cranking and loads draw, in one island or in all."""
    outputs = schedule.outputs_until(end)
    steps = schedule.steps_of[island] if island else schedule.steps
    megawatts = np.array([outputs[step.unit.id] for step in steps])
    colour = island_colours(schedule.case)[island] if island else ACCENT
    drawn = -megawatts.clip(max=0).sum(axis=0)
    return [
        _curve("Supply", megawatts.clip(min=0).sum(axis=0), colour),
        _curve("Drawn", drawn, TEXT, filled=True, width=1.4),
    ]


def _curve(name: str, megawatts: Any, colour: str, **look: Any) -> Series:
    # Adding zero turns a rounded -0.0 into 0.0.
    heights = (np.round(megawatts, 2) + 0.0).tolist()
    return Series(name, range(1, len(heights) + 1), heights, colour, **look)
