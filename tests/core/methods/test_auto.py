"""The default method on the built-in grids."""

import threading
from dataclasses import replace
from functools import cache

import pytest

from ppsr_core.case.edits import (
    KeepOpen,
    PinBus,
    SetBalanceLimit,
    SetInService,
    SetWindow,
    UseSplit,
    apply_edits,
)
from ppsr_core.case.model import Kind
from ppsr_core.case.plan import Island, Plan
from ppsr_core.files.builtin import builtin_case
from ppsr_core.methods.options import Options
from ppsr_core.methods.progress import Progress
from ppsr_core.plan.bounds import ContradictionError
from ppsr_core.plan.changes import changed_buses
from ppsr_core.plan.reasons import Quoted
from ppsr_core.plan.result import BoundRaised, PlanFound, Status
from ppsr_core.plan.schedule import Schedule
from ppsr_core.plan.verify import verify
from ppsr_core.solving import solve
from tests.support.tiny import paper_example

PATIENT = Options(time_limit=600, workers=1, solver="highs", explain=False)


@cache
def base_plan():
    return solve(builtin_case("ieee118"), PATIENT).plan


@pytest.mark.parametrize(
    ("name", "edits", "best"),
    [
        ("ieee30", [], 12),
        ("ieee30", [SetWindow("20")], 9),
        ("ieee30", [SetWindow("8", None, 2)], None),
        ("ieee30", [SetBalanceLimit(1)], None),
        ("ieee118", [], 20),
        ("ieee118", [SetBalanceLimit(100)], 20),
        ("ieee300-100mw", [], 11),
        ("ieee300", [], 15),
        ("peg1354", [], 21),
    ],
)
def test_the_known_answers_are_proven(name, edits, best):
    result = solve(apply_edits(builtin_case(name), edits), replace(PATIENT, workers=2))
    assert result.status is (Status.INFEASIBLE if best is None else Status.OPTIMAL)
    assert result.restoration_time == best
    assert result.reason


def test_the_papers_example_takes_four_periods():
    assert solve(paper_example(), PATIENT).plan.starts == {"2": 1, "3": 4}


def test_bounds_only_close_and_every_plan_shown_is_valid():
    case, events = builtin_case("ieee118"), []
    result = solve(case, replace(PATIENT, workers=2, seed=3), events.append)
    plans = [event.plan for event in events if isinstance(event, PlanFound)]
    bounds = [event for event in events if isinstance(event, BoundRaised)]
    assert all(verify(case, plan) == [] for plan in plans)
    times = [plan.restoration_time for plan in plans]
    assert times == sorted(times, reverse=True)
    assert plans[-1] == result.plan
    assert [b.lower_bound for b in bounds] == sorted({b.lower_bound for b in bounds})
    assert all(bound.reason for bound in bounds)


def test_one_worker_and_one_seed_repeat_the_plan():
    case = builtin_case("ieee118")
    assert solve(case, PATIENT).plan == base_plan()
    assert solve(case, replace(PATIENT, seed=1)).plan != base_plan()


def test_critical_loads_do_not_all_wait_for_the_end():
    loads = [u.id for u in builtin_case("ieee118").units if u.kind is Kind.CRITICAL_LOAD]
    assert sum(base_plan().starts[load] < 20 for load in loads) > len(loads) / 2


def test_an_edit_that_leaves_the_plan_valid_moves_no_bus():
    case, plan = builtin_case("ieee118"), base_plan()
    tie = Schedule(case, plan).ties[0].id
    for edit in SetInService("line", (tie,)), KeepOpen(tie), PinBus("1", plan.island_of["1"]):
        result = solve(apply_edits(case, [edit]), replace(PATIENT, previous=plan, seed=5))
        assert (result.status, changed_buses(case, plan, result.plan)) == (Status.OPTIMAL, [])


def test_a_plan_is_mended_with_fewer_moves_than_a_new_one_takes():
    case, plan = builtin_case("ieee118"), base_plan()
    # A pin taken from another fastest plan breaks this one, and leaves the optimum as it is.
    others = (solve(case, replace(PATIENT, seed=seed)).plan for seed in range(1, 20))
    other = next(other for other in others if changed_buses(case, plan, other))
    bus = changed_buses(case, plan, other)[0]
    edited = apply_edits(case, [PinBus(bus, other.island_of[bus])])
    options = replace(PATIENT, seed=5)
    mended, new = (solve(edited, replace(options, previous=p)).plan for p in (plan, None))
    assert 0 < len(changed_buses(case, plan, mended)) < len(changed_buses(case, plan, new))


def test_a_given_split_is_scheduled_and_proven():
    case = apply_edits(builtin_case("ieee118"), [UseSplit(base_plan().island_of)])
    result = solve(case, PATIENT)
    assert (result.status, result.restoration_time) == (Status.OPTIMAL, 20)
    assert result.plan.island_of == base_plan().island_of


def test_stop_keeps_the_best_plan_and_claims_no_proof():
    stop = threading.Event()
    result = solve(
        builtin_case("peg2383"),
        replace(PATIENT, workers=2),
        lambda event: isinstance(event, PlanFound) and stop.set(),
        stop,
    )
    assert (result.status, result.stopped) == (Status.FEASIBLE, True)
    assert result.lower_bound <= 22 < result.restoration_time


def test_a_wrong_plan_is_dropped_and_a_wrong_proof_raises():
    progress = Progress(paper_example(), PATIENT)
    assert not progress.offer(Plan((Island("1", tuple("123"), {"2": 1, "3": 3}),)), "a test")
    assert progress.offer(Plan((Island("1", tuple("123"), {"2": 1, "3": 4}),)), "a test")
    with pytest.raises(ContradictionError):
        progress.raise_bound(5, Quoted("A false proof."))
    with pytest.raises(ContradictionError):
        progress.prove_infeasible(Quoted("A false proof."))
