"""Each rung on its own. In a whole solve the search would hide a rung that refutes too much."""

from collections import Counter
from dataclasses import replace

import pytest

from ppsr_core.files.builtin import builtin_case
from ppsr_core.methods.obvious import missed_deadline, unreachable_pins
from ppsr_core.milp.ladder.job import answer
from ppsr_core.milp.ladder.rungs import Finding, Rung, RungQuestion
from ppsr_core.plan.switching import fastest_paths
from ppsr_core.plan.verify import verify
from ppsr_core.reduction.draft import plan_of, reduce_case
from ppsr_core.reduction.fleet import gather_fleet
from ppsr_core.reduction.network import TORN, reduce_network
from ppsr_core.search.descent import Descent
from ppsr_core.workers.channel import Channel
from tests.support import brute_force
from tests.support.medium import medium_case
from tests.support.tiny import operated_case, tiny_case


def ask(case, rung, horizon):
    """The finding. Any plan that comes with it is checked."""
    if rung.needs_horizon and horizon is None:
        return Finding.PASSED
    network = reduce_network(case)
    fleet = gather_fleet(case, network)
    found = answer(Channel(), network, fleet, RungQuestion(rung, horizon, "highs", 0, 600))
    if found.draft:
        plan = plan_of(case, network, fleet, found.draft)
        assert verify(case, plan) == []
        assert horizon is None or plan.restoration_time <= horizon
    return found.finding


def tiny_cases(make):
    for seed in range(1000, 1200):
        case = make(seed)
        obvious = case.stranded_units or unreachable_pins(case) or missed_deadline(case)
        if not obvious and TORN not in reduce_network(case).pin:
            yield case, brute_force.optimum(case)


@pytest.mark.parametrize("make", [tiny_case, operated_case])
def test_no_rung_refutes_the_optimum_and_the_last_refutes_all_below_it(make):
    first_to_refute = Counter()
    for case, best in tiny_cases(make):
        soonest = max((unit.earliest or 1 for unit in case.units_to_start), default=1)
        if case.has_switching:
            paths = fastest_paths(case, case.black_starts)
            soonest = max([soonest, *(paths[unit.bus].period for unit in case.units_to_start)])
        if best is not None:
            for horizon in (max(best, 1), best + 3, None):
                assert {ask(case, rung, horizon) for rung in Rung} == {Finding.PASSED}, case.name
        if best is None or best > soonest:
            findings = [ask(case, rung, best and best - 1) for rung in Rung]
            assert findings[Rung.EXACT] is Finding.REFUTED, case.name
            first_to_refute[findings.index(Finding.REFUTED)] += 1
    assert set(first_to_refute) >= set(Rung) - {Rung.CROWD}


def test_no_rung_refutes_a_plan_that_the_search_finds():
    checked = 0
    for seed in range(20):
        case = medium_case(seed)
        network, fleet, _ = reduced = reduce_case(case)
        descent = Descent(reduced, None, (seed,))
        if drafts := [draft for _ in range(20) if (draft := descent.advance())]:
            assert verify(case, plan_of(case, network, fleet, drafts[-1])) == []
            for rung in set(Rung) - {Rung.EXACT}:
                assert ask(case, rung, drafts[-1].finish) is Finding.PASSED, (seed, rung)
            checked += 1
    assert checked >= 10


@pytest.mark.parametrize("make", [tiny_case, operated_case])
def test_the_separate_islands_refute_no_horizon_with_enough_power_in_all(make):
    """The default method does not ask them then, so this is what keeps it from losing a proof."""
    below_the_optimum = 0
    for case, best in tiny_cases(make):
        descent = Descent(reduce_case(case), None, (0,))
        for _ in range(40):
            descent.advance()
        if horizon := descent.enough_by:
            assert ask(case, Rung.SEPARATE, horizon) is Finding.PASSED, case.name
            below_the_optimum += horizon < best
    assert below_the_optimum >= 3


@pytest.mark.parametrize(
    ("name", "rung", "horizon", "finding"),
    [
        ("ieee118", Rung.POOLED, 18, Finding.REFUTED),
        ("ieee118", Rung.POOLED, 19, Finding.PASSED),
        ("ieee118", Rung.SEPARATE, 19, Finding.REFUTED),
        ("ieee300", Rung.REACH, 14, Finding.REFUTED),
        ("peg2383", Rung.POOLED, 21, Finding.REFUTED),
        ("peg2383", Rung.POOLED, 22, Finding.PASSED),
    ],
)
def test_known_bounds(name, rung, horizon, finding):
    assert ask(builtin_case(name), rung, horizon) is finding


def test_running_out_of_time_proves_nothing():
    case = builtin_case("ieee300")
    network = reduce_network(case)
    fleet = gather_fleet(case, network)
    question = RungQuestion(Rung.EXACT, 14, "highs", 0, 600)
    cancelled = Channel(cancelled=lambda: True)
    assert answer(cancelled, network, fleet, question).finding is Finding.UNDECIDED
    hurried = replace(question, seconds=1e-6)
    assert answer(Channel(), network, fleet, hurried).finding is Finding.UNDECIDED
