import json

import pytest

from ppsr_core.files.study import open_study, save_study
from ppsr_core.scenarios.study import Study
from tests.core.methods.test_approved_paths import DETOUR, with_detour


@pytest.fixture
def solve(ppsr, tmp_path):
    save_study(Study(with_detour()), tmp_path / "grid.ppsr.json")
    return lambda flags: ppsr(f"solve grid.ppsr.json --switching-time 5 {flags}")


@pytest.mark.parametrize("path", ["1,4,5,2", "1→4→5→2", "1-4,4-5,5-2"])
def test_a_path_is_approved_by_its_buses_or_lines_and_its_cost_is_told(solve, path):
    code, out, _ = solve(f"--approve 2={path} --paths --out held.ppsr.json")
    assert code == 0
    assert "proven fastest, with your approved path" in out
    assert "with no path approved finishes at 25 min, 10 min sooner than yours" in out
    assert "Generator at bus 2: 1 → 4 → 5 → 2 (approved)\n    Alternate: 1 → 2, which" in out
    assert "Alternate: 1 → 2 → 3, which shares line 2-3" in out
    assert open_study("held.ppsr.json").scenario().edits[-1] == DETOUR


def test_json_has_the_cost_and_the_paths(solve):
    printed = json.loads(solve("--approve 2=1,4,5,2 --paths --json")[1])
    assert (printed["restoration_time"], printed["unpinned"]["restoration_time"]) == (7, 5)
    assert printed["paths"]["2"] == {
        "buses": ["1", "4", "5", "2"],
        "lines": ["1-4", "4-5", "5-2"],
        "approved": True,
        "alternate": {"buses": ["1", "2"], "lines": ["1-2"], "shared": []},
    }


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("2", "needs a unit and its path"),
        ("2=2", "needs each bus from a black-start bus on"),
        ("9=1,2", "There is no unit 9"),
        ("2=1,9,2", "There is no bus 9"),
        ("2=1,5,2", "joins buses 1 and 5"),
        ("2=1,4", "it does not end at bus 2"),
        ("2=1,2 --approve 3=1,4,5,2,3", "energises bus 2 by line 5-2"),
    ],
)
def test_a_wrong_path_is_bad_input(solve, flags, words):
    code, _, err = solve(f"--approve {flags}")
    assert (code, words in err) == (2, True), err


def test_a_sweep_frees_the_unit_in_the_rows_that_break_its_path(solve, ppsr):
    solve("--approve 2=1,4,5,2 --out held.ppsr.json")
    code, out, _ = ppsr("sweep held.ppsr.json --lose line --out swept.ppsr.json")
    assert (code, out.count("The approved path of unit 2 lapses. A new plan")) == (0, 3)
    (sweep,) = open_study("swept.ppsr.json").sweeps
    times = {row.subject: row.restoration_time for row in sweep.rows}
    assert times == {"1-2": 7, "2-3": None, "1-4": 5, "4-5": 5, "5-2": 5}
