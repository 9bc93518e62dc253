"""Among splits of equal time: close to the plan before, few tie lines, short cranking paths."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ppsr_core.reduction.draft import Draft, Precedent
from ppsr_core.reduction.fleet import Fleet
from ppsr_core.reduction.network import Ints, Network
from ppsr_core.search.annealer import Annealer
from ppsr_core.search.kernels.jit import new_dice
from ppsr_core.search.kernels.state import Prices

# Prices are in tie lines.
_HOP_PRICE = 0.05
_MOVED_BUS_PRICE = 8.0
_STEPS = 100
_MOVES_PER_LINK = 1000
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
    prices = Prices(0.0, 1000.0, 1.0, membership.astype(np.float32))
    moves = min(_MOVES_PER_LINK * len(network.targets), _MOST_MOVES) // _STEPS
    annealer = Annealer(network, fleet, draft, draft.finish, prices, new_dice(seed))
    annealer.best.untidiness[:] = _untidiness(network, prices, draft.island)
    islands = annealer.islands
    islands.weight[:] = islands.balance_weight[:] = 20 / fleet.typical_draw
    improved = False
    for temperature in np.geomspace(1.0, 0.1, _STEPS):
        if interrupted():
            break
        improved |= annealer.run(moves, temperature, tidying=True)
        islands.weight[:] *= np.where(annealer.short_of_power, 1.3, 0.95)
        islands.balance_weight[:] *= np.where(annealer.off_balance, 1.3, 0.95)
    return annealer.best_draft() if improved else draft


def _untidiness(network: Network, prices: Prices, island: Ints) -> float:
    ties = network.lines[island[network.sources] != island[network.targets]].sum() / 2
    return float(prices.tie * ties + prices.membership[np.arange(network.size), island].sum())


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
