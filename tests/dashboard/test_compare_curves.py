import pytest

from dashboard.views.compare.differences import overlaid_curves
from ppsr_core.scenarios.compare import compare
from tests.support import brute_force
from tests.support.branches import branched_study


@pytest.mark.parametrize(("island", "finishes"), [(None, {4, 7}), ("1", {4, 1}), ("4", {0, 7})])
def test_each_curve_is_the_sum_of_its_plans_units(island, finishes):
    comparison = compare(branched_study(), "Base", "Late")
    figure = overlaid_curves(comparison, island)
    for side, trace in zip((comparison.before, comparison.after), figure["data"], strict=True):
        units = [u for u in side.case.units if island in (None, side.plan.island_of[u.bus])]
        starts = [(unit, side.plan.starts.get(unit.id, 1)) for unit in units]
        expected = [
            sum(brute_force.output(unit, max(0, period - start + 1)) for unit, start in starts)
            for period in trace["x"]
        ]
        assert trace["y"] == pytest.approx(expected, abs=0.01)
    assert {line["x0"] for line in figure["layout"]["shapes"]} == finishes


def test_a_side_without_a_plan_has_no_curve():
    figure = overlaid_curves(compare(branched_study(), "Hopeless", "Late"))
    assert [trace["name"] for trace in figure["data"]] == ["B: Late"]
