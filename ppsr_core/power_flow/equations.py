"""An island's power-flow equations, and how their solution moves with what the plan may choose.

The choices are each source's voltage, each source's MW but the first's, which takes up the rest,
and the share that is in of each shunt still undecided. Buses that neither give nor draw are
eliminated first (Kron reduction), and the unknowns are the angles and magnitudes of the others.
"""

from dataclasses import dataclass

import numpy as np

from ppsr_core.power_flow.network import Indices, Phasors, Reals
from ppsr_core.power_flow.period import AcPeriod

_BALANCED_MVA = 1e-5
_MOST_CORRECTIONS = 12


@dataclass(frozen=True, slots=True)
class OperatingPoint:
    """`polar` holds the kept buses' angles, then their magnitudes. `mw` is each source's output."""

    polar: Reals
    mw: Reals
    shares: Reals


@dataclass(frozen=True, slots=True)
class Linearisation:
    """The last column of each array is the change that balances the buses with no choice changed.

    The other columns are the change for each choice: in `polar`, in all the live buses' voltages,
    and in the sources' outputs.
    """

    point: OperatingPoint
    inverse: Reals
    polar: Reals
    volts: Phasors
    outputs: Phasors


class Equations:
    """`shunts_in` holds the shunts that are settled, and `undecided` the buses of the others."""

    def __init__(self, period: AcPeriod, shunts_in: Reals, undecided: Indices) -> None:
        network, sources = period.network, period.sources
        self.period, self.undecided = period, undecided
        self.settled = shunts_in.copy()
        self.settled[undecided] = 0
        matrix = network.admittance_matrix()
        matrix.flat[:: len(matrix) + 1] += self.settled * network.shunts

        active = np.abs(period.drawn) > _BALANCED_MVA
        active[undecided] = active[sources] = True
        passive = np.flatnonzero(~active)
        active[sources] = False
        self.kept = kept = np.concatenate([sources, np.flatnonzero(active)])
        self.size, self.source_count = size, count = len(kept), len(sources)
        self.to_all = np.zeros((len(matrix), size), complex)
        self.to_all[kept, np.arange(size)] = 1
        if len(passive):
            rows = matrix[passive]
            self.to_all[passive] = -np.linalg.solve(rows[:, passive], rows[:, kept])
        self.matrix = matrix[kept] @ self.to_all
        self.drawn = period.drawn[kept]
        self.shunt_places = self.to_all[undecided].real.argmax(axis=1)
        self.shunt_mva = network.shunts[undecided].conj()
        # The angles and MW balances of all but the first source, then the magnitudes and Mvar
        # balances of the buses that hold no voltage.
        self.unknowns = np.concatenate([np.arange(1, size), np.arange(size + count, 2 * size)])
        self.choice_count = 2 * count - 1 + len(undecided)

    def point_at(self, volts: Phasors, mw: Reals, shunts_in: Reals) -> OperatingPoint:
        """From arrays over all the live buses. The point need not be balanced."""
        kept = volts[self.kept]
        polar = np.concatenate([np.angle(kept), np.abs(kept)])
        return OperatingPoint(polar, mw[self.period.sources], shunts_in[self.undecided])

    def shunts_in(self, point: OperatingPoint) -> Reals:
        shares = self.settled.copy()
        shares[self.undecided] = point.shares
        return shares

    def evaluate(self, polar: Reals, shares: Reals) -> tuple[Phasors, Phasors]:
        """The kept buses' voltages, and the output that each would need."""
        pu = polar[self.size :]
        volts = pu * np.exp(1j * polar[: self.size])
        outputs = volts * (self.matrix @ volts).conj() + self.drawn
        if len(shares):
            outputs[self.shunt_places] += shares * self.shunt_mva * pu[self.shunt_places] ** 2
        return volts, outputs

    def linearise(self, point: OperatingPoint) -> Linearisation:
        size, count, places = self.size, self.source_count, self.shunt_places
        volts, outputs = self.evaluate(point.polar, point.shares)
        pu, own = point.polar[size:], np.diag(outputs - self.drawn)
        terms = volts[:, None] * (self.matrix * volts).conj()
        terms[places, places] += point.shares * self.shunt_mva * pu[places] ** 2
        by_polar = np.concatenate([1j * (own - terms), (own + terms) / pu], axis=1)
        jacobian = np.concatenate([by_polar.real, by_polar.imag])[self.unknowns]
        inverse = np.linalg.inv(jacobian[:, self.unknowns])

        columns = np.arange(self.choice_count)
        polar = np.zeros((2 * size, self.choice_count + 1))
        polar[size + columns[:count], columns[:count]] = 1
        by_shunt = np.zeros((size, self.choice_count + 1), complex)
        by_shunt[places, columns[2 * count - 1 :]] = self.shunt_mva * pu[places] ** 2
        unbalanced = np.concatenate([by_shunt.real, by_shunt.imag])[self.unknowns]
        unbalanced[:, :count] = jacobian[:, size : size + count]
        unbalanced[columns[: count - 1], columns[count : 2 * count - 1]] = -1
        unbalanced[:, -1] = self._mismatch(outputs, point.mw)
        polar[self.unknowns] = -inverse @ unbalanced

        moved = volts[:, None] * (1j * polar[:size] + polar[size:] / pu[:, None])
        by_choice = by_polar[:count] @ polar + by_shunt[:count]
        return Linearisation(point, inverse, polar, self.to_all @ moved, by_choice)

    def stepped(self, linear: Linearisation, change: Reals) -> OperatingPoint:
        """Where a change in the choices, and in the last column, leads to first order."""
        point, count = linear.point, self.source_count
        mw = point.mw.copy()
        mw[1:] += change[count : 2 * count - 1]
        shares = point.shares + change[2 * count - 1 : -1]
        return OperatingPoint(point.polar + linear.polar @ change, mw, shares)

    def is_balanced(self, point: OperatingPoint) -> bool:
        mismatch = self._mismatch(self.evaluate(point.polar, point.shares)[1], point.mw)
        return np.abs(mismatch).max(initial=0) < _BALANCED_MVA

    def balanced(self, linear: Linearisation, point: OperatingPoint) -> OperatingPoint | None:
        """The power flow near `point` with the same choices, or None if it is not close at hand."""
        polar, inverse, before = point.polar.copy(), linear.inverse, np.inf
        for correction in range(_MOST_CORRECTIONS):
            mismatch = self._mismatch(self.evaluate(polar, point.shares)[1], point.mw)
            worst = np.abs(mismatch).max(initial=0)
            if worst < _BALANCED_MVA:
                sound = polar[self.size :].min() > 0
                return OperatingPoint(polar, point.mw, point.shares) if sound else None
            if not worst < (before if correction > 2 else np.inf):
                break
            # The old Jacobian serves for as long as it gains a digit or so each time.
            if worst > 0.25 * before:
                inverse = self.linearise(OperatingPoint(polar, point.mw, point.shares)).inverse
            polar[self.unknowns] -= inverse @ mismatch
            before = worst
        return None

    def _mismatch(self, outputs: Phasors, mw: Reals) -> Reals:
        mismatch = np.concatenate([outputs.real[1:], outputs.imag[self.source_count :]])
        mismatch[: self.source_count - 1] -= mw[1:]
        return mismatch
