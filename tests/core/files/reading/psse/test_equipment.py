"""What a PSS/E file's text and equipment come to, from its first row to its substations."""

import re

import pytest

from ppsr_core.case.model import SWITCH, Branch, Shunt
from tests.support.grid_files import cautions, notes, problems, read
from tests.support.raw_files import (
    DC_LINE,
    MOTOR,
    SERIES,
    THREE_WINDINGS,
    branch,
    breaker,
    every_section,
    grid_of,
    substation,
    three_buses,
)

PLAIN = three_buses()
OLD = three_buses(30)
AT_BUS_2 = "2,1,'M','1 '\n2,1,'B',1,'1 '\n2,2,'B',3,'1 '\n"


def live(grid):
    return {line.id: (line.source, line.target) for line in grid.lines if line.in_service}


@pytest.mark.parametrize(
    "text",
    [
        *(three_buses(version) for version in range(29, 37)),
        OLD.replace(", 30, 0, 0, 50.0 / an example", " / PSS/E export 12 March 2021"),
        OLD.replace(", 30, 0, 0, 50.0 / an example", " / PSS/E 34 wrote this as version 30"),
        PLAIN.replace("in a row\n", ""),
        PLAIN.replace("Three buses\nin a row\n", ""),
        PLAIN.replace("Three buses\nin a row\n", "0 / END OF BUS DATA\nQ\n"),
        PLAIN.replace("\n2,", "\n\n  \n2,").replace("\n0 /", "\n\n0 /"),
        PLAIN.replace("\n2,", "\n/ 0, Q, it's a comment\n2,"),
        PLAIN.replace(",1\n", ",1 / END OF LOAD DATA, BEGIN GENERATOR DATA, 'x\n"),
        re.sub("END OF.*", "END OF BRANCH DATA, BEGIN TRANSFORMER DATA", three_buses(35)),
        re.sub("END OF.*", "begin two-terminal DC", PLAIN),
        PLAIN.partition("0 / END OF AREA")[0],
        three_buses(area="1,1,0,10,'NORTH'\n2,1,0,10,'SOUTH'\n", zone="1,'Z'\n"),
        PLAIN.replace("0 / END OF DC DATA\n0 / END OF VSC DATA\n", "1,'ZONE'\n0\n"),
    ],
)
def test_versions_comments_blank_rows_and_titles_change_nothing(text):
    reading = read(grid_raw=text)
    assert reading.checked_grid() == grid_of(PLAIN)
    assert not notes(reading)


@pytest.mark.parametrize("name", ["KING'S LYNN", "L'ILE D'YEU", "A/B, C", "ST JAMES'", "Q"])
def test_a_name_may_hold_what_is_syntax_elsewhere(name):
    bus = grid_of(PLAIN.replace("HILLTOP", name)).buses[1]
    assert (bus.name, bus.base_kv, bus.generation_mw) == (name, 110, 50)


def test_a_whole_case_marked_as_changes_opens_with_a_note():
    reading = read(grid_raw="1" + PLAIN[1:])
    assert reading.checked_grid() == grid_of(PLAIN)
    assert "IC = 1" in notes(reading)


@pytest.mark.parametrize("version", range(29, 37))
def test_each_section_is_told_by_its_place_and_shape(version):
    reading = read(grid_raw=re.sub(" / END OF.*", "", every_section(version)))
    grid = reading.checked_grid()
    assert [line.circuit for line in grid.lines] == [
        "1", "1", *["S"] * (version >= 34), "T", "T", "T", "SERIES 1"
    ]  # fmt: skip
    assert [line.circuit for line in grid.lines if not line.in_service] == ["S"] * (version >= 34)
    assert [bus.shunts for bus in grid.buses] == [
        (),
        (Shunt(0.5, -20),) * (version >= 31),
        (Shunt(0, 12.5, 2),),
    ]
    assert grid.buses[2].load_mw == (85 if version >= 33 else 70)
    assert "DC lines" in notes(reading)
    gne = "grid.raw: left out the GNE device 'G1': what it does is not in the file."
    assert cautions(reading) == gne * (version >= 32)


def test_a_dc_line_joins_nothing():
    reading = read(grid_raw=three_buses(dc=DC_LINE))
    assert reading.checked_grid() == grid_of(PLAIN)
    assert "DC lines are left out" in notes(reading)


def test_equipment_at_unlisted_buses_is_named_and_left_out():
    lines = branch(33, "1,2") + branch(33, "3,77", status=0) + branch(33, "2,3")
    loads = "3,'1',1,1,1,70,10\n88,'L',1,1,1,5,0\n"
    reading = read(grid_raw=three_buses(branch=lines, load=loads))
    assert reading.checked_grid() == grid_of(PLAIN)
    assert "no bus 88 and 77" in notes(reading)
    assert "load 'L' at bus 88 in row 9 and line 3-77 (circuit 1) in row 16" in notes(reading)


def test_a_file_that_lacks_most_of_its_buses_is_refused():
    assert "no bus 3 and 2" in problems(read(grid_raw=three_buses(bus="1,'A',110,3,1,1,1,1,0\n")))


@pytest.mark.parametrize(
    ("mode", "figures"), [(0, SWITCH), (1, SWITCH), (2, SWITCH), (3, Branch(0.01, 0.2))]
)
def test_a_series_device_is_a_line(mode, figures):
    line = grid_of(three_buses(branch=branch(33, "1,2"), facts=SERIES.format(mode=mode))).lines[1]
    assert (line.id, line.in_service, line.branch) == ("2-3", mode > 0, figures)


@pytest.mark.parametrize(
    ("status", "mw", "load", "generation"), [(1, 15, 85, 0), (0, 15, 70, 0), (1, -15, 70, 15)]
)
def test_an_induction_machine_is_load_or_generation(status, mw, load, generation):
    bus = grid_of(three_buses(induction=MOTOR.format(status=status, mw=mw))).buses[2]
    assert (bus.load_mw, bus.generation_mw) == (load, generation)


def test_circuits_are_shown_and_ids_still_count_in_the_files_order():
    lines = branch(33, "1,2", "B") + branch(33, "1,2", "A ") + branch(33, "2,1", "C")
    text = three_buses(branch=lines, transformer=THREE_WINDINGS, facts=SERIES.format(mode=1))
    windings = [line for line in grid_of(text).lines if line.device == "1-2-3"]
    assert [line.label for line in grid_of(text).lines] == [
        "line 1-2 (circuit B)",
        "line 1-2#2 (circuit A)",
        "line 2-1 (circuit C)",
        *(line.label for line in windings),
        "line 2-3 (circuit SERIES 1)",
    ]
    assert [(x.source, x.target, x.circuit) for x in windings] == [
        (n, "star 1-2-3", "T") for n in "123"
    ]


def test_parallel_three_winding_transformers_are_two_devices():
    lines = grid_of(three_buses(branch="", transformer=THREE_WINDINGS * 2)).lines
    assert [line.device for line in lines] == ["1-2-3"] * 3 + ["1-2-3#2"] * 3


@pytest.mark.parametrize("version", [34, 35, 36])
@pytest.mark.parametrize(("status", "lines"), [(0, ["1-2"]), (1, ["1-2", "2-3"])])
def test_a_line_behind_an_open_breaker_is_out(version, status, lines):
    station = substation(breaker("1,2", status), AT_BUS_2)
    reading = read(grid_raw=three_buses(version, substation=station))
    assert list(live(reading.checked_grid())) == lines
    assert ("disconnect line 2-3" in notes(reading)) == (not status)


def test_a_second_path_of_closed_breakers_keeps_a_line_in():
    nodes = "1,'BAR',2,1\n2,'BAY',2,1\n3,'BYPASS',2,1\n"
    switches = breaker("1,2", 0) + breaker("1,3", 1) + breaker("3,2", 1)
    text = three_buses(35, substation=substation(switches, AT_BUS_2, nodes))
    assert grid_of(text) == grid_of(PLAIN)


def test_a_node_out_of_service_takes_its_equipment_out():
    station = substation(breaker("1,2", 1), AT_BUS_2, "1,'BAR',2,1\n2,'BAY',2,0\n")
    assert list(live(grid_of(three_buses(35, substation=station)))) == ["1-2"]


def test_an_open_coupler_splits_a_bus_and_its_lines_keep_their_ids():
    station = substation(breaker("1,2", 0), AT_BUS_2 + "2,2,'L','1'\n")
    reading = read(grid_raw=three_buses(35, load="2,'1',1,1,1,9,0\n", substation=station))
    grid = reading.checked_grid()
    assert live(grid) == {"1-2": ("1", "2"), "2-3": ("2.2", "3")}
    assert {bus.id: bus.injection_mw for bus in grid.buses} == {"1": 20, "2": 50, "3": 0, "2.2": -9}
    assert "split off are buses 2.2" in notes(reading)


def test_a_generator_behind_an_open_breaker_is_out():
    station = substation(breaker("1,2", 0), "2,2,'M','1'\n2,1,'B',1,'1'\n2,1,'B',3,'1'\n")
    grid = grid_of(three_buses(35, substation=station))
    assert (grid.buses[1].generation_mw, grid.machines["2"][0].in_service) == (0, False)


def test_an_open_breaker_takes_out_one_winding_of_three():
    station = substation(breaker("1,2", 0), "2,1,'M','1'\n2,1,'B',1,'1'\n2,2,'3',1,3,'T'\n")
    text = three_buses(35, branch=branch(35, "1,2"), transformer=THREE_WINDINGS, substation=station)
    assert list(live(grid_of(text))) == ["1-2", "1-star 1-2-3", "3-star 1-2-3"]


def test_a_switch_at_an_unknown_node_is_placed():
    text = three_buses(35, substation=substation(breaker("1,7", 0), AT_BUS_2))
    assert "column 'NJ': This substation has no node 7." in problems(read(grid_raw=text))
