"""Add a plan or a proof to what a row already knows."""

import math
from dataclasses import replace

from ppsr_core.case.carry_over import carries_over
from ppsr_core.case.model import Case
from ppsr_core.plan.bounds import status_of
from ppsr_core.plan.model import Plan
from ppsr_core.plan.result import Result, Status
from ppsr_core.sweeps.model import SweepRow


def with_plan(row: SweepRow, plan: Plan | None) -> SweepRow:
    """The plan must be valid for the row's own case."""
    known = row.restoration_time
    if plan is None or (known is not None and plan.restoration_time >= known):
        return row
    time = plan.restoration_time
    return _checked(replace(row, restoration_time=time, plan=plan, spare_mw=None, margin_mw=None))


def is_improved_by(row: SweepRow, other: SweepRow) -> bool:
    """Whether the other's plan is faster, or as fast with more to spare."""

    def merit(each: SweepRow) -> tuple[float, float]:
        time, spare = each.restoration_time, each.spare_mw
        return math.inf if time is None else time, math.inf if spare is None else -spare

    return merit(other) < merit(row)


def with_plan_of(row: SweepRow, other: SweepRow) -> SweepRow:
    """The other's plan, which must be valid for the row's own case, if it is the better."""
    if not is_improved_by(row, other):
        return row
    if (time := other.restoration_time) != row.restoration_time:
        row = replace(row, margin_mw=None)
    return _checked(replace(row, restoration_time=time, plan=other.plan, spare_mw=other.spare_mw))


def with_margin(row: SweepRow, result: Result) -> SweepRow:
    """The smaller of the row's margin and that of a solve of its own case."""
    if result.margin is None or result.restoration_time != row.restoration_time:
        return row
    return replace(row, margin_mw=min(result.margin.total_mw, row.margin_mw or math.inf))


def with_bound(row: SweepRow, lower_bound: int, reason: str) -> SweepRow:
    if lower_bound <= row.lower_bound or row.status is Status.INFEASIBLE:
        return row
    return _checked(replace(row, lower_bound=lower_bound, reason=reason))


def without_any_plan(row: SweepRow, reason: str) -> SweepRow:
    if row.status is Status.INFEASIBLE:
        return row
    return _checked(replace(row, status=Status.INFEASIBLE, reason=reason))


def with_base_bound(row: SweepRow, base_case: Case, case: Case, base: Result) -> SweepRow:
    """What is proven of the base, if that carries over to the row's own case."""
    if not carries_over(base_case, case):
        return row
    row = with_bound(replace(row, narrows=True), base.lower_bound, base.reason)
    return without_any_plan(row, base.reason) if base.status is Status.INFEASIBLE else row


def _checked(row: SweepRow) -> SweepRow:
    impossible = row.status is Status.INFEASIBLE
    return replace(row, status=status_of(row.restoration_time, row.lower_bound, impossible))
