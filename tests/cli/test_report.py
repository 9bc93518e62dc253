from dataclasses import replace
from pathlib import Path

import pytest

from ppsr_core.case.edits import PinBus
from ppsr_core.files.study import save_study
from ppsr_core.plan.result import Result, Status
from ppsr_core.scenarios.study import Scenario, Study
from tests.support.branches import branched_study
from tests.support.reported import csv_rows, text_of, towns_study
from tests.support.tiny import paper_example


def test_a_saved_study_is_reported_without_solving(ppsr):
    save_study(towns_study(), "towns.json")
    code, out, err = ppsr("report towns.json --out plan.XLSX --out steps.csv")
    assert (code, out.splitlines()) == (0, ["Wrote plan.XLSX", "Wrote steps.csv"])
    assert "Solving" not in err
    assert "Everything started by 20 min" in text_of(Path("plan.XLSX").read_bytes(), "xlsx")
    assert len(csv_rows(Path("steps.csv").read_bytes())) == 6


def test_a_case_is_solved_first(ppsr):
    code, _, err = ppsr("report ieee30 --out islands.csv --part islands")
    assert code == 0
    assert "Everything started by 1 h - proven fastest" in err
    rows = csv_rows(Path("islands.csv").read_bytes())
    assert max(int(row["Last start (min)"] or 0) for row in rows) == 60
    assert sum(int(row["Buses"]) for row in rows) == 30


def test_a_solve_that_was_stopped_before_any_plan_is_made_again(ppsr):
    stopped = Result(Status.UNKNOWN, None, 0, "", 0.1, "auto", "", stopped=True)
    save_study(Study(paper_example(), (Scenario("Base case", result=stopped),)), "study.json")
    code, _, err = ppsr("report study.json --out steps.csv")
    assert code == 0 and "Everything started by 20 min" in err


def test_with_pins_no_headline_claims_the_fastest_of_all_splits(ppsr):
    save_study(Study(paper_example(), (Scenario("Base case", (PinBus("3", "1"),)),)), "study.json")
    _, solved, _ = ppsr("solve study.json")
    _, _, told = ppsr("report study.json --out plan.xlsx")
    for text in (solved, told, text_of(Path("plan.xlsx").read_bytes(), "xlsx")):
        assert "proven fastest, with your pins" in text


def test_a_scenario_with_no_plan_gets_its_report_and_exit_1(ppsr):
    save_study(replace(branched_study(), current="Base"), "study.json")
    code, _, err = ppsr("report study.json --scenario Hopeless --out why.xlsx --out steps.csv")
    assert code == 1
    assert "cannot start by 5 min" in text_of(Path("why.xlsx").read_bytes(), "xlsx")
    assert "steps.csv is not written" in err
    assert not Path("steps.csv").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out good.csv --out plan.doc", "must end in one of"),
        ("--out nowhere/plan.pdf", "a folder that exists"),
        ("--out plan.pdf --part map", "holds every part"),
        ("--out plan.csv --part map", "It has islands"),
        ("--out plan.pdf --scenario Other", "no scenario named 'Other'"),
    ],
)
def test_bad_flags_exit_2_and_write_nothing(ppsr, flags, message):
    save_study(towns_study(), "towns.json")
    code, _, err = ppsr(f"report towns.json {flags}")
    assert code == 2
    assert message in err
    assert [file.name for file in Path().iterdir()] == ["towns.json"]


def test_a_report_never_replaces_its_own_input(ppsr):
    Path("lines.csv").write_text("Source,Target\n1,2\n", encoding="utf-8")
    Path("units.csv").write_text(units := "Bus,Type,Capacity (MW)\n1,BS,10\n", encoding="utf-8")
    code, _, err = ppsr("report lines.csv --units units.csv --out ./units.csv")
    assert code == 2
    assert "this report's input" in err
    assert Path("units.csv").read_text(encoding="utf-8") == units
