"""What each of a browser's tabs sees of its workspace at one moment. A page polls for it.

The tabs share the browser's study, and each shows a scenario of its own.
"""

import itertools
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from dashboard.server.saved_tabs import SavedTab
from dashboard.server.tasks import TaskState
from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan
from ppsr_core.methods.options import Options
from ppsr_core.plan.consequences import Consequences
from ppsr_core.plan.flags import Flag, flags_of
from ppsr_core.plan.result import Result
from ppsr_core.plan.schedule import Schedule
from ppsr_core.scenarios.study import Scenario, Study

# The tab whose request this thread is answering. Other threads, and programs, name none.
asking_tab: ContextVar[str] = ContextVar("asking_tab", default="")

# The key, among a tab's choices, of the name of the sweep that it shows.
CHOSEN_SWEEP = "sweep"
# And of what it puts in slides and reports. That holds for one scenario, so that nothing is shown
# by a choice made for another.
PICKED_CONTENTS = "contents"

_MOST_TABS = 16
_MOST_STEPS = 200


@dataclass(frozen=True, eq=False)
class Solved:
    """A plan with the case that it is for, and the result that it came in."""

    schedule: Schedule
    result: Result

    @property
    def case(self) -> Case:
        return self.schedule.case

    @property
    def plan(self) -> Plan:
        return self.schedule.plan

    @cached_property
    def flags(self) -> list[Flag]:
        return flags_of(self.schedule.periods) if self.plan.full_load else []

    @cached_property
    def consequences(self) -> Consequences | None:
        """Those of the latest event."""
        return Consequences(self.case, self.plan) if self.case.past else None


class Versions(NamedTuple):
    """Each number changes when its part does, and never repeats, even after a restart."""

    any: int
    grid: int  # Another study was opened.
    case: int  # An edit, an undo, another scenario or another study.
    plan: int  # The plan shown, or whether it is out of date.
    result: int  # Bounds, state, place in the queue, error or options.
    study: int
    positions: int
    notices: int
    scenario: int  # Another scenario or another study.


_numbers = itertools.count(time.time_ns() // 1000)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """`result` is the current scenario's: so far while `state.busy`, and None if that failed.

    `shown` is the plan to draw. While `out_of_date` it belongs to an earlier case or run.
    `before` is what was shown before the last edit of this scenario.
    `place` is 1 for the next solve to start.
    """

    study: Study
    case: Case
    options: Options
    versions: Versions
    state: TaskState = TaskState.WAITING
    place: int = 0
    result: Result | None = None
    error: str = ""
    shown: Solved | None = None
    before: Solved | None = None
    out_of_date: bool = False
    can_undo: bool = False
    can_redo: bool = False
    notices: tuple[str, ...] = ()
    time_limit: float = 0.0

    @property
    def scenario(self) -> Scenario:
        return self.study.scenario()

    @property
    def current(self) -> Solved | None:
        """The plan for the case as it stands, if there is one yet."""
        return None if self.out_of_date else self.shown


def versions_after(old: Snapshot, new: Snapshot, opened: bool) -> Versions:
    """Large parts are compared by identity, which frozen data makes safe and cheap."""

    def run(snapshot: Snapshot) -> tuple[object, ...]:
        return (snapshot.state, snapshot.place, snapshot.error, snapshot.options)

    def plan(snapshot: Snapshot) -> tuple[object, ...]:
        shown = snapshot.shown
        return (shown and (id(shown.plan), id(shown.case)), snapshot.out_of_date)

    changed = {
        "grid": False,
        "case": old.case is not new.case or old.study.current != new.study.current,
        "plan": plan(old) != plan(new),
        "result": old.result is not new.result or run(old) != run(new),
        "study": old.study is not new.study,
        "positions": old.study.positions is not new.study.positions,
        "notices": old.notices != new.notices,
        "scenario": old.study.current != new.study.current,
    }
    number = next(_numbers)
    moved = {part: number for part, differs in changed.items() if differs or opened}
    return old.versions._replace(any=number, **moved) if moved else old.versions


class Tab:
    """All that belongs to one tab. `study` is the browser's, with this tab's scenario as current.

    Its scenario, `options` and `choices` outlive the server. `parts` and `notices` do not.
    """

    def __init__(self, study: Study, case: Case, options: Options) -> None:
        self.study, self.case, self.options = study, case, options
        versions = Versions(*[next(_numbers)] * len(Versions._fields))
        self.snapshot = Snapshot(study, case, options, versions)
        self.parts: dict[Callable[..., Any], Any] = {}
        self.choices: dict[str, str] = {}
        self.notices: tuple[str, ...] = ()
        # The workspace's count of changes, as of the snapshot.
        self.revision = -1
        self.last_seen = time.monotonic()
        self.has_new_study = False
        self._source = study

    def show(self, study: Study, case: Case | None = None) -> None:
        """Turn to the study's current scenario. `case` is that scenario's, if it is at hand."""
        if case or study.scenario().edits is not self.study.scenario().edits:
            self.case = case or study.case_of()
        if study.current != self.study.current or study.case is not self.study.case:
            self.choices.pop(PICKED_CONTENTS, None)
        self.study = self._source = study

    def follow(self, study: Study) -> None:
        """Take up what another tab has changed, and stay on this one's scenario if it is there."""
        if study is not self._source:
            name = self.study.current
            is_there = any(each.name == name for each in study.scenarios)
            self.show(replace(study, current=name) if is_there else study)
            self._source = study
            if not is_there:
                self.notices = (_scenario_gone(name, study),)

    def resume(self, saved: SavedTab, key: str) -> None:
        """Show what this tab showed before, or say why not. `key` is that of the open study."""
        self.options, study = saved.options or self.options, self.study
        if saved.study != key:
            self.notices = (another_study(saved.grid, study),)
        elif all(each.name != saved.scenario for each in study.scenarios):
            self.notices = (_scenario_gone(saved.scenario, study),)
        elif saved.scenario != study.current:
            self.show(replace(study, current=saved.scenario))
            self.has_new_study = True
        self.choices = dict(saved.choices)
        if (saved.study, saved.scenario) != (key, self.study.current):
            self.choices.pop(PICKED_CONTENTS, None)
        self.revision = -1

    def plan_on_screen(self) -> Solved | None:
        return None if self.has_new_study else self.snapshot.shown

    def publish(self, new: Snapshot) -> None:
        """Fills in the plan to show, the one to compare it with, and the versions."""
        old, shown, result = self.snapshot, self.plan_on_screen(), new.result
        if self.has_new_study or new.study.current != old.study.current:
            before = None
        elif new.case is old.case:
            before = old.before
        else:
            before = shown if old.current or old.before else None
        is_shown = shown and shown.result is result and shown.case is new.case
        if result and result.plan and not is_shown:
            # A bound that rises leaves the plan's replay as it is.
            kept = shown if shown and shown.plan is result.plan and shown.case is new.case else None
            shown = Solved(kept.schedule if kept else Schedule(new.case, result.plan), result)
        out_of_date = shown is not None and shown.result is not result
        new = replace(new, shown=shown, before=before, out_of_date=out_of_date)
        self.snapshot = replace(new, versions=versions_after(old, new, self.has_new_study))
        self.has_new_study = False


def another_study(grid_before: str, study: Study) -> str:
    return (
        f"This tab now shows another study, of {study.case.name}, which was opened since. Any work "
        f"on {grid_before} is under “Your earlier work”, in the list of cases."
    )


def _scenario_gone(name: str, study: Study) -> str:
    return f"The scenario “{name}” is no longer there, so this tab now shows “{study.current}”."


class Tabs:
    """`front` made the last change, and stands in where no tab is named. The workspace locks."""

    def __init__(self, first: Tab, earlier: Mapping[str, SavedTab]) -> None:
        self.front = first
        # Those of an earlier run that have yet to ask again.
        self._earlier = dict(earlier)
        self._named: dict[str, Tab] = {}

    def __iter__(self) -> Iterator[Tab]:
        return iter({self.front, *self._named.values()})

    def known(self) -> Tab | None:
        """The asking tab, unless it is new. This alone needs no lock."""
        name = asking_tab.get()
        return self._named.get(name) if name else self.front

    def asking(self, key: str) -> Tab:
        """A new one takes the front tab's scenario and options. `key` is the open study's."""
        if tab := self.known():
            return tab
        name, front = asking_tab.get(), self.front
        tab = Tab(front.study, front.case, front.options) if self._named else front
        if saved := self._earlier.pop(name, None):
            tab.resume(saved, key)
        self._named[name] = tab
        if len(self._named) > _MOST_TABS:
            others = (each for each in self._named if each != name)
            del self._named[min(others, key=lambda each: self._named[each].last_seen)]
        return tab

    def saved(self, key: str) -> dict[str, SavedTab]:
        now = {
            name: SavedTab(
                key, tab.study.case.name, tab.study.current, dict(tab.choices), tab.options
            )
            for name, tab in self._named.items()
        }
        return dict([*self._earlier.items()][-_MOST_TABS:]) | now


class History:
    """Steps keep their results, so going back needs no solve.

    Past the steps it remembers, as in a study just opened, undo takes the edits off one by one.
    An event made a branch, so its undo takes that branch away, and leaves it here for redo.
    """

    def __init__(self) -> None:
        self._past: deque[Scenario] = deque(maxlen=_MOST_STEPS)
        self._future: list[Scenario] = []
        self.undone_branch: tuple[Scenario, History] | None = None

    @property
    def has_past(self) -> bool:
        return bool(self._past)

    @property
    def branch_to_redo(self) -> "tuple[Scenario, History] | None":
        """Only once every edit that was undone after it is back."""
        return None if self._future else self.undone_branch

    def branch_undone(self, branch: Scenario, history: "History") -> None:
        self._future.clear()
        self.undone_branch = (branch, history)

    def can_undo(self, now: Scenario) -> bool:
        return bool(self._past or now.edits)

    def can_redo(self) -> bool:
        return bool(self._future or self.undone_branch)

    def record(self, now: Scenario) -> None:
        self._past.append(now)
        self._future.clear()
        self.undone_branch = None

    def before(self, now: Scenario) -> Scenario:
        step = self._past[-1] if self._past else Scenario(now.name, now.edits[:-1])
        return replace(now, edits=step.edits, result=step.result)

    def after(self, now: Scenario) -> Scenario:
        return replace(now, edits=self._future[-1].edits, result=self._future[-1].result)

    def went_back(self, left: Scenario) -> None:
        if self._past:
            self._past.pop()
        self._future.append(left)

    def went_forward(self, left: Scenario) -> None:
        self._future.pop()
        self._past.append(left)
