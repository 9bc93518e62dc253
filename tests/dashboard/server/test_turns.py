"""Three users, and room for two solves."""

import pytest

from dashboard.server import solves
from dashboard.server.tasks import TaskState
from dashboard.shell.header import headline_of
from ppsr_core.case.edits import SetBalanceLimit
from ppsr_core.plan.bounds import ContradictionError
from ppsr_core.plan.result import Result, Status
from tests.support.scripted import plan_of


@pytest.fixture
def busy(scripted_state, solver, monkeypatch):
    """The first user's workspace and solve, at 17 and 15. The second user has no plan yet."""
    monkeypatch.setattr(solves, "CROWDED_TURN_SECONDS", 0)
    monkeypatch.setattr(solves, "SHORT_TURN_SECONDS", 0)
    monkeypatch.setattr(solves, "LONG_TURN_SECONDS", 3600)
    workspace, call = scripted_state.workspace("first"), solver.next()
    call.find(17)
    call.prove(15)
    scripted_state.workspace("second")
    solver.next()
    return workspace, call


@pytest.fixture
def paused(busy, scripted_state, solver):
    """The first user's workspace, and the newcomer's solve that it gave way to."""
    workspace, call = busy
    scripted_state.workspace("newcomer")
    scripted_state.take_turns()
    assert call.stop.is_set()
    call.end(seconds=5)
    return workspace, solver.next()


def test_a_solve_that_waits_says_so(busy, scripted_state):
    third, fourth = scripted_state.workspace("third"), scripted_state.workspace("fourth")
    assert (third.snapshot().place, fourth.snapshot().place) == (1, 2)
    assert "Waiting" in headline_of(fourth.snapshot())
    busy[1].end()
    assert (third.snapshot().state, fourth.snapshot().place) == (TaskState.SOLVING, 1)


def test_editing_again_while_waiting_keeps_ones_place(busy, scripted_state):
    third, fourth = scripted_state.workspace("third"), scripted_state.workspace("fourth")
    for limit in (50, 60):
        third.apply(SetBalanceLimit(limit))
    assert (third.snapshot().place, fourth.snapshot().place) == (1, 2)


def test_one_newcomer_pauses_one_solve(busy, scripted_state, solver):
    solver.calls[1].find(17)
    scripted_state.workspace("newcomer")
    scripted_state.take_turns()
    scripted_state.take_turns()
    assert [call.stop.is_set() for call in solver.calls] == [True, False]


def test_nothing_pauses_while_nobody_waits(busy, scripted_state):
    scripted_state.take_turns()
    assert not busy[1].stop.is_set()


def test_a_paused_solve_keeps_its_bounds_and_goes_on_within_its_time_limit(paused, solver):
    workspace, newcomer = paused
    waiting = workspace.snapshot()
    assert (waiting.state, waiting.current.plan) == (TaskState.WAITING, plan_of(17))

    newcomer.answer(12)
    resumed = solver.next()
    assert (resumed.options.previous, resumed.options.time_limit) == (plan_of(17), 55)
    resumed.find(19)
    resumed.prove(14)
    so_far = workspace.snapshot().result
    assert (so_far.restoration_time, so_far.lower_bound) == (17, 15)

    resumed.find(15)
    resumed.end(seconds=3)
    result = workspace.wait().result
    assert (result.status, result.plan, result.seconds) == (Status.OPTIMAL, plan_of(15), 8)


def test_a_plan_that_beats_an_earlier_turns_bound_is_a_fault_and_no_proof(paused, solver):
    workspace, newcomer = paused
    newcomer.answer(12)
    with pytest.raises(ContradictionError):
        solver.next().find(14)
    assert "proven" not in headline_of(workspace.snapshot())


def test_a_solve_with_no_plan_or_only_old_rivals_has_the_long_turn(
    paused, scripted_state, solver, monkeypatch
):
    newcomer, second = paused[1], solver.calls[1]
    newcomer.find(13)
    scripted_state.take_turns()
    assert not newcomer.stop.is_set() and not second.stop.is_set()
    monkeypatch.setattr(solves, "LONG_TURN_SECONDS", 0)
    scripted_state.take_turns()
    assert second.stop.is_set()


def test_a_later_turn_can_prove_that_there_is_no_plan(busy, scripted_state, solver, monkeypatch):
    monkeypatch.setattr(solves, "LONG_TURN_SECONDS", 0)
    second = scripted_state.workspace("second")
    scripted_state.workspace("newcomer")
    second.give_way()
    solver.calls[1].end()
    solver.next().answer(12)
    solver.next().end_with(Result(Status.INFEASIBLE, None, 0, "No power.", 1.0, "auto", ""))
    assert (second.wait().result.status, second.wait().result.reason) == ("infeasible", "No power.")


def test_stop_ends_a_paused_solve_with_its_plan(paused):
    workspace, _ = paused
    workspace.stop()
    result = workspace.wait().result
    assert (result.plan, result.lower_bound, result.stopped) == (plan_of(17), 15, True)
