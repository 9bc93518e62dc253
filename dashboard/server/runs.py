"""The solves that one workspace has under way."""

from collections.abc import Callable

from dashboard.server.run import Run, Solve
from dashboard.server.tasks import FairQueue
from ppsr_core.case.edits import Edit
from ppsr_core.case.model import Case
from ppsr_core.methods.options import Options
from ppsr_core.scenarios.changes import answered
from ppsr_core.scenarios.study import Study

Edits = tuple[Edit, ...]
# The scenario on screen, and the one that the user has just left.
_MOST_RUNS = 2


class Runs:
    """A result reaches a study only through `collect`, and only from a run still listed here.

    So a run that was replaced cannot overwrite a newer one. The workspace's lock guards this.
    """

    def __init__(
        self, owner: str, queue: FairQueue, solve: Solve, on_change: Callable[[], None]
    ) -> None:
        self._owner, self._queue, self._solve, self._on_change = owner, queue, solve, on_change
        self._runs: list[Run] = []
        self._failures: list[tuple[Edits, str]] = []
        self._vacated: int | None = None
        self._closed = False

    def of(self, edits: Edits) -> Run | None:
        return next((run for run in self._runs if run.edits == edits), None)

    def error_of(self, edits: Edits) -> str:
        return next((error for failed, error in self._failures if failed == edits), "")

    def start(self, edits: Edits, case: Case, options: Options) -> None:
        if self._closed:
            return
        self._drop(lambda other: other == edits)
        self._runs.append(
            run := Run(self._owner, edits, case, options, self._solve, self._on_change)
        )
        # Whoever edits again while waiting would otherwise go to the back each time.
        if self._vacated is not None:
            run.task.arrival = self._vacated
        for older in self._runs[:-_MOST_RUNS]:
            older.stop()
        self._queue.submit(run.task)

    def give_way(self) -> None:
        for run in self._runs:
            run.give_way(self._queue.held_up())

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
            if not run.task.error or run.so_far.plan:
                study = answered(study, run.edits, run.outcome())
        return study

    def with_best_so_far(self, study: Study) -> Study:
        for run in self._runs:
            if run.so_far.plan:
                study = answered(study, run.edits, run.outcome())
        return study

    def _drop(self, unwanted: Callable[[Edits], bool]) -> None:
        dropped = [run for run in self._runs if unwanted(run.edits)]
        self._runs = [run for run in self._runs if run not in dropped]
        self._failures = [failure for failure in self._failures if not unwanted(failure[0])]
        for run in dropped:
            run.stop()
