"""A result in one line of plain words, which claims only what its bounds support."""

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.plan.result import Result, Status


def outcome(restoration_time: int) -> str:
    if restoration_time == 0:
        return "Nothing needs starting"
    return f"Everything started by {clock(restoration_time)}"


def closeness(restoration_time: int, lower_bound: int) -> str:
    if lower_bound >= restoration_time:
        return "proven fastest"
    if lower_bound <= 1:
        return "not proven fastest"
    return f"at most {clock(restoration_time - lower_bound)} from the fastest possible"


def headline(result: Result, case: Case | None = None) -> str:
    """With the `case`, it says where "fastest" holds only among the splits that obey the pins."""
    if (time := result.restoration_time) is not None:
        scope = ", with your pins" if case and case.pins else ""
        return f"{outcome(time)} — {closeness(time, result.lower_bound)}{scope}"
    if result.status is Status.INFEASIBLE:
        return "No plan exists — proven"
    ending = "the search was stopped" if result.stopped else "time ran out"
    return f"No plan found before {ending} — one may still exist"


def against_unpinned(own: Result, free: Result) -> str:
    """The planner's own islands, set against the optimum with no bus pinned."""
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
