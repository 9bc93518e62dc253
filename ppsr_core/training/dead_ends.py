"""Positions that plainly lead nowhere. The solver finds the subtler ones when asked for a hint."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ppsr_core.case.clock import clock
from ppsr_core.case.model import TOLERANCE_MW, Kind, Unit
from ppsr_core.plan.model import Island
from ppsr_core.training.position import Position, needed_mw
from ppsr_core.training.words import need_and_spare, unit_list


@dataclass(frozen=True)
class DeadEnd:
    text: str
    units: Sequence[Unit]


def dead_ends(position: Position) -> list[DeadEnd]:
    """At most one for each island. While drawing, they wait until no bus is free."""
    if position.free_buses:
        return []
    found: list[DeadEnd] = []
    for island in position.plan.islands:
        waiting = [u for u in position.waiting if position.split[u.bus] == island.black_start]
        ends = (*_missed_deadline(position, island, waiting), *_starved(position, island, waiting))
        found += ends[:1]
    return found


def _missed_deadline(position: Position, island: Island, waiting: list[Unit]) -> Iterator[DeadEnd]:
    due = [unit for unit in waiting if unit.latest == position.period]
    need_mw, spare_mw = sum(map(needed_mw, due)), position.spare[island.black_start]
    if due and need_mw > spare_mw + TOLERANCE_MW:
        need, spare = need_and_spare(need_mw, spare_mw)
        yield DeadEnd(
            f"Island {island.black_start} cannot meet a deadline: starting {unit_list(due)} by "
            f"{clock(position.period)} takes {need}, and it has {spare} spare.",
            due,
        )


def _starved(position: Position, island: Island, waiting: list[Unit]) -> Iterator[DeadEnd]:
    """Given all the time in the world, the cheapest generator first is never wrong."""
    case, name = position.case, island.black_start
    running = (*case.black_starts[name], *(case.unit_by_id[unit] for unit in island.starts))
    most_mw = sum(unit.output_mw(unit.full_output_age) for unit in running)
    for unit in sorted((u for u in waiting if u.kind is Kind.GENERATOR), key=needed_mw):
        if needed_mw(unit) > most_mw + TOLERANCE_MW:
            yield _never(name, [unit], most_mw)
            return
        most_mw += unit.capacity_mw
    loads = [unit for unit in waiting if unit.kind is Kind.CRITICAL_LOAD]
    if sum(map(needed_mw, loads)) > most_mw + TOLERANCE_MW:
        yield _never(name, loads, most_mw)


def _never(island: str, units: list[Unit], most_mw: float) -> DeadEnd:
    need, spare = need_and_spare(sum(map(needed_mw, units)), most_mw)
    return DeadEnd(
        f"Island {island} can never finish: starting {unit_list(units)} takes {need}, "
        f"and it will never have more than {spare} spare.",
        units,
    )
