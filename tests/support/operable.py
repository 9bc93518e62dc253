"""Plans under the operating rules, which several tests share."""

import threading
from dataclasses import replace
from functools import cache

from ppsr_core import Options, PlanFound, solve
from ppsr_core.case.edits import apply_edits
from ppsr_core.case.rules import Depth, edits_to
from ppsr_core.files.builtin import builtin_case

PATIENT = Options(time_limit=600, workers=1, solver="highs", explain=False)


def operable(case):
    return apply_edits(case, edits_to(case, Depth.OPERABLE))


def solved_to(case, goal, **options):
    """The bounds seldom meet under the voltage rule, so this stops at a plan as fast as asked."""
    stop = threading.Event()

    def hear(event):
        if isinstance(event, PlanFound) and event.plan.restoration_time <= goal:
            stop.set()

    return solve(case, replace(PATIENT, **options), hear, stop)


@cache
def operable_ieee118():
    case = operable(builtin_case("ieee118"))
    return case, solved_to(case, 30, workers=2)
