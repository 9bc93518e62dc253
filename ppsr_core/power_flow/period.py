"""What an island's AC state must satisfy in each period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppsr_core.case.ac_state import AcState, Voltages
from ppsr_core.case.model import Unit, VoltageLimits
from ppsr_core.power_flow.network import AcNetwork, Indices, Phasors, Reals


@dataclass(frozen=True, eq=False)
class AcPeriod:
    """One island in one period. The arrays hold MW + j Mvar for each live bus.

    `drawn` goes to cranking and critical loads. The running units of a bus give from `least` to
    `most`. `running` pairs each running unit with the MW of its curve.
    """

    period: int
    network: AcNetwork
    limits: VoltageLimits
    drawn: Phasors
    least: Phasors
    most: Phasors
    running: tuple[tuple[Unit, float], ...]

    @cached_property
    def sources(self) -> Indices:
        """The buses with a running unit. The first is the one with the most MW."""
        places = sorted({self.network.index[unit.bus] for unit, _ in self.running})
        return np.array(sorted(places, key=lambda place: -self.most[place].real), np.intp)

    @cached_property
    def band(self) -> tuple[Reals, Reals]:
        """The lowest and highest pu of each bus. A star point has neither."""
        is_star, limits = self.network.is_star, self.limits
        return np.where(is_star, 0, limits.lowest_pu), np.where(is_star, np.inf, limits.highest_pu)

    def part(self, places: Indices) -> "AcPeriod":
        """What is asked of just these buses: see `AcNetwork.part`."""
        network = self.network.part(places)
        running = tuple(each for each in self.running if each[0].bus in network.places)
        drawn, least, most = self.drawn[places], self.least[places], self.most[places]
        return AcPeriod(self.period, network, self.limits, drawn, least, most, running)

    def asks_the_same_as(self, other: "AcPeriod") -> bool:
        """Whether the lines and draws are the same, so that a state of the other may serve."""
        return self.network is other.network and np.array_equal(self.drawn, other.drawn)

    def arrays_of(self, state: AcState) -> tuple[Phasors, Reals]:
        """A state's voltages, and the share that is in of each shunt."""
        buses, volts = self.network.buses, Voltages.of(state.voltages)
        pu, degrees = volts.table[[volts.places[bus] for bus in buses]].T
        shunts, steps = self.network.shunts, self.network.case.steps_in(state.shunts)
        shunts_in = np.array([steps[name] for name in shunts.ids]) / shunts.steps
        return pu * np.exp(1j * np.radians(degrees)), shunts_in

    def state_of(self, volts: Phasors, shunts_in: Reals) -> AcState:
        """Angles count from the black-start bus."""
        ids, _, steps, _ = self.network.shunts
        degrees = (np.angle(volts, deg=True) - np.angle(volts[0], deg=True) + 180) % 360 - 180
        table = np.column_stack([np.abs(volts), degrees])
        shunts = tuple(
            ids[at] for at in np.arange(len(ids)).repeat(np.rint(shunts_in * steps).astype(int))
        )
        return AcState(self.period, Voltages(self.network.places, table), shunts)

    def output_mva(self, volts: Phasors, shunts_in: Reals) -> Phasors:
        """What the running units of each bus must give, by Kirchhoff's laws."""
        return self.network.bus_mva(volts, shunts_in) + self.drawn
