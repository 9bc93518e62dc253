import json

import pytest

from ppsr_cli.main import main
from ppsr_core.case.edits import SetWindow, apply_edits
from ppsr_core.case.wording import megawatt_hours
from ppsr_core.files.study import open_study, save_study
from ppsr_core.scenarios.study import Study
from tests.support.sweeps import Gate, two_towns


@pytest.fixture
def towns(tmp_path):
    save_study(Study(two_towns()), path := tmp_path / "towns.ppsr.json")
    return str(path)


@pytest.fixture
def ppsr(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(arguments)
        return ending.value.code, *capsys.readouterr()

    return run


def test_sweep_prints_the_worst_loss_first(ppsr, towns):
    code, out, err = ppsr("sweep", towns, "--lose", "line", "--time-limit", "120", "--json")
    rows = json.loads(out)["scenarios"]
    found = [(r["lost"], r["status"], r["restoration_time"], r["rank"]) for r in rows[:3]]
    assert found == [
        ("5-6", "infeasible", None, [1, 1]),
        ("4-5", "infeasible", None, [1, 1]),
        ("1-2", "optimal", 5, [3, 3]),
    ]
    assert (rows[0]["stranded"], rows[-1]["lower_bound"], len(rows), code) == (["6"], 4, 7, 0)
    assert "Losing a line" in err


def test_a_saved_sweep_is_printed_again_without_solving(ppsr, towns, monkeypatch):
    arguments = ("sweep", towns, "--lose", "black-start", "--time-limit", "120", "--out", towns)
    _, first, _ = ppsr(*arguments)
    assert "any one of black-start unit 1 and black-start unit 5: 5 min later" in first
    assert open_study(towns).scenario().result.restoration_time == 4
    gate = Gate(monkeypatch)
    assert ppsr(*arguments)[1] == first
    assert gate.asked == []


def test_site_goes_on_to_both_curves_at_the_best_bus(ppsr, towns):
    curves = ("--sizes", "1,200", "--balance-limits", "0,100", "--time-limit", "120")
    code, out, err = ppsr("site", towns, "--capacity", "60", "--buses", "1,5", *curves, "--json")
    assert "'1,200' is read as 1 and 200 MW" in err and err.count("is read as") == 1
    found = json.loads(out)
    assert ([row["bus"] for row in found["scenarios"]], code) == (["5", "1"], 0)
    assert [(r["capacity_mw"], r["restoration_time"]) for r in found["sizes"]] == [
        (1, 4),
        (200, 1),
    ]
    assert [row["status"] for row in found["balance_limits"]] == ["infeasible", "optimal"]


def test_a_site_to_full_load_is_priced_in_mwh_under_rules_that_are_named(ppsr, towns):
    site = ("site", towns, "--capacity", "100", "--buses", "3,5", "--time-limit", "0.3")
    site += ("--switching-time", "5", "--full-load", "--workers", "1", "--out", towns)
    code, out, _ = ppsr(*site, "--json")
    found = json.loads(out)
    base, best = found["base"], found["scenarios"][0]
    assert (code, found["rules"]) == (0, ["5 min a line", "full load"])
    assert best["unserved_mwh_bound"] <= best["unserved_mwh"] < base["unserved_mwh"]
    assert (best["effect"], best["left_out"], best["rank"][0]) == ("sooner", [], 1)
    assert best["periods_to"]["100"] < base["periods_to"]["100"]
    assert found["noise_mwh"] > 0
    text = ppsr(*site)[1]
    assert "Planned under 5 min a line and full load. The sweep's best plan for the base" in text
    assert (
        f"The best site found is bus {best['bus']}: {megawatt_hours(best['unserved_mwh'])}" in text
    )


def test_no_plan_at_all_exits_with_1(ppsr, tmp_path):
    case = apply_edits(two_towns(), [SetWindow("3", latest=1)])
    save_study(Study(case), path := tmp_path / "late.json")
    code, out, _ = ppsr("sweep", str(path), "--lose", "black-start", "--time-limit", "120")
    assert code == 1
    assert "There is no plan even before a loss." in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("sweep", "Give one of --lose"),
        ("sweep --balance-limits 5,abc", "'abc' is not a number"),
        ("sweep --balance-limits -5", "0 MW or more, not -5"),
        ("sweep --lose line --time-limit 0", "more than 0 seconds"),
        ("sweep --lose line --scenario Storm", "no scenario named 'Storm'"),
        ("sweep --lose line --out grid.csv", "--out writes a study"),
        ("sweep --balance-limits 1,000", "'1,000' is not a list"),
        ("site --capacity nan", "The capacity must be more than 0"),
        ("site --capacity 5 --buses 2,99", "No bus in service has the id 99"),
        ("site --capacity 5 --cranking-time -2", "The cranking time must be from 0 min"),
        ("site --capacity 5 --sizes 0", "A size must be more than 0"),
    ],
)
def test_bad_input_is_refused_before_any_work(ppsr, towns, arguments, cause):
    command, *flags = arguments.split()
    code, out, err = ppsr(command, towns, *flags)
    assert (code, out) == (2, "")
    assert cause in err
    assert "Solving" not in err


def test_steps_are_swept_on_a_plan_that_the_study_keeps_and_exported(ppsr, towns, tmp_path):
    code, out, err = ppsr("sweep", towns, "--lose", "step", "--json", "--out", towns)
    rows = {(row["what"], row["lost"]): row for row in json.loads(out)["scenarios"]}
    assert code == 0 and "Solving the scenario first" in err
    late, cut = rows["line", "1-2"], rows["line", "5-6"]
    assert (late["step"], late["due_minute"], late["lost_minute"]) == ("closing line 1-2", 5, 0)
    assert (late["cost"], late["effect"]) == ([1, 1], "later")
    assert (cut["stranded"], cut["critical_missed"], cut["cost"]) == (["6"], 1, [0, 0])
    _, out, err = ppsr("sweep", towns, "--lose", "step", "--out", towns)
    assert "Solving" not in err and "The plan that is followed: Everything started by" in out
    assert len(open_study(towns).sweeps) == 1
    assert ppsr("report", towns, "--part", "lose-step", "--out", str(tmp_path / "a.csv"))[0] == 0
    heading, *lines = (tmp_path / "a.csv").read_text("utf-8-sig").splitlines()
    assert heading.startswith("Rank,Step,Due (min),Effect") and len(lines) == len(rows)
