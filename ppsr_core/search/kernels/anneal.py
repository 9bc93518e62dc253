"""Annealing on a spanning forest and a priority order per island, for one horizon."""

from typing import NamedTuple

from ppsr_core.reduction.network import FREE, Ints
from ppsr_core.search.kernels.forest import NONE, Forest, collect_subtree, lies_under, rehang
from ppsr_core.search.kernels.jit import RandomState, allowance, below, kernel, step, uniform
from ppsr_core.search.kernels.sequence import SLACK_MW, Timing, copy_into, move_within, sequence
from ppsr_core.search.kernels.state import Best, Graph, Islands, Prices, Scratch

_REORDER_SHARE = 0.05
_CLIMB_CHANCE = 0.5
_SHORT_ORDER = 40


class Search(NamedTuple):
    graph: Graph
    timing: Timing
    forest: Forest
    islands: Islands
    scratch: Scratch
    prices: Prices
    best: Best
    rng: RandomState
    horizon: int


@kernel
def anneal(search: Search, moves: int, temperature: float, bulk: float, tidying: bool) -> bool:
    """Make moves, and return whether a valid state was kept in `search.best`.

    Subtrees of up to `bulk` nodes are always tried, larger ones ever more seldom.
    Unless tidying, the first valid state ends the run.
    """
    islands = search.islands
    faulty = 0
    for island in range(len(islands.size)):
        order = islands.order[island, : islands.size[island]]
        supply, short = _try_order(search, island, order, islands.starts[island])
        islands.supply[island], islands.short_early[island] = supply, short
        faulty += _is_faulty(search, island)
    kept = False
    for move in range(moves + 1):
        if faulty == 0 and search.best.untidiness[1] < search.best.untidiness[0] - 1e-9:
            _keep(search)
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
    top = node
    while forest.parent[forest.parent[top]] != NONE and uniform(rng) < _CLIMB_CHANCE:
        top = forest.parent[top]
    loser, gainer = forest.island[node], forest.island[host]
    if loser == gainer:
        if not lies_under(forest, host, top):
            rehang(forest, top, node, host)
        return 0
    most = int(bulk / (1.0 - uniform(rng)))
    size = collect_subtree(forest, top, most, search.scratch.nodes)
    before = _is_faulty(search, loser) + _is_faulty(search, gainer)
    if size == 0 or not _transfer(search, size, loser, gainer, temperature, tidying):
        return 0
    rehang(forest, top, node, host)
    return _is_faulty(search, loser) + _is_faulty(search, gainer) - before


@step
def _transfer(
    search: Search, size: int, loser: int, gainer: int, temperature: float, tidying: bool
) -> bool:
    """Give the collected nodes to another island, if the Metropolis rule lets that pass."""
    graph, islands, scratch = search.graph, search.islands, search.scratch
    draw = injection = 0.0
    units = strays_out = strays_in = 0
    for node in scratch.nodes[:size]:
        draw += graph.draw[node]
        injection += graph.injection[node]
        units += graph.unit_offsets[node + 1] - graph.unit_offsets[node]
        if graph.pin[node] != FREE:
            strays_out += graph.pin[node] != loser
            strays_in += graph.pin[node] != gainer
    untidiness = _untidiness_change(search, size, loser, gainer, tidying)
    budget = allowance(search.rng, temperature) - untidiness
    budget -= search.prices.pin * (strays_in - strays_out)
    budget += _cost_now(search, loser) + _cost_now(search, gainer)
    budget -= _imbalance_cost(search, loser, islands.injection[loser] - injection)
    budget -= _imbalance_cost(search, gainer, islands.injection[gainer] + injection)
    lost = (islands.supply[loser], islands.short_early[loser])
    gained = (islands.supply[gainer], islands.short_early[gainer])
    if units:
        lost = _try_without(search, size, loser)
        gained = _try_with(search, size, gainer)
    budget -= _power_cost(search, loser, lost, islands.draw[loser] - draw)
    budget -= _power_cost(search, gainer, gained, islands.draw[gainer] + draw)
    if budget < 0:
        return False
    if units:
        _adopt_trial(search, 0, loser, islands.size[loser] - units, lost)
        _adopt_trial(search, 1, gainer, islands.size[gainer] + units, gained)
    islands.draw[loser] -= draw
    islands.draw[gainer] += draw
    islands.injection[loser] -= injection
    islands.injection[gainer] += injection
    islands.stray_pins[loser] -= strays_out
    islands.stray_pins[gainer] += strays_in
    search.best.untidiness[1] += untidiness
    for node in scratch.nodes[:size]:
        search.forest.island[node] = gainer
    return True


@step
def _try_without(search: Search, size: int, island: int) -> tuple[float, float]:
    islands, scratch = search.islands, search.scratch
    _mark_units(search, size, True)
    count, missed = 0, False
    for place in range(islands.size[island]):
        unit, start = islands.order[island, place], islands.starts[island, place]
        if scratch.leaving[unit]:
            missed |= start < search.horizon
        else:
            scratch.order[0, count], scratch.starts[0, count] = unit, start
            count += 1
    _mark_units(search, size, False)
    if missed:
        return _try_order(search, island, scratch.order[0, :count], scratch.starts[0])
    return islands.supply[island], islands.short_early[island]


@step
def _try_with(search: Search, size: int, island: int) -> tuple[float, float]:
    graph, islands, order = search.graph, search.islands, search.scratch.order[1]
    count = islands.size[island]
    copy_into(order, islands.order[island, :count])
    for node in search.scratch.nodes[:size]:
        for unit in graph.units[graph.unit_offsets[node] : graph.unit_offsets[node + 1]]:
            order[count] = unit
            move_within(order, count, _place_for(search, unit, order[:count]))
            count += 1
    return _try_order(search, island, order[:count], search.scratch.starts[1])


@step
def _place_for(search: Search, unit: int, order: Ints) -> int:
    """At random, or else by payback, which in a long order is far more often right."""
    if uniform(search.rng) * (len(order) + _SHORT_ORDER) < _SHORT_ORDER:
        return below(search.rng, len(order) + 1)
    place = 0
    for other in order:
        place += search.graph.payback[other] < search.graph.payback[unit]
    return place


@step
def _mark_units(search: Search, size: int, leaving: bool) -> None:
    graph = search.graph
    for node in search.scratch.nodes[:size]:
        for unit in graph.units[graph.unit_offsets[node] : graph.unit_offsets[node + 1]]:
            search.scratch.leaving[unit] = leaving


@step
def _reorder(search: Search, temperature: float) -> int:
    """Swap two priorities in one island, or move one."""
    islands, rng = search.islands, search.rng
    island = below(rng, len(islands.size))
    count = islands.size[island]
    first, second = below(rng, count), below(rng, count)
    if first == second:
        return 0
    order = search.scratch.order[0, :count]
    copy_into(order, islands.order[island, :count])
    if uniform(rng) < 0.5:
        order[first], order[second] = order[second], order[first]
    else:
        move_within(order, first, second)
    trial = _try_order(search, island, order, search.scratch.starts[0])
    now = (islands.supply[island], islands.short_early[island])
    draw = islands.draw[island]
    rise = _power_cost(search, island, trial, draw) - _power_cost(search, island, now, draw)
    if rise > allowance(rng, temperature):
        return 0
    before = _is_faulty(search, island)
    _adopt_trial(search, 0, island, count, trial)
    return _is_faulty(search, island) - before


@step
def _try_order(search: Search, island: int, order: Ints, starts: Ints) -> tuple[float, float]:
    """The island's supply at the horizon, and the MW it is short before."""
    spare = search.scratch.spare
    short = sequence(search.timing, island, search.horizon, order, False, starts, spare)
    return spare[search.horizon], short


@step
def _adopt_trial(
    search: Search, row: int, island: int, count: int, power: tuple[float, float]
) -> None:
    islands = search.islands
    islands.size[island] = count
    islands.supply[island], islands.short_early[island] = power
    copy_into(islands.order[island], search.scratch.order[row, :count])
    copy_into(islands.starts[island], search.scratch.starts[row, :count])


@step
def _power_cost(search: Search, island: int, power: tuple[float, float], draw: float) -> float:
    supply, short_early = power
    short = max(0.0, draw - supply) + short_early
    return search.islands.weight[island] * short - search.prices.supply * supply


@step
def _imbalance_cost(search: Search, island: int, injection: float) -> float:
    excess = max(0.0, abs(injection) - search.graph.limit[island])
    return search.islands.balance_weight[island] * excess


@step
def _cost_now(search: Search, island: int) -> float:
    islands = search.islands
    power = (islands.supply[island], islands.short_early[island])
    cost = _power_cost(search, island, power, islands.draw[island])
    return cost + _imbalance_cost(search, island, islands.injection[island])


@step
def _is_faulty(search: Search, island: int) -> int:
    islands = search.islands
    return int(
        islands.draw[island] > islands.supply[island] + SLACK_MW
        or islands.short_early[island] > 0
        or abs(islands.injection[island]) > search.graph.limit[island] + SLACK_MW
        or islands.stray_pins[island] > 0
    )


@step
def _untidiness_change(search: Search, size: int, loser: int, gainer: int, tidying: bool) -> float:
    graph, marked, nodes = search.graph, search.scratch.marked, search.scratch.nodes[:size]
    membership = search.prices.membership
    for node in nodes:
        marked[node] = True
    change = 0.0
    for node in nodes:
        if tidying:
            change += membership[node, gainer] - membership[node, loser]
        for link in range(graph.offsets[node], graph.offsets[node + 1]):
            if not marked[graph.targets[link]]:
                other = search.forest.island[graph.targets[link]]
                new_ties = int(other == loser) - int(other == gainer)
                change += search.prices.tie * graph.lines[link] * new_ties
    for node in nodes:
        marked[node] = False
    return change


@step
def _keep(search: Search) -> None:
    islands, best = search.islands, search.best
    best.untidiness[0] = best.untidiness[1]
    copy_into(best.island, search.forest.island)
    for island in range(len(islands.size)):
        for place in range(islands.size[island]):
            best.start[islands.order[island, place]] = islands.starts[island, place]
