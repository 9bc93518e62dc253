"""Why a plan starts nothing in an island."""

from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind
from ppsr_core.case.wording import megawatts


def why_unused(case: Case, island: str) -> str:
    """The end of a sentence. It blames the island only for what holds in every plan."""
    free = {bus for bus in case.neighbours if case.pins.get(bus, island) == island}
    reach = breadth_first(case.neighbours, [island], free - case.black_starts.keys())
    units = [unit for unit in case.with_reserve.units_to_start if unit.bus in reach]
    supply = sum(unit.capacity_mw for unit in case.black_starts[island])
    within_means = {unit.kind for unit in units if unit.draw_mw <= supply + TOLERANCE_MW}
    if not units:
        return "it can reach no generator or critical load of its own"
    if not within_means:
        return f"its {megawatts(supply)} can start no unit that it can reach"
    if Kind.GENERATOR not in within_means:
        return (
            f"its {megawatts(supply)} can crank no generator in reach, and others serve the loads"
        )
    return "this plan starts everything from the other islands"
