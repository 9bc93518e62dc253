"""What follows from each island's being connected, and the reasons for it."""

from typing import NamedTuple

import numpy as np

from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.branching.choices import NONE, Choices
from ppsr_core.search.branching.clauses import (
    CUT_OFF,
    GATE,
    SET,
    WORK,
    Trail,
    assign,
    begin_clause,
    extend,
    was_excluded,
)
from ppsr_core.search.kernels.jit import as_whole, routine

_INSIDE, _BORDER, _BEYOND = 1, 2, 3


class Walk(NamedTuple):
    """Room for a walk through the network, by node. `soonest` is by node and island."""

    mark: Ints
    queue: Ints
    low: Ints
    link: Ints
    member: Ints
    from_root: Floats
    to_goal: Floats
    soonest: Floats


def new_walk(nodes: int, islands: int) -> Walk:
    mark, queue, low, link, member = np.zeros((5, nodes), np.int32)
    from_root, to_goal = np.zeros((2, nodes))
    return Walk(mark, queue, low, link, member, from_root, to_goal, np.zeros(nodes * islands))


@routine
def keep_connected(choices: Choices, trail: Trail, walk: Walk, island: int) -> int:
    """Exclude the nodes that the island cannot reach, and include those on every path to a member.

    This is Tarjan's search for cut vertices. It returns a clause that is broken, or NONE.
    """
    links, width = choices.links, choices.islands
    number, stack, low, member = walk.mark, walk.queue, walk.low, walk.member
    trail.tally[WORK] += 6 * len(links.targets)
    for node in range(len(number)):
        number[node], walk.link[node] = 0, links.offsets[node]
        member[node] = node if trail.value[node * width + island] > 0 else NONE
    number[island] = low[island] = count = height = 1
    stack[0] = island
    while height:
        node = stack[height - 1]
        if walk.link[node] < links.offsets[node + 1]:
            other = links.targets[walk.link[node]]
            walk.link[node] += 1
            if number[other]:
                low[node] = min(low[node], number[other])
            elif trail.value[other * width + island] >= 0:
                count += 1
                number[other] = low[other] = count
                stack[height] = other
                height += 1
            continue
        height -= 1
        if height:
            above = stack[height - 1]
            low[above] = min(low[above], low[node])
            if member[node] != NONE:
                if low[node] >= number[above] and trail.value[above * width + island] == 0:
                    assign(trail, 2 * (above * width + island), GATE, member[node])
                if member[above] == NONE:
                    member[above] = member[node]
    for node in range(len(number)):
        variable = node * width + island
        if not number[node] and trail.value[variable] == 0:
            assign(trail, 2 * variable + 1, CUT_OFF, NONE)
        elif not number[node] and trail.value[variable] > 0:
            return separator(choices, trail, walk, variable, as_whole(NONE), trail.tally[SET])
    return NONE


@routine
def separator(
    choices: Choices, trail: Trail, walk: Walk, joins: int, gate: int, before: int
) -> int:
    """The clause that a node joins an island only with some node of a least cut between the two.

    The cut consists of the `gate`, which the clause leaves out, and of nodes excluded by then.
    """
    links, width, mark, queue = choices.links, choices.islands, walk.mark, walk.queue
    goal, island = joins // width, joins % width
    trail.tally[WORK] += 3 * len(links.targets)
    clause = begin_clause(trail)
    extend(trail, clause, 2 * joins + 1)
    for node in range(len(mark)):
        mark[node] = 0
    for side in (_INSIDE, _BEYOND):
        queue[0] = island if side == _INSIDE else goal
        mark[queue[0]] = side
        done, size = 0, 1
        while done < size:
            node = queue[done]
            done += 1
            for other in links.targets[links.offsets[node] : links.offsets[node + 1]]:
                variable = other * width + island
                is_out = other == gate or was_excluded(trail, variable, before)
                if mark[other] == 0 and is_out and side == _INSIDE:
                    mark[other] = _BORDER
                elif mark[other] == 0 and not (is_out and trail.level[variable] == 0):
                    mark[other], queue[size] = side, other
                    size += 1
                elif mark[other] == _BORDER and side == _BEYOND:
                    mark[other] = _BEYOND
                    if other != gate:
                        extend(trail, clause, 2 * variable)
    return clause
