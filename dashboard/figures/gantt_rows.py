"""Which rows a start-up Gantt has, and which units lie on each."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import accumulate
from typing import NamedTuple

from dashboard.figures.style import charted_islands, last_period
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.wording import counted
from ppsr_core.plan.model import Island, Plan

_MOST_UNITS_ALL_OPEN = 16
_MOST_LOADS_LISTED = 8
_ROWS_IN_VIEW = 10


class Row(NamedTuple):
    """A row of one unit, of an island's critical loads, or of a whole folded island."""

    label: str
    island: str
    started: tuple[tuple[Unit, int], ...]
    folded: bool = False
    top: float = 0.0
    height: float = 1.0

    @property
    def middle(self) -> float:
        return self.top + self.height / 2


def gantt_rows(
    case: Case, plan: Plan, opened: Collection[str] | None, selected: str | None, all_loads: bool
) -> list[Row]:
    shown = [island for island in plan.islands if island.black_start in (opened or ())]
    if not shown and len(case.active_units) <= _MOST_UNITS_ALL_OPEN:
        shown = list(plan.islands)
    if shown:
        end = last_period(case, plan)
        rows = [row for each in shown for row in _open(case, each, selected, all_loads, end)]
        return _stacked(rows, [1.0] * len(rows))
    rows = [
        Row(f"Island {island.black_start}", island.black_start, _started(case, island), True)
        for island in charted_islands(plan)
    ]
    # Room that is left over goes to the islands with the most bars.
    bars = [len(grouped(row.started)) for row in rows]
    spare = max(0, _ROWS_IN_VIEW - len(rows))
    return _stacked(rows, [1 + spare * count / sum(bars) for count in bars])


def grouped(started: Iterable[tuple[Unit, int]]) -> list[tuple[list[Unit], int]]:
    """Units whose bars would be alike share one. So do the loads picked up in one period."""
    groups: dict[tuple[object, ...], list[Unit]] = defaultdict(list)
    starts: dict[tuple[object, ...], int] = {}
    for unit, start in started:
        times = (unit.cranking_periods, unit.ramping_periods)
        key = (start, unit.kind, () if unit.kind is Kind.CRITICAL_LOAD else times)
        groups[key].append(unit)
        starts[key] = start
    return [(units, starts[key]) for key, units in groups.items()]


def _stacked(rows: list[Row], heights: list[float]) -> list[Row]:
    places = zip(rows, accumulate(heights, initial=0.0), heights, strict=False)
    return [row._replace(top=top, height=height) for row, top, height in places]


def _started(case: Case, island: Island) -> tuple[tuple[Unit, int], ...]:
    others = ((case.unit_by_id[unit], start) for unit, start in island.starts.items())
    return (
        *((unit, 1) for unit in case.black_starts[island.black_start]),
        *sorted(others, key=lambda pair: (pair[1], pair[0].cranking_periods)),
    )


def _open(case: Case, island: Island, selected: str | None, all_loads: bool, end: int) -> list[Row]:
    def foldable(unit: Unit) -> bool:
        special = unit.id == selected or unit.earliest or (unit.latest or math.inf) <= end
        return unit.kind is Kind.CRITICAL_LOAD and not special

    started = _started(case, island)
    loads = tuple(pair for pair in started if foldable(pair[0]))
    fold = len(loads) > _MOST_LOADS_LISTED and not all_loads
    rows = [
        Row(_label(unit), island.black_start, ((unit, start),))
        for unit, start in started
        if not (fold and foldable(unit))
    ]
    if fold:
        rows.insert(1, Row(counted(len(loads), "load"), island.black_start, loads, True))
    return rows


def _label(unit: Unit) -> str:
    noun = {Kind.BLACK_START: "Black start", Kind.GENERATOR: "Generator"}.get(unit.kind, "Load")
    return f"{noun} {unit.bus if unit.kind is Kind.BLACK_START else unit.id}"
