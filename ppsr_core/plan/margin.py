"""How near a plan is that ends sooner, but lacks some power."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.clock import clock
from ppsr_core.case.edits import ChangeUnit, apply_edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import TOLERANCE_MW, Case, Unit
from ppsr_core.case.plan import Island, Plan
from ppsr_core.case.wording import counted, listed, megawatts
from ppsr_core.plan.power import output_curves
from ppsr_core.plan.replay import replay_of
from ppsr_core.plan.result import Margin, Result
from ppsr_core.plan.verify import verify

_STEPS_PER_MW = 10
_MOST_ISLANDS_NAMED = 3


def margin_of(case: Case, plan: Plan) -> Margin | None:
    """None unless more black-start capacity is all that the plan lacks, from the blackout on."""
    if case.has_events:
        return None
    more = {i.black_start: mw for i in plan.islands if (mw := _more_capacity(case, i))}
    margin = Margin(more, plan)
    return margin if more and holds(case, margin) else None


def holds(case: Case, margin: Margin) -> bool:
    """Whether its plan keeps every rule once the capacity is added."""
    more = margin.more_mw
    if case.has_events or not (
        more.keys() <= case.black_starts.keys() and all(0 < mw < math.inf for mw in more.values())
    ):
        return False
    try:
        return not verify(apply_edits(case, added_capacity(case, margin)), margin.plan)
    except InputError:
        return False


def added_capacity(case: Case, margin: Margin) -> tuple[ChangeUnit, ...]:
    units = ((_quickest(case, island), mw) for island, mw in margin.more_mw.items())
    return tuple(ChangeUnit(unit.id, round(unit.capacity_mw + mw, 9)) for unit, mw in units)


def margin_sentence(result: Result) -> str:
    """Empty unless the result has a margin."""
    if not (margin := result.margin) or not result.restoration_time:
        return ""
    sooner, more = clock(result.restoration_time - margin.plan.restoration_time), margin.more_mw
    if len(more) > _MOST_ISLANDS_NAMED:
        need = f"{megawatts(margin.total_mw)} more, spread over {counted(len(more), 'island')}"
    else:
        need = listed(f"{megawatts(mw)} more in island {island}" for island, mw in more.items())
    return f"In the nearest plan found, {sooner} sooner would need {need}."


def added_supply(case: Case, island: str, mw: float, periods: int) -> NDArray[np.float64]:
    """What that much more capacity gives the island, from period 1 on."""
    supply: NDArray[np.float64]
    (supply,) = output_curves([(replace(_quickest(case, island), capacity_mw=mw), 1)], periods)
    return supply


def _quickest(case: Case, island: str) -> Unit:
    return min(case.black_starts[island], key=lambda u: (u.cranking_periods, u.ramping_periods))


def _more_capacity(case: Case, island: Island) -> float:
    """Rounded up. A unit that is still ramping gives only part of what is added."""
    periods = max(island.restoration_time, 1)
    lacking = -replay_of(case, island).spare_mw(periods, with_reserve=True)
    if not (is_short := lacking > TOLERANCE_MW).any():
        return 0.0
    given = added_supply(case, island.black_start, 1.0, periods)[is_short]
    if not given.all():
        return math.inf
    needed = ((lacking[is_short] - TOLERANCE_MW / 2) / given).max()
    return math.ceil(needed * _STEPS_PER_MW) / _STEPS_PER_MW
