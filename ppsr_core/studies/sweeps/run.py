"""Solve a sweep's waiting rows side by side, and report each as it ends."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

from ppsr_core.case.model import Case
from ppsr_core.methods.dispatch import run_method
from ppsr_core.methods.options import Options, Shortcuts
from ppsr_core.methods.parallel import Outcome, run_tasks
from ppsr_core.plan.result import Result
from ppsr_core.studies.sweeps import curves, losses
from ppsr_core.studies.sweeps.answer import Question, Setting, answer
from ppsr_core.studies.sweeps.model import Row, State, Sweep, Topic
from ppsr_core.studies.sweeps.ranking import ranked

# Hears of the sweep as it stands, and of the seconds left once they can be estimated.
OnUpdate = Callable[[Sweep, float | None], None]

# Every row is measured against the base, so its bounds are worth more time.
_BASE_TIME_FACTOR = 3
# A plan of a large grid takes tens of kilobytes, and a sweep may have thousands of rows.
_MOST_PLANS = 20


def run_sweep(
    study_case: Case,
    sweep: Sweep,
    options: Options | None = None,
    on_update: OnUpdate = lambda sweep, seconds_left: None,
    stop: threading.Event | None = None,
) -> Sweep:
    """Begin or resume a sweep. Of the options, solver, seed, workers and scheduler count.

    After `stop`, the rows that did not end still wait, and a later call goes on with them.
    """
    stop = stop or threading.Event()
    case = sweep.base_case(study_case)
    options = replace(
        options or Options(), method="auto", time_limit=sweep.time_limit, explain=False
    )
    base = sweep.base
    if base is None or base.stopped:
        base = _solve_base(case, options, base, stop)
        on_update(sweep := replace(sweep, base=base), None)
    if stop.is_set() or not sweep.waiting:
        return sweep
    setting = Setting(sweep.topic, case, base, replace(options, workers=1, scheduler=None))
    tally = _Tally(sweep, setting)
    on_update(tally.sweep, None)
    outcomes = run_tasks(
        partial(answer, setting),
        tally.questions(),
        workers=options.workers,
        scheduler=options.scheduler,
        stopped=stop.is_set,
    )
    with closing(outcomes):
        for outcome in outcomes:
            # A cluster drops the tasks that a stop finds without a worker. They did not fail.
            if outcome.error is None or not stop.is_set():
                tally.record(outcome)
                on_update(tally.sweep, tally.seconds_left)
    return tally.sweep


def _solve_base(
    case: Case, options: Options, known: Result | None, stop: threading.Event
) -> Result:
    options = replace(options, time_limit=options.time_limit * _BASE_TIME_FACTOR, scheduler=None)
    if known is None:
        return run_method(case, options, stop=stop)
    shortcuts = Shortcuts(lower_bound=known.lower_bound, bound_reason=known.reason)
    return run_method(case, replace(options, previous=known.plan), None, stop, shortcuts)


class _Tally:
    """The rows so far. Only the thread that runs the sweep touches it."""

    def __init__(self, sweep: Sweep, setting: Setting) -> None:
        self._sweep, self._setting = sweep, setting
        self._rows = _without_solving(list(sweep.rows), setting)
        self._began, self._ended = time.perf_counter(), 0

    @property
    def sweep(self) -> Sweep:
        return replace(self._sweep, rows=tuple(self._rows))

    @property
    def seconds_left(self) -> float:
        return (time.perf_counter() - self._began) / self._ended * self.sweep.waiting

    def questions(self) -> Iterator[Question]:
        """Each is put only when a core is free, and so gains from every answer before it."""
        topic, count = self._setting.topic, len(self._rows)
        for index in curves.ends_first(count) if topic.is_curve else range(count):
            if self._rows[index].state is State.WAITING:
                rival = self._best_time() if topic is Topic.SITE else None
                yield Question(index, self._rows[index], rival)

    def record(self, outcome: Outcome[Question, Row]) -> None:
        index = outcome.item.index
        self._ended += 1
        if outcome.value is None:
            self._rows[index] = replace(self._rows[index], state=State.FAILED, error=outcome.error)
        else:
            self._rows[index] = outcome.value
        if self._setting.topic.is_curve:
            self._rows = _without_solving(self._rows, self._setting)
        elif sum(row.plan is not None for row in self._rows) > _MOST_PLANS:
            last = [entry.row for entry in ranked(self.sweep) if entry.row.plan][-1]
            self._rows = [replace(row, plan=None) if row is last else row for row in self._rows]

    def _best_time(self) -> int | None:
        times = (row.restoration_time for row in self._rows)
        return min((time for time in times if time is not None), default=None)


def _without_solving(rows: list[Row], setting: Setting) -> list[Row]:
    """Fill in what follows at once from the base and from other rows."""
    case, base = setting.case, setting.base
    if setting.topic is Topic.LINE and base.plan:
        spare = losses.spare_lines(case, base.plan)
        return [
            losses.standing(row, base)
            if row.state is State.WAITING and row.subject in spare
            else row
            for row in rows
        ]
    if setting.topic is Topic.BALANCE:
        rows = [curves.with_base(row, case, base) for row in rows]
    return curves.shared_along(rows, case) if setting.topic.is_curve else rows
