"""A session at an exercise that ends with the last start."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from dashboard.views.train.session import SavedSession, Session, SessionView
from ppsr_core.case.clock import clock
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Unit
from ppsr_core.plan.verify import verify
from ppsr_core.training.coach import Coach
from ppsr_core.training.debrief import Debrief, Score, debrief, score
from ppsr_core.training.exercise import Exercise, routine_units
from ppsr_core.training.hints import Hint, hint, run_clock
from ppsr_core.training.position import Position, dead_ends
from ppsr_core.training.rules import Attempt, AttemptRecord, Begin, Draw, Move, Start


@dataclass(frozen=True)
class SavedExercise(SavedSession):
    """`island` is the one being painted or listed."""

    records: tuple[AttemptRecord, ...] = (AttemptRecord(),)
    scores: tuple[Score, ...] = ()
    hint: Hint | None = None
    debrief: Debrief | None = None
    island: str = ""
    show_fastest: bool = False

    @property
    def best(self) -> str:
        times = [score.time for score in self.scores if score.time]
        return clock(min(times)) if times else ""


@dataclass(frozen=True)
class ExerciseView(SessionView):
    attempt: Attempt
    saved: SavedExercise

    @property
    def position(self) -> Position:
        return self.attempt.position

    @property
    def own_units(self) -> list[Unit]:
        """The units that are the trainee's to start, started or not."""
        routine = routine_units(self.exercise.case) if self.saved.routine else frozenset()
        return [unit for unit in self.exercise.case.units_to_start if unit.id not in routine]

    @property
    def can_follow(self) -> bool:
        return bool(self.saved.hint and self.saved.hint.can_be_followed)


class ExerciseSession(Session[Attempt]):
    FILE, Saved, View = "sitting.json", SavedExercise, ExerciseView
    debriefed, scored = staticmethod(debrief), staticmethod(score)

    @staticmethod
    def replayed(exercise: Exercise, record: AttemptRecord) -> Attempt:
        return Attempt.of(exercise.case, record)

    def play(self, move_from: Callable[[Position], Move]) -> None:
        def played(attempt: Attempt) -> Attempt:
            move = move_from(attempt.position)
            # To press Start again, as in a tab that is behind, breaks no rule.
            is_made = isinstance(move, Start | Begin) and move in attempt.record.moves
            return attempt if is_made or move == Draw({}) else attempt.play(move)

        self._step(played)

    def follow_hint(self) -> None:
        with self._lock:
            if (given := self._saved.hint) and (move := given.move):
                self.play(lambda position: move)
            elif given and (keep := given.keep) is not None:
                self._step(lambda attempt: attempt.undo(keep))

    def run_clock(self, skip: bool) -> None:
        def work(attempt: Attempt, coach: Coach) -> Callable[[], None]:
            try:
                move = run_clock(attempt.position, skip=skip, computer=coach)
            except InputError as error:
                reason = str(error)
                # The computer is at a loss, and the trainee has broken no rule.
                return lambda: self._change(refusal=reason)
            return lambda: self.play(lambda position: move)

        with self._lock:
            if self._saved.routine and not (self._attempt.over or self._attempt.position.drawing):
                self._ask("clock", work)
            else:
                self.play(lambda position: run_clock(position, skip=skip))

    def _hint(self, attempt: Attempt, coach: Coach) -> Hint:
        return hint(attempt, coach, routine=self._saved.routine)

    def _afresh(self, keep: int) -> Attempt:
        self._saved, moves = replace(self._saved, show_fastest=False), self._attempt.record.moves
        # All the moves of a finished attempt would finish the new one as well.
        keep = min(keep, len(moves) - self._attempt.position.finished)
        return self.replayed(self.exercise, AttemptRecord(moves[:keep]))

    def _mended(self) -> dict[str, Any]:
        case, review = self.exercise.case, self._saved.debrief
        outlooks = (review.optimum, review.own_islands) if review else ()
        is_sound = not any(verify(case, each.plan) for each in outlooks if each and each.plan)
        island = self._saved.island or next(iter(case.black_starts))
        return {"debrief": review if is_sound else None, "island": island}

    def _dead_end(self, attempt: Attempt) -> str:
        """While the islands are being drawn, more strokes can mend anything."""
        ends = () if attempt.over or attempt.position.drawing else dead_ends(attempt.position)
        return ends[0].text if ends else ""
