"""The branching alone, against brute force and against the exact model."""

from collections import Counter

import pytest

from ppsr_core.milp.ladder.job import answer
from ppsr_core.milp.ladder.rungs import Finding, Rung, RungQuestion
from ppsr_core.plan.verify import verify
from ppsr_core.reduction.draft import plan_of, reduce_case
from ppsr_core.reduction.network import TORN
from ppsr_core.search.branching.brancher import Brancher
from ppsr_core.search.branching.building import Outline
from ppsr_core.workers.channel import Channel
from tests.support import brute_force
from tests.support.tiny import edge_case, huge_case, meshed_case, operated_case, tiny_case


def outcome(case, horizon, seed=0, **settings):
    network, fleet, _ = reduce_case(case)
    brancher = Brancher(Outline(network, fleet, horizon), seed, **settings)
    brancher.advance(10**11)
    assert brancher.is_over
    if brancher.is_refuted:
        return "refuted"
    plan = plan_of(case, network, fleet, brancher.draft())
    assert plan.restoration_time <= horizon
    return "missed" if verify(case, plan) else "found"


def first_horizon(case):
    return max((unit.earliest or 1 for unit in case.units_to_start), default=1)


@pytest.mark.parametrize("make", [tiny_case, operated_case, edge_case, huge_case])
def test_it_refutes_just_the_horizons_that_brute_force_does(make):
    counts = Counter()
    for seed in range(250):
        case = make(seed)
        if case.stranded_units or (reduce_case(case).network.pin == TORN).any():
            continue
        best = brute_force.optimum(case)
        for horizon in range(first_horizon(case), 14 if best is None else best + 2):
            found = outcome(case, horizon, seed)
            counts[found] += 1
            wrong = "found" if best is None or horizon < best else "refuted"
            assert found != wrong, (seed, horizon)
    assert min(counts["found"], counts["refuted"]) > 200
    # Only a plan that fails by about the tolerance can get through the eased rows.
    assert not counts["missed"] or make in (edge_case, huge_case)


@pytest.mark.parametrize("seed", range(24))
def test_the_exact_model_agrees_where_there_is_much_to_learn(seed):
    case = meshed_case(seed)
    horizons = range(1, 25)
    first = next((h for h in horizons if outcome(case, h, seed) == "found"), horizons.stop)
    # A store that is always nearly full makes it forget clauses and break off.
    assert outcome(case, first - 1, seed + 1, store=0) == "refuted"
    network, fleet, _ = reduce_case(case)
    question = RungQuestion(Rung.EXACT, first - 1, "highs", 0, 600)
    channel = Channel(send=print, cancelled=lambda: False)
    assert answer(channel, network, fleet, question).finding is Finding.REFUTED
