"""The paper's bounding approach: rising horizons from below, random trees from above."""

from itertools import count

from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.paper_jobs import (
    budget_for,
    close_with_sequencing,
    jobs_for,
    open_with_pooled_bound,
)
from ppsr_core.methods.progress import Progress

# Each tree's model takes a process and some hundreds of megabytes.
_MOST_TREES_AT_ONCE = 7


def run(progress: Progress, shortcuts: Shortcuts) -> None:
    open_with_pooled_bound(progress, shortcuts)
    case, streams = progress.case, count(1)
    tree_horizon = max(2 * progress.lower_bound, 1)
    trees_at_once = min(progress.options.cores - 1, _MOST_TREES_AT_ONCE)

    with jobs_for(progress, shortcuts) as jobs:

        def start_tree() -> None:
            budget = budget_for(progress, next(streams))
            jobs.start("upper:tree_iteration", budget, case, tree_horizon)

        if not trees_at_once:
            # One worker takes the two sides in turn, so that a run repeats.
            start_tree()
            jobs.wait()
        horizon = max(progress.lower_bound, 1)
        jobs.start("lower:rising_horizons", budget_for(progress), case, horizon)
        for _ in range(trees_at_once):
            start_tree()
        while reply := jobs.wait():
            # Only a tree that ran its course returns True.
            if reply.value is True:
                start_tree()
    close_with_sequencing(progress, shortcuts)
