"""Schedule each island of a draft anew, with the split left as it is."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from ppsr_core.reduction.draft import Draft, Reduced
from ppsr_core.reduction.fleet import NEVER
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.reduction.paths import paths_within
from ppsr_core.search.kernels.estimate import estimate_fault, new_estimator
from ppsr_core.search.kernels.jit import RandomState, new_random_state
from ppsr_core.search.kernels.schedule import Queue, fit, hasten
from ppsr_core.search.kernels.sequence import Timing, new_spare, timing_of

# Bounds the unit-periods that one kernel call handles, and so the wait after Stop.
_MOST_STEPS = 20_000_000
_MOVES_PER_UNIT = 400
_HALVINGS = 8
_STEADY_TRIES = 6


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
    timing, start = timing_within(reduced, draft), draft.start.copy()
    for queue in _queues(reduced, draft.island, timing, start):
        rng = new_random_state(seed, queue.island)
        _schedule_island(timing, queue, 0 if interrupted() else effort, rng)
    return Draft(draft.island, start)


def schedule_steadily(
    reduced: Reduced,
    draft: Draft,
    refused_in: Callable[[int, Ints], int | None],
    interrupted: Callable[[], bool] = lambda: False,
) -> Draft:
    """Under the voltage rule, a unit moves up only if the estimate of the states gets no worse.

    `refused_in` takes an island's new starts, or names a period for which it has no state. The
    next try then moves no unit up to that period. After the last, the island keeps its starts.
    """
    network, fleet, electrical = reduced
    assert electrical is not None
    timing, start = timing_within(reduced, draft), draft.start.copy()
    estimator = new_estimator(network, electrical, fleet.typical_draw, draft.finish)
    link = paths_within(network, draft.island, draft.link).link

    def fault_of(island: int, enough: float) -> float:
        estimator.start[: len(start)] = start
        return estimate_fault(estimator, draft.island, link, island, enough)

    for queue in _queues(reduced, draft.island, timing, start):
        island, units, floor = queue.island, queue.order.copy(), 0
        for _ in range(0 if interrupted() else _STEADY_TRIES):
            rng = new_random_state(0, island)
            _release_in_turn(timing, queue, partial(fault_of, island), rng, interrupted)
            if (period := 1 if interrupted() else refused_in(island, start)) is None:
                break
            start[units], floor = draft.start[units], max(floor + 1, period) + 1
            np.maximum.at(timing.earliest, units, np.minimum(start[units], floor))
    return draft._replace(start=start)


def schedule_with_least(
    reduced: Reduced, draft: Draft, enough: Mapping[int, Floats], seed: int
) -> Draft:
    """`enough` has the further MW, by island and period, with which the draft would be valid.

    Each such island gets starts for the least share of that with which it can still finish.
    """
    timing, start, horizon = timing_within(reduced, draft), draft.start.copy(), draft.finish
    for queue in _queues(reduced, draft.island, timing, start):
        if (more := enough.get(queue.island)) is not None:
            supply, rng = timing.black_start[queue.island, 1:], new_random_state(seed, queue.island)
            own, low, high = supply.copy(), 0.0, 1.0
            for _ in range(_HALVINGS):
                share = (low + high) / 2
                supply[:] = own + share * more
                fits = _finish_by(timing, queue, horizon, horizon, 1 / len(enough), rng)
                low, high = (low, share) if fits else (share, high)
    return draft._replace(start=start)


def timing_within(reduced: Reduced, draft: Draft) -> Timing:
    """The units' figures, with none starting before the draft's paths can reach it."""
    network, fleet, _ = reduced
    timing = timing_of(fleet.up_to(draft.finish), draft.finish)
    if network.switching:
        live = paths_within(network, draft.island, draft.link).period
        np.maximum(timing.earliest, live[fleet.node], out=timing.earliest)
    return timing


def _queues(reduced: Reduced, split: Ints, timing: Timing, start: Ints) -> Iterator[Queue]:
    unit_island, finish = split[reduced.fleet.node], int(start.max(initial=0))
    is_load = timing.cranking == NEVER
    # A period gained by one load outweighs whatever it costs the generators.
    urgency = np.where(is_load, 1.0, 1 / (1 + finish * np.count_nonzero(~is_load)))
    spare = new_spare(finish)
    for island in np.unique(unit_island).tolist():
        units = np.flatnonzero(unit_island == island).astype(np.int32)
        draw = float(timing.draw[units].sum())
        yield Queue(island, draw, units, units.copy(), units.copy(), spare, urgency, start)


def _schedule_island(timing: Timing, queue: Queue, effort: float, rng: RandomState) -> None:
    _improve(timing, queue, 0, 0.0, rng)
    _finish_sooner(timing, queue, effort, rng)
    _improve(timing, queue, effort / 4, 1.0, rng)
    if effort:
        _improve(timing, queue, effort / 16, 0.0, rng)


def _release_in_turn(
    timing: Timing,
    queue: Queue,
    fault_of: Callable[[float], float],
    rng: RandomState,
    interrupted: Callable[[], bool],
) -> None:
    """The units that start last move up together, and then each moves up alone."""
    units, start, fault = queue.order.copy(), queue.kept, fault_of(np.inf)

    def moves_up(some: Ints, periods: range) -> bool:
        """With all other units held, to the first of the periods that makes the fault no worse."""
        nonlocal fault
        before, held = start.copy(), start.copy()
        held[some] = np.maximum(timing.earliest[some], periods.start)
        while held[some].max() < periods.stop and not interrupted():
            _improve(timing._replace(earliest=held), queue, 0, 0.0, rng)
            given = int(start[some].max())
            if given in periods and (after := fault_of(fault)) <= fault:
                fault = after
                return True
            held[some], start[:] = given + 1, before
        return False

    finish = int(start[units].max())
    while moves_up(units[start[units] == finish], range(finish - 1, finish)):
        finish -= 1
    for unit in in_start_order(timing, units, start, finish):
        moves_up(np.array([unit]), range(start[unit]))


def _improve(timing: Timing, queue: Queue, effort: float, heat: float, rng: RandomState) -> None:
    units = np.sort(queue.order)
    finish = int(queue.kept[units].max())
    queue.order[:] = in_start_order(timing, units, queue.kept, finish)
    hasten(timing, queue, finish, _moves(len(units), finish, effort), heat, rng)


def _finish_sooner(timing: Timing, queue: Queue, effort: float, rng: RandomState) -> None:
    soonest = int(timing.earliest[queue.order].max())
    while (finish := int(queue.kept[queue.order].max())) > soonest:
        if not _finish_by(timing, queue, finish - 1, finish, effort, rng):
            return


def _finish_by(
    timing: Timing, queue: Queue, horizon: int, finish: int, effort: float, rng: RandomState
) -> bool:
    """The kept starts end by `finish`, and stay as they are unless this succeeds."""
    units, start = queue.order, queue.kept
    matters = (timing.cranking[units] < NEVER) | (timing.latest[units] < NEVER)
    order = in_start_order(timing, units[matters], start, finish)
    moves, heat = _moves(len(order), horizon, effort), 0.3 * queue.draw / len(units)
    if fits := fit(
        timing, queue._replace(order=order, trial=order.copy()), horizon, moves, heat, rng
    ):
        start[units[~matters]] = horizon
    return fits


def in_start_order(timing: Timing, units: Ints, start: Ints, finish: int) -> Ints:
    """Generators that feed the island by its finish, then loads, then the other generators."""
    feeds = start[units] <= finish - timing.cranking[units]
    group = np.where(feeds, 0, np.where(timing.cranking[units] == NEVER, 1, 2))
    return units[np.lexsort((timing.draw[units], start[units], group))]


def _moves(units: int, horizon: int, effort: float) -> int:
    return int(effort * min(_MOVES_PER_UNIT * units, _MOST_STEPS / (1 + units * horizon)))
