"""Annealing under a switching time or the voltage rule, where the forest is the switching order."""

from typing import NamedTuple

import numpy as np

from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.kernels.estimate import Estimator, island_fault
from ppsr_core.search.kernels.feeding import Feeding, lateness, regrow, retime, undo_regrowth
from ppsr_core.search.kernels.forest import NONE, collect_subtree, hang, lies_under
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
    try_order,
    try_reordering,
    try_transfer,
)
from ppsr_core.search.kernels.sequence import copy_into

_REORDER_SHARE, _REORDER_SHARE_WITH_VOLTAGE = 0.05, 0.3
_HOLD_SHARE = 0.6
_AFRESH_CHANCE = 0.7


class Operation(NamedTuple):
    """By island, `late` counts periods and `unsteady` is the estimate of its AC faults.

    Without the voltage rule, the estimator has no units.
    """

    feeding: Feeding
    estimator: Estimator
    late: Ints
    unsteady: Floats
    best_link: Ints
    late_price: float
    depth_price: float


@kernel
def operate(
    search: Search, operation: Operation, moves: int, temperature: float, bulk: float, tidying: bool
) -> bool:
    """As `anneal`. The links of the state that is kept go to `operation.best_link`."""
    faulty, kept = _take_stock(search, operation), False
    share = _REORDER_SHARE_WITH_VOLTAGE if _has_voltage(operation) else _REORDER_SHARE
    for move in range(moves + 1):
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
            _show_own_starts(search, estimator, island)
            unsteady = _estimate(search, operation, island, np.inf)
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
    if loser == gainer and lies_under(forest, host, top):
        return 0
    size = collect_subtree(forest, top, int(bulk / (1.0 - uniform(rng))), search.scratch.nodes)
    if size == 0:
        return 0
    nodes, was_late, late, deeper, retimed, needed = (
        search.scratch.nodes[:size],
        0,
        0,
        0,
        False,
        False,
    )
    for node in nodes:
        was_late += lateness(search, feeding, node)
    regrow(search, feeding, nodes, link, uniform(rng) < _AFRESH_CHANCE)
    for node in nodes:
        late += lateness(search, feeding, node)
        deeper += feeding.depth[node] - feeding.was_depth[node]
        retimed |= retime(search, feeding, node)
        needed |= feeding.due[node] > 0
    weight = search.islands.weight
    allowed = allowance(rng, temperature) - operation.depth_price * deeper
    allowed -= operation.late_price * (weight[gainer] * late - weight[loser] * was_late)
    before = is_faulty(search, loser) + (loser != gainer) * is_faulty(search, gainer)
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
    islands, scratch, estimator = search.islands, search.scratch, operation.estimator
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
            kept, grown = (
                islands.size[loser] - transfer.units,
                islands.size[gainer] + transfer.units,
            )
            _show_starts(estimator, scratch.order[0, :kept], scratch.starts[0])
            _show_starts(estimator, scratch.order[1, :grown], scratch.starts[1])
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
def _reschedule(search: Search, operation: Operation, temperature: float) -> int:
    """Change one island's priorities or, for the sake of its voltages, one unit's hold."""
    islands, rng, hold = search.islands, search.rng, operation.feeding.hold
    island = below(rng, len(islands.size))
    if islands.size[island] == 0:
        return 0
    before, allowed = is_faulty(search, island), allowance(rng, temperature)
    if _has_voltage(operation) and uniform(rng) < _HOLD_SHARE:
        place = below(rng, islands.size[island])
        unit, start = islands.order[island, place], islands.starts[island, place]
        node, was = operation.estimator.grid.node[unit], hold[unit]
        shift = int(1.0 / (1.0 - uniform(rng))) * (1 if uniform(rng) < 0.5 else -1)
        hold[unit] = max(0, min(start + shift, search.horizon))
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
    allowed += weight * unsteady - power_rise(search, island, trial)
    if allowed < 0:
        return False
    if _has_voltage(operation):
        order, starts = search.scratch.order[0, :count], search.scratch.starts[0]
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
    return (
        island_fault(operation.estimator, island_of, link, np.int64(island), enough)
        if enough >= 0
        else 0.0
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
