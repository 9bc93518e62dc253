"""Choose the units' MW and voltages, by damped least squares on the distance outside the limits."""

from dataclasses import dataclass

import numpy as np

from ppsr_core.power_flow.check import TOLERANCE_MVA, TOLERANCE_PU
from ppsr_core.power_flow.equations import Equations, Linearisation, OperatingPoint
from ppsr_core.power_flow.least_squares import excess, nearest_change
from ppsr_core.power_flow.network import Indices, Phasors, Reals
from ppsr_core.power_flow.period import AcPeriod

# A state is handed out only if it uses at most this share of the check's tolerances.
_TOLERANCE_USED = 0.2
# The steps aim this share of each range inside it, and less only where that is out of reach.
_VOLTAGE_INSET, _POWER_INSET = 0.15, 0.04
_AIMS = (1.0, 0.1, 0.0)
# Being this far out of the voltage band counts as much as the island's whole load out of balance.
VOLTAGE_SCALE_PU = 0.1
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-4, 1e-9, 1e3
_MOST_STEPS, _MOST_FIRST_STEPS = 40, 10
_LONGEST_STEP_PU = 0.3
# A step that promises to remove less than this share of the distance ends the search. A step
# that is much damped cannot promise much, and within `_NEAR` one with no damping is tried first.
_STALLED, _CRAWLING, _NEAR = 0.25, 0.03, 1e-3


@dataclass(frozen=True, slots=True)
class Dispatch:
    """Arrays over the live buses. A shunt that is undecided has a share between 0 and 1.

    `distance` is 0 inside the limits, and infinite if the voltages do not balance the buses.
    """

    volts: Phasors
    mw: Reals
    shunts_in: Reals
    distance: float = np.inf


def power_scale(period: AcPeriod) -> float:
    """The MVA against which a source's distance outside its limits is measured."""
    return max(period.drawn.real.sum() + np.abs(period.network.charging_mvar).sum(), 1.0)


def best_dispatch(period: AcPeriod, start: Dispatch, undecided: Indices) -> Dispatch:
    """A dispatch inside the limits, or else the nearest that is found from `start`."""
    try:
        with np.errstate(all="ignore"):
            return _Dispatcher(Equations(period, start.shunts_in, undecided)).run(start)
    except np.linalg.LinAlgError:
        return Dispatch(start.volts, start.mw, start.shunts_in)


@dataclass(frozen=True, slots=True)
class _Readings:
    """`values` holds voltages, the sources' MW and Mvar, shunts' shares, and rated lines' MVA."""

    point: OperatingPoint
    volts: Phasors
    outputs: Phasors
    currents: Phasors
    values: Reals


@dataclass(frozen=True, slots=True)
class _Model:
    """The readings as linear in the choices. `metric` measures a step by how far it moves them."""

    linear: Linearisation
    values: Reals
    slopes: Reals
    metric: Reals
    curvature: Reals


class _Dispatcher:
    def __init__(self, equations: Equations) -> None:
        self.equations, period = equations, equations.period
        self.network, band = period.network, period.limits
        self.rated = np.flatnonzero(np.isfinite(self.network.ratings_mva))
        buses, count, shunts = len(period.drawn), equations.source_count, len(equations.undecided)
        least, most = period.least[period.sources], period.most[period.sources]
        ratings, self.scale = np.tile(self.network.ratings_mva[self.rated], 2), power_scale(period)
        self.mw_rows = slice(buses, buses + count)
        self.first_line_row = buses + 2 * count + shunts

        low, high = np.full(buses, band.lowest_pu), np.full(buses, band.highest_pu)
        low = np.concatenate([low, least.real, least.imag, np.zeros(shunts), -ratings])
        high = np.concatenate([high, most.real, most.imag, np.ones(shunts), ratings])
        sizes = np.abs(equations.shunt_mva)
        weights = np.concatenate(
            [
                np.full(buses, 1 / VOLTAGE_SCALE_PU),
                np.full(2 * count, 1 / self.scale),
                np.sqrt(sizes / self.scale),
                1 / np.minimum(ratings, self.scale),
            ]
        )
        inset = _POWER_INSET * np.minimum(high - low, self.scale)
        inset[:buses] = _VOLTAGE_INSET * (band.highest_pu - band.lowest_pu)
        tolerance = np.full(len(low), TOLERANCE_MVA)
        tolerance[:buses] = TOLERANCE_PU
        self.weights, self.least, self.most = weights, weights * low, weights * high
        self.inset, self.tolerance = weights * inset, weights * tolerance * _TOLERANCE_USED

    def run(self, start: Dispatch) -> Dispatch:
        equations = self.equations
        # After a miss there is little room, and to aim well inside would only lead away from it.
        aims = list(_AIMS[1:] if 0 < start.distance < np.inf else _AIMS)
        point = equations.point_at(start.volts, start.mw, start.shunts_in)
        if not (balanced := self._first_power_flow(point, aims[0])):
            return Dispatch(start.volts, start.mw, start.shunts_in)
        best = self._descend(self._read(balanced), aims)
        mw = np.zeros(len(best.volts))
        mw[equations.period.sources] = best.outputs.real
        distance = 0.0 if self._inside(best.values) else self._distance(best.values, 0)
        return Dispatch(best.volts, mw, equations.shunts_in(best.point), distance)

    def _first_power_flow(self, point: OperatingPoint, aim: float) -> OperatingPoint | None:
        """Newton steps that change the choices too, since those at the start may allow no flow."""
        if self.equations.is_balanced(point):
            return point
        for _ in range(_MOST_FIRST_STEPS):
            model = self._model(self._read(point))
            change, _ = self._step(model, _FIRST_DAMPING, aim)
            change /= max(1, np.abs(model.linear.volts @ change).max() / _LONGEST_STEP_PU)
            point = self.equations.stepped(model.linear, change)
            if balanced := self.equations.balanced(model.linear, point):
                return balanced
        return None

    def _descend(self, now: _Readings, aims: list[float]) -> _Readings:
        """Levenberg-Marquardt steps from one power flow to the next."""
        damping, model = _FIRST_DAMPING, None
        for _ in range(_MOST_STEPS):
            if self._inside(now.values) or damping > _MOST_DAMPING:
                break
            model = model or self._model(now)
            change, hoped = self._step(model, damping, aims[0])
            distance = self._distance(now.values, aims[0])
            promised = distance - self._distance(hoped, aims[0])
            stalled = promised < distance * (_STALLED if damping <= _FIRST_DAMPING else _CRAWLING)
            if aims[0] and (stalled or not self._inside(hoped)):
                del aims[0]
                continue
            if stalled:
                if distance > _NEAR or not _LEAST_DAMPING < damping <= _FIRST_DAMPING:
                    break
                damping = _LEAST_DAMPING
                continue
            gained = -np.inf
            if trial := self._after(model.linear, change):
                gained = distance - self._distance(trial.values, aims[0])
                if gained > 0 or self._inside(trial.values):
                    now, model = trial, None
            if gained > 0.5 * promised:
                damping = max(damping / 10, _LEAST_DAMPING)
            elif not gained > 0.1 * promised:
                damping = max(damping * 10, 0.1 * distance)
        return now

    def _after(self, linear: Linearisation, change: Reals) -> _Readings | None:
        if not np.abs(linear.volts @ change).max() <= _LONGEST_STEP_PU:
            return None
        point = self.equations.balanced(linear, self.equations.stepped(linear, change))
        return self._read(point) if point else None

    def _read(self, point: OperatingPoint) -> _Readings:
        network = self.network
        kept, outputs = self.equations.evaluate(point.polar, point.shares)
        volts, outputs = self.equations.to_all @ kept, outputs[: self.equations.source_count]
        at_ends = volts[network.ends]
        currents = network.own * at_ends + network.across * at_ends[::-1]
        carried = np.abs(at_ends * currents)[:, self.rated].ravel()
        values = np.concatenate([np.abs(volts), outputs.real, outputs.imag, point.shares, carried])
        return _Readings(point, volts, outputs, currents, values * self.weights)

    def _model(self, now: _Readings) -> _Model:
        linear = self.equations.linearise(now.point)
        network, rated, first = self.network, self.rated, self.first_line_row
        columns, volts = self.equations.choice_count + 1, now.volts[:, None]
        at_ends = linear.volts[network.ends]
        currents = network.own[..., None] * at_ends + network.across[..., None] * at_ends[::-1]
        end_volts, end_currents = volts[network.ends[:, rated]], now.currents[:, rated, None]
        flows = at_ends[:, rated] * end_currents.conj() + end_volts * currents[:, rated].conj()
        # Turned so that the real part lies along the present flow, and the imaginary across it.
        flows *= np.exp(-1j * np.angle(end_volts * end_currents.conj()))
        flows = flows.reshape(-1, columns)
        shares = np.eye(len(now.point.shares), columns, 2 * self.equations.source_count - 1)
        magnitudes = (linear.volts * (volts.conj() / np.abs(volts))).real
        parts = [magnitudes, linear.outputs.real, linear.outputs.imag, shares, flows.real]
        slopes = np.concatenate(parts) * self.weights[:, None]
        values, slopes = now.values + slopes[:, -1], slopes[:, :-1]
        metric = slopes[:first].T @ slopes[:first]

        # Losses and a line's MVA are least where their slopes vanish, so slopes alone overshoot.
        outside = excess(values, self.least, self.most)
        curvature = np.zeros_like(metric)
        if (short := outside[self.mw_rows].max()) > 0:
            lossy = currents[1, :, :-1] * np.sqrt(np.abs(network.resistances))[:, None]
            curvature += 2 * short / self.scale * (lossy.conj().T @ lossy).real
        if len(over := np.flatnonzero(outside[first:] > 0)):
            across = flows[over, :-1].imag * self.weights[first + over, None]
            curvature += across.T * (outside / (self.most + outside))[first + over] @ across
        return _Model(linear, values, slopes, metric, curvature)

    def _step(self, model: _Model, damping: float, aim: float) -> tuple[Reals, Reals]:
        """The best change in the model, and the readings that it should give."""
        least, most = self.least + aim * self.inset, self.most - aim * self.inset
        cost = damping * model.metric + model.curvature
        change = nearest_change(model.values, model.slopes, least, most, cost)
        return np.append(change, 1.0), model.values + model.slopes @ change

    def _distance(self, values: Reals, aim: float) -> float:
        outside = excess(values, self.least + aim * self.inset, self.most - aim * self.inset)
        return float(outside @ outside)

    def _inside(self, values: Reals) -> bool:
        return bool((np.abs(excess(values, self.least, self.most)) <= self.tolerance).all())
