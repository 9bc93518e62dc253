"""The settled periods of a plan that has been followed so far, for a search to go on from."""

import numpy as np

from ppsr_core.plan.model import Plan
from ppsr_core.plan.replay import Replay, Situation
from ppsr_core.power_flow.state import AcState
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.period import Close, Period, blackout


def period_of(model: Model, plan: Plan | None, number: int) -> Period:
    """The plan's first periods must keep the rules of the model's case. The rest is ignored."""
    period = blackout(model)
    if not number or plan is None or (full := plan.full_load) is None:
        return period
    states = {state.period: state for state in full.states}
    lines = {line.id: place for place, line in enumerate(model.lines)}
    replay = Replay(model.case, tuple(plan.actions(model.case)))
    for situation in replay.in_periods(range(1, min(number, full.last_period) + 1)):
        period = _after(period, situation, lines)
        for place, unit in enumerate(model.units):
            period.outputs[place] = (
                full.outputs[unit.id][period.number - 1] if unit.id in full.outputs else 0
            )
        if state := states.get(period.number):
            _take_state(period, state)
        stretches = (each for each in full.stretches if each.first <= period.number <= each.last)
        period.limit = next(((each.limit, each.place) for each in stretches), period.limit)
    return period


def _after(before: Period, situation: Situation, lines: dict[str, int]) -> Period:
    model, now = before.model, situation.period
    closings = [
        Close(each.minute, lines[each.line], model.place[each.source])
        for each in situation.closed.values()
        if each.period == now
    ]
    started = (situation.started.get(unit.id) for unit in model.units)
    period = before.next(
        closings, [at for at, each in enumerate(started) if each and each.start == now]
    )
    picked = np.zeros(len(model.buses))
    for bus, pickups in situation.picked.items():
        picked[model.place[bus]] = sum(each.mw for each in pickups if each.period == now)
    period.pick_up(np.flatnonzero(picked), picked[picked > 0])
    period.count_unserved()
    return period


def _take_state(period: Period, state: AcState) -> None:
    model, shunts = period.model, period.model.network.shunts
    pu, degrees = np.array(list(state.voltages.values())).T
    period.volts[[model.place[bus] for bus in state.voltages]] = pu * np.exp(
        1j * np.radians(degrees)
    )
    steps = model.case.steps_in(state.shunts)
    period.shares[:] = np.array([steps[name] for name in shunts.ids]) / shunts.steps
