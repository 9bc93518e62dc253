from dataclasses import replace

import pytest

from dashboard.server.tasks import TaskState
from ppsr_core.case.edits import ChangeUnit, SetBalanceLimit, SetInService
from ppsr_core.case.errors import InputError
from ppsr_core.files.builtin import builtin_case
from ppsr_core.plan.bounds import ContradictionError
from ppsr_core.plan.result import Status
from tests.support.scripted import plan_of


def test_the_old_plan_stays_out_of_date_until_a_new_one_is_found(mine, solver):
    mine.apply(SetBalanceLimit(50))
    call, during = solver.next(), mine.snapshot()
    assert (during.state, during.out_of_date, during.current) == (TaskState.SOLVING, True, None)
    assert during.shown.plan == call.options.previous == plan_of(12)

    call.find(14)
    after = mine.snapshot()
    assert (after.current.plan, after.before.plan) == (plan_of(14), plan_of(12))
    assert after.versions.plan > during.versions.plan
    assert after.versions.case == during.versions.case


def test_a_late_result_never_replaces_a_newer_one(mine, solver):
    mine.apply(SetBalanceLimit(50))
    older = solver.next()
    mine.apply(SetBalanceLimit(60))
    assert older.stop.is_set()
    solver.next().answer(14)
    newer = mine.snapshot()

    older.answer(13)
    assert mine.snapshot().versions == newer.versions
    assert mine.study_to_save().scenario().result.plan == plan_of(14)


def test_a_late_result_never_reaches_another_study(mine, solver):
    mine.solve_again()
    older = solver.next()
    mine.open(builtin_case("ieee118"))
    older.answer(12)
    assert (mine.snapshot().shown, mine.snapshot().scenario.result) == (None, None)
    assert solver.next().options.previous is None


def test_a_solved_scenario_never_joins_another_study(mine):
    earlier = mine.snapshot()
    mine.open(builtin_case("ieee118"))
    with pytest.raises(InputError, match="Another study"):
        mine.add_scenario(replace(earlier.scenario, name="Stray"), earlier.study.case)
    assert len(mine.snapshot().study.scenarios) == 1


def test_stop_keeps_the_best_plan_so_far(mine, solver):
    mine.apply(SetBalanceLimit(50))
    call = solver.next()
    call.find(15)
    mine.stop()
    assert call.stop.is_set()
    call.end()
    result = mine.wait().result
    assert (result.status, result.plan, result.stopped) == (Status.FEASIBLE, plan_of(15), True)


def test_a_failed_solve_says_why_and_keeps_its_best_plan(mine, solver):
    mine.apply(SetBalanceLimit(50))
    call = solver.next()
    call.find(15)
    call.end_with(RuntimeError("out of luck"))
    failed = mine.wait()
    assert (failed.state, failed.current.plan) == (TaskState.FAILED, plan_of(15))
    assert "out of luck" in failed.error

    mine.solve_again()
    solver.next().answer(14)
    assert (mine.wait().state, mine.wait().error) == (TaskState.DONE, "")


def test_a_proof_that_a_plan_refutes_is_neither_shown_nor_saved(mine, solver):
    mine.apply(SetBalanceLimit(50))
    call = solver.next()
    call.find(15)
    call.prove(15)
    call.end_with(ContradictionError("A faster plan refutes the proof."))
    for result in (mine.wait().result, mine.study_to_save().scenario().result):
        assert (result.status, result.plan, result.lower_bound) == ("feasible", plan_of(15), 0)


def test_a_refused_edit_changes_nothing(mine, solver):
    before = mine.snapshot()
    everything = SetInService("unit", tuple(before.case.unit_by_id))
    for bad in (ChangeUnit("20", capacity_mw=-1), everything):
        with pytest.raises(InputError):
            mine.apply(SetBalanceLimit(50), bad)
    assert mine.snapshot().versions == before.versions
    assert len(solver.calls) == 1


def test_undo_and_redo_bring_back_results_without_solving(mine, solver):
    mine.apply(SetBalanceLimit(50))
    solver.next().answer(14)
    mine.undo()
    assert (mine.snapshot().current.plan, mine.snapshot().case.balance_limit_mw) == (
        plan_of(12),
        None,
    )
    mine.redo()
    assert (mine.snapshot().current.plan, mine.snapshot().can_redo) == (plan_of(14), False)
    assert len(solver.calls) == 2


def test_one_edit_can_be_removed_alone(mine):
    mine.apply(SetBalanceLimit(50), ChangeUnit("20", cranking_mw=1))
    mine.remove_edit(0)
    assert mine.snapshot().scenario.edits == (ChangeUnit("20", cranking_mw=1),)
    assert mine.snapshot().case.balance_limit_mw is None


def test_a_scenario_left_mid_solve_gets_its_own_result(mine, solver):
    mine.branch("Tight")
    mine.apply(SetBalanceLimit(50))
    call = solver.next()
    mine.switch("Base case")
    call.answer(14)
    snapshot = mine.snapshot()
    assert snapshot.current.plan == plan_of(12)
    assert snapshot.study.scenario("Tight").result.plan == plan_of(14)


@pytest.mark.parametrize("found", [None, 12, 13])
def test_solving_again_costs_neither_the_proof_nor_its_history(mine, solver, found):
    earlier = mine.wait().result
    mine.solve_again()
    call = solver.next()
    if found:
        call.find(found)
    call.end()
    result = mine.wait().result
    assert (result.status, result.plan) == (Status.OPTIMAL, plan_of(12))
    assert result.history == earlier.history and result.seconds >= earlier.seconds


def test_another_method_shows_its_own_plan_even_if_slower(mine, solver):
    mine.set_options(method="randomized")
    call = solver.next()
    call.find(15)
    call.end()
    assert mine.wait().current.plan == plan_of(15)


def test_a_new_time_limit_solves_nothing_that_is_proven(mine):
    mine.set_options(time_limit=5)
    assert (mine.snapshot().state, mine.snapshot().options.time_limit) == (TaskState.DONE, 5)


def test_a_task_takes_the_place_of_its_namesake(mine):
    first = mine.start_task("hint", lambda stop: stop.wait())
    second = mine.start_task("hint", lambda stop: "second")
    assert first.ended.wait(60) and second.ended.wait(60)
    assert mine.task("hint").value == "second"
