"""Plans to full load in a study, and between cases."""

from dataclasses import replace

import pytest

from ppsr_core import InputError, Scenario, Status, Study, open_study, save_study
from ppsr_core.case.plan import Missed, Obstacle
from ppsr_core.case.rules import SetFullLoad
from ppsr_core.files.study import study_from_bytes, study_to_bytes
from ppsr_core.plan.borrowing import borrowed_plan, plan_as_it_stands
from ppsr_core.plan.bounds import no_result, result_after
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.result import EnergyBound, EnergyBoundRaised, PlanFound
from ppsr_core.scenarios.changes import answered
from ppsr_core.training.exercise import Exercise, check_exercise
from tests.support.full_load import ON_MW, PICKUPS, WITH_VOLTAGE, by_hand, changed, with_rules

STARTS_ONLY = replace(ON_MW, full_load=None)


def result_of(plan, bound=3.0):
    found = result_after(no_result("auto"), PlanFound(0.1, plan, "hand"))
    return result_after(found, EnergyBoundRaised(0.2, EnergyBound(bound, (0.0, 5.0), "Pooled.")))


def study_of(case, result):
    edits = (SetFullLoad(case.full_load),)
    return Study(replace(case, full_load=None), (Scenario("Base case", edits, result=result),))


def test_a_partial_plan_saves_and_opens_whole(tmp_path):
    plan = by_hand(WITH_VOLTAGE, starts={"4": 3}, left_out=(Missed("3", Obstacle.AC_STATE),))
    save_study(study := study_of(WITH_VOLTAGE, result_of(plan)), tmp_path / "study.json")
    assert open_study(tmp_path / "study.json") == study
    assert study.scenario().result.status is Status.PARTIAL


@pytest.mark.parametrize(
    "changes",
    [
        {"status": Status.OPTIMAL},
        {"status": Status.PARTIAL},
        {"lower_bound": 3},
        {"energy_bound": EnergyBound(4, (), "")},
        {"plan": changed(by_hand(ON_MW), unserved_mwh=3.2)},
    ],
)
def test_a_claim_that_the_plan_does_not_bear_out_is_refused(changes):
    study = study_of(ON_MW, replace(result_of(by_hand(ON_MW)), **changes))
    with pytest.raises(InputError, match="damaged"):
        study_from_bytes(study_to_bytes(study))


def test_solving_again_keeps_the_plan_with_less_energy_unserved():
    # The worse plan has the sooner last start.
    better = result_of(by_hand(ON_MW, starts={"3": 6, "4": 3}))
    worse = result_of(by_hand(ON_MW, pickups=PICKUPS[:-1]))
    for old, new in ((better, worse), (worse, better)):
        study = study_of(ON_MW, old)
        assert answered(study, study.scenario().edits, new).scenario().result.plan is better.plan


def test_a_plan_is_borrowed_only_whole_and_by_its_own_kind():
    full = by_hand(ON_MW)
    plain = assemble_plan(STARTS_ONLY, full.island_of, full.starts)
    for take in (borrowed_plan, plan_as_it_stands):
        assert take(STARTS_ONLY, plain) == plain
        assert take(with_rules(ON_MW, pace=3), full) is full
        assert take(with_rules(ON_MW, pace=1), full) is None
        assert take(STARTS_ONLY, full) is take(ON_MW, plain) is None


def test_an_exercise_to_full_load_is_a_drill():
    for case in (STARTS_ONLY, ON_MW):
        check_exercise(exercise := Exercise("Drill", case))
        assert exercise.is_drill is (case is ON_MW)
