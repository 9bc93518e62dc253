"""The solves of one job: their common deadline, and the line back to the parent."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from ppsr_core.milp.backend import solve_model
from ppsr_core.milp.matrix import SolverSettings, Verdict
from ppsr_core.milp.paper.messages import Budget, Remark, SolverUsed
from ppsr_core.workers.channel import Channel

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

# Pyomo needs about 150 bytes for each, so a model of this size takes some 2 GB to build.
_MOST_COEFFICIENTS = 12_000_000


class UndecidedError(Exception):
    """A solve ended without a proof either way."""


class Session:
    def __init__(self, channel: Channel, budget: Budget) -> None:
        self.send = channel.send
        self.budget = budget
        self._cancelled = channel.cancelled
        self._deadline = time.monotonic() + budget.seconds

    def check_time(self) -> None:
        if self._cancelled() or time.monotonic() >= self._deadline:
            raise UndecidedError

    @contextmanager
    def limited(self, seconds: float) -> Iterator[None]:
        deadline = self._deadline
        self._deadline = min(deadline, time.monotonic() + seconds)
        try:
            yield
        finally:
            self._deadline = deadline

    def admit(self, units: int, islands: int, horizon: int) -> None:
        """Give up on a model that would fill the memory before any solver saw it."""
        self.check_time()
        if units * islands * horizon * (horizon + 1) // 2 > _MOST_COEFFICIENTS:
            text = "The paper's model of this case is too large to build. Try the default method."
            self.send(Remark(text))
            raise UndecidedError

    def solve(self, model: Any, **settings: Any) -> bool:
        """True with an optimal solution in the model, False if there is proven to be none."""
        self.check_time()
        budget = self.budget
        outcome = solve_model(
            model,
            budget.solver,
            SolverSettings(
                seconds=max(0.0, self._deadline - time.monotonic()),
                threads=budget.threads,
                seed=budget.seed,
                cancelled=self._cancelled,
                **settings,
            ),
            self._announce,
        )
        if outcome.verdict not in (Verdict.OPTIMAL, Verdict.INFEASIBLE):
            raise UndecidedError
        return outcome.verdict is Verdict.OPTIMAL

    def _announce(self, solver: str, notice: str) -> None:
        self.send(SolverUsed(solver, notice))


def job(
    work: Callable[Concatenate[Session, Arguments], Value],
) -> Callable[Concatenate[Channel, Budget, Arguments], Value | None]:
    """Make `work` a job for a worker process. It returns None if it ends undecided."""

    @wraps(work)
    def run(
        channel: Channel, budget: Budget, /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Value | None:
        try:
            return work(Session(channel, budget), *args, **kwargs)
        except UndecidedError:
            return None

    return run
