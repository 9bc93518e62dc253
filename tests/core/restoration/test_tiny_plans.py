"""The planner beside the optimum. benchmarks/tiny_full_load.py tries more cases, and larger."""

from itertools import count, islice

import pytest

from ppsr_core import Options, solve
from ppsr_core.plan.verify import verify
from tests.support.against_optimum import allowance_mwh, as_plan, excess_mwh
from tests.support.full_load_optimum import best_plan
from tests.support.tiny import full_load_case


@pytest.fixture(scope="module")
def trials():
    """The first 20 cases of up to four buses, with each one's optimum and the plan's excess."""
    small = (case for case in map(full_load_case, count(1)) if len(case.buses) <= 4)
    found = []
    for case in islice(small, 20):
        best, result = best_plan(case), solve(case, Options(workers=1))
        found.append((case, best, excess_mwh(case, result.plan, best)))
    return found


def test_the_verifier_passes_each_optimum_and_no_plan_beats_one(trials):
    for case, best, excess in trials:
        assert verify(case, as_plan(case, best)) == [], case.name
        assert excess >= -allowance_mwh(case), case.name


def test_nineteen_plans_in_twenty_are_within_two_percent_of_the_optimum(trials):
    misses = [case.name for case, best, excess in trials if excess > 0.02 * best.energy_mwh]
    assert len(misses) <= 1, misses
