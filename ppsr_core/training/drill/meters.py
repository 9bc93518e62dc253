"""What a trainee reads off the grid, and which steps are open to them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD, periods_up
from ppsr_core.case.model import TOLERANCE_MW
from ppsr_core.plan.periods import Across
from ppsr_core.restoration.kernels.grid import NEVER, NONE
from ppsr_core.training.drill.moves import CloseLine, PickUp, StartUnit

if TYPE_CHECKING:
    from ppsr_core.training.drill.position import DrillPosition

_HALVINGS, _BUSES_TRIED = 6, 8


@dataclass(frozen=True)
class SystemMeter:
    """`name` is the bus that names the system. The last four are None without the voltage rule.

    `block_mw` is what the block rule still allows in this period. `safe_mw` is the largest single
    pick-up found that every rule allows, which is at `safe_bus`. A voltage comes with its bus.
    """

    name: str
    buses: tuple[str, ...]
    served_mw: float
    spare_mw: float
    block_mw: float
    safe_mw: float
    safe_bus: str | None
    closings_left: int
    highest: tuple[float, str] | None = None
    lowest: tuple[float, str] | None = None
    absorb_mvar: float | None = None
    give_mvar: float | None = None


@dataclass(frozen=True)
class LineMeter:
    """What to close the line would do, and from which minute the clock allows it.

    `across` is for a loop or a tie under the voltage rule. A tie's angle means nothing.
    """

    state: Literal["closed", "out", "dead", "energises", "loop", "tie"]
    ready: float | None = None
    across: Across | None = None


def system_meters(position: "DrillPosition") -> list[SystemMeter]:
    return [_system_meter(position, system) for system in position.settled]


def _system_meter(position: "DrillPosition", system: int) -> SystemMeter:
    model, period = position.model, position.period
    within = np.flatnonzero(period.system_of == system)
    buses = position.case.without_star_points(model.buses[at] for at in within)
    safe, safe_bus, least = 0.0, None, model.grid.least_pickup
    loads = (b for b in buses if _most_mw(position, b) >= min(position.left_mw(b), least) > 0)
    for bus in sorted(loads, key=position.left_mw, reverse=True)[:_BUSES_TRIED]:
        if mw := safe_block(position, bus, above=safe):
            safe, safe_bus = mw, bus
    highest = lowest = absorb = give = None
    if state := position.settled[system].state:
        units, mvar = state[0].sources.units, state[1].mvar
        volts = [(abs(period.volts.item(model.place[bus])), bus) for bus in buses]
        highest, lowest = max(volts), min(volts)
        absorb = max(0.0, float((mvar - model.least_mvar[units]).sum()))
        give = max(0.0, float((model.most_mvar[units] - mvar).sum()))
    return SystemMeter(
        model.root_buses[system], tuple(buses), float(period.served[within].sum()),
        position.spare_mw(system), position.block_left(system), safe, safe_bus,
        position.closings_left(system), highest, lowest, absorb, give,
    )  # fmt: skip


def bus_voltages(position: "DrillPosition") -> dict[str, float]:
    """In pu, of each live bus. There are none without the voltage rule."""
    live = np.flatnonzero(position.period.is_live) if position.case.voltage else ()
    return {position.model.buses[at]: abs(position.period.volts.item(at)) for at in live}


def safe_block(position: "DrillPosition", bus: str, above: float = 0.0) -> float:
    """The largest pick-up found that is accepted there: all that is left, or tenths of a MW.

    It is 0 if there is none `above` so many MW.
    """
    most, left = _most_mw(position, bus), position.left_mw(bus)
    least = max(min(left, position.model.grid.least_pickup), above + 2 * TOLERANCE_MW)

    def is_safe(mw: float) -> bool:
        return least <= mw <= most and position.allows(PickUp(bus, mw)) is not None

    if is_safe(high := left if most >= left else _tenths(most)):
        return high
    # Losses take a little of the MW in hand, which is the usual reason.
    if is_safe(near := _tenths(0.97 * high)):
        return near
    if not is_safe(low := min(left, math.ceil(10 * least) / 10)):
        return 0.0
    for _ in range(_HALVINGS):
        if (middle := _tenths((low + high) / 2)) > low:
            low, high = (middle, high) if is_safe(middle) else (low, middle)
    return low


def _most_mw(position: "DrillPosition", bus: str) -> float:
    if (system := position.system_at(bus)) == NONE:
        return 0.0
    spare = position.spare_mw(system) / position.model.grid.cold_factor
    return min(position.left_mw(bus), position.block_left(system) + 1e-10, spare + 1e-10)


def _tenths(mw: float) -> float:
    return math.floor(10 * mw + 1e-9) / 10


def line_meter(position: "DrillPosition", name: str) -> LineMeter:
    case, period, grid = position.case, position.period, position.model.grid
    line, at = case.line_by_id[name], position.set_points.lines.get(name)
    back = case.back_at(line) if line in case.lines_at.get(line.source, ()) else math.inf
    if back > position.minute:
        return LineMeter("out", back if back < math.inf else None)
    if at is None or not period.is_live[ends := grid.ends[:, at]].any():
        return LineMeter("dead")
    if period.closed[at] < np.inf:
        return LineMeter("closed")
    ready = max(period.live[ends].min() + grid.minutes[at], grid.soonest[at])
    state: Literal["energises", "loop", "tie"] = "energises"
    if period.is_live[ends].all():
        state = "loop" if len(set(period.system_of[ends])) == 1 else "tie"
        ready = max(ready, MINUTES_PER_PERIOD * (periods_up(period.live[ends].max()) + 1))
        ready = max(ready, position.synchronising_minute(at) if state == "tie" else 0)
    return LineMeter(state, float(MINUTES_PER_PERIOD * periods_up(ready)), position.across(at))


def steps_to_try(position: "DrillPosition") -> Iterator[CloseLine | StartUnit]:
    """The waiting units on live buses, and the open lines from those. Not all may be safe."""
    model, period = position.model, position.period
    for at in np.flatnonzero((period.starts == NEVER) & period.is_live[model.grid.unit_bus]):
        yield StartUnit(model.units[at].id)
    for at in np.flatnonzero(
        (period.closed == np.inf) & period.is_live[model.grid.ends].any(axis=0)
    ):
        yield CloseLine(model.lines[at].id)
