import re
from dataclasses import replace

import pytest

from tests.support.grid_files import HEADER, SCRIPT, notes, problems, raw, read

SAME = read(grid_m=SCRIPT).checked_grid()


def assert_same_grid(text):
    grid = read(grid_raw=text).checked_grid()
    lines = tuple(replace(line, circuit="1") for line in SAME.lines)
    assert (grid.buses, grid.lines) == (SAME.buses, lines)
    assert [(m.id, m.capacity_mw, m.in_service) for m in grid.machines["3"]] == [
        ("1", 180, True),
        ("G2", 90, False),
    ]


@pytest.mark.parametrize("version", range(29, 37))
def test_every_version_gives_the_grid_that_matpower_does(version):
    assert_same_grid(raw(version))
    assert_same_grid(re.sub(" / END OF.*", "", raw(version)))


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r",(?! [B1])", "  ", raw(33)),
        raw(33).replace("2,'1',1,1,1,20.5", "2,,,,,20.5"),
        raw(33).replace("0,0,0,0,1,1\n", "/ the rest, by default\n"),
        raw(30).replace("100.00, 30, 0, 1, 60.00 / a case", "100.00 / PSS/E-30.3"),
        raw(30).replace("100.00, 30, 0, 1, 60.00 / a case", "100.00"),
        "@!IC, SBASE, REV\n" + raw(35),
        raw(34).replace("DATA\n0 / END OF SYSTEM SWITCHING DEVICE DATA", "DATA, BEGIN TRANSFORMER"),
        raw(33).replace("0 / END OF TRANSFORMER DATA\n", ""),
    ],
)
def test_other_ways_to_write_the_same_case(text):
    assert_same_grid(text)


@pytest.mark.parametrize(("status", "live"), [(0, ""), (1, "234"), (2, "24"), (3, "23"), (4, "34")])
def test_a_three_winding_transformer_joins_the_windings_in_service(status, live):
    record = f"2,3,4,'1',1,1,1,0,0,2,'T',{status}\n0,0.1\n1\n1\n1\n"
    lines = read(grid_raw=raw(33, record)).checked_grid().lines[3:]
    assert len(lines) == 3
    assert [line.source for line in lines if line.in_service] == list(live)


def test_switching_devices_are_lines():
    switches = "".join(f"1,4,'{on}',0.0001,{'0,' * 12}{on},1,1,2,'BKR'\n" for on in (1, 0))
    text = raw(35).replace("0 / END OF SYSTEM SW", switches + "0 / END OF SYSTEM SW")
    lines = read(grid_raw=text).checked_grid().lines[3:5]
    assert [(line.id, line.in_service) for line in lines] == [("1-4", True), ("1-4#2", False)]


def test_dc_lines_are_said_to_be_left_out():
    later = "1,0,0,10,'AREA'\n0\n'DC 1',1,5.0\n"
    assert "DC lines" in notes(read(grid_raw=raw(33).replace("Q\n", later)))
    assert "DC lines" not in notes(read(grid_raw=raw(33).replace("Q\n", "1,0\n0\n0\n0\nQ\n")))


def test_capacity_is_found_by_machine_id_and_9999_is_none():
    units = f"{HEADER},Machine ID\n1,BS,,0,0,5,1\n3,NBS,,9,5,5,G2\n"
    reading = read(grid_raw=raw(33), units_csv=units)
    assert [unit.capacity_mw for unit in reading.checked_study().case.units] == [10, 90]
    assert "has a generator out of service at bus 3" in notes(reading)
    unlimited = read(grid_raw=raw(33).replace(",90,", ",9999.0,"), units_csv=units)
    assert "gives none for the generator at bus 3" in problems(unlimited)


def test_all_faults_are_listed_with_row_and_column():
    text = raw(33).replace("20.5", "lots").replace("2,-3,", "2,33,")
    assert problems(read(grid_raw=text)).splitlines() == [
        "grid.raw, row 10, column 'PL': 'lots' is not a number.",
        "grid.raw, row 22, column 'J': The bus data has no bus '33'.",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (raw(33).replace(" 33,", " 37,"), "is of version 37. ppsr reads versions 29 to 36"),
        (raw(33).replace(" 33,", " 30,"), "Is the version in the first row right?"),
        (raw(33).replace(" 33,", " 34,"), "Is the version in the first row right?"),
        ("1" + re.sub('3,"Z.*\n', "", raw(33))[1:], "lists changes to another case"),
        (raw(33).partition("0 / END OF BRANCH")[0], "ends in the middle of its branch data"),
        ("Bus,Type\n1,BS\n", "not a PSS/E .raw file"),
    ],
)
def test_a_file_that_would_be_misread_is_refused(text, message):
    assert message in problems(read(grid_raw=text))
