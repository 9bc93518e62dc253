"""The variables that are set so far, and the clauses that set more.

Literal 2v says that variable v holds, and 2v + 1 that it does not. Clauses lie end to end in one
array, and each is chained into a list for each of its first two literals, which it watches.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.reduction.network import Ints
from ppsr_core.search.branching.choices import NONE, Choices, Flags
from ppsr_core.search.kernels.jit import routine, step

# Why a variable was set. From CUT_OFF on, the paths or the prices gave the reason.
DECIDED, CLAUSE, SIBLING, CUT_OFF, GATE, LATE, PRICED = range(7)
# The places in `Trail.tally`.
SET, FOLLOWED, DEPTH, USED, CONFLICTS, WORK, SAVED, RESTARTS, CLEANED, BROKEN = range(10)
# A clause's header. Its glue is the number of levels that it joins, or one of the two marks below.
SIZE, NEXT, GLUE, LAST_USE, LITERALS = 0, 1, 3, 4, 5
PASSING, LASTING = -1, 0
# A clause is forgotten once it has gone unused for this many conflicts, divided by its glue.
_PATIENCE = 40_000


class Trail(NamedTuple):
    """The first six arrays are by variable. `order` has the true literals as they were set.

    A `reason` is a clause that forced the variable. Most are written only when they are wanted,
    from the `cause` and its `detail`. `changed` marks the islands whose paths need another look.
    """

    value: NDArray[np.int8]
    level: Ints
    place: Ints
    cause: Ints
    detail: Ints
    reason: Ints
    order: Ints
    level_start: Ints
    store: Ints
    watch: Ints
    changed: Flags
    tally: NDArray[np.int64]


def new_trail(choices: Choices, room: int) -> Trail:
    count = len(choices.group)
    level, place, cause, detail, reason, order, level_start = np.zeros((7, count + 1), np.int32)
    return Trail(
        np.zeros(count, np.int8), level, place, cause, detail, reason, order, level_start,
        store=np.zeros(room, np.int32),
        watch=np.full(2 * count, NONE, np.int32),
        changed=np.ones(choices.islands, bool),
        tally=np.zeros(BROKEN + 1, np.int64),
    )  # fmt: skip


@step
def truth(trail: Trail, literal: int) -> int:
    value: int = trail.value[literal >> 1]
    return -value if literal & 1 else value


@step
def was_excluded(trail: Trail, variable: int, before: int) -> bool:
    return bool(trail.value[variable] < 0 and trail.place[variable] < before)


@step
def assign(trail: Trail, literal: int, cause: int, detail: int) -> None:
    variable, place = literal >> 1, trail.tally[SET]
    trail.value[variable] = -1 if literal & 1 else 1
    trail.level[variable], trail.place[variable] = trail.tally[DEPTH], place
    trail.cause[variable], trail.detail[variable] = cause, detail
    trail.reason[variable] = detail if cause == CLAUSE else NONE
    trail.order[place] = literal
    trail.tally[SET] += 1


@step
def go_back(trail: Trail, level: int) -> None:
    tally = trail.tally
    if tally[DEPTH] > level:
        for place in range(trail.level_start[level], tally[SET]):
            trail.value[trail.order[place] >> 1] = 0
        tally[SET] = tally[FOLLOWED] = trail.level_start[level]
        tally[DEPTH] = level
        for island in range(len(trail.changed)):
            trail.changed[island] = False


@step
def has_room(trail: Trail, clauses: int) -> bool:
    return bool(trail.tally[USED] + clauses * (len(trail.value) + LITERALS) < len(trail.store))


@step
def begin_clause(trail: Trail) -> int:
    clause: int = trail.tally[USED]
    trail.store[clause + SIZE], trail.store[clause + GLUE] = 0, PASSING
    trail.tally[USED] += LITERALS
    return clause


@step
def extend(trail: Trail, clause: int, literal: int) -> None:
    """Only the newest clause can grow."""
    trail.store[trail.tally[USED]] = literal
    trail.store[clause + SIZE] += 1
    trail.tally[USED] += 1


@step
def span(trail: Trail, clause: int) -> slice:
    """Where the clause's literals lie in the store. A kernel's step cannot return an array."""
    return slice(clause + LITERALS, clause + LITERALS + trail.store[clause + SIZE])


@step
def keep_clause(trail: Trail, clause: int, glue: int) -> None:
    trail.store[clause + GLUE] = glue
    for slot in range(2):
        literal = trail.store[clause + LITERALS + slot]
        trail.store[clause + NEXT + slot] = trail.watch[literal]
        trail.watch[literal] = clause


@routine
def follow_clauses(choices: Choices, trail: Trail) -> int:
    """Set what the groups and clauses force. Return a clause that is broken, or NONE."""
    tally, nodes = trail.tally, len(choices.first_item) - 1
    while tally[FOLLOWED] < tally[SET]:
        literal = trail.order[tally[FOLLOWED]]
        tally[FOLLOWED] += 1
        variable = literal >> 1
        group = choices.group[variable]
        if group < nodes:
            trail.changed[variable - choices.first_variable[group]] = True
        if not literal & 1:
            for other in range(choices.first_variable[group], choices.first_variable[group + 1]):
                if trail.value[other] == 0:
                    assign(trail, 2 * other + 1, SIBLING, variable)
                elif trail.value[other] > 0 and other != variable:
                    clause = begin_clause(trail)
                    extend(trail, clause, 2 * variable + 1)
                    extend(trail, clause, 2 * other + 1)
                    return clause
        broken = _visit_watchers(trail, literal ^ 1)
        if broken != NONE:
            return broken
    return NONE


@step
def _visit_watchers(trail: Trail, false: int) -> int:
    store = trail.store
    before = NONE
    clause: int = trail.watch[false]
    while clause != NONE:
        trail.tally[WORK] += 4
        literals = trail.store[span(trail, clause)]
        slot = 0 if literals[0] == false else 1
        other, after = literals[1 - slot], store[clause + NEXT + slot]
        free = len(literals) if truth(trail, other) > 0 else 2
        while free < len(literals) and truth(trail, literals[free]) < 0:
            free += 1
        if free < len(literals):
            literals[slot], literals[free] = literals[free], false
            store[clause + NEXT + slot] = trail.watch[literals[slot]]
            trail.watch[literals[slot]] = clause
            if before == NONE:
                trail.watch[false] = after
            else:
                store[before] = after
        else:
            if truth(trail, other) < 0:
                return clause
            if truth(trail, other) == 0:
                assign(trail, other, CLAUSE, clause)
            before = clause + NEXT + slot
        clause = after
    return NONE


@routine
def forget_clauses(trail: Trail) -> None:
    """Close the store up, leaving it at least half empty. No decision may stand."""
    store, tally = trail.store, trail.tally
    for literal in range(len(trail.watch)):
        trail.watch[literal] = NONE
    clause = kept = 0
    while clause < tally[USED]:
        length, glue = LITERALS + store[clause + SIZE], store[clause + GLUE]
        idle = tally[CONFLICTS] - store[clause + LAST_USE]
        is_useful = glue > 0 and idle * (glue - 2) < _PATIENCE and kept < len(store) // 2
        if glue == LASTING or is_useful:
            for offset in range(length):
                store[kept + offset] = store[clause + offset]
            keep_clause(trail, kept, glue)
            kept += length
        clause += length
    tally[USED], tally[CLEANED] = kept, tally[CONFLICTS]
