"""The shunts, loads, machines and corrections of a PSS/E file, and what it gets a caution for."""

import json
from pathlib import Path

import pytest

from ppsr_core.case.model import Shunt, Technology
from ppsr_core.files.reading.opening import read_paths
from tests.support.grid_files import cautions, notes, read
from tests.support.raw_files import SERIES, UNITS, grid_of, three_buses

AWKWARD = Path(__file__).parents[1] / "awkward"
CONTROL = "1.05,0.95,0,100,' '"


def awkward(name):
    reading = read_paths(AWKWARD / f"{name}.raw")
    assert not cautions(reading)
    return reading.checked_grid()


def test_three_windings_are_a_star():
    grid = awkward("winding-overload")
    found = [(x.source, x.target, x.branch.reactance, x.branch.rating_mva) for x in grid.lines]
    assert found == [(bus, *grid.star_points, 0.04, 40) for bus in "123"]


def test_a_lines_reactor_belongs_to_the_line():
    grid = awkward("dark-line-reactor")
    assert not any(bus.shunts for bus in grid.buses)
    assert [x.branch.source_mvar for x in grid.lines] == pytest.approx([0, -28])


def test_shunts_at_one_bus_stay_apart_with_their_steps():
    assert awkward("shunt-blocks").buses[1].shunts == (Shunt(0, -10, 3),)
    assert awkward("reactor-and-capacitor").buses[1].shunts == (Shunt(0, -30), Shunt(0, 30))


@pytest.mark.parametrize(
    ("version", "row", "shunts"),
    [
        (30, f"3,1,{CONTROL},0,2,-10,3,5", [(-10, 2), (5, 3)]),
        (33, f"3,1,0,1,{CONTROL},0,2,-10,0,0,3,5", [(-10, 2)]),
        (33, f"3,1,0,0,{CONTROL},0,2,-10", []),
        (33, f"3,0,0,1,{CONTROL},-12", [(-12, 1)]),
        (33, f"3,0,0,1,{CONTROL},25,2,10", [(10, 2), (5, 1)]),
        (33, f"3,2,0,1,{CONTROL},0,1,-50", [(-5, 10)]),
        (35, "3,'1',1,0,1,1.05,0.95,0,0,100,' ',0,0,2,-10,1,3,5", [(5, 3)]),
        (36, "3,'1',1,0,1,1.05,0.95,0,0,100,' ',0,'BANK',1,2,-10,1,3,5", [(-10, 2), (5, 3)]),
    ],
)
def test_a_switched_shunt_gives_its_blocks(version, row, shunts):
    bus = grid_of(three_buses(version, switched_shunt=f"{row}\n")).buses[2]
    assert [(each.mvar, each.steps) for each in bus.shunts] == shunts


def test_a_loads_mvar_are_those_of_its_three_parts():
    bus = grid_of(three_buses(load="3,'1',1,1,1,70,10,2,3,4,-5\n")).buses[2]
    assert (bus.load_mw, bus.load_mvar) == (76, 18)


@pytest.mark.parametrize(
    ("version", "control", "technology", "mvar", "name"),
    [
        (33, "0,1", None, (-50, 90), ""),
        (33, "1,1", Technology.WIND, (-50, 90), ""),
        (35, "2,0.8", Technology.WIND, (-30, 30), ""),
        (36, "3,-0.8,'','Hill farm'", Technology.WIND, (-30, 0), "Hill farm"),
    ],
)
def test_a_machine_has_its_minimum_and_its_kind(version, control, technology, mvar, name):
    new = "0," * (version >= 35)
    row = f"2,'1',40,0,90,-50,1,0,{new}100,0,0.2,0,0,1,1,100,90,15,{new}{'1,1,' * 4}{control}\n"
    (machine,) = grid_of(three_buses(version, generator=row)).machines["2"]
    assert (machine.technology, machine.min_mw, machine.name) == (technology, 15, name)
    assert (machine.min_mvar, machine.max_mvar) == pytest.approx(mvar)


def corrected(version, ratio=1.05, degrees=0):
    between = "0," * {33: 10, 34: 19, 35: 20}[version]
    return f"1,3,0,'1',1,1,1,0,0,2,'T',1\n0,0.1,100\n{ratio},0,{degrees},{between}2\n1,0\n"


@pytest.mark.parametrize(
    ("version", "tables", "degrees", "ohms"),
    [
        (33, "1,0.9,7,1.1,7\n2,0.9,0.8,1.0,1.0,1.1,1.4,0,0\n", 0, 0.12j),
        (33, "2,-30,2,0,1,30,2\n", -15, 0.15j),
        (34, "2,0.9,1,0,1.0,2,-0.1,0,0,0\n", 0, 0.01 + 0.2j),
        (35, f"2,{'-40,9,0,' * 5}-30,2,0\n0,1,0,30,2,0,0,0,0\n3,0.9,7,0,0,0,0\n", 15, 0.15j),
    ],
)
def test_an_impedance_correction_table_is_applied(version, tables, degrees, ohms):
    transformer = corrected(version, degrees=degrees)
    reading = read(grid_raw=three_buses(version, transformer=transformer, correction=tables))
    branch = reading.checked_grid().lines[2].branch
    assert complex(branch.resistance, branch.reactance) == pytest.approx(ohms)
    assert "applied to transformer 1-3" in notes(reading)
    assert not cautions(reading)


STATCOM = "'S',3,0,{},0,0,1.0,50\n"
VSC = "'V',{},0.7\n1,1,1,100,1\n3,2,1,50,1\n"


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ({"facts": STATCOM.format(1)}, "no Mvar is counted from FACTS device 'S' at bus 3"),
        ({"facts": SERIES.format(mode=1)}, "a bypass stands in for FACTS device 2-3"),
        ({"vsc": VSC.format(1)}, "converters of DC line 'V'"),
        ({"transformer": corrected(33)}, "no usable impedance correction table for transformer"),
        ({"fixed_shunt": "2,'1',1,0,lots\n"}, "a shunt with unusable figures at bus 2"),
        ({"fixed_shunt": "9,'1',1,0,-5\n"}, "lacks their buses: fixed shunt '1' at bus 9"),
        ({"generator": "2,'1',5,0,-9,9\n"}, "make no sense, those of generator '1' at bus 2"),
    ],
)
def test_what_is_not_applied_is_a_caution_of_the_study(rows, words):
    study = read(grid_raw=three_buses(**rows), units_csv=UNITS).checked_study()
    (caution,) = study.cautions
    assert (caution.table, words in caution.text) == ("grid.raw", True)


def test_what_is_out_of_service_or_unused_is_no_caution():
    rows = {"facts": STATCOM.format(0), "vsc": VSC.format(0), "correction": "1,0.9,2,1.1,2\n"}
    assert not cautions(read(grid_raw=three_buses(**rows, fixed_shunt="2,'1',0,0,lots\n")))


def test_a_rawx_file_gives_the_same_and_names_a_table_that_is_not_understood():
    tables = {
        "caseid": {"sbase": 100, "rev": 35},
        "bus": {"ibus": 1, "baskv": 110},
        "load": {"ibus": 1, "pl": 7, "ql": 2, "yq": -1},
        "generator": {"ibus": 1, "pt": 90, "pb": 15, "wmod": 1},
        "swshunt": {"ibus": 1, "s1": 0, "n1": 2, "b1": -10, "s2": 1, "n2": 3, "b2": 5},
        "zone": {"izone": 1},
        "filter": {"ibus": 1, "mvar": 9},
    }
    network = {name: {"fields": [*row], "data": [[*row.values()]]} for name, row in tables.items()}
    reading = read(grid_rawx=json.dumps({"network": network}))
    (bus,), (machine,) = reading.checked_grid().buses, reading.grid.machines["1"]
    assert (bus.load_mvar, bus.shunts) == (3, (Shunt(0, 5, 3),))
    assert (machine.min_mw, machine.technology) == (15, Technology.WIND)
    assert "left out the table 'filter', which" in cautions(reading)
