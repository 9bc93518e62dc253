"""The tables against the plan and the rules of the model, worked out afresh here."""

from itertools import pairwise

import pytest

from ppsr_core.case.model import Kind
from ppsr_core.methods.options import Options
from ppsr_core.scenarios.study import Scenario, Study
from ppsr_core.solving import solve
from ppsr_reports.content.report import compose
from ppsr_reports.export import export
from tests.support.reported import csv_rows, sheet_rows, towns_study
from tests.support.tiny import tiny_case


def rows_of(report, name):
    (table,) = (table for table in report.tables() if table.name == name)
    titles = [column.data_title for column in table.columns]
    return [dict(zip(titles, row, strict=True)) for row in table.data_rows()]


@pytest.fixture(scope="module")
def solved_cases():
    cases = map(tiny_case, range(24))
    results = [(case, solve(case, Options(workers=1, explain=False))) for case in cases]
    studies = [(Study(case, (Scenario("Base case", result=r),)), r.plan) for case, r in results]
    found = [(study.case, plan, compose(study)) for study, plan in studies if plan]
    assert len(found) > 10
    return found


def test_the_schedule_holds_every_start_in_time_order_with_its_spare_power(solved_cases):
    for case, plan, report in solved_cases:
        rows = rows_of(report, "schedule")
        starts = {unit.id: plan.starts.get(unit.id, 1) for unit in case.active_units}
        assert sorted((r["Unit"], r["Start (min)"] / 5) for r in rows) == sorted(starts.items())
        for before, after in pairwise(rows):
            if before["Island"] == after["Island"]:
                assert before["Start (min)"] <= after["Start (min)"]
                assert before["Step"] + 1 == after["Step"]
        for row in rows:
            unit, now = case.unit_by_id[row["Unit"]], row["Start (min)"] // 5
            assert row["Island"] == plan.island_of[unit.bus]
            mates = (u for u in case.active_units if plan.island_of[u.bus] == row["Island"])
            spare = sum(mate.output_mw(now - starts[mate.id] + 1) for mate in mates)
            assert row["Island spare (MW)"] == pytest.approx(spare, abs=1e-5)
            if unit.kind is not Kind.CRITICAL_LOAD:
                age = row["Full output (min)"] // 5 - now + 1
                assert unit.output_mw(age - 1) < unit.output_mw(age) == unit.capacity_mw


def test_each_path_runs_from_the_black_start_to_its_unit_inside_the_island(solved_cases):
    for case, plan, report in solved_cases:
        rows = rows_of(report, "paths")
        live = {row["Bus"]: row["Live (min)"] for row in rows_of(report, "buses")}
        assert sorted(row["Unit"] for row in rows) == sorted(plan.starts)
        for row in rows:
            path = [hop.split(" by circuit")[0] for hop in row["Cranking path"].split(" → ")]
            assert (path[0], path[-1]) == (row["Island"], case.unit_by_id[row["Unit"]].bus)
            assert all(later in case.neighbours[bus] for bus, later in pairwise(path))
            assert {plan.island_of[bus] for bus in path} == {row["Island"]}
            assert max(live[bus] for bus in path) <= row["Needed by (min)"]


def test_the_ties_are_the_lines_between_islands(solved_cases):
    for case, plan, report in solved_cases:
        live = {row["Bus"]: row["Live (min)"] for row in rows_of(report, "buses")}
        joined = (line for line in case.lines if {line.source, line.target} <= {*plan.island_of})
        assert {row["Line"]: row["Both ends live (min)"] for row in rows_of(report, "ties")} == {
            line.id: max(ends) if all(ends := (live[line.source], live[line.target])) else None
            for line in joined
            if line.in_service and plan.island_of[line.source] != plan.island_of[line.target]
        }


def test_the_islands_have_the_plans_sizes_times_and_imbalances(solved_cases):
    for case, plan, report in solved_cases:
        live = {row["Bus"]: row["Live (min)"] for row in rows_of(report, "buses")}
        for row, island in zip(rows_of(report, "islands"), plan.islands, strict=True):
            others = [case.bus_by_id[bus] for bus in island.buses if bus != island.black_start]
            assert row["Buses"] == len(island.buses)
            assert row["Buses live"] == sum(bool(live[bus]) for bus in island.buses)
            assert row["Generators"] + row["Critical loads"] == len(island.starts)
            assert (row["Last start (min)"] or 0) == 5 * island.restoration_time
            assert row["Imbalance (MW)"] == sum(bus.generation_mw - bus.load_mw for bus in others)


def test_a_critical_load_is_set_against_its_deadline():
    rows = csv_rows(export(towns_study(), "csv", "critical-loads"))
    times = ("Bus", "Served (min)", "Deadline (min)", "Time to spare (min)")
    assert [[row[title] for title in times] for row in rows] == [
        ["3", "20", "30", "10"],
        ["6", "20", "", ""],
    ]


def test_the_workbook_and_the_csv_files_hold_the_same_rows():
    study = towns_study()
    report, book = compose(study), export(study, "xlsx")
    for name in ("islands", "schedule", "paths", "ties"):
        rows = [
            {k: v if v != "" else None for k, v in row.items()} for row in rows_of(report, name)
        ]
        assert rows
        assert sheet_rows(book, name.capitalize()) == rows
        texts = [{k: "" if v is None else str(v) for k, v in row.items()} for row in rows]
        assert csv_rows(export(study, "csv", name)) == texts
