"""One trainee at one exercise of either kind: their attempts, and the solver's work for them."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, Literal, TypeVar

from dashboard.server.tasks import Task
from ppsr_core.case.errors import InputError
from ppsr_core.files.exercise import MOST_ATTEMPTS
from ppsr_core.training.coach import Coach, Memory
from ppsr_core.training.drill.attempt import DrillAttempt
from ppsr_core.training.exercise import Exercise
from ppsr_core.training.rules import Attempt

Job = Literal["hint", "clock", "debrief"]
StartTask = Callable[[Callable[[threading.Event], Any]], Task]
AnyAttempt = TypeVar("AnyAttempt", Attempt, DrillAttempt)

SECONDS: dict[Job, float] = {"hint": 45.0, "clock": 30.0, "debrief": 90.0}


@dataclass(frozen=True)
class SavedSession:
    """All that is saved of a session. The last record and score are the current attempt's.

    Each kind of exercise gives the types that are left open. `routine` leaves the routine to the
    computer. `member` names its row in a class. An earlier release left it out, and had a row for
    a browser.
    """

    title: str
    id: str
    class_code: str = ""
    trainee: str = ""
    records: tuple[Any, ...] = ()
    scores: tuple[Any, ...] = ()
    routine: bool = False
    refusal: str = ""
    hint: Any = None
    debrief: Any = None
    dead_end: str = ""
    is_under_way: bool = True
    member: str = ""

    @property
    def moves(self) -> int:
        """The trainee's own, in the current attempt."""
        return len(self.records[-1].moves)

    @property
    def best(self) -> str:
        """The best result of a finished attempt, if there is one."""
        raise NotImplementedError


@dataclass(frozen=True)
class SessionView:
    """A session at one moment. `job` is what the solver is at; `place` its place in the queue.

    `is_reported` says that its class is still there to get the results.
    """

    exercise: Exercise
    attempt: Attempt | DrillAttempt
    saved: SavedSession
    job: Job | None
    place: int
    failure: str
    is_reported: bool = False

    @property
    def needs_name(self) -> bool:
        return self.is_reported and not self.saved.trainee

    @property
    def can_follow(self) -> bool:
        """Whether there is a hint, with something to do."""
        raise NotImplementedError

    @property
    def can_undo(self) -> bool:
        return bool(self.attempt.record.moves)


class Session(ABC, Generic[AnyAttempt]):
    """An impossible move raises nothing: it is counted, and its reason becomes the `refusal`.

    The static methods also mark a result file, for which there is no session.
    """

    FILE: ClassVar[str]
    Saved: ClassVar[type[SavedSession]]
    View: ClassVar[type[SessionView]]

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
        self._attempt: AnyAttempt = self.replayed(exercise, saved.records[-1])
        self._saved: Any = saved
        self._work: tuple[Job, Task] | None = None
        self._change(**self._mended())
        self.ask_for_debrief()

    @staticmethod
    @abstractmethod
    def replayed(exercise: Exercise, record: Any) -> AnyAttempt: ...

    @staticmethod
    @abstractmethod
    def debriefed(attempt: AnyAttempt, coach: Coach) -> Any: ...

    @staticmethod
    @abstractmethod
    def scored(attempt: AnyAttempt, debrief: Any) -> Any: ...

    @abstractmethod
    def run_clock(self, skip: bool) -> None: ...

    @abstractmethod
    def follow_hint(self) -> None: ...

    @abstractmethod
    def _hint(self, attempt: AnyAttempt, coach: Coach) -> Any: ...

    @abstractmethod
    def _afresh(self, keep: int) -> AnyAttempt:
        """The attempt that follows this one, with its first `keep` moves."""

    def _mended(self) -> dict[str, Any]:
        """What must change in a saved session before it is used."""
        return {}

    def _dead_end(self, attempt: AnyAttempt) -> str:
        return ""

    def view(self) -> Any:
        with self._lock:
            job, task = self._work or (None, None)
            busy = job if task and task.state.busy else None
            place, failure = (task.place, task.error) if task else (0, "")
            return self.View(self.exercise, self._attempt, self._saved, busy, place, failure)

    def choose(self, **choices: Any) -> None:
        """Set what is the trainee's to choose, which is no move."""
        with self._lock:
            self._change(**choices)

    def undo(self) -> None:
        self._step(lambda attempt: attempt.undo())

    def give_up(self) -> None:
        self._step(lambda attempt: attempt.give_up())

    def ask_for_hint(self) -> None:
        def work(attempt: AnyAttempt, coach: Coach) -> Callable[[], None]:
            found = self._hint(attempt, coach)
            return lambda: self._change(self._attempt.counting(hints=1), hint=found, refusal="")

        with self._lock:
            if not self.exercise.hints:
                raise InputError("This exercise gives no hints.")
            self._attempt.check_open()
            if self.view().can_follow:
                self._change(refusal="")
            else:
                self._ask("hint", work)

    def ask_for_debrief(self) -> None:
        def work(attempt: AnyAttempt, coach: Coach) -> Callable[[], None]:
            found = self.debriefed(attempt, coach)
            return lambda: self._change(debrief=found)

        with self._lock:
            if self._attempt.over and self._saved.debrief is None:
                self._ask("debrief", work)

    def try_again(self, keep: int) -> None:
        with self._lock:
            old: SavedSession = self._saved
            if not self._attempt.over or self.view().job:
                raise InputError("You can try again once this attempt has had its debrief.")
            if len(old.records) >= MOST_ATTEMPTS:
                raise InputError(f"An exercise takes at most {MOST_ATTEMPTS} attempts.")
            fresh = self._afresh(keep)
            # The change below fills the new last places.
            self._saved = replace(
                self._saved, records=(*old.records, None), scores=(*old.scores, None)
            )
            self._work = None
            self._change(fresh, debrief=None)

    def leave(self) -> None:
        """The trainee has gone, and so is not stuck."""
        with self._lock:
            if self.view().job == "debrief":
                raise InputError("Wait for the debrief, so that the result is whole.")
            self._cancel()
            self._on_change(replace(self._saved, is_under_way=False))

    def _step(self, step: Callable[[AnyAttempt], AnyAttempt]) -> None:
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

    def _ask(self, job: Job, work: Callable[[AnyAttempt, Coach], Callable[[], None]]) -> None:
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

    def _change(self, attempt: AnyAttempt | None = None, **changes: Any) -> None:
        self._attempt = attempt = attempt or self._attempt
        new: SavedSession = replace(self._saved, **changes)
        self._saved = replace(
            new,
            records=(*new.records[:-1], attempt.record),
            scores=(*new.scores[:-1], self.scored(attempt, new.debrief)),
            dead_end=self._dead_end(attempt),
            is_under_way=not attempt.over,
        )
        self._on_change(self._saved)
