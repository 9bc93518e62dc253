"""One trainee at one exercise: their attempts, and the solver's work for them."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from dashboard.server.tasks import Task
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Unit
from ppsr_core.files.exercise import MOST_ATTEMPTS
from ppsr_core.plan.verify import verify
from ppsr_core.training.coach import Coach, Memory
from ppsr_core.training.debrief import Debrief, Score, debrief, score
from ppsr_core.training.exercise import Exercise, routine_units
from ppsr_core.training.hints import Hint, hint, run_clock
from ppsr_core.training.position import Position, dead_ends
from ppsr_core.training.rules import Attempt, AttemptRecord, Begin, Draw, Move, Start

Job = Literal["hint", "clock", "debrief"]
StartTask = Callable[[Callable[[threading.Event], Any]], Task]

SECONDS: dict[Job, float] = {"hint": 45.0, "clock": 30.0, "debrief": 90.0}


@dataclass(frozen=True)
class SavedSession:
    """All that is saved of a session. The last record and score are the current attempt's.

    `island` is the one being painted or listed. `routine` leaves routine starts to the computer.
    `member` names its row in a class. An earlier release left it out, and had a row for a browser.
    """

    title: str
    id: str
    class_code: str = ""
    trainee: str = ""
    records: tuple[AttemptRecord, ...] = (AttemptRecord(),)
    scores: tuple[Score, ...] = ()
    island: str = ""
    routine: bool = False
    refusal: str = ""
    hint: Hint | None = None
    debrief: Debrief | None = None
    show_fastest: bool = False
    dead_end: str = ""
    is_under_way: bool = True
    member: str = ""


class SessionView(NamedTuple):
    """A session at one moment. `job` is what the solver is at; `place` its place in the queue.

    `is_reported` says that its class is still there to get the results.
    """

    exercise: Exercise
    attempt: Attempt
    saved: SavedSession
    job: Job | None
    place: int
    failure: str
    is_reported: bool = False

    @property
    def position(self) -> Position:
        return self.attempt.position

    @property
    def own_units(self) -> list[Unit]:
        """The units that are the trainee's to start, started or not."""
        routine = routine_units(self.exercise.case) if self.saved.routine else frozenset()
        return [unit for unit in self.exercise.case.units_to_start if unit.id not in routine]

    @property
    def needs_name(self) -> bool:
        return self.is_reported and not self.saved.trainee


class ExerciseSession:
    """An impossible move raises nothing: it is counted, and its reason becomes the `refusal`."""

    def __init__(
        self,
        exercise: Exercise,
        saved: SavedSession,
        start_task: StartTask,
        on_change: Callable[[SavedSession], None],
    ) -> None:
        self.exercise = exercise
        self._start_task, self._on_change = start_task, on_change
        self._lock = threading.RLock()
        self._memory = Memory()
        self._attempt = Attempt.of(exercise.case, saved.records[-1])
        self._saved = saved
        self._work: tuple[Job, Task] | None = None
        sound = saved.debrief and _plans_verify(exercise, saved.debrief)
        self._change(debrief=saved.debrief if sound else None)
        self.ask_for_debrief()

    def view(self) -> SessionView:
        with self._lock:
            job, task = self._work or (None, None)
            busy = job if task and task.state.busy else None
            place, failure = (task.place, task.error) if task else (0, "")
            return SessionView(self.exercise, self._attempt, self._saved, busy, place, failure)

    def choose(self, **choices: Any) -> None:
        """Set what is the trainee's to choose, which is no move."""
        with self._lock:
            self._change(**choices)

    def play(self, move_from: Callable[[Position], Move]) -> None:
        def played(attempt: Attempt) -> Attempt:
            move = move_from(attempt.position)
            # To press Start again, as in a tab that is behind, breaks no rule.
            is_made = isinstance(move, Start | Begin) and move in attempt.record.moves
            return attempt if is_made or move == Draw({}) else attempt.play(move)

        self._step(played)

    def undo(self) -> None:
        self._step(Attempt.undo)

    def give_up(self) -> None:
        self._step(Attempt.give_up)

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

    def ask_for_hint(self) -> None:
        def work(attempt: Attempt, coach: Coach) -> Callable[[], None]:
            found = hint(attempt, coach, routine=self._saved.routine)
            return lambda: self._change(self._attempt.counting(hints=1), hint=found, refusal="")

        with self._lock:
            if not self.exercise.hints:
                raise InputError("This exercise gives no hints.")
            self._attempt.check_open()
            if (given := self._saved.hint) and given.can_be_followed:
                self._change(refusal="")
            else:
                self._ask("hint", work)

    def ask_for_debrief(self) -> None:
        def work(attempt: Attempt, coach: Coach) -> Callable[[], None]:
            found = debrief(attempt, coach)
            return lambda: self._change(debrief=found)

        with self._lock:
            if self._attempt.over and self._saved.debrief is None:
                self._ask("debrief", work)

    def try_again(self, keep: int) -> None:
        """Begin another attempt, with the first `keep` moves of this one."""
        with self._lock:
            old = self._saved
            if not self._attempt.over or self.view().job:
                raise InputError("You can try again once this attempt has had its debrief.")
            if len(old.records) >= MOST_ATTEMPTS:
                raise InputError(f"An exercise takes at most {MOST_ATTEMPTS} attempts.")
            moves = old.records[-1].moves
            # All the moves of a finished attempt would finish the new one as well.
            keep = min(keep, len(moves) - self._attempt.position.finished)
            fresh = Attempt.of(self.exercise.case, AttemptRecord(moves[:keep]))
            self._saved = replace(
                old, records=(*old.records, fresh.record), scores=(*old.scores, score(fresh, None))
            )
            self._work = None
            self._change(fresh, debrief=None, show_fastest=False)

    def leave(self) -> None:
        """The trainee has gone, and so is not stuck."""
        with self._lock:
            if self.view().job == "debrief":
                raise InputError("Wait for the debrief, so that the result is whole.")
            self._cancel()
            self._on_change(replace(self._saved, is_under_way=False))

    def _step(self, step: Callable[[Attempt], Attempt]) -> None:
        with self._lock:
            # A click that arrives after the last start must not count against the trainee.
            if self._attempt.over:
                return
            try:
                attempt = step(self._attempt)
            except InputError as error:
                self._change(self._attempt.counting(refusals=1), refusal=str(error))
                return
            self._cancel()
            self._change(attempt, refusal="", hint=None)
            self.ask_for_debrief()

    def _ask(self, job: Job, work: Callable[[Attempt, Coach], Callable[[], None]]) -> None:
        """Queue the work. What it returns is called unless the trainee has moved on by then."""
        if self.view().job == job:
            return
        attempt = self._attempt

        def run(stop: threading.Event) -> None:
            deliver = work(attempt, Coach(self._memory, stop, SECONDS[job]))
            with self._lock:
                if not stop.is_set():
                    self._work = None
                    deliver()

        self._cancel()
        self._work = (job, self._start_task(run))

    def _cancel(self) -> None:
        if self._work:
            self._work[1].cancel()
        self._work = None

    def _change(self, attempt: Attempt | None = None, **changes: Any) -> None:
        self._attempt = attempt = attempt or self._attempt
        new = replace(self._saved, **changes)
        self._saved = replace(
            new,
            records=(*new.records[:-1], attempt.record),
            scores=(*new.scores[:-1], score(attempt, new.debrief)),
            dead_end=_dead_end(attempt),
            is_under_way=not attempt.over,
        )
        self._on_change(self._saved)


def _dead_end(attempt: Attempt) -> str:
    """While the islands are being drawn, more strokes can mend anything."""
    ends = () if attempt.over or attempt.position.drawing else dead_ends(attempt.position)
    return ends[0].text if ends else ""


def _plans_verify(exercise: Exercise, review: Debrief) -> bool:
    plans = (outlook.plan for outlook in (review.optimum, review.own_islands) if outlook)
    return not any(verify(exercise.case, plan) for plan in plans if plan)
