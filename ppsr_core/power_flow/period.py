"""What an island's AC state must satisfy in each period."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppsr_core.case.model import Case, Kind, Line, Unit, VoltageLimits
from ppsr_core.power_flow.network import AcNetwork, Indices, Phasors, Reals, ac_network
from ppsr_core.power_flow.state import AcState, Voltages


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

    @property
    def charging_mvar(self) -> float:
        """What the lines give at 1 pu."""
        return self.network.charging_mvar.sum().item()

    @property
    def absorbable_mvar(self) -> float:
        """What the draws, the running units and every reactor can take at 1 pu."""
        reactors = np.minimum(self.network.shunts.imag, 0)
        return (self.drawn.imag - self.least.imag - reactors).sum().item()

    def asks_the_same_as(self, other: "AcPeriod") -> bool:
        """Whether the lines and draws are the same, so that a state of the other may serve."""
        return self.network is other.network and np.array_equal(self.drawn, other.drawn)

    def arrays_of(self, state: AcState) -> tuple[Phasors, Reals]:
        """A state's voltages, and a 1 for each shunt that is in."""
        buses, volts = self.network.buses, Voltages.of(state.volts)
        pu, degrees = volts.table[[volts.places[bus] for bus in buses]].T
        shunts_in = np.zeros(len(buses))
        shunts_in[[self.network.index[bus] for bus in state.shunts]] = 1
        return pu * np.exp(1j * np.radians(degrees)), shunts_in

    def state_of(self, volts: Phasors, shunts_in: Reals) -> AcState:
        """Angles count from the black-start bus."""
        buses = self.network.buses
        degrees = (np.angle(volts, deg=True) - np.angle(volts[0], deg=True) + 180) % 360 - 180
        table = np.column_stack([np.abs(volts), degrees])
        shunts = tuple(buses[place] for place in np.flatnonzero(shunts_in))
        return AcState(self.period, Voltages(self.network.places, table), shunts)

    def output_mva(self, volts: Phasors, shunts_in: Reals) -> Phasors:
        """What the running units of each bus must give, by Kirchhoff's laws."""
        return self.network.bus_mva(volts, shunts_in) + self.drawn


def ac_periods(
    case: Case,
    limits: VoltageLimits,
    black_start: str,
    closed: Sequence[tuple[Line, int]],
    starts: Mapping[str, int],
) -> Iterator[AcPeriod]:
    """Each period from the first in which the black-start bus is live to the last start or line.

    `closed` pairs each line with the period from which it is live, in the order of closing.
    Each unit's bus must be live by its start.
    """
    live_from = [period for _, period in closed]
    last = max([*starts.values(), *live_from], default=0)
    whole = ac_network(case, black_start, [line for line, _ in closed], limits.ratings)
    started = [(unit, 1) for unit in case.black_starts[black_start]]
    started += [(case.unit_by_id[name], int(start)) for name, start in starts.items()]

    changes: dict[int, list[tuple[int, float]]] = {}
    runs = []
    for unit, start in started:
        place = whole.index[unit.bus]
        runs_from = math.inf if unit.kind is Kind.CRITICAL_LOAD else start + unit.cranking_periods
        if unit.kind is not Kind.BLACK_START:
            changes.setdefault(start, []).append((place, unit.cranking_mw))
        if runs_from <= last:
            runs.append((unit, start, runs_from, place, *limits.mvar_range(unit)))
            if unit.kind is Kind.GENERATOR:
                changes.setdefault(int(runs_from), []).append((place, -unit.cranking_mw))

    first, drawn_mw = case.live_period(black_start), np.zeros(len(whole.buses))
    network: AcNetwork | None = None
    for period in range(1, int(last) + 1):
        for place, change in changes.get(period, ()):
            drawn_mw[place] += change
        if period < first:
            continue
        count = bisect_right(live_from, period)
        if network is None or count != len(network.lines):
            network = whole.first(count)
        live = len(network.buses)
        least, most, running = np.zeros(live, complex), np.zeros(live, complex), []
        for unit, start, runs_from, place, least_mvar, most_mvar in runs:
            if runs_from <= period:
                running.append((unit, mw := unit.output_mw(period - start + 1)))
                least[place] += complex(0, least_mvar)
                most[place] += complex(mw, most_mvar)
        drawn = np.asarray(drawn_mw[:live] * complex(1, limits.drawn_mvar_per_mw), np.complex128)
        yield AcPeriod(period, network, limits, drawn, least, most, tuple(running))
