"""Find prices for the rows under which the open options are worth least.

This is the dual simplex method on the linear relaxation, with each item's choice left implicit.
Any prices give a valid bound, which bound.py works out afresh. So a fault here, or an early
stop, can only make the search slower.
"""

from typing import NamedTuple

import numpy as np

from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.branching.choices import NONE, Choices, Rows
from ppsr_core.search.branching.clauses import WORK, Trail
from ppsr_core.search.kernels.jit import as_index, as_whole, loose_routine, step

# What a slot holds, unless it is a tie within an item: nothing, or a price at its floor.
_FREE, _FLOOR = -1, -2
# How `lower_prices` ends. With NO_OPTION, some item has none left.
LOWERED, PAUSED, NO_OPTION = range(3)
# The places in `Simplex.figures`.
_WORTH, _PIVOTS = range(2)
# A bound that is well below zero has a shorter reason. Worth is counted in typical draws.
_DEEP_ENOUGH = -10.0
_STALL_PIVOTS, _STALL_SHARE = 10, 0.03
_PIVOTS_BETWEEN_RESETS, _HIGHEST_PRICES = 3000, 1e5
_NOISE = 5e-6


class Simplex(NamedTuple):
    """The prices are fixed by as many equations, one in each slot, whose inverse is kept.

    An item's `key` is its best option, and a slot may hold another that ties with it: the slot's
    `owner` is then the item. `slope` is what each row has to spare if every item takes its key.
    """

    price: Floats
    slope: Floats
    direction: Floats
    inverse: Floats
    owner: Ints
    held: Ints
    pull: Floats
    norm: Floats
    value: Floats
    rate: Floats
    noise: Floats
    is_tied: Ints
    open: Ints
    first_open: Ints
    key: Ints
    ties: Ints
    rival: Ints
    passing: Ints
    distance: Floats
    figures: Floats


def new_simplex(choices: Choices, seed: int) -> Simplex:
    rows, columns = len(choices.rows.least), len(choices.rows.offsets) - 1
    options, items = len(choices.options.item), len(choices.node)
    price, slope, direction, pull, norm = np.zeros((5, rows))
    owner, held = np.zeros((2, rows), np.int32)
    is_tied, open_options = np.zeros((2, options), np.int32)
    first_open, key, ties, rival, passing = np.zeros((5, items + 1), np.int32)
    # Equal islands tie everywhere, and a little noise keeps the method from going in circles.
    noise = _NOISE * np.random.default_rng(seed).random(options)
    return Simplex(
        price, slope, direction, np.zeros((rows, rows)), owner, held, pull, norm,
        np.zeros(columns), np.zeros(columns), noise, is_tied, open_options, first_open,
        key, ties, rival, passing, np.zeros(items), np.array([0.0, np.inf]),
    )  # fmt: skip


@step
def is_open(choices: Choices, trail: Trail, option: int) -> bool:
    joins, choice = choices.options.joins[option], choices.options.choice[option]
    return bool(trail.value[joins] >= 0 and trail.value[choice] >= 0)


@step
def column_worth(rows: Rows, column: int, price: Floats) -> float:
    total = 0.0
    for place in range(as_index(rows.offsets[column]), as_index(rows.offsets[column + 1])):
        total += rows.entry[place] * price[as_index(rows.row[place])]
    return total


@step
def add_column(rows: Rows, column: int, factor: float, sums: Floats) -> None:
    for place in range(rows.offsets[column], rows.offsets[column + 1]):
        sums[rows.row[place]] += factor * rows.entry[place]


@loose_routine
def lower_prices(choices: Choices, trail: Trail, lp: Simplex, pause_at: int) -> int:
    """Go on from the last prices until they stall or, if a pause is set, until they are best."""
    if not _dot(lp.price, lp.price) < _HIGHEST_PRICES**2:
        lp.price.fill(0.0)
        lp.figures[_PIVOTS] = np.inf
    if lp.figures[_PIVOTS] > _PIVOTS_BETWEEN_RESETS:
        _reset(lp)
    if not _choose_keys(choices, trail, lp):
        return NO_OPTION
    rows, earlier = len(lp.price), lp.figures[_WORTH]
    work = 2 * lp.first_open[len(choices.node)] + len(choices.rows.row) + rows * rows // 3
    for pivot in range(1, 20 * rows):
        trail.tally[WORK] += work
        worth = lp.figures[_WORTH]
        if pivot % _STALL_PIVOTS == 0 and NONE < pause_at < trail.tally[WORK]:
            return PAUSED
        if pivot % _STALL_PIVOTS == 0 and pause_at == NONE:
            if earlier - worth < _STALL_SHARE * abs(worth):
                break
            earlier = worth
        slot = NONE if worth < _DEEP_ENOUGH else _slot_to_release(choices, lp)
        if slot == NONE or not _pivot(choices, lp, slot):
            break
    return LOWERED


@step
def still_holds(choices: Choices, trail: Trail, lp: Simplex) -> bool:
    """Whether the relaxation's solution uses only options that are still open."""
    holds = True
    for item in range(len(choices.node)):
        holds &= is_open(choices, trail, lp.key[item])
    for slot in range(len(lp.owner)):
        holds &= lp.owner[slot] < 0 or is_open(choices, trail, lp.held[slot])
    return holds


@loose_routine
def find_shares(choices: Choices, lp: Simplex, share: Floats) -> None:
    """Each variable's value in the relaxation's solution."""
    share.fill(0.0)
    for item in range(len(choices.node)):
        _add_share(choices, lp.key[item], 1.0, share)
    for slot in range(len(lp.owner)):
        if lp.owner[slot] >= 0:
            part = -_dot(lp.inverse[slot], lp.slope)
            _add_share(choices, lp.held[slot], part, share)
            _add_share(choices, lp.key[lp.owner[slot]], -part, share)


@step
def _add_share(choices: Choices, option: int, part: float, share: Floats) -> None:
    node = choices.node[choices.options.item[option]]
    items = choices.first_item[node + 1] - choices.first_item[node]
    share[choices.options.joins[option]] += part / items
    share[choices.options.choice[option]] += part


@step
def _floor(lp: Simplex, row: int) -> float:
    return 1.0 if row == len(lp.price) - 1 else 0.0


@step
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for place in range(len(first)):
        total += first[place] * second[place]
    return total


@step
def _add_row(inverse: Floats, target: int, factor: float, source: int) -> None:
    changed, added = inverse[target], inverse[source]
    for place in range(len(changed)):
        changed[place] += factor * added[place]


@step
def _worth(choices: Choices, lp: Simplex, option: int) -> float:
    return float(lp.value[as_index(choices.options.column[option])] + lp.noise[option])


@step
def _reset(lp: Simplex) -> None:
    """Rounding errors gather in the inverse, so it begins again from the prices alone."""
    for slot in range(len(lp.price)):
        lp.price[slot] = max(lp.price[slot], _floor(lp, slot))
        lp.inverse[slot].fill(0.0)
        lp.inverse[slot, slot] = lp.norm[slot] = 1.0
        lp.owner[slot] = _FLOOR if lp.price[slot] == _floor(lp, slot) else _FREE
    lp.ties.fill(0)
    lp.is_tied.fill(0)
    lp.figures[_PIVOTS] = 0


@step
def _release(lp: Simplex, slot: int) -> None:
    if lp.owner[slot] >= 0:
        lp.ties[lp.owner[slot]] -= 1
        lp.is_tied[lp.held[slot]] = 0
    lp.owner[slot] = _FREE


@step
def _set_key(choices: Choices, lp: Simplex, item: int, option: int) -> None:
    add_column(choices.rows, choices.options.column[lp.key[item]], -1.0, lp.slope)
    add_column(choices.rows, choices.options.column[option], 1.0, lp.slope)
    lp.key[item] = option


@loose_routine
def _swap_key(choices: Choices, lp: Simplex, slot: int) -> None:
    item, option = lp.owner[slot], lp.held[slot]
    for place in range(len(lp.price)):
        lp.inverse[slot, place] *= -1
    for other in range(len(lp.owner)):
        if other != slot and lp.owner[other] == item:
            _add_row(lp.inverse, slot, -1.0, other)
    lp.norm[slot] = _dot(lp.inverse[slot], lp.inverse[slot])
    lp.held[slot], lp.is_tied[lp.key[item]], lp.is_tied[option] = lp.key[item], 1, 0
    _set_key(choices, lp, item, option)


@step
def _choose_keys(choices: Choices, trail: Trail, lp: Simplex) -> bool:
    """List the open options, and release each tie that the trail has undone."""
    rows, count = choices.rows, 0
    for column in range(len(lp.value)):
        lp.value[column] = column_worth(rows, column, lp.price)
    for item in range(len(choices.node)):
        lp.first_open[item], best, most = count, NONE, -np.inf
        for option in range(choices.first_option[item], choices.first_option[item + 1]):
            if is_open(choices, trail, option):
                lp.open[count] = option
                count += 1
                worth = _worth(choices, lp, option)
                if worth > most:
                    best, most = option, worth
        if best == NONE:
            return False
        if not lp.ties[item] or not _keep_ties(choices, trail, lp, item, most):
            lp.key[item] = best
    lp.first_open[len(choices.node)] = count
    for row in range(len(lp.slope)):
        lp.slope[row] = -rows.least[row]
    lp.figures[_WORTH] = _dot(lp.slope, lp.price)
    for key in lp.key[: len(choices.node)]:
        add_column(rows, choices.options.column[key], 1.0, lp.slope)
        lp.figures[_WORTH] += _worth(choices, lp, key)
    return True


@step
def _keep_ties(choices: Choices, trail: Trail, lp: Simplex, item: int, most: float) -> bool:
    for slot in range(len(lp.owner)):
        lost_key = lp.owner[slot] == item and not is_open(choices, trail, lp.key[item])
        if lost_key and is_open(choices, trail, lp.held[slot]):
            _swap_key(choices, lp, as_whole(slot))
    key = lp.key[item]
    stands = is_open(choices, trail, key) and _worth(choices, lp, key) > most - 1e-8
    for slot in range(len(lp.owner)):
        if lp.owner[slot] == item and not (stands and is_open(choices, trail, lp.held[slot])):
            _release(lp, slot)
    return stands


@step
def _slot_to_release(choices: Choices, lp: Simplex) -> int:
    """The steepest way down. Where an item's ties take more than the whole, its key must go."""
    taken = lp.distance
    taken.fill(0.0)
    for slot in range(len(lp.owner)):
        lp.pull[slot] = _dot(lp.inverse[slot], lp.slope)
        if lp.owner[slot] >= 0:
            taken[lp.owner[slot]] -= lp.pull[slot]
    best, steepest, swaps = NONE, 1e-12, False
    for slot in range(len(lp.owner)):
        owner, pull, norm = lp.owner[slot], lp.pull[slot], lp.norm[slot]
        gain = abs(pull) if owner == _FREE else -pull if owner == _FLOOR else pull
        if gain > 1e-8 and gain * gain > steepest * norm:
            best, steepest, swaps = slot, gain * gain / norm, False
        gain = taken[owner] - 1 if owner >= 0 else 0.0
        if gain > 1e-8 and gain * gain > steepest * norm * lp.ties[owner]:
            best, steepest, swaps = slot, gain * gain / (norm * lp.ties[owner]), True
    if swaps:
        _swap_key(choices, lp, as_whole(best))
        lp.pull[best] = _dot(lp.inverse[best], lp.slope)
    return best


@step
def _pivot(choices: Choices, lp: Simplex, slot: int) -> bool:
    """Move the prices as the released slot allows, until something new ties. False if nothing."""
    rows, sign = choices.rows, -1.0 if lp.pull[slot] > 0 else 1.0
    lp.figures[_PIVOTS] += 1
    _release(lp, slot)
    limit, floored = np.inf, NONE
    for row in range(len(lp.price)):
        lp.direction[row] = change = sign * lp.inverse[slot, row]
        if change < -1e-9 and lp.price[row] - _floor(lp, row) < limit * -change:
            limit, floored = (lp.price[row] - _floor(lp, row)) / -change, row
    for column in range(len(lp.rate)):
        lp.rate[column] = column_worth(rows, column, lp.direction)
    length, tying = _step_length(choices, lp, -abs(lp.pull[slot]), limit)
    for row in range(len(lp.price)):
        lp.price[row] = max(_floor(lp, row), lp.price[row] + length * lp.direction[row])
    for column in range(len(lp.rate)):
        lp.value[column] += length * lp.rate[column]
    if tying == NONE and floored == NONE:
        return False
    item, columns, weight = choices.options.item[tying], choices.options.column, lp.pull
    for other in range(len(weight)):
        line = lp.inverse[other]
        weight[other] = line[floored]
        if tying != NONE:
            new, key = columns[tying], columns[lp.key[item]]
            weight[other] = column_worth(rows, new, line) - column_worth(rows, key, line)
    for place in range(len(weight)):
        lp.inverse[slot, place] /= weight[slot]
    for other in range(len(weight)):
        if abs(weight[other]) > 1e-13:
            if other != slot:
                _add_row(lp.inverse, other, -weight[other], slot)
            lp.norm[other] = _dot(lp.inverse[other], lp.inverse[other])
    if tying == NONE:
        lp.owner[slot], lp.price[floored] = _FLOOR, _floor(lp, floored)
    else:
        lp.owner[slot], lp.held[slot], lp.is_tied[tying] = item, tying, 1
        lp.ties[item] += 1
    return True


@step
def _step_length(choices: Choices, lp: Simplex, fall: float, limit: float) -> tuple[float, int]:
    """How far the worth keeps falling, and the option that ties there, if any.

    An item without ties can change its key on the way, which makes the fall less steep.
    """
    tying, count, gone = NONE, 0, 0.0
    for item in range(len(choices.node)):
        _find_rival(choices, lp, item)
        if lp.distance[item] < limit and lp.ties[item]:
            limit, tying = lp.distance[item], lp.rival[item]
        elif lp.distance[item] < limit:
            lp.passing[count] = item
            count += 1
    while True:
        item, nearest = NONE, limit
        for other in lp.passing[:count]:
            if lp.distance[other] < nearest:
                item, nearest = other, lp.distance[other]
        if nearest == np.inf:
            nearest = gone + max(0.0, lp.figures[_WORTH] - 2 * _DEEP_ENOUGH) / -fall
        lp.figures[_WORTH] += fall * max(0.0, nearest - gone)
        gone = max(gone, nearest)
        if item == NONE:
            return gone, tying
        rival, columns = lp.rival[item], choices.options.column
        fall += lp.rate[columns[rival]] - lp.rate[columns[lp.key[item]]]
        if fall >= -1e-9:
            return gone, int(rival)
        _set_key(choices, lp, item, rival)
        _find_rival(choices, lp, item)


@step
def _find_rival(choices: Choices, lp: Simplex, item: int) -> None:
    """The first option to overtake the item's key as the prices move."""
    columns, key = choices.options.column, lp.key[item]
    worth, rate, rival, distance = _worth(choices, lp, key), lp.rate[columns[key]], NONE, np.inf
    for place in range(as_index(lp.first_open[item]), as_index(lp.first_open[item + 1])):
        option = as_index(lp.open[place])
        gain = lp.rate[as_index(columns[option])] - rate
        if gain > 1e-8 and not lp.is_tied[option]:
            behind = worth - _worth(choices, lp, option)
            if behind < distance * gain:
                rival, distance = option, behind / gain
    lp.rival[item], lp.distance[item] = rival, max(distance, 0.0)
