"""The best plan with no bus pinned, to set the planner's own islands against."""

import threading
from dataclasses import replace

from dashboard.server.snapshot import Snapshot
from dashboard.server.tasks import Task
from dashboard.server.workspace import Workspace
from ppsr_core.case.model import Case
from ppsr_core.methods.options import Options
from ppsr_core.plan.result import Result, Status
from ppsr_core.solving import solve


class FreeOptimum:
    """Solves for it in the background, once the pinned case has its own answer."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._lock = threading.Lock()
        self._pinned: Case | None = None
        self._free: Case | None = None
        self._task: Task | None = None

    def task(self, now: Snapshot) -> Task | None:
        """None while there is nothing to compare. Cheap enough to poll."""
        with self._lock:
            if now.case is not self._pinned:
                self._pinned, free = now.case, replace(now.case, pins={})
                if self._task and free != self._free:
                    self._task.cancel()
                    self._task = None
                self._free = free
            if not now.case.pins or now.state.busy:
                return None
            self._task = self._task or self._start(now)
            return self._task

    def _start(self, now: Snapshot) -> Task:
        free, before = replace(now.case, pins={}), now.before
        known = before.result if before and before.case == free else None
        nearest = known or now.shown
        previous = nearest.plan if nearest else None
        options = Options(time_limit=now.options.time_limit, previous=previous, explain=False)

        def work(stop: threading.Event) -> Result:
            if known and known.status is Status.OPTIMAL:
                return known
            return solve(free, options, None, stop)

        return self._workspace.start_task(f"free optimum {id(self)}", work)
