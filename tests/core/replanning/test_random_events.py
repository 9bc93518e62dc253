"""Chains of seeded events. `replans` checks the past, the outages and the verifier for each."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from ppsr_core import Options, Status, after_event, solve
from ppsr_core.plan.consequences import Consequences
from ppsr_core.plan.load_curve import rank
from ppsr_core.plan.now import Now
from ppsr_core.restoration.bound import energy_bounds
from ppsr_core.restoration.first_period import with_systems_holding
from tests.support import tiny
from tests.support.against_optimum import as_plan
from tests.support.events import can_finish_by, quick_result, replans
from tests.support.full_load_optimum import best_plan

KINDS = {
    tiny.tiny_case: 80,
    tiny.operated_case: 80,
    tiny.electrical_case: 40,
    tiny.full_load_case: 60,
    tiny.loaded_case: 40,
}


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_the_past_stands_nothing_lost_is_used_and_the_history_verifies(kind):
    seen = Counter()
    for seed in range(KINDS[kind]):
        for case, result in replans(kind(seed), seed):
            if case.past and result.plan:
                found = Consequences(case, result.plan)
                assert all(text.endswith(".") for text in found.sentences)
                seen.update(dark=bool(found.dark_buses), collapsed=bool(found.collapsed), plans=1)
            elif case.past:
                assert not case.full_load
    assert seen["plans"] > KINDS[kind] and seen["dark"] > 3
    assert seen["collapsed"] or kind is tiny.full_load_case


@pytest.mark.parametrize("kind", [tiny.tiny_case, tiny.operated_case], ids=["paper", "switching"])
def test_bounds_and_refutations_agree_with_brute_force(kind):
    proven = 0
    for seed in range(100):
        free = replace(kind(seed), pins={}, balance_limit_mw=None, island_limits_mw={})
        for case, result in replans(free, seed):
            if not (case.has_events and with_systems_holding(Now(case)).due):
                continue
            if result.plan is None:
                assert not can_finish_by(case, Now(case).period + 9), seed
                continue
            assert can_finish_by(case, result.restoration_time), seed
            assert not can_finish_by(case, result.lower_bound - 1), seed
            proven += result.status is Status.OPTIMAL
    assert proven > 80


@pytest.mark.parametrize("kind", [tiny.full_load_case, tiny.loaded_case], ids=["MW", "voltage"])
def test_no_replan_beats_the_bound_on_energy(kind):
    for seed in range(16):
        for case, result in replans(kind(seed), seed):
            if case.has_events and result.plan:
                certain = with_systems_holding(Now(case), on_mw_alone=True)
                *_, bound = energy_bounds(replace(certain, shed=frozenset()), lambda: False)
                assert bound.unserved_mwh <= result.unserved_mwh + 0.1, seed


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 6, 7])
def test_the_bound_from_any_minute_of_the_best_plan_rises_to_it_and_no_further(seed):
    case = tiny.full_load_case(seed)
    plan, bounds = as_plan(case, best_plan(case, ordinary_only=True)), []
    for minute in range(0, 5 * case.full_load.counted_periods + 1, 10):
        *_, bound = energy_bounds(Now(after_event(case, plan, minute)), lambda: False)
        bounds.append(bound.unserved_mwh)
    assert max(bounds) == pytest.approx(plan.full_load.unserved_mwh, abs=0.1)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_with_nothing_lost_a_replan_is_never_worse(kind):
    for seed in range(12):
        if plan := quick_result(case := kind(seed)).plan:
            later = after_event(case, plan, random.Random(seed).choice([0, 5, 12, 20]))
            replan = solve(later, Options(workers=1, time_limit=0.2)).plan
            assert rank(later, replan) <= rank(later, later.past.plan)
            if not case.full_load and not case.voltage:
                assert Consequences(later, replan).changes == []
