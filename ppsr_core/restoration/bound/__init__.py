"""Lower bounds on the ordinary load's unserved energy. docs/methods.md gives the argument."""

from collections.abc import Callable, Iterator

import numpy as np

from ppsr_core.case.clock import clock_minutes
from ppsr_core.plan.bounds import SLACK_MWH
from ppsr_core.plan.load_curve import HOURS_PER_PERIOD
from ppsr_core.plan.now import Now
from ppsr_core.plan.result import EnergyBound
from ppsr_core.power_flow.network import Reals
from ppsr_core.restoration.bound.ceilings import Ceilings

_AT_ONCE = "Even if every generator starts as soon as a path can reach it and draws nothing,"
_POOLED = "Even if all islands share their power from the start and serve no critical load,"
_CURVES = "the units' curves, the block size and cold load let no more load come back."
_CARRIED = " Losses and line ratings also limit the load that can be served in the end."


def energy_bounds(now: Now, stop: Callable[[], bool]) -> Iterator[EnergyBound]:
    """Ever higher bounds, which hold for every plan from this situation."""
    best, load_mw, ceilings = -np.inf, sum(now.case.ordinary_mw.values()), Ceilings(now)
    since = f" All up to {clock_minutes(now.minute)} is as it happened." * bool(now.minute)
    for curve, reason in _curves(ceilings, stop):
        served = np.append(ceilings.past_mw, curve[ceilings.over :])
        unserved = max(0.0, (load_mw - served).sum().item() * HOURS_PER_PERIOD)
        if unserved > best + SLACK_MWH:
            best = unserved
            last = np.flatnonzero(np.diff(served, prepend=-1)).max(initial=0)
            yield EnergyBound(best, tuple(served[: last + 1].tolist()), reason + since)


def _curves(ceilings: Ceilings, stop: Callable[[], bool]) -> Iterator[tuple[Reals, str]]:
    yield (ceiling := ceilings.served_mw()), f"{_AT_ONCE} {_CURVES}"
    if stop() or not ceiling[ceilings.over :].any():
        return
    # HiGHS loads only once the first bound is out.
    from ppsr_core.restoration.bound.network import most_carried_mw
    from ppsr_core.restoration.bound.pool import pooled_curves

    carried, ending = ceilings.case.voltage and most_carried_mw(ceilings, stop), ""
    if carried and carried < 0.999 * ceiling[-1]:
        ceiling, ending = ceilings.served_mw(carried), _CARRIED
        yield ceiling, f"{_AT_ONCE} {_CURVES}{ending}"
    for turn, served in enumerate(pooled_curves(ceilings, ceiling, stop)):
        pace = "the pace of switching, " if turn else ""
        yield served, f"{_POOLED} {pace}cranking paths and power, {_CURVES}{ending}"
