"""One solve in the background, and its result so far."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from dashboard.server.so_far import following, result_after, result_of_turns, without_proofs
from dashboard.server.tasks import State, Task
from ppsr_core.case.edits import Edit
from ppsr_core.case.model import Case
from ppsr_core.methods.options import Options
from ppsr_core.methods.progress import ContradictionError
from ppsr_core.plan.result import Event, Result, Status

Solve = Callable[[Case, Options, Callable[[Event], None], threading.Event], Result]

# A solve that has a plan gives way to a new task after the short turn, or sooner to a crowd of
# them. Any solve gives way after the long turn.
CROWDED_TURN_SECONDS = 1.0
SHORT_TURN_SECONDS = 4.0
LONG_TURN_SECONDS = 60.0


class Run:
    """Answers every scenario that has just these edits. `on_change` is called from any thread.

    On a busy server it takes several turns, each a task of its own, within the one time limit.
    """

    def __init__(
        self,
        owner: str,
        edits: tuple[Edit, ...],
        case: Case,
        options: Options,
        solve: Solve,
        on_change: Callable[[], None],
    ) -> None:
        self.edits = edits
        self.so_far = Result(Status.UNKNOWN, None, 0, "", 0.0, options.method, "")
        self._case, self._options, self._solve, self._on_change = case, options, solve, on_change
        self._turns = 0
        self._turn_began: float | None = None
        self._paused = False
        self.task = Task(owner, self._take_turn, on_change)

    def stop(self) -> None:
        self._paused = False
        self.task.cancel()

    def give_way(self, waiting: list[Task]) -> None:
        """Pause, if the turn is over for one of these tasks' sake."""
        ending = self.task.stop.is_set() or self.so_far.status is Status.OPTIMAL
        if not waiting or ending or self._turn_began is None:
            return
        turn, newcomers = LONG_TURN_SECONDS, sum(not task.resumed for task in waiting)
        if self.so_far.plan and newcomers:
            turn = max(CROWDED_TURN_SECONDS, SHORT_TURN_SECONDS / newcomers)
        if time.monotonic() - self._turn_began >= turn:
            self._paused = True
            self.task.cancel()

    def resume(self) -> bool:
        """Once `task` has ended: if it was only paused, put the next turn in its place."""
        if not (self._paused and self.task.state is State.DONE and self.task.value.stopped):
            return False
        if self.task.value.seconds >= self._options.time_limit:
            return False
        self.so_far = replace(self.task.value, stopped=False)
        self._paused, self._turn_began = False, None
        self.task = Task(self.task.owner, self._take_turn, self._on_change, resumed=True)
        return True

    def outcome(self) -> Result:
        """The final result or, from a run that has none, the best that it reached."""
        if self.task.value is not None:
            return self.task.value
        return replace(self.so_far, stopped=self.so_far.status is not Status.OPTIMAL)

    def _take_turn(self, stop: threading.Event) -> Result:
        try:
            return self._solve_on(stop)
        except ContradictionError:
            self.so_far = without_proofs(self.so_far)
            raise

    def _solve_on(self, stop: threading.Event) -> Result:
        self._turn_began = time.monotonic()
        self._turns += 1
        earlier = self.so_far

        def hear(event: Event) -> None:
            self.so_far = result_after(self.so_far, following(earlier, event))
            self._on_change()

        if self._turns == 1:
            return self._solve(self._case, self._options, hear, stop)
        options = replace(
            self._options,
            time_limit=self._options.time_limit - earlier.seconds,
            seed=self._options.seed + self._turns,
            runs=max(1, self._options.runs - len(earlier.runs)),
            previous=earlier.plan or self._options.previous,
        )
        last = self._solve(self._case, options, hear, stop)
        return result_of_turns(self.so_far, last, earlier.seconds + last.seconds)
