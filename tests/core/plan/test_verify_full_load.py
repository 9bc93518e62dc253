"""Each rule of a plan to full load, broken in turn."""

import math
from dataclasses import replace

import pytest

from ppsr_core.case.ids import with_unit
from ppsr_core.case.model import VoltageLimits
from ppsr_core.case.plan import Closing, Limit, Missed, Obstacle, Pickup, Stretch
from ppsr_core.plan.verify import verify
from tests.support.full_load import (
    ON_MW,
    PICKUPS,
    SWITCHING,
    WITH_VOLTAGE,
    by_hand,
    changed,
    with_rules,
)

MW_PLAN, AC_PLAN = by_hand(ON_MW), by_hand(WITH_VOLTAGE)
FEEDERS, LOOP, SPUR, TIE = SWITCHING[:2], *SWITCHING[2:]
MISSED = (Missed("3", Obstacle.POWER),)


def said(case, plan):
    return " ".join(verify(case, plan))


def with_output(plan, unit, period, mw):
    row = list(plan.full_load.outputs[unit])
    row[period - 1] += mw
    return changed(plan, outputs={**plan.full_load.outputs, unit: tuple(row)})


def with_start(start):
    first, second = MW_PLAN.islands
    return replace(MW_PLAN, islands=(replace(first, starts={"3": start}), second))


def test_a_sound_plan_passes_with_the_figures_worked_out_by_hand():
    assert verify(ON_MW, MW_PLAN) == verify(WITH_VOLTAGE, AC_PLAN) == []
    # Cranking takes 5 MW twice, and each pick-up is cold for six periods.
    assert MW_PLAN.full_load.outputs["1"] == (
        0,
        12.5,
        20,
        18.75,
        18.75,
        18.75,
        32.75,
        30.25,
        25.75,
        22.5,
    )
    assert MW_PLAN.full_load.unserved_mwh == pytest.approx((20.5 + 15.5 + 6.5) / 12)


def test_the_two_kinds_of_plan_do_not_pass_for_each_other():
    assert "does not have that rule" in said(replace(ON_MW, full_load=None), MW_PLAN)
    assert "asks for a plan to full load" in said(ON_MW, replace(MW_PLAN, full_load=None))
    assert "has no AC states" in said(ON_MW, AC_PLAN)
    assert "one AC state for each period from 1 to 10" in said(WITH_VOLTAGE, MW_PLAN)


@pytest.mark.parametrize(
    ("figures", "fault"),
    [
        ({"pace": 1}, "At 10 min, system 1 closes 2 lines, and its pace allows 1"),
        ({"least_pickup_mw": 4.2}, "At 15 min, bus 4 picks up 4 MW, below the least of 4.2."),
        (
            {"block_percent": 4.9},
            "At 10 min, system 1 picks up 5 MW, and the block rule allows 4.9",
        ),
        ({"cold_factor": 1.6}, "At 10 min, the flows at bus 2 are out of balance by 0.5 MW"),
        ({"cold_periods": 5}, "At 35 min, the flows at bus 2 are out of balance by -2.5 MW"),
        ({"cold_periods": 7}, "an output in every period up to 11"),
        ({"loop_degrees": 0.1}, "At 15 min, line 2-3 closes a loop across 0.14 degrees"),
        ({"synchronising_minutes": 21}, "line 3-4 cannot synchronise before 36 min"),
        ({"synchronising_pu": 1e-4}, "line 3-4 synchronises across 0.00"),
        ({"counted_periods": 2}, "leave 3 MWh unserved, and the plan says 3.542"),
    ],
)
def test_each_figure_is_the_cases_own(figures, fault):
    assert fault in said(with_rules(WITH_VOLTAGE, **figures), AC_PLAN)


@pytest.mark.parametrize(
    ("switching", "fault"),
    [
        ((*FEEDERS, replace(LOOP, minute=14), SPUR), "line 2-3 cannot be live before 15 min"),
        ((*SWITCHING, replace(LOOP, minute=40)), "must be closed once"),
        ((*FEEDERS, TIE, SPUR), "in time order"),
        ((*FEEDERS, Closing("4-5", "4", "5", 15)), "must be closed from a live bus"),
        ((*FEEDERS, replace(TIE, minute=15)), "a bus of island 5, which its system has not joined"),
        ((*FEEDERS, SPUR, replace(TIE, minute=34)), "cannot synchronise before 35 min"),
        ((*FEEDERS, SPUR, replace(LOOP, minute=31), TIE), "in which its system synchronises"),
        ((*FEEDERS, SPUR, TIE, replace(LOOP, minute=35)), "in which its system synchronises"),
        (FEEDERS, "critical load at bus 4 starts before its bus is live"),
        (FEEDERS, "Bus 4 picks up load before it is live"),
        ((*FEEDERS, SPUR, replace(TIE, line="?")), "No usable line ?"),
        ((*FEEDERS, SPUR, replace(TIE, minute=math.nan)), "in time order"),
        ((*FEEDERS, SPUR, replace(TIE, minute=1e300)), "an output in every period"),
    ],
)
def test_closings(switching, fault):
    assert fault.lower() in said(ON_MW, changed(MW_PLAN, switching=switching)).lower()


def test_a_loop_needs_both_ends_live_in_the_period_before():
    plan = changed(MW_PLAN, switching=(*FEEDERS, replace(LOOP, minute=10), SPUR, TIE))
    case = replace(with_rules(ON_MW, pace=3), switching_minutes=0)
    assert verify(case, plan) == [
        "At 10 min, line 2-3 joins a bus that was not live in the period before."
    ]


def test_no_line_closes_into_a_black_start_bus_without_power():
    switching = (*FEEDERS, replace(TIE, minute=15), Closing("4-5", "4", "5", 20))
    case = with_unit(ON_MW, "5", cranking_periods=5)
    assert "black-start bus 5 before" in said(case, changed(MW_PLAN, switching=switching))


def test_the_difference_across_a_tie_counts_its_tap():
    def faults(tap):
        *others, tie, spur = WITH_VOLTAGE.lines
        tie = replace(tie, branch=replace(tie.branch, tap=tap))
        case = replace(WITH_VOLTAGE, lines=(*others, tie, spur))
        case = with_rules(case, synchronising_pu=0.01)
        return said(case, by_hand(case))

    assert not faults(1.0)
    assert "synchronises across 0.01" in faults(1.02)


@pytest.mark.parametrize(
    ("pickup", "fault"),
    [
        (Pickup("2", 4, 1), "Bus 2 picks up 1 MW more than its ordinary load"),
        (Pickup("4", 2, 1), "before it is live"),
        (Pickup("1", 4, 1), "no ordinary load"),
        (Pickup("?", 4, 1), "no ordinary load"),
        (Pickup("2", 4, -1), "cannot pick up"),
        (Pickup("2", 4, math.nan), "cannot pick up"),
        (Pickup("2", 0, 1), "cannot pick up"),
        (Pickup("2", 2.5, 1), "cannot pick up"),
        (Pickup("2", 10**400, 1), "an output in every period"),
    ],
)
def test_pickups(pickup, fault):
    assert fault in said(ON_MW, changed(MW_PLAN, pickups=(*PICKUPS, pickup)))


@pytest.mark.parametrize("start", [1, -3, 2.5, math.nan, math.inf])
def test_no_start_before_its_window_or_between_periods(start):
    assert "outside its window" in said(ON_MW, with_start(start))


def test_just_the_missed_units_are_listed():
    for starts, name in (({"4": 3}, "left_out"), ({"3": 7, "4": 3}, "late")):
        assert "Check 3" in said(ON_MW, by_hand(ON_MW, starts=starts))
        assert not said(ON_MW, by_hand(ON_MW, starts=starts, **{name: MISSED}))
        assert "Check 3" in said(ON_MW, changed(MW_PLAN, **{name: MISSED}))


def test_a_reason_that_claims_a_proof_must_be_true():
    def faults(case, obstacle):
        return said(case, by_hand(case, starts={"3": 7, "4": 3}, late=(Missed("3", obstacle),)))

    assert "is not too far" in faults(ON_MW, Obstacle.TOO_FAR)
    assert "is not unreachable" in faults(ON_MW, Obstacle.UNREACHABLE)
    assert not faults(with_unit(ON_MW, "3", earliest=None, latest=1), Obstacle.TOO_FAR)


def test_a_late_generator_starts_cold():
    warm = by_hand(ON_MW, starts={"3": 7, "4": 3}, late=MISSED)
    cold = with_unit(ON_MW, "3", cold_cranking_periods=3)
    assert "At 45 min, system 1 gives 25.75 MW and draws 30.75" in said(cold, warm)


def test_outputs_keep_to_their_curves_and_ramps():
    def shifted(period, mw):
        return said(ON_MW, with_output(with_output(MW_PLAN, "3", period, mw), "1", period, -mw))

    assert not shifted(8, 10)
    assert "rises by 10.1 MW, and its ramp allows 10" in shifted(8, 10.1)
    assert "gives 1 MW, outside 0 to 0 MW" in shifted(4, 1)
    assert "gives -1 MW" in shifted(8, -1)
    assert "gives nan MW" in shifted(8, math.nan)


def test_outputs_are_what_the_load_or_the_state_asks():
    assert "gives 18.76 MW and draws 18.75" in said(ON_MW, with_output(MW_PLAN, "1", 5, 0.01))
    assert "bus 1 must generate" in said(WITH_VOLTAGE, with_output(AC_PLAN, "1", 5, 0.01))
    outputs = MW_PLAN.full_load.outputs
    assert "Check ?" in said(ON_MW, changed(MW_PLAN, outputs={**outputs, "?": outputs["1"]}))
    assert "every period" in said(ON_MW, changed(MW_PLAN, outputs={**outputs, "3": ()}))


def test_the_reserve_counts_on_draws_and_not_on_load():
    assert not said(replace(ON_MW, reserve_percent=1600), MW_PLAN)
    assert "system 1 is 0.5 MW short" in said(replace(ON_MW, reserve_percent=1610), MW_PLAN)


def test_states_keep_the_voltage_rule():
    narrow = replace(WITH_VOLTAGE, voltage=VoltageLimits(lowest_pu=0.9999))
    assert "outside 0.9999 to 1.1 pu" in said(narrow, AC_PLAN)
    *states, last = AC_PLAN.full_load.states
    for wrong, fault in (
        (replace(last, shunts=()), "out of balance"),
        (replace(last, volts={**last.volts, "2": (math.nan, 0)}), "no usable voltage"),
        (replace(last, volts={"1": (1, 0)}), "just the live buses"),
        (replace(last, period=11), "one AC state for each period"),
    ):
        assert fault in said(WITH_VOLTAGE, changed(AC_PLAN, states=(*states, wrong)))


def test_islands_keep_pins_and_balance_limits():
    assert "pinned" in said(replace(ON_MW, pins={"4": "1"}), MW_PLAN)
    assert "imbalance" in said(replace(ON_MW, balance_limit_mw=11), MW_PLAN)


@pytest.mark.parametrize(
    "stretches",
    [
        (Stretch(3, 2, Limit.PACE),),
        (Stretch(1, 11, Limit.PACE),),
        (Stretch(1, 2, Limit.RATING, "2"),),
        (Stretch(1, 2, Limit.PACE), Stretch(2, 3, Limit.BLOCK)),
    ],
)
def test_stretches_are_well_formed(stretches):
    assert "stretch" in said(ON_MW, changed(MW_PLAN, stretches=stretches))
