from dataclasses import replace
from io import BytesIO

import pptx
import pytest

from dashboard.views.present import deck
from ppsr_core.case.edits import AddUnit, PinBus
from ppsr_core.plan.result import BoundStep, Status
from ppsr_core.scenarios.study import Study
from ppsr_reports.content.slides import OPTIONAL_SLIDES
from ppsr_reports.export import export
from tests.support.branches import LOAD, branched_study, scenario
from tests.support.reported import slide_texts


def slides(study, *compared):
    return {slide["kind"]: slide for slide in deck(study, compared, OPTIONAL_SLIDES)["slides"]}


def with_result(study, **changes):
    now = study.scenario()
    return study.with_scenario(replace(now, result=replace(now.result, **changes)))


def test_a_proven_plan_is_called_fastest():
    shown = slides(branched_study())
    assert shown["outcome"]["title"] == "Everything started by 20 min"
    assert shown["outcome"]["lead"] == "Proven fastest: no other plan can finish sooner."
    assert shown["islands"]["rows"] == [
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
    assert (shown["outcome"]["lead"], shown["outcome"]["tone"]) == (lead, "")
    assert shown["proof"]["title"] == "How close to the fastest?"
    assert shown["proof"]["note"].endswith(f"between {least} and 20 min.")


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
    assert [(name, served, due) for name, _, _, served, due in shown["rows"]] == [
        ("Tight at bus 2", "30 min", "30 min"),
        ("Loose at bus 2", "20 min", "1 h"),
        ("Large at bus 2", "20 min", ""),
    ]


def test_a_comparison_carries_the_other_plan_and_the_buses_that_differ():
    shown = slides(branched_study(), "Late")["comparison"]
    assert shown["title"] == "“Base” finishes 15 min sooner than “Late”"
    assert shown["changed"] == ("3",)
    assert shown["rival"]["finish"] == 7


def test_assumed_figures_are_owned_up_to():
    study = branched_study()
    units = tuple(replace(unit, assumed=unit.id == "2") for unit in study.case.units)
    study = replace(study, case=replace(study.case, units=units))
    assert deck(study, (), ())["subject"].endswith("assumed figures")
    assert "The figures of 1 unit are assumed" in slides(study)["basis"]["cards"][0][1]


def test_a_long_search_is_retold_in_a_few_steps_that_end_where_it_did():
    plans = [BoundStep(step / 10, 0, 40 - step, "") for step in range(37)]
    study = with_result(branched_study(), history=(*plans, BoundStep(9, 4, 4, "")))
    steps = slides(study)["proof"]["values"]
    assert len(steps) == 6
    assert [step[1:3] for step in (steps[0], steps[-1])] == [(None, 40), (4, 4)]


def test_the_powerpoint_opens_with_the_same_slides_but_for_the_playback():
    study = replace(branched_study(), current="Late")
    presented = deck(study, ["Base"], set(OPTIONAL_SLIDES) - {"Playback"})["slides"]
    _, *exported = pptx.Presentation(BytesIO(export(study, "pptx"))).slides
    assert len(presented) == 7
    for slide, page in zip(presented, exported, strict=False):
        cells = [cell for row in slide.get("rows", ()) for cell in row]
        cards = [text for heading, lines in slide.get("cards", ()) for text in (heading, *lines)]
        text = "\n".join(slide_texts(page))
        said = (slide["title"], slide["lead"], slide["note"], *cells, *cards)
        assert [words for words in said if words not in text] == []


def test_without_a_plan_there_is_a_message_instead():
    study = branched_study()
    assert deck(replace(study, current="Hopeless"), (), ()) == {
        "message": "No plan exists — proven. Bus 3 cannot start by 5 min."
    }
    assert "slides" not in deck(Study(study.case), (), ())
