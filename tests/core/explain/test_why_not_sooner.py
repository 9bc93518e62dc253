from dataclasses import replace

import pytest

from ppsr_core.case.edits import AddUnit, SetWindow, apply_edits
from ppsr_core.case.model import Kind, Unit
from ppsr_core.explain.why_not_sooner import why_not_sooner
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.result import Result, Status
from ppsr_core.plan.verify import verify
from tests.support.tiny import paper_example

ONE_ISLAND = dict.fromkeys("123", "1")


def why(case, starts, split=ONE_ISLAND, lower_bound=None):
    plan = assemble_plan(case, split, starts)
    assert verify(case, plan) == []
    bound = plan.restoration_time if lower_bound is None else lower_bound
    return why_not_sooner(case, Result(Status.FEASIBLE, plan, bound, "Because.", 0, "auto", ""))


def test_the_papers_example_lacks_the_last_generators_cranking_power():
    found = why(paper_example(), {"2": 1, "3": 4})
    (bottleneck,) = found.bottlenecks
    assert (bottleneck.island, bottleneck.missing_mw, bottleneck.last_units[0].bus) == (
        "1",
        20,
        "3",
    )
    assert f"{found.sentence} {found.proof}" == (
        "Island 1 finishes last, at 20 min: starting the generator at bus 3 just 5 min sooner "
        "would leave it 20 MW short. No plan is faster. Because."
    )


def test_a_window_that_holds_the_last_unit_back_is_the_reason():
    case = apply_edits(paper_example(), [SetWindow("3", earliest=9)])
    found = why(case, {"2": 1, "3": 9})
    assert found.sentence.endswith("the generator at bus 3 may not start before then.")
    assert found.bottlenecks[0].missing_mw == 0


def test_a_plan_that_merely_dawdles_claims_no_shortage():
    found = why(paper_example(), {"2": 1, "3": 9}, lower_bound=3)
    assert found.sentence.endswith("at bus 3. It has the MW to finish 5 min sooner.")
    assert found.proof == "A faster plan may exist, but none ends before 15 min. Because."


def test_the_shortages_of_several_islands_add_up():
    more = (
        Unit("slow", "3", Kind.BLACK_START, 40, ramping_periods=4),
        Unit("load", "3", Kind.CRITICAL_LOAD, cranking_mw=7.5),
        Unit("other", "2", Kind.CRITICAL_LOAD, cranking_mw=25),
    )
    case = apply_edits(paper_example(), map(AddUnit, more))
    found = why(case, {"2": 1, "other": 4, "3": 4, "load": 4}, ONE_ISLAND | {"3": "3"})
    assert [each.missing_mw for each in found.bottlenecks] == pytest.approx([15, 7.5])
    assert found.sentence.startswith("Islands 1 and 3 finish last")
    assert "the last 3 units (at buses 2 and 3)" in found.sentence
    assert found.sentence.endswith("22.5 MW short in all.")


def test_an_island_with_power_to_spare_is_not_blamed():
    more = Unit("big", "3", Kind.BLACK_START, 40), Unit("L", "2", Kind.CRITICAL_LOAD, 0, 25)
    case = apply_edits(paper_example(), map(AddUnit, more))
    found = why(case, {"2": 1, "L": 4, "3": 4}, ONE_ISLAND | {"3": "3"})
    assert found.sentence == (
        "Islands 1 and 3 finish last, at 20 min: starting the critical load L at bus 2 just 5 "
        "min sooner would leave island 1 short of 15 MW. The other has the MW for that."
    )


def test_there_is_nothing_to_explain_without_a_plan_or_a_start():
    case = paper_example()
    assert why(replace(case, units=case.units[:1]), {}) is None
    assert why_not_sooner(case, Result(Status.UNKNOWN, None, 1, "", 0, "auto", "")) is None
