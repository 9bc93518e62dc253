"""The two bounds of one solve. Every method reports through here, from any thread."""

import threading
import time
from collections.abc import Callable

from ppsr_core.case.model import Case
from ppsr_core.methods.options import Options
from ppsr_core.plan.model import Plan
from ppsr_core.plan.result import (
    BoundRaised,
    BoundStep,
    Conflict,
    Event,
    Margin,
    Notice,
    PlanFound,
    Result,
    RunEnded,
    Status,
)
from ppsr_core.plan.verify import verify


class ContradictionError(RuntimeError):
    """A plan and a proof disagree. That is a fault in ppsr, and no result may be trusted."""


class Progress:
    def __init__(
        self,
        case: Case,
        options: Options,
        on_event: Callable[[Event], None] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.case = case
        self.options = options
        self.plan: Plan | None = None
        self.lower_bound = 0
        self.reason = ""
        self.infeasible = False
        self.conflict: Conflict | None = None
        self.margin: Margin | None = None
        self._on_event = on_event or (lambda event: None)
        self._stop = stop or threading.Event()
        self._began = time.perf_counter()
        self._lock = threading.RLock()
        self._history: list[BoundStep] = []
        self._notices: list[str] = []
        self._runs: list[RunEnded] = []
        self._solvers: set[str] = set()
        self._excused = False

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.options.time_limit - self.seconds)

    @property
    def upper_bound(self) -> int | None:
        return self.plan.restoration_time if self.plan else None

    @property
    def settled(self) -> bool:
        """The bounds have met, or there is proven to be no plan."""
        return self.infeasible or self.upper_bound == self.lower_bound

    @property
    def stopped(self) -> bool:
        return self._stop.is_set()

    @property
    def over(self) -> bool:
        return self.settled or self.stopped or self.seconds_left == 0

    def offer(self, plan: Plan, source: str, *, tidier: bool = False) -> bool:
        """Keep the plan if it passes the verifier and is faster, or as fast and `tidier`."""
        with self._lock:
            best = self.upper_bound
            if best is not None and plan.restoration_time > best - (not tidier):
                return False
            if faults := verify(self.case, plan):
                self.notice(f"A plan from {source} broke a rule and was dropped. {faults[0]}")
                return False
            if self.infeasible or plan.restoration_time < self.lower_bound:
                raise ContradictionError(f"A plan from {source} refutes the proof: {self.reason}")
            self.plan = plan
            if plan.restoration_time != best:
                self._record(f"Plan from {source}")
            self._on_event(PlanFound(self.seconds, plan, source))
            return True

    def raise_bound(self, lower_bound: int, reason: str) -> None:
        """Call only with a proof for the whole case that no plan ends before `lower_bound`."""
        with self._lock:
            if lower_bound <= self.lower_bound or self.infeasible:
                return
            if self.plan and lower_bound > self.plan.restoration_time:
                raise ContradictionError(f"A verified plan refutes the proof: {reason}")
            self.lower_bound, self.reason = lower_bound, reason
            self._record(reason)
            self._on_event(BoundRaised(self.seconds, lower_bound, reason))

    def prove_infeasible(self, reason: str) -> None:
        """Call only with a proof for the whole case that no plan exists at any horizon."""
        with self._lock:
            if self.plan:
                raise ContradictionError(f"A verified plan refutes the proof: {reason}")
            if not self.infeasible:
                self.infeasible, self.reason = True, reason

    def notice(self, text: str) -> None:
        with self._lock:
            if text not in self._notices:
                self._notices.append(text)
                self._on_event(Notice(self.seconds, text))

    def excuse(self, seconds: float, cause: str) -> None:
        """Take a wait that is not the solve's own off the clock, and say once what it is for."""
        with self._lock:
            last_step = self._history[-1].seconds if self._history else 0.0
            self._began += min(seconds, self.seconds - last_step)
            if not self._excused:
                self._excused = True
                self._on_event(Notice(self.seconds, cause))

    def end_run(self, run: int, first_time: int | None, final_time: int | None) -> None:
        with self._lock:
            self._runs.append(RunEnded(self.seconds, run, first_time, final_time))
            self._on_event(self._runs[-1])

    def used_solver(self, name: str) -> None:
        with self._lock:
            self._solvers.add(name)

    def result(self) -> Result:
        with self._lock:
            if self.plan:
                status = Status.OPTIMAL if self.settled else Status.FEASIBLE
            else:
                status = Status.INFEASIBLE if self.infeasible else Status.UNKNOWN
            return Result(
                status=status,
                plan=self.plan,
                lower_bound=self.lower_bound,
                reason=self.reason,
                seconds=self.seconds,
                method=self.options.method,
                solver=" and ".join(sorted(self._solvers)),
                history=tuple(self._history),
                notices=tuple(self._notices),
                runs=tuple(self._runs),
                conflict=self.conflict,
                stopped=self.stopped and not self.settled,
                margin=self.margin,
            )

    def _record(self, reason: str) -> None:
        self._history.append(BoundStep(self.seconds, self.lower_bound, self.upper_bound, reason))
