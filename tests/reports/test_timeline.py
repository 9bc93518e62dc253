"""What the player shows is the plan, checked against the brute-force oracle's own curves."""

import json
from collections import Counter
from dataclasses import replace

import pytest

from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Case, Kind, Line, Unit
from ppsr_core.files.builtin import builtin_case
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.schedule import Schedule
from ppsr_core.solving import solve
from ppsr_reports.timeline import timeline
from tests.support import brute_force
from tests.support.tiny import paper_example, tiny_case


def played(case, plan):
    positions = {bus.id: (row, row % 3) for row, bus in enumerate(case.buses)}
    return json.loads(json.dumps(timeline(Schedule(case, plan), positions), allow_nan=False))


def rows(table):
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


@pytest.fixture(scope="module")
def plans():
    tiny = [case for case in map(tiny_case, range(24)) if brute_force.optimum(case) is not None]
    cases = [builtin_case("ieee30"), *tiny]
    return [(case, (plan := solve(case).plan), played(case, plan)) for case in cases]


def test_the_papers_example_is_told_period_by_period():
    case = paper_example()
    shown = played(case, assemble_plan(case, dict.fromkeys("123", "1"), {"2": 1, "3": 4}))
    captions = [frame["caption"] for frame in shown["frames"]]
    assert (shown["finish"], shown["end"]) == (4, 19)
    assert captions[:6] == [
        "The grid is dark.",
        "The black-start unit at bus 1 starts on its own. The generator at bus 2 starts cranking.",
        "1 generator is cranking. The next start is at 20 min.",
        "The generator at bus 2 begins to ramp up.",
        "The generator at bus 3 starts cranking. Everything has now started.",
        "The units can now give 50 MW.",
    ]
    assert captions[-1] == "Every unit is fully available."
    assert shown["frames"][-1]["mw"] == 250


def test_islands_and_starts_are_the_plans(plans):
    for _, plan, shown in plans:
        roots = [island["id"] for island in shown["islands"]]
        split = {b["id"]: roots[b["island"]] for b in rows(shown["buses"]) if b["island"] >= 0}
        starts = {u["id"]: u["start"] for u in rows(shown["units"]) if u["kind"] != "BS"}
        assert (split, starts) == (plan.island_of, plan.starts)
        assert shown["finish"] == plan.restoration_time


def test_each_phase_matches_the_units_output(plans):
    for case, _, shown in plans:
        for row in rows(shown["units"]):
            unit = case.unit_by_id[row["id"]]
            steady = brute_force.output(unit, 1000)
            for period in range(row["start"], shown["end"] + 1):
                output = brute_force.output(unit, period - row["start"] + 1)
                assert (output == steady) == (period >= row["full"])
                if unit.kind is Kind.GENERATOR and unit.cranking_mw:
                    assert (output < 0) == (period < row["ramp"])


def test_each_frame_counts_what_has_happened(plans):
    for case, plan, shown in plans:
        started = [(unit, plan.starts.get(unit.id, 1)) for unit in case.active_units]
        for period, frame in enumerate(shown["frames"]):
            running = [(unit, period - start + 1) for unit, start in started if start <= period]
            kinds = Counter(unit.kind for unit, _ in running)
            generated = sum(max(0, brute_force.output(unit, age)) for unit, age in running)
            assert (frame["generators"], frame["loads"]) == (kinds["NBS"], kinds["CL"])
            assert frame["mw"] == pytest.approx(generated, abs=0.051)
        on_paths = {bus for unit, _ in started for bus in Schedule(case, plan).path_to(unit.bus)}
        assert (shown["frames"][0]["buses"], frame["buses"]) == (0, len(on_paths))


def test_light_reaches_each_unit_along_closed_lines_before_it_starts(plans):
    for case, _, shown in plans:
        buses = rows(shown["buses"])
        for unit in rows(shown["units"]):
            bus = buses[unit["bus"]]
            assert 0 < bus["arrives"] <= unit["ramp" if unit["kind"] == "BS" else "start"]
            while bus["parent"] >= 0:
                parent = buses[bus["parent"]]
                assert parent["id"] in case.neighbours[bus["id"]]
                assert parent["island"] == bus["island"]
                assert parent["arrives"] <= bus["leaves"] < bus["arrives"]
                bus = parent
            assert bus["id"] in case.black_starts


def test_no_power_is_drawn_on_a_tie_or_an_open_line():
    buses = tuple(map(Bus, "1234"))
    lines = (
        Line("feeds", "1", "2"),
        Line("kept", "1", "2", kept_open=True),
        Line("lost", "2", "3", in_service=False),
        Line("joins", "2", "3"),
    )
    units = (
        Unit("1", "1", Kind.BLACK_START, 10),
        Unit("2", "2", Kind.CRITICAL_LOAD, cranking_mw=5, earliest=3),
        Unit("3", "3", Kind.BLACK_START, 10),
    )
    case = Case("Four buses", buses, lines, units)
    shown = played(case, assemble_plan(case, {"1": "1", "2": "1", "3": "3"}, {"2": 3}))
    assert shown["lines"]["role"] == ["path", "off", "off", "tie"]
    assert shown["lines"]["live"] == [3, None, None, 3]
    assert shown["buses"]["island"] == [0, 0, 1, -1]


def test_lines_light_up_one_after_another_and_a_needless_bus_stays_dark():
    base = paper_example()
    lines = named_lines([("1", "2"), ("2", "3"), ("3", "4")])
    case = replace(base, buses=(*base.buses, Bus("4")), lines=lines, switching_minutes=4)
    plan = assemble_plan(case, dict.fromkeys("1234", "1"), {"2": 2, "3": 5})
    shown = timeline(Schedule(case, plan), {bus: (int(bus), 0) for bus in "1234"})
    assert shown["buses"]["leaves"][1:3] == [1.2, 4.2]
    assert shown["buses"]["arrives"][1:3] == [2, 5]
    assert shown["buses"]["arrives"][3] > shown["end"]
    assert shown["lines"]["role"] == ["path", "path", "off"]
    assert shown["frames"][2]["caption"].startswith("Line 1-2 is live.")
