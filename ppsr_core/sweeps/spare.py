"""Spare MW, which breaks ties between sites.

It is what all islands together have left at the restoration time, with every unit started. So that
it does not depend on how a search left the schedule, loads first go as late as they may and
generators as early as they fit.
"""

from dataclasses import replace

import numpy as np

from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, Unit
from ppsr_core.plan.model import Island, Plan, switching_order
from ppsr_core.plan.power import output_curves
from ppsr_core.plan.replay import replay_of
from ppsr_core.plan.switching import fastest_paths


def total_spare_mw(case: Case, plan: Plan) -> float:
    horizon = max(plan.restoration_time, 1)
    return round(replay_of(case, *plan.islands).spare_mw(horizon).item(-1), 6)


def roomiest(case: Case, plan: Plan) -> Plan:
    """The same islands, no later, and with no less to spare at the plan's restoration time."""
    if case.voltage:
        # Other starts would need other AC states.
        return plan
    horizon = plan.restoration_time
    return Plan(tuple(_roomiest(case.with_reserve, island, horizon) for island in plan.islands))


def _roomiest(case: Case, island: Island, horizon: int) -> Island:
    starts = dict(island.starts)
    units = [case.unit_by_id[name] for name in starts]
    for unit in units:
        if unit.kind is Kind.CRITICAL_LOAD or starts[unit.id] + unit.cranking_periods > horizon:
            starts[unit.id] = min(unit.latest or horizon, horizon)
    generators = [unit for unit in units if unit.kind is Kind.GENERATOR]
    generators.sort(key=lambda unit: (starts[unit.id], -unit.capacity_mw))
    spare = replay_of(case, replace(island, starts=starts)).spare_mw(horizon)
    paths = (
        fastest_paths(case, [island.black_start], set(island.buses)) if case.has_switching else {}
    )
    moved = True
    while moved:
        moved = False
        for unit in generators:
            soonest = max(unit.earliest or 1, paths[unit.bus].period if paths else 1)
            start, spare = _earliest_fit(unit, soonest, starts[unit.id], spare)
            moved |= start < starts[unit.id]
            starts[unit.id] = start
    island = Island(island.black_start, island.buses, starts)
    return replace(island, switching=switching_order(case, island)) if paths else island


def _earliest_fit(
    unit: Unit, soonest: int, start: int, spare: np.ndarray
) -> tuple[int, np.ndarray]:
    """The earliest start that fits and adds MW at the horizon, and the spare MW that it leaves."""
    periods = range(soonest, start + 1)
    curves = output_curves(((unit, period) for period in periods), len(spare))
    options = spare + curves - curves[-1]
    better = (options.min(axis=1) >= -TOLERANCE_MW / 2) & (
        options[:, -1] > spare[-1] + TOLERANCE_MW
    )
    if not better.any():
        return start, spare
    first = int(better.argmax())
    return periods[first], options[first]
