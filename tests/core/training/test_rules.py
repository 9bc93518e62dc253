from dataclasses import replace

import pytest

from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Kind, Unit
from ppsr_core.plan.verify import verify
from ppsr_core.training import drawing
from ppsr_core.training.position import dead_ends
from ppsr_core.training.rules import Attempt, AttemptRecord, Begin, Draw, Start, Wait, after
from tests.support import brute_force
from tests.support.tiny import paper_example
from tests.support.trainees import best_from, playable_seeds, random_attempt, shipped

SEEDS = playable_seeds(150)


def allowed(position, move):
    try:
        after(position, move)
    except InputError:
        return False
    return True


def test_a_start_is_refused_just_when_it_breaks_a_rule():
    verdicts = set()
    for seed in SEEDS:
        for position in (attempt.position for attempt in random_attempt(seed)):
            for unit in () if position.drawing else position.waiting:
                starts = {**position.starts, unit.id: position.period}
                island = [
                    (each, 1 if each.kind == "BS" else starts[each.id])
                    for each in position.case.active_units
                    if each.kind == "BS" or each.id in starts
                    if position.split[each.bus] == position.split[unit.bus]
                ]
                fits = all(
                    sum(brute_force.output(each, period - start + 1) for each, start in island)
                    >= -1e-6
                    for period in range(position.period, position.period + 12)
                )
                right = fits and position.period >= (unit.earliest or 1)
                assert allowed(position, Start((unit.id,))) == right, (seed, unit)
                verdicts.add(right)
    assert verdicts == {True, False}


def test_the_clock_starts_just_on_splits_that_obey_the_rules():
    verdicts = set()
    for seed in SEEDS:
        for position in (a.position for a in random_attempt(seed) if a.position.drawing):
            right = brute_force.island_times(position.case, position.split) is not None
            assert allowed(position, Begin()) == right, seed
            verdicts.add(right)
    assert verdicts == {True, False}


def test_whatever_is_finished_is_a_plan_and_replays_to_the_same_place():
    finished = [a for seed in SEEDS if (a := random_attempt(seed)[-1]).position.finished]
    assert len(finished) > 30
    for attempt in finished:
        assert verify(attempt.position.case, attempt.position.plan) == []
        assert Attempt.of(attempt.position.case, attempt.record) == attempt


def test_a_dead_end_is_never_announced_while_there_is_a_way_on():
    positions = (random_attempt(seed)[-1].position for seed in SEEDS)
    announced = [position for position in positions if dead_ends(position)]
    assert len(announced) > 10
    assert {best_from(position) for position in announced} == {None}


@pytest.mark.parametrize(
    ("name", "moves", "reason"),
    [
        (
            "three-units",
            [Begin(), Start(("3",))],
            "Bus 3 needs 30 MW; this island has 10 MW spare.",
        ),
        ("three-units", [Begin(), Start(("2", "2"))], "Bus 2 was started at 5 min."),
        ("three-units", [Begin(), Start(("1",))], "no generator or critical load 1"),
        ("three-units", [Start(("2",))], "start the clock first"),
        ("three-units", [Begin(), Draw({"2": None})], "Undo to change them"),
        ("three-units", [Begin(), Wait(3), Wait(2)], "only runs forward"),
        ("three-units", [Begin(), Wait(10**9)], "The clock stops at"),
        ("three-units", [Begin(), Wait(2, {"3": 1})], "Bus 3 needs 30 MW"),
        ("two-valleys", [Begin()], "Still free: buses 2, 3, 4, 5, 6, 7 and 8."),
        ("two-valleys", [Draw({"9": "1"})], "founds an island of its own"),
        ("two-valleys", [drawing.fill, Draw({"2": "9"}), Begin()], "island 9 leads to bus 2"),
        ("ieee30", [drawing.fill, Begin(), Start(("20",))], "Bus 20 may not start before 1 h."),
        ("ieee30", [drawing.fill, Begin(), Wait(7)], "latest start for the generator at bus 8"),
    ],
)
def test_an_impossible_move_is_refused_with_its_reason(name, moves, reason):
    with pytest.raises(InputError) as refusal:
        shipped(name, *moves)
    assert reason in str(refusal.value)


def test_a_refusal_never_shows_equal_figures():
    case = paper_example()
    case = replace(case, units=(*case.units, Unit("x", "2", Kind.CRITICAL_LOAD, 0, 10.004)))
    with pytest.raises(InputError, match=r"needs 10\.004 MW; this island has 10\.000 MW spare"):
        Attempt.of(case, AttemptRecord((Begin(), Start(("x",)))))


def test_undo_takes_back_moves_until_the_attempt_is_over():
    attempt = shipped("three-units", Begin(), Start(("2",)), Wait(4))
    assert attempt.undo().position == shipped("three-units", Begin(), Start(("2",))).position
    assert attempt.undo().undo(0).record == AttemptRecord(undos=2)
    with pytest.raises(InputError, match="nothing to undo"):
        attempt.undo(0).undo()
    with pytest.raises(InputError, match="is over"):
        attempt.play(Start(("3",))).undo()
