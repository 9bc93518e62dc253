"""Take over a plan that was made for another case, such as the one before an edit."""

from collections.abc import Callable
from dataclasses import replace

from ppsr_core.case.model import Case
from ppsr_core.case.plan import Island, Plan
from ppsr_core.case.rules import without_voltage
from ppsr_core.plan.ac_check import find_states
from ppsr_core.plan.changes import carried_split
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.verify import keeps_switching_rule, verify


def borrowed_plan(case: Case, plan: Plan, stop: Callable[[], bool] | None = None) -> Plan | None:
    """The same islands and starts as a verified plan of this case, or None if they break a rule.

    Each island keeps its switching order and its states where they still hold. Elsewhere it takes
    the fastest paths, and new states are sought until `stop` says otherwise.

    A plan to full load, or one after an event, is taken whole or not at all.
    """
    if case.full_load or plan.full_load or case.has_events:
        return None if verify(case, plan) else plan
    dark = set(case.dark_buses)
    split = {b: root for b, root in carried_split(plan, case.black_starts).items() if b not in dark}
    own = {island.black_start: island for island in plan.islands}
    fresh = assemble_plan(case, split, plan.starts)
    islands = [_with_own_order(case, i, own.get(i.black_start)) for i in fresh.islands]
    if case.voltage:
        if verify(without_voltage(case), Plan(tuple(islands))):
            return None
        for place, island in enumerate(islands):
            found = find_states(case, case.voltage, island, first_fault_only=True, stop=stop)
            if not found.passed:
                return None
            islands[place] = found.island
    borrowed = Plan(tuple(islands))
    return None if verify(case, borrowed) else borrowed


def _with_own_order(case: Case, fresh: Island, own: Island | None) -> Island:
    """Only the voltage rule has a reason for a path that is not the fastest."""
    if own is None or case.voltage is None or not own.states or own.starts != fresh.starts:
        return fresh
    kept = replace(fresh, switching=own.switching, states=own.states)
    return kept if keeps_switching_rule(case, kept) else fresh


def plan_as_it_stands(case: Case, plan: Plan) -> Plan | None:
    """The plan if it passes, with another switching order if need be. No AC state is sought."""
    if not verify(case, plan):
        return plan
    may_reorder = case.has_switching and not case.full_load
    return borrowed_plan(case, plan, stop=lambda: True) if may_reorder else None
