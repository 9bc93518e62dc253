"""Decide, draw the consequences, and learn from each conflict."""

from typing import NamedTuple

import numpy as np

from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.branching.bound import apply_prices
from ppsr_core.search.branching.choices import NONE, Choices, Flags
from ppsr_core.search.branching.clauses import (
    BROKEN,
    CLEANED,
    CONFLICTS,
    DECIDED,
    DEPTH,
    LASTING,
    RESTARTS,
    SET,
    WORK,
    Trail,
    assign,
    begin_clause,
    extend,
    follow_clauses,
    forget_clauses,
    go_back,
    has_room,
    keep_clause,
    span,
)
from ppsr_core.search.branching.connection import keep_connected
from ppsr_core.search.branching.distance import keep_in_time
from ppsr_core.search.branching.learning import Learning, Reasons, learn
from ppsr_core.search.branching.simplex import (
    NO_OPTION,
    PAUSED,
    Simplex,
    add_column,
    find_shares,
    is_open,
    lower_prices,
    still_holds,
)
from ppsr_core.search.kernels.jit import as_whole, kernel, step

# What `branch` returns, if it is not a clause that was just learnt.
UNDECIDED, REFUTED, SOLVED = NONE, -2, -3
_CONFLICTS_BETWEEN_RESTARTS, _CONFLICTS_BETWEEN_CLEANINGS = 30, 1000
_LONGEST_RUN = 64
_SHARE_WEIGHT = 1e-3


class Branching(NamedTuple):
    """A decision gives a variable the value that it had in the last conflict, at first yes."""

    reasons: Reasons
    simplex: Simplex
    learning: Learning
    priority: Floats
    share: Floats
    sums: Floats
    next_restart: Ints
    last_failed: Flags


@kernel
def begin(choices: Choices, trail: Trail, barred: Flags) -> None:
    """Each group needs a yes, and the barred variables are no."""
    for group in range(len(choices.first_variable) - 1):
        first, last = choices.first_variable[group], choices.first_variable[group + 1]
        clause = begin_clause(trail)
        for variable in range(first, last):
            extend(trail, clause, 2 * variable)
        if last - first > 1:
            keep_clause(trail, clause, LASTING)
        else:
            assign(trail, 2 * first, DECIDED, NONE)
    for variable in range(len(barred)):
        if barred[variable]:
            assign(trail, 2 * variable + 1, DECIDED, NONE)


@kernel
def find_first_prices(search: Branching, work: int) -> bool:
    """These take longest, and are worth finding to the end. False if `work` was not enough."""
    choices, trail, _, _ = search.reasons
    return lower_prices(choices, trail, search.simplex, work) != PAUSED


@kernel
def branch(search: Branching, work: int, stepwise: bool) -> int:
    """Go on until the trail's tally of work passes `work` or, if `stepwise`, a clause is learnt."""
    choices, trail, _, _ = search.reasons
    tally = trail.tally
    while tally[WORK] < work:
        broken = _follow(search)
        variable = _most_urgent(search) if broken == NONE else NONE
        if variable != NONE:
            if not _restarts(search):
                trail.level_start[tally[DEPTH]] = tally[SET]
                tally[DEPTH] += 1
                assign(trail, 2 * variable + search.last_failed[variable], DECIDED, NONE)
            continue
        if broken == NONE:
            broken = _check_rows(search)
        if broken == NONE:
            return SOLVED
        level, tally[BROKEN] = 0, broken
        for literal in trail.store[span(trail, broken)]:
            level = max(level, trail.level[literal >> 1])
        if level == 0:
            return REFUTED
        tally[CONFLICTS] += 1
        for literal in trail.order[: tally[SET]]:
            search.last_failed[literal >> 1] = literal & 1
        tally[WORK] += 2 * len(choices.group)
        go_back(trail, level)
        clause = learn(search.reasons, search.learning, broken)
        if clause == NONE:
            go_back(trail, 0)
            forget_clauses(trail)
        if stepwise:
            return clause
    return UNDECIDED


@step
def _follow(search: Branching) -> int:
    """Draw the consequences, cheapest first. Return a clause that is broken, or NONE."""
    choices, trail, walk, bound = search.reasons
    tally, is_priced, is_timed = trail.tally, False, len(choices.links.live) == 0
    while True:
        if tally[DEPTH] == 0:
            trail.level_start[0] = tally[SET]
        broken = follow_clauses(choices, trail)
        if broken != NONE:
            return broken
        island, before = 0, tally[SET]
        while island < choices.islands and not trail.changed[island]:
            island += 1
        if island < choices.islands:
            trail.changed[island] = False
            broken = keep_connected(choices, trail, walk, as_whole(island))
        elif not is_timed:
            broken = keep_in_time(choices, trail, walk)
            is_timed = tally[SET] == before
        elif is_priced and still_holds(choices, trail, search.simplex):
            return NONE
        else:
            price, is_priced = search.simplex.price, True
            if lower_prices(choices, trail, search.simplex, as_whole(NONE)) == NO_OPTION:
                price = search.sums
                price.fill(0.0)
            broken = apply_prices(choices, trail, bound, price)
            if tally[SET] == before:
                return broken
            is_timed = len(choices.links.live) == 0
        if broken != NONE:
            return broken


@step
def _most_urgent(search: Branching) -> int:
    """The open variable most active in conflicts, or else one that the relaxation splits."""
    choices, trail, _, _ = search.reasons
    find_shares(choices, search.simplex, search.share)
    best, most = NONE, -np.inf
    for variable in range(len(trail.value)):
        if trail.value[variable] == 0:
            share = search.share[variable]
            urgency = search.learning.activity[variable] + _SHARE_WEIGHT * share * (1.1 - share)
            if best == NONE or urgency * search.priority[variable] > most:
                best, most = variable, urgency * search.priority[variable]
    return best


@step
def _restarts(search: Branching) -> bool:
    """Undo every decision, if it is time to. Runs are mostly short, and now and then long."""
    trail, tally = search.reasons.trail, search.reasons.trail.tally
    is_full = not has_room(trail, 8)
    if tally[CONFLICTS] < search.next_restart[0] and not is_full:
        return False
    tally[RESTARTS] += 1
    run = min(tally[RESTARTS] & -tally[RESTARTS], _LONGEST_RUN)
    search.next_restart[0] = tally[CONFLICTS] + _CONFLICTS_BETWEEN_RESTARTS * run
    go_back(trail, 0)
    if is_full or tally[CONFLICTS] - tally[CLEANED] > _CONFLICTS_BETWEEN_CLEANINGS:
        forget_clauses(trail)
    return True


@step
def _check_rows(search: Branching) -> int:
    """With every variable set, the rows are added up. Return a clause that is broken, or NONE."""
    choices, trail, _, bound = search.reasons
    sums, chosen, missed = search.sums, NONE, NONE
    sums.fill(0.0)
    for option in range(len(choices.options.item)):
        if choices.options.item[option] != chosen and is_open(choices, trail, option):
            chosen = choices.options.item[option]
            add_column(choices.rows, choices.options.column[option], 1.0, sums)
    for row in range(len(sums)):
        if sums[row] < choices.rows.least[row]:
            missed = row
    sums.fill(0.0)
    if missed != NONE:
        sums[missed] = 1.0
    return apply_prices(choices, trail, bound, sums)
