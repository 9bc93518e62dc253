"""The period from which a search goes on, once each system that an event has hit holds again."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ppsr_core.case.ac_state import AcState
from ppsr_core.case.plan import Limit, Pickup
from ppsr_core.plan.now import Now
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels.equations import BUS_ROWS, MW
from ppsr_core.restoration.kernels.grid import NEVER, NONE
from ppsr_core.restoration.period import Period
from ppsr_core.restoration.settling import Failed, Settler, Wishes

# After a trip, a state at the very limits is better than load shed.
_CAUTION = 0.05
_GROWTH = 1.3


def first_period(model: Model) -> Period:
    """The situation as the last period that is over. From the total blackout, that is period 0."""
    now, buses, limits = model.now, len(model.buses), model.case.voltage
    end, place = now.replay.end, model.place
    root = {bus: at for at, bus in enumerate(model.root_buses)}
    lines = {line.id: at for at, line in enumerate(model.lines)}
    middle = (limits.lowest_pu + limits.highest_pu) / 2 if limits else 1
    starts = (end.started[u.id].start if u.id in end.started else NEVER for u in model.units)
    period = Period(
        model=model,
        number=now.period,
        before=None,
        live=np.full(buses, np.inf),
        islands=np.full(buses, NONE, np.int32),
        feeders=np.full(buses, NONE, np.int32),
        closed=np.full(len(lines), np.inf),
        systems=np.array([root[end.system_of[bus]] for bus in root], np.int32),
        joined=np.array([max(end.joined.get(bus, -np.inf), -1e6) for bus in root], float),
        starts=np.fromiter(starts, np.int32),
        outputs=np.zeros(len(model.units)),
        served=np.zeros(buses),
        cold=np.zeros(buses),
        picked=np.zeros(buses),
        volts=np.full(buses, middle, complex),
        shares=np.zeros(len(model.network.shunts.ids) if limits and buses else 0),
        prices=np.zeros(BUS_ROWS * buses + 2 * len(lines) + 1),
    )
    for bus, minute in end.live.items():
        own, system = now.islands[bus], end.system_of[bus]
        is_joined = own in root and end.system_of[own] == system
        period.live[place[bus]] = minute
        period.islands[place[bus]] = root[bus if bus in root else own if is_joined else system]
    for bus, feeder in end.feeders.items():
        period.feeders[place[bus]] = lines[feeder.line]
    for line, closing in end.closed.items():
        period.closed[lines[line]] = closing.minute
    # Parts that a trip has just split are not joined at once, nor is a system that closes a loop.
    looping = (end.system_of.get(each.source) for each in end.loops if each.period > now.period)
    is_split = now.period and len(now.shaken) > 1
    for system in (*(now.shaken if is_split else ()), *filter(None, looping)):
        period.joined[root[system]] = now.minute
    _take_state(period)
    _take_load(period)
    return period


def _take_state(period: Period) -> None:
    model, done = period.model, period.model.now.done
    if full := done.full_load:
        rows = (full.outputs.get(unit.id) or (0.0,) for unit in model.units)
        period.outputs[:] = [row[-1] for row in rows]
        period.outputs[period.periods_running < 0] = 0
        last = (each for each in full.stretches if each.last == period.number)
        period.limit = next(((each.limit, each.place) for each in last), (Limit.GENERATION, ""))
    if not period.number:
        period.outputs[:] = model.grid.capacity * (period.starts == 0)
    lists = [full.states] if full else [island.states for island in done.islands]
    take_states(period, (each[-1] for each in lists if each and model.buses))


def take_states(period: Period, states: Iterable[AcState]) -> None:
    """Their voltages and shunts, at the buses that are live."""
    model, is_live = period.model, period.live < np.inf
    period.shares[:] = 0
    for state in states:
        own = [bus for bus in state.voltages if bus in model.place and is_live[model.place[bus]]]
        pu, degrees = np.array([state.voltages[bus] for bus in own]).reshape(-1, 2).T
        period.volts[[model.place[bus] for bus in own]] = pu * np.exp(1j * np.radians(degrees))
        shunts, steps = model.network.shunts, model.case.steps_in(state.shunts)
        period.shares += np.array([steps[name] for name in shunts.ids]) / shunts.steps
    period.shares[:] = period.shares.clip(max=1)
    if period.shares.size:
        period.shares *= period.is_live[model.shunt_buses]


def _take_load(period: Period) -> None:
    """Pick-ups that are still cold go into periods of their own, from which they will cool."""
    model, earlier = period.model, {period.number: period}
    for number in range(period.number - 1, max(period.number - model.grid.cold_periods, 0) - 1, -1):
        earlier[number] = replace(period, number=number, before=None, picked=0 * period.picked)
        earlier[number + 1].before = earlier[number]
    for pickup in (each for own in model.now.situation.picked.values() for each in own):
        period.served[bus := model.place[pickup.bus]] += pickup.mw
        if pickup.period > min(earlier):
            earlier[pickup.period].picked[bus] += pickup.mw
            period.cold[bus] += pickup.mw


def with_systems_holding(now: Now, on_mw_alone: bool = False) -> Now:
    """A system that is short of MW, or has no AC state, sheds its latest pick-ups or collapses."""
    if not now.shaken:
        return now
    start = first_period(model := Model(now))
    settler, shed, falling = Settler(model, on_mw_alone), set(now.shed), []
    for name in sorted(now.shaken):
        if (least := least_to_shed(settler, start, model.root_buses.index(name))) is None:
            falling.append(name)
        else:
            shed.update(least)
    return replace(now, shed=frozenset(shed)).with_collapses(falling)


def least_to_shed(
    settler: Settler, start: Period, system: int, most: float | None = None
) -> list[Pickup] | None:
    """None if no amount will do. Too little load can fail too, so the count grows by steps."""
    model, within = start.model, start.next([], []).system_of == system

    def failure(shed: list[Pickup]) -> Failed | None:
        period = start.next([], [])
        for each in shed:
            is_cold = each.period and each.period + model.grid.cold_periods > period.number
            period.served[bus := model.place[each.bus]] -= each.mw
            period.cold[bus] -= each.mw * bool(is_cold)
        outcome = settler.settle(period, system, Wishes(0, 0 * period.volts, _CAUTION, most))
        return outcome if isinstance(outcome, Failed) else None

    if not within.any() or (first := failure([])) is None:
        return []
    own = (each for own in model.now.situation.picked.values() for each in own)
    order = sorted(
        (each for each in own if within[model.place[each.bus]]),
        key=lambda p: (-p.period, -first.prices[BUS_ROWS * model.place[p.bus] + MW].round(3), p.mw),
    )
    too_few = 0
    while too_few < len(order):
        enough = min(max(too_few + 1, int(_GROWTH * too_few)), len(order))
        if not failure(order[:enough]):
            while enough - too_few > 1:
                middle = (too_few + enough) // 2
                too_few, enough = (middle, enough) if failure(order[:middle]) else (too_few, middle)
            return order[:enough]
        too_few = enough
    return None
