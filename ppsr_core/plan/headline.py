"""A result in one line of plain words, which claims only what its bounds support."""

import math

from ppsr_core.case.clock import clock, clock_minutes
from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan
from ppsr_core.case.wording import capitalised, figure, listed, megawatt_hours, megawatts
from ppsr_core.plan.bounds import SLACK_MWH
from ppsr_core.plan.load_curve import LoadCurve
from ppsr_core.plan.obstacles import missed_counts, missed_units, shortfall
from ppsr_core.plan.result import Result, Status


def outcome(restoration_time: int, *, leaves_out: bool = False) -> str:
    if restoration_time == 0:
        return "Nothing can be started" if leaves_out else "Nothing needs starting"
    return f"{'The rest' if leaves_out else 'Everything'} started by {clock(restoration_time)}"


def plan_figure(plan: Plan) -> str:
    """What it is judged by, short enough to stand beside a scenario's name."""
    if plan.full_load:
        return f"{megawatt_hours(plan.full_load.unserved_mwh)} unserved"
    return f"started by {clock(plan.restoration_time)}"


def closeness(restoration_time: int, lower_bound: int) -> str:
    if lower_bound >= restoration_time:
        return "proven fastest"
    if lower_bound <= 1:
        return "not proven fastest"
    return f"at most {clock(restoration_time - lower_bound)} from the fastest possible"


def load_outcome(case: Case, plan: Plan) -> str:
    """When the ordinary load of a plan to full load is back, and what is short if not all is."""
    assert plan.full_load is not None
    curve = LoadCurve(case, plan.full_load.pickups)
    if not case.ordinary_mw:
        return "No ordinary load to bring back"
    if not plan.full_load.pickups:
        return f"None of the load comes back: {shortfall(case, plan)}".removesuffix(": ")
    # Of shares that are reached together, only the largest is named.
    shares = {period: share for share, period in curve.milestones.items()}
    reached = [("all" if share == 100 else f"{share}%", at) for at, share in shares.items()]
    ending = ""
    if 100 not in shares.values():
        last = len(curve.served_mw)
        reached = [
            *(each for each in reached if each[1] < last),
            (f"{figure(curve.percent_served)}%", last),
        ]
        rest = megawatts(curve.load_mw - curve.served_mw.item(-1))
        ending = f"; {rest} stays off, as {shortfall(case, plan)}"
    (first, at), *later = reached
    parts = [f"{first} of the load back by {clock(at)}"]
    return capitalised(listed(parts + [f"{share} by {clock(at)}" for share, at in later])) + ending


def energy_closeness(unserved_mwh: float, bound_mwh: float) -> str:
    """Of the ordinary load's energy alone. Another plan may still do more for critical loads."""
    if round(unserved_mwh - bound_mwh, 2) <= 0:
        return "proven least"
    if bound_mwh <= 0:
        return "not proven least"
    if unserved_mwh > 2 * bound_mwh:
        return f"no plan leaves less than {megawatt_hours(math.floor(bound_mwh))}"
    return f"at most {math.ceil(100 * (unserved_mwh / bound_mwh - 1))}% above the least possible"


def energy_outcome(result: Result, case: Case | None = None) -> str:
    """'16,444 MWh of ordinary load unserved, at most 12% above the least possible'."""
    full = result.plan.full_load if result.plan else None
    assert full is not None
    words = f"{megawatt_hours(full.unserved_mwh)} of ordinary load unserved"
    if case and (rules := case.full_load):
        whole = LoadCurve(case, full.pickups).period_of(100)
        words += f" in {clock(rules.counted_periods)}" * (
            not whole or whole > rules.counted_periods
        )
    return f"{words}, {energy_closeness(full.unserved_mwh, result.unserved_mwh_bound)}"


def headline(result: Result, case: Case | None = None) -> str:
    """With the `case`, it says where "fastest" holds only among the plans that obey the planner.

    To full load, it needs the `case` to say when the load is back.
    """
    scope = f", with your {choice_words(case)}" if case and case.all_pins else ""
    if result.plan and result.plan.full_load:
        back = f"{load_outcome(case, result.plan)} — " if case and case.full_load else ""
        energy = f"{back}{energy_outcome(result, case)}{scope}"
        return "; ".join(filter(None, [energy, missed_counts(result.plan)]))
    if (time := result.restoration_time) is not None:
        since = f" from {clock_minutes(case.now)} on" if case and case.now else ""
        leaves_out = bool(result.plan and missed_units(result.plan, case)[0])
        words = f"{outcome(time, leaves_out=leaves_out)} — {closeness(time, result.lower_bound)}"
        missed = missed_counts(result.plan, case) if result.plan else ""
        return "; ".join(filter(None, [f"{words}{since}{scope}", missed]))
    if result.status is Status.INFEASIBLE:
        return "No plan exists — proven"
    ending = "the search was stopped" if result.stopped else "time ran out"
    return f"No plan found before {ending} — one may still exist"


def choice_words(case: Case, pins: str = "pins") -> str:
    """What the planner holds the plan to: 'pins and approved paths'."""
    paths = f"approved path{'s' * (len(case.paths_in_force) > 1)}"
    return listed([pins] * bool(case.pins) + [paths] * bool(case.paths_in_force))


def freed_words(case: Case) -> str:
    """What sets `case.freed` apart, to follow 'with'."""
    words = ["no bus pinned"] * bool(case.pins) + ["no path approved"] * bool(case.paths_in_force)
    return listed(words) or "no bus pinned"


def against_freed(case: Case, own: Result, free: Result) -> str:
    """What the planner's pins and approved paths cost. `free` is the result of `case.freed`."""
    freed = freed_words(case)
    if own.unserved_mwh is not None or free.unserved_mwh is not None:
        return _energy_against_freed(own, free, freed)
    mine, best = own.restoration_time, free.restoration_time
    if mine is not None and mine <= free.lower_bound:
        if not case.paths_in_force:
            return f"Your islands lose nothing: no split finishes before {clock(mine)}."
        return f"Keeping to your {choice_words(case)} costs no time."
    if best is None:
        found = "exists" if free.status is Status.INFEASIBLE else "was found"
        return f"With {freed}, no plan {found}{' either' if mine is None else ''}."
    name = "The optimum" if free.status is Status.OPTIMAL else "The best plan found"
    words = f"{name} with {freed} finishes at {clock(best)}"
    if mine is None or mine < best:
        return f"{words}."
    if mine == best:
        return f"{words}, the same as yours."
    doubt = " Yours is not proven fastest, so the true cost may be less." * (own.lower_bound < mine)
    return f"{words}, {clock(mine - best)} sooner than yours.{doubt}"


def _energy_against_freed(own: Result, free: Result, freed: str) -> str:
    mine, best = own.unserved_mwh, free.unserved_mwh
    if best is None or free.plan is None:
        return f"With {freed}, no plan was found."
    words = f"The best plan found with {freed} leaves {megawatt_hours(best)} unserved"
    if mine is not None and abs(mine - best) <= SLACK_MWH:
        words += ", the same as yours"
    elif mine is not None:
        words += (
            f", {megawatt_hours(abs(mine - best))} {'less' if best < mine else 'more'} than yours"
        )
    return ", with ".join(filter(None, [words, missed_counts(free.plan)])) + "."
