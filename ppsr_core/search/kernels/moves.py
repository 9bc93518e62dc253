"""The parts of a move that every annealing shares: what it costs in MW, and how it is made."""

from typing import NamedTuple

from ppsr_core.reduction.network import FREE, Ints
from ppsr_core.search.kernels.by_reference import by_reference
from ppsr_core.search.kernels.forest import NONE, Forest
from ppsr_core.search.kernels.jit import RandomState, below, step, uniform
from ppsr_core.search.kernels.sequence import SLACK_MW, Timing, copy_into, move_within, sequence
from ppsr_core.search.kernels.state import Best, Graph, Islands, Prices, Scratch

_CLIMB_CHANCE = 0.5
_SHORT_ORDER = 40
_ONE_MORE_CHANCE = 0.1


@by_reference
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


class Transfer(NamedTuple):
    """Nodes on trial in another island: what that adds to the cost, and what goes with them."""

    rise: float
    untidiness: float
    draw: float
    injection: float
    units: int
    strays_out: int
    strays_in: int
    lost: tuple[float, float]
    gained: tuple[float, float]


@step
def schedule_island(search: Search, island: int) -> None:
    islands = search.islands
    order = islands.order[island, : islands.size[island]]
    supply, short = try_order(search, island, order, islands.starts[island])
    islands.supply[island], islands.short_early[island] = supply, short


@step
def some_ancestor(search: Search, node: int) -> int:
    """The node itself, or ever more seldom one further up. Never a root."""
    parent = search.forest.parent
    while parent[parent[node]] != NONE and uniform(search.rng) < _CLIMB_CHANCE:
        node = parent[node]
    return node


@step
def try_transfer(search: Search, size: int, loser: int, gainer: int, tidying: bool) -> Transfer:
    """Work out the giving of the collected nodes to another island."""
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
    rise = untidiness + search.prices.pin * (strays_in - strays_out)
    rise -= _cost_now(search, loser) + _cost_now(search, gainer)
    rise += _imbalance_cost(search, loser, islands.injection[loser] - injection)
    rise += _imbalance_cost(search, gainer, islands.injection[gainer] + injection)
    lost = (islands.supply[loser], islands.short_early[loser])
    gained = (islands.supply[gainer], islands.short_early[gainer])
    if units:
        lost = _try_without(search, size, loser)
        gained = _try_with(search, size, gainer)
    rise += power_cost(search, loser, lost, islands.draw[loser] - draw)
    rise += power_cost(search, gainer, gained, islands.draw[gainer] + draw)
    return Transfer(rise, untidiness, draw, injection, units, strays_out, strays_in, lost, gained)


@step
def make_transfer(search: Search, size: int, loser: int, gainer: int, transfer: Transfer) -> None:
    islands = search.islands
    if transfer.units:
        adopt_trial(search, 0, loser, islands.size[loser] - transfer.units, transfer.lost)
        adopt_trial(search, 1, gainer, islands.size[gainer] + transfer.units, transfer.gained)
    islands.draw[loser] -= transfer.draw
    islands.draw[gainer] += transfer.draw
    islands.injection[loser] -= transfer.injection
    islands.injection[gainer] += transfer.injection
    islands.stray_pins[loser] -= transfer.strays_out
    islands.stray_pins[gainer] += transfer.strays_in
    search.best.untidiness[1] += transfer.untidiness
    for node in search.scratch.nodes[:size]:
        search.forest.island[node] = gainer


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
        return try_order(search, island, scratch.order[0, :count], scratch.starts[0])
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
    return try_order(search, island, order[:count], search.scratch.starts[1])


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
def try_reordering(search: Search, island: int) -> tuple[float, float]:
    """Change the island's priorities a little, in row 0 of the scratch arrays."""
    islands, rng = search.islands, search.rng
    count = islands.size[island]
    first, second = below(rng, count), below(rng, count)
    order = search.scratch.order[0, :count]
    copy_into(order, islands.order[island, :count])
    if uniform(rng) < _ONE_MORE_CHANCE:
        _fit_one_more(search, order, islands.starts[island])
    elif uniform(rng) < 0.5:
        order[first], order[second] = order[second], order[first]
    else:
        move_within(order, first, second)
    return try_order(search, island, order, search.scratch.starts[0])


@step
def _fit_one_more(search: Search, order: Ints, starts: Ints) -> None:
    """Put the smallest draws first, one more of them than now start first.

    No single swap leads there, since the gain comes only with the last of them.
    """
    draw, soonest, together = search.timing.draw, search.horizon, 0
    for start in starts[: len(order)]:
        soonest = min(soonest, start)
    for start in starts[: len(order)]:
        together += start == soonest
    for front in range(min(together + 1, len(order))):
        least = front
        for place in range(front + 1, len(order)):
            if draw[order[place]] < draw[order[least]]:
                least = place
        move_within(order, least, front)


@step
def power_rise(search: Search, island: int, power: tuple[float, float]) -> float:
    """What another schedule of the same units adds to the island's cost."""
    islands = search.islands
    now, draw = (islands.supply[island], islands.short_early[island]), islands.draw[island]
    return power_cost(search, island, power, draw) - power_cost(search, island, now, draw)


@step
def try_order(search: Search, island: int, order: Ints, starts: Ints) -> tuple[float, float]:
    """The island's supply at the horizon, and the MW it is short before."""
    spare = search.scratch.spare
    short = sequence(search.timing, island, search.horizon, order, False, starts, spare)
    return spare[search.horizon], short


@step
def adopt_trial(
    search: Search, row: int, island: int, count: int, power: tuple[float, float]
) -> None:
    islands = search.islands
    islands.size[island] = count
    islands.supply[island], islands.short_early[island] = power
    copy_into(islands.order[island], search.scratch.order[row, :count])
    copy_into(islands.starts[island], search.scratch.starts[row, :count])


@step
def power_cost(search: Search, island: int, power: tuple[float, float], draw: float) -> float:
    supply, short_early = power
    prices, weight = search.prices, search.islands.weight[island]
    cost: float = weight * short_early - prices.supply * supply
    if prices.unevenness:
        return cost + prices.unevenness * (draw - supply) ** 2
    return cost + float(weight) * max(0.0, draw - supply)


@step
def _imbalance_cost(search: Search, island: int, injection: float) -> float:
    excess = max(0.0, abs(injection) - search.graph.limit[island])
    return search.islands.balance_weight[island] * excess


@step
def _cost_now(search: Search, island: int) -> float:
    islands = search.islands
    power = (islands.supply[island], islands.short_early[island])
    cost = power_cost(search, island, power, islands.draw[island])
    return cost + _imbalance_cost(search, island, islands.injection[island])


@step
def is_faulty(search: Search, island: int) -> int:
    islands = search.islands
    return int(
        islands.draw[island] > islands.supply[island] + SLACK_MW
        or islands.short_early[island] > 0
        or islands.inoperable[island] > 0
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
def is_tidier(search: Search) -> bool:
    return bool(search.best.untidiness[1] < search.best.untidiness[0] - 1e-9)


@step
def keep_if_tidier(search: Search) -> bool:
    """The state must be valid."""
    islands, best = search.islands, search.best
    if not is_tidier(search):
        return False
    best.untidiness[0] = best.untidiness[1]
    copy_into(best.island, search.forest.island)
    for island in range(len(islands.size)):
        for place in range(islands.size[island]):
            best.start[islands.order[island, place]] = islands.starts[island, place]
    return True
