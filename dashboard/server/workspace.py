"""One browser's study, and the solves behind it. Safe to use from any thread."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from dashboard.server.autosave import Autosave
from dashboard.server.history import History
from dashboard.server.parts import HasParts
from dashboard.server.snapshot import Snapshot, Solved, Versions, versions_after
from dashboard.server.solves import BackgroundSolves, Solve
from dashboard.server.study_store import StoredStudy, StudyStore
from dashboard.server.tasks import Queues, Task, TaskState
from ppsr_core.case.edits import Edit, apply_edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.layout.positions import with_positions
from ppsr_core.methods.options import Options
from ppsr_core.plan.result import Status
from ppsr_core.scenarios import changes as scenarios
from ppsr_core.scenarios.study import Scenario, Study


class Workspace(HasParts):
    """A method that raises InputError has changed nothing."""

    def __init__(
        self, folder: Path, start: Study, store: StudyStore, queues: Queues, solve: Solve
    ) -> None:
        super().__init__()
        # By file, what a view could not save. The view takes an entry out once it can.
        self.failed_saves: dict[Path, str] = {}
        self.id = folder.name
        self.folder = folder
        self._queues = queues
        self._lock = threading.Condition()
        self._changing = False
        self._opened = False
        self._store = store
        self._autosave = Autosave(store)
        self._runs = BackgroundSolves(self.id, queues.quick, solve, self._refresh)
        self._tasks: dict[str, Task] = {}
        self._histories: dict[str, History] = defaultdict(History)
        self._options = Options()
        self._notices: tuple[str, ...] = ()
        self._study = start
        self._case = start.case_of()
        first = Versions(*[time.time_ns() // 1000] * len(Versions._fields))
        self._snapshot = Snapshot(start, self._case, self._options, first)
        self._refresh()

    def snapshot(self) -> Snapshot:
        """Cheap enough to poll."""
        now = self._snapshot
        # The queue moves up without telling those who wait.
        if now.place and (run := self._runs.of(now.scenario.edits)) and run.task.place != now.place:
            self._refresh()
        return self._snapshot

    def wait(self, timeout: float = 120.0) -> Snapshot:
        """Block until the current scenario's solve has ended."""
        with self._lock:
            if not self._lock.wait_for(lambda: not self._snapshot.state.busy, timeout):
                raise TimeoutError(f"The solve is still {self._snapshot.state}.")
            return self._snapshot

    def apply(self, *edits: Edit) -> None:
        """Make the edits as one step of undo."""
        with self._change():
            if edits:
                self._edit((*self._study.scenario().edits, *edits), apply_edits(self._case, edits))

    def remove_edit(self, index: int) -> None:
        with self._change():
            edits = scenarios.without_edit(self._study, index)
            self._edit(edits, apply_edits(self._study.case, edits))

    def undo(self) -> None:
        with self._change():
            now = self._study.scenario()
            if (history := self._histories[now.name]).can_undo(now):
                self._show(self._study.with_scenario(history.before(now)))
                history.went_back(now)

    def redo(self) -> None:
        with self._change():
            now = self._study.scenario()
            if (history := self._histories[now.name]).can_redo():
                self._show(self._study.with_scenario(history.after(now)))
                history.went_forward(now)

    def branch(self, name: str) -> None:
        """Copy the current scenario under a new name, and switch to the copy."""
        with self._change():
            self._study = scenarios.branched(self._study, name)

    def add_scenario(self, scenario: Scenario, solved_on: Case | None = None) -> None:
        """Add it, numbered if its name is taken, and switch to it.

        Its result is taken only from the study of base `solved_on`, while that is still open.
        """
        with self._change():
            if scenario.result and solved_on is not self._study.case:
                raise InputError("Another study has been opened since.")
            self._show(scenarios.added(self._study, scenario))

    def switch(self, name: str) -> None:
        with self._change():
            if name != self._study.current:
                self._show(scenarios.switched(self._study, name))

    def rename(self, old: str, new: str) -> None:
        with self._change():
            self._study = scenarios.renamed(self._study, old, new)
            self._histories[new.strip()] = self._histories.pop(old, History())

    def delete(self, name: str) -> None:
        with self._change():
            self._show(scenarios.deleted(self._study, name))
            self._histories.pop(name, None)

    def move_buses(self, positions: Mapping[str, tuple[float, float]]) -> None:
        with self._change():
            self._study = scenarios.with_buses_at(self._study, positions)

    def update_study(self, case: Case, change: Callable[[Study], Study]) -> None:
        """Store something other than edits, unless the study of base `case` is no longer open."""
        with self._change():
            if self._study.case is case:
                self._study = change(self._study)

    def study_to_save(self) -> Study:
        """The study, with the best plans so far of the solves under way."""
        with self._lock:
            return self._runs.with_best_so_far(self._study)

    def set_options(self, **changes: Any) -> None:
        """Solve again with these Options, unless only the time changed and none is needed."""
        with self._change():
            old, self._options = self._options, replace(self._options, **changes)
            result = self._snapshot.result
            settled = result is not None and result.status in (Status.OPTIMAL, Status.INFEASIBLE)
            if settled:
                old = replace(old, time_limit=self._options.time_limit)
            if old != self._options:
                self._solve()

    def solve_again(self) -> None:
        with self._change():
            self._solve()

    def stop(self) -> None:
        """End the current scenario's solve, and keep its best plan."""
        with self._change():
            if run := self._runs.of(self._study.scenario().edits):
                run.stop()

    def give_way(self) -> None:
        with self._lock:
            self._runs.give_way()

    def open(self, study: Study | Case) -> None:
        """The study that was open stays in the store."""
        study = Study(study) if isinstance(study, Case) else study
        case, study = study.case_of(), with_positions(study)
        with self._change():
            self._load(study, case)
            self._store.begin()

    def stored_studies(self) -> list[StoredStudy]:
        """The other studies that this browser has worked on, newest first."""
        return self._store.others()

    def reopen(self, key: str) -> None:
        study = with_positions(self._store.read(key))
        with self._change():
            if any(entry.key == key for entry in self.stored_studies()):
                self._load(study, study.case_of())
                self._store.resume(key)

    def autosave(self) -> None:
        with self._lock:
            self._autosave.take_note(self._snapshot.versions, self.study_to_save)
        if self._autosave.write():
            self._refresh()

    @property
    def saved(self) -> bool:
        return self._autosave.holds(self._snapshot.versions)

    def unsaved(self) -> list[str]:
        """The work whose last save failed, each with the cause."""
        cause, name = self._autosave.cause, self._snapshot.case.name
        study = (
            [f"The latest changes to the study {name} were not saved: {cause}."] if cause else []
        )
        return [*study, *self.failed_saves.values()]

    def abandon_solves(self) -> None:
        """For a server that is closing: solves end with their best plans, and none begins."""
        with self._change():
            self._study = self.study_to_save()
            self._runs.close()

    def start_task(
        self, name: str, work: Callable[[threading.Event], Any], *, long: bool = False
    ) -> Task:
        """Queue `work(stop)` in place of the task of that name.

        A `long` task has a queue of its own, and is cancelled when another study is opened.
        """
        with self._lock:
            if earlier := self._tasks.get(name):
                earlier.cancel()
            queue = self._queues.long if long else self._queues.quick
            self._tasks[name] = task = queue.submit(Task(self.id, work))
            return task

    def task(self, name: str) -> Task | None:
        return self._tasks.get(name)

    def notify(self, text: str) -> None:
        with self._change():
            self._notices = tuple(dict.fromkeys((*self._notices, text)))

    def dismiss(self, text: str) -> None:
        with self._change():
            self._autosave.dismiss(text)
            self._notices = tuple(notice for notice in self._notices if notice != text)
            kept = tuple(each for each in self._study.cautions if str(each) != text)
            if kept != self._study.cautions:
                self._study = replace(self._study, cautions=kept)

    @contextmanager
    def _change(self) -> Iterator[None]:
        with self._lock:
            self._changing = True
            try:
                yield
            finally:
                self._changing = False
                self._refresh()

    def _edit(self, edits: tuple[Edit, ...], case: Case) -> None:
        now = self._study.scenario()
        self._histories[now.name].record(now)
        self._show(self._study.with_scenario(replace(now, edits=edits, result=None)), case)

    def _show(self, study: Study, case: Case | None = None) -> None:
        if study.scenario().edits is not self._study.scenario().edits:
            self._case = case or study.case_of()
        self._study = study

    def _load(self, study: Study, case: Case) -> None:
        self._store.put_aside(self.study_to_save())
        self._runs.clear()
        self._queues.long.cancel_all(self.id)
        self._histories.clear()
        self._study, self._case, self._opened = study, case, True

    def _solve(self) -> None:
        shown = None if self._opened else self._snapshot.shown
        options = replace(self._options, previous=shown.plan if shown else None)
        self._runs.start(self._study.scenario().edits, self._case, options)

    def _refresh(self) -> None:
        """Bring the runs in line with the study, and publish a snapshot of both."""
        with self._lock:
            if self._changing:
                return
            # Cancelling a waiting task calls back on this very thread.
            self._changing = True
            try:
                self._study = self._runs.collect(self._study)
                now = self._study.scenario()
                if not (now.result or self._runs.of(now.edits) or self._runs.error_of(now.edits)):
                    self._solve()
                self._publish(now)
            finally:
                self._changing = False

    def _publish(self, now: Scenario) -> None:
        old, run, error = self._snapshot, self._runs.of(now.edits), self._runs.error_of(now.edits)
        result, place = (run.so_far, run.task.place) if run else (now.result, 0)
        if run:
            state = TaskState.WAITING if place else TaskState.SOLVING
        else:
            state = TaskState.FAILED if error else TaskState.DONE
        shown, before = (None, None) if self._opened else (old.shown, old.before)
        if self._case is not old.case:
            before = shown
        if (
            result
            and result.plan
            and not (shown and shown.result is result and shown.case is self._case)
        ):
            shown = Solved(self._case, result.plan, result)
        history = self._histories[now.name]
        new = Snapshot(
            study=self._study,
            case=self._case,
            options=self._options,
            versions=old.versions,
            state=state,
            place=place,
            result=result,
            error=error,
            shown=shown,
            before=before,
            out_of_date=shown is not None and shown.result is not result,
            can_undo=history.can_undo(now),
            can_redo=history.can_redo(),
            notices=(*self._autosave.warnings, *map(str, self._study.cautions), *self._notices),
        )
        self._snapshot = replace(new, versions=versions_after(old, new, self._opened))
        self._opened = False
        self._lock.notify_all()
