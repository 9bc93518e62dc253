"""Small files, each of a kind that is easy to misread. Read rightly, most take 30 minutes."""

import html
import json
from pathlib import Path

import pytest

from ppsr_cli.main import main
from ppsr_core import read_case

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def ppsr(monkeypatch, capsys):
    monkeypatch.chdir(Path(__file__).parent / "awkward")

    def run(line, *more):
        with pytest.raises(SystemExit) as ending:
            main([*line.split(), *more])
        return ending.value.code, *capsys.readouterr()

    return run


def minutes(ppsr, line, *more):
    code, out, err = ppsr(f"solve {line} --json", *more)
    assert code in (0, 1), err
    result = json.loads(out)
    assert result["notices"] == [] or "Gurobi" in result["notices"][0]
    return None if result["status"] == "infeasible" else 5 * result["restoration_time"]


@pytest.mark.parametrize(
    "grid",
    [
        "switch.m",
        "series-facts.raw",
        "v29.raw",
        "v36.raw",
        "v30-date-in-header.raw",
        "ic1-whole-case.raw",
        "apostrophe.raw",
        "blank-line.raw",
        "comment-wording.raw",
        "dangling-off-branch.raw",
        "false-dc-note.raw",
        "one-title-line.raw",
        "induction-motor.raw",
        "bus0-bus1.csv",
    ],
)
def test_a_grid_takes_30_minutes(ppsr, grid):
    assert minutes(ppsr, f"{grid} --units units3.csv") == 30


@pytest.mark.parametrize(
    "name", ["critical-loads-sheet", "transformer-sheet", "load-off-kills-bus", "two-loads"]
)
def test_a_workbook_takes_30_minutes(ppsr, name):
    assert minutes(ppsr, f"{name}.xlsx") == 30


@pytest.mark.parametrize(
    "line",
    [
        "normal-state.csv",
        "open-breaker.raw",
        "lines3.csv --coordinates mw-load.csv --balance-limit 10",
    ],
)
def test_there_is_no_plan(ppsr, line):
    assert minutes(ppsr, f"{line} --units units3.csv") is None


def test_tcmin_is_an_earliest_start(ppsr):
    assert minutes(ppsr, "lines3.csv --units tcmin.csv") == 60


def test_a_row_with_only_a_load_is_asked_about(ppsr):
    line = "lines3.csv --units load-row.csv"
    code, _, err = ppsr(f"solve {line}")
    assert code == 2
    assert "Row 4 has a load, but no type" in err
    assert '--column "Load (MW)=demand:MW" or --column "Load (MW)=load:MW"' in err
    assert minutes(ppsr, line, "--column", "Load (MW)=demand:MW") == 30
    assert minutes(ppsr, line, "--column", "Load (MW)=load:MW") == 5


def test_loads_add_up_and_a_motor_is_one(ppsr):
    assert read_case("two-loads.xlsx").bus_by_id["3"].load_mw == 24
    motor, plain = (read_case(f"{n}.raw", units="units3.csv") for n in ("induction-motor", "v29"))
    assert sum(bus.load_mw for bus in motor.buses) > sum(bus.load_mw for bus in plain.buses)


def test_an_adjacency_matrix_gives_its_links(ppsr, tmp_path):
    units = tmp_path / "units.csv"
    assert ppsr("generate adjacency.csv --out", str(units))[0] == 0
    ids = [line.id for line in read_case("adjacency.csv", units=units).lines]
    assert ids == ["Node 1-Node 2", "Node 2-Node 3", "Node 3-Node 4"]


def test_a_three_winding_transformer_is_lost_whole(ppsr):
    line = "sweep three-winding.raw --units three-winding.units.csv --lose line"
    (row,) = (row for row in ppsr(line)[1].splitlines() if "Strands" in row)
    assert "transformer 1-2-3" in row
    assert row.endswith("can reach the generator at bus 3.")


def test_messages_name_the_true_cause_once(ppsr):
    assert "DC" not in ppsr("solve false-dc-note.raw --units units3.csv")[2]
    assert "PowerWorld" in ppsr("solve other-format.aux --units units3.csv")[2]
    (message,) = ppsr("solve lines3.csv --units fuel-type.csv")[2].splitlines()
    assert "'HYDRO' and 'STEAM', and none of BS, NBS and CL" in message


def test_a_column_that_is_not_understood_is_named_with_every_result(ppsr, tmp_path):
    lines, study, report = (tmp_path / name for name in ("a.csv", "a.ppsr.json", "a.html"))
    lines.write_text("From,To,Crew delay (min)\n1,2,5\n2,3,20\n")
    named = "a.csv: column 'Crew delay (min)' holds times, but is not understood."
    _, out, err = ppsr("solve --units units3.csv --out", str(study), str(lines))
    assert out.splitlines()[1].startswith(f"Caution: {named}")
    assert '--column "Crew delay (min)=FIELD"' in err
    assert json.loads(ppsr("solve --json", str(study))[1])["notices"][0].startswith(named)
    ppsr("report --out", str(report), str(study))
    assert named in html.unescape(report.read_text())


@pytest.mark.parametrize(
    ("grid", "units", "code", "words"),
    [
        ("winding-overload", "winding-overload", 1, "carries 77 MVA, and is rated 40"),
        ("dark-line-reactor", "numbered", 1, "its lines give 30 Mvar"),
        ("shunt-blocks", "numbered", 0, "AC check passed"),
        ("reactor-and-capacitor", "numbered", 0, "AC check passed"),
    ],
)
def test_the_ac_check_has_the_files_windings_and_shunts(ppsr, grid, units, code, words):
    ended, out, _ = ppsr(f"check {grid}.raw --units {units}.units.csv")
    assert (ended, words in out) == (code, True)
