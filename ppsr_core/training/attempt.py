"""One trainee's go at an exercise: the moves that stand, and the help that it took."""

from dataclasses import dataclass, replace
from typing import Self

from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.training.position import Position, opening
from ppsr_core.training.rules import Move, after

MOST_MOVES = 10_000


@dataclass(frozen=True)
class AttemptRecord:
    """All that is saved of an attempt. `given_up` ends one that still has units to start."""

    moves: tuple[Move, ...] = ()
    hints: int = 0
    undos: int = 0
    refusals: int = 0
    given_up: bool = False


@dataclass(frozen=True)
class Attempt:
    record: AttemptRecord
    position: Position

    @classmethod
    def of(cls, case: Case, record: AttemptRecord | None = None) -> Self:
        """Replaying checks every move, so a saved attempt is trusted no more than a new one."""
        record, position = record or AttemptRecord(), opening(case)
        _check_length(len(record.moves))
        for move in record.moves:
            position = after(position, move)
        return cls(record, position)

    @property
    def over(self) -> bool:
        return self.record.given_up or self.position.finished

    def play(self, move: Move) -> Self:
        """An impossible move raises InputError with the reason."""
        self.check_open()
        moves = (*self.record.moves, move)
        _check_length(len(moves))
        return type(self)(replace(self.record, moves=moves), after(self.position, move))

    def undo(self, keep: int = -1) -> Self:
        """Take back the last move, or all but the first `keep`."""
        self.check_open()
        if not (moves := self.record.moves):
            raise InputError("There is nothing to undo.")
        record = replace(self.record, moves=moves[:keep], undos=self.record.undos + 1)
        return self.of(self.position.case, record)

    def counting(self, *, hints: int = 0, refusals: int = 0) -> Self:
        old = self.record
        record = replace(old, hints=old.hints + hints, refusals=old.refusals + refusals)
        return replace(self, record=record)

    def give_up(self) -> Self:
        self.check_open()
        return replace(self, record=replace(self.record, given_up=True))

    def check_open(self) -> None:
        if self.over:
            raise InputError("This attempt is over. Try again to make other moves.")


def _check_length(moves: int) -> None:
    if moves > MOST_MOVES:
        raise InputError(f"An attempt holds at most {MOST_MOVES:,} moves.")
