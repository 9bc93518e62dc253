"""Which of a workspace's sweeps each tab shows, and which is running."""

import threading
import time
from dataclasses import dataclass, replace
from functools import partial

from dashboard.server.sessions import current_server_state
from dashboard.server.snapshot import CHOSEN_SWEEP
from dashboard.server.tasks import FairQueue, Task
from dashboard.server.workspace import Workspace
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps.model import Sweep
from ppsr_core.sweeps.run import run_sweep

# After this long, a sweep makes way for another browser's, and queues again.
TURN_SECONDS = 30.0
_TASK = "sweep"


@dataclass
class _RunningSweep:
    """`sweep` is what was last stored. `due` is when it should end, on the monotonic clock."""

    case: Case
    sweep: Sweep
    queue: FairQueue
    due: float | None = None
    dismissed: bool = False

    def owns(self, saved: Sweep) -> bool:
        """By its rows, since renaming its scenario renames a sweep."""
        return saved.rows is self.sweep.rows and saved.topic is self.sweep.topic


class SweepRunner:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._lock = threading.RLock()
        self._run: _RunningSweep | None = None

    @property
    def shown(self) -> Sweep | None:
        """The asking tab's sweep. One without takes the newest, and keeps it as others come."""
        sweeps = {each.name: each for each in self._workspace.snapshot().study.sweeps}
        chosen = self._workspace.tab_choices.get(CHOSEN_SWEEP, "")
        if sweeps and chosen not in sweeps:
            self.show(chosen := next(reversed(sweeps)))
        return sweeps.get(chosen)

    def needed(self) -> Sweep:
        if (sweep := self.shown) is None:
            raise InputError("That sweep is no longer here.")
        return sweep

    def show(self, name: str) -> None:
        self._workspace.tab_choices[CHOSEN_SWEEP] = name

    def task_of(self, name: str) -> Task | None:
        """The task that runs the sweep of that name, or that ran it last."""
        with self._lock:
            sweeps, run = self._workspace.snapshot().study.sweeps, self._run
            is_its = run and any(saved.name == name and run.owns(saved) for saved in sweeps)
            return self._workspace.task(_TASK) if is_its else None

    @property
    def seconds_left(self) -> float | None:
        """None once the estimate has run out, until the next row brings a new one."""
        due, now = self._run.due if self._run else None, time.monotonic()
        return due - now if due and due > now else None

    def start(self, case: Case, sweep: Sweep, queue: FairQueue) -> None:
        """Run it in place of the sweep under way, which can be resumed later."""
        with self._lock:
            self.stop()
            self._run = run = _RunningSweep(case, sweep, queue)
            self._workspace.update_study(case, lambda study: study.with_sweep(sweep))
            self.show(sweep.name)
            self._queue(run)

    def stop(self) -> None:
        with self._lock:
            if self._run and (task := self._workspace.task(_TASK)):
                self._run.dismissed = True
                task.cancel()

    def delete(self, name: str) -> None:
        with self._lock:
            if self.task_of(name):
                self.stop()
            self._workspace.update_study(
                self._workspace.snapshot().study.case,
                lambda study: replace(
                    study, sweeps=tuple(s for s in study.sweeps if s.name != name)
                ),
            )

    def token(self) -> object:
        """Changes with what there is to show, but only once a second while rows stream in."""
        task, versions = self._workspace.task(_TASK), self._workspace.snapshot().versions
        moment = int(time.monotonic()) if task and task.state.busy else versions.study
        shown = self.shown
        return [moment, versions.grid, shown and shown.name, task and [id(task), task.state]]

    def _queue(self, run: _RunningSweep) -> None:
        self._workspace.start_task(_TASK, partial(self._take_turn, run), long=True)

    def _take_turn(self, run: _RunningSweep, stop: threading.Event) -> None:
        turn_ends, making_way = time.monotonic() + TURN_SECONDS, False

        def hear(sweep: Sweep, seconds_left: float | None) -> None:
            nonlocal making_way
            now = time.monotonic()
            run.due = now + seconds_left if seconds_left else None
            self._store(run, sweep)
            has_had_turn = now > turn_ends and seconds_left is not None
            if has_had_turn and not stop.is_set() and run.queue.others_wait(self._workspace.id):
                making_way = True
                stop.set()

        options = self._workspace.snapshot().options
        self._store(run, run_sweep(run.case, run.sweep, options, hear, stop))
        with self._lock:
            still_open = self._workspace.snapshot().study.case is run.case
            if making_way and still_open and not run.dismissed:
                self._queue(run)

    def _store(self, run: _RunningSweep, sweep: Sweep) -> None:
        """A sweep that was deleted, or begun again, takes no late results."""

        def change(study: Study) -> Study:
            for saved in filter(run.owns, study.sweeps):
                run.sweep = replace(sweep, scenario=saved.scenario, serial=saved.serial)
                return study.with_sweep(run.sweep)
            return study

        with self._lock:
            self._workspace.update_study(run.case, change)


def launch(workspace: Workspace, case: Case, sweep: Sweep) -> None:
    workspace.part(SweepRunner).start(case, sweep, current_server_state().queues.long)


def changes(workspace: Workspace) -> object:
    return workspace.part(SweepRunner).token()
