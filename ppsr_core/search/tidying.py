"""Among splits of equal time: close to the plan before, few tie lines, short cranking paths."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ppsr_core.reduction.draft import Draft, Precedent
from ppsr_core.reduction.fleet import Fleet
from ppsr_core.reduction.network import Ints, Network
from ppsr_core.search.annealer import Annealer
from ppsr_core.search.kernels.jit import Dice, new_dice
from ppsr_core.search.kernels.state import Prices

# Prices and temperatures are in tie lines.
_HOP_PRICE = 0.05
_MOVED_BUS_PRICE = 8.0
_PIN_PRICE = 1000.0
_HOT, _COLD = 1.0, 0.1
_HOT_MOVED = 6.0
_WEIGHT = 6.0
_UP, _DN = 1.3, 0.95
_SUP = 0.0
_BULK = 6
_STEPS = 100
_MOVES_PER_LINK = 1500
_MOST_MOVES = 2_000_000


def tidy_split(
    network: Network,
    fleet: Fleet,
    draft: Draft,
    precedent: Precedent | None,
    seed: int,
    interrupted: Callable[[], bool],
) -> Draft:
    """A valid draft that ends no later than this one, and is at least as tidy."""
    membership = _HOP_PRICE * _hops(network)
    if precedent is not None:
        membership -= _MOVED_BUS_PRICE * precedent.buses
    prices = Prices(_SUP / fleet.typical_draw, _PIN_PRICE, 1.0, membership.astype(np.float32))
    tidier = _Tidier(network, fleet, draft, prices, new_dice(seed), interrupted)
    if precedent is None:
        tidier.anneal(draft, _HOT, 1)
    else:
        tidier.anneal(Draft(precedent.island, precedent.start), _HOT_MOVED, 0.5)
        tidier.anneal(tidier.best, _HOT_MOVED, 0.5)
    return tidier.best


class _Tidier:
    def __init__(
        self,
        network: Network,
        fleet: Fleet,
        draft: Draft,
        prices: Prices,
        dice: Dice,
        interrupted: Callable[[], bool],
    ) -> None:
        self._network, self._fleet, self._prices, self._dice = network, fleet, prices, dice
        self._interrupted = interrupted
        self.best = draft

    def anneal(self, start: Draft, hot: float, share: float) -> None:
        """Pass through invalid states too, weighing each fault more while it lasts."""
        if self._interrupted():
            return
        network, fleet = self._network, self._fleet
        moves = int(share * min(_MOVES_PER_LINK * len(network.targets), _MOST_MOVES) / _STEPS)
        annealer = Annealer(network, fleet, start, self.best.finish, self._prices, self._dice)
        annealer.best.untidiness[:] = self._score(self.best.island), self._score(annealer.island)
        islands = annealer.islands
        islands.weight[:] = islands.balance_weight[:] = hot * _WEIGHT / fleet.typical_draw
        for temperature in np.geomspace(hot, _COLD * hot, _STEPS):
            if annealer.run(moves, temperature, _BULK, tidying=True):
                self.best = annealer.best_draft()
            if self._interrupted():
                return
            islands.weight[:] *= np.where(annealer.short_of_power, _UP, _DN)
            islands.balance_weight[:] *= np.where(annealer.off_balance, _UP, _DN)

    def _score(self, island: Ints) -> float:
        network = self._network
        ties = network.lines[island[network.sources] != island[network.targets]].sum() / 2
        membership = self._prices.membership[np.arange(network.size), island]
        return float(ties + membership.sum(dtype=float))


def _hops(network: Network) -> NDArray[np.float32]:
    """By node and island: links on a shortest path from the island's root."""
    roots = len(network.islands)
    hops = np.full((network.size, roots), network.size, dtype=np.float32)
    for root in range(roots):
        depth = {root: 0}
        queue = [root]
        for node in queue:
            for other in network.links[node]:
                if other >= roots and other not in depth:
                    depth[other] = depth[node] + 1
                    queue.append(other)
        hops[queue, root] = list(depth.values())
    return hops
