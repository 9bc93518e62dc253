from dataclasses import replace

import plotly.graph_objects as go
import pytest

from dashboard.figures.curves import bounds_figure, curves_figure
from dashboard.figures.gantt import gantt_figure, starts_figure
from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Case, Kind, Unit
from ppsr_core.case.plan import Island, Plan
from ppsr_core.plan.result import BoundStep
from ppsr_core.plan.schedule import Schedule

# The paper's example, with its optimal starts.
CASE = Case(
    "Example",
    (Bus("a"), Bus("b"), Bus("c")),
    named_lines([("a", "b"), ("b", "c")]),
    (
        Unit("a", "a", Kind.BLACK_START, 10),
        Unit("b", "b", Kind.GENERATOR, 60, 10, 2, 3, latest=2),
        Unit("c", "c", Kind.GENERATOR, 180, 30, 6, 9),
    ),
)
PLAN = Plan((Island("a", ("a", "b", "c"), {"b": 1, "c": 4}),))
HISTORY = (
    BoundStep(0.1, 0, 6, "Plan from the search"),
    BoundStep(0.2, 4, 6, "Too little <power>."),
    BoundStep(0.3, 4, 4, "Plan from the search"),
)


def traces(figure):
    return {trace.get("name"): trace for trace in figure["data"][::-1]}


def test_gantt_bars_follow_the_capacity_curve():
    drawn = traces(gantt_figure(CASE, PLAN))
    spans = {
        name: (start, start + length)
        for name in ("Cranking", "Ramping")
        for start, length, (_, unit, _) in zip(
            *(drawn[name][part] for part in ("base", "x", "customdata")), strict=True
        )
        if unit == "b"
    }
    assert spans == {"Cranking": (1, 3), "Ramping": (3, 6)}
    assert drawn["Latest start"]["x"] == [2]


def test_many_critical_loads_fold_into_one_row_until_asked_for():
    loads = tuple(Unit(f"load {n}", "c", Kind.CRITICAL_LOAD, cranking_mw=1) for n in range(40))
    case = replace(CASE, units=CASE.units + loads)
    island = PLAN.islands[0]
    plan = Plan((replace(island, starts={**island.starts, **{load.id: 6 for load in loads}}),))

    def rows(**options):
        return gantt_figure(case, plan, **options)["layout"]["yaxis"]["ticktext"]

    assert rows() == ["Island a"]
    first_three = ["Generator b", "Generator c", "Load load 0"]
    assert rows(opened=["a"]) == ["Black start a", *first_three, "39 loads"]
    summary = traces(gantt_figure(case, plan))
    assert summary["Starts"]["text"] == ["1", "1", "40"]
    assert summary["First units started"]["text"] == [" ■ b  ■ c  ▲ load 0  +39"]
    assert "Load load 7" in rows(opened=["a"], selected="load 7")
    assert len(rows(opened=["a"], all_loads=True)) == 43


def test_of_many_islands_the_charts_keep_the_last_to_finish_and_the_total_keeps_all():
    buses = [str(number) for number in range(1, 31)]
    units = [Unit(bus, bus, Kind.BLACK_START, 10) for bus in buses]
    units += [Unit(f"load {bus}", bus, Kind.CRITICAL_LOAD, cranking_mw=1) for bus in buses]
    case = Case("Many", tuple(map(Bus, buses)), (), tuple(units))
    plan = Plan(tuple(Island(bus, (bus,), {f"load {bus}": int(bus)}) for bus in buses))
    last = [f"Island {bus}" for bus in buses[10:]]
    assert gantt_figure(case, plan)["layout"]["yaxis"]["ticktext"] == last
    assert set(traces(curves_figure(Schedule(case, plan), "island", "1"))) == {
        "Island 1",
        *last[1:],
    }
    assert [curve["y"][-1] for curve in curves_figure(Schedule(case, plan))["data"]] == [300, 30]


def test_curves_carry_the_papers_figures():
    first = traces(curves_figure(Schedule(CASE, PLAN), by="unit", full_ramp=True))[
        "Generator at bus b"
    ]["y"]
    assert (first[3], first[5]) == (20, 60)
    assert traces(curves_figure(Schedule(CASE, PLAN), full_ramp=True))["Supply"]["y"][18] == 250
    opening = traces(curves_figure(Schedule(CASE, PLAN)))
    assert (opening["Supply"]["y"], opening["Drawn"]["y"]) == ([10, 10, 10, 30], [10, 10, 0, 30])


def test_each_bound_steps_with_its_reason_as_plain_text():
    upper, lower = bounds_figure(HISTORY, 1.0)["data"]
    assert (upper["y"], lower["y"]) == ([6, 4, 4], [4, 4])
    assert "Too little &lt;power&gt;." in lower["hovertext"][0]


@pytest.mark.parametrize(
    "figure",
    [
        gantt_figure(CASE, PLAN, selected="b"),
        starts_figure(Schedule(CASE, PLAN)),
        curves_figure(Schedule(CASE, PLAN)),
        bounds_figure(HISTORY, 1.0),
        bounds_figure((), 0.0),
    ],
)
def test_plotly_knows_every_attribute(figure):
    assert len(go.Figure(figure).data) == len(figure["data"])
