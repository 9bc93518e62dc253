"""An exercise keeps its scenario's operating rules."""

from dataclasses import replace

import pytest

from ppsr_core import InputError
from ppsr_core.case.edits import SetWindow
from ppsr_core.case.model import Branch, Line
from ppsr_core.files.exercise_builtin import builtin_exercises
from ppsr_core.plan.ac_check import check_ac
from ppsr_core.training import drawing
from ppsr_core.training.coach import Coach, Memory
from ppsr_core.training.debrief import debrief, score
from ppsr_core.training.hints import hint
from ppsr_core.training.position import dead_ends
from ppsr_core.training.rules import Attempt, Begin, Draw, Start, Wait, rules_in_words
from ppsr_core.training.voltage import fault_words
from tests.support.tiny import paper_example
from tests.support.trainees import follow_hints, shipped

LONG_LINE = builtin_exercises()["long-line"].case


def played(case, *moves):
    attempt = Attempt.of(case)
    for move in moves:
        attempt = attempt.play(move)
    return attempt


def test_a_start_is_refused_until_its_bus_can_be_live():
    attempt = played(replace(paper_example(), switching_minutes=7), Begin(), Wait(2))
    with pytest.raises(InputError, match=r"cannot have power before 12 min: .* path is 1 → 2"):
        attempt.play(Start(("2",)))
    assert attempt.play(Wait(3)).play(Start(("2",))).position.starts == {"2": 3}


def test_a_start_must_leave_the_reserve():
    attempt = played(replace(paper_example(), reserve_percent=10), Begin())
    with pytest.raises(InputError, match="needs 11 MW with the reserve; this island has 10 MW"):
        attempt.play(Start(("2",)))


def test_islands_that_leave_a_deadline_out_of_reach_are_a_dead_end():
    case = SetWindow("5", None, 3).apply(_with_load_at_5())
    near = {"2": "1", "3": "1", "4": "1", "5": "1", "6": "8", "7": "8"}
    assert dead_ends(played(case, Draw(near)).position) == []
    (dead_end,) = dead_ends(played(case, Draw(near | {"5": "8"})).position)
    assert "8 → 7 → 6 → 5. It must start by 15 min" in dead_end.text


def _with_load_at_5():
    load = replace(LONG_LINE.unit_by_id["6"], id="5", bus="5", cranking_mw=1)
    return replace(LONG_LINE, units=(*LONG_LINE.units, load))


def test_the_long_line_is_as_fast_and_fails_the_ac_check():
    split = {"2": "1", "3": "1", "4": "1", "5": "8", "6": "8", "7": "8"}
    moves = (Wait(2), Start(("2", "4", "7")), Wait(4), Start(("6",)), Wait(6), Start(("3",)))
    attempt = played(LONG_LINE, Draw(split), Begin(), *moves)
    found = debrief(attempt, Coach(Memory()))
    assert (found.time, found.optimum.time, found.optimum.proven) == (6, 6, True)
    assert (found.ac_passed, found.lost) == (False, None)
    assert "Island 1 at 10 min: its lines give 111 Mvar" in found.ac_verdict
    assert score(attempt, found).stage == "Failed the AC check"
    assert "Line 1-4 gives the most Mvar" in found.ac_verdict
    assert score(attempt, found).setback == "Drawing the islands"


def test_following_the_hints_passes_the_ac_check():
    attempt, memory = Attempt.of(LONG_LINE), Memory()
    while not attempt.over:
        attempt = attempt.play(hint(attempt, Coach(memory)).move)
    found = debrief(attempt, Coach(memory))
    assert (found.ac_passed, found.lost) == (True, 0)


def test_islands_that_need_the_long_line_get_a_hint_and_a_debrief_that_name_it():
    attempt, coach = shipped("long-line", drawing.fill, Begin(), Wait(2)), Coach(Memory())
    found = hint(attempt, coach)
    assert "Line 1-4 gives the most Mvar" in found.text
    assert found.text.endswith("Go back to before drawing the islands.")
    (setback,) = debrief(attempt.give_up(), coach).setbacks
    assert (setback.decision, setback.proven) == ("Drawing the islands", False)
    assert "Line 1-4" in setback.cost
    assert setback.better == "A better plan gives buses 4 and 5 to island 8."
    back = attempt.undo(found.keep)
    assert "Line 1-4" in hint(back, coach).text
    assert debrief(follow_hints(back, coach), coach).ac_passed


def test_an_island_is_not_failed_for_a_path_that_the_computer_chose():
    """Island 1's fastest path to bus 3 is too long, but it has another. Island 8 has none."""
    long = Branch(0.004, 0.04, 1.1)
    lines = [replace(line, branch=long) if line.id == "4-5" else line for line in LONG_LINE.lines]
    case = replace(LONG_LINE, lines=(*lines, Line("1-3", "1", "3", branch=long)))
    split = {"2": "1", "3": "1", "4": "8", "5": "8", "6": "8", "7": "8"}
    moves = (Wait(2), Start(("2", "7")), Wait(6), Start(("3", "6")), Wait(8), Start(("4",)))
    found = debrief(played(case, Draw(split), Begin(), *moves), Coach(Memory()))
    assert found.ac_verdict.startswith("AC check failed in 1 of 2 islands. Island 8 at 40 min")
    assert found.ac_verdict.endswith("to start the generator at bus 4 at 40 min")


@pytest.mark.parametrize("branch", [Branch(0.004, 0.04, 1.1), Branch(0.0, 6.0, 0.09)])
def test_a_fault_before_the_first_start_names_the_start_that_its_line_is_for(branch):
    long, *others = (case := _with_load_at_5()).lines
    case = replace(case, lines=(replace(long, branch=branch), *others))
    split = {"2": "1", "3": "1", "4": "1", "5": "1", "6": "8", "7": "8"}
    plan = played(case, Draw(split), Begin(), Wait(6), Start(("5",))).position.plan
    words = fault_words(check_ac(case, plan))
    assert words.startswith("Island 1 at 25 min")
    assert "Line 1-4" in words
    assert words.endswith("live by then to start the critical load at bus 5 at 30 min.")


def test_the_rules_that_are_stated_are_those_in_force():
    plain = rules_in_words(paper_example())
    more = rules_in_words(replace(LONG_LINE, reserve_percent=10))[len(plain) :]
    for rule, words in zip(more, ("of 10%", "5 min to close", "AC state"), strict=True):
        assert words in rule
