"""The fastest draft so far, shared by every thread, and its way to the user as a tidy plan."""

import threading
from collections.abc import Callable

from ppsr_core import search
from ppsr_core.methods.progress import Progress
from ppsr_core.plan.borrowing import borrowed_plan
from ppsr_core.reduction.draft import Draft, plan_of, precedent_of
from ppsr_core.reduction.fleet import Fleet
from ppsr_core.reduction.network import Network


class Incumbent:
    def __init__(self, progress: Progress, network: Network, fleet: Fleet) -> None:
        self._progress, self._network, self._fleet = progress, network, fleet
        self._lock = threading.Lock()
        self._source = ""
        self._tidied: Draft | None = None
        self._unmoved: Draft | None = None
        self.draft: Draft | None = None
        previous = progress.options.previous
        self.precedent = precedent_of(previous, network, fleet) if previous else None

    def keep_previous_plan(self) -> None:
        """The plan from before an edit stands, if it still obeys every rule."""
        case, previous = self._progress.case, self._progress.options.previous
        if previous is None or self.precedent is None:
            return
        if plan := borrowed_plan(case, previous, lambda: self._progress.over):
            self._progress.offer(plan, "the plan before")
            self.draft = self._unmoved = self.precedent.draft
            self._source = "the plan before"

    def offer(self, draft: Draft, source: str) -> None:
        with self._lock:
            if self.draft is None or draft.finish < self.draft.finish:
                draft = search.schedule_early(self._fleet, draft, 0, effort=0)
                if self._show(draft, source):
                    self.draft, self._source = draft, source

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
            draft = search.tidy_split(
                self._network, self._fleet, draft, self.precedent, seed, pointless
            )
        draft = search.schedule_early(self._fleet, draft, seed, 1, pointless)
        with self._lock:
            if self.draft is rough and self._show(draft, source) and draft.finish < rough.finish:
                self.draft = draft

    def _show(self, draft: Draft, source: str) -> bool:
        plan = plan_of(self._progress.case, self._network, self._fleet, draft)
        return plan == self._progress.plan or self._progress.offer(plan, source, tidier=True)
