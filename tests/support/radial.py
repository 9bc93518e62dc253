"""Switching orders for plans made under the paper's rules."""

from dataclasses import replace
from itertools import pairwise

from ppsr_core.plan.model import Closing, Plan
from ppsr_core.plan.schedule import Schedule


def switched_just_in_time(case, plan):
    """Each cranking path closed in no time, in the period in which a start first needs it."""
    schedule, line_of = Schedule(case, plan), {}
    for line in case.lines:
        line_of.setdefault(frozenset((line.source, line.target)), line.id)
    islands = []
    for island in plan.islands:
        steps = {}
        for unit, start in sorted(island.starts.items(), key=lambda pair: pair[1]):
            path = schedule.path_to(case.unit_by_id[unit].bus)
            for ends in pairwise(path):
                steps.setdefault(ends, Closing(line_of[frozenset(ends)], *ends, 5 * start))
        islands.append(replace(island, switching=tuple(steps.values())))
    return Plan(tuple(islands))
