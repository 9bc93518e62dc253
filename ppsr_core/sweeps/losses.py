"""What a loss does to the base plan, as far as that shows without solving."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from ppsr_core.case.model import Case, Line
from ppsr_core.case.wording import listed
from ppsr_core.plan.borrowing import borrowed_plan
from ppsr_core.plan.model import Plan
from ppsr_core.plan.result import Result, Status
from ppsr_core.sweeps.bounds import with_base_bound, with_plan, without_any_plan
from ppsr_core.sweeps.model import State, SweepRow


def cutting_lines(lines: Iterable[Line]) -> set[str]:
    """Of these lines, those that are the only path between their ends, found in one pass."""
    import networkx

    usable = [line for line in lines if line.in_service and not line.kept_open]
    graph = networkx.MultiGraph([(line.source, line.target) for line in usable])
    bridges = set(map(frozenset, networkx.bridges(graph)))
    return {line.id for line in usable if frozenset((line.source, line.target)) in bridges}


def spare_lines(case: Case, plan: Plan) -> set[str]:
    """The lines without any one of which each island is still connected.

    A transformer's lines go together, so one that has several in the islands is never spare.
    """
    island_of = plan.island_of
    inside = [
        line
        for line in case.lines
        if line.source in island_of and island_of[line.source] == island_of.get(line.target)
    ]
    cutting, parts = cutting_lines(inside), Counter(line.device for line in inside if line.device)
    needed = (line for line in inside if line.id in cutting or parts[line.device] > 1)
    return case.line_by_id.keys() - {part.id for line in needed for part in case.whole_of(line)}


def screened(row: SweepRow, before: Case, base: Result) -> SweepRow:
    """The row with all that follows from the base. It still waits if it needs a solve."""
    after = row.edits[0].apply(before)
    if after.stranded_units or not after.black_starts:
        names = listed(f"the {unit.label}" for unit in after.stranded_units)
        reason = (
            f"No black-start unit can reach {names}." if names else "No black-start unit is left."
        )
        stranded = tuple(unit.id for unit in after.stranded_units)
        return replace(without_any_plan(row, reason), state=State.STRANDS, stranded=stranded)
    row = with_base_bound(row, before, after, base)
    if row.status is Status.INFEASIBLE:
        return replace(row, state=State.SOLVED)
    if base.plan is None or after.black_starts.keys() != before.black_starts.keys():
        return row
    if plan := borrowed_plan(after, base.plan, stop=lambda: True):
        row = with_plan(row, plan)
        if row.narrows:
            # Thousands of rows need no copy of the base's plan.
            return replace(row, state=State.STANDS, plan=None if plan == base.plan else plan)
    return row
