"""A system's periods under the voltage rule: what each asks, and what the meters then show."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ppsr_core.case.ac_state import AcState, Voltages
from ppsr_core.case.model import Case, Unit, VoltageLimits
from ppsr_core.case.plan import Island
from ppsr_core.plan.live_networks import live_networks
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.replay import Replay, Situation, replay_of
from ppsr_core.power_flow.network import AcNetwork
from ppsr_core.power_flow.period import AcPeriod


def island_periods(replay: Replay, limits: VoltageLimits, island: Island) -> Iterator[AcPeriod]:
    """Each period from the one in which the black-start bus is live to the last start or closing.

    The replay is of this island alone, which must have no `wiring_faults`.
    """
    periods = range(1, last_checked(replay, island) + 1)
    for situation, network in live_networks(replay, limits, periods):
        yield _ac_period(situation, network, limits)


def last_checked(replay: Replay, island: Island) -> int:
    """What has tripped or survived needs a state, even where no step follows."""
    last = [island.restoration_time, island.black_start in replay.case.surviving]
    last += (each.period for each in island.switching)
    last += (each.period for each in replay.end.interruptions)
    return int(max(last))


def _ac_period(situation: Situation, network: AcNetwork, limits: VoltageLimits) -> AcPeriod:
    period, running = situation.period, []
    drawn, least, most = np.zeros((3, len(network.buses)), complex)
    for bus, pickups in situation.picked.items():
        mw = sum(each.mw for each in pickups)
        drawn[network.index[bus]] += mw * complex(1, network.case.mvar_per_mw(bus))
    for start in (each for each in situation.started.values() if each.unit.bus in situation.live):
        place, mw = network.index[start.unit.bus], start.output_in(period)
        if start.runs_in(period):
            running.append((start.unit, mw))
            least_mvar, most_mvar = limits.mvar_range(start.unit)
            least[place] += complex(0, least_mvar)
            most[place] += complex(mw, most_mvar)
        else:
            drawn[place] -= mw * complex(1, limits.drawn_mvar_per_mw)
    return AcPeriod(period, network, limits, drawn, least, most, tuple(running))


class SetPoint(NamedTuple):
    """What one running unit gives, and the voltage that it holds."""

    unit: Unit
    pu: float
    mw: float
    mvar: float
    available_mw: float


@dataclass(frozen=True, eq=False)
class Reading:
    """A state that does not `hold` is the nearest that was found, and breaks a limit.

    A plan to full load has chosen each unit's MW, which `outputs` then holds.
    """

    demands: AcPeriod
    state: AcState
    holds: bool
    outputs: Mapping[str, float] = field(default_factory=dict)

    @property
    def period(self) -> int:
        return self.state.period

    @property
    def extreme_buses(self) -> tuple[str, str]:
        """Those of the lowest and the highest voltage."""
        network, volts = self.demands.network, Voltages.of(self.state.voltages)
        stars = [volts.places[network.buses[place]] for place in np.flatnonzero(network.is_star)]
        pu, buses = volts.table[:, 0].copy(), list(volts)
        pu[stars] = np.nan
        return buses[np.nanargmin(pu)], buses[np.nanargmax(pu)]

    @property
    def voltage_range(self) -> tuple[float, float]:
        lowest, highest = (self.state.voltages[bus][0] for bus in self.extreme_buses)
        return lowest, highest

    @property
    def mvar(self) -> float:
        """What the running units give together. Below zero, they absorb."""
        return sum(point.mvar for point in self.set_points)

    @property
    def mvar_limits(self) -> tuple[float, float]:
        return self.demands.least.imag.sum().item(), self.demands.most.imag.sum().item()

    @cached_property
    def set_points(self) -> list[SetPoint]:
        """Units on one bus share its MW and Mvar by the width of their ranges."""
        demands, points = self.demands, []
        outputs = demands.output_mva(*demands.arrays_of(self.state))
        places = [demands.network.index[unit.bus] for unit, _ in demands.running]
        units_at = Counter(places)
        for place, (unit, available) in zip(places, demands.running, strict=True):
            above = complex(outputs[place] - demands.least[place])
            span = complex(demands.most[place] - demands.least[place])
            (least, most), even = demands.limits.mvar_range(unit), 1 / units_at[place]
            mw = above.real * (available / span.real if span.real else even)
            mw = self.outputs.get(unit.id, mw)
            mvar = least + above.imag * ((most - least) / span.imag if span.imag else even)
            points.append(SetPoint(unit, self.state.voltages[unit.bus][0], mw, mvar, available))
        return points


def readings_of(
    case: Case, limits: VoltageLimits, island: Island, nearest: Iterable[AcState] = ()
) -> Iterator[Reading]:
    """In time order, for the island's own states and for these that only come near."""
    own = {state.period: state for state in island.states}
    states = {state.period: state for state in nearest} | own
    for demands in island_periods(replay_of(case, island), limits, island) if states else ():
        if state := states.get(demands.period):
            yield Reading(demands, state, demands.period in own)


def system_readings(periods: Periods, system: str) -> Iterator[Reading]:
    """In a plan to full load, for each period in which a system has this name.

    The first bus of each reading is the bus of that name.
    """
    case, root = periods.case, periods.buses.get(system, -1)
    names = list(periods.buses)
    for whole in periods.demands:
        row, state = whole.period - 1, periods.states[whole.period]
        members = np.flatnonzero(periods.systems[row] == periods.roots.index(system))
        if not members.size:
            continue
        places = [whole.network.index[names[at]] for at in (root, *members[members != root])]
        demands = whole.part(np.array(places))
        outputs = {name: mw[row] for name, mw in periods.full.outputs.items()}
        yield Reading(demands, state_within(case, state, demands.network.places), True, outputs)


def state_within(case: Case, state: AcState, places: Mapping[str, int]) -> AcState:
    """Just the part at these buses, which are numbered from 0."""
    volts = Voltages.of(state.voltages)
    own = Voltages(places, volts.table[[volts.places[bus] for bus in places]])
    shunts = tuple(name for name in state.shunts if case.bus_of_shunt.get(name) in places)
    return AcState(state.period, own, shunts)
