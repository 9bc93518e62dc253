"""Annealing on a spanning forest and a priority order per island, for one horizon."""

from ppsr_core.search.kernels.forest import NONE, collect_subtree, lies_under, rehang
from ppsr_core.search.kernels.jit import allowance, below, kernel, step, uniform
from ppsr_core.search.kernels.moves import (
    Search,
    adopt_trial,
    is_faulty,
    keep_if_tidier,
    make_transfer,
    power_rise,
    schedule_island,
    some_ancestor,
    try_reordering,
    try_transfer,
)

_REORDER_SHARE = 0.05


@kernel
def anneal(search: Search, moves: int, temperature: float, bulk: float, tidying: bool) -> bool:
    """Make moves, and return whether a valid state was kept in `search.best`.

    Subtrees of up to `bulk` nodes are always tried, larger ones ever more seldom.
    Unless tidying, the first valid state ends the run.
    """
    faulty = 0
    for island in range(len(search.islands.size)):
        schedule_island(search, island)
        faulty += is_faulty(search, island)
    kept = False
    for move in range(moves + 1):
        if faulty == 0 and keep_if_tidier(search):
            kept = True
            if not tidying:
                break
        if move == moves:
            break
        if len(search.graph.targets) == 0 or uniform(search.rng) < _REORDER_SHARE:
            faulty += _reorder(search, temperature)
        else:
            faulty += _regraft(search, temperature, bulk, tidying)
    return kept


@step
def _regraft(search: Search, temperature: float, bulk: float, tidying: bool) -> int:
    """Hang a subtree on a neighbouring node. Each move returns the change in faulty islands."""
    graph, forest, rng = search.graph, search.forest, search.rng
    link = below(rng, len(graph.targets))
    node, host = graph.sources[link], graph.targets[link]
    if forest.parent[node] == NONE or forest.parent[node] == host or forest.parent[host] == node:
        return 0
    top = some_ancestor(search, node)
    loser, gainer = forest.island[node], forest.island[host]
    if loser == gainer:
        if not lies_under(forest, host, top):
            rehang(forest, top, node, host)
        return 0
    size = collect_subtree(forest, top, int(bulk / (1.0 - uniform(rng))), search.scratch.nodes)
    if size == 0:
        return 0
    allowed = allowance(rng, temperature)
    transfer = try_transfer(search, size, loser, gainer, tidying)
    if transfer.rise > allowed:
        return 0
    before = is_faulty(search, loser) + is_faulty(search, gainer)
    make_transfer(search, size, loser, gainer, transfer)
    rehang(forest, top, node, host)
    return is_faulty(search, loser) + is_faulty(search, gainer) - before


@step
def _reorder(search: Search, temperature: float) -> int:
    island = below(search.rng, len(search.islands.size))
    count = search.islands.size[island]
    if count < 2:
        return 0
    trial = try_reordering(search, island)
    if power_rise(search, island, trial) > allowance(search.rng, temperature):
        return 0
    before = is_faulty(search, island)
    adopt_trial(search, 0, island, count, trial)
    return is_faulty(search, island) - before
