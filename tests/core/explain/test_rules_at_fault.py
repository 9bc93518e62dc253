"""Under the operating rules, an explanation names the path, the reserve or the Mvar at fault."""

from dataclasses import replace

import pytest

from ppsr_core import Status, solve, verify
from ppsr_core.case.edits import ApprovePath, SetInService, SetWindow, apply_edits
from ppsr_core.case.model import Branch, VoltageLimits
from ppsr_core.case.rules import SetMvarLimits, SetReserve, SetSwitchingTime
from ppsr_core.explain.why_not_sooner import obstacle
from ppsr_core.methods.obvious import overloaded_buses
from ppsr_core.plan.model import assemble_plan
from tests.support import brute_force
from tests.support.operable import PATIENT, solved_to
from tests.support.tiny import operated_case, paper_example

EXPLAINING = replace(PATIENT, explain=True)


def test_a_deadline_that_no_path_can_meet_names_the_path_and_both_cures():
    case = apply_edits(paper_example(), [SetSwitchingTime(20), SetWindow("3", None, 6)])
    result = solve(case, EXPLAINING)
    assert "its fastest path is 1 → 2 → 3" in result.reason
    assert [remedy.edits for remedy in result.conflict.remedies] == [
        (SetWindow("3", None, 9),),
        (SetSwitchingTime(10),),
    ]


def test_a_reserve_that_no_unit_can_give_is_named():
    case = apply_edits(paper_example(), [SetReserve(5)])
    conflict = solve(case, EXPLAINING).conflict
    assert conflict.conditions == ("the reserve of 5%",)
    assert conflict.remedies[0].edits == (SetReserve(0),)


def test_every_cure_of_a_tiny_case_gives_a_plan_by_brute_force():
    cures = 0
    for case in map(operated_case, range(70)):
        if brute_force.optimum(case) is None:
            result = solve(case, EXPLAINING)
            assert result.status is Status.INFEASIBLE, case.name
            for remedy in result.conflict.remedies:
                cured = apply_edits(case, remedy.edits)
                assert brute_force.optimum(cured) is not None, (case.name, remedy.text)
                cures += 1
    assert cures > 20


def test_the_papers_rules_have_no_obstacle():
    assert obstacle(paper_example(), solve(paper_example(), PATIENT).plan) is None


@pytest.mark.parametrize(
    ("edits", "words", "cure"),
    [
        ([SetSwitchingTime(30)], "path of 2 lines can be closed: 1 → 2 → 3", SetSwitchingTime(29)),
        ([SetReserve(0.5)], "would cut into the reserve of 0.5%", SetReserve(0)),
    ],
)
def test_a_path_or_the_reserve_holds_a_plan_back(edits, words, cure):
    base = paper_example()
    units = (base.units[0], replace(base.units[1], cranking_mw=9), base.units[2])
    case = apply_edits(replace(base, units=units), edits)
    found = obstacle(case, solve(case, PATIENT).plan)
    assert words in found.text
    assert found.cure == cure


def test_an_earlier_generator_is_named_only_if_it_would_give_what_the_last_start_lacks():
    case = apply_edits(paper_example(), [SetSwitchingTime(5)])
    tight, slack = (
        assemble_plan(case, dict.fromkeys("123", "1"), {"2": 2, "3": at}) for at in (5, 7)
    )
    assert verify(case, tight) == verify(case, slack) == []
    assert obstacle(case, tight).text == (
        "Island 1 would have 20 MW more for that if the generator at bus 2 started 5 min sooner. "
        "The generator at bus 2 starts as soon as its path of 1 line can be closed: 1 → 2."
    )
    assert obstacle(case, slack) is None


def test_an_approved_path_that_holds_a_plan_back_can_be_cleared():
    case = apply_edits(paper_example(), [SetSwitchingTime(30), ApprovePath("3", ("1-2", "2-3"))])
    found = obstacle(case, solve(case, PATIENT).plan)
    assert ("its approved path of 2 lines" in found.text, found.cure) == (True, ApprovePath("3"))


def test_a_unit_with_no_line_is_stranded_and_not_overloaded():
    lines = tuple(
        replace(x, branch=Branch(0, 0.01, rating_mva=0.004)) for x in paper_example().lines
    )
    case = replace(paper_example(), lines=lines, voltage=VoltageLimits())
    assert "line 2-3 is rated 0.0040 MVA" in str(overloaded_buses(case)[-1])
    cut = SetInService("line", ("2-3",)).apply(case)
    assert [each.bus for each in overloaded_buses(cut)] == ["2"]
    assert solve(cut, EXPLAINING).reason.startswith("No line in service leads from a black-start")


def test_mvar_hold_a_plan_back_and_the_cure_makes_it_faster():
    base = paper_example()
    branches = Branch(0.001, 0.01), Branch(0.001, 0.01, 0.1)
    lines = tuple(replace(x, branch=b) for x, b in zip(base.lines, branches, strict=True))
    units = (
        replace(base.units[0], capacity_mw=15),
        base.units[1],
        replace(base.units[2], cranking_mw=1),
    )
    units = (replace(units[0], min_mvar=-1), *units[1:])
    case = replace(base, lines=lines, units=units, voltage=VoltageLimits())
    plan = solved_to(case, 3).plan
    found = obstacle(case, plan)
    assert "its lines give 10 Mvar" in found.text.replace(".0 ", " ")
    assert isinstance(found.cure, SetMvarLimits)
    assert solved_to(found.cure.apply(case), 2).restoration_time < plan.restoration_time
