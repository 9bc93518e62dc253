"""The planner's own islands, set against the optimum with no bus pinned."""

from ppsr_core.case.clock import clock
from ppsr_core.plan.result import Result, Status


def verdict(own: Result, free: Result) -> str:
    """Claims only what the two results' bounds support."""
    mine, best = own.restoration_time, free.restoration_time
    if mine is not None and mine <= free.lower_bound:
        return f"Your islands lose nothing: no split finishes before {clock(mine)}."
    if best is None:
        found = "exists" if free.status is Status.INFEASIBLE else "was found"
        return f"With no bus pinned, no plan {found}{' either' if mine is None else ''}."
    name = "The optimum" if free.status is Status.OPTIMAL else "The best plan found"
    words = f"{name} with no bus pinned finishes at {clock(best)}"
    if mine is None or mine < best:
        return f"{words}."
    if mine == best:
        return f"{words}, the same as yours."
    return f"{words}, {clock(mine - best)} sooner than yours."
