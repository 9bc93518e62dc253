"""Seek an AC state for one island in one period. To find none proves nothing."""

from dataclasses import replace

import numpy as np

from ppsr_core.power_flow.dispatch import Dispatch, Dispatcher
from ppsr_core.power_flow.equations import Equations
from ppsr_core.power_flow.network import AcNetwork, Indices, Reals, Shunts
from ppsr_core.power_flow.period import AcPeriod

_NO_SHUNTS: Indices = np.array([], np.intp)
_MOST_SHUNT_BRANCHES, _MOST_CHOICES = 12, 5


def find_dispatch(period: AcPeriod, before: Dispatch | None = None) -> Dispatch:
    """A dispatch inside the limits, or else the nearest found. `before` is an earlier period's.

    Shunts are switched only where the units alone do not suffice.
    """
    dispatcher = Dispatcher(period)
    warm = before is not None and before.distance < np.inf
    best = dispatcher.best(_start(period, before if warm else None), _NO_SHUNTS)
    if warm and best.distance == np.inf:
        best = dispatcher.best(_start(period, None), _NO_SHUNTS)
    return _with_shunts_chosen(dispatcher, best) if best.distance else best


def _start(period: AcPeriod, before: Dispatch | None) -> Dispatch:
    """The earlier dispatch on this period's lines, or else the middle of the band."""
    network, band = period.network, period.limits
    if before is None:
        middle = np.array([complex(band.lowest_pu + band.highest_pu) / 2])
        before = Dispatch(Equations(network.first(0)), middle, np.zeros(0))
    if before.equations.network is network:
        return before
    equations, shunts_in = Equations(network), np.zeros(len(network.shunts.ids))
    shunts_in[: len(before.shunts_in)] = before.shunts_in
    volts = equations.carried_over(before.equations.network, before.volts)
    return Dispatch(equations, volts, shunts_in)


def _with_shunts_chosen(dispatcher: Dispatcher, best: Dispatch) -> Dispatch:
    """Depth first: let the undecided shunts be partly in, round them, and settle one if need be."""
    network = dispatcher.period.network
    sizes = np.abs(network.shunts.mva)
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
        shares = _netted(network, relaxed.shunts_in, undecided)
        rounded = _rounded(shares, network.shunts, undecided)
        if rounded.tobytes() not in tried:
            tried.add(rounded.tobytes())
            found = dispatcher.best(replace(relaxed, shunts_in=rounded), _NO_SHUNTS)
            best = min(best, found, key=lambda dispatch: dispatch.distance)
        if relaxed.distance or not best.distance:
            break
        if len(undecided):
            error = np.abs(shares - rounded)[undecided] * sizes[undecided]
            shunt = undecided[error.argmax()]
            rest = undecided[undecided != shunt]
            for choice in _choices(network.shunts, shunt, shares[shunt], rounded[shunt], rest):
                shunts_in = shares.copy()
                shunts_in[shunt] = choice
                waiting.append((replace(relaxed, shunts_in=shunts_in), rest))
    return best


def _choices(shunts: Shunts, shunt: int, share: float, tried: float, rest: Indices) -> list[float]:
    """The whole steps on either side of its share, the most promising last.

    Where another shunt of its bus can make up for it, steps further off may do too.
    """
    steps, has_partner = shunts.steps[shunt], shunts.places[shunt] in shunts.places[rest]
    nearest = sorted(np.arange(steps + 1) / steps, key=lambda choice: abs(choice - share))
    further = nearest[2:_MOST_CHOICES] if has_partner else []
    return [*further[::-1], *sorted(nearest[:2], key=lambda choice: abs(choice - tried))]


def _netted(network: AcNetwork, shares: Reals, undecided: Indices) -> Reals:
    """The same Mvar at each bus, with no reactor set against a capacitor."""
    mvar, places = np.zeros(len(shares)), network.shunts.places
    mvar[undecided] = (shares.clip(0, 1) * network.shunts.mva.imag)[undecided]
    given, taken = network.by_bus(np.maximum([mvar, -mvar], 0))[:, places]
    both = np.minimum(given, taken) * (mvar != 0)
    own_side = np.where(mvar > 0, given, taken)
    return shares * (1 - np.divide(both, own_side, out=np.zeros_like(both), where=both > 0))


def _rounded(shares: Reals, shunts: Shunts, undecided: Indices) -> Reals:
    """Whole steps of each shunt, the largest first, so that smaller ones make up for it."""
    rounded, owed, step_mvar = shares.copy(), 0.0, shunts.mva.imag / shunts.steps
    for shunt in sorted(undecided.tolist(), key=lambda shunt: -abs(step_mvar[shunt])):
        steps, mvar = shunts.steps[shunt], step_mvar[shunt]
        wanted = shares[shunt] * steps
        made_up = owed / mvar if mvar and 0.1 < wanted < steps - 0.1 else 0
        whole = min(max(round(wanted + made_up), 0), steps)
        rounded[shunt], owed = whole / steps, owed + (wanted - whole) * mvar
    return rounded
