"""Run a sweep: what to ask next, side by side, and what each answer says of the other rows."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

from ppsr_core.case.model import Case
from ppsr_core.methods.dispatch import run_method
from ppsr_core.methods.options import Options, Shortcuts
from ppsr_core.plan.result import Result
from ppsr_core.sweeps import borrowing
from ppsr_core.sweeps.answer import RowTask, Setting, answer
from ppsr_core.sweeps.model import State, Sweep, SweepRow, Topic, with_plan_of
from ppsr_core.sweeps.ranking import ranked, time_range
from ppsr_core.workers.parallel import TaskOutcome, run_tasks

# Hears of the sweep as it stands, and of the seconds left once they can be estimated.
OnUpdate = Callable[[Sweep, float | None], None]

# Every row is measured against the base, so its bounds are worth more time.
_BASE_TIME_FACTOR = 3
# A plan of a large grid takes tens of kilobytes, and a sweep may have thousands of rows.
MOST_PLANS = 20
# Verifying the base's plan once for each line of a larger grid would hold up the first rows.
_MOST_SCREENED_AT_ONCE = 500
# Up to this many sites all get the whole limit at once.
FEW_SITES = 20
_FIRST_ROUND_SHARE = 0.2
_MEAN_SHARE = 0.25


def run_sweep(
    study_case: Case,
    sweep: Sweep,
    options: Options | None = None,
    on_update: OnUpdate = lambda sweep, seconds_left: None,
    stop: threading.Event | None = None,
    on_notice: Callable[[str], None] = lambda text: None,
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
    to_solve = sweep.waiting or len(shortlist(sweep))
    if stop.is_set() or not to_solve:
        return sweep
    # With more cores than rows, each row takes several.
    share = 1 if options.scheduler else max(1, options.cores // to_solve)
    setting = Setting(sweep.topic, case, base, replace(options, workers=share, scheduler=None))
    progress = SweepProgress(sweep, setting)
    on_update(progress.sweep, None)

    def ask(questions: Iterator[RowTask]) -> None:
        outcomes = run_tasks(
            partial(answer, setting),
            questions,
            workers=options.workers,
            scheduler=options.scheduler,
            stopped=stop.is_set,
            on_notice=on_notice,
        )
        with closing(outcomes):
            for outcome in outcomes:
                # A cluster drops the tasks that a stop finds without a worker. They did not fail.
                if outcome.error is None or not stop.is_set():
                    progress.record(outcome, stop.is_set)
                    on_update(progress.sweep, progress.seconds_left)

    ask(progress.questions())
    if shortlist(progress.sweep) and not stop.is_set():
        ask(progress.second_round())
    return progress.sweep


def _solve_base(
    case: Case, options: Options, known: Result | None, stop: threading.Event
) -> Result:
    options = replace(options, time_limit=options.time_limit * _BASE_TIME_FACTOR, scheduler=None)
    if known is None:
        return run_method(case, options, stop=stop)
    shortcuts = Shortcuts(lower_bound=known.lower_bound, bound_reason=known.reason)
    return run_method(case, replace(options, previous=known.plan), None, stop, shortcuts)


class SweepProgress:
    """Only the thread that runs the sweep touches it. `sweep` is the sweep as it stands."""

    def __init__(self, sweep: Sweep, setting: Setting) -> None:
        self.sweep, self._setting = sweep, setting
        self._rows = _without_solving(list(sweep.rows), setting)
        self._publish()
        self._began, self._waiting_at_first = time.perf_counter(), self.sweep.waiting
        self._solving_seconds = 0.0

    @property
    def seconds_left(self) -> float | None:
        done = self._waiting_at_first - self.sweep.waiting
        if not self._solving_seconds:
            return None
        share = (
            self.sweep.waiting / max(done, 1)
            + seconds_of_second_round(self.sweep) / self._solving_seconds
        )
        # The quick rows come in first, while any of the others may take its whole limit.
        least = self.sweep.time_limit if self.sweep.waiting else 0.0
        return max(least, (time.perf_counter() - self._began) * share)

    def questions(self) -> Iterator[RowTask]:
        """Each is put only when a core is free, and so gains from every answer before it."""
        for index in _order(self._rows, self._setting):
            if self._rows[index].state is State.WAITING:
                yield self._task(index)

    def second_round(self) -> Iterator[RowTask]:
        """The sites that get a second, longer solve. They keep their places meanwhile."""
        unasked = {row.subject: index for index, row in enumerate(self._rows)}
        while left := [row for row in shortlist(self.sweep) if row.subject in unasked]:
            yield self._task(unasked.pop(left[0].subject))

    def _task(self, index: int) -> RowTask:
        row = self._rows[index]
        rival = self._best_time() if self._setting.topic is Topic.SITE else None
        seconds = seconds_for(self.sweep, row)
        return RowTask(index, replace(row, state=State.WAITING), seconds, rival)

    def record(self, outcome: TaskOutcome[RowTask, SweepRow], stopped: Callable[[], bool]) -> None:
        index, setting = outcome.item.index, self._setting
        if outcome.value:
            self._solving_seconds += outcome.value.seconds - outcome.item.row.seconds
        if outcome.value is None:
            self._rows[index] = replace(self._rows[index], state=State.FAILED, error=outcome.error)
        elif setting.topic.is_curve:
            self._rows[index] = outcome.value
        else:
            # The row may have borrowed a plan while it was being solved.
            row = with_plan_of(outcome.value, self._rows[index])
            is_cut_short = row.state is State.WAITING
            self._rows[index] = replace(row, state=self._rows[index].state) if is_cut_short else row
            if row.plan != outcome.item.row.plan and row.state is not State.STANDS:
                self._lend(row, stopped)
        if setting.topic.is_curve:
            self._rows = _without_solving(self._rows, setting)
        self._publish()

    def _lend(self, lender: SweepRow, stopped: Callable[[], bool]) -> None:
        setting = self._setting
        if setting.topic is Topic.LINE:
            borrowers = borrowing.among_lines(setting.case, setting.base, self._rows, lender)
        elif setting.topic is Topic.SITE:
            borrowers = borrowing.among_sites(setting.case, self._rows, lender)
        else:
            return
        for index, row in borrowers:
            self._rows[index] = row
            if stopped():
                return

    def _publish(self) -> None:
        """Only the leading rows keep their plans, and in here those with solving ahead."""
        self.sweep = replace(self.sweep, rows=tuple(self._rows))
        with_plans = [entry.row.subject for entry in ranked(self.sweep) if entry.row.plan]
        if not self._setting.topic.is_curve and (surplus := set(with_plans[MOST_PLANS:])):
            lean = [
                replace(row, plan=None) if row.subject in surplus else row for row in self._rows
            ]
            self.sweep = replace(self.sweep, rows=tuple(lean))
            is_siting = self._setting.topic is Topic.SITE
            self._rows = [
                whole if whole.state is State.WAITING or (is_siting and whole.is_open) else row
                for whole, row in zip(self._rows, lean, strict=True)
            ]

    def _best_time(self) -> int | None:
        times = (row.restoration_time for row in self._rows)
        return min((time for time in times if time is not None), default=None)


def _order(rows: list[SweepRow], setting: Setting) -> Iterable[int]:
    if setting.topic.is_curve:
        return borrowing.ends_first(len(rows))
    if setting.topic is not Topic.LINE:
        return range(len(rows))
    # A line that cuts the grid in two is often the worst loss, and quick to judge. The loss of a
    # line that the base's plan can spare only has to be verified.
    case, plan = setting.case, setting.base.plan
    cutting, spare = (
        borrowing.cutting_lines(case.lines),
        borrowing.spare_lines(case, plan) if plan else (),
    )
    subjects = [row.subject for row in rows]
    return sorted(
        range(len(rows)), key=lambda i: (subjects[i] not in cutting, subjects[i] not in spare)
    )


def _without_solving(rows: list[SweepRow], setting: Setting) -> list[SweepRow]:
    """Fill in what follows at once from the base and from other rows."""
    case, base = setting.case, setting.base
    if setting.topic is Topic.LINE and base.plan and len(case.lines) <= _MOST_SCREENED_AT_ONCE:
        spare = borrowing.spare_lines(case, base.plan)
        return [
            borrowing.screened(row, case, base)
            if row.state is State.WAITING and row.subject in spare
            else row
            for row in rows
        ]
    if setting.topic is Topic.BALANCE:
        rows = [borrowing.with_base(row, case, base) for row in rows]
    return borrowing.shared_along(rows, case) if setting.topic.is_curve else rows


def seconds_for(sweep: Sweep, row: SweepRow) -> float:
    """Many sites get a short round first, or most time would go on proving the losers behind."""
    first_round = sweep.time_limit * _FIRST_ROUND_SHARE
    is_first = _has_rounds(sweep) and row.seconds < first_round and not row.is_open
    return first_round if is_first else sweep.time_limit


def shortlist(sweep: Sweep) -> list[SweepRow]:
    """The open sites that have yet to get the whole limit, best first, while time remains."""
    if not _has_rounds(sweep) or _unspent(sweep) <= 0:
        return []
    rows = (entry.row for entry in ranked(sweep))
    waiting = (row for row in rows if row.is_open and row.seconds < sweep.time_limit)
    # Of equal plans, that with the lowest bound has the most to gain.
    return sorted(waiting, key=lambda row: time_range(row)[::-1])


def seconds_of_second_round(sweep: Sweep) -> float:
    """About how much solving the shortlist will take, on all cores together."""
    first_rounds = sweep.waiting * sweep.time_limit * _FIRST_ROUND_SHARE
    return max(0.0, min(_unspent(sweep) - first_rounds, len(shortlist(sweep)) * sweep.time_limit))


def _has_rounds(sweep: Sweep) -> bool:
    return sweep.topic is Topic.SITE and len(sweep.rows) > FEW_SITES


def _unspent(sweep: Sweep) -> float:
    allowed = sweep.time_limit * max(FEW_SITES, len(sweep.rows) * _MEAN_SHARE)
    return allowed - sum(row.seconds for row in sweep.rows)
