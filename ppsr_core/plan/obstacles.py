"""In words, what holds back a plan to full load: its units, each stretch, and its last load."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain

from ppsr_core.case.clock import clock, periods_up
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.plan import Limit, Missed, Obstacle, Plan, Stretch
from ppsr_core.case.wording import counted, figure, listed, megawatts
from ppsr_core.plan.load_curve import SERVED_WITHIN_MW, LoadCurve
from ppsr_core.plan.replay import whole_replay
from ppsr_core.power_flow.network import rated_name

# All but the first two, and an outage, tell of this plan, and prove nothing of any other.
_OBSTACLES = {
    Obstacle.UNREACHABLE: "no path leads to it from a black-start unit",
    Obstacle.TOO_FAR: "no path can make its bus live in time",
    Obstacle.POWER: "in this plan, its system lacks the MW for it{in_time}",
    Obstacle.PACE: "at the pace of switching, this plan does not reach it{in_time}",
    Obstacle.AC_STATE: "no AC state was found that starts it{in_time}, though one may exist",
    Obstacle.LOAD_FIRST: "this plan gives the MW to load first",
    Obstacle.CUT_SHORT: "the search ended before it found a way to start it{in_time}",
    Obstacle.OUT_OF_SERVICE: "it {is_or_was} out of service",
    Obstacle.HELD_APART: "no path is left within the island that its pins and limits give it",
    Obstacle.INTERRUPTED: "an event stopped it, and it had to start afresh",
}


def missed_sentence(case: Case, plan: Plan, missed: Missed) -> str:
    """Which unit is left out or late, and why."""
    unit, start = case.unit_by_id[missed.unit], plan.starts.get(missed.unit)
    in_time, tense = ("", "is") if start is None else (" in time", "was")
    why = _OBSTACLES[missed.obstacle].format(in_time=in_time, is_or_was=tense)
    if start is None or unit.latest is None:
        return f"The {unit.label} is left out: {why}."
    is_load, is_cold = unit.kind is Kind.CRITICAL_LOAD, unit.cold_cranking_periods is not None
    verb = "is served" if is_load else "starts cold" if is_cold else "starts"
    return f"The {unit.label} {verb} at {clock(start)}, {clock(start - unit.latest)} late: {why}."


def missed_sentences(case: Case, plan: Plan) -> list[str]:
    """Critical loads first, by priority. Of equals, those left out come before the late ones."""

    def urgency(missed: Missed) -> tuple[bool, bool, int]:
        unit = case.unit_by_id[missed.unit]
        return unit.kind is not Kind.CRITICAL_LOAD, unit.priority is None, unit.priority or 0

    missed = chain(*missed_units(plan, case))
    return [missed_sentence(case, plan, each) for each in sorted(missed, key=urgency)]


def missed_units(plan: Plan, case: Case | None) -> tuple[Sequence[Missed], Sequence[Missed]]:
    """Those left out, and those that are late. Short of full load, only an event allows either."""
    if plan.full_load:
        return plan.full_load.left_out, plan.full_load.late
    if not (case and case.has_events):
        return (), ()
    tripped = {name for island in plan.islands for name, _ in island.tripped}

    def missed(unit: Unit) -> Missed:
        if (back := case.back_at(unit)) == math.inf or unit.is_late_in(periods_up(back)):
            return Missed(unit.id, Obstacle.OUT_OF_SERVICE)
        if unit.id not in plan.starts:
            return Missed(unit.id, Obstacle.UNREACHABLE)
        return Missed(unit.id, Obstacle.INTERRUPTED if unit.id in tripped else Obstacle.TOO_FAR)

    units = case.units_to_start
    late = [missed(unit) for unit in units if unit.is_late_in(plan.starts.get(unit.id, 0))]
    return [missed(unit) for unit in units if unit.id not in plan.starts], late


def missed_counts(plan: Plan, case: Case | None = None) -> str:
    """'2 units left out and 1 late', or nothing."""
    left_out, late = map(len, missed_units(plan, case))
    if left_out:
        return f"{counted(left_out, 'unit')} left out" + f" and {late:,} late" * bool(late)
    return f"{counted(late, 'unit')} late" if late else ""


def stretch_sentence(case: Case, stretch: Stretch, *, is_brief: bool = False) -> str:
    """Why the load does not come back sooner in that stretch of this plan."""
    first, last = clock(stretch.first), clock(stretch.last)
    when = f"At {first}" if first == last else f"From {first} to {last}"
    return f"{when}, {f'{stretch.limit} binds' if is_brief else limit_words(case, stretch)}."


def binding_sentence(plan: Plan) -> str:
    """All the stretches in one sentence, or nothing if there are none."""
    lengths: Counter[Limit] = Counter()
    for stretch in plan.full_load.stretches if plan.full_load else ():
        lengths[stretch.limit] += stretch.last - stretch.first + 1
    parts = listed(f"{limit} for {clock(periods)}" for limit, periods in lengths.most_common())
    return parts and f"What holds the load back: {parts}."


def limit_words(case: Case, stretch: Stretch, bus: Callable[[str], str] = "bus {}".format) -> str:
    assert case.full_load is not None
    match stretch.limit:
        case Limit.GENERATION:
            return "generation binds: the running units have no MW left beyond what starts need"
        case Limit.BLOCK:
            share = f"{figure(case.full_load.block_percent)}% of its running capacity"
            return f"block size binds: a system may pick up only {share} in a period"
        case Limit.PACE:
            return "pace binds: the load that waits is at buses that are not yet live"
        case Limit.VOLTAGE:
            is_bus = stretch.place and not case.is_star_point(stretch.place)
            where = f" at {bus(stretch.place)}" if is_bus else ""
            return f"voltage binds: more load would break a voltage or Mvar limit{where}"
        case Limit.RATING:
            line = case.line_by_id.get(stretch.place)
            name = rated_name(case, line) if line else "a line"
            return f"a rating binds: more load would overload {name}"


def shortfall(case: Case, plan: Plan) -> str:
    """Whether generation or the network keeps the last of the load off. Empty if all is served."""
    assert plan.full_load is not None
    curve, stretches = LoadCurve(case, plan.full_load.pickups), plan.full_load.stretches
    if curve.period_of(100):
        return ""
    unreached = sum(mw for bus, mw in case.ordinary_mw.items() if bus not in plan.island_of)
    if curve.served_mw[-1] >= curve.load_mw - unreached - curve.slack_mw:
        return "the network does not reach the rest"
    limit = stretches[-1].limit if stretches else None
    network = "the network limits this plan" * (limit in (Limit.VOLTAGE, Limit.RATING))
    lasting = sum(unit.lasting_mw for unit in case.active_units if unit.bus in plan.island_of)
    if lasting < curve.load_mw - unreached - SERVED_WITHIN_MW:
        return "generation is short" + f", and {network}" * bool(network)
    if limit is Limit.GENERATION and not _ends_early(case, plan):
        return "generation is short in this plan"
    return network or "this plan stops short of the rest"


def _ends_early(case: Case, plan: Plan) -> bool:
    """More MW were still to come, from a unit that the search had not reached or one that rises."""
    assert plan.full_load is not None
    if any(each.obstacle is Obstacle.CUT_SHORT for each in plan.full_load.left_out):
        return True
    starts = whole_replay(case, plan).end.started.values()
    return any(start.at_full_output > plan.full_load.last_period for start in starts)


def shortfall_sentence(case: Case, plan: Plan) -> str:
    """How much of the load stays off, and why. Empty if all is served."""
    assert plan.full_load is not None
    curve, why = LoadCurve(case, plan.full_load.pickups), shortfall(case, plan)
    return why and f"{megawatts(curve.load_mw - curve.served_mw.item(-1))} stays off, as {why}."
