"""What the page, the reports and the command line read of a plan to full load."""

from dataclasses import replace

import numpy as np
import pytest

from ppsr_core import InputError
from ppsr_core.case.ids import with_unit
from ppsr_core.case.plan import Limit, Missed, Obstacle, Stretch
from ppsr_core.plan.ac_check import check_ac
from ppsr_core.plan.bounds import no_result
from ppsr_core.plan.flags import Concern, flag_sentences, flags_of
from ppsr_core.plan.headline import against_freed, energy_closeness, headline, load_outcome
from ppsr_core.plan.obstacles import missed_sentence, missed_sentences, shortfall, stretch_sentence
from ppsr_core.plan.orders import orders_of
from ppsr_core.plan.result import EnergyBound
from ppsr_core.plan.schedule import Schedule
from ppsr_core.power_flow.check import state_faults
from tests.support.full_load import ON_MW, PICKUPS, WITH_VOLTAGE, by_hand, changed, with_rules

MW_PLAN, AC_PLAN = by_hand(ON_MW), by_hand(WITH_VOLTAGE)
SHORT = by_hand(ON_MW, pickups=PICKUPS[:-1])


def result_of(plan, bound=None):
    return replace(no_result("auto"), plan=plan, energy_bound=bound and EnergyBound(bound, (), ""))


def test_the_headline_gives_the_times_the_energy_and_the_gap():
    assert headline(result_of(MW_PLAN, 3), ON_MW) == (
        "50% of the load back by 15 min and all by 20 min — "
        "3.5 MWh of ordinary load unserved, at most 19% above the least possible"
    )
    missed = changed(SHORT, left_out=(Missed("3", Obstacle.POWER),))
    assert headline(result_of(missed), ON_MW) == (
        "50% of the load back by 15 min and 80.4% by 20 min; 4 MW stays off, as this plan stops "
        "short of the rest — 98.5 MWh of ordinary load unserved in 24 h, not proven least; "
        "1 unit left out"
    )
    assert load_outcome(ON_MW, changed(SHORT, pickups=())).startswith("None of the load comes")
    assert "95 MWh less than yours" in against_freed(ON_MW, result_of(SHORT), result_of(MW_PLAN))


def test_the_gap_is_never_understated():
    assert energy_closeness(1000.001, 1000) == "proven least"
    assert energy_closeness(1001, 1000) == "at most 1% above the least possible"
    assert energy_closeness(3000, 999.9) == "no plan leaves less than 999 MWh"


def test_the_shortfall_tells_generation_from_the_network():
    rated = changed(SHORT, stretches=(Stretch(1, 10, Limit.RATING, "4-5"),))
    heavy = replace(ON_MW, buses=(replace(ON_MW.buses[0], load_mw=300), *ON_MW.buses[1:]))
    cut_off = replace(ON_MW, buses=(*ON_MW.buses, replace(ON_MW.buses[1], id="6")))
    assert shortfall(ON_MW, MW_PLAN) == ""
    assert shortfall(ON_MW, rated) == "the network limits this plan"
    assert shortfall(heavy, SHORT) == "generation is short"
    assert shortfall(cut_off, MW_PLAN) == "the network does not reach the rest"


def test_a_plan_that_ends_early_does_not_blame_generation():
    drained = changed(SHORT, stretches=(Stretch(1, 10, Limit.GENERATION),))
    stopped = changed(drained, left_out=(Missed("3", Obstacle.CUT_SHORT),))
    assert shortfall(ON_MW, drained) == "generation is short in this plan"
    assert "stops short" in shortfall(ON_MW, stopped)
    assert "stops short" in shortfall(with_unit(ON_MW, "3", ramping_periods=9), drained)


def test_each_obstacle_and_limit_has_words_of_its_own():
    late = by_hand(ON_MW, starts={"3": 8, "4": 3}, late=(Missed("3", Obstacle.POWER),))
    assert missed_sentences(with_unit(ON_MW, "3", cold_cranking_periods=3), late) == [
        "The generator at bus 3 starts cold at 40 min, 10 min late: "
        "in this plan, its system lacks the MW for it in time."
    ]
    assert len({missed_sentence(ON_MW, late, Missed("3", o)) for o in Obstacle}) == len(Obstacle)
    assert len({stretch_sentence(ON_MW, Stretch(1, 2, limit)) for limit in Limit}) == len(Limit)
    assert stretch_sentence(ON_MW, Stretch(3, 3, Limit.RATING, "4-5")) == (
        "At 15 min, a rating binds: more load would overload line 4-5."
    )


def test_the_schedule_follows_the_systems():
    schedule = Schedule(ON_MW, MW_PLAN)
    assert list(schedule.milestones.items()) == [
        ("Last critical load", 3),
        ("Last start", 3),
        ("Half the load", 3),
        ("90% of the load", 4),
        ("All the load", 4),
        ("One system", 7),
    ]
    systems = [schedule.periods.systems_in(period) for period in (1, 6, 7)]
    assert systems == [{"1": ["1"]}, {"1": ["1"], "5": ["5"]}, {"1": ["1", "5"]}]
    assert schedule.spare["5"].tolist() == [0, 80, 72, 66, 66, 66, 0, 0, 0, 0]
    assert [schedule.spare_at("4", period) for period in (6, 7)] == [66, 210 - 32.75]
    assert schedule.periods.available_mw[:4].tolist() == [100, 175, 173, 178]
    assert schedule.outputs_until(12)[schedule.step_of["3"]].tolist() == [0, -5, -5, *[0] * 9]


def test_the_steps_hold_every_action_once():
    schedule = Schedule(WITH_VOLTAGE, AC_PLAN)
    orders = orders_of(schedule, *AC_PLAN.islands)
    assert tuple(order.closing for order in orders if order.closing) == AC_PLAN.full_load.switching
    assert {pickup for order in orders for pickup in order.pickups} == set(PICKUPS)
    assert [order.action for order in orders if order.minute in (15, 25, 35)] == [
        "Close a loop across 0.1 degrees",
        "Serve the critical load at bus 4",
        "Pick up 5 MW: 4.5 MW at bus 2 and 0.5 MW at bus 3",
        "Pick up 4 MW at bus 4",
        "Set unit 5 to 8 MW at 1.000 pu",
        "Switch in the capacitor at bus 4",
        "Synchronise systems 1 and 5 across 0.002 pu",
        "Set unit 1 to 32.8 MW at 1.000 pu",
        "Set unit 5 to 0 MW at 1.000 pu",
    ]
    assert {(order.island, order.system) for order in orders if order.minute == 35} == {
        ("1", "1"),
        ("5", "1"),
    }
    assert sum(len(orders_of(schedule, island)) for island in AC_PLAN.islands) == len(orders)
    on_mw = [order.action for order in orders_of(Schedule(ON_MW, MW_PLAN), *MW_PLAN.islands)]
    assert {"Close a loop", "Synchronise systems 1 and 5", "Set unit 1 to 12.5 MW"} <= set(on_mw)


def test_flags_are_grouped_by_concern():
    assert not flags_of(Schedule(WITH_VOLTAGE, AC_PLAN).periods)
    case = with_unit(with_rules(WITH_VOLTAGE, flagged_block_percent=4), "1", min_mw=15)
    periods = Schedule(with_unit(case, "5", min_mvar=-2), AC_PLAN).periods
    found = [(flag.concern, flag.unit.id, flag.periods) for flag in flags_of(periods)]
    assert found[:2] == [(Concern.LARGE_START, "3", (2,)), (Concern.LOW_OUTPUT, "1", (1, 2))]
    assert [each[:2] for each in found[2:]] == [(Concern.MVAR_LIMIT, "5")]
    assert flag_sentences(periods)[0] == (
        "A draw is over 4% of the running capacity at 1 start: "
        "the generator at bus 3 (5 MW with 100 MW running, at 10 min)."
    )


def test_each_system_has_readings_until_it_joins_another():
    check, periods = check_ac(WITH_VOLTAGE, AC_PLAN), Schedule(WITH_VOLTAGE, AC_PLAN).periods
    first, second = check.readings("1"), check.readings("5")
    assert check.passed
    assert [reading.period for reading in second] == [2, 3, 4, 5, 6]
    assert [len(reading.state.volts) for reading in first] == [1, 3, 3, 3, 3, 3, 5, 5, 5, 5]
    assert not any(state_faults(reading.demands, reading.state) for reading in first + second)
    mvar = periods.output_mvar[-1][periods.is_running[-1]]
    assert np.allclose([point.mvar for point in first[-1].set_points], mvar)


def test_the_ac_check_passes_only_a_plan_that_its_own_states_prove():
    with pytest.raises(InputError, match="on MW alone has no AC check"):
        check_ac(ON_MW, MW_PLAN)
    with pytest.raises(InputError, match="out of balance"):
        check_ac(with_rules(WITH_VOLTAGE, cold_factor=2), AC_PLAN)
    with pytest.raises(InputError, match="does not have that rule"):
        check_ac(replace(WITH_VOLTAGE, full_load=None), AC_PLAN)
