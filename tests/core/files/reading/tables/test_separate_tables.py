"""A grid that comes as several tables, and the electrical figures in them."""

from dataclasses import astuple

import pytest

from ppsr_core.case.model import SWITCH, Branch, Shunt
from ppsr_core.files.reading.opening import read_paths, read_sources
from ppsr_core.files.reading.sources import Source
from ppsr_core.files.reading.tables.choices import Choices
from tests.support.grid_files import (
    HEADER,
    LINES,
    SCRIPT,
    UNITS,
    cautions,
    notes,
    read,
    workbook,
    zipped,
)
from tests.support.program_files import PYPSA, RTS


@pytest.fixture(params=["dropped", "folder", "zip"])
def opened(request, tmp_path):
    def reading(files):
        if request.param == "dropped":
            return read_sources([Source(n, t.encode()) for n, t in files.items()], Choices())
        if request.param == "zip":
            return read(grid_zip=zipped({f"grid/{name}": text for name, text in files.items()}))
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return read_paths(tmp_path)

    return reading


def test_pypsas_tables(opened):
    reading = opened(PYPSA)
    grid = reading.checked_grid()
    buses = {b.id: (b.base_kv, b.load_mw, b.generation_mw) for b in grid.buses}
    assert buses == {
        "Bus 0": (380, 0, 80),
        "Bus 1": (380, 75, 0),
        "Bus 2": (110, 5, 0),
        "Far": (380, 0, 0),
    }
    line, idle, transformer = grid.lines
    assert astuple(line.branch) == pytest.approx(
        astuple(Branch(2 / 1444, 20 / 1444, 0.2888, 1, 0, 600))
    )
    assert (line.circuit, idle.in_service, transformer.id) == ("a", False, "Bus 1-Bus 2")
    assert astuple(transformer.branch) == pytest.approx(astuple(Branch(0, 0.05, 0, 1.02, 0, 200)))
    assert [(m.capacity_mw, m.min_mvar) for m in grid.machines["Bus 0"]] == [(300, -70)]
    assert "DC lines are left out" in notes(reading)
    assert cautions(reading) == ""


def test_rts_gmlcs_tables(opened):
    reading = opened(RTS | {"units.csv": HEADER.replace("Capacity (MW),", "") + "\n101,BS,0,0,5\n"})
    case = reading.checked_study().case
    buses = [(b.id, b.name, b.load_mw, b.generation_mw, b.shunt_mvar) for b in case.buses]
    assert buses == [
        ("101", "Ash", 100, 58, 0),
        ("102", "Elm", 90, 0, -100),
        ("103", "Oak", 0, 0, 0),
    ]
    assert [line.branch for line in case.lines] == [
        Branch(0.003, 0.014, 0.4, 1, 0, 175),
        Branch(0.002, 0.084, 0, 1.015, 0, 400),
    ]
    (unit,) = case.units
    assert (unit.capacity_mw, unit.min_mvar, unit.max_mvar) == (96, -25, 40)
    assert cautions(reading) == ""


def lines_of(text, **more):
    return read(lines_csv=text, **more).checked_grid().lines


def test_a_lines_table_gives_circuits_figures_and_switching_times():
    header = "From,To,Ckt,R (ohm),X (ohm),B (µS),Rating (MVA),Switching time (min)"
    first, second = lines_of(
        f"{header}\n1,2,A,1,10,100,150,2\n1,2,B,,,,,\n", buses_csv="Bus,kV\n1,100\n"
    )
    assert astuple(first.branch) == pytest.approx(astuple(Branch(0.01, 0.1, 0.01, 1, 0, 150)))
    assert (first.switching_minutes, first.label) == (2, "line 1-2 (circuit A)")
    assert (second.id, second.circuit, second.branch, second.switching_minutes) == (
        "1-2#2",
        "B",
        None,
        None,
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("From,To,X (ohm)\n1,2,10\n", "need the line's voltage"),
        ("From,To,X\n1,2,40\n", "too large for per unit"),
        ("From,To,X (pu)\n1,2,tbd\n", "not a number"),
        ("From,To,X (pu)\n1,2,4 ohm\n", "not a number"),
        ("From;To;X (pu)\n1;2;1,250\n", "decimal mark is in doubt"),
        ("From,To,X (pu),Tap\n1,2,0.1,7\n", "a tap is a ratio"),
        ("From,To,Switching time (min)\n1,2,999\n", "not from 0 to 240 min"),
        ("From,To,Switching time\n1,2,3\n", "holds times"),
    ],
)
def test_an_unusable_figure_is_named_and_refuses_no_file(text, cause):
    reading = read(lines_csv=text)
    (line,) = reading.checked_grid().lines
    assert (line.branch, line.switching_minutes) == (None, None)
    assert cause in cautions(reading)


def test_sheets_of_transformers_switches_and_shunts():
    book = workbook(
        Lines="From,To\n1,2",
        Transformers="HV bus,MV bus,LV bus\n2,3,4\n4,,5",
        Breakers="From,To,Normal state\n5,6,NC\n6,1,N.O.",
        Reactors="Bus,Mvar\n2,30\n2,20",
        **{"DC lines": "From,To\n1,6", "Outages": "From,To\n1,2"},
    )
    reading = read(grid_xlsx=book)
    grid = reading.checked_grid()
    assert [(x.id, x.device) for x in grid.lines if x.in_service] == [
        ("1-2", ""),
        *((f"{bus}-star 2-4-3", "2-4-3") for bus in "243"),
        ("4-5", ""),
        ("5-6", ""),
    ]
    assert [(x.id, x.branch) for x in grid.lines[-2:]] == [("5-6", SWITCH), ("6-1", SWITCH)]
    assert grid.buses[1].shunts == (Shunt(0, -30), Shunt(0, -20))
    assert "sheet Outages: this table is not understood" in cautions(reading)


@pytest.mark.parametrize(
    ("capacity", "own", "limits"),
    [("", ",", (-9, 9)), ("60", ",", (None, None)), ("", "-3,4", (-3, 4)), ("60", "-3,4", (-3, 4))],
)
def test_mvar_limits_come_from_the_grid_file_only_with_the_capacity(capacity, own, limits):
    units = f"{HEADER},Qmin,Qmax\n1,BS,10,0,0,5,,\n2,NBS,{capacity},10,10,15,{own}\n"
    unit = read(grid_m=SCRIPT, units_csv=units).checked_study().case.units[1]
    assert (unit.min_mvar, unit.max_mvar) == limits


def test_coordinates_add_to_a_workbooks_own_buses(tmp_path):
    book = workbook(Lines=LINES, Units=UNITS, Buses="Bus,Load (MW)\n2,7")
    (tmp_path / "grid.xlsx").write_bytes(book)
    (tmp_path / "places.csv").write_text("Bus,Lat,Lon\n2,4,5\n")
    bus = read_paths(tmp_path / "grid.xlsx", coordinates=tmp_path / "places.csv").grid.buses[1]
    assert (bus.load_mw, bus.latitude) == (7, 4)


def test_buses_named_like_headers_stay_data():
    assert [x.id for x in lines_of("From,To\nX,B\nR,Switch\n")] == ["X-B", "R-Switch"]
