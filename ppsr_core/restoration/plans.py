"""From settled periods to a plan."""

from itertools import groupby

import numpy as np

from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Unit
from ppsr_core.plan.actions import Closing, Pickup
from ppsr_core.plan.full_load import FullLoad, Limit, Missed, Obstacle, Stretch
from ppsr_core.plan.load_curve import LoadCurve
from ppsr_core.plan.model import Island, Plan
from ppsr_core.plan.switching import fastest_paths
from ppsr_core.power_flow.state import AcState, Voltages
from ppsr_core.restoration.grid import NEVER, Flags, Model
from ppsr_core.restoration.period import Period


def plan_of(last: Period, has_failed: Flags, is_cut_short: bool) -> Plan:
    """`has_failed` marks the units whose start or path was withdrawn for want of an AC state."""
    model, periods = last.model, list(last.back())[::-1]
    case, buses, lines = model.case, model.buses, model.lines
    started = np.flatnonzero(last.starts != NEVER).tolist()
    starts = {model.units[unit].id: int(last.starts[unit]) for unit in started}
    switching = tuple(
        Closing(lines[line].id, buses[source], lines[line].other_end(buses[source]), float(minute))
        for period in periods
        for minute, line, source in period.closings
    )
    pickups = tuple(
        Pickup(buses[bus], period.number, period.picked.item(bus))
        for period in periods
        for bus in np.flatnonzero(period.picked).tolist()
    )
    outputs = np.array([period.outputs for period in periods]).T
    left_out = [unit for unit in case.units_to_start if unit.id not in starts]
    late = [unit for unit in case.units_to_start if unit.is_late_in(starts.get(unit.id, 0))]
    obstacles = _obstacles(last, [*left_out, *late], has_failed, is_cut_short)
    full = FullLoad(
        switching,
        pickups,
        {
            model.units[unit].id: tuple(outputs[unit].tolist())
            for unit in started
            if model.grid.cranking[unit] != NEVER
        },
        LoadCurve(case, pickups).unserved_mwh,
        _states(model, periods) if case.voltage else (),
        tuple(Missed(unit.id, obstacles[unit.id]) for unit in left_out),
        tuple(Missed(unit.id, obstacles[unit.id]) for unit in late),
        _stretches(model, periods),
    )
    island_of = model.split or _split(last)
    islands = (
        Island(
            root,
            tuple(bus for bus in case.neighbours if island_of.get(bus) == root),
            {
                u.id: starts[u.id]
                for u in case.units_to_start
                if u.id in starts and island_of[u.bus] == root
            },
        )
        for root in case.black_starts
    )
    return Plan(tuple(islands), full)


def _split(last: Period) -> dict[str, str]:
    """A bus joins the island that energised it or, if it stays dark, the nearest."""
    model, roots = last.model, list(last.model.case.black_starts)
    island_of = {
        model.buses[bus]: roots[last.islands[bus]] for bus in np.flatnonzero(last.live < np.inf)
    }
    for bus, parent in breadth_first(model.case.neighbours, list(island_of)).items():
        island_of[bus] = island_of[parent or bus]
    return island_of


def _states(model: Model, periods: list[Period]) -> tuple[AcState, ...]:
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
    short = [each for each in periods if (model.grid.load - each.served).max() > TOLERANCE_MW]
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


def _obstacles(
    last: Period, units: list[Unit], has_failed: Flags, is_cut_short: bool
) -> dict[str, Obstacle]:
    model = last.model
    paths = fastest_paths(model.case, model.case.black_starts) if units else {}
    places = {unit.id: place for place, unit in enumerate(model.units)}

    def obstacle(unit: Unit) -> Obstacle:
        if unit.bus not in paths:
            return Obstacle.UNREACHABLE
        is_late = last.starts[place := places[unit.id]] != NEVER
        if is_late and unit.is_late_in(paths[unit.bus].period):
            return Obstacle.TOO_FAR
        if is_cut_short and not is_late:
            return Obstacle.CUT_SHORT
        if has_failed[place]:
            return Obstacle.AC_STATE
        then = last.at(unit.latest if is_late and unit.latest else last.number)
        spare = then.curves.sum() - model.grid.reserve * then.draws.sum()
        if (system := then.system_of[model.place[unit.bus]]) >= 0:
            is_own = then.system_of[model.grid.unit_bus] == system
            spare = (then.curves - model.grid.reserve * then.draws)[is_own].sum()
        if spare < model.grid.reserve * unit.draw_mw:
            return Obstacle.POWER
        return Obstacle.PACE if is_late and system < 0 else Obstacle.LOAD_FIRST

    return {unit.id: obstacle(unit) for unit in units}
