import pytest

from ppsr_core.plan.bounds import Bounds, ContradictionError, no_result, result_after
from ppsr_core.plan.reasons import Proof
from ppsr_core.plan.result import BoundRaised, NoPlanProven, Notice, PlanFound, Status
from tests.support.scripted import plan_of


def heard(*events):
    result = no_result("auto")
    for event in events:
        result = result_after(result, event)
    return result


def test_each_bound_only_moves_toward_the_other():
    result = heard(
        PlanFound(1, plan_of(9), "one"),
        BoundRaised(2, 5, "Pooled.", Proof.POOLED),
        PlanFound(3, plan_of(12), "two"),
        BoundRaised(4, 4, "Separate.", Proof.SEPARATE),
    )
    assert (result.status, result.reason, result.proof) == (Status.FEASIBLE, "Pooled.", "pooled")
    assert [(step.lower_bound, step.upper_bound) for step in result.history] == [(0, 9), (5, 9)]
    tidier = plan_of(5)
    for plan in plan_of(5), tidier:
        result = result_after(result, PlanFound(5, plan, "three"))
    assert (result.status, len(result.history)) == (Status.OPTIMAL, 3)
    assert result.plan is tidier


@pytest.mark.parametrize("proof", [BoundRaised(1, 10, "False."), NoPlanProven(1, "False.")])
def test_a_plan_and_a_proof_that_disagree_raise_in_either_order(proof):
    found = PlanFound(1, plan_of(9), "a test")
    for events in (found, proof), (proof, found):
        with pytest.raises(ContradictionError):
            heard(*events)
    with pytest.raises(ContradictionError):
        Bounds(plan_of(9)).joined(Bounds.of(heard(proof)))


def test_a_notice_is_of_the_solver_by_its_kind_and_not_by_its_words():
    result = heard(Notice(1, "Gurobi street is dark."), *[Notice(2, "HiGHS is used.", True)] * 2)
    assert result.notices == ("Gurobi street is dark.", "HiGHS is used.")
    assert result.solver_notices == ("HiGHS is used.",)
