"""Anneal the priority order of one island, whose units are settled."""

from typing import NamedTuple

from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.kernels.jit import RandomState, allowance, below, kernel, step, uniform
from ppsr_core.search.kernels.sequence import SLACK_MW, Timing, copy_into, move_within, sequence


class Queue(NamedTuple):
    """One island's units in order, with room for a trial. The last two arrays are by unit.

    `draw` is that of all the island's units, whether or not they are in `order`.
    """

    island: int
    draw: float
    order: Ints
    trial: Ints
    starts: Ints
    spare: Floats
    urgency: Floats
    kept: Ints


@kernel
def fit(
    timing: Timing, queue: Queue, horizon: int, moves: int, heat: float, rng: RandomState
) -> bool:  # fmt: skip
    """Look for an order that starts everything by the horizon, and keep its starts."""
    short = _shortfall(timing, queue, queue.order, horizon, False)
    for move in range(moves):
        if short == 0:
            break
        _propose(queue, rng)
        trial = _shortfall(timing, queue, queue.trial, horizon, False)
        if trial - short <= allowance(rng, heat * (1.0 - move / moves)):
            copy_into(queue.order, queue.trial)
            short = trial
    if short == 0:
        _keep(queue, queue.order)
    return short == 0


@kernel
def hasten(
    timing: Timing, queue: Queue, horizon: int, moves: int, heat: float, rng: RandomState
) -> None:
    """Lower the urgency-weighted sum of the kept starts, which must be valid for the horizon."""
    best = 0.0
    for unit in queue.order:
        best += queue.urgency[unit] * queue.kept[unit]
    copy_into(queue.trial, queue.order)
    now = float("inf")
    for move in range(moves + 1):
        if _shortfall(timing, queue, queue.trial, horizon, True) == 0:
            delay = 0.0
            for place in range(len(queue.trial)):
                delay += queue.urgency[queue.trial[place]] * queue.starts[place]
            if delay < best - 1e-9:
                best = delay
                _keep(queue, queue.trial)
            if delay - now <= allowance(rng, heat * (1.0 - move / (moves + 1))):
                copy_into(queue.order, queue.trial)
                now = delay
        _propose(queue, rng)


@step
def _shortfall(timing: Timing, queue: Queue, order: Ints, horizon: int, eager: bool) -> float:
    early = sequence(timing, queue.island, horizon, order, eager, queue.starts, queue.spare)
    return early + max(0.0, queue.draw - queue.spare[horizon] - SLACK_MW)


@step
def _propose(queue: Queue, rng: RandomState) -> None:
    """Swap two units or move one. The front of the order decides most, and is picked most."""
    trial, count = queue.trial, len(queue.order)
    copy_into(trial, queue.order)
    if count > 1:
        first, second = int(uniform(rng) ** 2 * count), below(rng, count)
        if uniform(rng) < 0.5:
            trial[first], trial[second] = trial[second], trial[first]
        elif uniform(rng) < 0.5:
            move_within(trial, first, second)
        else:
            move_within(trial, second, first)


@step
def _keep(queue: Queue, order: Ints) -> None:
    for place in range(len(order)):
        queue.kept[order[place]] = queue.starts[place]
