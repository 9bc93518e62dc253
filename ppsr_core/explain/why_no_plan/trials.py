"""Ask of many related cases whether they have a plan, within one allowance of time."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, TypeVar

from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan
from ppsr_core.methods.dispatch import run_method
from ppsr_core.methods.obvious import obvious_refutation
from ppsr_core.methods.options import Options, Shortcuts, Solver
from ppsr_core.plan.borrowing import plan_as_it_stands
from ppsr_core.plan.result import Status

Item = TypeVar("Item")

_ANY_PLAN = Shortcuts(tidy=False, any_plan=True)
# What a hasty trial gets, unless plans prove slower to find.
_HASTY_SECONDS, _HASTY_SHARE = 0.2, 0.01


class Trial(NamedTuple):
    """A verified plan, a proof that there is none, or neither."""

    plan: Plan | None = None
    refuted: bool = False


class Trials:
    """`refuted` is a case already proven to have no plan."""

    def __init__(
        self,
        refuted: Case | None,
        options: Options,
        stop: threading.Event,
        seconds: float,
        seconds_each: float,
    ) -> None:
        self._deadline = time.monotonic() + seconds
        # The user's own choice of Gurobi may refuse a model that the first solve never built.
        solver: Solver = "highs" if options.solver == "highs" else "auto"
        self._options = Options(solver=solver, seed=options.seed, workers=options.workers)
        self._stop = stop
        self._seconds_each = seconds_each
        self._hasty_seconds = max(_HASTY_SECONDS, _HASTY_SHARE * seconds)
        self._plans = [options.previous] if options.previous else []
        self._refuted = [refuted] if refuted else []
        self._undecided: list[tuple[Case, float]] = []

    @property
    def over(self) -> bool:
        return self._stop.is_set() or time.monotonic() >= self._deadline

    @contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """Let the block spend only this much of the time that is left."""
        deadline, now = self._deadline, time.monotonic()
        self._deadline = now + fraction * (deadline - now)
        try:
            yield
        finally:
            self._deadline = deadline

    def ask(self, case: Case, *, hastily: bool = False) -> Trial:
        """Earlier answers come first, even once the time is up."""
        if case in self._refuted or obvious_refutation(case):
            return Trial(refuted=True)
        for plan in reversed(self._plans):
            if not self._stop.is_set() and (valid := plan_as_it_stands(case, plan)):
                return Trial(valid)
        seconds = min(self._seconds_each, self._hasty_seconds if hastily else math.inf)
        if any(case == asked and seconds <= given for asked, given in self._undecided):
            return Trial()
        trial = self._solve(case, seconds)
        if trial.plan:
            self._plans.append(trial.plan)
        elif trial.refuted:
            self._refuted.append(case)
        elif not self.over:
            self._undecided.append((case, seconds))
        return trial

    def fewest(self, items: Sequence[Item], suffice: Callable[[list[Item]], object]) -> list[Item]:
        """Some of the items that still suffice, none of them needless as far as time allows.

        All of them together must suffice. This is Junker's QuickXplain, which favours early items.
        """

        def needed(given: list[Item], candidates: list[Item], given_grew: bool) -> list[Item]:
            if self.over:
                return candidates
            if given_grew and suffice(given):
                return []
            if len(candidates) <= 1:
                return candidates
            first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
            of_second = needed(given + first, second, True)
            return needed(given + of_second, first, bool(of_second)) + of_second

        return needed([], list(items), False)

    def least(
        self,
        case_at: Callable[[int], Case],
        works: int,
        used: Callable[[Plan], int] | None = None,
        looser_at: Callable[[int], Case] | None = None,
    ) -> tuple[int, bool]:
        """The least step up to `works` whose case has a plan, and whether the one below has none.

        Step 0 must be known to fail. `used` tells how many steps a plan really takes up. Plans
        come fast and proofs slowly, so only the last step down gets the time for a proof. That is
        first sought on `looser_at`, a case with fewer conditions.
        """
        refuted = failed = 0
        while works - refuted > 1 and not self.over:
            is_last = works - failed <= 1
            step = works - 1 if is_last else (failed + works) // 2
            trial = self.ask(looser_at(step)) if is_last and looser_at else Trial()
            if not trial.refuted:
                trial = self.ask(case_at(step), hastily=not is_last)
            if trial.plan:
                works = min(step, used(trial.plan)) if used else step
                failed = failed if failed < works else refuted
            elif trial.refuted:
                refuted = failed = step
            elif is_last:
                break
            else:
                failed = step
        return works, works - refuted == 1

    def _solve(self, case: Case, seconds: float) -> Trial:
        seconds = min(seconds, self._deadline - time.monotonic())
        if seconds <= 0 or self._stop.is_set():
            return Trial()
        previous = self._plans[-1] if self._plans else None
        options = replace(self._options, time_limit=seconds, previous=previous)
        result = run_method(case, options, stop=self._stop, shortcuts=_ANY_PLAN)
        if result.plan:
            self._hasty_seconds = max(self._hasty_seconds, 3 * result.seconds)
        return Trial(result.plan, result.status is Status.INFEASIBLE)
