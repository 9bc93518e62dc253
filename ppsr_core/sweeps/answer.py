"""Answer one row. This is what runs on a core or a cluster's worker."""

import threading
import time
from dataclasses import dataclass, replace

from ppsr_core.case.edits import apply_edits
from ppsr_core.case.model import Case
from ppsr_core.methods.dispatch import run_method
from ppsr_core.methods.options import Options, Shortcuts
from ppsr_core.plan.result import BoundRaised, Event, PlanFound, Result, Status
from ppsr_core.plan.verify import verify
from ppsr_core.search.warm_up import Kernels, start_loading
from ppsr_core.sweeps.bounds import with_bound, with_margin, with_plan, without_any_plan
from ppsr_core.sweeps.losses import screened
from ppsr_core.sweeps.model import State, SweepRow, Topic
from ppsr_core.sweeps.spare import roomiest, total_spare_mw


@dataclass(frozen=True)
class Setting:
    """What all rows of a sweep share."""

    topic: Topic
    case: Case
    base: Result
    options: Options


@dataclass(frozen=True)
class RowTask:
    """The solve ends once the row is proven slower than `rival`, the best time of any site."""

    index: int
    row: SweepRow
    seconds: float
    rival: int | None = None

    def cannot_win(self, lower_bound: int) -> bool:
        return self.rival is not None and lower_bound > self.rival


def answer(setting: Setting, task: RowTask, stop: threading.Event) -> SweepRow:
    """A row that is stopped midway still waits, and keeps the bounds that it has reached."""
    began = time.perf_counter()
    row = task.row
    if setting.topic.is_loss:
        row = screened(row, setting.case, setting.base)
    if row.state is State.WAITING:
        row = _solved(setting, replace(task, row=row), stop)
    return replace(row, seconds=row.seconds + time.perf_counter() - began)


def _solved(setting: Setting, task: RowTask, stop: threading.Event) -> SweepRow:
    row = task.row

    def state() -> State:
        if row.status.is_settled or row.keeps_up_with(setting.base):
            return State.SOLVED
        return State.SKIPPED if task.cannot_win(row.lower_bound) else State.WAITING

    def on_event(event: Event) -> None:
        nonlocal row
        if isinstance(event, BoundRaised):
            row = with_bound(row, event.lower_bound, event.reason)
        elif isinstance(event, PlanFound):
            row = with_plan(row, event.plan)
        if state() is not State.WAITING:
            stop.set()

    if state() is not State.WAITING:
        return replace(row, state=state())
    # Before the row's clock starts: on a new worker, compiling would use up its time.
    if not start_loading(Kernels.to_search(setting.case)).wait(stop.is_set):
        return row
    case = apply_edits(setting.case, row.edits)
    previous = row.plan or setting.base.plan
    options = replace(setting.options, previous=previous, time_limit=task.seconds)
    shortcuts = Shortcuts(lower_bound=row.lower_bound, bound_reason=row.reason, tidy=False)
    result = run_method(case, options, on_event, stop, shortcuts)
    if result.status is Status.INFEASIBLE:
        row = without_any_plan(row, result.reason)
    if setting.topic is Topic.SITE and row.spare_mw is None:
        row = _with_spare_mw(row, case)
    row = with_margin(row, result)
    out_of_time = state() is State.WAITING and not result.stopped
    return replace(row, state=State.SOLVED if out_of_time else state())


def _with_spare_mw(row: SweepRow, case: Case) -> SweepRow:
    if row.plan is None:
        return row
    plan = roomiest(case, row.plan)
    if verify(case, plan):
        plan = row.plan
    return replace(with_plan(row, plan), plan=plan, spare_mw=total_spare_mw(case, plan))
