from importlib.resources import files

import pytest

from ppsr_core import solving
from ppsr_core.files.reading.opening import read_paths
from tests.support.grid_files import LINES, notes, problems, read

UNITS = "Bus,Type,Pmax,Cranking power\n1,BS,10,\n4,BS,10,\n2,CL,,1\n"


def with_split(rows):
    return read(
        lines_csv=LINES, units_csv=UNITS, split_csv="Bus,Island\n" + rows.replace(" ", "\n")
    )


def test_the_papers_split_is_repaired_and_scheduled():
    reading = read_paths("ieee118", islands=files("ppsr_core.files") / "cases/ieee118.islands.csv")
    study = reading.checked_study()
    assert "bus 63 has no unit and no path to island 45, so it moves" in notes(reading)
    assert [scenario.name for scenario in study.scenarios] == ["Base case", "Given split"]
    plan = solving.solve(study.case_of()).plan
    assert [island.restoration_time for island in plan.islands] == [20, 1, 20, 19, 20, 20]


@pytest.mark.parametrize(
    ("rows", "pins"),
    [
        ("1,North 2,north 3,South 4,South", {"2": "1", "3": "4"}),
        ("1,4 2,4 3,1 4,1", {"2": "1", "3": "4"}),
        ("2,4", {"2": "4"}),
        ("2,1.0 3,", {"2": "1"}),
        ("3,1", {"3": "1"}),
        ("1,A 2,A 4,B 3,B 3,B", {"2": "1", "3": "4"}),
    ],
)
def test_islands_go_by_any_label_and_may_leave_buses_free(rows, pins):
    assert with_split(rows).checked_study().case_of().pins == pins


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2,4 3,1", "row 2, column 'Island': Bus 2 carries a unit, but has no path to bus 4"),
        ("1,A 4,A", "Island A holds black-start units at 1 and 4"),
        ("1,A 2,B", "Island B holds no black-start unit"),
        ("2,1 2,4", "Row 2 puts bus 2 in another island"),
        ("9,1", "The grid has no bus 9"),
    ],
)
def test_a_split_that_cannot_stand_is_refused(rows, message):
    assert message in problems(with_split(rows))


def test_one_table_serves_as_units_or_as_units_and_split(tmp_path):
    lines, plan = tmp_path / "lines.csv", tmp_path / "plan.csv"
    lines.write_text(LINES)
    plan.write_text("Bus,Type,Pmax,Island\n1,BS,10,1\n2,Trans,0,4\n3,Trans,0,4\n4,BS,10,4\n")
    assert read_paths(lines, plan).checked_study().case_of().pins == {}
    for reading in (read_paths(lines, plan, plan), read_paths(lines, islands=plan)):
        assert reading.checked_study().case_of().pins == {"2": "4", "3": "4"}
