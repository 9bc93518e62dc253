"""What a workspace looks like at one moment. A page polls for it."""

import itertools
import time
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dashboard.server.tasks import TaskState
from ppsr_core.case.model import Case
from ppsr_core.methods.options import Options
from ppsr_core.plan.model import Plan
from ppsr_core.plan.result import Result
from ppsr_core.plan.schedule import Schedule
from ppsr_core.scenarios.study import Scenario, Study


@dataclass(frozen=True, eq=False)
class Solved:
    """A plan, the case that it is for, and the result that it came in."""

    case: Case
    plan: Plan
    result: Result

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(self.case, self.plan)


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


def first_versions() -> Versions:
    return Versions(*[next(_numbers)] * len(Versions._fields))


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
