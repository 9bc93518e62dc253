"""Which variables to branch on first, among those equally active in conflicts."""

import numpy as np

from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.branching.building import Built, Outline
from ppsr_core.search.branching.choices import NONE

# Against a node's island: a unit's start, and a count of starts.
_START, _COUNT = 0.5, 10.0
# A unit is large if it draws this many times as much as is usual.
_LARGE = 2.5


def priorities(outline: Outline, built: Built, taken: Ints) -> Floats:
    """By variable. `taken` are the options that the first relaxation takes, wholly or in part.

    It errs most where it starts part of a large unit, or shares one node's large units out.
    """
    fleet, choices, nodes = outline.fleet, built.choices, outline.network.size
    taken = taken[built.unit[taken] != NONE]
    design = fleet.design[built.unit[taken]]
    started = np.unique(design[built.figure[taken] < outline.due[design]])
    weight = np.ones(len(fleet.designs))
    if started.size and (usual := np.median(fleet.draw[started])):
        large = started[fleet.draw[started] >= _LARGE * usual]
        weight[large] = (fleet.draw[large] / usual) ** 2
    weight = weight[fleet.design]
    large_units = np.bincount(fleet.node, weight > 1, nodes)
    by_node = (1 + np.bincount(fleet.node, weight - 1, nodes)) * np.maximum(large_units, 1) ** 3
    priority = np.full(len(choices.group), _COUNT)
    priority[: nodes * choices.islands] = np.repeat(by_node, choices.islands)
    is_start = built.unit != NONE
    priority[choices.options.choice[is_start]] = _START * weight[built.unit[is_start]]
    return priority
