import zipfile
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import pytest

from ppsr_core.case.edits import SetBalanceLimit
from ppsr_core.case.errors import InputError
from ppsr_core.files.builtin import TITLES, builtin_case
from ppsr_core.files.reading import limits
from ppsr_core.files.reading.formats import GRIDS
from ppsr_core.files.reading.opening import read_paths
from ppsr_core.files.study import study_to_bytes
from ppsr_core.scenarios.study import Scenario, Study
from tests.support.field_table import field_table
from tests.support.grid_files import (
    LINES,
    SCRIPT,
    UNITS,
    case_of,
    notes,
    problems,
    raw,
    read,
    workbook,
    zipped,
)

CASES = files("ppsr_core.files") / "cases"
DOCS = (Path(__file__).parents[4] / "docs" / "file-formats.md").read_text(encoding="utf-8")
PLACES = "Index,BusName,Latitude,Longitude,BusNumber\n0,North,47.5,-8.25,2\n1,Far,1,1,77\n"


@pytest.mark.parametrize("name", TITLES)
def test_a_built_in_cases_tables_read_as_that_case(name):
    case = read_paths(CASES / f"{name}.lines.csv", CASES / f"{name}.units.csv").checked_study().case
    known = builtin_case(name)
    assert (case.name, case.bus_by_id, case.lines) == (name, known.bus_by_id, known.lines)
    assert case.units == tuple(replace(unit, assumed=False) for unit in known.units)


def test_a_workbook_has_a_sheet_for_each_table():
    book = workbook(
        Notes="Made by us\nin spring",
        Plants=UNITS,
        Loads="Bus,Critical load (MW)\n4,2.5",
        Grid=LINES,
        Nodes="Bus,Load (MW),kV\n4,7,138\n5,1,13.8",
    )
    reading = read(all_xlsx=book)
    case = reading.checked_study().case
    assert case.units[:3] == case_of(UNITS).units
    assert (case.units[3].cranking_mw, case.bus_by_id["4"].load_mw) == (2.5, 7)
    assert case.dark_buses == ("5",)
    assert "sheet Notes: ignored" in notes(reading)


def test_a_named_units_table_replaces_a_workbooks_own(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(workbook(Lines=LINES, Units=UNITS))
    (tmp_path / "b.xlsx").write_bytes(workbook(Lines=LINES, Units="Bus,Type,Pmax\n4,BS,7"))
    case = read_paths(tmp_path / "a.xlsx", tmp_path / "b.xlsx").checked_study().case
    assert ([unit.bus for unit in case.units], len(case.lines)) == (["4"], 3)


def test_lines_keep_parallels_and_outages_and_drop_loops():
    text = "from_bus;to_bus;status\nNorth;South;1\nnorth;South;open\nSouth;South;1\n"
    lines = read(lines_csv=text).checked_grid().lines
    assert [(x.id, x.in_service) for x in lines] == [
        ("North-South", True),
        ("North-South#2", False),
    ]


def test_two_bare_columns_are_lines(tmp_path):
    (tmp_path / "a.csv").write_text("1,2\n2,3\n")
    assert [line.id for line in read_paths(tmp_path / "a.csv").checked_grid().lines] == [
        "1-2",
        "2-3",
    ]


def test_grid_files_are_known_by_their_content():
    assert len(read(a_txt=SCRIPT).checked_grid().buses) == 4
    assert len(read(a_txt=raw(33)).checked_grid().buses) == 4


def test_plain_text_under_a_workbooks_name_is_a_table():
    assert len(read(a_xlsx=LINES).checked_grid().lines) == 3


def test_a_zip_is_not_taken_for_what_it_begins_with():
    study = study_to_bytes(Study(case_of(UNITS)))
    data = zipped({"old.json": study, "lines.csv": "From,To\n7,8\n"}, zipfile.ZIP_STORED)
    assert [line.id for line in read(a_zip=data).checked_grid().lines] == ["7-8"]


def test_coordinates_for_the_open_study_keep_its_scenarios_and_redraw_it():
    edited = Scenario("Tight", (SetBalanceLimit(5),))
    base = Study(case_of(UNITS), positions={"1": (0, 0)}).with_scenario(edited)
    reading = read(base=base, places_csv=PLACES)
    study = reading.checked_study()
    bus = study.case.bus_by_id["2"]
    assert (bus.name, bus.latitude, bus.longitude) == ("North", 47.5, -8.25)
    assert (study.scenarios, study.positions) == (base.scenarios, {})
    assert "the grid lacks 1 bus of this table: 77" in notes(reading)


def test_swapped_coordinates_are_refused():
    found = problems(read(lines_csv=LINES, places_csv="Bus,Lat,Lon\n1,-120,35\n"))
    assert "row 2, column 'Lat'" in found
    assert "swapped" in found


def test_a_saved_study_opens_as_it_is():
    study = Study(case_of(UNITS), positions={"1": (3, 4)})
    assert read(work_json=study_to_bytes(study)).checked_study() == study


def test_tables_do_not_fall_back_on_the_open_grid_when_their_own_is_unreadable():
    reading = read(base=Study(case_of(UNITS)), grid_m="nonsense", units_csv=UNITS)
    assert problems(reading) == "grid.m: This is not a MATPOWER case: it has no bus table."


@pytest.mark.parametrize(
    ("dropped", "message"),
    [
        ({"a_m": SCRIPT, "b_csv": LINES}, "a.m and b.csv each hold a grid"),
        ({"a_csv": UNITS}, "There is no grid among these files"),
        ({"a_csv": " \n"}, "a.csv: This file is empty"),
        ({"a_png": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01"}, "not a text file"),
        ({"a_xls": b"\xd0\xcf\x11\xe0\xa1"}, "Save it as .xlsx"),
        ({"a_xlsx": workbook(A=LINES)[:-40]}, "This workbook is damaged"),
        ({"a_sav": b"FuP_pHyS"}, "save it as power flow raw data"),
        ({"a_json": '{"format": "ppsr-exercise"}'}, "Open it in the Train view"),
    ],
)
def test_other_files_are_refused_with_their_cause(dropped, message):
    assert message in problems(read(**dropped))


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path, monkeypatch):
    with (tmp_path / "huge.m").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    monkeypatch.setattr(Path, "open", None)
    with pytest.raises(InputError, match=r"huge\.m: This file is larger than the limit of 150 MB"):
        read_paths(tmp_path / "huge.m").checked_grid()


def test_a_workbook_is_measured_unpacked(monkeypatch):
    book = workbook(Lines=[[f"{n}" + "x" * 30_000] for n in range(40)])
    monkeypatch.setattr(limits, "MOST_BYTES", 10**6)
    assert len(book) < 10**5
    assert "Unpacked, this file is larger than the limit of 1 MB" in problems(read(a_xlsx=book))


@pytest.mark.parametrize(
    ("reader", "dropped"),
    [
        ("matpower.grid", {"a_m": SCRIPT}),
        ("psse.grid", {"a_raw": raw(33)}),
        ("tables.contents.lines", {"a_csv": LINES}),
    ],
)
def test_too_many_buses_are_refused(reader, dropped, monkeypatch):
    monkeypatch.setattr(f"ppsr_core.files.reading.{reader}.MOST_BUSES", 3)
    assert "more than the limit of 3 buses" in problems(read(**dropped))


def test_too_many_rows_or_columns_are_refused():
    assert "limit of 1,048,576 rows" in problems(read(a_csv=LINES + "\n" * limits.MOST_ROWS))
    assert "limit of 2,500 columns" in problems(read(a_csv=LINES + "1," * 2600))


def test_the_docs_show_the_fields_the_limits_and_an_example_that_reads():
    assert field_table() in DOCS
    grids = DOCS.split("## Grids")[1].split("\n\n")[1]
    for each in GRIDS:
        assert all(word in grids for word in (each.title, *(f"`{s}`" for s in each.suffixes)))
    for limit in (limits.MOST_BUSES, limits.MOST_ROWS, limits.MOST_COLUMNS, limits.MOST_CELLS):
        assert f"| {limit:,} |" in DOCS
    assert f"| {limits.MOST_BYTES // 10**6} MB |" in DOCS
    assert len(case_of(DOCS.split("### Units")[1].split("```")[1]).units) == 3


def test_outages_under_any_header_and_a_state_that_is_no_status():
    def in_service(header, *cells):
        text = f"From,To,{header}\n" + "".join(f"1,2,{cell}\n" for cell in cells)
        return [line.in_service for line in read(lines_csv=text).checked_grid().lines]

    assert in_service("State", "closed", "open") == [True, False]
    assert in_service("State", "Ohio", "Iowa") == [True, True]
    assert in_service("Outage", "yes", "out", "no", "in", "") == [False, False, True, True, True]
