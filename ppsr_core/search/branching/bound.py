"""What follows from a set of prices for the rows, and the reasons for it.

A plan keeps every row, so under prices of zero or more its options are together worth at least the
rows' priced limits. If even the best open options of every node fall short, there is no plan.
"""

from typing import NamedTuple

import numpy as np

from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.branching.choices import NONE, Choices, Flags
from ppsr_core.search.branching.clauses import (
    PRICED,
    SAVED,
    SET,
    SIBLING,
    WORK,
    Trail,
    assign,
    begin_clause,
    extend,
    was_excluded,
)
from ppsr_core.search.branching.simplex import column_worth
from ppsr_core.search.kernels.jit import as_index, as_whole, routine, step
from ppsr_core.search.kernels.sequence import copy_into

_MOST_SAVED = 1024
# An item with no option left counts as this many times the largest worth, below zero.
_HOPELESS = 1e3


class Bound(NamedTuple):
    """The worth of each column, of each item and node in each island, and of each node at best.

    `saved` keeps the prices under which variables were set, and `saved_at` the trail's length then.
    `broken_by` has those of the last shortfall, for a written proof.
    """

    column: Floats
    item: Floats
    joined: Floats
    node: Floats
    hopeless: Floats
    shut: Flags
    cost: Floats
    kept: Ints
    siblings: Ints
    saved: Floats
    saved_at: Ints
    broken_by: Floats


def new_bound(choices: Choices) -> Bound:
    nodes, variables = len(choices.first_item) - 1, len(choices.group)
    return Bound(
        column=np.zeros(len(choices.rows.offsets) - 1),
        item=np.zeros((len(choices.node), choices.islands)),
        joined=np.zeros(nodes * choices.islands),
        node=np.zeros(nodes),
        hopeless=np.zeros(1),
        shut=np.zeros(variables, bool),
        cost=np.zeros(variables),
        kept=np.zeros(variables, np.int32),
        siblings=np.zeros(variables, np.int32),
        saved=np.zeros((_MOST_SAVED, len(choices.rows.least))),
        saved_at=np.zeros(_MOST_SAVED, np.int32),
        broken_by=np.zeros(len(choices.rows.least)),
    )


@routine
def apply_prices(choices: Choices, trail: Trail, bound: Bound, price: Floats) -> int:
    """Exclude whatever would cost more than is to spare. Return a broken clause, or NONE."""
    tally, none = trail.tally, as_whole(NONE)
    spare, now = _spare(choices, trail, bound, price, tally[SET], none), tally[SET]
    if spare < 0:
        copy_into(bound.broken_by, price)
        return shortfall(choices, trail, bound, price, now, none)
    while tally[SAVED] and bound.saved_at[tally[SAVED] - 1] >= now:
        tally[SAVED] -= 1
    saved = tally[SAVED]
    if saved == _MOST_SAVED:
        return NONE
    for node in range(len(bound.node)):
        least = bound.node[node] - spare
        for variable in range(node * choices.islands, (node + 1) * choices.islands):
            if trail.value[variable] == 0 and bound.joined[variable] < least:
                assign(trail, 2 * variable + 1, PRICED, saved)
        for item in range(choices.first_item[node], choices.first_item[node + 1]):
            _exclude_choices(choices, trail, bound, item, least, saved)
    if tally[SET] > now:
        copy_into(bound.saved[saved], price)
        bound.saved_at[saved] = now
        tally[SAVED] += 1
    return NONE


@step
def _exclude_choices(
    choices: Choices, trail: Trail, bound: Bound, item: int, least: float, saved: int
) -> None:
    options, group, best = choices.options, len(bound.node) + item, bound.cost
    variables = range(choices.first_variable[group], choices.first_variable[group + 1])
    first = choices.node[item] * choices.islands
    for variable in variables:
        best[variable] = -np.inf
    for option in range(choices.first_option[item], choices.first_option[item + 1]):
        joins = options.joins[option]
        if not bound.shut[joins]:
            worth = bound.joined[joins] - bound.item[item, joins - first]
            worth += bound.column[options.column[option]]
            best[options.choice[option]] = max(best[options.choice[option]], worth)
    for variable in variables:
        if trail.value[variable] == 0 and best[variable] < least:
            assign(trail, 2 * variable + 1, PRICED, saved)


@routine
def shortfall(
    choices: Choices, trail: Trail, bound: Bound, price: Floats, before: int, supposed: int
) -> int:
    """The clause of the exclusions without which the prices would show no shortfall.

    `supposed` is a variable that is taken to hold, or NONE. The cheapest exclusions are dropped.
    """
    short, count = -_spare(choices, trail, bound, price, before, supposed), 0
    for place in range(before - 1, trail.level_start[0] - 1, -1):
        variable = trail.order[place] >> 1
        is_supposed = supposed != NONE and choices.group[variable] == choices.group[supposed]
        if trail.value[variable] > 0 or is_supposed:
            continue
        # Should rounding hide the shortfall, nothing is dropped.
        cost = _reopen(choices, bound, variable, min(short, 0.0))
        if cost > min(short, 0.0):
            slot, count = count, count + 1
            while slot and bound.cost[slot - 1] > cost:
                bound.cost[slot], bound.kept[slot] = bound.cost[slot - 1], bound.kept[slot - 1]
                slot -= 1
            bound.cost[slot], bound.kept[slot] = cost, variable
    needed = 0
    for variable in bound.kept[:count]:
        cost = _reopen(choices, bound, variable, 0.999 * short)
        if cost <= 0.999 * short:
            short -= cost
        else:
            bound.kept[needed] = variable
            needed += 1
    return _clause_of(trail, bound, bound.kept[:needed])


@step
def _clause_of(trail: Trail, bound: Bound, excluded: Ints) -> int:
    """Where one variable that holds has excluded several of these, it stands for them."""
    for variable in excluded:
        if trail.cause[variable] == SIBLING:
            bound.siblings[trail.detail[variable]] = 0
    for variable in excluded:
        if trail.cause[variable] == SIBLING:
            bound.siblings[trail.detail[variable]] += 1
    clause = begin_clause(trail)
    for variable in excluded:
        holder = trail.detail[variable]
        if trail.cause[variable] != SIBLING or bound.siblings[holder] == 1:
            extend(trail, clause, 2 * variable)
        elif bound.siblings[holder]:
            extend(trail, clause, 2 * holder + 1)
            bound.siblings[holder] = 0
    return clause


@step
def _reopen(choices: Choices, bound: Bound, variable: int, allowed: float) -> float:
    """What the bound gains if the variable is open again. It stays open if that is allowed."""
    node, item = choices.group[variable], choices.group[variable] - len(bound.node)
    bound.shut[variable] = False
    if item < 0:
        worth = max(bound.node[node], bound.joined[variable])
    else:
        node = choices.node[item]
        _price_item(choices, bound, item)
        worth = _price_node(choices, bound, node)
    cost: float = worth - bound.node[node]
    if cost <= allowed:
        bound.node[node] = worth
        return cost
    bound.shut[variable] = True
    if item >= 0:
        _price_item(choices, bound, item)
        _price_node(choices, bound, node)
    return cost


@routine
def _spare(
    choices: Choices, trail: Trail, bound: Bound, price: Floats, before: int, supposed: int
) -> float:
    trail.tally[WORK] += 4 * len(choices.options.item) + 6 * len(bound.shut)
    for variable in range(len(bound.shut)):
        bound.shut[variable] = was_excluded(trail, variable, before)
    if supposed != NONE:
        group = choices.group[supposed]
        for variable in range(choices.first_variable[group], choices.first_variable[group + 1]):
            bound.shut[variable] = variable != supposed
    spare, largest = 0.0, 1.0
    for column in range(len(bound.column)):
        bound.column[column] = column_worth(choices.rows, column, price)
        largest = max(largest, abs(bound.column[column]))
    bound.hopeless[0] = -_HOPELESS * largest
    for row in range(len(price)):
        spare -= choices.rows.least[row] * price[row]
    for item in range(len(choices.node)):
        _price_item(choices, bound, item)
    for node in range(len(bound.node)):
        bound.node[node] = _price_node(choices, bound, node)
        spare += bound.node[node]
    return spare


@step
def _price_item(choices: Choices, bound: Bound, item: int) -> None:
    options, best = choices.options, bound.item[item]
    first = choices.node[item] * choices.islands
    for island in range(len(best)):
        best[island] = bound.hopeless[0]
    last = as_index(choices.first_option[item + 1])
    for option in range(as_index(choices.first_option[item]), last):
        if not bound.shut[as_index(options.choice[option])]:
            island = as_index(options.joins[option] - first)
            best[island] = max(best[island], bound.column[as_index(options.column[option])])


@step
def _price_node(choices: Choices, bound: Bound, node: int) -> float:
    best = -np.inf
    for island in range(choices.islands):
        worth = 0.0
        for item in range(choices.first_item[node], choices.first_item[node + 1]):
            worth += bound.item[item, island]
        bound.joined[node * choices.islands + island] = worth
        if not bound.shut[node * choices.islands + island]:
            best = max(best, worth)
    return best
