"""Which rows a start-up Gantt has, and which units lie on each."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.wording import counted
from ppsr_core.plan.model import Island, Plan

_MOST_UNITS_ALL_OPEN = 16
_MOST_LOADS_LISTED = 8


class Row(NamedTuple):
    """A row of one unit, of an island's critical loads, or of a whole folded island."""

    label: str
    island: str
    started: tuple[tuple[Unit, int], ...]
    folded: bool = False


def gantt_rows(
    case: Case, plan: Plan, opened: Collection[str] | None, selected: str | None, all_loads: bool
) -> list[Row]:
    shown = [island for island in plan.islands if island.black_start in (opened or ())]
    if not shown and len(case.active_units) <= _MOST_UNITS_ALL_OPEN:
        shown = list(plan.islands)
    if shown:
        return [row for island in shown for row in _open(case, island, selected, all_loads)]
    return [
        Row(f"Island {island.black_start}", island.black_start, _started(case, island), True)
        for island in plan.islands
    ]


def grouped(started: Iterable[tuple[Unit, int]]) -> list[tuple[list[Unit], int]]:
    """Units whose bars would be alike share one. So do the loads picked up in one period."""
    groups: dict[tuple[object, ...], list[Unit]] = defaultdict(list)
    starts = {}
    for unit, start in started:
        times = (unit.cranking_periods, unit.ramping_periods)
        key = (start, unit.kind, () if unit.kind is Kind.CRITICAL_LOAD else times)
        groups[key].append(unit)
        starts[key] = start
    return [(units, starts[key]) for key, units in groups.items()]


def _started(case: Case, island: Island) -> tuple[tuple[Unit, int], ...]:
    others = ((case.unit_by_id[unit], start) for unit, start in island.starts.items())
    return (
        *((unit, 1) for unit in case.black_starts[island.black_start]),
        *sorted(others, key=lambda pair: (pair[1], pair[0].cranking_periods)),
    )


def _open(case: Case, island: Island, selected: str | None, all_loads: bool) -> list[Row]:
    def foldable(unit: Unit) -> bool:
        special = unit.id == selected or unit.earliest or unit.latest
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
