"""Annealing under a switching time or the voltage rule, where the forest is the switching order."""

from typing import NamedTuple

import numpy as np

from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.kernels.by_reference import by_reference
from ppsr_core.search.kernels.charging import sequence_steadily
from ppsr_core.search.kernels.estimate import Estimator, island_fault
from ppsr_core.search.kernels.forest import NONE, collect_subtree, hang, lies_under
from ppsr_core.search.kernels.jit import (
    allowance,
    as_flag,
    as_whole,
    below,
    kernel,
    routine,
    step,
    uniform,
)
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
from ppsr_core.search.kernels.switching_paths import (
    SwitchingPaths,
    lateness,
    regrow,
    retime,
    total_lateness,
    undo_regrowth,
)

_REORDER_SHARE, _AFRESH_CHANCE = 0.05, 0.7
# Under the voltage rule, the fastest path is seldom the best, and starts need more attention.
_STEADY_REORDER_SHARE, _STEADY_AFRESH_CHANCE = 0.3, 0.2
_CAUTION_SHARE, _MOST_CAUTION = 0.05, 6
# A hold costs this many times the temperature, or else needless ones pile up and delay everything.
_HOLD_SHARE, _HOLD_PRICE, _EASING_CHANCE = 0.4, 6.0, 0.7
_LEAVING_CHANCE = 0.8


@by_reference
class Operation(NamedTuple):
    """By island, `late` counts periods and `unsteady` is the estimate of its AC faults.

    Without the voltage rule, the estimator has no units. A link costs its price while it feeds.
    """

    paths: SwitchingPaths
    estimator: Estimator
    late: Ints
    unsteady: Floats
    best_link: Ints
    late_price: float
    depth_price: float
    link_prices: Floats


class Regraft(NamedTuple):
    """A subtree on trial with new paths. Its `size` nodes are listed in the scratch arrays.

    `allowed` is what its effect on starts and voltages may add to the cost.
    """

    size: int
    loser: int
    gainer: int
    has_units: bool
    is_retimed: bool
    allowed: float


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
            copy_into(operation.best_link, operation.paths.link)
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


@routine
def _take_stock(search: Search, operation: Operation) -> int:
    """Work out all that follows from the state, and count the faulty islands."""
    islands, estimator, faulty = search.islands, operation.estimator, 0
    for island in range(len(islands.size)):
        operation.late[island] = 0
    for node in range(len(search.forest.island)):
        retime(search, operation.paths, node)
        operation.late[search.forest.island[node]] += lateness(search, operation.paths, node)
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
            island_of, link = search.forest.island, operation.paths.link
            unsteady = island_fault(estimator, island_of, link, island, np.inf, as_flag(True))
        _record(search, operation, island, 0, unsteady)
        faulty += is_faulty(search, island)
    return faulty


@routine
def _regraft(
    search: Search, operation: Operation, temperature: float, bulk: float, tidying: bool
) -> int:
    """Feed a subtree through another link. Each move returns the change in faulty islands."""
    graph, forest, rng, paths = search.graph, search.forest, search.rng, operation.paths
    link = below(rng, len(graph.targets))
    host, node = graph.sources[link], graph.targets[link]
    if forest.parent[node] == NONE or paths.link[node] == link or forest.parent[host] == node:
        return 0
    top = some_ancestor(search, node)
    loser, gainer = as_whole(forest.island[node]), as_whole(forest.island[host])
    before = is_faulty(search, loser) + (loser != gainer) * is_faulty(search, gainer)
    if (loser == gainer and lies_under(forest, host, top)) or _is_left(search, operation, before):
        return 0
    size = collect_subtree(forest, top, int(bulk / (1.0 - uniform(rng))), search.scratch.nodes)
    if size == 0:
        return 0
    nodes = search.scratch.nodes[:size]
    was_late = total_lateness(search, paths, nodes)
    afresh = uniform(rng) < (_STEADY_AFRESH_CHANCE if _has_voltage(operation) else _AFRESH_CHANCE)
    regrow(search, paths, nodes, link, afresh)
    late, weight = total_lateness(search, paths, nodes), search.islands.weight
    has_units, is_retimed = _retime_units(search, paths, nodes)
    allowed = _left_after_paths(operation, nodes, allowance(rng, temperature))
    allowed -= operation.late_price * (weight[gainer] * late - weight[loser] * was_late)
    move = Regraft(size, loser, gainer, has_units, is_retimed, allowed)
    if loser == gainer:
        made = _reroute(search, operation, move)
    else:
        made = _transfer(search, operation, move, tidying)
    if not made:
        undo_regrowth(search, paths, nodes)
        return 0
    _record(search, operation, loser, -was_late, operation.unsteady[loser])
    _record(search, operation, gainer, late, operation.unsteady[gainer])
    for node in nodes:
        hang(forest, node, graph.sources[paths.link[node]])
    return is_faulty(search, loser) + (loser != gainer) * is_faulty(search, gainer) - before


@step
def _retime_units(search: Search, paths: SwitchingPaths, nodes: Ints) -> tuple[bool, bool]:
    """Return whether the nodes have any unit, and whether any earliest start has changed."""
    has_units = is_retimed = False
    for node in nodes:
        has_units |= paths.due[node] > 0
        is_retimed |= retime(search, paths, node)
    return has_units, is_retimed


@step
def _left_after_paths(operation: Operation, nodes: Ints, allowed: float) -> float:
    """The allowance, less what the nodes' new paths cost beyond their old ones."""
    paths, prices = operation.paths, operation.link_prices
    deeper, dearer = 0, 0.0
    for node in nodes:
        deeper += paths.depth[node] - paths.was_depth[node]
        dearer += prices[paths.link[node]] - prices[paths.was_link[node]]
    return allowed - operation.depth_price * deeper - dearer


@step
def _reroute(search: Search, operation: Operation, move: Regraft) -> bool:
    """Try a move within one island, and return whether it was made."""
    if not move.is_retimed and not (move.has_units and _has_voltage(operation)):
        return move.allowed >= 0
    trial = _try_again(search, move.loser)
    return _adopt_if_allowed(search, operation, move.loser, trial, move.allowed, as_flag(True))


@routine
def _transfer(search: Search, operation: Operation, move: Regraft, tidying: bool) -> bool:
    """Try a move between two islands, and return whether it was made."""
    transfer = try_transfer(search, move.size, move.loser, move.gainer, tidying)
    is_allowed = move.allowed - transfer.rise >= 0
    if move.has_units and _has_voltage(operation):
        transfer, is_allowed = _weigh_voltages(search, operation, move, transfer)
    if is_allowed:
        make_transfer(search, move.size, move.loser, move.gainer, transfer)
    return is_allowed


@routine
def _weigh_voltages(
    search: Search, operation: Operation, move: Regraft, transfer: Transfer
) -> tuple[Transfer, bool]:
    """The transfer with starts that heed the lines' charging, and whether it is allowed."""
    loser, gainer = move.loser, move.gainer
    weight, unsteady = search.islands.weight, operation.unsteady
    faults_now = weight[loser] * unsteady[loser] + weight[gainer] * unsteady[gainer]
    allowed = move.allowed - transfer.rise + faults_now
    if allowed < 0:
        return transfer, False
    _put_in_island(search, move.size, gainer)
    if transfer.units:
        transfer, rise = _resequence_both(search, operation, move, transfer)
        allowed -= rise
    gainers_faults = _estimate(search, operation, gainer, allowed)
    allowed -= weight[gainer] * gainers_faults
    losers_faults = _estimate(search, operation, loser, allowed)
    if allowed - weight[loser] * losers_faults >= 0:
        unsteady[loser], unsteady[gainer] = losers_faults, gainers_faults
        return transfer, True
    _put_in_island(search, move.size, loser)
    _show_own_starts(search, operation.estimator, loser)
    _show_own_starts(search, operation.estimator, gainer)
    return transfer, False


@step
def _put_in_island(search: Search, size: int, island: int) -> None:
    for node in search.scratch.nodes[:size]:
        search.forest.island[node] = island


@step
def _resequence_both(
    search: Search, operation: Operation, move: Regraft, old: Transfer
) -> tuple[Transfer, float]:
    """The transfer with both islands' new schedules, and what those add to its cost."""
    islands, loser, gainer = search.islands, move.loser, move.gainer
    lost = _resequence_row(search, operation, as_whole(0), loser, -old.units)
    gained = _resequence_row(search, operation, as_whole(1), gainer, old.units)
    less, more = islands.draw[loser] - old.draw, islands.draw[gainer] + old.draw
    rise = power_cost(search, loser, lost, less) - power_cost(search, loser, old.lost, less)
    rise += power_cost(search, gainer, gained, more) - power_cost(search, gainer, old.gained, more)
    # The schedules are a transfer's last two fields.
    return Transfer(*old[:-2], lost, gained), rise


@step
def _resequence_row(
    search: Search, operation: Operation, row: int, island: int, more_units: int
) -> tuple[float, float]:
    order = search.scratch.order[row, : search.islands.size[island] + more_units]
    power = _resequence(search, operation, island, order, search.scratch.starts[row])
    _show_starts(operation.estimator, order, search.scratch.starts[row])
    return power


@step
def _resequence(
    search: Search, operation: Operation, island: int, order: Ints, starts: Ints
) -> tuple[float, float]:
    """As `try_order`, which serves as a quicker and more hopeful first test."""
    timing, spare, link = search.timing, search.scratch.spare, operation.paths.link
    short = sequence_steadily(
        timing, operation.estimator, link, island, search.horizon, order, starts, spare
    )
    return spare[search.horizon], short


@routine
def _reschedule(search: Search, operation: Operation, temperature: float) -> int:
    """Change one island's priorities or, for its voltages' sake, its caution or a unit's hold."""
    islands, rng, hold = search.islands, search.rng, operation.paths.hold
    island = below(rng, len(islands.size))
    if islands.size[island] == 0 or _is_left(search, operation, is_faulty(search, island)):
        return 0
    before, allowed = is_faulty(search, island), allowance(rng, temperature)
    choice, caution = uniform(rng) if _has_voltage(operation) else 1.0, operation.estimator.caution
    if choice < _CAUTION_SHARE:
        former, caution[island] = caution[island], below(rng, _MOST_CAUTION + 1)
        trial = _try_again(search, island)
        if not _adopt_if_allowed(search, operation, island, trial, allowed, as_flag(False)):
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
        retime(search, operation.paths, node)
        trial = _try_again(search, island)
        if not _adopt_if_allowed(search, operation, island, trial, allowed, as_flag(False)):
            hold[unit] = was
            retime(search, operation.paths, node)
    else:
        trial = try_reordering(search, island)
        _adopt_if_allowed(search, operation, island, trial, allowed, as_flag(False))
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


@routine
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
    island_of, link = search.forest.island, operation.paths.link
    if enough < 0:
        return 0.0
    return island_fault(operation.estimator, island_of, link, island, enough, as_flag(False))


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
