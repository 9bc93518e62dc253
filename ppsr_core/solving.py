"""The one `solve` behind the page, the command line and notebooks."""

import threading
from collections.abc import Callable

from ppsr_core.case.model import Case
from ppsr_core.methods.dispatch import run_method
from ppsr_core.methods.options import Options
from ppsr_core.plan.result import Event, Result


def solve(
    case: Case,
    options: Options | None = None,
    on_event: Callable[[Event], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Find the fastest plan and prove it, or get as close as the time limit allows.

    `on_event` hears of each plan and bound, one at a time but from any thread. Setting `stop`
    ends the solve with the best plan so far. A case that cannot be solved raises InputError.
    """
    return run_method(case, options or Options(), on_event, stop)
