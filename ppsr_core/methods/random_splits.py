"""The paper's experiment: split the grid at random, and only then schedule each island."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import median_high

from ppsr_core.case.clock import clock
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.case.wording import counted
from ppsr_core.methods.dispatch import check_papers_model
from ppsr_core.methods.options import Options
from ppsr_core.methods.paper_jobs import JobGroup, stream_seed
from ppsr_core.milp.paper.messages import LONG_HORIZON, Budget, SplitOutcome
from ppsr_core.workers.parallel import run_tasks

SPLITS = 100


@dataclass(frozen=True)
class RandomSplit:
    """`time` is the best restoration time found for the split, if it has a plan."""

    number: int
    outcome: SplitOutcome
    time: int | None = None


def try_random_splits(
    case: Case, options: Options, count: int = SPLITS, stopped: Callable[[], bool] = lambda: False
) -> Iterator[RandomSplit]:
    """Each split as it is judged. The time limit holds for each, and the seed fixes them all."""
    check_papers_model(case, "This experiment")
    work = partial(_judge, case, options)
    for outcome in run_tasks(work, range(1, count + 1), workers=options.workers, stopped=stopped):
        if outcome.error:
            raise InputError(outcome.error)
        if outcome.value and not (outcome.value.outcome is SplitOutcome.UNDECIDED and stopped()):
            yield outcome.value


def findings(splits: Sequence[RandomSplit], best: int | None) -> list[str]:
    """What the splits show, in sentences. `best` is the time of a plan that was split with care."""
    times = [split.time for split in splits if split.time is not None]
    undecided = sum(split.outcome is SplitOutcome.UNDECIDED for split in splits)
    failed = len(splits) - len(times) - undecided
    drawn = counted(len(splits), "random split")
    verb = "has" if failed == 1 else "have"
    said = [f"{failed} of {drawn} {verb} no plan within {clock(LONG_HORIZON)}."]
    if undecided:
        said.append(f"{undecided} could not be judged within the time limit.")
    if times:
        typical = f", and the typical one {clock(median_high(times))}" * (len(times) > 2)
        said.append(f"The best that works takes {clock(min(times))}{typical}.")
    if best is not None:
        said.append(f"Splitting and scheduling together takes {clock(best)}.")
    return said


def _judge(case: Case, options: Options, number: int, stop: threading.Event) -> RandomSplit:
    budget = Budget(options.solver, options.time_limit, stream_seed(options.seed, number))
    with JobGroup(lambda message: None, stop.is_set) as jobs:
        judged = jobs.run("upper:judge_random_split", budget, case, LONG_HORIZON)
    return RandomSplit(number, *(judged or (SplitOutcome.UNDECIDED,)))
