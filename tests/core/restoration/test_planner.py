"""The planner to full load. Every plan that a solve reports has passed the verifier."""

import threading
from dataclasses import replace
from functools import cache

import pytest

from ppsr_core import (
    Branch,
    Bus,
    Case,
    FullLoadRules,
    Kind,
    Line,
    Options,
    PlanFound,
    Status,
    Unit,
    VoltageLimits,
    solve,
    verify,
)
from ppsr_core.case.plan import Limit, Missed, Obstacle
from ppsr_core.files.builtin import builtin_case
from ppsr_core.methods.dispatch import run_method
from ppsr_core.methods.options import Shortcuts
from ppsr_core.plan.load_curve import LoadCurve, rank
from ppsr_core.plan.periods import Periods
from tests.support.tiny import loaded_case

RULES = {"switching_minutes": 5.0, "voltage": VoltageLimits(), "full_load": FullLoadRules()}
STRONG = Branch(0.001, 0.01)


def first_result(case, previous=None):
    """One core's first plan, which does not depend on the clock."""
    options = Options(workers=1, time_limit=600, previous=previous)
    return run_method(case, options, shortcuts=Shortcuts(any_plan=True))


@cache
def planned(name):
    case = replace(builtin_case(name), **RULES)
    return case, first_result(case).plan


def chain(loads, branches, *units, black_start=None, **rules):
    """Buses 1, 2 and so on in a row, with a black-start unit of 100 MW on the first."""
    buses = tuple(Bus(str(n), load_mw=mw, load_mvar=0.3 * mw) for n, mw in enumerate(loads, 1))
    lines = tuple(
        Line(f"{n}-{n + 1}", str(n), str(n + 1), branch=b) for n, b in enumerate(branches, 1)
    )
    source = Unit("1", "1", Kind.BLACK_START, 100, **(black_start or {}))
    return Case("Chain", buses, lines, (source, *units), **(RULES | rules))


def served_mw(result):
    return sum(pickup.mw for pickup in result.plan.full_load.pickups)


@pytest.mark.parametrize(
    ("name", "most_mwh", "least_share"),
    [("ieee118", 13_300, 1), ("illinois200", 7_220, 1), ("ieee300", 352_000, 0.46)],
)
def test_even_the_first_plan_beats_the_best_that_was_known(name, most_mwh, least_share):
    case, plan = planned(name)
    curve = LoadCurve(case, plan.full_load.pickups)
    assert plan.full_load.left_out == () and plan.full_load.unserved_mwh < most_mwh
    assert curve.period_of(100 * least_share)
    assert len(Periods(case, plan).ties) == len(case.black_starts) - 1


@pytest.mark.parametrize("seeds", [range(40), range(40, 80), (126, 196, 226, 236)])
def test_every_odd_case_has_a_whole_plan_unless_no_split_keeps_its_limits(seeds):
    for seed in seeds:
        case = loaded_case(seed) if seed % 3 else replace(loaded_case(seed), voltage=None)
        result = first_result(case)
        assert [text for text in result.notices if "own switching times" not in text] == [], seed
        if result.plan:
            assert verify(case, result.plan) == [], seed
        else:
            assert result.status is Status.INFEASIBLE, seed
            assert case.pins or case.island_limits_mw or case.balance_limit_mw is not None, seed


def test_a_lone_unit_picks_up_a_block_in_each_period():
    result = first_result(chain([20], []))
    pickups = [(each.period, round(each.mw, 2)) for each in result.plan.full_load.pickups]
    assert pickups == [(1, 5), (2, 5), (3, 5), (4, 5)]
    assert result.plan.full_load.stretches[0].limit is Limit.BLOCK


def test_load_is_the_ballast_for_a_line_that_the_unit_cannot_absorb():
    case = chain([0, 50], [Branch(0.001, 0.01, 0.02)], black_start={"min_mvar": -0.5})
    assert served_mw(first_result(case)) == pytest.approx(50, abs=0.005)


def test_a_reactor_is_switched_in_for_a_long_line():
    case = chain([0, 10], [Branch(0.001, 0.05, 0.8)])
    case = replace(case, buses=(case.buses[0], replace(case.buses[1], shunt_mvar=-70)))
    result = first_result(case)
    assert served_mw(result) == pytest.approx(10, abs=0.005)
    assert result.plan.full_load.states[-1].shunts == ("2",)


def test_a_rating_is_named_where_it_holds_load_back():
    result = first_result(chain([0, 60], [replace(STRONG, rating_mva=30)]))
    last = result.plan.full_load.stretches[-1]
    assert (last.limit, last.place) == (Limit.RATING, "1-2")
    assert 0.9 * 30 / 1.044 < served_mw(result) < 30 / 1.044


def test_a_unit_that_must_give_mvar_waits_for_load_to_take_it():
    unit = Unit("2", "2", Kind.GENERATOR, 100, 2, 1, 2, min_mvar=15)
    result = first_result(chain([0, 150], [STRONG], unit, black_start={"min_mvar": 0}))
    assert result.status is Status.FEASIBLE and result.plan.starts["2"] > 5
    assert served_mw(result) == pytest.approx(150, abs=0.005)


def test_a_black_start_unit_with_no_state_of_its_own_is_named():
    result = first_result(chain([0, 10], [STRONG], black_start={"min_mvar": 5}))
    assert result.status is Status.UNKNOWN
    assert "must give 5 to 60 Mvar" in result.notices[0]


def test_units_that_cannot_be_started_in_time_or_at_all_do_not_void_the_plan():
    far = Unit("far", "3", Kind.GENERATOR, 50, 2, 1, 1, latest=1, cold_cranking_periods=4)
    huge = Unit("huge", "2", Kind.GENERATOR, 900, 400, 1, 1)
    cut_off = Unit("cut off", "4", Kind.CRITICAL_LOAD, cranking_mw=1)
    case = chain([0, 0, 20, 1], [STRONG] * 2, far, huge, cut_off)
    result = first_result(case)
    full = result.plan.full_load
    assert result.status is Status.PARTIAL and served_mw(result) == pytest.approx(20, abs=0.005)
    assert full.late == (Missed("far", Obstacle.TOO_FAR),)
    assert full.left_out == (
        Missed("huge", Obstacle.POWER),
        Missed("cut off", Obstacle.UNREACHABLE),
    )


def test_the_more_urgent_critical_load_gets_the_power():
    loads = (
        Unit("large", "2", Kind.CRITICAL_LOAD, cranking_mw=90, priority=2),
        Unit("urgent", "2", Kind.CRITICAL_LOAD, cranking_mw=20, priority=1),
    )
    assert first_result(chain([0, 110], [STRONG], *loads)).plan.starts.keys() == {"urgent"}


def test_pins_that_no_split_can_keep_are_the_cause_of_no_plan():
    other = Unit("2", "2", Kind.BLACK_START, 10)
    load = Unit("load", "3", Kind.CRITICAL_LOAD, cranking_mw=500)
    result = solve(chain([0, 0, 5], [STRONG] * 2, other, load, pins={"3": "1"}), Options(workers=1))
    assert result.status is Status.INFEASIBLE
    assert "pin" in result.reason.lower() and "500" not in result.reason


def test_the_plan_before_is_shown_at_once_and_only_better_ones_follow():
    case, before = planned("ieee30")
    found, stop = [], threading.Event()

    def hear(event):
        if isinstance(event, PlanFound):
            found.append(event)
            if len(found) == 2:
                stop.set()

    solve(case, Options(workers=1, previous=before, time_limit=600), hear, stop)
    assert found[0].plan == before
    assert rank(case, found[1].plan) < rank(case, before)


def test_a_stop_before_the_first_plan_leaves_one_that_says_so():
    case, stop = planned("ieee30")[0], threading.Event()
    stop.set()
    result = solve(case, Options(workers=1), stop=stop)
    assert result.stopped and verify(case, result.plan) == []
    assert {each.obstacle for each in result.plan.full_load.left_out} == {Obstacle.CUT_SHORT}
    assert "stops early" in result.notices[0]


def test_a_rating_that_keeps_a_slow_unit_from_ramping_is_not_called_generation():
    slow = Unit("2", "2", Kind.GENERATOR, 300, 2, 1, 200)
    result = first_result(chain([400, 0], [replace(STRONG, rating_mva=100)], slow))
    last = result.plan.full_load.stretches[-1]
    assert (last.limit, last.place) == (Limit.RATING, "1-2")
