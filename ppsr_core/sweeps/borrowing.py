"""What a row gets without a solve: the base's plan, another row's, or a proof along a curve."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ppsr_core.case.carry_over import carries_over
from ppsr_core.case.edits import apply_edits
from ppsr_core.case.model import Case, Kind, Line
from ppsr_core.case.plan import Plan
from ppsr_core.case.wording import listed
from ppsr_core.plan.borrowing import borrowed_plan, plan_as_it_stands
from ppsr_core.plan.now import Now
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.result import Result, Status
from ppsr_core.plan.verify import verify
from ppsr_core.sweeps.model import (
    State,
    SweepRow,
    is_improved_by,
    with_base_bound,
    with_bound,
    with_lapses,
    with_plan,
    with_plan_of,
    without_any_plan,
    without_plan,
)

# The rows that a plan improves, each with its index.
Borrowers = Iterator[tuple[int, SweepRow]]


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
    A plan to full load needs each line that it closes, but for its loops where it counts MW alone.
    """
    if plan.full_load:
        loops = () if case.voltage else Periods(case, plan).loops
        closed = {each.line for each in plan.full_load.switching} - {each.line for each in loops}
        return case.line_by_id.keys() - {
            part.id for name in closed for part in case.whole_of(case.line_by_id[name])
        }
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
    row = replace(row, stranded=tuple(unit.id for unit in after.stranded_units))
    if not after.black_starts or (row.stranded and not (after.full_load or after.has_events)):
        names = listed(f"the {unit.label}" for unit in after.stranded_units)
        reason = (
            f"No black-start unit can reach {names}." if names else "No black-start unit is left."
        )
        return replace(without_any_plan(row, reason), state=State.STRANDS)
    if after.has_events:
        # An edit may be refused, as where it leaves survivors without a generator.
        row = with_units_missed(row, before, after := apply_edits(before, row.edits))
    row = with_lapses(with_base_bound(row, before, after, base), before, after)
    if row.status is Status.INFEASIBLE:
        return replace(row, state=State.SOLVED)
    if base.plan is None or after.black_starts.keys() != before.black_starts.keys():
        return row
    if base.plan.full_load:
        return _with_load_plan(row, after, base.plan)
    if plan := borrowed_plan(after, base.plan, stop=lambda: True):
        row = with_plan(row, plan)
        if row.narrows:
            # Thousands of rows need no copy of the base's plan.
            return replace(row, state=State.STANDS, plan=None if plan == base.plan else plan)
    return row


def with_units_missed(row: SweepRow, before: Case, after: Case) -> SweepRow:
    """What no plan can do after the loss. That a lost generator is not started goes unsaid."""
    (were_out, were_late), (out, late) = _missed(before), _missed(after)
    lost = row.failure.id if row.failure and row.failure.what == "unit" else None
    if lost and (after.full_load or after.unit_by_id[lost].kind is Kind.GENERATOR):
        were_out.append(lost)
    row = replace(row, stranded=tuple(name for name in out if name not in were_out))
    if after.full_load:
        return row
    row = replace(row, late=tuple(name for name in late if name not in were_late))
    kinds = [after.unit_by_id[name].kind for name in row.stranded + row.late]
    return replace(row, critical_missed=kinds.count(Kind.CRITICAL_LOAD))


def _missed(case: Case) -> tuple[list[str], list[str]]:
    """The units that cannot be started, and those that cannot be in time."""
    now = Now(case)
    due = {unit.id: unit for unit in now.due}
    waiting = [unit for unit in case.units_to_start if unit.id not in now.situation.started]
    return (
        [unit.id for unit in waiting if unit.id not in due],
        [unit.id for unit in waiting if due.get(unit.id, unit).latest != unit.latest],
    )


def _with_load_plan(row: SweepRow, after: Case, plan: Plan) -> SweepRow:
    """The base's plan stands if it passes with the lost line left open."""
    assert plan.full_load is not None
    kept = (each for each in plan.full_load.switching if after.line_by_id[each.line].in_service)
    plan = Plan(plan.islands, replace(plan.full_load, switching=tuple(kept)))
    if verify(after, plan):
        return row
    return replace(without_plan(with_plan(row, plan, after)), state=State.STANDS, error=None)


def among_lines(case: Case, base: Result, rows: Sequence[SweepRow], lender: SweepRow) -> Borrowers:
    """A plan for the whole grid outlasts the loss of any line that it does not need."""
    # Under events, a row's own units missed would go uncounted.
    if lender.plan is None or case.has_events:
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
    # Under events, the new unit may have joined an island that survived.
    if lender.plan is None or lender.subject in case.black_starts or case.has_events:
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
    lender = with_plan(SweepRow(subject="", label="", edits=()), plan, case)
    if lender.plan and is_improved_by(row, lender) and not verify(case, lender.plan):
        return with_plan_of(row, lender)
    return row
