"""One row's plan often serves others too. Each is verified for the row that borrows it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ppsr_core.case.edits import apply_edits
from ppsr_core.case.model import Case
from ppsr_core.plan.model import Plan
from ppsr_core.plan.result import Status
from ppsr_core.plan.verify import verify
from ppsr_core.studies.sweeps.bounds import is_improved_by, with_plan_of
from ppsr_core.studies.sweeps.losses import spare_lines
from ppsr_core.studies.sweeps.model import Row, Topic


def borrowers(
    topic: Topic, case: Case, rows: Sequence[Row], lender: Row
) -> Iterator[tuple[int, Row]]:
    """The rows that the lender's plan improves, each with its index."""
    if lender.plan is None:
        return
    subjects = _served(topic, case, lender.subject, lender.plan)
    for index, row in enumerate(rows):
        has_hope = row.status is not Status.INFEASIBLE
        if row.subject in subjects and has_hope and is_improved_by(row, lender):
            plan = _rerooted(lender.plan, lender.subject, row.subject, topic)
            # The verifier gets a copy, so that thousands of rows do not keep its tables.
            if not verify(apply_edits(case, row.edits), Plan(plan.islands)):
                yield index, with_plan_of(row, replace(lender, plan=plan))


def _served(topic: Topic, case: Case, subject: str, plan: Plan) -> set[str]:
    """A plan outlasts any line that it does not need, and suits any site in the new island."""
    if topic is Topic.LINE:
        return spare_lines(case, plan)
    if topic is Topic.SITE and subject not in case.black_starts:
        return {bus for bus, island in plan.island_of.items() if island == subject}
    return set()


def _rerooted(plan: Plan, old: str, new: str, topic: Topic) -> Plan:
    if topic is not Topic.SITE:
        return plan
    islands = (replace(i, black_start=new) if i.black_start == old else i for i in plan.islands)
    return Plan(tuple(islands))
