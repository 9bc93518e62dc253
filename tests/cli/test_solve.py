import json
import os
import re
import signal
import subprocess
import sys
from dataclasses import replace
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from ppsr_cli.main import COMMANDS
from ppsr_core import solving
from ppsr_core.case.edits import SetWindow
from ppsr_core.case.model import Bus, Kind, Line, Unit
from ppsr_core.case.plan import Island, Plan
from ppsr_core.files.builtin import builtin_case
from ppsr_core.files.study import open_study, save_study
from ppsr_core.plan.verify import verify
from ppsr_core.scenarios.study import Scenario, Study
from tests.support.margins import open_result
from tests.support.serving import PATIENCE_SECONDS, PPSR, has_ended, solved
from tests.support.tiny import paper_example


def plan_in(printed):
    islands = printed["islands"]
    return Plan(tuple(Island(i["black_start"], tuple(i["buses"]), i["starts"]) for i in islands))


def test_json_holds_a_valid_plan_and_progress_goes_to_standard_error(ppsr):
    code, out, err = ppsr("solve ieee30 --json --seed 3 --workers 1 --solver highs")
    printed = json.loads(out)
    assert (code, printed["status"]) == (0, "optimal")
    assert printed["restoration_time"] == printed["lower_bound"] == 12
    assert max(island["restoration_time"] for island in printed["islands"]) == 12
    assert verify(builtin_case("ieee30"), plan_in(printed)) == []
    assert "plan of 1 h" in err


def test_a_saved_study_can_be_solved_scenario_by_scenario(ppsr):
    code, out, _ = ppsr("solve ieee30 --out study.json")
    assert code == 0 and "Everything started by 1 h - proven fastest" in out
    late = Scenario("Late", (SetWindow("20", earliest=15),))
    save_study(open_study("study.json").with_scenario(late), "study.json")
    assert ppsr("solve study.json --scenario Late --out study.json")[0] == 0
    assert [each.result.restoration_time for each in open_study("study.json").scenarios] == [12, 15]


def test_a_split_of_ones_own_is_scheduled_and_set_against_the_optimum(ppsr, tmp_path):
    case = paper_example()
    spare = Unit("4", "4", Kind.BLACK_START, 50)
    lines = (*case.lines, Line("3-4", "3", "4"))
    case = replace(case, buses=(*case.buses, Bus("4")), lines=lines, units=(*case.units, spare))
    save_study(Study(case), "study.json")
    (tmp_path / "split.csv").write_text("Bus,Island\n1,1\n2,1\n3,1\n4,4\n")
    assert "15 min sooner than yours" in ppsr("solve study.json --islands split.csv")[1]
    printed = json.loads(ppsr("solve study.json --islands split.csv --json")[1])
    assert (printed["restoration_time"], printed["unpinned"]["restoration_time"]) == (4, 1)


def test_a_flag_counts_the_black_start_bus_in_the_balance_limit(ppsr):
    case = paper_example()
    buses = (replace(case.buses[0], generation_mw=50), *case.buses[1:])
    save_study(Study(replace(case, buses=buses)), "study.json")
    assert ppsr("solve study.json --balance-limit 10")[0] == 0
    assert ppsr("solve study.json --balance-limit 10 --count-black-start-bus")[0] == 1


def test_no_plan_exits_1_with_the_reason(ppsr):
    early = Scenario("Base case", (SetWindow("8", latest=2),))
    save_study(Study(builtin_case("ieee30"), (early,)), "study.json")
    code, out, _ = ppsr("solve study.json --json")
    printed = json.loads(out)
    assert (code, printed["status"], printed["islands"]) == (1, "infeasible", [])
    assert "bus 8" in printed["reason"]


def test_running_out_of_time_is_not_called_infeasible(ppsr):
    code, out, _ = ppsr("solve ieee118 --method exact --time-limit 0.001 --json")
    assert (code, json.loads(out)["status"]) == (1, "unknown")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve", "CASE"),
        ("solve nowhere.csv", "nowhere.csv"),
        ("solve ieee30 --time-limit 0", "time limit"),
        ("solve ieee30 --time-limit nan", "time limit"),
        ("solve ieee30 --balance-limit -5", "balance limit"),
        ("solve ieee30 --workers 0", "workers"),
        ("solve ieee30 --method guess", "guess"),
        ("solve ieee30 --scenario Winter", "Winter"),
        ("solve ieee30 --out missing/study.json", "folder that exists"),
        ("solve ieee30 --out grid.csv", "grid.ppsr.json"),
        ("--port 70000", "65535"),
        ("slove ieee30", "No such command"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(ppsr, line, words):
    code, out, err = ppsr(line)
    assert (code, out) == (2, "")
    assert words in err and "Traceback" not in err


def test_a_newer_study_is_neither_solved_nor_overwritten(ppsr, tmp_path):
    (tmp_path / "new.json").write_bytes(data := b'{"format": "ppsr-study", "version": 99}')
    for line in ("solve new.json", "serve new.json", "solve ieee30 --out new.json"):
        code, _, err = ppsr(line)
        assert code == 2 and "newer version" in err
    assert (tmp_path / "new.json").read_bytes() == data


def test_a_fault_of_our_own_is_not_taken_for_no_plan(ppsr, monkeypatch):
    monkeypatch.setattr(solving, "solve", lambda *arguments: 1 / 0)
    assert ppsr("solve ieee30")[0] == 3


def test_help_names_every_command(ppsr):
    code, out, _ = ppsr("--help")
    assert code == 0 and all(command in out for command in COMMANDS)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_has_every_flag(ppsr, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "200")
    manual = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text(encoding="utf-8")
    flags = set(re.findall(r"--[a-z-]+", ppsr(f"{command} --help")[1]))
    assert flags and flags <= set(re.findall(r"--[a-z-]+", manual))


def test_solving_loads_no_library_that_it_does_not_use(tmp_path):
    with (tmp_path / "imports").open("w") as log:
        command = (sys.executable, "-X", "importtime", *PPSR[1:])
        assert solved("ieee30", command=command, stderr=log)[0] == 0
    lines = (tmp_path / "imports").read_text().splitlines()
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    heavy = {"dash", "flask", "matplotlib", "openpyxl", "plotly", "pydantic", "pyomo"}
    assert "numpy" in loaded and not loaded & heavy


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process.")
def test_ctrl_c_prints_the_best_plan_so_far_and_leaves_nothing_running():
    flags = ["--method", "randomized", "--runs", "100000", "--time-limit", "3600", "--json"]
    with psutil.Popen(
        [*PPSR, "solve", "ieee30", "--workers", "1", *flags],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if b"plan of" in line)
        solvers = process.children(recursive=True)
        process.send_signal(signal.SIGINT)
        printed = json.loads(process.communicate(timeout=PATIENCE_SECONDS)[0])
    assert process.returncode == 0 and all(map(has_ended, solvers))
    assert verify(builtin_case("ieee30"), plan_in(printed)) == []


def test_json_holds_the_switching_order_and_on_request_the_states(ppsr):
    line = "solve ieee30 --switching-time 5 --voltage --time-limit 4 --json"
    code, out, _ = ppsr(f"{line} --states --out plan.ppsr.json")
    island = max(json.loads(out)["islands"], key=lambda island: len(island["switching"]))
    assert code == 0
    assert {"from", "to", "circuit", "minute"} <= island["switching"][0].keys()
    live = {island["black_start"], *(step["to"] for step in island["switching"])}
    assert island["states"][-1]["volts"].keys() == live

    code, out, _ = ppsr("check plan.ppsr.json --json --states-to states")
    assert (code, json.loads(out)["passed"]) == (0, True)
    last = f"island_{island['black_start']}_at_{5 * island['restoration_time']:03}_min.m"
    assert "mpc.branch" in Path("states", last).read_text()


def test_check_fails_a_plan_of_the_papers_rules_in_a_planners_words(ppsr):
    code, out, _ = ppsr("check ieee118 --json")
    printed = json.loads(out)
    faults = [fault for island in printed["islands"] for fault in island["faults"]]
    assert (code, printed["passed"]) == (1, False)
    words = r"Island \d+ at 5 min: its lines give [\d.]+ Mvar, and it can absorb [\d.]+"
    assert any(re.fullmatch(words, fault["text"]) and fault["period"] == 1 for fault in faults)


@pytest.fixture
def two_plants(ppsr):
    plant = "Grand Valley Power Plant No."
    Path("lines.csv").write_text(
        f"Source,Target,R (pu),X (pu)\n{plant} 1,East,0.01,0.05\n{plant} 2,West,0.01,0.05\n"
    )
    Path("units.csv").write_text(
        "Bus,Type,Capacity (MW),Critical load (MW)\n"
        f"{plant} 1,BS,20,\n{plant} 2,BS,30,\nEast,CL,,10\nWest,CL,,15\n"
    )
    assert ppsr("solve lines.csv --units units.csv --out plan.ppsr.json")[0] == 0
    return [f"{plant} 1", f"{plant} 2"]


def test_check_writes_a_file_for_each_island_however_long_its_id(ppsr, two_plants):
    code, out, _ = ppsr("check plan.ppsr.json --json --states-to states")
    assert (code, json.loads(out)["stopped"]) == (0, False)
    assert len(list(Path("states").iterdir())) == len(two_plants)


def test_check_tells_its_progress_and_which_islands_its_time_limit_left(
    ppsr, two_plants, monkeypatch
):
    # The check reads the clock as it begins, and twice before each search.
    clock = SimpleNamespace(monotonic=count(0, 4).__next__)
    monkeypatch.setattr("ppsr_cli.limited_check.time", clock)
    code, out, err = ppsr("check plan.ppsr.json --json --time-limit 10")
    printed = json.loads(out)
    assert (code, printed["stopped"], printed["unchecked"]) == (1, True, two_plants[1:])
    assert [island["checked"] for island in printed["islands"]] == [True, False]
    assert f"stopped before its end, with island {two_plants[1]} not" in printed["verdict"]
    assert f"checking island {two_plants[0]} (1 of 2) at 5 min" in err
    assert "A longer --time-limit" in err
    _, out, _ = ppsr("solve plan.ppsr.json --json --states --time-limit 10")
    assert f"with island {two_plants[1]} not fully checked" in json.loads(out)["notices"][-1]


def test_a_proof_goes_into_a_new_folder_and_never_among_other_files(ppsr):
    assert ppsr("solve ieee118 --proof proof")[0] == 0
    assert "No plan starts everything before 1 h 40 min" in Path("proof/README.md").read_text()
    written = {file: file.read_bytes() for file in Path("proof").iterdir()}
    assert Path("proof/model.mps") in written
    for target in ("proof", "proof/README.md", "missing/proof"):
        code, out, err = ppsr(f"solve ieee30 --proof {target}")
        assert (code, out) == (2, "") and "--proof" in err
    assert {file: file.read_bytes() for file in Path("proof").iterdir()} == written


def test_a_margin_is_printed_in_words_and_as_json(ppsr, monkeypatch):
    monkeypatch.setattr(solving, "solve", lambda *arguments: open_result())
    save_study(Study(paper_example()), "example.json")
    assert "5 min sooner would need 20 MW more in island 1." in ppsr("solve example.json")[1]
    printed = json.loads(ppsr("solve example.json --json")[1])
    assert printed["margin"] == {"restoration_time": 3, "more_mw": {"1": 20}}
