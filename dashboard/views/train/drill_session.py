"""A session at a drill, and what an instructor does to the sessions of a class."""

import contextlib
from dataclasses import dataclass
from functools import reduce

from dashboard.views.train.session import SECONDS, SavedSession, Session, SessionView
from ppsr_core.case.clock import clock
from ppsr_core.case.errors import InputError
from ppsr_core.case.wording import megawatt_hours
from ppsr_core.training.coach import Coach
from ppsr_core.training.drill.attempt import DrillAttempt, Incident
from ppsr_core.training.drill.coach import DrillHint, drill_hint
from ppsr_core.training.drill.debrief import DrillDebrief, drill_debrief
from ppsr_core.training.drill.meters import safe_block
from ppsr_core.training.drill.moves import (
    AllowUnsafe,
    CloseLine,
    DrillMove,
    DrillRecord,
    InstructorMove,
    PickUp,
    RunClock,
    Spring,
    StartUnit,
    Step,
    Surprise,
    Together,
)
from ppsr_core.training.exercise import Exercise


@dataclass(frozen=True)
class Instructions:
    """How a class's drill is run. While it `is_draft`, its script can change and nobody joins."""

    allow_unsafe: bool
    is_draft: bool = True
    sprung: tuple[Surprise, ...] = ()


@dataclass(frozen=True)
class DrillResult:
    """An attempt's row in a class's table. Its energies count critical loads at their weight."""

    stage: str
    time: int | None
    hints: int
    undos: int
    refusals: int
    served_mw: float
    collapses: int
    unserved_mwh: float | None = None
    best_mwh: float | None = None
    setback: str = ""


@dataclass(frozen=True)
class SavedDrill(SavedSession):
    """`heard` counts the class's sprung surprises that this session is past."""

    records: tuple[DrillRecord, ...] = (DrillRecord(),)
    scores: tuple[DrillResult, ...] = ()
    hint: DrillHint | None = None
    debrief: DrillDebrief | None = None
    heard: int = 0

    @property
    def moves(self) -> int:
        return sum(not isinstance(move, InstructorMove) for move in self.records[-1].moves)

    @property
    def best(self) -> str:
        energies = [each.unserved_mwh or 0.0 for each in self.scores if each.time]
        return f"{megawatt_hours(min(energies))} unserved" if energies else ""


@dataclass(frozen=True)
class DrillView(SessionView):
    attempt: DrillAttempt
    saved: SavedDrill

    @property
    def can_follow(self) -> bool:
        return bool(self.saved.hint and self.saved.hint.moves)

    @property
    def can_undo(self) -> bool:
        return self.attempt.can_undo

    @property
    def alarm(self) -> Incident | None:
        """What has just gone wrong. It stands until the trainee's next move."""
        turns = self.attempt.turns
        return turns[-1].incident if turns and not self.attempt.steps else None


class DrillSession(Session[DrillAttempt]):
    FILE, Saved, View = "drill.json", SavedDrill, DrillView

    @staticmethod
    def replayed(exercise: Exercise, record: DrillRecord) -> DrillAttempt:
        return DrillAttempt.of(exercise, record)

    @staticmethod
    def debriefed(attempt: DrillAttempt, coach: Coach) -> DrillDebrief:
        return drill_debrief(attempt, coach.stop, SECONDS["debrief"])

    @staticmethod
    def scored(attempt: DrillAttempt, debrief: DrillDebrief | None) -> DrillResult:
        score, record = attempt.score, attempt.record
        ending = "Finished" if score.finished else "Gave up"
        return DrillResult(
            ending if attempt.over else f"Clock at {clock(attempt.period)}",
            attempt.period if score.finished else None,
            record.hints, record.undos, record.refusals, score.served_mw, score.collapses,
            score.weighted_mwh if attempt.over else None,
            debrief.best_mwh if debrief else None,
            debrief.decisions[0].text if debrief and debrief.decisions else "",
        )  # fmt: skip

    def play(self, step: Step | Together) -> None:
        def played(attempt: DrillAttempt) -> DrillAttempt:
            # To press again, as in a tab that is behind, breaks no rule.
            is_made = isinstance(step, CloseLine | StartUnit) and step in attempt.steps
            return attempt if is_made else attempt.play(step)

        self._step(played)

    def pick_up_safely(self, bus: str) -> None:
        """Where no block is safe, that is said and not counted: the trainee chose none."""
        with self._lock:
            position = self._attempt.position
            if not (mw := safe_block(position, bus)):
                mw = min(position.left_mw(bus), position.model.rules.least_pickup_mw)
                try:
                    position.after(PickUp(bus, mw))
                except InputError as error:
                    self._change(refusal=f"No block is safe there now. {error}")
                    return
            self.play(PickUp(bus, mw))

    def run_clock(self, skip: bool) -> None:
        """Not in the solver's queue, where it would wait behind a room's debriefs."""

        def waited(attempt: DrillAttempt) -> DrillAttempt:
            return attempt.play(RunClock(None if skip else attempt.period + 1, self._saved.routine))

        self._step(waited)

    def follow_hint(self) -> None:
        def played(attempt: DrillAttempt, move: DrillMove) -> DrillAttempt:
            # The rest of a hint does not hold once something has gone wrong.
            holds = attempt.incidents == self._attempt.incidents and not attempt.over
            return attempt.play(move) if holds else attempt

        with self._lock:
            if given := self._saved.hint:
                self._step(lambda attempt: reduce(played, given.moves, attempt))

    def obey(self, instructions: Instructions) -> None:
        """A sprung surprise meets the attempts that are under way, and no later one."""
        with self._lock:
            before, saved = self._attempt, self._saved
            news = instructions.sprung[saved.heard :]
            moves: list[InstructorMove] = [Spring(each) for each in news if saved.trainee]
            if instructions.allow_unsafe != before.allows_unsafe and not before.over:
                moves.insert(0, AllowUnsafe(instructions.allow_unsafe))
            if not (news or moves):
                return
            attempt, changes = before, {}
            for move in moves:
                with contextlib.suppress(InputError):
                    attempt = attempt.play(move)
            # A hint that vanished would give away a surprise that has not yet shown itself.
            if attempt.period != before.period:
                self._cancel()
                changes = {"hint": None, "refusal": ""}
            self._change(attempt, heard=len(instructions.sprung), **changes)
            self.ask_for_debrief()

    def _hint(self, attempt: DrillAttempt, coach: Coach) -> DrillHint:
        return drill_hint(attempt, coach.stop, self._saved.routine)

    def _afresh(self, keep: int) -> DrillAttempt:
        return DrillAttempt.of(self.exercise)
