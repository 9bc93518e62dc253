"""From settled periods to a plan."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from ppsr_core.case.ac_state import AcState, Voltages
from ppsr_core.case.clock import periods_up
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, Unit
from ppsr_core.case.plan import (
    Closing,
    FullLoad,
    Island,
    Limit,
    Missed,
    Obstacle,
    Pickup,
    Plan,
    Stretch,
)
from ppsr_core.plan.load_curve import LoadCurve
from ppsr_core.plan.replay import replay_of
from ppsr_core.plan.voltage import last_checked, state_within
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels.grid import NEVER, Flags
from ppsr_core.restoration.period import Period


def plan_of(last: Period, has_failed: Flags, is_cut_short: bool) -> Plan | None:
    """The whole history. Short of full load, there is none unless all starts are made in time.

    `has_failed` marks the units whose start or path was withdrawn for want of an AC state.
    """
    model, now = last.model, last.model.now
    case, buses, lines = model.case, model.buses, model.lines
    periods = [each for each in last.back() if each.number > now.period][::-1]
    started = np.flatnonzero((last.starts != NEVER) & ~model.grid.is_black_start).tolist()
    starts = {model.units[unit].id: int(last.starts[unit]) for unit in started}
    switching = tuple(
        Closing(lines[line].id, buses[source], lines[line].other_end(buses[source]), float(minute))
        for period in periods
        for minute, line, source in period.closings
    )
    islands = [now.islands[bus] for bus in model.root_buses]
    energised = {buses[at]: islands[last.islands[at]] for at in np.flatnonzero(last.live < np.inf)}
    split = model.split or now.whole_split(energised)
    states = _states(model, periods) if case.voltage else ()
    if (done := now.done.full_load) is None:
        if any(
            unit.is_late_in(starts.get(unit.id, 0)) or unit.id not in starts for unit in now.due
        ):
            return None
        whole = now.islands_after(split, starts, switching)
        return Plan(tuple(_with_states(case, island, states) for island in whole))
    pickups = now.pickups_as_left(done.pickups) + tuple(
        Pickup(buses[bus], period.number, period.picked.item(bus))
        for period in periods
        for bus in np.flatnonzero(period.picked).tolist()
    )
    plan = Plan(now.islands_after(split, starts))
    left_out = [unit for unit in case.units_to_start if unit.id not in starts]
    late = [unit for unit in case.units_to_start if unit.is_late_in(starts.get(unit.id, 0))]
    obstacles = _obstacles(last, [*left_out, *late], has_failed, is_cut_short)
    full = FullLoad(
        done.switching + switching,
        pickups,
        _outputs(model, plan, done, periods),
        LoadCurve(case, pickups).unserved_mwh,
        done.states + states,
        tuple(Missed(unit.id, obstacles[unit.id]) for unit in left_out),
        tuple(Missed(unit.id, obstacles[unit.id]) for unit in late),
        _joined(done.stretches, _stretches(model, periods)),
    )
    return replace(plan, full_load=full)


def _outputs(
    model: Model, plan: Plan, done: FullLoad, periods: list[Period]
) -> dict[str, tuple[float, ...]]:
    rows = np.array([period.outputs for period in periods]).T.tolist()
    coming = {unit.id: tuple(row) for unit, row in zip(model.units, rows, strict=True)}
    started = {*plan.starts, *(name for island in plan.islands for name, _ in island.tripped)}
    return {
        unit.id: done.outputs.get(unit.id, (0.0,) * model.now.period)
        + coming.get(unit.id, (0.0,) * len(periods))
        for unit in model.case.active_units
        if unit.kind is Kind.BLACK_START or (unit.kind is Kind.GENERATOR and unit.id in started)
    }


def _with_states(case: Case, island: Island, states: tuple[AcState, ...]) -> Island:
    """Its part of each state, for as long as the voltage rule asks for one."""
    members, last = set(island.buses), last_checked(replay_of(case, island), island)
    own = list(island.states)
    for state in (each for each in states if each.period <= last):
        if live := [bus for bus in state.voltages if bus in members]:
            own.append(state_within(case, state, {bus: at for at, bus in enumerate(live)}))
    return replace(island, states=tuple(own))


def _states(model: Model, periods: list[Period]) -> tuple[AcState, ...]:
    if not model.buses:
        return ()
    order = np.argsort(periods[-1].live, kind="stable")
    places = {model.buses[bus]: place for place, bus in enumerate(order.tolist())}
    ids, _, steps, _ = model.network.shunts
    states = []
    for period in (period for period in periods if period.is_live.any()):
        live = order[: period.is_live.sum()]
        volts, zeros = period.volts[live], period.volts[model.roots[period.system_of[live]]]
        table = np.column_stack([np.abs(volts), np.angle(volts / zeros, deg=True)])
        shunts = np.arange(len(ids)).repeat(np.rint(period.shares * steps).astype(int))
        states.append(
            AcState(period.number, Voltages(places, table), tuple(ids[at] for at in shunts))
        )
    return tuple(states)


def _stretches(model: Model, periods: list[Period]) -> tuple[Stretch, ...]:
    """Load that lies beyond the last closing is not held back by the pace."""
    short = [
        each for each in periods if (model.grid.load - each.served).max(initial=0) > TOLERANCE_MW
    ]
    last_closing = max((each.number for each in periods if each.closings), default=0)

    def limit_in(period: Period) -> tuple[Limit, str]:
        if period.limit[0] is Limit.PACE and period.number > last_closing and model.case.voltage:
            return Limit.VOLTAGE, model.buses[(model.grid.load - period.served).argmax()]
        return period.limit

    stretches = []
    for limit, group in groupby(short, key=lambda period: limit_in(period)[0]):
        numbers, places = zip(
            *((period.number, limit_in(period)[1]) for period in group), strict=True
        )
        stretches.append(Stretch(numbers[0], numbers[-1], limit, max(places, key=places.count)))
    return tuple(stretches)


def _joined(past: tuple[Stretch, ...], coming: tuple[Stretch, ...]) -> tuple[Stretch, ...]:
    """A limit that holds on through an event is one stretch."""
    if (
        past
        and coming
        and (past[-1].limit, past[-1].last + 1) == (coming[0].limit, coming[0].first)
    ):
        return (*past[:-1], replace(coming[0], first=past[-1].first), *coming[1:])
    return past + coming


def _obstacles(
    last: Period, units: list[Unit], has_failed: Flags, is_cut_short: bool
) -> dict[str, Obstacle]:
    model, now, paths = last.model, last.model.now, last.model.now.arrivals
    earlier = now.followed.full_load.late if now.followed.full_load else ()
    known = {each.unit: each.obstacle for each in earlier if each.unit in now.situation.started}
    undone = {each.unit.id for event in now.situation.interruptions for each in event.starts}
    places = {unit.id: place for place, unit in enumerate(model.units)}

    def obstacle(unit: Unit) -> Obstacle:
        if unit.id in known:
            return known[unit.id]
        if (back := model.case.back_at(unit)) == np.inf or unit.is_late_in(periods_up(back)):
            return Obstacle.OUT_OF_SERVICE
        if unit.bus not in paths:
            return Obstacle.UNREACHABLE
        if unit.id not in places:
            return Obstacle.HELD_APART
        is_late = last.starts[place := places[unit.id]] != NEVER
        if is_late and unit.id in undone:
            return Obstacle.INTERRUPTED
        if is_late and unit.is_late_in(paths[unit.bus].period):
            return Obstacle.TOO_FAR
        if is_cut_short and not is_late:
            return Obstacle.CUT_SHORT
        if has_failed[place]:
            return Obstacle.AC_STATE
        then = last.at(max(unit.latest, now.period) if is_late and unit.latest else last.number)
        spare = then.curves.sum() - model.grid.reserve * then.draws.sum()
        if (system := then.system_of[model.place[unit.bus]]) >= 0:
            is_own = then.system_of[model.grid.unit_bus] == system
            spare = (then.curves - model.grid.reserve * then.draws)[is_own].sum()
        if spare < model.grid.reserve * unit.draw_mw:
            return Obstacle.POWER
        return Obstacle.PACE if is_late and system < 0 else Obstacle.LOAD_FIRST

    return {unit.id: obstacle(unit) for unit in units}
