"""Methods and the experiment, run on the case on screen without touching its plan."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from dashboard.server.tasks import Task
from dashboard.server.workspace import Workspace
from ppsr_core.case.model import Case
from ppsr_core.methods.options import Method
from ppsr_core.methods.random_splits import RandomSplit, try_random_splits
from ppsr_core.plan.bounds import no_result, result_after
from ppsr_core.plan.result import Event, Result
from ppsr_core.solving import solve

EXPERIMENT = "splits"


@dataclass
class TrialRecord:
    """All that was tried on one case. A trial is a method's name, or EXPERIMENT."""

    case: Case
    results: dict[str, Result] = field(default_factory=dict)
    splits: list[RandomSplit] = field(default_factory=list)
    tasks: dict[str, Task] = field(default_factory=dict)
    charted: str = ""

    def running(self, trial: str) -> bool:
        return trial in self.tasks and self.tasks[trial].state.busy


class TrialRunner:
    """One trial runs at a time, so that their times can be compared."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._record = TrialRecord(workspace.snapshot().case)
        self._lock = threading.RLock()
        # Each tab has a runner of its own.
        self._task_name = f"trial {id(self)}"

    def record(self) -> TrialRecord:
        """An edit starts a new one."""
        with self._lock:
            if (case := self._workspace.snapshot().case) is not self._record.case:
                self.stop()
                self._record = TrialRecord(case)
            return self._record

    def results(self) -> dict[str, Result]:
        """By method. The plan on screen stands for its own method until that is run here."""
        own = self._workspace.snapshot().result
        with self._lock:
            return ({own.method: own} if own else {}) | self.record().results

    def run_method(self, method: Method) -> None:
        with self._lock:
            chosen = self._workspace.snapshot().options
            options = replace(chosen, method=method, previous=None, explain=False)
            record = self.record()
            record.charted = method
            latest = record.results[method] = no_result(method)

            def publish(result: Result) -> None:
                nonlocal latest
                with self._lock:
                    # A run that was started again no longer owns the entry.
                    if record.results[method] is latest:
                        record.results[method] = result
                    latest = result

            def hear(event: Event) -> None:
                publish(result_after(latest, event))

            self._start(method, lambda stop: publish(solve(record.case, options, hear, stop)))

    def run_experiment(self) -> None:
        with self._lock:
            options, record = self._workspace.snapshot().options, self.record()
            splits = record.splits = []

            def work(stop: threading.Event) -> None:
                for split in try_random_splits(record.case, options, stopped=stop.is_set):
                    splits.append(split)

            self._start(EXPERIMENT, work)

    def stop(self) -> None:
        if task := self._workspace.task(self._task_name):
            task.cancel()

    def _start(self, trial: str, work: Callable[[threading.Event], None]) -> None:
        self._record.tasks[trial] = self._workspace.start_task(self._task_name, work, long=True)
