"""Put the ladder's questions to a solver process, and report what they prove."""

import queue
from collections.abc import Callable

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.methods.ladder import Ladder, reason_for
from ppsr_core.methods.progress import Progress
from ppsr_core.milp.ladder.rungs import Answer, Finding, Question, Rung
from ppsr_core.milp.workers import Job, Reply
from ppsr_core.reduction.draft import Draft
from ppsr_core.reduction.fleet import Fleet
from ppsr_core.reduction.network import Network

_POLL_SECONDS = 0.005
_MOST_FAILURES = 3


class Prover:
    def __init__(
        self, progress: Progress, network: Network, fleet: Fleet, finished: Callable[[], bool]
    ) -> None:
        self._progress, self._network, self._fleet = progress, network, fleet
        self._finished = finished
        self._ladder = Ladder(progress)
        self._failures = 0

    def climb(self, rung: Rung, seconds: float) -> Draft | None:
        """Raise the bound as far as this rung can, with that long for each question."""
        for horizon in self._ladder.horizons(rung):
            if self._finished():
                break
            if draft := self.ask(rung, horizon, seconds):
                return draft
        return None

    def ask(
        self, rung: Rung, horizon: int | None, seconds: float, nodes: int | None = None
    ) -> Draft | None:
        progress, options = self._progress, self._progress.options
        seconds = min(seconds, progress.seconds_left)
        answer = self._await(Question(rung, horizon, options.solver, options.seed, seconds, nodes))
        if answer.solver:
            progress.used_solver(answer.solver)
        if answer.notice:
            progress.notice(answer.notice)
        if answer.finding is Finding.PASSED:
            self._ladder.passed(rung, horizon)
        elif answer.finding is Finding.REFUTED and horizon is None:
            progress.prove_infeasible(reason_for(rung, None))
        elif answer.finding is Finding.REFUTED and horizon is not None:
            progress.raise_bound(horizon + 1, reason_for(rung, horizon))
        return answer.draft

    def _await(self, question: Question) -> Answer:
        if self._failures >= _MOST_FAILURES or self._is_moot(question):
            return Answer(Finding.UNDECIDED)
        inbox: queue.Queue[Reply] = queue.Queue()
        job = Job("ppsr_core.milp.ladder.job:answer", (self._network, self._fleet, question), inbox)
        try:
            while not self._is_moot(question):
                try:
                    return self._read(inbox.get(timeout=_POLL_SECONDS))
                except queue.Empty:
                    continue
            return Answer(Finding.UNDECIDED)
        finally:
            job.cancel()

    def _is_moot(self, question: Question) -> bool:
        upper = self._progress.upper_bound
        answered = upper is not None and (question.horizon is None or upper <= question.horizon)
        return answered or self._finished()

    def _read(self, reply: Reply) -> Answer:
        if reply.kind == "refused":
            raise InputError(Problem(reply.value, "solver"))
        if reply.kind == "failed":
            self._failures += 1
            self._progress.notice(f"One attempt at a proof was lost: {reply.value}.")
            return Answer(Finding.UNDECIDED)
        answer: Answer = reply.value
        return answer
