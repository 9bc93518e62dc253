import threading
from itertools import pairwise

import pytest

from ppsr_core.plan.bounds import Bounds
from ppsr_core.training import drawing
from ppsr_core.training.coach import Coach, Memory
from ppsr_core.training.debrief import BestTime, debrief, score
from ppsr_core.training.rules import Begin, Draw, Start, Wait
from tests.support import brute_force
from tests.support.trainees import best_from, patient_coach, playable_seeds, random_attempt, shipped


def first_loss(attempts, best):
    """How many moves came before the first that put `best` out of reach."""
    for before, then in pairwise(attempts):
        if not then.position.drawing and best_from(then.position) != best:
            return len(before.record.moves)
    return None


@pytest.mark.parametrize("seed", playable_seeds(45))
def test_the_debrief_agrees_with_brute_force(seed):
    attempts = random_attempt(seed)
    last = attempts[-1] if attempts[-1].over else attempts[-1].give_up()
    case, found = last.position.case, debrief(last, patient_coach())
    optimum = brute_force.optimum(case)
    assert (found.optimum.time, found.optimum.proven) == (optimum, True)
    if last.position.drawing:
        assert found.own_islands is None
        return
    own = brute_force.split_time(case, last.position.split)
    assert (found.own_islands.time, found.own_islands.proven) == (own, True)
    losses = [first_loss(attempts, best) for best in dict.fromkeys((optimum, own)) if best]
    assert [each.moves_before for each in found.setbacks] == [n for n in losses if n is not None]
    assert all(each.first and each.better for each in found.setbacks)
    assert found.on_track == (optimum is not None and not found.setbacks)


def test_the_papers_example_played_well():
    attempt = shipped("three-units", Begin(), Start(("2",)), Wait(4), Start(("3",)))
    found = debrief(attempt, patient_coach())
    assert found.verdict == "You started everything by 20 min: no plan is faster."
    assert (found.lost, found.setbacks) == (0, ())


def test_the_period_that_cost_time_is_found_inside_a_long_wait():
    attempt = shipped("three-units", Begin(), Start(("2",)), Wait(7), Start(("3",)))
    found = debrief(attempt, patient_coach())
    (setback,) = found.setbacks
    assert found.verdict.endswith("35 min, 15 min later than the fastest possible.")
    assert setback.decision == "Letting the clock run on from 20 min"
    assert setback.cost == "That cost 5 min: the best from there was 25 min."
    assert setback.better == "A better plan first starts the generator at bus 3."
    row = score(attempt, found)
    assert (row.stage, row.time, row.lost, row.setback) == ("Finished", 7, 3, setback.decision)


def test_a_load_picked_up_too_soon_is_named():
    attempt = shipped("two-valleys", drawing.fill, Draw({"6": "1"}), Begin(), Start(("2", "4")))
    (setback,) = debrief(attempt.give_up(), patient_coach()).setbacks
    assert setback.decision == "Starting the critical load at bus 4 at 5 min"
    assert "starts the generator at bus 3 instead" in setback.better


def test_a_poor_routine_start_is_not_blamed_on_the_trainee():
    moves = (drawing.fill, Draw({"6": "1"}), Begin(), Start(("2",)), Wait(2, {"8": 1, "4": 1}))
    attempt = shipped("two-valleys", *moves).give_up()
    (setback,) = debrief(attempt, patient_coach()).setbacks
    assert setback.decision == "The computer's routine starts at 5 min"


def test_nothing_is_called_fastest_without_a_proof():
    attempt = shipped("three-units", Begin(), Start(("2",)), Wait(7), Start(("3",)))
    (stop := threading.Event()).set()
    found = debrief(attempt, Coach(Memory(), stop))
    assert found.verdict.endswith("the solver found nothing faster.")
    assert (found.optimum.proven, found.setbacks) == (False, ())
    assert str(BestTime.of(Bounds(attempt.position.plan, 3))) == "15 min to 35 min"
