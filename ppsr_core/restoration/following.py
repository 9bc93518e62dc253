"""Go on with the plan that was followed, less what is lost.

A search takes many runs to come as near to a good plan, even if the loss is of no account.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from copy import copy

import numpy as np

from ppsr_core.case.model import TOLERANCE_MW, Kind, Unit
from ppsr_core.case.plan import Plan
from ppsr_core.plan.new_steps import coming_steps
from ppsr_core.reduction.network import Floats
from ppsr_core.restoration.first_period import take_states
from ppsr_core.restoration.kernels.grid import NEVER, NONE
from ppsr_core.restoration.period import Close, Period
from ppsr_core.restoration.plans import plan_of
from ppsr_core.restoration.settling import Failed, Settled, Settler, Wishes

# The plan may lie at the very limits.
_CAUTION = 0.05
# With more starts put off by a period than this, a search is likely to do better.
_MOST_WAITS = 12


def plan_as_followed(start: Period, is_over: Callable[[], bool]) -> Plan | None:
    """Its other closings and starts at their times, with load that keeps up as far as it can.

    A generator may wait a little for its power. None if a step needs more than that, or what is
    lost. The plan has yet to be verified.
    """
    model, now = start.model, start.model.now
    plan, place = now.followed, model.place
    if not coming_steps(plan, now.minute):
        return None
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
    holders = [plan.full_load] if plan.full_load else plan.islands
    states = [state for each in holders for state in each.states]
    settler, period, due, waits = Settler(model), start, start.served, 0
    last = max([0, *closings, *starts, *loads])
    while (number := period.number + 1) <= max(last, period.last_needed):
        after = period.next(closings[number], starts[number])
        sources = [each.source for each in closings[number]]
        needed = [*sources, *model.grid.unit_bus[starts[number]], *np.flatnonzero(loads[number])]
        if is_over() or (after.islands[needed] == NONE).any():
            return None
        # From the period before, the flow can miss a state that the plan is known to have.
        if known := [each for each in states if each.period == number]:
            take_states(after, known)
            after.prices[:] = 0
        systems = sorted(set(after.system_of.tolist()) - {NONE})
        if all(_settle(settler, after, s, loads[number], due + loads[number]) for s in systems):
            period, due = after, due + loads[number]
            continue
        may_wait = [at for at in starts[number] if _may_wait(model.units[at])]
        if not may_wait or (waits := waits + 1) > _MOST_WAITS:
            return None
        starts[number].remove(largest := max(may_wait, key=model.grid.draw.__getitem__))
        starts[number + 1].append(largest)
        last = max(last, number + 1)
    return plan_of(period, np.zeros(len(model.units), bool), False)


def _may_wait(unit: Unit) -> bool:
    return unit.kind is Kind.GENERATOR and unit.latest is None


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
