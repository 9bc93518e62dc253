"""A study of three scenarios whose plans are written out, so that no test depends on a tie."""

from dataclasses import replace

from ppsr_core.case.edits import SetWindow, apply_edits
from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Kind, Unit
from ppsr_core.case.rules import SetFullLoad
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.result import EnergyBound, Result, Status
from ppsr_core.plan.verify import verify
from ppsr_core.scenarios.study import Scenario, Study
from tests.support.full_load import ON_MW, PICKUPS, by_hand
from tests.support.tiny import paper_example

LOAD = Unit("hospital", "2", Kind.CRITICAL_LOAD, cranking_mw=5, latest=6, name="Hospital")


def scenario(case, name, edits, split, starts, parent=None):
    """`split` has a digit for each bus: its island."""
    case = apply_edits(case, edits)
    plan = assemble_plan(case, dict(zip(case.bus_by_id, split, strict=True)), starts)
    assert not verify(case, plan)
    result = Result(Status.OPTIMAL, plan, plan.restoration_time, "", 0.1, "auto", "highs")
    return Scenario(name, edits, parent, result)


def branched_study():
    """The paper's example, with a fourth bus whose black-start unit gives 40 MW from period 5."""
    three = paper_example()
    case = replace(
        three,
        buses=(*three.buses, Bus("4")),
        lines=named_lines([("1", "2"), ("2", "3"), ("3", "4")]),
        units=(*three.units, Unit("4", "4", Kind.BLACK_START, 40, cranking_periods=4)),
    )
    late, hasty = SetWindow("3", earliest=7), SetWindow("3", latest=1)
    reason = "Bus 3 cannot start by 5 min."
    no_plan = Result(Status.INFEASIBLE, None, 0, reason, 0.1, "auto", "highs")
    scenarios = (
        scenario(case, "Base", (), "1114", {"2": 1, "3": 4}),
        scenario(case, "Late", (late,), "1144", {"2": 1, "3": 7}, parent="Base"),
        Scenario("Hopeless", (late, hasty), "Late", no_plan),
    )
    positions = {bus.id: (60.0 * row, 30.0 * (row % 2)) for row, bus in enumerate(case.buses)}
    return Study(case, scenarios, "Base", positions)


def full_load_study():
    """“Short” lacks the last 4 MW of “Whole”, and “Starts” stops at the last start."""
    case = replace(ON_MW, full_load=None)

    def planned(name, pickups, *edits):
        edits = (SetFullLoad(ON_MW.full_load), *edits)
        plan = by_hand(apply_edits(case, edits), pickups=pickups)
        result = Result(Status.FEASIBLE, plan, 0, "", 1.0, "auto", "")
        bound = EnergyBound(2.0, (0.0, 22.5), "The block rule.")
        return Scenario(name, edits, "Starts", replace(result, energy_bound=bound))

    starts = scenario(case, "Starts", (), "11155", {"3": 2, "4": 3})
    short = planned("Short", PICKUPS[:-1], SetWindow("3", earliest=1, latest=6))
    return Study(case, (starts, planned("Whole", PICKUPS), replace(short, parent="Whole")), "Short")
