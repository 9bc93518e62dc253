from dataclasses import replace

import pytest

from dashboard.views.present.deck import deck
from dashboard.views.present.proof import proof_slide
from ppsr_core.case.edits import AddUnit, PinBus
from ppsr_core.plan.result import BoundStep, Status
from ppsr_core.scenarios.study import Study
from tests.support.branches import LOAD, branched_study, scenario


def slides(study, *compared):
    return {slide["kind"]: slide for slide in deck(study, compared)["slides"]}


def with_result(study, **changes):
    now = study.scenario()
    return study.with_scenario(replace(now, result=replace(now.result, **changes)))


def test_a_proven_plan_is_called_fastest():
    shown = slides(branched_study())
    assert shown["outcome"]["title"] == "Everything started by 20 min"
    assert shown["outcome"]["lead"] == "Proven fastest: no other plan can finish sooner."
    assert [row["cells"] for row in shown["islands"]["rows"]] == [
        ["1", "10 MW", "3", "20 min"],
        ["4", "40 MW", "1", "unused"],
    ]


def test_with_pins_a_plan_is_fastest_only_among_those_that_keep_to_them():
    study = branched_study()
    shown = slides(study.with_scenario(replace(study.scenario(), edits=(PinBus("3", "1"),))))
    assert "no plan that keeps to the given islands" in shown["outcome"]["lead"]


@pytest.mark.parametrize(
    ("bound", "lead", "least"),
    [
        (3, "At most 5 min from the fastest possible.", "15 min"),
        (0, "Not proven fastest.", "5 min"),
    ],
)
def test_a_plan_with_a_gap_is_never_called_fastest(bound, lead, least):
    shown = slides(with_result(branched_study(), status=Status.FEASIBLE, lower_bound=bound))
    assert (shown["outcome"]["lead"], shown["outcome"]["proven"]) == (lead, False)
    assert shown["proof"]["title"] == "How close to the fastest?"
    assert shown["proof"]["ending"].endswith(f"between {least} and 20 min.")


def test_loads_with_the_least_time_in_hand_come_first():
    study = branched_study()
    loads = [
        replace(LOAD, id="large", name="Large", cranking_mw=9, latest=None),
        replace(LOAD, id="loose", name="Loose", latest=12),
        replace(LOAD, id="tight", name="Tight", latest=6),
    ]
    starts = {"2": 1, "3": 5, "large": 4, "loose": 4, "tight": 6}
    new = scenario(study.case, "Base", tuple(map(AddUnit, loads)), "1144", starts)
    shown = slides(study.with_scenario(new))["loads"]
    assert shown["title"] == "All 3 critical loads have power by 30 min"
    assert shown["lead"] == "At least half have it by 20 min. Every deadline is met: 2 of 2."
    assert [(row["label"], row["start"], row["margin"]) for row in shown["rows"]] == [
        ("Tight (2)", 6, "just in time"),
        ("Loose (2)", 4, "due by 1 h"),
        ("Large (2)", 4, ""),
    ]


def test_a_comparison_carries_the_other_plan_and_the_buses_that_differ():
    shown = slides(branched_study(), "Late")["comparison"]
    assert shown["title"] == "“Base” finishes 15 min sooner than “Late”"
    assert shown["changed"] == ("3",)
    assert shown["sides"][0]["timeline"]["finish"] == 7


def test_assumed_figures_are_owned_up_to():
    study = branched_study()
    units = tuple(replace(unit, assumed=unit.id == "2") for unit in study.case.units)
    study = replace(study, case=replace(study.case, units=units))
    assert deck(study)["subject"].endswith("assumed figures")
    assert "The figures of 1 unit are assumed" in slides(study)["basis"]["columns"][0]["items"]


def test_a_long_search_is_retold_in_a_few_steps_that_end_where_it_did():
    plans = [BoundStep(step / 10, 0, 40 - step, "") for step in range(37)]
    result = branched_study().scenario().result
    steps = proof_slide(replace(result, history=(*plans, BoundStep(9, 4, 4, ""))), 4)["steps"]
    assert len(steps) == 6
    assert [(step["lower"], step["upper"]) for step in (steps[0], steps[-1])] == [(0, 40), (4, 4)]


def test_without_a_plan_there_is_a_message_instead():
    study = branched_study()
    assert deck(replace(study, current="Hopeless")) == {
        "message": "No plan exists — proven. Bus 3 cannot start by 5 min."
    }
    assert "slides" not in deck(Study(study.case))
