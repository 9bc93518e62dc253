"""A system's power-flow equations, linearised, and weighted least squares on them.

The unknowns are each bus's angle and log voltage, and the share that is in of each shunt. No bus
is the slack: the first only gives the angles their zero. Every matrix is sparse, and SciPy is
imported only once one is needed, since most solves seek no state.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.power_flow.network import AcNetwork, Indices, Phasors, Reals

# A bus has four unknowns in the matrix: its angle and log voltage, and the prices of MW and Mvar.
_PER_BUS = 4
# How the power across a line, at each end, moves with its ends' angles and then their log voltages.
_ACROSS = np.array([[1j, -1j, 1, 1], [-1j, 1j, 1, 1]])
_OWN = np.array([[0, 0, 2, 0], [0, 0, 0, 2]])
# An admittance that holds the first bus at its voltage.
_HOLDING_MVA = 1e4
_HOLDING_SHARE = 1e-10


class Step(NamedTuple):
    """`unknowns` holds angles, log voltages and then shares. `prices` has rows for MW and Mvar.

    `changes` is what the step does to the quantities, to first order.
    """

    unknowns: Reals
    prices: Reals
    changes: Reals

    def size(self, network: AcNetwork) -> float:
        """The largest change in a log voltage, or in the angle across a line."""
        angles, logs = self.unknowns[: 2 * len(network.buses)].reshape(2, -1)
        sources, targets = angles[network.ends]
        return max(np.abs(logs).max(), np.abs(sources - targets).max(initial=0))


class Point(NamedTuple):
    volts: Phasors
    shares: Reals

    def moved(self, unknowns: Reals) -> "Point":
        size = len(self.volts)
        angles, logs, shares = unknowns[:size], unknowns[size : 2 * size], unknowns[2 * size :]
        return Point(self.volts * np.exp(logs + 1j * angles), self.shares + shares)


class Parts(NamedTuple):
    """Views of the buses' MW, Mvar and pu, the shunts' shares, and the MVA at the lines' ends."""

    power: Reals
    pu: Reals
    shares: Reals
    carried: Reals


def quantities(network: AcNetwork, point: Point) -> Reals:
    """Everything that has a limit, in one array that `split` takes apart."""
    given, carried = network.bus_mva(*point), np.abs(network.line_mva(point.volts))
    return np.concatenate([given.real, given.imag, np.abs(point.volts), point.shares, *carried])


def split(network: AcNetwork, values: Reals) -> Parts:
    by_bus = values[: 3 * len(network.buses)].reshape(3, -1)
    rest, shunts = values[by_bus.size :], len(network.shunts.ids)
    return Parts(by_bus[:2], by_bus[2], rest[:shunts], rest[shunts:].reshape(2, -1))


class _Pattern(NamedTuple):
    """Where the unknowns of each bus and line lie, and where their blocks' entries are stored."""

    of_buses: Indices
    of_lines: Indices
    entries: Indices
    rows: NDArray[np.int32]
    column_starts: NDArray[np.int32]


class Equations:
    """What depends on the network alone, worked out once and only if it is needed."""

    def __init__(self, network: AcNetwork) -> None:
        self.network = network

    def carried_over(self, before: AcNetwork, volts: Phasors) -> Phasors:
        """Voltages that spread the currents of `before`, a first part of this network, over it all.

        Copying voltages along the new lines would drive huge currents round any new loop.
        """
        currents = np.zeros(len(self.network.buses), complex)
        (own, across), at_ends = _conductances(before), volts[before.ends]
        np.add.at(currents, before.ends, own * at_ends + across * at_ends[::-1])
        currents[0] += _HOLDING_MVA * volts[0]
        return self._conductance_factors.solve(currents)

    def factorised(self, of_lines: Reals, of_buses: Reals) -> Any:
        """The LU factors of the sum of a square block for each line and for each bus."""
        *_, entries, rows, column_starts = self.pattern
        values = np.bincount(entries, np.concatenate([of_lines, of_buses], axis=None))
        return _lu((values, rows, column_starts), len(column_starts) - 1, "NATURAL")

    @cached_property
    def pattern(self) -> _Pattern:
        # The order of buses that keeps the small factors sparse does the same for the large ones.
        order = self._conductance_factors.perm_c.astype(np.intp)
        of_buses = _PER_BUS * order + np.arange(_PER_BUS)[:, None]
        of_lines, size = of_buses[:, self.network.ends].reshape(2 * _PER_BUS, -1).T, of_buses.size
        blocks = [at[:, :, None] + size * at[:, None] for at in (of_lines, of_buses.T)]
        cells, entries = np.unique(np.concatenate(blocks, axis=None), return_inverse=True)
        starts = np.searchsorted(cells, size * np.arange(size + 1)).astype(np.int32)
        return _Pattern(of_buses, of_lines, entries, (cells % size).astype(np.int32), starts)

    @cached_property
    def _conductance_factors(self) -> Any:
        ends, values = self.network.ends, np.append(_conductances(self.network), _HOLDING_MVA)
        places = np.append([ends, ends], 0), np.append([ends, ends[::-1]], 0)
        return _lu((values, places), len(self.network.buses), "MMD_AT_PLUS_A")


def _conductances(network: AcNetwork) -> tuple[Reals, Phasors]:
    """`own` and `across` as if each impedance were a resistance, so that nothing can resonate."""
    sizes, ratios = 1 / np.abs(network.impedances), network.ratios
    # A trace of leakage keeps every pivot above zero, however far apart the impedances are.
    own: Reals = (1 + 1e-13) * np.array([sizes / np.abs(ratios) ** 2, sizes])
    return own, np.array([-sizes / ratios.conj(), -sizes / ratios])


def _lu(entries: tuple[Any, ...], size: int, order: str) -> Any:
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    # A pivot off the diagonal spoils the order, so only one that is all but zero is passed over.
    # Wide panels would only slow factors as sparse as these.
    matrix = csc_array(entries, (size, size))
    return splu(matrix, order, diag_pivot_thresh=1e-11, relax=1, panel_size=1)


class Linearised:
    """Finds the step whose changes in the quantities come nearest to those that are wanted.

    Each miss counts as its square over its `compliance`. That may be 0 for a power or a share,
    which is then met exactly, and infinite for a pu or a line. The matrix is [[J, -C], [H, J']],
    for the Jacobian J of the buses' powers, their compliance C, and the curvature H of the rest.
    `prices` are the last step's, and `line_prices` those of the lines' ratings.
    """

    def __init__(
        self,
        equations: Equations,
        point: Point,
        compliance: Reals,
        prices: Reals,
        line_prices: Reals,
    ) -> None:
        network = equations.network
        self._network, self._pattern = network, equations.pattern
        self._compliance, self._pu = split(network, compliance), np.abs(point.volts)
        shunts = self._pu[network.shunts.places] ** 2 * network.shunts.mva.conj()
        self._by_share = np.array([shunts.real, shunts.imag])
        of_lines = self._line_blocks(point.volts, prices, line_prices)
        of_buses = self._bus_blocks(point.shares)
        # The first angle stays, since turning them all changes nothing else. What holds it must
        # not be rounded away beside a line of hardly any impedance.
        of_buses[0, 2, 0] = max(1, _HOLDING_SHARE * of_lines[:, 4, 0].max(initial=0))
        self._factors = equations.factorised(of_lines, of_buses)

    def _line_blocks(self, volts: Phasors, prices: Reals, line_prices: Reals) -> Reals:
        network, ends = self._network, self._network.ends
        own = self._pu[ends] ** 2 * network.own.conj()
        across = volts[ends] * (network.across * volts[ends[::-1]]).conj()
        slopes = across.T[..., None] * _ACROSS + own.T[..., None] * _OWN
        # Turned so that the real part lies along the present flow, and the imaginary across it.
        turned = slopes * np.exp(-1j * np.angle(own + across)).T[..., None]
        self._along = turned.real
        # Losses and a line's MVA are least where their slopes vanish, so slopes alone overshoot.
        mw, mvar = prices[:, ends]
        losing = np.maximum(mw * network.impedances.real + mvar * network.impedances.imag, 0)
        turning = 2 * line_prices / (np.abs(own + across) + network.ratings_mva)
        weights = np.concatenate([losing + 1 / self._compliance.carried, losing + turning])
        rows = np.concatenate([turned.real, turned.imag], axis=1)

        blocks = np.zeros((len(network.lines), 2 * _PER_BUS, 2 * _PER_BUS))
        blocks[:, :2, :4], blocks[:, 2:4, :4] = slopes.real, slopes.imag
        blocks[:, 4:, :4] = (rows.mT * weights.T[:, None]) @ rows
        blocks[:, 4:, 4:] = blocks[:, :4, :4].mT
        return blocks

    def _bus_blocks(self, shares: Reals) -> Reals:
        """A share is no unknown of the matrix: it adds to the compliance of its bus's power."""
        of_power, of_pu, of_share, _ = self._compliance
        blocks, by_bus = np.zeros((_PER_BUS, _PER_BUS, len(of_pu))), self._network.by_bus
        blocks[:2, 1] = blocks[3, 2:] = by_bus(2 * shares * self._by_share)
        blocks[:2, 2:] = by_bus(-of_share * self._by_share * self._by_share[:, None])
        blocks[0, 2] -= of_power[0]
        blocks[1, 3] -= of_power[1]
        blocks[3, 1] = self._pu**2 / of_pu
        return blocks.transpose(2, 0, 1)

    def step(self, wanted: Reals) -> Step:
        places, at_lines = self._pattern.of_buses, self._pattern.of_lines
        power, pu, shares, carried = split(self._network, wanted)
        of_power, of_pu, of_share, of_line = self._compliance
        right = np.zeros(places.size)
        right[places[:2]] = power - self._network.by_bus(shares * self._by_share)
        right[places[3]] = self._pu * pu / of_pu
        np.add.at(right, at_lines[:, 4:], np.einsum("lek,el->lk", self._along, carried / of_line))
        solution = self._factors.solve(right)

        found = solution[places]
        prices = found[2:]
        at_shunts = prices[:, self._network.shunts.places]
        shares = shares - of_share * (at_shunts * self._by_share).sum(axis=0)
        carried = np.einsum("lek,lk->el", self._along, solution[at_lines[:, :4]])
        changes = [power + of_power * prices, self._pu * found[1], shares, carried]
        return Step(np.append(found[:2], shares), prices, np.concatenate(changes, None))
