"""Say what has happened to a plan, and what the replan then makes of it."""

import math
from collections.abc import Iterable
from dataclasses import replace

from ppsr_core.case.clock import clock, clock_minutes, periods_down
from ppsr_core.case.edits import apply_edits
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.events import Replan
from ppsr_core.case.model import Case, Outage
from ppsr_core.case.plan import Plan
from ppsr_core.plan.model import with_switching
from ppsr_core.plan.verify import verify


def replan_edit(case: Case, plan: Plan, minute: float, lost: Iterable[Outage] = ()) -> Replan:
    """The plan is followed up to that minute, and then these are lost. Raises InputError."""
    if not math.isfinite(minute):
        raise InputError(Problem("Give the minute of the event as a number.", "minute"))
    edit = Replan(float(minute), plan, tuple(lost))
    apply_edits(case, [edit])
    if faults := verify(case, plan):
        raise InputError(f"That is no plan of this case. {faults[0]}")
    if (full := plan.full_load) is None:
        return replace(edit, plan=Plan(tuple(with_switching(case, i) for i in plan.islands)))
    # Past its end, a plan stays as it is.
    later = range(full.last_period + 1, periods_down(minute) + 1)
    outputs = {name: row + row[-1:] * len(later) for name, row in full.outputs.items()}
    last = (each for each in full.states[-1:] if each.period == full.last_period)
    states = tuple(replace(each, period=period) for each in last for period in later)
    held = replace(plan, full_load=replace(full, outputs=outputs, states=full.states + states))
    if later and verify(case, held):
        raise InputError(
            Problem(
                f"The plan ends at {clock(full.last_period)} with a unit still cranking, so the "
                f"grid at {clock_minutes(minute)} is not known. Replan from its end or sooner.",
                "minute",
            )
        )
    return replace(edit, plan=held)
