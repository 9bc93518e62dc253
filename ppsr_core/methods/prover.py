"""Choose the ladder's questions, put them to a solver process, and report what they prove."""

import contextlib
import math
import queue
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator

from ppsr_core.case.carry_over import units_key
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.methods.progress import Progress
from ppsr_core.milp.ladder.rungs import Finding, Rung, RungAnswer, RungQuestion
from ppsr_core.plan.reasons import Proof, Refuted
from ppsr_core.reduction.draft import Draft, Reduced
from ppsr_core.reduction.fleet import NEVER, Fleet
from ppsr_core.workers.pool import Job, Reply

_POOLED_STRIDE = 8
_LONGEST_STRIDE = 32
_POLL_SECONDS = 0.005
_MOST_FAILURES = 3
_MOST_FLEETS = 64
# Answers of the rungs that ignore the network. They hold again after any edit to it.
_lock = threading.Lock()
_answers: OrderedDict[Hashable, dict[Hashable, tuple[RungQuestion, RungAnswer]]] = OrderedDict()


class Ladder:
    """Remembers the horizons that each rung is known not to refute. Any core may tell it."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._lock = threading.Lock()
        self._passed = dict.fromkeys(Rung, math.inf)
        self._passed_ever: set[Rung] = set()

    def passed(self, rung: Rung, horizon: int | None) -> None:
        """What a rung cannot refute, no rung that it includes can."""
        with self._lock:
            for weaker in filter(rung.includes, Rung):
                self._passed_ever.add(weaker)
                self._passed[weaker] = min(self._passed[weaker], horizon or math.inf)

    def may_refute(self, rung: Rung, horizon: int) -> bool:
        return horizon < self._passed[rung]

    def may_refute_all(self, rung: Rung) -> bool:
        return not (self._progress.plan or rung in self._passed_ever or rung.needs_horizon)

    def horizons(self, rung: Rung) -> Iterator[int]:
        """Bisect what is open to this rung, or with no plan yet, climb in growing strides.

        A horizon that is not refuted caps the rest.
        """
        progress = self._progress
        cap = math.inf
        stride = _POOLED_STRIDE if rung.is_one_pool else 1
        while True:
            lower = max(progress.lower_bound, 1)
            top = min(self._passed[rung], progress.upper_bound or math.inf, cap) - 1
            if top < lower or (top == math.inf and stride > _LONGEST_STRIDE):
                return
            horizon = lower + stride - 1 if top == math.inf else (lower + int(top)) // 2
            if rung is Rung.SEPARATE:
                # It seldom refutes much more than the pool does. A late horizon would be overtaken
                # by the search, and a question that is called off can cost a new solver process.
                horizon = min(horizon, lower + stride - 1)
            yield horizon
            stride *= 2
            if progress.lower_bound <= horizon:
                cap = horizon


class Prover:
    def __init__(
        self, progress: Progress, reduced: Reduced, ladder: Ladder, finished: Callable[[], bool]
    ) -> None:
        network, fleet, _ = reduced
        self._progress, self._network, self._fleet = progress, network, fleet
        self._ladder, self._finished = ladder, finished
        self._failures = 0
        self._tried: dict[tuple[Rung, int | None], float] = {}
        self._key = (key := units_key(progress.case)) and (key, progress.options.solver)
        self._timeless = fleet.without_deadlines() if (fleet.latest < NEVER).any() else None
        self._timeless_passed: set[Rung] = set()
        for question, answer in recall(self._key):
            self._note_tried(question, answer)
            self._learn(question, answer)

    def rule_out_timeless(self, rung: Rung, seconds: float) -> None:
        """Ask if there is any plan even without deadlines, which takes a far smaller model."""
        if self._timeless and rung not in self._timeless_passed and not rung.needs_horizon:
            question = self._question(rung, None, seconds)
            answer = self._await(question, self._timeless)
            if answer.finding is Finding.PASSED:
                self._timeless_passed.add(rung)
            else:
                self._learn(question, answer)

    def rule_out(self, rung: Rung, seconds: float) -> Draft | None:
        """Ask if there is any plan at all."""
        return self.ask(rung, None, seconds) if self._ladder.may_refute_all(rung) else None

    def climb(self, rung: Rung, seconds: float, paused: Callable[[], bool]) -> Draft | None:
        """Raise the bound as far as this rung can, with that long for each question."""
        for horizon in self._ladder.horizons(rung):
            if self._finished() or paused():
                break
            if draft := self.ask(rung, horizon, seconds):
                return draft
        return None

    def ask(
        self, rung: Rung, horizon: int | None, seconds: float, nodes: int | None = None
    ) -> Draft | None:
        if nodes is None and seconds <= self._tried.get((rung, horizon), 0):
            return None
        question = self._question(rung, horizon, seconds, nodes)
        answer = self._await(question, self._fleet)
        was_answered = answer.solver or answer.finding is not Finding.UNDECIDED
        if self._key and rung <= Rung.SEPARATE and was_answered:
            remember(self._key, question, answer)
        self._note_tried(question, answer)
        self._learn(question, answer)
        return answer.draft

    def _question(
        self, rung: Rung, horizon: int | None, seconds: float, nodes: int | None = None
    ) -> RungQuestion:
        options = self._progress.options
        return RungQuestion(rung, horizon, options.solver, options.seed, seconds, nodes)

    def _note_tried(self, question: RungQuestion, answer: RungAnswer) -> None:
        if answer.solver and question.nodes is None:
            self._tried[question.rung, question.horizon] = question.seconds

    def _learn(self, question: RungQuestion, answer: RungAnswer) -> None:
        progress, rung, horizon = self._progress, question.rung, question.horizon
        if answer.solver:
            progress.used_solver(answer.solver, answer.notice)
        if answer.finding is Finding.PASSED:
            self._ladder.passed(rung, horizon)
        elif answer.finding is Finding.REFUTED and horizon is None:
            progress.prove_infeasible(Refuted(None, Proof[rung.name]))
        elif answer.finding is Finding.REFUTED and horizon is not None:
            progress.raise_bound(horizon + 1, Refuted(horizon, Proof[rung.name]))

    def _await(self, question: RungQuestion, fleet: Fleet) -> RungAnswer:
        if answer := self._without_solver(question):
            return answer
        inbox: queue.Queue[Reply] = queue.Queue()
        job = Job("ppsr_core.milp.ladder.job:answer", (self._network, fleet, question), inbox)
        try:
            while not (answer := self._without_solver(question)):
                with contextlib.suppress(queue.Empty):
                    return self._read(inbox.get(timeout=_POLL_SECONDS))
            return answer
        finally:
            job.cancel()

    def _without_solver(self, question: RungQuestion) -> RungAnswer | None:
        """The answer, once the search has solved the rung's model or no answer is wanted."""
        upper, rung, horizon = self._progress.upper_bound, question.rung, question.horizon
        is_solved = upper is not None and (horizon is None or upper <= horizon)
        # The exact rung is also asked for plans.
        if horizon is not None and rung is not Rung.EXACT:
            is_solved |= not self._ladder.may_refute(rung, horizon)
        if is_solved:
            return RungAnswer(Finding.PASSED)
        if self._failures >= _MOST_FAILURES or self._finished():
            return RungAnswer(Finding.UNDECIDED)
        return None

    def _read(self, reply: Reply) -> RungAnswer:
        if reply.kind == "refused":
            raise InputError(Problem(reply.value, "solver"))
        if reply.kind == "failed":
            self._failures += 1
            self._progress.notice(f"One attempt at a proof was lost: {reply.value}.")
            return RungAnswer(Finding.UNDECIDED)
        answer: RungAnswer = reply.value
        return answer


def remember(key: Hashable, question: RungQuestion, answer: RungAnswer) -> None:
    with _lock:
        _answers.setdefault(key, {})[question.rung, question.horizon] = (question, answer)
        _answers.move_to_end(key)
        if len(_answers) > _MOST_FLEETS:
            _answers.popitem(last=False)


def recall(key: Hashable) -> list[tuple[RungQuestion, RungAnswer]]:
    with _lock:
        return list(_answers.get(key, {}).values())
