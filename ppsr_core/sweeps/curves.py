"""Along a curve, a plan holds for every larger figure, and a proof for every smaller one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ppsr_core.case.carry_over import carries_over
from ppsr_core.case.edits import apply_edits
from ppsr_core.case.model import Case
from ppsr_core.plan.model import Plan
from ppsr_core.plan.result import Result, Status
from ppsr_core.plan.verify import verify
from ppsr_core.sweeps.bounds import (
    with_base_bound,
    with_bound,
    with_plan,
    without_any_plan,
)
from ppsr_core.sweeps.model import State, SweepRow


def ends_first(count: int) -> Iterator[int]:
    """Both ends, then the middles of what is left: a flat stretch needs only its ends solved."""
    yield from sorted({0, count - 1} if count else (), reverse=True)
    spans = [(0, count - 1)]
    for low, high in spans:
        if high - low > 1:
            yield (middle := (low + high) // 2)
            spans += [(middle, high), (low, middle)]


def with_base(row: SweepRow, case: Case, base: Result) -> SweepRow:
    own = apply_edits(case, row.edits)
    return with_base_bound(_with_valid_plan(row, own, base.plan), case, own, base)


def shared_along(rows: Sequence[SweepRow], case: Case) -> list[SweepRow]:
    """Pass each row's plan up the curve and its bound down."""
    found, cases = list(rows), [apply_edits(case, row.edits) for row in rows]
    for index in range(1, len(found)):
        found[index] = _with_valid_plan(found[index], cases[index], found[index - 1].plan)
    for index in reversed(range(len(found) - 1)):
        row, larger = found[index], found[index + 1]
        if not carries_over(cases[index + 1], cases[index]):
            continue
        if larger.status is Status.INFEASIBLE:
            found[index] = without_any_plan(row, f"No plan exists even at {larger.label}.")
        else:
            reason = f"No plan is faster even at {larger.label}."
            found[index] = with_bound(row, larger.lower_bound, reason)
    return [
        replace(row, state=State.SOLVED, error=None) if row.status.is_settled else row
        for row in found
    ]


def _with_valid_plan(row: SweepRow, case: Case, plan: Plan | None) -> SweepRow:
    known = row.restoration_time
    if plan is None or (known is not None and known <= plan.restoration_time):
        return row
    return row if verify(case, plan) else with_plan(row, plan)
