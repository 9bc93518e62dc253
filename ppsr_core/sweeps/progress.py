"""The rows of a sweep under way: what to ask next, and what each answer says of the others."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ppsr_core.sweeps import borrowing, losses, time_sharing
from ppsr_core.sweeps.answer import RowTask, Setting
from ppsr_core.sweeps.bounds import with_plan_of
from ppsr_core.sweeps.model import State, Sweep, SweepRow, Topic
from ppsr_core.sweeps.ranking import ranked
from ppsr_core.workers.parallel import TaskOutcome

# A plan of a large grid takes tens of kilobytes, and a sweep may have thousands of rows.
MOST_PLANS = 20
# Verifying the base's plan once for each line of a larger grid would hold up the first rows.
_MOST_SCREENED_AT_ONCE = 500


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
            + time_sharing.seconds_of_second_round(self.sweep) / self._solving_seconds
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
        while left := [row for row in time_sharing.shortlist(self.sweep) if row.subject in unasked]:
            yield self._task(unasked.pop(left[0].subject))

    def _task(self, index: int) -> RowTask:
        row = self._rows[index]
        rival = self._best_time() if self._setting.topic is Topic.SITE else None
        seconds = time_sharing.seconds_for(self.sweep, row)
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
        losses.cutting_lines(case.lines),
        losses.spare_lines(case, plan) if plan else (),
    )
    subjects = [row.subject for row in rows]
    return sorted(
        range(len(rows)), key=lambda i: (subjects[i] not in cutting, subjects[i] not in spare)
    )


def _without_solving(rows: list[SweepRow], setting: Setting) -> list[SweepRow]:
    """Fill in what follows at once from the base and from other rows."""
    case, base = setting.case, setting.base
    if setting.topic is Topic.LINE and base.plan and len(case.lines) <= _MOST_SCREENED_AT_ONCE:
        spare = losses.spare_lines(case, base.plan)
        return [
            losses.screened(row, case, base)
            if row.state is State.WAITING and row.subject in spare
            else row
            for row in rows
        ]
    if setting.topic is Topic.BALANCE:
        rows = [borrowing.with_base(row, case, base) for row in rows]
    return borrowing.shared_along(rows, case) if setting.topic.is_curve else rows
