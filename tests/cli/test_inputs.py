import json

import pytest

from ppsr_cli.main import main
from tests.support.grid_files import LINES, SCRIPT, UNITS


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"lines.csv": LINES, "units.csv": UNITS, "grid.m": SCRIPT}.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def exit_code(*arguments):
    with pytest.raises(SystemExit) as ending:
        main(arguments)
    return ending.value.code


def test_the_papers_example_solves_from_two_tables(capsys):
    assert exit_code("solve", "lines.csv", "--units", "units.csv", "--json") == 0
    assert json.loads(capsys.readouterr().out)["islands"][0]["starts"] == {"2": 1, "3": 4}


def test_a_doubt_names_its_flag_and_the_flag_settles_it(folder, capsys):
    (folder / "units.csv").write_text(UNITS.replace("Ramping time (min)", "Ramping"))
    command = ("solve", "grid.m", "--units", "units.csv")
    assert exit_code(*command) == 2
    assert '--column "Ramping=ramping_time:min"' in capsys.readouterr().err
    assert exit_code(*command, "--column", "Ramping=ramping_time:min") == 0


def test_generated_units_solve_and_stay_marked_as_assumed(capsys):
    assert exit_code("generate", "grid.m", "--black-starts", "1", "--out", "made.csv") == 0
    assert "1 black-start unit, 2 generators and 0 critical loads" in capsys.readouterr().out
    assert exit_code("solve", "grid.m", "--units", "made.csv") == 0
    assert "assumed" in capsys.readouterr().out


def test_generate_takes_an_edited_table_of_technologies_or_the_papers_units(folder):
    assert exit_code("technologies", "--out", "mine.csv") == 0
    table = folder / "mine.csv"
    table.write_text(table.read_text().replace("black start,,0,5,10", "black start,,0,35,45"))
    assert exit_code("generate", "grid.m", "--technologies", "mine.csv", "--out", "made.csv") == 0
    assert ",35,45," in (folder / "made.csv").read_text()
    assert exit_code("generate", "grid.m", "--technologies", "mine.csv", "--out", "mine.csv") == 2
    assert exit_code("generate", "grid.m", "--paper", "--out", "made.csv") == 0
    assert ",BS,48.49," in (folder / "made.csv").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve grid.m", "make one of assumed figures with ppsr generate"),
        ("solve ieee14", "There is no file or built-in case 'ieee14'"),
        ("solve lost.raw --units gone.csv", "lost.raw: There is no such file.\ngone.csv: There is"),
        ("solve units.csv", "This is a table of units, where a grid is needed"),
        ("solve lines.csv --units grid.m", "This is a grid, not a table of units"),
        ("solve lines.csv --units .", "It cannot be read"),
        ("solve lines.csv --units units.csv --column Colour=bus", "no table has that header"),
        ("solve lines.csv --units units.csv --column Bus=colour", "There is no field 'colour'"),
        ("solve lines.csv --units units.csv --column Bus=latest", "as latest:min or"),
        ("solve lines.csv --units units.csv --encoding hex", "There is no encoding 'hex'"),
        ("solve lines.csv --units units.csv --decimal dot", "'point' or 'comma'"),
        ("generate grid.m --black-starts 9 --out made.csv", "must be from 1 to 3"),
        ("generate lines.csv --out lines.csv", "would write over the grid file"),
        ("generate grid.m --out made.xlsx", "name it made.csv"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(line, message, capsys):
    assert exit_code(*line.split()) == 2
    assert message in capsys.readouterr().err
