"""Run a sweep: what to ask next, side by side, and what each answer says of the other rows."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from ppsr_core.case.model import Case
from ppsr_core.methods.dispatch import run_method
from ppsr_core.methods.options import Options, Shortcuts
from ppsr_core.plan.verify import verify
from ppsr_core.sweeps import borrowing
from ppsr_core.sweeps.answer import RowTask, Setting, answer, repeat
from ppsr_core.sweeps.figures import figure_range
from ppsr_core.sweeps.model import (
    State,
    Sweep,
    SweepRow,
    Topic,
    is_improved_by,
    with_base_plan,
    with_plan_of,
    without_plan,
)
from ppsr_core.sweeps.ranking import ranked
from ppsr_core.workers.parallel import TaskOutcome, run_tasks

# Hears of the sweep as it stands, and of the seconds left once they can be estimated.
OnUpdate = Callable[[Sweep, float | None], None]

# Every row is measured against the base, so its bounds are worth more time.
BASE_TIME_FACTOR = 3
# To full load, that time goes into repeats of its solve, whose spread shows the search's noise.
REPEATS = 3
# A plan of a large grid takes tens of kilobytes, and a sweep may have thousands of rows.
MOST_PLANS = 20
# One to full load may take megabytes.
MOST_LOAD_PLANS = 3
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
    if sweep.base is None or sweep.base.stopped:
        on_update(sweep := _with_solved_base(sweep, case, options, stop), None)
    to_solve = sweep.waiting or len(shortlist(sweep))
    if stop.is_set() or not to_solve or sweep.base is None:
        return sweep
    # With more cores than rows, each row takes several.
    share = 1 if options.scheduler else max(1, options.cores // to_solve)
    setting = Setting(
        sweep.topic, case, sweep.base, replace(options, workers=share, scheduler=None)
    )

    def outcomes(work: Callable[..., Any], items: Iterable[Any], cores: int) -> Any:
        return closing(
            run_tasks(
                work,
                items,
                workers=options.cores // cores,
                scheduler=options.scheduler,
                stopped=stop.is_set,
                on_notice=on_notice,
            )
        )

    if not sweep.base_runs:
        sweep = with_base_plan(sweep, case, sweep.base.plan, "")
    if numbers := repeats_left(sweep):
        with outcomes(partial(repeat, setting), numbers, share) as repeats:
            for outcome in repeats:
                sweep = with_base_plan(sweep, case, outcome.value, "another seed")
                on_update(sweep, None)
    progress = SweepProgress(sweep, setting)
    on_update(progress.sweep, None)

    def ask(questions: Iterator[RowTask]) -> None:
        with outcomes(partial(answer, progress.setting), questions, 1) as answers:
            for outcome in answers:
                # A cluster drops the tasks that a stop finds without a worker. They did not fail.
                if outcome.error is None or not stop.is_set():
                    progress.record(outcome, stop.is_set)
                    on_update(progress.sweep, progress.seconds_left)

    ask(progress.questions())
    if shortlist(progress.sweep) and not stop.is_set():
        ask(progress.second_round())
    return progress.sweep


def repeats_left(sweep: Sweep) -> range:
    """The plan whose steps are swept must stay as it is."""
    has_noise = sweep.base_runs and sweep.topic is not Topic.STEP
    return range(len(sweep.base_runs), REPEATS + 1 if has_noise else 0)


def _with_solved_base(sweep: Sweep, case: Case, options: Options, stop: threading.Event) -> Sweep:
    known, seconds = sweep.base, options.time_limit * (1 if case.full_load else BASE_TIME_FACTOR)
    options, shortcuts = replace(options, time_limit=seconds, scheduler=None), None
    if known:
        options = replace(options, previous=known.plan)
        shortcuts = Shortcuts(lower_bound=known.lower_bound, bound_reason=known.reason)
    base = run_method(case, options, None, stop, shortcuts)
    sweep = replace(sweep, base=base, base_runs=())
    # A search to full load may end with less than its guide.
    for plan in (base.plan, known.plan if known else None):
        sweep = with_base_plan(sweep, case, plan, "the solve before")
    best = sweep.base_figures
    return replace(sweep, base_runs=(best,) if best else ())


class SweepProgress:
    """Only the thread that runs the sweep touches it. `sweep` is the sweep as it stands."""

    def __init__(self, sweep: Sweep, setting: Setting) -> None:
        self.sweep, self.setting = sweep, replace(setting, base=sweep.base or setting.base)
        self._rows = _without_solving(list(sweep.rows), self.setting)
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
        for index in _order(self._rows, self.setting):
            if self._rows[index].state is State.WAITING:
                yield self._task(index)

    def second_round(self) -> Iterator[RowTask]:
        """The rows that get a second, longer solve. They keep their places meanwhile."""
        unasked = {row.subject: index for index, row in enumerate(self._rows)}
        while left := [row for row in shortlist(self.sweep) if row.subject in unasked]:
            yield self._task(unasked.pop(left[0].subject))

    def _task(self, index: int) -> RowTask:
        row = self._rows[index]
        rival = self._best_time() if self.setting.topic is Topic.SITE else None
        seconds = seconds_for(self.sweep, row)
        is_first = bool(row.failure) and row.restoration_time is None and not row.spent_limit
        return RowTask(index, replace(row, state=State.WAITING), seconds, rival, is_first)

    def record(self, outcome: TaskOutcome[RowTask, SweepRow], stopped: Callable[[], bool]) -> None:
        index, setting = outcome.item.index, self.setting
        if outcome.value:
            self._solving_seconds += outcome.value.seconds - outcome.item.row.seconds
        if outcome.value is None:
            self._rows[index] = replace(self._rows[index], state=State.FAILED, error=outcome.error)
        elif setting.topic.is_curve:
            self._rows[index] = outcome.value
            self._lend_to_base(outcome.value, stopped)
        else:
            # The row may have borrowed a plan while it was being solved.
            row = with_plan_of(outcome.value, self._rows[index])
            is_cut_short = row.state is State.WAITING
            self._rows[index] = replace(row, state=self._rows[index].state) if is_cut_short else row
            is_new = not row.failure and row.plan != outcome.item.row.plan
            if is_new and row.state is not State.STANDS:
                self._lend(row, stopped)
        if setting.topic.is_curve:
            self._rows = _without_solving(self._rows, self.setting)
        self._publish()

    def _lend(self, lender: SweepRow, stopped: Callable[[], bool]) -> None:
        setting = self.setting
        if lender.load_figures:
            self._lend_to_base(lender, stopped)
            return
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

    def _lend_to_base(self, lender: SweepRow, stopped: Callable[[], bool]) -> None:
        """A better plan to full load that passes for the base too is luck, and no row's merit."""
        case, best, own = self.setting.case, self.sweep.base_figures, lender.load_figures
        if not (lender.plan and best and own and own.rank < best.rank) or verify(case, lender.plan):
            return
        self.sweep = with_base_plan(self.sweep, case, lender.plan, f"the row of {lender.label}")
        self.setting = replace(self.setting, base=self.sweep.base or self.setting.base)
        if not _screens_at_once(self.setting):
            return
        spare = borrowing.spare_lines(case, lender.plan)
        for index, row in enumerate(self._rows):
            if row.subject in spare and is_improved_by(row, lender) and not stopped():
                self._rows[index] = borrowing.screened(row, case, self.setting.base)

    def _publish(self) -> None:
        """Only the leading rows keep their plans, and in here those with solving ahead."""
        sweep = self.sweep = replace(self.sweep, rows=tuple(self._rows))
        most = MOST_LOAD_PLANS if sweep.to_full_load else MOST_PLANS
        surplus = set([entry.row.subject for entry in ranked(sweep) if entry.row.plan][most:])
        if not surplus or (sweep.topic.is_curve and not sweep.to_full_load):
            return
        lean = [without_plan(row) if row.subject in surplus else row for row in self._rows]
        self.sweep = replace(sweep, rows=tuple(lean))
        lend = sweep.topic.is_curve or (sweep.topic is Topic.SITE and not sweep.to_full_load)
        self._rows = [
            whole if whole.state is State.WAITING or (lend and whole.is_open) else row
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


def _screens_at_once(setting: Setting) -> bool:
    """Under events, a loss may be refused, which must fail its own row alone."""
    case = setting.case
    is_few = len(case.lines) <= _MOST_SCREENED_AT_ONCE
    return setting.topic is Topic.LINE and is_few and not case.has_events


def _without_solving(rows: list[SweepRow], setting: Setting) -> list[SweepRow]:
    """Fill in what follows at once from the base and from other rows."""
    case, base = setting.case, setting.base
    if base.plan and _screens_at_once(setting):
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
    return first_round if is_first and not row.failure else sweep.time_limit


def shortlist(sweep: Sweep) -> list[SweepRow]:
    """The open rows that have yet to get the whole limit, leaders first, while time remains."""
    if not (waiting := _short_of_time(sweep)):
        return []
    rows = [entry.row for entry in ranked(sweep) if entry.row.subject in waiting]
    if sweep.to_full_load or sweep.topic is Topic.STEP:
        return rows
    # Of equal plans, that with the lowest bound has the most to gain.
    return sorted(rows, key=lambda row: figure_range(row)[::-1])


def is_unfinished(sweep: Sweep) -> bool:
    return bool(sweep.waiting or _short_of_time(sweep))


def _short_of_time(sweep: Sweep) -> set[str]:
    rows = sweep.rows if _has_rounds(sweep) and _unspent(sweep) > 0 else ()
    return {row.subject for row in rows if row.is_open and not row.has_had(sweep.time_limit)}


def seconds_of_second_round(sweep: Sweep) -> float:
    """About how much solving the shortlist will take, on all cores together."""
    share = _FIRST_ROUND_SHARE * (sweep.topic is Topic.SITE)
    first_rounds = sweep.waiting * sweep.time_limit * share
    return max(0.0, min(_unspent(sweep) - first_rounds, len(shortlist(sweep)) * sweep.time_limit))


def _has_rounds(sweep: Sweep) -> bool:
    return sweep.topic is Topic.STEP or (sweep.topic is Topic.SITE and len(sweep.rows) > FEW_SITES)


def _unspent(sweep: Sweep) -> float:
    allowed = sweep.time_limit * max(FEW_SITES, len(sweep.rows) * _MEAN_SHARE)
    return allowed - sum(row.seconds for row in sweep.rows)
