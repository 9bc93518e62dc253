"""From a flow with shunts partly in and pick-ups of any size, to choices that keep the rules."""

from collections.abc import Iterator

import numpy as np

from ppsr_core.power_flow.network import Indices
from ppsr_core.reduction.network import Floats
from ppsr_core.restoration.optimal_flow import Choices, Flow, Task

# A pick-up this near to all that is left of a load is made whole.
NEARLY_MW, _NEARLY_SHARE = 0.3, 0.01
_MORE_MW, _NEARLY_A_STEP = 0.05, 0.1


def roundings(
    task: Task, free: Choices, relaxed: Flow, steps: Indices, least_pickup: float
) -> Iterator[Choices]:
    """The most like the flow first. `steps` is how many each shunt has."""
    left, picked, wanted = free.most_mw, relaxed.picked, relaxed.shares * steps
    least, nearest = np.minimum(left, least_pickup), np.round(wanted) / steps
    room = min(task.block - 1e-6, picked.sum() + _MORE_MW)

    def choices(shares: Floats, order: Indices, low: Floats, high: Floats) -> Choices:
        chosen = order[low[order].cumsum() <= room]
        return Choices(shares, shares, free.buses[chosen], low[chosen], high[chosen])

    is_whole = (left - picked < NEARLY_MW + _NEARLY_SHARE * left) & (picked > left / 2)
    order = np.lexsort((-picked, ~is_whole))
    order = order[(picked[order] >= least[order] / 2) | (order == order[:1])]
    # What a part leaves is worth a step of its own.
    high = np.where(is_whole | (left < 2 * least), left, left - least)
    if left[is_whole].sum() > room:
        is_whole[np.argmax((left - picked) * is_whole * (left > least))] = False
    yield choices(nearest, order, np.where(is_whole, left, least), high)

    sure = order[picked[order] >= least[order]]
    if order.size:
        yield choices(nearest, sure, least, left)
    tried = {nearest.tobytes()}
    down, up = np.floor(wanted + _NEARLY_A_STEP), np.ceil(wanted - _NEARLY_A_STEP) + 0.0
    for shares in (task.shares, down / steps, up / steps):
        if shares.tobytes() not in tried:
            tried.add(shares.tobytes())
            yield choices(shares, sure, least, left)
    # A load that only served as ballast may need more than its share.
    if order.size and task.block > least[order[0]]:
        room = task.block - 1e-6
        yield choices(nearest, order[: len(sure) + 1], least, left)
    if sure.size:
        yield choices(task.shares, sure[:0], least, left)
