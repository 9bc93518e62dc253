"""Among splits of equal time: close to the plan before, few tie lines, short cranking paths."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.reduction.draft import Draft, Precedent, Reduced
from ppsr_core.reduction.network import Ints, Network
from ppsr_core.reduction.paths import NO_LINK, paths_within
from ppsr_core.search.kernels.hops import UNREACHED, count_hops
from ppsr_core.search.kernels.jit import RandomState, new_random_state
from ppsr_core.search.kernels.state import Prices
from ppsr_core.search.operating import annealer_for

# Prices and temperatures are in tie lines.
_HOP_PRICE = 0.05
_MOVED_BUS_PRICE = 8.0
_PIN_PRICE = 1000.0
_BULK = 6
_STEPS = 100
_MOVES_PER_LINK = 1500
_MOST_MOVES = 2_000_000


class _Stage(NamedTuple):
    """One cooling. A low `weight` on faults lets it pass through invalid states.

    `weight` and `supply` are prices for a typical unit's draw. A fault's weight is multiplied by
    `growth` in each step that it lasts.
    """

    hot: float
    cold: float
    weight: float
    supply: float
    growth: float
    share: float


_SMOOTH = _Stage(hot=0.7, cold=0.15, weight=100, supply=0, growth=1.3, share=0.15)
_RESHAPE = _Stage(hot=1, cold=0.3, weight=10, supply=7, growth=1.1, share=0.7)
_MEND = _Stage(hot=8, cold=2, weight=30, supply=15, growth=1.2, share=0.25)
_RETURN = _Stage(hot=5, cold=0.3, weight=600, supply=0, growth=1.3, share=0.2)
_MENDING_ATTEMPTS = 4


def tidy_split(
    reduced: Reduced,
    draft: Draft,
    precedent: Precedent | None,
    seed: int,
    interrupted: Callable[[], bool],
) -> Draft:
    """A valid draft that ends no later than this one, and is at least as tidy."""
    if reduced.electrical is not None:
        split = tidy_split(_with_paths_pinned(reduced, draft), draft, precedent, seed, interrupted)
        link = paths_within(reduced.network, split.island, draft.link).link
        return Draft(split.island, draft.start, link)
    if (membership := _membership_prices(reduced.network, precedent, interrupted)) is None:
        return draft
    prices = Prices(0.0, _PIN_PRICE, 1.0, membership)
    tidier = _Tidier(reduced, draft, prices, new_random_state(seed), interrupted)
    if precedent is None:
        for stage in (_SMOOTH, _RESHAPE, _SMOOTH):
            tidier.anneal(tidier.best, stage)
        return tidier.best
    for _ in range(_MENDING_ATTEMPTS):
        if not interrupted() and not precedent.is_kept_by(tidier.best):
            tidier.anneal(precedent.draft, _MEND)
    if precedent.is_kept_by(tidier.best) and precedent.buses.any(axis=1).all():
        return tidier.best
    tidier.anneal(tidier.best, _RETURN)
    return tidier.best


def _with_paths_pinned(reduced: Reduced, draft: Draft) -> Reduced:
    """AC states hold for as long as only buses that stay dark change their island."""
    network, fleet, _ = reduced
    link, pin = paths_within(network, draft.island, draft.link).link, network.pin.copy()
    nodes = fleet.node
    while len(nodes):
        pin[nodes] = draft.island[nodes]
        nodes = np.unique(network.sources[link[nodes[link[nodes] != NO_LINK]]])
    return Reduced(replace(network, pin=pin, switching=None), fleet, None)


class _Tidier:
    def __init__(
        self,
        reduced: Reduced,
        draft: Draft,
        prices: Prices,
        rng: RandomState,
        interrupted: Callable[[], bool],
    ) -> None:
        self._reduced, self._prices, self._rng = reduced, prices, rng
        self._interrupted = interrupted
        self.best = draft

    def anneal(self, start: Draft, stage: _Stage) -> None:
        if self._interrupted():
            return
        network, fleet, _ = reduced = self._reduced
        moves = min(_MOVES_PER_LINK * len(network.targets), _MOST_MOVES) * stage.share
        prices = self._prices._replace(supply=stage.supply / fleet.typical_draw)
        annealer = annealer_for(reduced)(reduced, start, self.best.finish, prices, self._rng)
        annealer.best.untidiness[:] = self._score(self.best.island), self._score(annealer.island)
        islands = annealer.islands
        islands.weight[:] = islands.balance_weight[:] = stage.weight / fleet.typical_draw
        for temperature in np.geomspace(stage.hot, stage.cold, _STEPS):
            if annealer.run(int(moves / _STEPS), temperature, _BULK, tidying=True):
                self.best = annealer.best_draft()
            if self._interrupted():
                return
            islands.weight[:] *= np.where(annealer.short_of_power, stage.growth, 0.96)
            islands.balance_weight[:] *= np.where(annealer.off_balance, stage.growth, 0.96)

    def _score(self, island: Ints) -> float:
        network = self._reduced.network
        ties = network.lines[island[network.sources] != island[network.targets]].sum() / 2
        membership = self._prices.membership[np.arange(network.size), island]
        return float(ties + membership.sum(dtype=float))


def _membership_prices(
    network: Network, precedent: Precedent | None, interrupted: Callable[[], bool]
) -> NDArray[np.float32] | None:
    """By node and island. On a large grid that takes long enough to be interrupted."""
    roots = len(network.islands)
    prices = np.empty((network.size, roots), dtype=np.float32)
    queue = np.empty(network.size, dtype=np.int32)
    for root in range(roots):
        if interrupted():
            return None
        hops = np.full(network.size, UNREACHED, dtype=np.int32)
        # No path passes another root.
        hops[:roots] = network.size
        count_hops(network.offsets, network.targets, root, hops, queue)
        hops[hops == UNREACHED] = network.size
        prices[:, root] = _HOP_PRICE * hops.astype(np.float32)
        if precedent is not None:
            prices[:, root] -= _MOVED_BUS_PRICE * precedent.buses[:, root]
    return prices
