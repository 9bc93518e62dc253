"""Schedule each island of a valid draft as early as it can be."""

from collections.abc import Callable

import numpy as np

from ppsr_core.reduction.draft import Draft
from ppsr_core.reduction.fleet import NEVER
from ppsr_core.reduction.network import Ints
from ppsr_core.reduction.paths import paths_within
from ppsr_core.reduction.reduced import Reduced
from ppsr_core.search.kernels.jit import RandomState, new_random_state
from ppsr_core.search.kernels.schedule import Queue, fit, hasten
from ppsr_core.search.kernels.sequence import Timing, new_spare, timing_of

# Bounds the unit-periods that one kernel call handles, and so the wait after Stop.
_MOST_STEPS = 20_000_000
_MOVES_PER_UNIT = 400


def schedule_early(
    reduced: Reduced,
    draft: Draft,
    seed: int,
    effort: float,
    interrupted: Callable[[], bool] = lambda: False,
) -> Draft:
    """Each island's finish comes first, then its critical loads, then its generators.

    An effort of 1 is thorough. At 0, or once interrupted, each unit only moves up where it fits.
    """
    fleet, timing = reduced.fleet, timing_within(reduced, draft)
    start = draft.start.copy()
    unit_island = draft.island[fleet.node]
    is_load = timing.cranking == NEVER
    # A period gained by one load outweighs whatever it costs the generators.
    urgency = np.where(is_load, 1.0, 1 / (1 + draft.finish * np.count_nonzero(~is_load)))
    spare = new_spare(draft.finish)
    for island in np.unique(unit_island).tolist():
        units = np.flatnonzero(unit_island == island).astype(np.int32)
        draw = float(timing.draw[units].sum())
        queue = Queue(island, draw, units, units.copy(), units.copy(), spare, urgency, start)
        _schedule_island(
            timing, queue, 0 if interrupted() else effort, new_random_state(seed, island)
        )
    return Draft(draft.island, start)


def timing_within(reduced: Reduced, draft: Draft) -> Timing:
    """The units' figures, with none starting before the draft's paths can reach it."""
    network, fleet, _ = reduced
    timing = timing_of(fleet.up_to(draft.finish), draft.finish)
    if network.switching:
        live = paths_within(network, draft.island, draft.link).period
        np.maximum(timing.earliest, live[fleet.node], out=timing.earliest)
    return timing


def _schedule_island(timing: Timing, queue: Queue, effort: float, rng: RandomState) -> None:
    units, start = queue.order.copy(), queue.kept

    def improve(effort: float, heat: float) -> None:
        finish = int(start[units].max())
        queue.order[:] = in_start_order(timing, units, start, finish)
        hasten(timing, queue, finish, _moves(len(units), finish, effort), heat, rng)

    improve(0, 0.0)
    _finish_sooner(timing, queue, effort, rng)
    improve(effort / 4, 1.0)
    if effort:
        improve(effort / 16, 0.0)


def _finish_sooner(timing: Timing, queue: Queue, effort: float, rng: RandomState) -> None:
    units, start = queue.order, queue.kept
    matters = (timing.cranking[units] < NEVER) | (timing.latest[units] < NEVER)
    waiting, ordered = units[~matters], units[matters]
    heat = 0.3 * queue.draw / len(units)
    soonest = int(timing.earliest[units].max())
    while (horizon := int(start[units].max()) - 1) >= soonest:
        order = in_start_order(timing, ordered, start, horizon + 1)
        moves = _moves(len(order), horizon, effort)
        if not fit(
            timing, queue._replace(order=order, trial=order.copy()), horizon, moves, heat, rng
        ):
            return
        start[waiting] = horizon


def in_start_order(timing: Timing, units: Ints, start: Ints, finish: int) -> Ints:
    """Generators that feed the island by its finish, then loads, then the other generators."""
    feeds = start[units] <= finish - timing.cranking[units]
    group = np.where(feeds, 0, np.where(timing.cranking[units] == NEVER, 1, 2))
    return units[np.lexsort((timing.draw[units], start[units], group))]


def _moves(units: int, horizon: int, effort: float) -> int:
    return int(effort * min(_MOVES_PER_UNIT * units, _MOST_STEPS / (1 + units * horizon)))
