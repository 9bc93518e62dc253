"""Small DGS files, each with one figure that decides its plan or its AC check."""

from pathlib import Path

import pytest

from ppsr_core import check_ac, solve
from ppsr_core.files.reading.opening import read_paths
from tests.support.grid_files import cautions, notes

SAMPLES = Path(__file__).parent / "samples"


def case_of(name, units="named"):
    reading = read_paths(SAMPLES / f"{name}.dgs", SAMPLES / f"{units}.units.csv", None)
    assert ("no usable electrical figures" in notes(reading)) == (name == "no-type")
    assert "not applied" not in cautions(reading)
    return reading.checked_study().case


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("capacitance", {"charging": 0.2737}),
        ("sections", {"resistance": 2.2 / 121, "reactance": 8.6 / 121, "charging": 300e-6 * 121}),
        ("parallel-transformers", {"reactance": 0.25, "rating_mva": 32}),
        ("line-rating", {"rating_mva": 38.105}),
        ("rated-voltage", {"reactance": 0.2756, "tap": 20 / 21}),
        ("version-6", {"resistance": 1 / 121, "reactance": 4 / 121}),
        ("version-7", {"resistance": 1 / 121, "reactance": 4 / 121}),
    ],
)
def test_a_branch_has_the_figures_of_its_file(name, figures):
    (line,) = case_of(name).lines
    assert {key: getattr(line.branch, key) for key in figures} == pytest.approx(figures, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "load", "generation"),
    [
        ("synchronous-motor", 10, 0),
        ("induction-motor", 10, 0),
        ("static-generator", 4, 1.5),
        ("external-grid", 4, 0),
        ("no-type", 4, 0),
        ("version-6", 9, 0),
        ("version-7", 9, 0),
    ],
)
def test_a_bus_has_its_load_and_its_dispatch(name, load, generation):
    birch = case_of(name).bus_by_id["Birch"]
    assert (birch.load_mw, birch.generation_mw) == (load, generation)


@pytest.mark.parametrize(
    ("name", "figures"), [("dispatch", (68, -24, 40)), ("parallel-machines", (60, -22.5, 37.5))]
)
def test_a_unit_takes_its_machines_rating_and_not_its_dispatch(name, figures):
    unit = case_of(name, "dispatch").units[0]
    assert (unit.capacity_mw, unit.min_mvar, unit.max_mvar) == pytest.approx(figures)


@pytest.mark.parametrize(
    ("name", "units", "passes"),
    [
        ("capacitance", "named", False),
        ("shunts", "named", True),
        ("line-rating", "line-rating", False),
        ("parallel-machines", "dispatch", True),
        ("parallel-transformers", "parallel-transformers", True),
    ],
)
def test_the_ac_check_goes_by_those_figures(name, units, passes):
    case = case_of(name, units)
    assert check_ac(case, solve(case).plan).passed == passes
