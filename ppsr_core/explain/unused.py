"""Why a plan starts nothing in an island."""

from ppsr_core.case.clock import clock
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind
from ppsr_core.case.wording import listed, megawatts
from ppsr_core.plan.model import Plan

_MOST_EXPLAINED = 6


def unused_sentences(case: Case, plan: Plan) -> list[str]:
    """One for each reason, for the first few islands that are unused."""
    unused = [island.black_start for island in plan.islands if not island.starts]
    alike: dict[str, list[str]] = {}
    for island in unused[:_MOST_EXPLAINED] if plan.starts else ():
        alike.setdefault(why_unused(case, plan, island), []).append(island)
    return [
        f"Islands {listed(names)} are unused: {why}."
        if names[1:]
        else f"Island {names[0]} is unused: {why}."
        for why, names in alike.items()
    ]


def why_unused(case: Case, plan: Plan, island: str) -> str:
    """The end of a sentence. It blames the island only for what holds in every plan as fast."""
    free = {bus for bus in case.neighbours if case.pins.get(bus, island) == island}
    reach = breadth_first(case.neighbours, [island], free - case.black_starts.keys())
    units = [unit for unit in case.with_reserve.units_to_start if unit.bus in reach]
    supply = sum(unit.capacity_mw for unit in case.black_starts[island])
    within_means = {unit.kind for unit in units if unit.draw_mw <= supply + TOLERANCE_MW}
    if not units:
        return "no unit can be reached without crossing another island"
    if not within_means:
        return f"its {megawatts(supply)} can start no unit that it can reach"
    by_then = sum(unit.output_mw(plan.restoration_time) for unit in case.black_starts[island])
    if all(unit.draw_mw > by_then + TOLERANCE_MW for unit in units):
        given = f"only {megawatts(by_then)}, too little for any unit" if by_then else "no power"
        return f"by {clock(plan.restoration_time)}, the black start gives {given}"
    if Kind.GENERATOR not in within_means:
        return (
            f"its {megawatts(supply)} can crank no generator in reach, and others serve the loads"
        )
    return "this plan starts everything from the other islands"
