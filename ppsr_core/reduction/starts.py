"""Which starts are worth a variable, when everything must start by a given period.

No curve falls after its start. So a unit waits for its deadline, the last period open to it,
unless an earlier start lets it finish cranking by the horizon.
"""

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.model import TOLERANCE_MW
from ppsr_core.reduction.fleet import Fleet
from ppsr_core.reduction.network import Floats, Ints

# For each island. Wider than the rule's tolerance, so that rounding cannot lose a start.
_MARGIN_MW = 2 * TOLERANCE_MW


def deadlines(fleet: Fleet, horizon: int) -> Ints:
    return np.minimum(fleet.latest, horizon)


def last_useful_starts(fleet: Fleet, horizon: int) -> Ints:
    return np.minimum(deadlines(fleet, horizon) - 1, horizon - fleet.cranking)


def too_heavy(fleet: Fleet, supply: Floats, horizon: int) -> NDArray[np.bool_]:
    """By unit: whether it draws more than this island could possibly have by its deadline."""
    _, most = early_starts(fleet, fleet.count, supply, horizon)
    return (fleet.draw > most[deadlines(fleet, horizon)] + _MARGIN_MW)[fleet.design]


def arrivals_of(fleet: Fleet, ready: Ints, horizon: int, *, or_later: bool) -> Ints:
    """By design and period, how many units' buses may go live. `ready` is each unit's soonest."""
    arrivals = np.zeros((len(fleet.designs), horizon + 1), dtype=np.int32)
    np.add.at(arrivals, (fleet.design, np.minimum(ready, horizon)), 1)
    return arrivals.cumsum(axis=1, dtype=np.int32) if or_later else arrivals


def early_starts(
    fleet: Fleet,
    owned: Ints,
    supply: Floats,
    horizon: int,
    islands: int = 1,
    arrivals: Ints | None = None,
) -> tuple[Ints, Floats]:
    """How many early starts an island may need, by design and period; and the most MW it can have.

    The island holds at most `owned` units of each design, and `supply` is its black-start MW.
    A start can move one period earlier unless it is the unit's earliest or some curve rises in
    that period. Nor can units start while they draw more than the island could possibly have.
    It may be a pool of several `islands`. With `arrivals`, a unit must also wait for its bus.
    """
    curves = fleet.curves(horizon)
    rising = np.diff(curves, axis=1) > 0
    produced = np.maximum(curves, 0)
    due, last = deadlines(fleet, horizon), last_useful_starts(fleet, horizon)
    needed = np.zeros((len(fleet.designs), horizon + 1), dtype=np.int32)
    rises = np.diff(supply, prepend=0) > 0
    most = supply.copy()
    for period in range(1, horizon):
        room = np.floor((most[period] + islands * _MARGIN_MW) / np.maximum(fleet.draw, 1e-18))
        copies = np.minimum(owned, room)
        worthwhile = rises[period] | (fleet.earliest == period)
        if arrivals is not None:
            copies = np.minimum(copies, arrivals[:, : period + 1].sum(axis=1))
            worthwhile |= arrivals[:, period] > 0
        early = worthwhile & (fleet.earliest <= period) & (period <= last) & (copies > 0)
        needed[early, period] = copies[early]
        if (starting := early | ((due == period) & (owned > 0))).any():
            ahead = horizon - period
            rises[period + 1 :] |= rising[starting, :ahead].any(axis=0)
            most[period:] += copies[starting] @ produced[starting, : ahead + 1]
    return needed, most
