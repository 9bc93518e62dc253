"""The pick-ups that a trainee may leave to the computer."""

import numpy as np

from ppsr_core.case.graph import breadth_first
from ppsr_core.restoration.kernels.grid import NEVER
from ppsr_core.restoration.settling import Settled
from ppsr_core.training.drill.moves import PickUp
from ppsr_core.training.drill.position import DrillPosition

# What the flow chooses lies at a limit, so a little less may be needed.
_SHARES = (1.0, 0.98, 0.8)


def routine_pickups(position: DrillPosition) -> list[PickUp]:
    """As much as is safe, less the MW that the waiting units will need."""
    chosen, model = list[PickUp](), position.model
    for system in position.settled:
        most = min(position.block_left(system), _unheld_mw(position, system))
        if (
            most <= 0
            or not (model.grid.load - position.period.served)[
                position.period.system_of == system
            ].any()
        ):
            continue
        outcome = position.set_points.settle(position.unsettled(position.orders), system, most)
        if not isinstance(outcome, Settled):
            continue
        picked = {
            model.buses[at]: mw
            for at, mw in zip(outcome.picked_at, outcome.picked.tolist(), strict=True)
            if mw
        }
        for share in _SHARES if picked else ():
            steps = [PickUp(bus, _tidy(position, bus, share * mw)) for bus, mw in picked.items()]
            least = model.grid.least_pickup
            steps = [s for s in steps if s.mw and s.mw >= min(least, position.left_mw(s.bus))]
            if position.allows(*steps):
                chosen += steps
                break
    return chosen


def _tidy(position: DrillPosition, bus: str, mw: float) -> float:
    left = position.left_mw(bus)
    return left if mw > left - 1e-3 else float(np.floor(10 * mw + 0.01)) / 10


def _unheld_mw(position: DrillPosition, system: int) -> float:
    """The most load that leaves each waiting unit its draw by the time that it could start.

    A unit waits for the nearest system. One that the system could never carry holds nothing back.
    """
    model, period, grid = position.model, position.period, position.model.grid
    live = [model.buses[at] for at in np.flatnonzero(period.is_live)]
    nearest: dict[str, tuple[int, int]] = {}
    for bus, above in breadth_first(model.case.neighbours, live, model.place.keys()).items():
        own, hops = nearest[above] if above else (position.system_at(bus), -1)
        nearest[bus] = own, hops + 1
    pace = max(float(np.median(grid.minutes)) / 5 if model.lines else 0, 1 / grid.pace)
    is_own = period.system_of[grid.unit_bus] == system
    is_on = is_own & (period.starts != NEVER)
    served = period.served[period.system_of == system].sum()
    lasting = (grid.capacity - grid.reserve * grid.draw * (grid.capacity == 0))[
        is_on
    ].sum() - served
    waiting = sorted(
        (
            max(int(grid.earliest[at]) - period.number, int(pace * hops), 1),
            grid.reserve * grid.draw[at],
        )
        for at in np.flatnonzero(period.starts == NEVER)
        for own, hops in [nearest.get(model.units[at].bus, (None, 0))]
        if own == system and grid.reserve * grid.draw[at] <= lasting
    )
    most, held, later = np.inf, 0.0, period
    for ahead, draw in waiting:
        while later.number < period.number + min(ahead, grid.counted_periods):
            later = later.next([], [])
        held += draw
        spare = (later.curves - grid.reserve * later.draws)[is_own].sum()
        spare -= later.load[period.system_of == system].sum() + held
        most = min(most, spare / (grid.cold_factor if ahead < grid.cold_periods else 1))
    return float(0.95 * most)
