"""A solver whose every step the test decides, to put events in an order that matters."""

import queue
import threading

from ppsr_core.case.plan import Island, Plan
from ppsr_core.plan.result import BoundRaised, PlanFound, Result, Status


def plan_of(periods):
    return Plan((Island("1", ("1",), {"unit": periods}),))


class Call:
    def __init__(self, case, options, on_event, stop):
        self.case, self.options, self.stop = case, options, stop
        self.endings = queue.Queue()
        self.report = on_event
        self._thread = threading.current_thread()
        self._plan, self._bound = None, 0

    def find(self, periods):
        self._plan = plan_of(periods)
        self.report(PlanFound(1.0, self._plan, "the script"))

    def prove(self, periods):
        self._bound = periods
        self.report(BoundRaised(1.0, periods, f"Not before {periods}."))

    def end(self, seconds=2.0):
        status = Status.UNKNOWN
        if self._plan:
            proven = self._plan.restoration_time == self._bound
            status = Status.OPTIMAL if proven else Status.FEASIBLE
        stopped = self.stop.is_set() and status is not Status.OPTIMAL
        method = self.options.method
        self.end_with(
            Result(status, self._plan, self._bound, "", seconds, method, "", stopped=stopped)
        )

    def answer(self, periods):
        self.find(periods)
        self.prove(periods)
        self.end()

    def end_with(self, ending):
        """Return this result or raise this error, and wait until the server has taken it in."""
        self.endings.put(ending)
        self._thread.join()


class ScriptedSolver:
    def __init__(self):
        self.calls = []
        self._fresh = queue.Queue()

    def __call__(self, *arguments):
        self.calls.append(call := Call(*arguments))
        self._fresh.put(call)
        if isinstance(ending := call.endings.get(), Exception):
            raise ending
        return ending

    def next(self):
        """The next solve to start."""
        return self._fresh.get(timeout=60)

    def close(self):
        for call in self.calls:
            call.end()
