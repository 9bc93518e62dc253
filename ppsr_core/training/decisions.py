"""An attempt as a series of decisions, and the first of them that lost something."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass

from ppsr_core.case.clock import clock
from ppsr_core.training.attempt import Attempt
from ppsr_core.training.coach import Coach
from ppsr_core.training.position import Position, opening
from ppsr_core.training.rules import Begin, Draw, Move, Start, Wait, after


@dataclass(frozen=True)
class Decision:
    """The whole split, one start, or one period let pass. `moves_before` is how to undo it."""

    move: Move
    before: Position
    after: Position
    moves_before: int

    @property
    def words(self) -> str:
        now = clock(self.before.period)
        if isinstance(self.move, Start):
            return f"starting the {self.before.case.unit_by_id[self.move.units[0]].label} at {now}"
        if isinstance(self.move, Wait):
            return f"letting the clock run on from {now}"
        return "drawing the islands"


def decisions(attempt: Attempt) -> list[Decision]:
    first = position = opening(attempt.position.case)
    found = []
    for index, move in enumerate(attempt.record.moves):
        for step in _steps(position, move):
            before, position = position, after(position, step)
            if not isinstance(step, Draw):
                found.append(Decision(step, first if before.drawing else before, position, index))
    if position.drawing and position.split != first.split:
        found.append(Decision(Begin(), first, position, len(attempt.record.moves)))
    return found


def first_to_rule_out(made: list[Decision], time: int | None, coach: Coach) -> Decision | None:
    """The first decision after which it is proven that no way on ends by `time`, or at all.

    Decisions only ever narrow the choice, so a few solves find it by bisection.
    """

    def lost(decision: Decision) -> bool:
        return coach.way_on(decision.after).rules_out(time)

    if not made or not lost(made[-1]):
        return None
    return made[bisect_left(made, True, hi=len(made) - 1, key=lost)]


def _steps(position: Position, move: Move) -> Iterator[Move]:
    if isinstance(move, Start):
        yield from (Start((unit,)) for unit in move.units)
    elif isinstance(move, Wait):
        for period in range(position.period, move.until + 1):
            routine = {unit: start for unit, start in move.routine.items() if start == period}
            if period < move.until or routine:
                yield Wait(min(period + 1, move.until), routine)
    else:
        yield move
