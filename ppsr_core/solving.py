"""The one `solve` behind the page, the command line and notebooks."""

import threading
from collections.abc import Callable, Iterable

from ppsr_core.case.edits import apply_edits
from ppsr_core.case.model import Case, Outage
from ppsr_core.case.plan import Plan
from ppsr_core.methods.dispatch import run_method
from ppsr_core.methods.guides import split_alone
from ppsr_core.methods.options import Options, Shortcuts
from ppsr_core.plan.replanning import replan_edit
from ppsr_core.plan.result import Event, NoPlanProven, Result, Status

# A search that finds no plan under the voltage rule leaves some of its time for finding a cure.
_LEAST_SEARCH_SECONDS, _MOST_CURE_SECONDS = 36.0, 24.0


def solve(
    case: Case,
    options: Options | None = None,
    on_event: Callable[[Event], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Find the fastest plan and prove it, or get as close as the time limit allows.

    To full load, it seeks the least unserved energy, until time is up or it has stopped gaining.

    `on_event` hears of each plan and bound, one at a time but from any thread. Setting `stop`
    ends the solve with the best plan so far. A case that cannot be solved raises InputError.
    """
    options = options or Options()
    shortcuts = Shortcuts()
    if case.voltage and not (case.full_load or case.has_events) and options.explain:
        spare = max(options.time_limit / 10, options.time_limit - _LEAST_SEARCH_SECONDS)
        shortcuts = Shortcuts(give_up=min(spare, _MOST_CURE_SECONDS))
    result = run_method(case, options, on_event, stop, shortcuts)
    is_refuted = result.status is Status.INFEASIBLE
    if options.explain and (is_refuted or result.conflict) and not case.has_events:
        if on_event and is_refuted:
            on_event(NoPlanProven(result.seconds, result.reason, result.proof))
        # Imported on demand, to keep it out of the start-up time of every other solve.
        from ppsr_core.explain.why_no_plan.explain import explained

        return explained(split_alone(case) if case.full_load else case, result, options, stop)
    return result


def after_event(case: Case, plan: Plan, minute: float, lost: Iterable[Outage] = ()) -> Case:
    """The case in which the plan has been followed up to that minute, and these are then lost.

    To solve it is to replan. An event that cannot be raises InputError.
    """
    return apply_edits(case, [replan_edit(case, plan, minute, lost)])
