"""The MW behind a conflict of deadlines or balance limits, as a sentence with no full stop."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ppsr_core.case.edits import apply_edits
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind
from ppsr_core.case.wording import megawatts, megawatts_apart
from ppsr_core.explain.why_no_plan.conditions import Condition, Latest, Limit
from ppsr_core.explain.why_no_plan.trials import Trials
from ppsr_core.plan.power import imbalance_mw
from ppsr_core.plan.result import Remedy

# A draw below this is lowered by tenths, and any other by whole MW.
_SMALL_MW = 20


def deadline_shortage(case: Case, clash: Sequence[Condition], trials: Trials) -> str | None:
    """How little the units with these deadlines would have to draw. `case` has just the clash."""
    due = {each.unit.id: each.unit for each in clash if isinstance(each, Latest)}
    if not (drawn := sum(unit.draw_mw for unit in due.values())):
        return None
    per_mw = 10 if drawn < _SMALL_MW else 1
    steps = math.ceil(drawn * per_mw)

    def lowered(count: int) -> Case:
        share = (steps - count) / per_mw / drawn
        units = (
            replace(u, cranking_mw=u.cranking_mw * share) if u.id in due else u for u in case.units
        )
        return replace(case, units=tuple(units))

    if not trials.ask(lowered(steps)).plan:
        return None
    count, is_least = trials.least(lowered, steps)
    if count == steps and not is_least:
        return None
    needed, most = megawatts_apart(drawn, (steps - count) / per_mw)
    subject, whom = f"Those {len(due):,} units draw {needed} together", "them"
    if len(due) == 1:
        (unit,) = due.values()
        purpose = " to crank" * (unit.kind is Kind.GENERATOR)
        subject, whom = f"The {unit.label} needs {needed}{purpose}", "it"
    about = f"only about {most}" if count < steps else f"less than {megawatts(1 / per_mw)}"
    given = f"{about} can be" if is_least else f"in the nearest plan found, {most} is"
    return f"{subject}, and {given} spared for {whom} in time"


def worst_imbalance(
    case: Case, clash: Sequence[Condition], remedies: Iterable[Remedy], trials: Trials
) -> str | None:
    """The island that is furthest past one of these limits, in the plan of a remedy."""
    limits = {i: each.limit_mw for each in clash if isinstance(each, Limit) for i in each.islands}
    for remedy in remedies if limits else ():
        plan = trials.ask(apply_edits(case, remedy.edits), hastily=True).plan
        held = {i.black_start: i for i in plan.islands if i.black_start in limits} if plan else {}
        excess = {root: abs(imbalance_mw(case, i)) - limits[root] for root, i in held.items()}
        if excess and excess[root := max(excess, key=excess.__getitem__)] > TOLERANCE_MW:
            is_left_out = case.limited_injection_mw(root) != case.bus_by_id[root].injection_mw
            buses = [case.bus_by_id[b] for b in held[root].buses if b != root or not is_left_out]
            generation, load = sum(b.generation_mw for b in buses), sum(b.load_mw for b in buses)
            has = "has {} of generation and {} of load".format(*megawatts_apart(generation, load))
            beside = ", beyond its black-start bus" * is_left_out
            return f"In the nearest split found, island {root} {has}{beside}"
    return None
