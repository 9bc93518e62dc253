"""How the paper's methods run their jobs in worker processes, and pass on what those report."""

import queue
from collections.abc import Callable
from typing import Any

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.progress import Progress
from ppsr_core.milp.paper.messages import Bound, Budget, Found, Message, Remark, SolverUsed
from ppsr_core.plan.reasons import Proof, Quoted
from ppsr_core.workers.pool import Job, Reply

_POLL_SECONDS = 0.02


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
