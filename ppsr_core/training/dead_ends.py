"""Positions that plainly lead nowhere. The solver finds the subtler ones when asked for a hint."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ppsr_core.case.clock import clock
from ppsr_core.case.model import TOLERANCE_MW, Kind, Unit
from ppsr_core.plan.model import Island
from ppsr_core.plan.reasons import TooFar
from ppsr_core.plan.shortage import lasting_shortage
from ppsr_core.training.position import Position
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
        missed = [*_too_far(position, waiting), *_missed_deadline(position, island, waiting)][:1]
        found += missed or _never_enough(position, island, waiting)
    return found


def _too_far(position: Position, waiting: list[Unit]) -> Iterator[DeadEnd]:
    for unit in waiting:
        if unit.latest and position.live_from(unit) > unit.latest:
            yield DeadEnd(str(TooFar(unit, position.arrivals, unit.latest)), [unit])


def _missed_deadline(position: Position, island: Island, waiting: list[Unit]) -> Iterator[DeadEnd]:
    due = [unit for unit in waiting if unit.latest == position.period]
    need_mw, spare_mw = sum(map(position.need_mw, due)), position.spare[island.black_start]
    if due and need_mw > spare_mw + TOLERANCE_MW:
        need, spare = need_and_spare(need_mw, spare_mw)
        yield DeadEnd(
            f"Island {island.black_start} cannot meet a deadline: starting {unit_list(due)} by "
            f"{clock(position.period)} takes {need}, and it has {spare} spare.",
            due,
        )


def _never_enough(position: Position, island: Island, waiting: list[Unit]) -> Iterator[DeadEnd]:
    counted = position.case.with_reserve.unit_by_id
    started = (counted[step.unit.id] for step in position.schedule.steps_of[island.black_start])
    if shortage := lasting_shortage([counted[unit.id] for unit in waiting], started):
        units = shortage.units[:1] if shortage.units[0].kind is Kind.GENERATOR else shortage.units
        need, spare = need_and_spare(shortage.needed_mw, shortage.most_mw)
        yield DeadEnd(
            f"Island {island.black_start} can never finish: starting {unit_list(units)} takes "
            f"{need}, and it will never have more than {spare} spare.",
            list(units),
        )
