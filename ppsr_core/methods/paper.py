"""The paper's three methods and its experiment, run as jobs in worker processes."""

import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from statistics import median_high
from typing import Any

from ppsr_core.case.clock import clock
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.model import Case
from ppsr_core.case.rules import rules_in_force
from ppsr_core.case.wording import counted, listed
from ppsr_core.methods.options import Options, Shortcuts
from ppsr_core.methods.progress import Progress
from ppsr_core.milp.paper.messages import (
    LONG_HORIZON,
    Bound,
    Budget,
    Found,
    Message,
    Remark,
    SolverUsed,
    SplitOutcome,
)
from ppsr_core.plan.reasons import Proof, Quoted
from ppsr_core.workers.parallel import run_tasks
from ppsr_core.workers.pool import Job, Reply

_POLL_SECONDS = 0.02
# Each tree's model takes a process and some hundreds of megabytes.
_MOST_TREES_AT_ONCE = 7
SPLITS = 100


class JobGroup:
    """Jobs of `ppsr_core.milp.paper` that run side by side. Leaving the block cancels them."""

    def __init__(self, listen: Callable[[Message], None], over: Callable[[], bool]) -> None:
        self._listen = listen
        self._over = over
        self._inbox: queue.Queue[Reply] = queue.Queue()
        self._running: set[Job] = set()

    def __enter__(self) -> "JobGroup":
        return self

    def __exit__(self, *error: object) -> None:
        for job in self._running:
            job.cancel()

    def start(self, target: str, budget: Budget, *args: Any) -> None:
        if not self._over():
            self._running.add(Job(f"ppsr_core.milp.paper.{target}", (budget, *args), self._inbox))

    def wait(self) -> Reply | None:
        """Pass on messages until a job ends. None once it is all over, or no job is left."""
        while self._running and not self._over():
            try:
                reply = self._inbox.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if reply.kind == "message":
                self._listen(reply.value)
                continue
            self._running.discard(reply.job)
            if reply.kind == "refused":
                raise InputError(Problem(reply.value, "solver"))
            if reply.kind == "failed":
                self._listen(Remark(f"A solve failed: {reply.value}."))
            return reply
        return None

    def run(self, target: str, budget: Budget, *args: Any) -> Any:
        """What the job returns, or None if it does not get that far."""
        self.start(target, budget, *args)
        reply = self.wait()
        return reply.value if reply and reply.kind == "done" else None


def relay(progress: Progress, message: Message) -> None:
    """Each of the paper's proofs shows what the exact rung would."""
    match message:
        case Found(plan, source, tidier):
            progress.offer(plan, source, tidier=tidier)
        case Bound(None, reason):
            progress.prove_infeasible(Quoted(reason, Proof.EXACT))
        case Bound(int(lower_bound), reason):
            progress.raise_bound(lower_bound, Quoted(reason, Proof.EXACT))
        case SolverUsed(name, notice):
            progress.used_solver(name, notice)
        case Remark(text):
            progress.notice(text)


def is_over(progress: Progress, shortcuts: Shortcuts) -> bool:
    return progress.over or (shortcuts.any_plan and progress.plan is not None)


def jobs_for(progress: Progress, shortcuts: Shortcuts) -> JobGroup:
    return JobGroup(lambda message: relay(progress, message), lambda: is_over(progress, shortcuts))


def budget_for(progress: Progress, stream: int = 0, threads: int = 1) -> Budget:
    """Each stream of a seed draws random numbers of its own."""
    seed = stream_seed(progress.options.seed, stream)
    return Budget(progress.options.solver, progress.seconds_left, seed, threads)


def stream_seed(seed: int, stream: int) -> int:
    return seed * 1_000_003 + stream


def open_with_pooled_bound(progress: Progress, shortcuts: Shortcuts) -> None:
    """The bound from which all three methods take their horizon."""
    if not progress.case.units_to_start:
        # The models still have to find a split that keeps to the pins and limits.
        return
    with jobs_for(progress, shortcuts) as jobs:
        jobs.run("lower:pooled_bound", budget_for(progress), progress.case)


def close_with_sequencing(progress: Progress, shortcuts: Shortcuts) -> None:
    """Minimising the last start leaves every island but the slowest to dawdle."""

    def over() -> bool:
        return progress.stopped or progress.seconds_left == 0

    if progress.plan and shortcuts.tidy:
        with JobGroup(lambda message: relay(progress, message), over) as jobs:
            budget = budget_for(progress)
            jobs.run("sequencing:sequence_islands", budget, progress.case, progress.plan)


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


def check_papers_model(case: Case, subject: str, advice: str = "Turn") -> None:
    if case.has_events:
        message = f"{subject} keeps the paper's model, which begins from a total blackout."
        raise InputError(Problem(message, "method"))
    if case.has_operating_rules:
        rules = listed(rules_in_force(case))
        message = f"{subject} keeps the paper's model, which has no rule for {rules}."
        raise InputError(Problem(f"{message} {advice} those rules off.", "method"))
