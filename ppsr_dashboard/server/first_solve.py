"""Loading the search as the server starts. After a plain `pip install`, that means compiling it."""

import threading
import time
from collections.abc import Callable

from ppsr_core.case.model import Case
from ppsr_core.methods.options import Options
from ppsr_core.plan.result import Event, Notice, Result, Status
from ppsr_core.solving import solve

_POLL_SECONDS = 0.02
_QUIET_SECONDS = 3.0
_COMPILING = "Compiling the search for this machine. That takes up to a minute, this once."


class WarmSolve:
    """A `solve` whose time limit begins only once the search is loaded."""

    def __init__(self) -> None:
        self._loaded = threading.Event()

    def begin_loading(self) -> None:
        threading.Thread(target=self._load, name="ppsr-kernels", daemon=True).start()

    def __call__(
        self, case: Case, options: Options, on_event: Callable[[Event], None], stop: threading.Event
    ) -> Result:
        tell_at: float | None = time.monotonic() + _QUIET_SECONDS
        while not self._loaded.wait(_POLL_SECONDS):
            if stop.is_set():
                return Result(Status.UNKNOWN, None, 0, "", 0.0, options.method, "", stopped=True)
            if tell_at is not None and time.monotonic() >= tell_at:
                on_event(Notice(0.0, _COMPILING))
                tell_at = None
        return solve(case, options, on_event, stop)

    def _load(self) -> None:
        try:
            from ppsr_core.search.warm_up import compile_kernels

            compile_kernels()
        finally:
            self._loaded.set()
