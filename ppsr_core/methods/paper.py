"""The paper's three methods."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count

from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.paper_jobs import (
    JobGroup,
    budget_for,
    close_with_sequencing,
    is_over,
    jobs_for,
    open_with_pooled_bound,
    relay,
)
from ppsr_core.methods.progress import Progress
from ppsr_core.milp.paper.messages import LONG_HORIZON, Budget, Found, Message
from ppsr_core.workers.parallel import run_tasks

# Each tree's model takes a process and some hundreds of megabytes.
_MOST_TREES_AT_ONCE = 7


def exact(progress: Progress, shortcuts: Shortcuts) -> None:
    """The integer program on the whole grid."""
    open_with_pooled_bound(progress, shortcuts)
    horizon = max(2 * progress.lower_bound, 1)
    with jobs_for(progress, shortcuts) as jobs:
        budget = budget_for(progress, threads=progress.options.cores)
        jobs.run("lower:integer_program", budget, progress.case, horizon)
    close_with_sequencing(progress, shortcuts)


def bounding(progress: Progress, shortcuts: Shortcuts) -> None:
    """Rising horizons from below, and random trees from above."""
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


@dataclass(frozen=True)
class _RandomRun:
    number: int
    budget: Budget
    horizon: int
    search_seconds: float


def randomized(progress: Progress, shortcuts: Shortcuts) -> None:
    """Independent runs from random splits, and the best of them."""
    open_with_pooled_bound(progress, shortcuts)
    options = progress.options
    # A run on a cluster cannot call back, so it brings its messages home when it ends.
    listen = None if options.scheduler else partial(relay, progress)
    for outcome in run_tasks(
        partial(_follow_run, progress.case, listen),
        _runs(progress),
        workers=options.workers,
        scheduler=options.scheduler,
        stopped=lambda: is_over(progress, shortcuts),
        on_notice=progress.notice,
    ):
        if isinstance(outcome.value, InputError):
            raise outcome.value
        if outcome.error:
            progress.notice(f"Run {outcome.item.number} failed: {outcome.error}")
        heard = outcome.value or []
        for message in heard:
            relay(progress, message)
        times = [message.plan.restoration_time for message in heard if isinstance(message, Found)]
        progress.end_run(outcome.item.number, max(times, default=None), min(times, default=None))
    close_with_sequencing(progress, shortcuts)


def _runs(progress: Progress) -> Iterator[_RandomRun]:
    """With more runs than cores, each local search gets its share of the time that is left."""
    options = progress.options
    horizon = max(LONG_HORIZON, 2 * progress.lower_bound)
    for number in range(1, options.runs + 1):
        share = min(1, options.cores / (options.runs - number + 1))
        yield _RandomRun(
            number, budget_for(progress, number), horizon, share * progress.seconds_left
        )


def _follow_run(
    case: Case, listen: Callable[[Message], None] | None, run: _RandomRun, stop: threading.Event
) -> list[Message] | InputError:
    heard: list[Message] = []

    def hear(message: Message) -> None:
        if isinstance(message, Found) or message not in heard:
            heard.append(message)
            if listen:
                listen(message)

    try:
        with JobGroup(hear, stop.is_set) as jobs:
            jobs.run("upper:random_run", run.budget, case, run.horizon, run.search_seconds)
    except InputError as refusal:
        # It ends the whole solve, where an error would cost only this run.
        return refusal
    return heard
