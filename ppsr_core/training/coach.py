"""The solver's view of a position, or of an attempt's decisions. A memory spares most solves."""

import threading
import time
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from ppsr_core.case.carry_over import carries_over
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan
from ppsr_core.methods.dispatch import run_method
from ppsr_core.methods.options import Options, Shortcuts
from ppsr_core.plan.bounds import Bounds
from ppsr_core.plan.verify import verify
from ppsr_core.training.position import Position, dead_ends, opening
from ppsr_core.training.rules import Attempt, Begin, Draw, Move, Start, Wait, after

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
        # Under the voltage rule, to find no plan is a usual answer, and would be found again.
        tried = wider if known.plan else [a for a in wider if case.voltage and a.case == case]
        as_good = any(a.effort >= effort and a.outlook.time == known.time for a in tried)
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

    def known(self, position: Position) -> Bounds:
        """The outlook from a position, with no further solve."""
        return self._memory.recall(position.remaining_case(), False, self._effort)[0]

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


@dataclass(frozen=True)
class Decision:
    """The whole split, one start, or one period let pass. `moves_before` is how to undo it."""

    move: Move
    before: Position
    after: Position
    moves_before: int

    @property
    def words(self) -> str:
        now = clock(self.before.period)
        if isinstance(self.move, Start):
            return f"starting the {self.before.case.unit_by_id[self.move.units[0]].label} at {now}"
        if isinstance(self.move, Wait):
            return f"letting the clock run on from {now}"
        return "drawing the islands"


def decisions(attempt: Attempt) -> list[Decision]:
    first = position = opening(attempt.position.case)
    found = []
    for index, move in enumerate(attempt.record.moves):
        for step in _steps(position, move):
            before, position = position, after(position, step)
            if not isinstance(step, Draw):
                found.append(Decision(step, first if before.drawing else before, position, index))
    if position.drawing and position.split != first.split:
        found.append(Decision(Begin(), first, position, len(attempt.record.moves)))
    return found


def first_to_rule_out(made: list[Decision], time: int | None, coach: Coach) -> Decision | None:
    """The first decision after which it is proven that no way on ends by `time`, or at all."""
    return _first(made, lambda position: coach.way_on(position).rules_out(time))


def first_without_way_on(made: list[Decision], coach: Coach) -> Decision | None:
    """The decision before which a way on is known, and after which none is found. No proof."""

    def lost(position: Position) -> bool:
        return not (coach.known(position).plan or coach.way_on(position).plan)

    found = _first(made, lost)
    return found if found and not lost(found.before) and lost(found.after) else None


def _first(made: list[Decision], lost: Callable[[Position], bool]) -> Decision | None:
    """Decisions only ever narrow the choice, so a few solves find it by bisection."""
    if not made or not lost(made[-1].after):
        return None
    return made[bisect_left(made, True, hi=len(made) - 1, key=lambda each: lost(each.after))]


def _steps(position: Position, move: Move) -> Iterator[Move]:
    if isinstance(move, Start):
        yield from (Start((unit,)) for unit in move.units)
    elif isinstance(move, Wait):
        for period in range(position.period, move.until + 1):
            routine = {unit: start for unit, start in move.routine.items() if start == period}
            if period < move.until or routine:
                yield Wait(min(period + 1, move.until), routine)
    else:
        yield move
