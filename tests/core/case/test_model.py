import pickle
from dataclasses import replace

import pytest

from ppsr_core.case.checks import check_case
from ppsr_core.case.clock import clock, periods_down, periods_up
from ppsr_core.case.errors import InputError
from ppsr_core.plan.power import output_curves
from tests.support import brute_force
from tests.support.tiny import paper_example, tiny_case


def test_the_papers_example_has_its_published_curves():
    source, first, second = paper_example().units
    curves = output_curves([(source, 1), (first, 1), (second, 4)], 19)
    assert (curves[1, 3], curves[1, 5]) == (20, 60)
    assert curves[:, 18].sum() == 250


def test_both_forms_of_the_curves_agree_with_brute_force():
    for unit in (unit for seed in range(50) for unit in tiny_case(seed).units):
        expected = [brute_force.output(unit, age) for age in range(1, 13)]
        assert [unit.output_mw(age) for age in range(1, 13)] == pytest.approx(expected)
        assert output_curves([(unit, 1)], 12)[0].tolist() == pytest.approx(expected)
        assert unit.output_mw(unit.full_output_age) == pytest.approx(expected[-1])


def test_minutes_round_toward_safety():
    assert (periods_up(11), periods_down(14), periods_up(0.1 * 150)) == (3, 2, 3)
    assert [clock(periods) for periods in (1, 12, 20)] == ["5 min", "1 h", "1 h 40 min"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"capacity_mw": -1}, "capacity must be"),
        ({"cranking_mw": float("nan")}, "cranking power must be"),
        ({"cranking_periods": 1.5}, "whole number"),
        ({"earliest": 5, "latest": 4}, "before the earliest"),
        ({"latest": 0}, "5 min or later"),
        ({"bus": "9"}, "grid lacks: 9"),
        ({"id": "1"}, "Repeated: 1"),
    ],
)
def test_a_bad_unit_is_refused_with_its_cause(change, words):
    case = paper_example()
    with pytest.raises(InputError, match=words):
        check_case(replace(case, units=(*case.units[:2], replace(case.units[2], **change))))


def test_a_case_goes_to_a_helper_without_the_caches_that_other_threads_fill():
    case = paper_example()
    bare = pickle.dumps(case)
    assert case.neighbours
    assert pickle.dumps(case) == bare
    assert pickle.loads(bare) == case
