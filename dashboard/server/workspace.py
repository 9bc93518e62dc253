"""One browser's study, and the solves behind it. Safe to use from any thread."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Self, TypeVar

from dashboard.server.autosave import Autosave, StoredStudy, StudyStore
from dashboard.server.saved_tabs import SavedTabs
from dashboard.server.snapshot import CHOSEN_SWEEP, History, Snapshot, Tab, Tabs, another_study
from dashboard.server.solves import BackgroundSolves, Solve
from dashboard.server.tasks import Queues, Task, TaskState
from ppsr_core.case.edits import Edit, apply_edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.events import Replan
from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan
from ppsr_core.layout.positions import with_positions
from ppsr_core.methods.options import Options
from ppsr_core.methods.paper import check_papers_model
from ppsr_core.scenarios import changes as scenarios
from ppsr_core.scenarios.study import Scenario, Study

Part = TypeVar("Part")

_METHOD_RESET = (
    "The paper's methods cannot plan under this scenario's rules or events, so Settings is back "
    "on the default method."
)


class HasParts:
    """Holds the state that a view keeps on a workspace or on the whole server."""

    def __init__(self) -> None:
        self._parts: dict[Callable[..., Any], Any] = {}
        self._parts_lock = threading.RLock()

    def part(self, factory: Callable[[Self], Part]) -> Part:
        """The one `factory(self)`, made on first use. It guards its own state against threads."""
        with self._parts_lock:
            if factory not in self._parts:
                self._parts[factory] = factory(self)
            return self._parts[factory]


class Workspace(HasParts):
    """A method acts on the asking tab's scenario. If it raises InputError, nothing has changed."""

    def __init__(
        self,
        folder: Path,
        start: Study,
        store: StudyStore,
        queues: Queues,
        solve: Solve,
        earlier: SavedTabs,
    ) -> None:
        super().__init__()
        # By file, what a view could not save. The view takes an entry out once it can.
        self.failed_saves: dict[Path, str] = {}
        self.id = folder.name
        self.folder = folder
        self._queues = queues
        self._lock = threading.Condition()
        self._changing = False
        self._revision = 0
        self._store = store
        self._autosave = Autosave(store)
        self._runs = BackgroundSolves(self.id, queues.quick, solve, self._refresh)
        self._tasks: dict[str, Task] = {}
        self._histories: dict[str, History] = defaultdict(History)
        self._saved_tabs = earlier
        self._notices: tuple[str, ...] = ()
        self._tabs = Tabs(Tab(start, start.case_of(), earlier.options), earlier.tabs)
        self._refresh()

    def snapshot(self) -> Snapshot:
        """Cheap enough to poll."""
        tab = self._tab()
        now = tab.snapshot
        # The queue moves up without telling those who wait.
        if now.place and (run := self._runs.of(now.scenario.edits)) and run.task.place != now.place:
            self._refresh()
        # A tab that was closed never asks again, so only the front one is kept up to date.
        if tab.revision != self._revision:
            with self._lock:
                self._update(tab)
        return tab.snapshot

    def tab_part(self, factory: Callable[["Workspace"], Part]) -> Part:
        """As `part`, for state that belongs to the scenario or the page in the asking tab."""
        parts = self._tab().parts
        return parts[factory] if factory in parts else parts.setdefault(factory, factory(self))

    @property
    def tab_choices(self) -> dict[str, str]:
        """What the asking tab has chosen to show, to read and to set. It outlives a restart."""
        return self._tab().choices

    def wait(self, timeout: float = 120.0) -> Snapshot:
        """Block until the current scenario's solve has ended."""
        with self._lock:
            if not self._lock.wait_for(lambda: not self.snapshot().state.busy, timeout):
                raise TimeoutError(f"The solve is still {self.snapshot().state}.")
            return self.snapshot()

    def wait_for_plan(self, seconds: float) -> None:
        """Block for at most this long, while a solve that is running has yet to give a plan."""

        def has_news() -> bool:
            now = self.snapshot()
            return now.current is not None or now.state is not TaskState.SOLVING

        with self._lock:
            self._lock.wait_for(has_news, seconds)

    def apply(self, *edits: Edit, plan: Plan | None = None) -> None:
        """Make the edits as one step of undo. The solve starts from `plan`, if one is known."""
        with self._change():
            if edits:
                case = apply_edits(self._case, edits)
                advice = "In Settings, choose the default method, or leave"
                _check_method(case, self._options.method, advice)
                self._edit((*self._study.scenario().edits, *edits), case)
            if plan:
                self._solve(self._tabs.front, start=plan)

    def replan(self, case: Case, event: Replan) -> None:
        """Branch with the event. The search ends, so that the parent keeps the plan followed."""
        with self._change():
            if case is not self._case:
                raise InputError("The scenario has just changed. Look at its plan, and try again.")
            if run := self._runs.of(self._study.scenario().edits):
                run.stop()
            self._histories[self._study.current].undone_branch = None
            self._study = scenarios.replanned(self._study, event)

    def remove_edit(self, index: int) -> None:
        with self._change():
            edits = scenarios.without_edit(self._study, index)
            self._edit(edits, apply_edits(self._study.case, edits))

    def undo(self) -> None:
        with self._change():
            now = self._step()
            history, parent = self._histories[now.name], scenarios.replanned_from(self._study)
            if parent and not history.has_past:
                self._histories[parent].branch_undone(now, self._histories.pop(now.name))
                self._study = scenarios.deleted(self._study, now.name)
            elif history.can_undo(now):
                self._study = self._study.with_scenario(history.before(now))
                history.went_back(now)

    def redo(self) -> None:
        with self._change():
            now = self._step()
            if undone := (history := self._histories[now.name]).branch_to_redo:
                self._study = scenarios.added(self._study, replace(undone[0], parent=now.name))
                self._histories[self._study.current], history.undone_branch = undone[1], None
            elif history.can_redo():
                self._study = self._study.with_scenario(history.after(now))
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
            self._study = scenarios.added(self._study, scenario)

    def switch(self, name: str) -> None:
        with self._change():
            if name != self._study.current:
                self._study = scenarios.switched(self._study, name)

    def rename(self, old: str, new: str) -> None:
        with self._change():
            before, self._study = self._study, scenarios.renamed(self._study, old, new)
            sweeps = {
                a.name: b.name for a, b in zip(before.sweeps, self._study.sweeps, strict=True)
            }
            for tab in self._tabs:
                if name := sweeps.get(tab.choices.get(CHOSEN_SWEEP, "")):
                    tab.choices[CHOSEN_SWEEP] = name
                if tab.study.current == old:
                    tab.show(replace(self._study, current=new.strip()))
            self._histories[new.strip()] = self._histories.pop(old, History())

    def delete(self, name: str) -> None:
        with self._change():
            self._study = scenarios.deleted(self._study, name)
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
            (tab := self._tab()).follow(self._study)
            return self._runs.with_best_so_far(tab.study)

    def set_options(self, **changes: Any) -> None:
        """Solve again with these Options, unless only the time changed and none is needed."""
        with self._change():
            new = replace(self._options, **changes)
            _check_method(self._case, new.method, "Keep the default method, or first turn")
            old, self._tabs.front.options = self._options, new
            result = self._tabs.front.snapshot.result
            settled = result is not None and result.status.is_settled
            if settled:
                old = replace(old, time_limit=self._options.time_limit)
            if old != self._options:
                only_time = replace(old, time_limit=self._options.time_limit) == self._options
                self._solve(self._tabs.front, go_on=only_time)

    def solve_again(self) -> None:
        """The bounds and their history carry on from the result on screen."""
        with self._change():
            self._solve(self._tabs.front, go_on=True)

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
            self._autosave.take_note(self._tabs.front.snapshot.versions, self.study_to_save)
        if self._autosave.write():
            self._refresh()
        with self._lock:
            tabs = self._tabs.saved(self._store.key)
            now = replace(self._saved_tabs, options=self._options, tabs=tabs)
        if now != self._saved_tabs and now.write(self.folder):
            self._saved_tabs = now

    @property
    def saved(self) -> bool:
        return self._autosave.holds(self._tabs.front.snapshot.versions)

    def unsaved(self) -> list[str]:
        """The work whose last save failed, each with the cause."""
        cause, name = self._autosave.cause, self._case.name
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
            front = self._tabs.front
            front.notices = tuple(notice for notice in front.notices if notice != text)
            kept = tuple(each for each in self._study.cautions if str(each) != text)
            if kept != self._study.cautions:
                self._study = replace(self._study, cautions=kept)

    @property
    def _study(self) -> Study:
        return self._tabs.front.study

    @_study.setter
    def _study(self, study: Study) -> None:
        self._tabs.front.show(study)

    @property
    def _case(self) -> Case:
        return self._tabs.front.case

    @property
    def _options(self) -> Options:
        return self._tabs.front.options

    def _tab(self) -> Tab:
        if (tab := self._tabs.known()) is None:
            with self._lock:
                tab = self._tabs.asking(self._store.key)
        tab.last_seen = time.monotonic()
        return tab

    @contextmanager
    def _change(self) -> Iterator[None]:
        with self._lock:
            if (tab := self._tab()) is not self._tabs.front:
                self._update(tab)
                self._tabs.front = tab
            self._changing = True
            try:
                yield
            finally:
                self._changing = False
                self._refresh()

    def _step(self) -> Scenario:
        """For undo and redo. A search to full load seldom ends before the next edit does."""
        study = self._runs.with_best_so_far(self._study) if self._case.full_load else self._study
        return study.scenario()

    def _edit(self, edits: tuple[Edit, ...], case: Case) -> None:
        now = self._step()
        self._histories[now.name].record(now)
        edited = replace(now, edits=edits, result=None)
        self._tabs.front.show(self._study.with_scenario(edited), case)

    def _load(self, study: Study, case: Case) -> None:
        self._store.put_aside(self.study_to_save())
        self._runs.clear()
        self._queues.long.cancel_all(self.id)
        self._histories.clear()
        for tab in self._tabs:
            is_other = tab is not self._tabs.front
            tab.notices = (another_study(tab.study.case.name, study),) * is_other
            tab.show(study, case)
            tab.has_new_study = True

    def _solve(self, tab: Tab, go_on: bool = False, start: Plan | None = None) -> None:
        shown, result = tab.plan_on_screen(), tab.snapshot.result
        # Another scenario, an undo or another study may bring rules that the method lacks.
        if tab.options.method != "auto" and (tab.case.has_operating_rules or tab.case.has_events):
            tab.options, tab.notices = replace(tab.options, method="auto"), (_METHOD_RESET,)
        options = replace(tab.options, previous=start or (shown.plan if shown else None))
        self._runs.start(tab.study.scenario().edits, tab.case, options, result if go_on else None)

    def _refresh(self) -> None:
        """Something has changed, on any thread."""
        with self._lock:
            self._revision += 1
            self._update(self._tabs.front)

    def _update(self, tab: Tab) -> None:
        """Bring the runs in line with the study, and publish the tab's snapshot of both."""
        if self._changing:
            return
        # Cancelling a waiting task calls back on this very thread.
        self._changing = True
        try:
            self._study = self._runs.collect(self._study)
            tab.follow(self._study)
            now = tab.study.scenario()
            if not (now.result or self._runs.of(now.edits) or self._runs.error_of(now.edits)):
                self._solve(tab)
            tab.publish(self._standing(tab))
            tab.revision = self._revision
            self._lock.notify_all()
        finally:
            self._changing = False

    def _standing(self, tab: Tab) -> Snapshot:
        now = tab.study.scenario()
        run, error = self._runs.of(now.edits), self._runs.error_of(now.edits)
        result, place = (run.result, run.task.place) if run else (now.result, 0)
        if run:
            state = TaskState.WAITING if place else TaskState.SOLVING
        else:
            state = TaskState.FAILED if error else TaskState.DONE
        history = self._histories[now.name]
        return Snapshot(
            study=tab.study,
            case=tab.case,
            options=tab.options,
            versions=tab.snapshot.versions,
            state=state,
            place=place,
            result=result,
            error=error,
            time_limit=run.time_limit if run else 0.0,
            can_undo=history.can_undo(now),
            can_redo=history.can_redo(),
            notices=(
                *self._autosave.warnings,
                *map(str, tab.study.cautions),
                *self._notices,
                *tab.notices,
            ),
        )


def _check_method(case: Case, method: str, advice: str) -> None:
    """Refuse at once what a solve would refuse. `advice` ends before 'those rules off'."""
    if method != "auto":
        check_papers_model(case, f"The paper's {method} method", advice)
