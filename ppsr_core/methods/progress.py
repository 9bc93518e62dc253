"""One solve's clock and result. Every method reports through here, from any thread."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan
from ppsr_core.methods.options import Options
from ppsr_core.methods.warm_up import Loading
from ppsr_core.plan.bounds import no_result, result_after
from ppsr_core.plan.load_curve import rank
from ppsr_core.plan.reasons import Reason
from ppsr_core.plan.result import (
    BoundRaised,
    Conflict,
    EnergyBound,
    EnergyBoundRaised,
    Event,
    Margin,
    NoPlanProven,
    Notice,
    PlanFound,
    Result,
    RunEnded,
    Status,
)
from ppsr_core.plan.verify import verify

_POLL_SECONDS = 0.02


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
        self.conflict: Conflict | None = None
        self.margin: Margin | None = None
        self._result = no_result(options.method)
        self._on_event = on_event or (lambda event: None)
        self.stop = stop or threading.Event()
        self._began = time.perf_counter()
        self._lock = threading.RLock()
        self._solvers: set[str] = set()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.options.time_limit - self.seconds)

    @property
    def plan(self) -> Plan | None:
        return self._result.plan

    @property
    def upper_bound(self) -> int | None:
        return self._result.restoration_time

    @property
    def lower_bound(self) -> int:
        return self._result.lower_bound

    @property
    def infeasible(self) -> bool:
        return self._result.status is Status.INFEASIBLE

    @property
    def settled(self) -> bool:
        return self._result.status.is_settled

    @property
    def stopped(self) -> bool:
        return self.stop.is_set()

    @property
    def over(self) -> bool:
        return self.settled or self.stopped or self.seconds_left == 0

    def offer(self, plan: Plan, source: str, *, tidier: bool = False) -> bool:
        """Keep the plan if it passes the verifier and is better, or as fast and `tidier`."""
        with self._lock:
            if self.plan and not self._is_better(plan, self.plan, tidier):
                return False
            if faults := verify(self.case, plan):
                self.notice(f"A plan from {source} broke a rule and was dropped. {faults[0]}")
                return False
            self._report(PlanFound(self.seconds, plan, source))
            return True

    def _is_better(self, plan: Plan, best: Plan, tidier: bool) -> bool:
        if plan.full_load or self.case.past:
            return rank(self.case, plan) < rank(self.case, best)
        return plan.restoration_time < best.restoration_time + tidier

    def raise_energy_bound(self, bound: EnergyBound) -> None:
        with self._lock:
            self._report(EnergyBoundRaised(self.seconds, bound))

    def raise_bound(self, lower_bound: int, reason: Reason) -> None:
        """Call only with a proof for the whole case that no plan ends before `lower_bound`."""
        with self._lock:
            if lower_bound > self.lower_bound and not self.infeasible:
                self._report(BoundRaised(self.seconds, lower_bound, str(reason), reason.proof))

    def prove_infeasible(self, reason: Reason) -> None:
        """Call only with a proof for the whole case that no plan exists at any horizon."""
        with self._lock:
            event = NoPlanProven(self.seconds, str(reason), reason.proof)
            self._result = result_after(self._result, event)

    def notice(self, text: str, *, is_of_solver: bool = False) -> None:
        with self._lock:
            if text not in self._result.notices:
                self._report(Notice(self.seconds, text, is_of_solver))

    def waits_for(self, loading: Loading) -> bool:
        """Return False if the solve ends before the kernels load. Compiling is off the clock."""
        began = time.perf_counter()
        while not loading.done.wait(_POLL_SECONDS):
            if self.stopped or self.infeasible:
                return False
            if loading.is_compiling:
                self.excuse(time.perf_counter() - began)
                began = time.perf_counter()
        return True

    def excuse(self, seconds: float) -> None:
        """Take a wait that is not the solve's own off the clock."""
        with self._lock:
            last_step = max((step.seconds for step in self._result.history), default=0.0)
            self._began += min(seconds, self.seconds - last_step)

    def end_run(self, run: int, first_time: int | None, final_time: int | None) -> None:
        with self._lock:
            self._report(RunEnded(self.seconds, run, first_time, final_time))

    def used_solver(self, name: str, notice: str = "") -> None:
        """The notice says why it is this one, or what it is limited to."""
        with self._lock:
            self._solvers.add(name)
            if notice:
                self.notice(notice, is_of_solver=True)

    def result(self) -> Result:
        with self._lock:
            return replace(
                self._result,
                seconds=self.seconds,
                solver=" and ".join(sorted(self._solvers)),
                conflict=self.conflict,
                stopped=self.stopped and not self.settled,
                margin=self.margin,
            )

    def _report(self, event: Event) -> None:
        self._result = result_after(self._result, event)
        self._on_event(event)
