"""Every method against brute force, on seeded tiny cases that use every rule of the model."""

import threading
from collections import Counter
from dataclasses import replace
from functools import cache
from unittest.mock import patch

import pytest

from ppsr_core.case.model import Kind
from ppsr_core.methods.auto import Proofs
from ppsr_core.methods.options import Options
from ppsr_core.milp.gurobi import RESTRICTED_NOTICE
from ppsr_core.plan.result import Status
from ppsr_core.plan.verify import verify
from ppsr_core.solving import solve
from tests.support import brute_force
from tests.support.tiny import edge_case, electrical_case, huge_case, operated_case, tiny_case

SEEDS = range(300)
PATIENT = Options(time_limit=600, workers=1, solver="highs", explain=False)


@cache
def optimum(seed, make=tiny_case):
    return brute_force.optimum(make(seed))


def disagreement(seed, options, make=tiny_case):
    case, best = make(seed), optimum(seed, make)
    result = solve(case, replace(options, seed=seed))
    status = Status.INFEASIBLE if best is None else Status.OPTIMAL
    if (result.status, result.restoration_time) != (status, best):
        return f"seed {seed}: {result.status} at {result.restoration_time}, but it is {best}"
    if result.plan and brute_force.split_time(case, result.plan.island_of) != best:
        return f"seed {seed}: the split does not take {best}"
    # A plan that the verifier dropped, or a solver that failed, leaves a notice.
    notices = set(result.notices) - {RESTRICTED_NOTICE}
    return f"seed {seed}: {notices}" if notices else None


def test_the_seeds_cover_every_rule():
    def features(seed):
        case = tiny_case(seed)
        slow = (u.kind is Kind.BLACK_START and u.full_output_age > 1 for u in case.units)
        found = {
            "earliest": any(unit.earliest for unit in case.units),
            "latest": any(unit.latest for unit in case.units),
            "limit": case.balance_limit_mw is not None,
            "island limit": case.island_limits_mw,
            "pin": case.pins,
            "outage": not all(x.in_service for x in (*case.buses, *case.lines, *case.units)),
            "open line": any(line.kept_open for line in case.lines),
            "dark bus": case.dark_buses,
            "slow black start": any(slow),
            "no plan": optimum(seed) is None,
        }
        return [name for name, present in found.items() if present]

    counts = Counter(name for seed in SEEDS for name in features(seed))
    assert len(counts) == 10
    assert min(counts.values()) >= 10, counts


@pytest.mark.parametrize(
    ("method", "solver", "workers", "seeds"),
    [
        ("auto", "highs", 1, SEEDS),
        ("auto", "highs", 2, SEEDS[:60]),
        ("auto", "gurobi", 1, SEEDS[:60]),
        ("exact", "highs", 1, SEEDS[:200]),
        ("exact", "gurobi", 1, SEEDS[:30]),
        ("bounding", "highs", 1, SEEDS[:20]),
        ("bounding", "highs", 2, SEEDS[20:30]),
    ],
)
def test_a_method_agrees_with_brute_force(method, solver, workers, seeds):
    options = replace(PATIENT, method=method, solver=solver, workers=workers)
    assert [fault for seed in seeds if (fault := disagreement(seed, options))] == []


def test_the_randomized_method_never_claims_more_than_brute_force():
    options = replace(PATIENT, method="randomized", runs=2)
    for seed in [seed for seed in SEEDS if optimum(seed) is not None][:15]:
        result = solve(tiny_case(seed), options)
        assert result.lower_bound <= optimum(seed) <= result.restoration_time, seed


@pytest.mark.parametrize(
    ("make", "method", "solver", "seeds"),
    [
        (operated_case, "auto", "highs", SEEDS),
        (operated_case, "auto", "gurobi", SEEDS[:30]),
        (edge_case, "auto", "highs", SEEDS[:150]),
        (edge_case, "exact", "highs", SEEDS[:50]),
        (edge_case, "exact", "gurobi", SEEDS[:20]),
        (huge_case, "auto", "highs", SEEDS[:100]),
        (huge_case, "auto", "gurobi", SEEDS[:30]),
        (huge_case, "exact", "highs", SEEDS[:30]),
    ],
)
def test_operating_rules_near_ties_and_huge_units_agree_too(make, method, solver, seeds):
    options = replace(PATIENT, method=method, solver=solver, time_limit=60)
    assert [fault for seed in seeds if (fault := disagreement(seed, options, make))] == []


def test_the_operating_rules_change_many_answers():
    changed = Counter(
        "reserve" if operated_case(seed).switching_minutes is None else "switching"
        for seed in SEEDS
        if optimum(seed, operated_case) != optimum(seed)
    )
    assert changed["reserve"] >= 10
    assert changed["switching"] >= 60


def solved_until_a_round_is_fruitless(case, seed):
    """Under the voltage rule the bounds may never meet. This ends by work done, not by time."""
    stop, take_turn = threading.Event(), Proofs.take_turn

    def take_turn_or_stop(proofs, length):
        take_turn(proofs, length) if length == 1 else stop.set()

    with patch.object(Proofs, "take_turn", take_turn_or_stop):
        return solve(case, replace(PATIENT, seed=seed), stop=stop)


def test_no_bound_passes_a_plan_that_has_its_states():
    """Brute force knows every rule but the voltage rule, so no more may be proven than it says."""
    outcomes = Counter()
    for seed in SEEDS[:200]:
        case, best = electrical_case(seed), optimum(seed, electrical_case)
        result = solved_until_a_round_is_fruitless(case, seed)
        assert result.notices == (), seed
        if result.plan:
            assert verify(case, result.plan) == [], seed
            assert result.lower_bound <= best <= result.restoration_time, seed
            outcomes["as fast" if result.restoration_time == best else "slower"] += 1
        elif result.status is Status.INFEASIBLE and best is not None:
            assert "is rated" in result.reason or "together rated" in result.reason, seed
        else:
            assert best is None or result.lower_bound <= best, seed
    assert outcomes["as fast"] >= 10
    assert outcomes["slower"] >= 3


def counting_case(seed):
    case = (operated_case if seed % 3 == 0 else tiny_case)(seed)
    limit = 10.0 * (seed % 7) if case.balance_limit_mw is None else case.balance_limit_mw
    return replace(case, balance_limit_mw=limit, balance_counts_black_start=True)


def test_a_limit_that_counts_the_black_start_bus():
    def changes_the_answer(seed):
        usual = replace(counting_case(seed), balance_counts_black_start=False)
        return brute_force.optimum(usual) != optimum(seed, counting_case)

    seeds = SEEDS[:150]
    assert sum(map(changes_the_answer, seeds)) >= 10
    assert not list(filter(None, (disagreement(seed, PATIENT, counting_case) for seed in seeds)))
    exact = replace(PATIENT, method="exact")
    papers = (seed for seed in seeds if seed % 3 and changes_the_answer(seed))
    assert not list(filter(None, (disagreement(seed, exact, counting_case) for seed in papers)))
