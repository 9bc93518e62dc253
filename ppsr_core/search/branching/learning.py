"""Trace a broken clause back to the last decision, and learn a clause that prevents it."""

from typing import NamedTuple

import numpy as np

from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.branching.bound import Bound, shortfall
from ppsr_core.search.branching.choices import NONE, Choices
from ppsr_core.search.branching.clauses import (
    CLAUSE,
    CONFLICTS,
    CUT_OFF,
    DECIDED,
    DEPTH,
    GATE,
    LAST_USE,
    LATE,
    PRICED,
    SET,
    SIBLING,
    Trail,
    assign,
    begin_clause,
    extend,
    go_back,
    has_room,
    keep_clause,
    span,
)
from ppsr_core.search.branching.connection import Walk, separator
from ppsr_core.search.branching.distance import too_far
from ppsr_core.search.kernels.jit import as_whole, routine, step

_DECAY = 0.9


class Learning(NamedTuple):
    """`activity` says by variable how much it took part in recent conflicts.

    A variable is seen in this conflict if `seen` has the conflict's number, and so is a level.
    """

    activity: Floats
    seen: Ints
    level_seen: Ints
    learnt: Ints
    implied: Ints


class Reasons(NamedTuple):
    choices: Choices
    trail: Trail
    walk: Walk
    bound: Bound


def new_learning(variables: int) -> Learning:
    seen, level_seen, learnt, implied = np.zeros((4, variables + 1), np.int32)
    return Learning(np.zeros(variables), seen, level_seen, learnt, implied)


@routine
def learn(reasons: Reasons, learning: Learning, broken: int) -> int:
    """Go back to where the new clause sets a variable, and return it. NONE if the store is full.

    The broken clause must have a literal of the trail's last level.
    """
    trail, learnt, seen = reasons.trail, learning.learnt, learning.seen
    conflict, depth = trail.tally[CONFLICTS], trail.tally[DEPTH]
    for variable in range(len(learning.activity)):
        learning.activity[variable] *= _DECAY * (learning.activity[variable] > 1e-30)
    clause, place, size, unresolved = broken, trail.tally[SET], 1, 0
    while True:
        trail.store[clause + LAST_USE] = conflict
        for literal in trail.store[span(trail, clause)]:
            variable = literal >> 1
            if seen[variable] != conflict and trail.level[variable]:
                seen[variable] = learning.level_seen[trail.level[variable]] = conflict
                learning.activity[variable] += 1
                if trail.level[variable] == depth:
                    unresolved += 1
                else:
                    learnt[size] = literal
                    size += 1
        place -= 1
        while seen[trail.order[place] >> 1] != conflict:
            place -= 1
        unresolved -= 1
        if not unresolved:
            break
        if not has_room(trail, 3):
            return NONE
        clause = _reason(reasons, as_whole(trail.order[place] >> 1))
    learnt[0], kept = trail.order[place] ^ 1, 1
    for literal in learnt[1:size]:
        if not _is_implied(reasons, learning, literal >> 1):
            learnt[kept] = literal
            kept += 1
    return _adopt(trail, learning, learnt[:kept])


@step
def _adopt(trail: Trail, learning: Learning, learnt: Ints) -> int:
    level, glue = 0, 1
    for place in range(1, len(learnt)):
        own = trail.level[learnt[place] >> 1]
        glue += learning.level_seen[own] != NONE
        learning.level_seen[own] = NONE
        if own > level:
            level, learnt[1], learnt[place] = own, learnt[place], learnt[1]
    go_back(trail, level)
    clause = begin_clause(trail)
    for literal in learnt:
        extend(trail, clause, literal)
    trail.store[clause + LAST_USE] = trail.tally[CONFLICTS]
    if len(learnt) > 1:
        keep_clause(trail, clause, glue)
    assign(trail, learnt[0], CLAUSE, clause)
    return clause


@step
def _is_implied(reasons: Reasons, learning: Learning, first: int) -> bool:
    """Whether the clause's other literals force this one. No new reason is drawn from prices."""
    trail, implied, seen = reasons.trail, learning.implied, learning.seen
    conflict, implied[0], done, count = trail.tally[CONFLICTS], first, 0, 1
    while done < count:
        variable = implied[done]
        is_costly = trail.cause[variable] == PRICED and trail.reason[variable] == NONE
        is_foreign = learning.level_seen[trail.level[variable]] != conflict
        if trail.cause[variable] == DECIDED or is_costly or is_foreign or not has_room(trail, 3):
            for other in implied[1:count]:
                seen[other] = 0
            return False
        done += 1
        for literal in trail.store[span(trail, _reason(reasons, as_whole(variable)))]:
            if seen[literal >> 1] != conflict and trail.level[literal >> 1]:
                seen[literal >> 1], implied[count] = conflict, literal >> 1
                count += 1
    return True


@routine
def _reason(reasons: Reasons, variable: int) -> int:
    """A clause whose other literals were all false before the variable was set."""
    choices, trail, walk, bound = reasons
    if trail.reason[variable] != NONE:
        return int(trail.reason[variable])
    cause, detail = trail.cause[variable], as_whole(trail.detail[variable])
    before, clause, width = as_whole(trail.place[variable]), NONE, choices.islands
    if cause == SIBLING:
        clause = begin_clause(trail)
        extend(trail, clause, 2 * detail + 1)
    elif cause == CUT_OFF:
        clause = separator(choices, trail, walk, variable, as_whole(NONE), before)
    elif cause == GATE:
        member = detail * width + variable % width
        clause = separator(choices, trail, walk, member, variable // width, before)
    elif cause == LATE:
        clause = too_far(choices, trail, walk, detail, before)
    else:
        before = as_whole(bound.saved_at[detail])
        clause = shortfall(choices, trail, bound, bound.saved[detail], before, variable)
    trail.reason[variable] = clause
    return clause
