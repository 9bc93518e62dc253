"""Schedule each island of a draft anew, with the split left as it is."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from ppsr_core.reduction.draft import Draft, Reduced
from ppsr_core.reduction.fleet import NEVER
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.reduction.paths import paths_within
from ppsr_core.search.kernels.estimate import estimate_fault, new_estimator
from ppsr_core.search.kernels.jit import RandomState, new_random_state
from ppsr_core.search.kernels.schedule import Queue, fit, hasten
from ppsr_core.search.kernels.sequence import SLACK_MW, Timing, new_spare, timing_of

# Bounds the unit-periods that one kernel call handles, and so the wait after Stop.
_MOST_STEPS = 20_000_000
_MOVES_PER_UNIT = 400
_HALVINGS = 8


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


def schedule_steadily(reduced: Reduced, draft: Draft, interrupted: Callable[[], bool]) -> Draft:
    """Each unit moves up where it has the MW, and the estimate of the states gets no worse."""
    mover = _Mover(reduced, draft)
    unit_island = draft.island[reduced.fleet.node]
    for island in np.unique(unit_island).tolist():
        mover.hasten(island, np.flatnonzero(unit_island == island).astype(np.int32), interrupted)
    return draft._replace(start=mover.start.copy())


class _Mover:
    def __init__(self, reduced: Reduced, draft: Draft) -> None:
        network, fleet, electrical = reduced
        assert electrical is not None
        self._timing, self._periods = timing_within(reduced, draft), draft.finish + 1
        estimator = new_estimator(network, electrical, fleet.typical_draw, draft.finish)
        link = paths_within(network, draft.island, draft.link).link
        self._estimated = estimator, draft.island, link
        self.start = estimator.start[: len(fleet.ids)]
        self.start[:] = draft.start

    def hasten(self, island: int, units: Ints, interrupted: Callable[[], bool]) -> None:
        timing, start = self._timing, self.start
        self._island, self._fault = island, estimate_fault(*self._estimated, island, np.inf)
        self._spare = timing.black_start[island] + self._output(units)
        while not interrupted() and self._finish_sooner(units):
            pass
        for unit in in_start_order(timing, units, start, int(start[units].max())):
            for period in range(timing.earliest[unit], start[unit]):
                if interrupted() or self._move(np.array([unit]), period):
                    break

    def _finish_sooner(self, units: Ints) -> bool:
        finish = int(self.start[units].max())
        last = units[self.start[units] == finish]
        return self._timing.earliest[last].max() < finish and self._move(last, finish - 1)

    def _move(self, units: Ints, period: int) -> bool:
        spare, before = self._spare - self._output(units), self.start[units]
        self.start[units] = period
        spare += self._output(units)
        if spare.min() >= -SLACK_MW:
            fault = estimate_fault(*self._estimated, self._island, self._fault)
            if fault <= self._fault:
                self._spare, self._fault = spare, fault
                return True
        self.start[units] = before
        return False

    def _output(self, units: Ints) -> Floats:
        output = np.zeros(self._periods)
        for unit, start in zip(units.tolist(), self.start[units].tolist(), strict=True):
            curve = self._timing.curves[self._timing.design[unit]]
            output += curve[len(curve) // 2 - start :][: len(output)]
        return output
