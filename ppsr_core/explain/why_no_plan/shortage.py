"""Units that no split can supply, even with no window, limit or pin in the way."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ppsr_core.case.checks import MOST_MW
from ppsr_core.case.edits import ChangeUnit, SetInService
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.wording import listed, megawatts
from ppsr_core.explain.why_no_plan.trials import Trials
from ppsr_core.plan.result import Remedy
from ppsr_core.plan.shortage import Shortage, lasting_shortage

_MOST_ISLANDS_TRIED = 3


def unsupplied_units(case: Case, trials: Trials) -> list[Unit]:
    """A few whose demands cannot all be met, even if no other unit needed anything."""
    if shortage := lasting_shortage(case.active_units):
        return list(shortage.units)

    def refuted(needy: list[Unit]) -> bool:
        ids = {unit.id for unit in needy}
        units = (u if u.id in ids else replace(u, cranking_mw=0.0) for u in case.units)
        return trials.ask(replace(case, units=tuple(units))).refuted

    drawing = (unit for unit in case.units_to_start if unit.output_mw(1) < 0)
    return trials.fewest(sorted(drawing, key=lambda unit: -unit.cranking_mw), refuted)


def demand_words(unit: Unit) -> str:
    purpose = "" if unit.kind is Kind.CRITICAL_LOAD else " to crank"
    return f"the {unit.label} ({megawatts(unit.cranking_mw)}{purpose})"


def short_island_words(case: Case, island: str, lack: Shortage) -> str:
    own = [unit for unit in lack.units if unit.bus == island and unit.kind is Kind.GENERATOR]
    supply = sum(unit.capacity_mw for unit in case.black_starts[island])
    if not own or lack.most_mw > supply:
        return f"In island {island}, {lack}"
    return (
        f"The black-start unit at bus {island}, of {megawatts(supply)}, is too small to crank any "
        "generator that it can reach, yet must start the one on its own bus"
    )


def enlargement(case: Case, needy: Sequence[Unit], trials: Trials) -> Remedy | None:
    """The least growth, in whole MW, of one of the black-start units nearest to these units."""
    nearest_first = breadth_first(case.neighbours, (unit.bus for unit in needy))
    islands = [bus for bus in nearest_first if bus in case.black_starts][:_MOST_ISLANDS_TRIED]
    best, most = None, math.ceil(sum(unit.cranking_mw for unit in case.units_to_start)) + 1
    for island in islands:
        unit = max(case.black_starts[island], key=lambda unit: unit.capacity_mw)

        def grown(mw: int, unit: Unit = unit) -> ChangeUnit:
            return ChangeUnit(unit.id, float(min(MOST_MW, math.floor(unit.capacity_mw) + mw)))

        if most and trials.ask(grown(most).apply(case)).plan:
            growth, _ = trials.least(lambda mw: grown(mw).apply(case), most)
            size = megawatts(grown(growth).capacity_mw or 0)
            best, most = Remedy(f"enlarge the {unit.label} to {size}", (grown(growth),)), growth - 1
    return best


def fewest_left_out(case: Case, needy: Sequence[Unit], trials: Trials) -> Remedy | None:
    def cures(units: list[Unit]) -> bool:
        return trials.ask(leaving_out(units).edits[0].apply(case)).plan is not None

    largest_first = sorted(needy, key=lambda unit: -unit.cranking_mw)
    return leaving_out(trials.fewest(largest_first, cures)) if cures(largest_first) else None


def leaving_out(units: Sequence[Unit]) -> Remedy:
    names = listed((f"the {unit.label}" for unit in units), most=3)
    return Remedy(f"leave out {names}", (SetInService("unit", tuple(u.id for u in units)),))
