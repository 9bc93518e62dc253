"""Seek an AC state for one island in one period. To find none proves nothing."""

from dataclasses import replace

import numpy as np

from ppsr_core.power_flow.check import TOLERANCE_MVA
from ppsr_core.power_flow.dispatch import Dispatch, Dispatcher
from ppsr_core.power_flow.equations import Equations
from ppsr_core.power_flow.network import Indices, Reals
from ppsr_core.power_flow.period import AcPeriod

_NO_SHUNTS: Indices = np.array([], np.intp)
_MOST_SHUNT_BRANCHES = 12


def find_dispatch(period: AcPeriod, before: Dispatch | None = None) -> Dispatch:
    """A dispatch inside the limits, or else the nearest found. `before` is an earlier period's.

    Shunts are switched only where the units alone do not suffice.
    """
    dispatcher = Dispatcher(period)
    warm = before is not None and before.distance < np.inf
    best = dispatcher.best(_start(period, before if warm else None), _NO_SHUNTS)
    if warm and best.distance == np.inf:
        best = dispatcher.best(_start(period, None), _NO_SHUNTS)
    if not best.distance or is_far_out_of_reach(period):
        return best
    return _with_shunts_chosen(dispatcher, best)


def is_far_out_of_reach(period: AcPeriod) -> bool:
    """Whether the island's totals leave no hope. A rule of thumb with ample room, and no proof.

    Within the voltage band, series reactance takes up only a part of the Mvar and MW that pass it.
    """
    drawn_mw = period.drawn.real.sum()
    if drawn_mw > period.most.real.sum() + TOLERANCE_MVA:
        return True
    least_charging = period.charging_mvar * period.limits.lowest_pu**2
    absorbable = period.absorbable_mvar
    return absorbable >= 0 and 0.6 * least_charging > absorbable + 0.5 * drawn_mw


def _start(period: AcPeriod, before: Dispatch | None) -> Dispatch:
    """The earlier dispatch on this period's lines, or else the middle of the band."""
    network, band = period.network, period.limits
    if before is None:
        middle = np.array([complex(band.lowest_pu + band.highest_pu) / 2])
        before = Dispatch(Equations(network.first(0)), middle, np.zeros(1))
    if before.equations.network is network:
        return before
    equations, shunts_in = Equations(network), np.zeros(len(network.buses))
    shunts_in[: len(before.volts)] = before.shunts_in
    volts = equations.carried_over(before.equations.network, before.volts)
    return Dispatch(equations, volts, shunts_in)


def _with_shunts_chosen(dispatcher: Dispatcher, best: Dispatch) -> Dispatch:
    """Depth first: let the undecided shunts be partly in, round them, and settle one if need be."""
    shunts = dispatcher.period.network.shunts
    sizes = np.abs(shunts)
    waiting = [(best, np.flatnonzero(sizes))] if sizes.any() else []
    tried = {best.shunts_in.tobytes()}
    for branch in range(_MOST_SHUNT_BRANCHES):
        if not waiting or not dispatcher.steps_left:
            break
        start, undecided = waiting.pop()
        relaxed = dispatcher.best(start, undecided)
        # The first is rounded even so, for the sake of a nearer state to show.
        if relaxed.distance and (branch or relaxed.distance > 0.5 * best.distance):
            continue
        rounded = _rounded(relaxed.shunts_in, shunts.imag, undecided)
        if rounded.tobytes() not in tried:
            tried.add(rounded.tobytes())
            found = dispatcher.best(replace(relaxed, shunts_in=rounded), _NO_SHUNTS)
            best = min(best, found, key=lambda dispatch: dispatch.distance)
        if relaxed.distance or not best.distance:
            break
        if len(undecided):
            error = np.abs(relaxed.shunts_in - rounded)[undecided] * sizes[undecided]
            bus = undecided[error.argmax()]
            for choice in (rounded[bus], 1 - rounded[bus]):
                shunts_in = relaxed.shunts_in.copy()
                shunts_in[bus] = choice
                waiting.append((replace(relaxed, shunts_in=shunts_in), undecided[undecided != bus]))
    return best


def _rounded(shares: Reals, mvar: Reals, undecided: Indices) -> Reals:
    """Each shunt in or out, the largest first, so that smaller ones make up for its rounding."""
    rounded, owed = shares.copy(), 0.0
    for bus in sorted(undecided.tolist(), key=lambda bus: -abs(mvar[bus])):
        share = shares[bus]
        made_up = owed / mvar[bus] if mvar[bus] and 0.1 < share < 0.9 else 0
        rounded[bus] = share + made_up > 0.5
        owed += (share - rounded[bus]) * mvar[bus]
    return rounded
