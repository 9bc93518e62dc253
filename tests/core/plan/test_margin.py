"""A margin promises a faster plan, so the capacity that it names must really give one."""

from dataclasses import replace

import pytest

from ppsr_core.case.edits import ChangeUnit, SetWindow, apply_edits
from ppsr_core.case.errors import InputError
from ppsr_core.files.study import study_from_bytes, study_to_bytes
from ppsr_core.methods.auto import Proofs
from ppsr_core.methods.options import Options
from ppsr_core.plan.margin import added_capacity, holds, margin_of, margin_sentence
from ppsr_core.plan.result import Margin, Status
from ppsr_core.solving import solve
from tests.support import brute_force
from tests.support.margins import MARGIN, example_plan, open_result, open_study_with
from tests.support.tiny import operated_case, paper_example, tiny_case


def test_the_margin_is_the_capacity_that_the_plan_lacks():
    case = paper_example()
    assert margin_of(case, example_plan(3)) == MARGIN
    assert margin_of(replace(case, reserve_percent=1.1), example_plan(3)).more_mw == {"1": 20.4}
    sentence = "In the nearest plan found, 5 min sooner would need 20 MW more in island 1."
    assert margin_sentence(open_result()) == sentence


def test_a_unit_that_is_still_ramping_must_grow_by_more():
    case = ChangeUnit("1", capacity_mw=40, ramping_periods=4).apply(paper_example())
    # In period 2 it gives half of its capacity, and both generators draw 40 MW.
    assert margin_of(case, example_plan(2)).more_mw == {"1": 40.0}


@pytest.mark.parametrize("edit", [SetWindow("3", earliest=4), ChangeUnit("1", cranking_periods=1)])
def test_there_is_none_where_capacity_is_not_what_is_lacking(edit):
    assert margin_of(edit.apply(paper_example()), example_plan(3)) is None
    assert margin_of(paper_example(), example_plan(4)) is None


@pytest.mark.parametrize("make", [tiny_case, operated_case])
def test_brute_force_finds_the_faster_plan_that_a_solve_promises(make, monkeypatch):
    monkeypatch.setattr(Proofs, "take_turn", lambda *arguments: None)
    checked = 0
    for seed in range(60):
        case = make(seed)
        result = solve(case, Options(time_limit=0.05, workers=1, explain=False))
        if margin := result.margin:
            checked += 1
            assert result.status is Status.FEASIBLE
            stronger = apply_edits(case, added_capacity(case, margin))
            assert brute_force.optimum(stronger) < result.restoration_time, seed
            for island, mw in margin.more_mw.items():
                less = replace(margin, more_mw={**margin.more_mw, island: mw - 0.1})
                assert not holds(case, less), seed
    assert checked >= 3


def test_a_study_keeps_its_margin_and_refuses_a_false_one():
    assert study_from_bytes(study_to_bytes(open_study_with())).scenario().result.margin == MARGIN
    for false in (
        replace(MARGIN, more_mw={"1": 19.0}),
        replace(MARGIN, more_mw={"2": 20.0}),
        Margin({"1": 20.0}, example_plan(4)),
    ):
        with pytest.raises(InputError, match="margin that gives no faster plan"):
            study_from_bytes(study_to_bytes(open_study_with(false)))
