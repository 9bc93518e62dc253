"""Go on with the plan that was followed, less what is lost.

A search takes many runs to come as near to a good plan, even if the loss is of no account.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from copy import copy

import numpy as np

from ppsr_core.case.model import TOLERANCE_MW
from ppsr_core.case.plan import Plan
from ppsr_core.reduction.network import Floats
from ppsr_core.restoration.first_period import take_states
from ppsr_core.restoration.grid import NEVER, NONE
from ppsr_core.restoration.period import Close, Period
from ppsr_core.restoration.plans import plan_of
from ppsr_core.restoration.settling import Failed, Settled, Settler, Wishes

# The plan may lie at the very limits.
_CAUTION = 0.05


def plan_as_followed(start: Period, is_over: Callable[[], bool]) -> Plan | None:
    """Its other closings and starts at their times, with load that keeps up as far as it can.

    None if one of those steps needs what is lost. The plan has yet to be verified.
    """
    model, now = start.model, start.model.now
    plan, place = now.followed, model.place
    lines = {x.id: at for at, x in enumerate(model.lines) if model.case.back_at(x) < math.inf}
    closings, starts = defaultdict(list), defaultdict(list)
    loads: dict[int, Floats] = defaultdict(lambda: np.zeros(len(place)))
    for each in (each for each in plan.closings if each.minute > now.minute and each.line in lines):
        closings[each.period].append(Close(each.minute, lines[each.line], place[each.source]))
    for at, unit in enumerate(model.units):
        if start.starts[at] == NEVER and plan.starts.get(unit.id, 0) > now.period:
            starts[plan.starts[unit.id]].append(at)
    for pickup in (each for each in plan.pickups if each.period > now.period and each.bus in place):
        loads[pickup.period][place[pickup.bus]] += pickup.mw
    if not (last := max([0, *closings, *starts, *loads])):
        return None
    holders = [plan.full_load] if plan.full_load else plan.islands
    settler, period, due = Settler(model), start, start.served
    while (number := period.number + 1) <= max(last, period.last_needed):
        period, due = period.next(closings[number], starts[number]), due + loads[number]
        sources = [each.source for each in closings[number]]
        needed = [*sources, *model.grid.unit_bus[starts[number]], *np.flatnonzero(loads[number])]
        if is_over() or (period.islands[needed] == NONE).any():
            return None
        # From the period before, the flow can miss a state that the plan is known to have.
        if states := [s for each in holders for s in each.states if s.period == number]:
            take_states(period, states)
            period.prices[:] = 0
        for system in sorted(set(period.system_of.tolist()) - {NONE}):
            if not _settle(settler, period, system, loads[number], due):
                return None
    return plan_of(period, np.zeros(len(model.units), bool), False)


def _settle(settler: Settler, period: Period, system: int, planned: Floats, due: Floats) -> bool:
    """With the planned pick-ups, or else with as much as can be had of the load that is due."""
    within, no_pulls = period.system_of == system, 0 * period.volts
    planned, behind = planned * within, (due - period.served) * within
    if np.allclose(planned, behind, atol=TOLERANCE_MW):
        trial, at = copy(period), np.flatnonzero(planned)
        trial.picked, trial.served, trial.cold = 0 * due, period.served.copy(), period.cold.copy()
        trial.pick_up(at, planned[at])
        outcome = settler.settle(trial, system, Wishes(0, no_pulls, _CAUTION))
        least_block = planned.sum() - TOLERANCE_MW
        if (
            isinstance(outcome, Settled)
            and outcome.block >= least_block
            and not outcome.picked.any()
        ):
            outcome._replace(picked_at=at, picked=planned[at]).enter(period)
            return True
    outcome = settler.settle(period, system, Wishes(max(behind.sum(), 0), no_pulls, _CAUTION))
    if not isinstance(outcome, Failed):
        outcome.enter(period)
    return not isinstance(outcome, Failed)
