"""The solver's view of a position, with a memory that spares most solves."""

import threading
import time
from collections import deque
from collections.abc import Container
from dataclasses import replace
from typing import NamedTuple

from ppsr_core.case.carry_over import carries_over
from ppsr_core.case.model import Case
from ppsr_core.methods.dispatch import run_method
from ppsr_core.methods.options import Options, Shortcuts
from ppsr_core.plan.bounds import Bounds
from ppsr_core.plan.model import Plan
from ppsr_core.plan.verify import verify
from ppsr_core.training.position import Position, dead_ends

_REMEMBERED = 32
# A question takes several solves, so each gets only this share of the time that is left.
_SHARE = 1 / 3
_LEAST_SECONDS = 1.0
# Under the voltage rule the bounds seldom meet, so a solve would always take all its time.
_VOLTAGE_SECONDS_PER_BUS = 0.05


class _Answer(NamedTuple):
    """`effort` is the seconds that its question was given, and 0 if that was cut short."""

    case: Case
    outlook: Bounds
    tidy: bool
    effort: float


class Memory:
    """The latest answers about one exercise."""

    def __init__(self) -> None:
        self.answers: deque[_Answer] = deque(maxlen=_REMEMBERED)

    def recall(self, case: Case, tidy: bool, effort: float) -> tuple[Bounds, bool]:
        """What is known of the case, and whether a solve of that effort might add to it.

        Proofs carry over from wider cases, and plans from any case if they still verify.
        """
        answers = list(self.answers)[::-1]
        wider = [answer for answer in answers if carries_over(answer.case, case)]
        plans = (answer.outlook.plan for answer in answers if answer.tidy or not tidy)
        known = Bounds().joined(
            *(Bounds(plan) for plan in plans if plan and not verify(case, plan)),
            *(replace(answer.outlook, plan=None) for answer in wider),
        )
        as_good = known.plan and any(
            a.effort >= effort and a.outlook.time == known.time for a in wider
        )
        return known, not (known.proven or as_good)


class Coach:
    """Answers one question, such as a hint, in about `seconds` at most.

    Setting `stop` makes each solve end at once, with nothing more claimed than it has proven.
    """

    def __init__(
        self, memory: Memory, stop: threading.Event | None = None, seconds: float = 90.0
    ) -> None:
        self._memory = memory
        self.stop = stop or threading.Event()
        self._effort = seconds
        self._deadline = time.monotonic() + seconds

    def given(self, seconds: float) -> "Coach":
        return Coach(self._memory, self.stop, seconds)

    def learn(self, case: Case, plan: Plan) -> None:
        """Take note of a trainee's plan, which may beat the best that the solver finds."""
        self._memory.answers.append(_Answer(case, Bounds(plan), tidy=False, effort=0))

    def way_on(
        self, position: Position, *, tidy: bool = False, postponed: Container[str] = ()
    ) -> Bounds:
        """The outlook from a position, if the `postponed` units sit this period out."""
        if dead_ends(position):
            return Bounds(impossible=True)
        return self.outlook(position.remaining_case(postponed), tidy=tidy)

    def outlook(self, case: Case, *, tidy: bool = False, near: Plan | None = None) -> Bounds:
        """With `tidy`, every start is as early as it can be. `near` is a split to stay close to."""
        known, worth_solving = self._memory.recall(case, tidy, self._effort)
        if known.impossible or self.stop.is_set() or not (worth_solving or near):
            return known
        seconds = max(_LEAST_SECONDS, (self._deadline - time.monotonic()) * _SHARE)
        if case.voltage:
            seconds = min(seconds, _LEAST_SECONDS + len(case.buses) * _VOLTAGE_SECONDS_PER_BUS)
        options = Options(time_limit=seconds, previous=near or known.plan, explain=False)
        shortcuts = Shortcuts(
            lower_bound=known.lower_bound,
            bound_reason="Nothing faster was possible earlier in the exercise.",
            tidy=tidy,
        )
        result = run_method(case, options, stop=self.stop, shortcuts=shortcuts)
        found = Bounds.of(result).joined(known)
        effort = 0 if self.stop.is_set() else self._effort
        self._memory.answers.append(_Answer(case, found, tidy and effort > 0, effort))
        return found
