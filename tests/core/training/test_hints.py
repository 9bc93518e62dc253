import random
import threading
from dataclasses import replace

import pytest

from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Kind, Unit
from ppsr_core.training import drawing
from ppsr_core.training.coach import Coach, Memory
from ppsr_core.training.exercise import routine_units
from ppsr_core.training.hints import NO_PLAN, NOTHING_FOUND, hint, run_clock
from ppsr_core.training.rules import Attempt, Begin, Start, Wait
from tests.support import brute_force
from tests.support.tiny import paper_example
from tests.support.trainees import (
    best_from,
    follow_hints,
    patient_coach,
    playable_seeds,
    random_attempt,
    shipped,
)


@pytest.mark.parametrize("seed", playable_seeds(36))
def test_hints_lead_to_the_best_time_that_is_still_open(seed):
    attempt = random.Random(seed).choice([a for a in random_attempt(seed) if not a.over])
    position, coach = attempt.position, patient_coach()
    best = brute_force.optimum(position.case) if position.drawing else best_from(position)
    if best is not None:
        assert follow_hints(attempt, coach).position.plan.restoration_time == best
    elif brute_force.optimum(position.case) is None:
        assert hint(attempt, coach).text == NO_PLAN
    else:
        keep = hint(attempt, coach).keep
        back = attempt.undo(keep)
        assert back.position.drawing or best_from(back.position) is not None
        assert best_from(back.play(attempt.record.moves[keep]).position) is None


def test_a_hint_says_what_a_drawing_costs_and_what_to_change():
    found = hint(shipped("two-valleys", drawing.fill), patient_coach())
    assert found.text == "As drawn, the islands cost 40 min. Give bus 6 to island 1."


def test_a_solver_that_was_stopped_claims_nothing():
    (stop := threading.Event()).set()
    assert hint(shipped("two-valleys"), Coach(Memory(), stop)).text == NOTHING_FOUND


def test_skipping_stops_at_the_next_chance_and_at_a_deadline():
    cranking = shipped("three-units", Begin(), Start(("2",))).position
    assert run_clock(cranking) == Wait(2)
    assert run_clock(cranking, skip=True) == Wait(4)
    attempt = shipped("ieee30", drawing.fill, Begin())
    while not attempt.position.due:
        attempt = attempt.play(run_clock(attempt.position, skip=True))
    assert attempt.position.period == 6


def test_skipping_stops_when_mw_that_the_computer_took_come_back():
    source, small, _ = (case := paper_example()).units
    large = Unit("3", "3", Kind.GENERATOR, 180, 10, 6, 9)
    out_of_reach = Unit("4", "3", Kind.GENERATOR, 180, 50, 6, 9)
    tiny = Unit("5", "3", Kind.GENERATOR, 1, 1, 1, 1, earliest=9)
    attempt = Attempt.of(replace(case, units=(source, small, large, out_of_reach, tiny)))
    move = run_clock(attempt.play(Begin()).position, skip=True, computer=patient_coach())
    assert move == Wait(3, {"2": 1})


def just_begun(seed):
    return next((a for a in random_attempt(seed) if not a.position.drawing), None)


@pytest.mark.parametrize(
    "seed", [s for s in playable_seeds(30) if (a := just_begun(s)) and best_from(a.position)]
)
def test_the_computer_makes_only_routine_starts_and_loses_no_time(seed):
    attempt = just_begun(seed)
    best = best_from(attempt.position)
    coach, routine = patient_coach(), routine_units(attempt.position.case)
    while not attempt.over:
        move = hint(attempt, coach, routine=True).move
        if isinstance(move, Wait):
            move = run_clock(attempt.position, computer=coach)
            assert move.routine.keys() <= routine
        else:
            assert routine.isdisjoint(move.units)
        attempt = attempt.play(move)
    assert attempt.position.plan.restoration_time == best


def test_the_computer_does_not_run_the_clock_into_a_dead_end():
    source, first, _ = (case := paper_example()).units
    urgent = Unit("3", "3", Kind.GENERATOR, 20, 25, 2, 2, latest=4)
    load = Unit("load", "3", Kind.CRITICAL_LOAD, cranking_mw=1)
    attempt = Attempt.of(replace(case, units=(source, first, urgent, load))).play(Begin())
    with pytest.raises(InputError, match="finds no way to finish"):
        run_clock(attempt.position, computer=patient_coach())
    cranking = attempt.play(Start(("2",))).position
    assert run_clock(cranking, skip=True, computer=patient_coach()).routine["3"] == 4
