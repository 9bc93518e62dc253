"""The fastest draft so far, shared by every thread, and its way to the user as a tidy plan."""

import threading
from collections.abc import Callable

from ppsr_core import search
from ppsr_core.methods.progress import Progress
from ppsr_core.plan.borrowing import borrowed_plan
from ppsr_core.plan.far_loads import with_far_loads_deferred
from ppsr_core.plan.model import Plan
from ppsr_core.reduction.draft import Draft, NearMiss, plan_of, precedent_of
from ppsr_core.reduction.reduced import Reduced

_BEFORE = "the plan before"


class Incumbent:
    def __init__(self, progress: Progress, reduced: Reduced) -> None:
        self._progress, self._reduced = progress, reduced
        self._lock = threading.Lock()
        self._source = ""
        self._tidied: Draft | None = None
        self._unmoved: Draft | None = None
        self.draft: Draft | None = None
        previous = progress.options.previous
        self.precedent = (
            precedent_of(previous, reduced.network, reduced.fleet) if previous else None
        )

    def keep_previous_plan(self) -> None:
        """The plan from before an edit stands, if it still obeys every rule."""
        progress, (network, fleet, _) = self._progress, self._reduced
        previous = progress.options.previous
        if previous and (plan := borrowed_plan(progress.case, previous, lambda: progress.over)):
            self._unmoved = precedent_of(plan, network, fleet).draft
            self._keep(self._unmoved, plan, _BEFORE)

    def offer(self, draft: Draft, source: str) -> bool:
        """Return False if the draft would have been the fastest, and has proved not to be valid."""
        with self._lock:
            if self.draft is not None and draft.finish >= self.draft.finish:
                return True
            draft, plan = self._planned(draft)
            return plan is not None and self._keep(draft, plan, source)

    def try_near_miss(self, miss: NearMiss) -> None:
        """Only the voltage rule has near misses."""

    def tidy(self, interrupted: Callable[[], bool]) -> None:
        """Tidy the draft unless that is done or under way. The same draft gives the same plan."""
        with self._lock:
            rough, source = self.draft, self._source
            if rough is None or rough is self._tidied:
                return
            self._tidied = rough

        def pointless() -> bool:
            return interrupted() or self.draft is not rough

        draft, seed = rough, self._progress.options.seed
        if rough is not self._unmoved:
            draft = search.tidy_split(self._reduced, draft, self.precedent, seed, pointless)
        draft, plan = self._planned_early(draft, pointless)
        with self._lock:
            if self.draft is rough and draft.finish < rough.finish:
                self._keep(draft, plan, source)
            elif self.draft is rough:
                self._show(plan, source)

    def _planned(self, draft: Draft) -> tuple[Draft, Plan | None]:
        """The draft, improved as far as takes no time, and its plan."""
        draft = search.schedule_early(self._reduced, draft, 0, effort=0)
        return draft, self._plan_of(draft)

    def _planned_early(self, draft: Draft, interrupted: Callable[[], bool]) -> tuple[Draft, Plan]:
        seed = self._progress.options.seed
        draft = search.schedule_early(self._reduced, draft, seed, 1, interrupted)
        return draft, with_far_loads_deferred(self._progress.case, self._plan_of(draft))

    def _plan_of(self, draft: Draft) -> Plan:
        return plan_of(self._progress.case, self._reduced.network, self._reduced.fleet, draft)

    def _keep(self, draft: Draft, plan: Plan, source: str) -> bool:
        if shown := self._show(plan, source):
            self.draft, self._source = draft, source
        return shown

    def _show(self, plan: Plan, source: str) -> bool:
        return plan == self._progress.plan or self._progress.offer(plan, source, tidier=True)
