from ppsr_core.plan.result import EnergyBound
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.charts.load import load_chart
from tests.support.full_load import ON_MW, by_hand


def test_the_chart_sums_the_pickups_and_holds_each_curve_to_its_end():
    chart = load_chart(Schedule(ON_MW, by_hand(ON_MW)), EnergyBound(1, (0, 9, 20.5), ""))
    assert chart.served.y == [0, 0, 5, 14, 20.5, 20.5, 20.5]
    assert chart.bound.y == [0, 0, 9, 20.5, 20.5, 20.5, 20.5]
    assert chart.available.y[:4] == [0, 100, 175, 173]
    assert [note[0] for note in chart.milestones.notes] == ["50%", "90%", "All"]
    assert list(chart.milestones.x) == [3, 4, 4]
    assert [band[:3] for band in chart.bands] == [("Pace", 1, 2), ("Block size", 2, 4)]
