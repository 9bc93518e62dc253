"""The paper's rules close any path in no time, so a fastest plan may open with a far, tiny load."""

from dataclasses import replace

from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import Case, Kind
from ppsr_core.plan.model import Island, Plan

_SMALL_MW_PER_LINE = 0.5


def with_far_loads_deferred(case: Case, plan: Plan) -> Plan:
    """A load that is small for its path waits a period for each line, as far as that costs no time.

    A later start of a load only ever leaves more MW to spare.
    """
    return plan if case.has_switching else Plan(tuple(_deferred(case, i) for i in plan.islands))


def _deferred(case: Case, island: Island) -> Island:
    lines: dict[str | None, int] = {None: -1}
    parents = breadth_first(case.neighbours, [island.black_start], set(island.buses))
    for bus, parent in parents.items():
        lines[bus] = lines[parent] + 1
    starts, finish = dict(island.starts), island.restoration_time
    for unit in map(case.unit_by_id.__getitem__, starts):
        far = lines[unit.bus]
        if unit.kind is Kind.CRITICAL_LOAD and unit.draw_mw < _SMALL_MW_PER_LINE * far:
            starts[unit.id] = max(starts[unit.id], min(far, finish, unit.latest or finish))
    return replace(island, starts=starts)
