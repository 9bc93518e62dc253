import threading
from dataclasses import replace

import pytest

from ppsr_core.files.drill_builtin import builtin_drills
from ppsr_core.training.drill.attempt import DrillAttempt
from ppsr_core.training.drill.coach import drill_hint, playable
from ppsr_core.training.drill.debrief import drill_debrief
from ppsr_core.training.drill.moves import (
    AllowUnsafe,
    CloseLine,
    PickUp,
    Spring,
    Surprise,
    SwitchShunt,
    Together,
)
from tests.support.drills import BAD, GOOD, SKIP, drill, played, random_attempts, random_drill


@pytest.mark.parametrize("name", builtin_drills())
def test_to_follow_the_hints_finishes_near_the_best(name):
    attempt = drill(name)
    while not attempt.over:
        moves = drill_hint(attempt).moves
        assert moves
        for move in moves:
            count, attempt = len(attempt.incidents), attempt.play(move)
            if len(attempt.incidents) > count:
                break
    debrief = drill_debrief(attempt)
    assert debrief.best_mwh <= attempt.score.weighted_mwh < 1.05 * debrief.best_mwh
    assert all(each.mwh < 0.03 * debrief.best_mwh for each in debrief.decisions)


def test_a_hint_adds_to_the_steps_in_hand():
    attempt = played(drill("ballast"), [SKIP, CloseLine("1-3"), PickUp("3", 2)])
    line, load = drill_hint(attempt).moves
    assert (line, load.mw) == (CloseLine("1-2"), 3)


def test_a_hint_knows_no_surprise_to_come():
    exercise = builtin_drills()["two-islands"]
    moves = GOOD["two-islands"][:15]
    plain = played(DrillAttempt.of(exercise.without_surprises), moves)
    assert drill_hint(played(drill("two-islands"), moves)) == drill_hint(plain)
    assert CloseLine("4-6") in drill_hint(plain).moves


def test_a_hint_can_be_played_from_anywhere():
    for seed in (210, 211, 223, 225):
        *_, attempt = (a for a in random_attempts(random_drill(seed), seed, 35) if not a.over)
        for move in drill_hint(attempt).moves[:1]:
            assert attempt.play(move).score.collapses >= attempt.score.collapses


def test_steps_that_are_safe_only_together_are_one_move():
    exercise = builtin_drills()["ballast"]
    far = {"load_mw": 30, "load_mvar": 60}
    buses = tuple(replace(b, **far) if b.id == "6" else b for b in exercise.case.buses)
    exercise = replace(exercise, case=replace(exercise.case, buses=buses))
    attempt = played(DrillAttempt.of(exercise), BAD["ballast"][:7])
    steps = [CloseLine("5-6"), PickUp("6", 5)]
    assert playable(attempt.position, [SwitchShunt("6", 0), *steps])[0] == [Together(tuple(steps))]


def test_a_trip_is_nobodys_fault_and_the_best_suffers_it_too():
    debrief = drill_debrief(played(drill("trip"), GOOD["trip"]))
    (trip,) = debrief.surprises
    assert (trip.minute, debrief.decisions) == (50, ())
    assert debrief.best_served_mw[10] < debrief.best_served_mw[9] - 30
    calm = DrillAttempt.of(builtin_drills()["trip"].without_surprises).give_up()
    assert drill_debrief(calm).best_mwh + trip.mwh == pytest.approx(debrief.best_mwh, rel=0.02)


def test_the_debrief_names_the_wait_that_cost_the_time():
    attempt = played(drill("two-islands"), BAD["two-islands"])
    debrief = drill_debrief(attempt)
    (wait,) = debrief.decisions
    assert wait.text == "From 35 min to 1 h 25 min you made no move."
    assert "close line" in wait.better
    assert wait.mwh == pytest.approx(attempt.score.weighted_mwh - debrief.best_mwh, rel=0.05)
    assert len(debrief.served_mw) == len(debrief.best_served_mw)


def test_a_collapse_and_giving_up_are_the_trainees_and_a_sprung_trip_is_not():
    moves = [*GOOD["ballast"][:5], AllowUnsafe(True), PickUp("3", 12), CloseLine("1-2")]
    attempt = played(
        drill("ballast"), [*moves, Spring(Surprise("line", "1-2", lasts=30))]
    ).give_up()
    debrief = drill_debrief(attempt)
    assert "gave up" in debrief.decisions[0].text
    assert "which was unsafe" in debrief.decisions[1].text
    assert [each.text[:16] for each in debrief.surprises] == ["Line 1-2 tripped"]


def test_a_debrief_that_is_stopped_blames_nobody():
    stop = threading.Event()
    stop.set()
    debrief = drill_debrief(played(drill("ballast"), BAD["ballast"]), stop)
    assert (debrief.is_whole, debrief.decisions) == (False, ())
