import pytest

from dashboard.figures.curves import bounds_figure, curves_figure
from dashboard.figures.style import row_axes
from dashboard.views.plan.facts import bus_facts, island_load, joinings, line_facts, voltage_facts
from ppsr_core.case.plan import Pickup
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.plan.result import BoundStep
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.charts.ac import limit_charts, system_limit_charts
from tests.support.full_load import ON_MW, PICKUPS, SWITCHING, WITH_VOLTAGE, by_hand


def test_the_bounds_close_in_mwh_and_the_lower_one_is_rounded_down():
    mwh = (None, 90.9), (2000.0, 90.9), (2000.0, 1200.7), (1500.0, 1200.7)
    history = [BoundStep(n + 1, 0, 7, "", *both) for n, both in enumerate(mwh)]
    figure = bounds_figure(history, 5)
    assert [trace["y"] for trace in figure["data"]] == [[2000, 1500, 1500], [90, 1200, 1200]]
    assert "None below <b>1,200 MWh" in figure["layout"]["annotations"][0]["text"]
    assert len(figure["layout"]["shapes"]) == 3


def test_an_islands_voltages_and_mvar_follow_it_into_the_system_that_it_joins():
    plan = by_hand(WITH_VOLTAGE)
    periods, check = Schedule(WITH_VOLTAGE, plan).periods, AcCheck(WITH_VOLTAGE, plan)
    for unit, charts in system_limit_charts(periods, "5").items():
        alone, joined = (limit_charts(check, system)[unit] for system in "51")
        for drawn, before, after in zip(charts, alone, joined, strict=True):
            assert list(drawn.x) == list(range(2, 11))
            assert drawn.y == pytest.approx([*before.y, *after.y[6:]])


def test_a_systems_spare_mw_ends_where_it_joins_another():
    traces = curves_figure(Schedule(ON_MW, by_hand(ON_MW)), "island")["data"]
    assert {each["name"]: each["x"][-1] for each in traces} == {"System 1": 10, "System 5": 6}


def test_each_bus_line_and_island_says_what_the_plan_does_with_it():
    schedule = Schedule(ON_MW, by_hand(ON_MW, pickups=PICKUPS[:-1]))
    assert [fact[1:] for fact in bus_facts(schedule, "24")] == [
        ("Live at", "10 min"),
        ("Load back", "by 20 min"),
        ("Live at", "15 min"),
        ("Starts at", "15 min"),
        ("Load back", "in part by 15 min: 4 MW stays off"),
    ]
    lines = line_facts(schedule)
    assert (lines["2-3"], lines["3-4"]) == ("Closes a loop at 15 min", "Synchronises at 35 min")
    loads = [island_load(schedule, island) for island in schedule.plan.islands]
    assert loads == [(12.5, "20 min"), (8, "50%")]
    assert joinings(schedule) == {"1": "35 min", "5": "35 min"}

    apart = Schedule(ON_MW, by_hand(ON_MW, SWITCHING[1::2], (), stretches=()))
    assert [fact[1:] for fact in bus_facts(apart, "2")] == [
        ("Stays dark", "in this plan"),
        ("Load back", "never: 12 MW stays off"),
    ]


def test_the_voltage_lines_differ_and_name_their_buses():
    plan = by_hand(WITH_VOLTAGE)
    volts = [(pu, bus) for s in plan.full_load.states for bus, (pu, _) in s.voltages.items()]
    highest, lowest = system_limit_charts(Schedule(WITH_VOLTAGE, plan).periods)["pu"][2:]
    assert highest.colour != lowest.colour and highest.stroke != lowest.stroke
    assert lowest.name == "Lowest ({:.3f} at bus {})".format(*min(volts))
    last = AcCheck(WITH_VOLTAGE, plan).readings("1")[-1].state.voltages
    for line, pick in zip(
        limit_charts(AcCheck(WITH_VOLTAGE, plan), "1")["pu"][2:], (max, min), strict=True
    ):
        bus = line.notes[-1][0].rpartition(" ")[2]
        assert last[bus][0] == line.y[-1] == pick(pu for pu, _ in last.values())


def test_a_bus_has_a_voltage_only_while_it_is_live():
    plan = by_hand(WITH_VOLTAGE)
    words = voltage_facts(Schedule(WITH_VOLTAGE, plan), AcCheck(WITH_VOLTAGE, plan), "3")
    assert words[1] == "none, as it is dark at 5 min"
    pu = plan.full_load.states[3].voltages["3"][0]
    assert words[4].startswith(f"{pu:.3f} pu") and words[4].endswith("at 20 min")
    assert words[-1] == words[10]


def test_a_trifle_that_the_headline_ignores_does_not_delay_an_islands_load():
    pickups = (*PICKUPS[:4], Pickup("2", 4, 2.498), PICKUPS[5], Pickup("2", 6, 0.002))
    schedule = Schedule(ON_MW, by_hand(ON_MW, pickups=pickups))
    assert schedule.periods.load_curve.period_of(100) == 4
    assert island_load(schedule, schedule.plan.islands[0]) == (12.5, "20 min")


@pytest.mark.parametrize(
    ("periods", "ticks"), [(21, ["30 min", "1 h", "1 h 30 min"]), (47, ["1 h", "2 h", "3 h"])]
)
def test_a_schedule_of_nearly_four_hours_is_still_ticked_by_the_hour(periods, ticks):
    assert row_axes([], (0, 1), periods, 3.6)["xaxis"]["ticktext"][1:] == ticks
