from dataclasses import replace
from itertools import chain, pairwise, repeat

import pytest

from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Branch, Bus, Case, FullLoadRules, Kind, Line, Unit, VoltageLimits
from ppsr_core.files.builtin import builtin_case
from ppsr_core.plan.now import Now
from ppsr_core.plan.verify import verify
from ppsr_core.restoration.bound import energy_bounds
from ppsr_core.restoration.bound.ceilings import Ceilings
from ppsr_core.restoration.bound.pool import pooled_curves
from tests.support.against_optimum import as_plan
from tests.support.full_load_optimum import best_plan
from tests.support.tiny import full_load_case

BLACK_START = Unit("1", "1", Kind.BLACK_START, 100)


def best_bound(case):
    *_, bound = energy_bounds(Now(case), lambda: False)
    return bound


def two_buses(branch=None, load_mw=200, **more):
    buses = (Bus("1"), Bus("2", load_mw=load_mw, **more))
    lines, voltage = (Line("1-2", "1", "2", branch=branch),), branch and VoltageLimits()
    return Case("two", buses, lines, (BLACK_START,), voltage=voltage, full_load=FullLoadRules())


@pytest.mark.parametrize("seed", range(1, 17))
def test_no_bound_passes_the_optimum(seed):
    """With no least pick-up the optimum is lower still, and quick to find."""
    case = full_load_case(seed)
    case = replace(case, full_load=replace(case.full_load, least_pickup_mw=0))
    best, bounds = (
        best_plan(case, ordinary_only=True),
        list(energy_bounds(Now(case), lambda: False)),
    )
    assert verify(case, as_plan(case, best)) == []
    assert 0.7 * best.ordinary_mwh < bounds[-1].unserved_mwh <= best.ordinary_mwh
    assert all(one.unserved_mwh < other.unserved_mwh for one, other in pairwise(bounds))
    periods, load_mw = case.full_load.counted_periods, sum(case.ordinary_mw.values())
    for bound in bounds:
        served = sum([*bound.served_mw, *bound.served_mw[-1:] * periods][:periods])
        assert bound.unserved_mwh == pytest.approx((periods * load_mw - served) / 12)


def test_the_pace_counts_the_buses_on_the_way():
    """Each of six loads lies behind an empty bus of its own, so one a period comes back."""
    ends = [("1", f"a{n}") for n in range(6)] + [(f"a{n}", f"b{n}") for n in range(6)]
    buses = (Bus("1"), *(Bus(bus, load_mw=2 * bus.startswith("b")) for _, bus in ends))
    bound = best_bound(replace(two_buses(), buses=buses, lines=named_lines(ends)))
    assert bound.served_mw[:7] == pytest.approx([2, 4, 6, 8, 10, 12, 12], abs=0.05)
    assert "pace" in bound.reason


@pytest.mark.parametrize(
    ("case", "mw", "within"),
    [
        (two_buses(), 100, 0.1),
        (two_buses(Branch(0, 0.01, rating_mva=40)), 40, 0.1),
        # The line takes in 100 MW at 1.1 pu, or at 0.9 pu where that gains the most.
        (two_buses(Branch(0.1, 0.001)), 100 - 10 / 1.1**2, 0.5),
        (two_buses(Branch(0.1, 0.001, tap=0.95)), 100 - 10 / (1.1 / 0.95) ** 2, 0.5),
        (two_buses(Branch(-0.1, 0.001, rating_mva=120)), 100 + 10 / 0.9**2, 7),
        (two_buses(Branch(0, 0.01), shunt_mw=-5), 100 + 5 * 1.1**2, 0.1),
        (two_buses(Branch(0, 0.01, target_mw=-5)), 100 + 5 * 1.1**2, 0.1),
    ],
)
def test_the_bound_ends_just_above_what_a_state_can_serve(case, mw, within):
    assert mw <= best_bound(case).served_mw[-1] <= mw + within


def test_ratings_bind_only_where_the_rule_has_them():
    case = two_buses(Branch(0, 0.01, rating_mva=40))
    assert "ratings" in best_bound(case).reason
    for voltage in (None, VoltageLimits(ratings=False)):
        assert best_bound(replace(case, voltage=voltage)).served_mw[-1] > 100


@pytest.mark.parametrize(
    ("changes", "mwh"),
    [
        ({"units": ()}, 24 * 200),
        ({"lines": ()}, 24 * 200),
        ({"buses": (Bus("1"), Bus("2"))}, 0),
        ({"buses": (Bus("1", load_mw=3),), "lines": (), "voltage": VoltageLimits()}, 0),
        ({"full_load": FullLoadRules(counted_periods=1)}, 195 / 12),
        ({"full_load": FullLoadRules(block_percent=100, cold_periods=0)}, 24 * 100),
        ({"full_load": FullLoadRules(block_percent=100, cold_factor=2, cold_periods=288)}, 3600),
    ],
)
def test_the_bound_of_a_case_with_little_to_choose(changes, mwh):
    assert mwh - 0.5 <= best_bound(replace(two_buses(), **changes)).unserved_mwh <= mwh


def test_a_stop_leaves_the_first_bound_and_interrupts_the_solver():
    case = replace(builtin_case("ieee300"), switching_minutes=5, full_load=FullLoadRules())
    assert len(list(energy_bounds(Now(case), lambda: True))) == 1
    ceilings, answers = Ceilings(Now(case)), chain([False], repeat(True))
    assert not list(pooled_curves(ceilings, ceilings.served_mw(), lambda: next(answers)))
