"""Lower bounds on the ordinary load's unserved energy. docs/methods.md gives the argument."""

from collections.abc import Callable, Iterator

import numpy as np

from ppsr_core.case.model import Case
from ppsr_core.plan.full_load import EnergyBound
from ppsr_core.plan.load_curve import HOURS_PER_PERIOD
from ppsr_core.power_flow.network import Reals
from ppsr_core.restoration.bound.ceilings import Ceilings

_AT_ONCE = (
    "Even if every unit starts as soon as a path can reach it, and draws nothing, "
    "the units' curves, the block size and cold load let no more load come back."
)
_POOLED = (
    "Even with all units in one pool, their paths, cranking power and curves, "
    "the block size and cold load let no more load come back."
)


def energy_bounds(case: Case, stop: Callable[[], bool]) -> Iterator[EnergyBound]:
    """Ever higher bounds, which hold for every plan from the total blackout."""
    ceilings, best = Ceilings(case), -1.0
    load_mw = sum(case.ordinary_mw.values())
    for served, reason in _curves(ceilings, stop):
        unserved = max(0.0, (load_mw - served).sum().item() * HOURS_PER_PERIOD)
        if unserved > best:
            best = unserved
            last = np.flatnonzero(np.diff(served, prepend=-1)).max(initial=0)
            yield EnergyBound(best, tuple(served[: last + 1].tolist()), reason)


def _curves(ceilings: Ceilings, stop: Callable[[], bool]) -> Iterator[tuple[Reals, str]]:
    yield ceilings.served_mw, _AT_ONCE
    from ppsr_core.restoration.bound.relaxation import pooled_curve

    if (served := pooled_curve(ceilings, stop)) is not None:
        yield served, _POOLED
