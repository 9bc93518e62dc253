"""Choose the units' MW and voltages, by least squares on the distance outside the limits."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ppsr_core.power_flow.check import TOLERANCE_MVA, TOLERANCE_PU
from ppsr_core.power_flow.equations import Equations, Linearised, Point, quantities, split
from ppsr_core.power_flow.least_squares import InteriorPoint, excess
from ppsr_core.power_flow.network import Indices, Phasors, Reals
from ppsr_core.power_flow.period import AcPeriod

# A state is handed out only if it uses at most this share of the check's tolerances.
_TOLERANCE_USED = 0.2
_BALANCED_MVA = 1e-5
# Being this far out of the voltage band counts as much as the system's whole load out of balance.
# That load is capped, or a large system's units would count for nothing beside its lines.
VOLTAGE_SCALE_PU, _LARGEST_SCALE_MVA = 0.1, 1000.0
_MOST_STEPS, _MOST_CORRECTIONS = 30, 12
# All the searches of one period share this many steps, divided by its buses and lines.
_WORK, _FEWEST_STEPS = 190_000, 35
# In pu at a bus, and in radians across a line.
_LONGEST_STEP = 0.3
# Below this, a star point's balance of power says too little of its currents.
_LEAST_STAR_PU = 0.01


@dataclass(frozen=True, slots=True)
class Dispatch:
    """The live buses' voltages, and the share in of each shunt: whole steps, once it is decided.

    `distance` is 0 inside the limits, and infinite if the voltages do not balance the buses.
    """

    equations: Equations
    volts: Phasors
    shunts_in: Reals
    distance: float = np.inf


def power_scale(period: AcPeriod) -> float:
    """The MVA against which a source's distance outside its limits is measured."""
    mva = period.drawn.real.sum() + np.abs(period.network.charging_mvar).sum()
    return min(max(mva, 1.0), _LARGEST_SCALE_MVA)


class _Problem:
    """Each of the equations' quantities is `held` to one value, `limited` to a range, or free."""

    def __init__(self, period: AcPeriod, equations: Equations, undecided: Indices) -> None:
        network, (lowest, highest), sources = period.network, period.band, period.sources
        ratings, ones = np.tile(network.ratings_mva, 2), np.ones(len(network.shunts.ids))
        self.network, self.equations, self.scale = network, equations, power_scale(period)
        low, high = period.least - period.drawn, period.most - period.drawn
        least = np.concatenate([low.real, low.imag, lowest, 0 * ones, -ratings])
        most = np.concatenate([high.real, high.imag, highest, ones, ratings])
        self.size = len(least)
        tolerance, weights = np.full(self.size, TOLERANCE_MVA), np.zeros(self.size)
        split(network, tolerance).pu[:] = TOLERANCE_PU

        power, pu, shares, carried = split(network, weights)
        power[:, sources], pu[:] = 1 / self.scale, ~network.is_star / VOLTAGE_SCALE_PU
        # A unit that has no MW yet is held to none, unless the losses could then come from nowhere.
        power[0, sources[1:]] *= period.most.real[sources[1:]] > 0
        shares[undecided] = np.sqrt(np.abs(network.shunts.mva[undecided]) / self.scale)
        carried[:] = np.isfinite(network.ratings_mva) / np.minimum(network.ratings_mva, self.scale)

        self.held, self.limited = np.flatnonzero(power == 0), np.flatnonzero(weights)
        self.needed, self.weights = least[self.held], weights[self.limited]
        self.least, self.most = self.weighted(least), self.weighted(most)
        self.tolerance = _TOLERANCE_USED * self.weighted(tolerance)

    def weighted(self, values: Reals) -> Reals:
        return values[self.limited] * self.weights

    def mismatch(self, values: Reals) -> Reals:
        return np.abs(self.needed - values[self.held])

    def distance(self, values: Reals) -> float:
        outside = excess(self.weighted(values), self.least, self.most)
        return 0.0 if (np.abs(outside) <= self.tolerance).all() else float(outside @ outside)

    def wanted(self, values: Reals, targets: Reals | None = None) -> Reals:
        """The changes that balance the buses, and that bring the rest to any weighted targets."""
        changes = np.zeros(len(values))
        changes[self.held] = self.needed - values[self.held]
        if targets is not None:
            changes[self.limited] = targets / self.weights - values[self.limited]
        return changes

    def linearised(self, point: Point, interior: InteriorPoint, prices: Reals) -> Linearised:
        compliance, upper = np.zeros((2, self.size))
        free = split(self.network, compliance)
        free.pu[:] = free.carried[:] = np.inf
        compliance[self.limited] = interior.compliance / self.weights**2
        upper[self.limited] = interior.prices[1] * self.weights
        of_ratings = split(self.network, upper).carried
        return Linearised(self.equations, point, compliance, prices, of_ratings)

    def balanced(self, linear: Linearised, point: Point, values: Reals) -> Dispatch:
        """After Newton's corrections on the last factors, for as long as they help."""
        before = np.inf
        for _ in range(_MOST_CORRECTIONS):
            if not _BALANCED_MVA <= (worst := self.mismatch(values).max(initial=0)) < before:
                break
            point = point.moved(linear.step(self.wanted(values)).unknowns)
            values, before = quantities(self.network, point), worst
        return self.judged(point, values)

    def judged(self, point: Point, values: Reals) -> Dispatch:
        sound = (self.mismatch(values) < _BALANCED_MVA).all() and np.isfinite(values).all()
        sound &= (np.abs(point.volts[self.network.is_star]) > _LEAST_STAR_PU).all()
        return Dispatch(self.equations, *point, self.distance(values) if sound else np.inf)


class Dispatcher:
    """Seeks dispatches for one period, for as long as it has `steps_left`."""

    def __init__(self, period: AcPeriod) -> None:
        size = len(period.network.buses) + len(period.network.lines)
        self.period, self.steps_left = period, max(_WORK // size, _FEWEST_STEPS)

    def best(self, start: Dispatch, undecided: Indices) -> Dispatch:
        """A dispatch inside the limits, or else the nearest that is found from `start`."""
        problem = _Problem(self.period, start.equations, undecided)
        with np.errstate(all="ignore"):
            found = self._descent(problem, Point(start.volts, start.shunts_in))
            return min(found, key=lambda dispatch: dispatch.distance)

    def _descent(self, problem: _Problem, point: Point) -> Iterator[Dispatch]:
        """The start, and each point at which the search might end. Only those are balanced."""
        values, prices = quantities(problem.network, point), np.zeros((2, len(point.volts)))
        yield (first := problem.judged(point, values))
        if not first.distance:
            return
        unrest = min(problem.mismatch(values).sum() / problem.scale, 1)
        # Widened a little, so that even a range of no width has an inside.
        least, most = problem.least - problem.tolerance / 2, problem.most + problem.tolerance / 2
        interior = InteriorPoint(problem.weighted(values), least, most, unrest)
        for left in reversed(range(min(self.steps_left, _MOST_STEPS))):
            self.steps_left -= 1
            try:
                linear = problem.linearised(point, interior, prices)
            except RuntimeError:  # The matrix is singular.
                return
            trial = linear.step(problem.wanted(values, interior.targets))
            interior.correct_aim(problem.weighted(values + trial.changes))
            step = linear.step(problem.wanted(values, interior.targets))
            longest = _LONGEST_STEP / max(step.size(problem.network), _LONGEST_STEP)
            length = interior.advance(problem.weighted(values + step.changes), longest)
            hoped = problem.distance(values + length * step.changes)
            point, prices = point.moved(length * step.unknowns), step.prices
            values = quantities(problem.network, point)
            if not hoped or not left or interior.is_nearly_least(hoped):
                yield (found := problem.balanced(linear, point, values))
                if found.distance <= 1.2 * hoped:
                    return
