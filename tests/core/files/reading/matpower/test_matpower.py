import numpy as np
import pytest

from ppsr_core.case.model import Bus
from tests.support.flows import mismatch
from tests.support.grid_files import NAMES, SCRIPT, mat, notes, problems, read

INDEXES = "[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, ...\n PD, QD] = idx_bus;\n"


def grid_of(script):
    return read(grid_m=script).checked_grid()


def test_names_voltages_dispatch_and_outages_are_read():
    grid = grid_of(SCRIPT)
    assert grid.buses == (
        Bus("1", NAMES[0], 8, 0, 345),
        Bus("2", NAMES[1], 50, 20.5, 138, load_mvar=5),
        Bus("3", NAMES[2], 2.5, 40, 138, load_mvar=8),
        Bus("4", NAMES[3], 0, 0, 13.8, in_service=False),
    )
    assert {line.id: line.in_service for line in grid.lines} == {
        "1-2": True, "2-3": True, "1-3": False, "3-4": True
    }  # fmt: skip
    assert [(m.capacity_mw, m.in_service) for m in grid.machines["3"]] == [(180, True), (90, False)]


@pytest.mark.parametrize(
    "rewritten",
    [
        SCRIPT.replace("\t1\t1.1", ", 1 ,1.1"),
        SCRIPT.replace("0.9;\n", "0.9; "),
        SCRIPT.replace("360;\n", "360 % no semicolon\n"),
        SCRIPT.replace("\t20.5\t", "\t... a remark\n41/2\t"),
        SCRIPT.replace("mpc", "c"),
        SCRIPT.replace("\n", "\r\n"),
        SCRIPT.replace("mpc = small", "[baseMVA, bus, gen, branch] = small").replace("mpc.", ""),
        SCRIPT + "%{\nmpc.bus(2, 3) = 0;\n%}\n",
        SCRIPT + "fixed = 0;\nif fixed\n for k = 1:2\n mpc.gen(k, 9) = f(k);\n end\nend\n",
        SCRIPT + "mpc.branch(:, [7 8]) = amps(mpc.branch(:, [7 8]));\nmpc.gencost = costs();\n",
        SCRIPT + "return\nmpc.bus(:, 3) = 0;\n",
    ],
)
def test_other_ways_to_write_the_same_case(rewritten):
    assert rewritten != SCRIPT
    assert grid_of(rewritten) == grid_of(SCRIPT)


@pytest.mark.parametrize(
    ("code", "load"),
    [
        (INDEXES + "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;", 0.04),
        ("define_constants; pf = 0.85;\nmpc.bus(:, PD) = mpc.bus(:, PD) .* pf;", 34),
        ("mpc.bus(3, 3) = -2^2 + mpc.baseMVA;", 96),
        ("mpc.bus(:, [3 4]) = mpc.bus(:, [4 3]);", 8),
        ("on = true;\nif on\n mpc.bus(:, 3) = 2 * mpc.bus(:, 3);\nend", 80),
        ("old = mpc.bus; mpc.bus(:, 3) = 0; mpc.bus(:, 3) = old(:, 3) + 1;", 41),
    ],
)
def test_closing_arithmetic_is_applied_and_noted(code, load):
    reading = read(grid_m=SCRIPT + code)
    assert reading.checked_grid().buses[2].load_mw == pytest.approx(load)
    assert "changes mpc.bus, and is applied" in notes(reading)


@pytest.mark.parametrize(
    "code",
    [
        "mpc = scale_load(2, mpc);",
        "mpc.bus(:, 3) = mpc.bus(:, 3) * factor;",
        "mpc.bus(2:3, 3) = 0;",
        "mpc.bus(:, 3) /= 1000;",
        "mpc.bus(:, 3) = mpc.bus(:, 3) * 2^3^2;",
        "mpc.bus(:, 4) = [];",
        "mpc.branch(2, :) = [];",
        "mpc.bus = mpc.bus / 1000;",
        "mpc.bus(7) = 0;",
        "mpc.('bus')(:, 3) = 0;",
        "[mpc, x] = ext2int(mpc);",
        "for k = 1:4, mpc.bus(k, 3) = 0; end",
        "if 0, x = 1; else, mpc.bus(:, 3) = 0; end",
        "x = eval('mpc.bus(:, 3) = 0');",
        "rescale_everything",
    ],
)
def test_code_that_could_change_the_case_is_refused_by_line(code):
    assert f"grid.m, row 24: ppsr never runs a file, and cannot tell what '{code}'" in problems(
        read(grid_m=SCRIPT + code)
    )


def test_a_column_that_unknown_code_changed_cannot_feed_one_that_is_read():
    code = "mpc.bus(:, 4) = f(1);\nmpc.bus(:, 3) = mpc.bus(:, 4);"
    assert "column 'PD of bus': nan is not a finite number" in problems(read(grid_m=SCRIPT + code))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\t20.5\t", "\tmany\t", "row 7: 'many' is not a number"),
        ("\t20.5\t5\t", "\t20.5\t", "row 7: This row of mpc.bus has 12 figures"),
        (
            "\t3\t4\t0.1",
            "\t3\t9\t0.1",
            "row 21, column 'T_BUS of branch': The bus table has no bus 9",
        ),
        ("\t4\t4\t0\t", "\t3\t4\t0\t", "row 9, column 'BUS_I of bus': Bus 3 is listed twice"),
        ("360;\n];", "360;\n", "row 17: A bracket that opens here is never closed"),
        ("mpc.gen =", "mpc.gens =", "it has no gen table"),
    ],
)
def test_faults_are_placed(old, new, message):
    assert message in problems(read(grid_m=SCRIPT.replace(old, new)))


@pytest.mark.parametrize("compressed", [True, False])
def test_a_mat_file_gives_the_same_grid(compressed):
    assert read(grid_mat=mat(compressed)).checked_grid() == grid_of(SCRIPT)


def test_a_mat_file_may_hold_bare_tables_of_integers():
    data = mat(bus=np.array([[n, 1, 7, *[0] * 10] for n in (1, 2)], "i2"), gen=[], branch=[])
    assert [bus.load_mw for bus in read(grid_mat=data).checked_grid().buses] == [7, 7]


def test_other_mat_files_are_refused_with_their_cause():
    assert "damaged or cut short" in problems(read(grid_mat=mat()[:-20]))
    assert "not a MATPOWER case" in problems(read(grid_mat=mat(x=[1.0])))
    assert "with -v7" in problems(read(grid_mat=b"MATLAB 7.3" + mat()[10:]))


def test_a_mat_file_is_measured_unpacked(monkeypatch):
    monkeypatch.setattr("ppsr_core.files.reading.limits.MOST_BYTES", 10**6)
    data = mat(bus=np.zeros((20_000, 13)), gen=[], branch=[])
    assert len(data) < 10**5
    assert "Unpacked, this file is larger than the limit of 1 MB" in problems(read(grid_mat=data))


def test_a_mat_file_that_crashes_scipy_is_called_damaged():
    data = mat(compressed=False, bus=np.ones((2, 13)))
    # The tag of the matrix's figures now names a type that does not exist.
    right, wrong = (np.array([kind, 208], "<u4").tobytes() for kind in (9, 200))
    crashing = data.replace(right, wrong)
    assert crashing != data
    assert "damaged or cut short" in problems(read(grid_mat=crashing))
    assert read(grid_mat=mat()).checked_grid() == grid_of(SCRIPT)


TWO_MACHINES = """mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 110 1 1.1 0.9; 2 1 60 9 1 -8 1 1 0 110 1 1.1 0.9];
mpc.gen = [1 75 0 90 -45 1 100 1 150 40 0 0 0 0 0 0; 1 6 0 7 -3 1 100 1 12 0 0 0 0 0 0 0];
mpc.branch = [1 2 0.005 0.04 0.01 0 0 0 0.97 8 1 -360 360; 2 1 0.01 0.1 0.2 0 0 0 0 0 1 -360 360];
"""


@pytest.mark.parametrize(
    ("texts", "names", "technologies"),
    [
        ("mpc.gen_name = {'Alder steam'; 'Diesel'};", ["Alder steam", "Diesel"], [None, None]),
        (
            "mpc.gen_name = {'A' 'CT' 'Oil'; 'B' 'PV' 'Solar'};",
            ["A", "B"],
            ["gas turbine", "solar"],
        ),
        (
            "mpc.gentype = {'ST'; 'ST'}; mpc.genfuel = {'nuclear'; 'ng'};",
            ["", ""],
            ["nuclear", "steam"],
        ),
        ("mpc.gentype = {'CT'; 'W2'};", ["", ""], ["combined cycle", "wind"]),
        ("mpc.gen_name = {'A'; 'B'; 'C'};", ["", ""], [None, None]),
    ],
)
def test_machines_have_their_names_technologies_and_minimums(texts, names, technologies):
    found = [(m.name, m.technology, m.min_mw) for m in grid_of(TWO_MACHINES + texts).machines["1"]]
    assert found == list(zip(names, technologies, (40, 0), strict=True))


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("mpc.storage = [2 0 0 5 9];", "left out the table 'storage'"),
        ("mpc.bus(2, 6) = NaN;", "a shunt with unusable figures at bus 2"),
        ("mpc.gen(1, 5) = 99;", "make no sense, those of a generator at bus 1"),
        ("mpc.gen(1, [12 14 16]) = [150 90 20];", "capability curve of a generator at bus 1"),
    ],
)
def test_what_is_not_applied_is_a_caution(code, words):
    assert not grid_of(TWO_MACHINES + "mpc.gencost = [2 0 0 2 1 0];").cautions
    (caution,) = grid_of(TWO_MACHINES + code).cautions
    assert words in caution


def test_pypowers_flows_are_ours(tmp_path):
    pytest.importorskip("pypower")
    (tmp_path / "grid.m").write_text(TWO_MACHINES)
    assert mismatch(tmp_path / "grid.m") == (pytest.approx(0, abs=1e-6), 4)
