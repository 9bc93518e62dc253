"""Annealing under a switching time or the voltage rule, where the forest is the switching order."""

from typing import NamedTuple

import numpy as np

from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.kernels.charging import sequence_steadily
from ppsr_core.search.kernels.estimate import Estimator, island_fault
from ppsr_core.search.kernels.feeding import Feeding, lateness, regrow, retime, undo_regrowth
from ppsr_core.search.kernels.forest import NONE, collect_subtree, hang, lies_under
from ppsr_core.search.kernels.jit import allowance, as_flag, as_whole, below, kernel, step, uniform
from ppsr_core.search.kernels.moves import (
    Search,
    Transfer,
    adopt_trial,
    is_faulty,
    is_tidier,
    keep_if_tidier,
    make_transfer,
    power_cost,
    power_rise,
    schedule_island,
    some_ancestor,
    try_order,
    try_reordering,
    try_transfer,
)
from ppsr_core.search.kernels.sequence import copy_into

_REORDER_SHARE, _AFRESH_CHANCE = 0.05, 0.7
# Under the voltage rule, the fastest path is seldom the best, and starts need more attention.
_STEADY_REORDER_SHARE, _STEADY_AFRESH_CHANCE = 0.3, 0.2
_CAUTION_SHARE, _MOST_CAUTION = 0.05, 6
# A hold costs this many times the temperature, or else needless ones pile up and delay everything.
_HOLD_SHARE, _HOLD_PRICE, _EASING_CHANCE = 0.4, 6.0, 0.7
_LEAVING_CHANCE = 0.8


class Operation(NamedTuple):
    """By island, `late` counts periods and `unsteady` is the estimate of its AC faults.

    Without the voltage rule, the estimator has no units. A link costs its price while it feeds.
    """

    feeding: Feeding
    estimator: Estimator
    late: Ints
    unsteady: Floats
    best_link: Ints
    late_price: float
    depth_price: float
    link_prices: Floats


@kernel
def operate(
    search: Search, operation: Operation, moves: int, temperature: float, bulk: float, tidying: bool
) -> bool:
    """As `anneal`. The links of the state that is kept go to `operation.best_link`."""
    faulty, kept = 0, False
    share = _STEADY_REORDER_SHARE if _has_voltage(operation) else _REORDER_SHARE
    for move in range(moves + 1):
        if move == 0 or (faulty == 0 and _has_voltage(operation) and is_tidier(search)):
            faulty = _take_stock(search, operation)
        if faulty == 0 and keep_if_tidier(search):
            copy_into(operation.best_link, operation.feeding.link)
            kept = True
            if not tidying:
                break
        if move == moves:
            break
        if len(search.graph.targets) == 0 or uniform(search.rng) < share:
            faulty += _reschedule(search, operation, temperature)
        else:
            faulty += _regraft(search, operation, temperature, bulk, tidying)
    return kept


@step
def _take_stock(search: Search, operation: Operation) -> int:
    """Work out all that follows from the state, and count the faulty islands."""
    islands, estimator, faulty = search.islands, operation.estimator, 0
    for island in range(len(islands.size)):
        operation.late[island] = 0
    for node in range(len(search.forest.island)):
        retime(search, operation.feeding, node)
        operation.late[search.forest.island[node]] += lateness(search, operation.feeding, node)
    for unit in range(len(search.best.start) if _has_voltage(operation) else 0):
        estimator.start[unit] = search.horizon
    for island in range(len(islands.size)):
        schedule_island(search, island)
        unsteady = 0.0
        if _has_voltage(operation):
            order = islands.order[island, : islands.size[island]]
            power = _resequence(search, operation, island, order, islands.starts[island])
            islands.supply[island], islands.short_early[island] = power
            _show_own_starts(search, estimator, island)
            island_of, link = search.forest.island, operation.feeding.link
            unsteady = island_fault(
                estimator, island_of, link, island, np.inf, _has_voltage(operation)
            )
        _record(search, operation, island, 0, unsteady)
        faulty += is_faulty(search, island)
    return faulty


@step
def _regraft(
    search: Search, operation: Operation, temperature: float, bulk: float, tidying: bool
) -> int:
    """Feed a subtree through another link. Each move returns the change in faulty islands."""
    graph, forest, rng, feeding = search.graph, search.forest, search.rng, operation.feeding
    link = below(rng, len(graph.targets))
    host, node = graph.sources[link], graph.targets[link]
    if forest.parent[node] == NONE or feeding.link[node] == link or forest.parent[host] == node:
        return 0
    top = some_ancestor(search, node)
    loser, gainer = forest.island[node], forest.island[host]
    before = is_faulty(search, loser) + (loser != gainer) * is_faulty(search, gainer)
    if (loser == gainer and lies_under(forest, host, top)) or _is_left(search, operation, before):
        return 0
    size = collect_subtree(forest, top, int(bulk / (1.0 - uniform(rng))), search.scratch.nodes)
    if size == 0:
        return 0
    nodes = search.scratch.nodes[:size]
    was_late = late = deeper = 0
    retimed = needed = False
    dearer, prices = 0.0, operation.link_prices
    for node in nodes:
        was_late += lateness(search, feeding, node)
    afresh = uniform(rng) < (_STEADY_AFRESH_CHANCE if _has_voltage(operation) else _AFRESH_CHANCE)
    regrow(search, feeding, nodes, link, afresh)
    for node in nodes:
        late += lateness(search, feeding, node)
        deeper += feeding.depth[node] - feeding.was_depth[node]
        dearer += prices[feeding.link[node]] - prices[feeding.was_link[node]]
        retimed |= retime(search, feeding, node)
        needed |= feeding.due[node] > 0
    weight = search.islands.weight
    allowed = allowance(rng, temperature) - operation.depth_price * deeper - dearer
    allowed -= operation.late_price * (weight[gainer] * late - weight[loser] * was_late)
    if loser == gainer:
        made = _reroute(search, operation, loser, retimed, needed, allowed)
    else:
        made = _transfer(search, operation, nodes, gainer, needed, allowed, tidying)
    if not made:
        undo_regrowth(search, feeding, nodes)
        return 0
    _record(search, operation, loser, -was_late, operation.unsteady[loser])
    _record(search, operation, gainer, late, operation.unsteady[gainer])
    for node in nodes:
        hang(forest, node, graph.sources[feeding.link[node]])
    return is_faulty(search, loser) + (loser != gainer) * is_faulty(search, gainer) - before


@step
def _reroute(
    search: Search, operation: Operation, island: int, retimed: bool, needed: bool, allowed: float
) -> bool:
    if not retimed and not (needed and _has_voltage(operation)):
        return allowed >= 0
    return _adopt_if_allowed(search, operation, island, _try_again(search, island), allowed, True)


@step
def _transfer(
    search: Search, operation: Operation, nodes: Ints, gainer: int, needed: bool, allowed: float,
    tidying: bool,
) -> bool:  # fmt: skip
    islands, estimator = search.islands, operation.estimator
    loser = search.forest.island[nodes[0]]
    transfer = try_transfer(search, len(nodes), loser, gainer, tidying)
    allowed -= transfer.rise
    if needed and _has_voltage(operation):
        weight, unsteady = islands.weight, operation.unsteady
        allowed += weight[loser] * unsteady[loser] + weight[gainer] * unsteady[gainer]
        if allowed < 0:
            return False
        for node in nodes:
            search.forest.island[node] = gainer
        if transfer.units:
            transfer, rise = _resequence_both(search, operation, loser, gainer, transfer)
            allowed -= rise
        gained = _estimate(search, operation, gainer, allowed)
        allowed -= weight[gainer] * gained
        lost = _estimate(search, operation, loser, allowed)
        allowed -= weight[loser] * lost
        if allowed >= 0:
            unsteady[loser], unsteady[gainer] = lost, gained
        else:
            for node in nodes:
                search.forest.island[node] = loser
            _show_own_starts(search, estimator, loser)
            _show_own_starts(search, estimator, gainer)
    if allowed >= 0:
        make_transfer(search, len(nodes), loser, gainer, transfer)
    return allowed >= 0


@step
def _resequence_both(
    search: Search, operation: Operation, loser: int, gainer: int, old: Transfer
) -> tuple[Transfer, float]:
    """The transfer with starts that heed the lines' charging, and what that adds to its cost."""
    islands, scratch = search.islands, search.scratch
    kept = scratch.order[0, : islands.size[loser] - old.units]
    grown = scratch.order[1, : islands.size[gainer] + old.units]
    lost = _resequence(search, operation, loser, kept, scratch.starts[0])
    gained = _resequence(search, operation, gainer, grown, scratch.starts[1])
    _show_starts(operation.estimator, kept, scratch.starts[0])
    _show_starts(operation.estimator, grown, scratch.starts[1])
    less, more = islands.draw[loser] - old.draw, islands.draw[gainer] + old.draw
    rise = power_cost(search, loser, lost, less) - power_cost(search, loser, old.lost, less)
    rise += power_cost(search, gainer, gained, more) - power_cost(search, gainer, old.gained, more)
    moved = old.untidiness, old.draw, old.injection, old.units, old.strays_out, old.strays_in
    return Transfer(old.rise, *moved, lost, gained), rise


@step
def _resequence(
    search: Search, operation: Operation, island: int, order: Ints, starts: Ints
) -> tuple[float, float]:
    """As `try_order`, which serves as a quicker and more hopeful first test."""
    timing, spare, link = search.timing, search.scratch.spare, operation.feeding.link
    short = sequence_steadily(
        timing, operation.estimator, link, as_whole(island), search.horizon, order, starts, spare
    )
    return spare[search.horizon], short


@step
def _reschedule(search: Search, operation: Operation, temperature: float) -> int:
    """Change one island's priorities or, for its voltages' sake, its caution or a unit's hold."""
    islands, rng, hold = search.islands, search.rng, operation.feeding.hold
    island = below(rng, len(islands.size))
    if islands.size[island] == 0 or _is_left(search, operation, is_faulty(search, island)):
        return 0
    before, allowed = is_faulty(search, island), allowance(rng, temperature)
    choice, caution = uniform(rng) if _has_voltage(operation) else 1.0, operation.estimator.caution
    if choice < _CAUTION_SHARE:
        former, caution[island] = caution[island], below(rng, _MOST_CAUTION + 1)
        trial = _try_again(search, island)
        if not _adopt_if_allowed(search, operation, island, trial, allowed, False):
            caution[island] = former
    elif choice < _CAUTION_SHARE + _HOLD_SHARE:
        place = below(rng, islands.size[island])
        unit, start = islands.order[island, place], islands.starts[island, place]
        node, was = operation.estimator.grid.node[unit], hold[unit]
        shift = int(min((1.0 - uniform(rng)) ** -2.0, search.horizon))
        is_eased = was > 0 and uniform(rng) < _EASING_CHANCE
        sooner = 0 if shift > 1 else min(was, start) - 1
        hold[unit] = sooner if is_eased else min(start + shift, search.horizon)
        allowed -= _HOLD_PRICE * temperature * (int(hold[unit] > 0) - int(was > 0))
        retime(search, operation.feeding, node)
        trial = _try_again(search, island)
        if not _adopt_if_allowed(search, operation, island, trial, allowed, False):
            hold[unit] = was
            retime(search, operation.feeding, node)
    else:
        _adopt_if_allowed(search, operation, island, try_reordering(search, island), allowed, False)
    _record(search, operation, island, 0, operation.unsteady[island])
    return is_faulty(search, island) - before


@step
def _is_left(search: Search, operation: Operation, faulty: int) -> bool:
    """Estimates are dear, so most of them go to the islands that are at fault."""
    return faulty == 0 and _has_voltage(operation) and uniform(search.rng) < _LEAVING_CHANCE


@step
def _try_again(search: Search, island: int) -> tuple[float, float]:
    order = search.scratch.order[0, : search.islands.size[island]]
    copy_into(order, search.islands.order[island, : len(order)])
    return try_order(search, island, order, search.scratch.starts[0])


@step
def _adopt_if_allowed(
    search: Search, operation: Operation, island: int, trial: tuple[float, float], allowed: float,
    rerouted: bool,
) -> bool:  # fmt: skip
    """The trial is a schedule of the island's own units, in row 0 of the scratch arrays."""
    count, weight = search.islands.size[island], search.islands.weight[island]
    unsteady = operation.unsteady[island]
    allowed += weight * unsteady
    if allowed < power_rise(search, island, trial):
        return False
    if _has_voltage(operation):
        order, starts = search.scratch.order[0, :count], search.scratch.starts[0]
        trial = _resequence(search, operation, island, order, starts)
        allowed -= power_rise(search, island, trial)
        if _show_starts(operation.estimator, order, starts) or rerouted:
            unsteady = _estimate(search, operation, island, allowed)
        if weight * unsteady > allowed:
            _show_own_starts(search, operation.estimator, island)
            return False
    operation.unsteady[island] = unsteady
    adopt_trial(search, 0, island, count, trial)
    return True


@step
def _estimate(search: Search, operation: Operation, island: int, allowed: float) -> float:
    enough = allowed / search.islands.weight[island]
    island_of, link = search.forest.island, operation.feeding.link
    if enough < 0:
        return 0.0
    return island_fault(
        operation.estimator, island_of, link, as_whole(island), enough, as_flag(False)
    )


@step
def _show_starts(estimator: Estimator, order: Ints, starts: Ints) -> bool:
    """Return whether any is new to the estimator."""
    changed = False
    for place in range(len(order)):
        changed |= estimator.start[order[place]] != starts[place]
        estimator.start[order[place]] = starts[place]
    return changed


@step
def _show_own_starts(search: Search, estimator: Estimator, island: int) -> None:
    islands = search.islands
    _show_starts(estimator, islands.order[island, : islands.size[island]], islands.starts[island])


@step
def _record(search: Search, operation: Operation, island: int, later: int, unsteady: float) -> None:
    operation.late[island] += later
    operation.unsteady[island] = unsteady
    search.islands.inoperable[island] = operation.late_price * operation.late[island] + unsteady


@step
def _has_voltage(operation: Operation) -> bool:
    return len(operation.estimator.start) > 0
