"""One row's plan often serves others too."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ppsr_core.case.edits import apply_edits
from ppsr_core.case.model import Case
from ppsr_core.plan.borrowing import plan_as_it_stands
from ppsr_core.plan.model import Plan
from ppsr_core.plan.result import Result, Status
from ppsr_core.sweeps.bounds import is_improved_by, with_base_bound, with_plan_of
from ppsr_core.sweeps.losses import spare_lines
from ppsr_core.sweeps.model import State, SweepRow

# The rows that a plan improves, each with its index.
Borrowers = Iterator[tuple[int, SweepRow]]


def among_lines(case: Case, base: Result, rows: Sequence[SweepRow], lender: SweepRow) -> Borrowers:
    """A plan for the whole grid outlasts the loss of any line that it does not need."""
    if lender.plan is None:
        return
    for index, row in _in_want(rows, spare_lines(case, lender.plan), lender):
        after = row.edits[0].apply(case)
        if (plan := plan_as_it_stands(after, lender.plan)) is None:
            continue
        served = with_base_bound(with_plan_of(row, replace(lender, plan=plan)), case, after, base)
        is_done = served.status.is_settled or served.keeps_up_with(base)
        yield index, replace(served, state=State.SOLVED, error=None) if is_done else served


def among_sites(case: Case, rows: Sequence[SweepRow], lender: SweepRow) -> Borrowers:
    """The new unit may stand anywhere in its island, unless a pin or a balance limit forbids."""
    if lender.plan is None or lender.subject in case.black_starts:
        return
    islands = lender.plan.islands
    (own,) = (island for island in islands if island.black_start == lender.subject)
    for index, row in _in_want(rows, set(own.buses), lender):
        moved = tuple(replace(i, black_start=row.subject) if i is own else i for i in islands)
        # The verifier gets a plan of its own, so that thousands of rows do not keep its tables.
        if plan := plan_as_it_stands(apply_edits(case, row.edits), Plan(moved)):
            yield index, with_plan_of(row, replace(lender, plan=Plan(plan.islands)))


def _in_want(rows: Sequence[SweepRow], subjects: set[str], lender: SweepRow) -> Borrowers:
    for index, row in enumerate(rows):
        has_hope = row.status is not Status.INFEASIBLE
        if row.subject in subjects and has_hope and is_improved_by(row, lender):
            yield index, row
