"""What follows from the switching rule, and the reasons for it."""

import numpy as np

from ppsr_core.reduction.network import Floats
from ppsr_core.search.branching.choices import NONE, Choices
from ppsr_core.search.branching.clauses import (
    LATE,
    SET,
    WORK,
    Trail,
    assign,
    begin_clause,
    extend,
    was_excluded,
)
from ppsr_core.search.branching.connection import Walk
from ppsr_core.search.kernels.jit import as_whole, routine


@routine
def keep_in_time(choices: Choices, trail: Trail, walk: Walk) -> int:
    """Rule out the options whose node cannot be live in time. Return a broken clause, or NONE."""
    options, now, width = choices.options, trail.tally[SET], choices.islands
    for island in range(width):
        live = choices.links.live[island]
        _spread(choices, trail, walk, as_whole(island), as_whole(island), now, live, walk.to_goal)
        for node in range(len(walk.mark)):
            walk.soonest[node * width + island] = walk.to_goal[node]
    trail.tally[WORK] += 2 * len(options.item)
    for option in range(len(options.item)):
        joins, choice = options.joins[option], options.choice[option]
        is_late = walk.soonest[joins] > options.minute[option]
        if not is_late or trail.value[joins] < 0 or trail.value[choice] < 0:
            continue
        is_joined = trail.value[joins] > 0 or options.is_own[option]
        if is_joined and trail.value[choice] > 0:
            return too_far(choices, trail, walk, as_whole(option), now)
        if is_joined:
            assign(trail, 2 * choice + 1, LATE, option)
        elif trail.value[choice] > 0:
            assign(trail, 2 * joins + 1, LATE, option)
    return NONE


@routine
def too_far(choices: Choices, trail: Trail, walk: Walk, option: int, before: int) -> int:
    """The clause that the option needs one of the excluded nodes that block its fast paths."""
    options, width = choices.options, choices.islands
    joins = as_whole(options.joins[option])
    goal, island = joins // width, joins % width
    live, for_good = choices.links.live[island], as_whole(trail.level_start[0])
    _spread(choices, trail, walk, island, island, before, live, walk.from_root)
    _spread(choices, trail, walk, island, goal, min(for_good, before), 0.0, walk.to_goal)
    clause = begin_clause(trail)
    extend(trail, clause, 2 * options.choice[option] + 1)
    if not options.is_own[option]:
        extend(trail, clause, 2 * joins + 1)
    for node in range(len(walk.mark)):
        is_near = walk.from_root[node] + walk.to_goal[node] <= options.minute[option]
        if is_near and was_excluded(trail, node * width + island, before):
            extend(trail, clause, 2 * (node * width + island))
    return clause


@routine
def _spread(
    choices: Choices, trail: Trail, walk: Walk, island: int, source: int, before: int,
    minute: float, soonest: Floats,
) -> None:  # fmt: skip
    """The Bellman-Ford method. A path may end at an excluded node, but not pass it."""
    links, queued, queue, nodes = choices.links, walk.mark, walk.queue, len(soonest)
    trail.tally[WORK] += 4 * len(links.targets)
    for node in range(nodes):
        soonest[node], queued[node] = np.inf, 0
    soonest[source], queue[0] = minute, source
    done, size = 0, 1
    while done < size:
        node = queue[done % nodes]
        done, queued[node] = done + 1, 0
        for link in range(links.offsets[node], links.offsets[node + 1]):
            other = links.targets[link]
            if soonest[node] + links.minutes[link] < soonest[other]:
                soonest[other] = soonest[node] + links.minutes[link]
                is_out = was_excluded(trail, other * choices.islands + island, before)
                if not queued[other] and not is_out:
                    queue[size % nodes], queued[other] = other, 1
                    size += 1
