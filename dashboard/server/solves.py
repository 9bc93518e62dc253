"""The solves that one workspace has under way in the background, and their results so far."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from dashboard.server.tasks import FairQueue, Task, TaskState
from ppsr_core.case.edits import Edit
from ppsr_core.case.model import Case
from ppsr_core.methods.options import Options
from ppsr_core.plan.bounds import ContradictionError, no_result, result_after, without_proofs
from ppsr_core.plan.load_curve import rank
from ppsr_core.plan.result import Event, PlanFound, Result, RunEnded, Status
from ppsr_core.scenarios.changes import answered
from ppsr_core.scenarios.study import Study

Edits = tuple[Edit, ...]
Solve = Callable[[Case, Options, Callable[[Event], None], threading.Event], Result]

# A solve that has a plan gives way to a new task after the short turn, or sooner to a crowd of
# them. Any solve gives way after the long turn.
CROWDED_TURN_SECONDS = 1.0
SHORT_TURN_SECONDS = 4.0
LONG_TURN_SECONDS = 60.0
# The scenario on screen, and the one that the user has just left.
_MOST_RUNS = 2


class BackgroundSolve:
    """Answers every scenario that has just these edits. `on_change` is called from any thread.

    On a busy server it takes several turns, each a task of its own, within the one time limit.
    It goes on from an `earlier` result in the same way, with a time limit and a seed of its own.
    """

    def __init__(
        self,
        owner: str,
        edits: Edits,
        case: Case,
        options: Options,
        solve: Solve,
        on_change: Callable[[], None],
        earlier: Result | None = None,
    ) -> None:
        self.edits = edits
        self.result = no_result(options.method)
        self._turns = 0
        if earlier and earlier.plan and earlier.method == options.method and not earlier.runs:
            self.result, self._turns = replace(earlier, stopped=False), 1
            # The same seed would only repeat the search that has just ended.
            seed = options.seed + math.ceil(earlier.seconds * 10)
            options = replace(options, time_limit=earlier.seconds + options.time_limit, seed=seed)
        self._case, self._options, self._solve, self._on_change = case, options, solve, on_change
        # The seconds on the result's clock at which it ends.
        self.time_limit = options.time_limit
        self._turn_began: float | None = None
        self._paused = False
        self.task = Task(owner, self._take_turn, on_change)

    def stop(self) -> None:
        self._paused = False
        self.task.cancel()

    def give_way(self, waiting: list[Task]) -> None:
        """Pause, if the turn is over for one of these tasks' sake."""
        ending = self.task.stop.is_set() or self.result.status is Status.OPTIMAL
        if not waiting or ending or self._turn_began is None:
            return
        turn, newcomers = LONG_TURN_SECONDS, sum(not task.resumed for task in waiting)
        if self.result.plan and newcomers:
            turn = max(CROWDED_TURN_SECONDS, SHORT_TURN_SECONDS / newcomers)
        if time.monotonic() - self._turn_began >= turn:
            self._paused = True
            self.task.cancel()

    def resume(self) -> bool:
        """Once `task` has ended: if it was only paused, put the next turn in its place."""
        if not (self._paused and self.task.state is TaskState.DONE and self.task.value.stopped):
            return False
        if self.task.value.seconds >= self._options.time_limit:
            return False
        self.result = replace(self.task.value, stopped=False)
        self._paused, self._turn_began = False, None
        self.task = Task(self.task.owner, self._take_turn, self._on_change, resumed=True)
        return True

    def outcome(self) -> Result:
        """The final result or, from a run that has none, the best that it reached."""
        if self.task.value is not None:
            return self.task.value
        return replace(self.result, stopped=self.result.status is not Status.OPTIMAL)

    def _take_turn(self, stop: threading.Event) -> Result:
        try:
            return self._solve_on(stop)
        except ContradictionError:
            self.result = without_proofs(self.result)
            raise

    def _solve_on(self, stop: threading.Event) -> Result:
        self._turn_began = time.monotonic()
        self._turns += 1
        earlier = self.result

        def hear(event: Event) -> None:
            if not _is_no_better(self._case, event, earlier):
                self.result = result_after(self.result, _following(earlier, event))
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
        return _result_of_turns(self.result, last, earlier.seconds + last.seconds)


def _is_no_better(case: Case, event: Event, earlier: Result) -> bool:
    """To full load, a later turn's first plans may be worse than the one in hand."""
    if isinstance(event, PlanFound) and earlier.plan and earlier.plan.full_load:
        return rank(case, event.plan) >= rank(case, earlier.plan)
    return False


def _following(earlier: Result, event: Event) -> Event:
    """An event of a later turn, counted on from where the earlier turns ended."""
    if isinstance(event, RunEnded) and earlier.runs:
        event = replace(event, run=event.run + max(ended.run for ended in earlier.runs))
    return replace(event, seconds=earlier.seconds + event.seconds)


def _result_of_turns(heard: Result, last: Result, seconds: float) -> Result:
    """The result of a solve that took several turns, from all their events and the last one."""
    best = last if last.status is Status.INFEASIBLE else heard
    is_open = best.status is Status.FEASIBLE
    alike = (each for each in (heard, last) if each.restoration_time == best.restoration_time)
    margins = [each.margin for each in alike if each.margin and is_open]
    return replace(
        best,
        margin=min(margins, key=lambda margin: margin.total_mw, default=None),
        seconds=seconds,
        history=heard.history,
        solver=last.solver or heard.solver,
        stopped=last.stopped and not best.status.is_settled,
    )


class BackgroundSolves:
    """A result reaches a study only through `collect`, and only from a run still listed here.

    So a run that was replaced cannot overwrite a newer one. The workspace's lock guards this.
    """

    def __init__(
        self, owner: str, queue: FairQueue, solve: Solve, on_change: Callable[[], None]
    ) -> None:
        self._owner, self._queue, self._solve, self._on_change = owner, queue, solve, on_change
        self._runs: list[BackgroundSolve] = []
        self._failures: list[tuple[Edits, str]] = []
        self._vacated: int | None = None
        self._closed = False

    def of(self, edits: Edits) -> BackgroundSolve | None:
        return next((run for run in self._runs if run.edits == edits), None)

    def error_of(self, edits: Edits) -> str:
        return next((error for failed, error in self._failures if failed == edits), "")

    def start(
        self, edits: Edits, case: Case, options: Options, earlier: Result | None = None
    ) -> None:
        if self._closed:
            return
        self._drop(lambda other: other == edits)
        hooks = self._solve, self._on_change
        self._runs.append(
            run := BackgroundSolve(self._owner, edits, case, options, *hooks, earlier)
        )
        # Whoever edits again while waiting would otherwise go to the back each time.
        if self._vacated is not None:
            run.task.arrival = self._vacated
        for older in self._runs[:-_MOST_RUNS]:
            older.stop()
        self._queue.submit(run.task)

    def give_way(self) -> None:
        for run in self._runs:
            run.give_way(self._queue.blocked())

    def clear(self) -> None:
        self._drop(lambda edits: True)

    def close(self) -> None:
        self._closed = True
        self.clear()

    def collect(self, study: Study) -> Study:
        """Cancel the runs that no scenario needs, and give the ended ones' results to the study."""
        needed = [scenario.edits for scenario in study.scenarios]
        unneeded = (run.task for run in self._runs if run.edits not in needed)
        self._vacated = next((t.arrival for t in unneeded if t.place and not t.resumed), None)
        self._drop(lambda edits: edits not in needed)
        for run in [run for run in self._runs if not run.task.state.busy]:
            if run.resume():
                self._queue.submit(run.task)
                continue
            self._runs.remove(run)
            if run.task.error:
                self._failures.append((run.edits, run.task.error))
            if not run.task.error or run.result.plan:
                study = answered(study, run.edits, run.outcome())
        return study

    def with_best_so_far(self, study: Study) -> Study:
        for run in self._runs:
            if run.result.plan:
                study = answered(study, run.edits, run.outcome())
        return study

    def _drop(self, unwanted: Callable[[Edits], bool]) -> None:
        dropped = [run for run in self._runs if unwanted(run.edits)]
        self._runs = [run for run in self._runs if run not in dropped]
        self._failures = [failure for failure in self._failures if not unwanted(failure[0])]
        for run in dropped:
            run.stop()
