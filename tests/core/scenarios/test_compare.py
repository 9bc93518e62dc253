from dataclasses import replace

import pytest

from ppsr_core.case.edits import AddUnit, ChangeUnit, MoveUnit, SetInService
from ppsr_core.case.errors import InputError
from ppsr_core.plan.result import Status
from ppsr_core.scenarios.compare import compare, outcomes, scenario_table
from tests.support.branches import LOAD, branched_study, full_load_study, scenario


@pytest.fixture
def study():
    return branched_study()


def with_bounds(study, **bounds):
    for name, bound in bounds.items():
        old = study.scenario(name)
        result = replace(old.result, lower_bound=bound, status=Status.FEASIBLE)
        study = study.with_scenario(replace(old, result=result))
    return study


def test_buses_and_shifts_are_those_of_the_two_plans(study):
    comparison = compare(study, "Base", "Late")
    assert comparison.changed_buses == ("3",)
    shifts = [(each.unit.id, each.before, each.after, each.periods) for each in comparison.shifts]
    assert shifts == [("3", 4, 7, 3), ("2", 1, 1, 0)]
    assert comparison.verdict == "“Late” finishes 15 min later than “Base”."
    assert compare(study, "Late", "Base").verdict == "“Base” finishes 15 min sooner than “Late”."


def test_each_side_lists_only_the_edits_that_the_other_lacks(study):
    comparison = compare(study, "Late", "Hopeless")
    assert comparison.before.own_edits == ()
    assert comparison.after.own_edits == ("Start the generator at bus 3 no later than 5 min",)


def test_a_unit_that_one_side_lacks_comes_first_and_has_no_shift(study):
    edits = (SetInService("unit", ("3",)), AddUnit(LOAD))
    other = scenario(study.case, "Other", edits, "1114", {"2": 1, LOAD.id: 4})
    shifts = compare(study.with_scenario(other), "Base", "Other").shifts
    assert [(each.unit.id, each.before, each.after) for each in shifts] == [
        ("3", 4, None),
        (LOAD.id, None, 4),
        ("2", 1, 1),
    ]


def test_an_island_whose_black_start_unit_moved_is_still_the_same_island(study):
    moved = scenario(study.case, "Moved", (MoveUnit("1", "2"),), "2224", {"2": 1, "3": 4})
    assert compare(study.with_scenario(moved), "Base", "Moved").changed_buses == ()


@pytest.mark.parametrize(
    ("bounds", "caveat"),
    [
        ({"Late": 5}, "The order is proven, but not the size of the difference."),
        ({"Base": 2}, "The order is proven, but not the size of the difference."),
        ({"Late": 4}, "A longer search could still change that."),
    ],
)
def test_the_verdict_claims_no_more_than_the_bounds_prove(study, bounds, caveat):
    unproven = with_bounds(study, **bounds)
    assert compare(unproven, "Base", "Late").caveat == caveat
    assert compare(unproven, "Late", "Base").caveat == caveat


def test_equal_times_are_not_proven_equal_while_one_has_a_gap(study):
    edits = (ChangeUnit("4", capacity_mw=41),)
    same = study.with_scenario(scenario(study.case, "Same", edits, "1114", {"2": 1, "3": 4}))
    comparison = compare(with_bounds(same, Same=3), "Base", "Same")
    assert comparison.finding == "“Same” finishes at the same time as “Base”."
    assert comparison.caveat == "A longer search could still change that."


def test_a_side_without_a_plan_says_whether_that_is_proven(study):
    hopeless = study.scenario("Hopeless")
    verdicts = [
        compare(study.with_scenario(replace(hopeless, result=result)), "Base", "Hopeless").verdict
        for result in (hopeless.result, replace(hopeless.result, status=Status.UNKNOWN), None)
    ]
    assert verdicts == [
        "No plan exists for “Hopeless”.",
        "No plan has been found for “Hopeless”, though one may exist.",
        "“Hopeless” is not solved yet.",
    ]


def test_the_table_sets_every_scenario_against_the_reference(study):
    rows = scenario_table(study, "Late")
    assert [(r.name, r.parent, r.change, r.buses_changed, r.tie_lines) for r in rows] == [
        ("Base", None, "15 min sooner", 1, 1),
        ("Late", "Base", "same time", 0, 1),
        ("Hopeless", "Late", "", None, None),
    ]
    assert [len(row.edits) for row in rows] == [0, 1, 2]


def test_an_unknown_scenario_is_refused_by_name(study):
    with pytest.raises(InputError, match="Nowhere"):
        compare(study, "Base", "Nowhere")


def test_plans_to_full_load_are_compared_by_energy_and_milestones():
    comparison = compare(full_load_study(), "Whole", "Short")
    assert comparison.verdict == (
        "“Short” leaves 95 MWh more unserved than “Whole”. A longer search could still change that."
    )
    lines = {name: sides for name, *sides in outcomes(comparison)}
    assert lines["100% back"] == ["20 min", "Not reached"]
    assert lines["No less than"] == ["2 MWh", "2 MWh"]


def test_scenarios_at_different_depths_are_not_ranked():
    study = full_load_study()
    comparison = compare(study, "Starts", "Whole")
    assert comparison.finding == "These two are at different depths, so no one figure ranks them."
    assert "“Starts” stops at the last start" in comparison.caveat
    changes = [row.change for row in scenario_table(study, "Whole")]
    assert changes == ["not comparable", "same energy", "95 MWh more"]
