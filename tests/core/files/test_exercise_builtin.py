import pytest

from ppsr_core.files.exercise_builtin import builtin_exercises
from ppsr_core.training import drawing
from ppsr_core.training.debrief import debrief
from tests.support import brute_force
from tests.support.trainees import best_from, follow_hints, patient_coach, shipped

# Three by brute force, and two from the paper.
OPTIMA = {
    "three-units": brute_force.optimum(builtin_exercises()["three-units"].case),
    "two-valleys": brute_force.optimum(builtin_exercises()["two-valleys"].case),
    "long-line": brute_force.optimum(builtin_exercises()["long-line"].case),
    "ieee30": 12,
    "ieee118": 20,
}


@pytest.mark.parametrize("name", builtin_exercises())
def test_the_hints_take_each_exercise_to_its_proven_optimum(name):
    coach = patient_coach()
    attempt = follow_hints(shipped(name), coach, builtin_exercises()[name].routine_help)
    found = debrief(attempt, coach)
    assert found.time == found.optimum.time == found.own_islands.time == OPTIMA[name]
    assert found.verdict.endswith("no plan is faster.")


def test_two_valleys_cannot_be_won_by_giving_each_bus_to_the_nearest_island():
    assert best_from(shipped("two-valleys", drawing.fill).position) > OPTIMA["two-valleys"]
