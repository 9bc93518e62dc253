"""A line's electrical figures, in each way that tables state them."""

from dataclasses import astuple

import pytest

from ppsr_core.case.model import Branch, Shunt
from tests.support.grid_files import cautions, notes, read, workbook

UNITS = "Bus,Type,Capacity (MW),Critical load (MW)\n1,BS,30,\n2,CL,,5\n"
STAR = (
    "From,To,Third bus,X1-2 (pu),X2-3 (pu),X3-1 (pu),Rating,Tertiary rating\n"
    "1,2,3,0.3,0.5,0.4,90,20\n"
)


def assert_branch(reading, expected):
    (line,) = reading.checked_grid().lines
    assert astuple(line.branch) == pytest.approx(astuple(expected))
    assert cautions(reading) == ""


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *((header, 750) for header in ("B (uS)", "b_us", "B [µS]", "Charging (microsiemens)")),
        *((header, 0.15) for header in ("B/2", "½ B (pu)", "B/2 (p.u.)", "Half line charging")),
        *((header, 30) for header in ("B (Mvar)", "Charging MVAr", "B (%)", "B (uS/km)")),
        ("B (S)", 0.00075),
        ("B (mS)", 0.75),
        ("B/2 (uS)", 375),
        ("B (pu on 1000 MVA base)", 0.03),
    ],
)
def test_charging(header, cell):
    text = f"From,To,kV,Length (km),X (pu),{header}\n1,2,200,25,0.09,{cell}\n"
    assert_branch(read(lines_csv=text), Branch(0, 0.09, 0.3))


@pytest.mark.parametrize(
    "text",
    [
        "From,To,R (%),X (%)\n1,2,1.5,9",
        "From,To,%R,%X\n1,2,1.5,9",
        "From,To,R,X\n,,%,%\n1,2,1.5,9",
        "From,To,kV,Length,R,X\n,,kV,km,ohm/km,ohm/km\n1,2,100,25,0.06,0.36",
        "From,To,kV,Length,r_ohm_per_mile,x_ohm_per_mile\n1,2,100,25,0.06,0.36",
        "From,To,kV,Length (m),R (Ω/km),X (Ω/km)\n1,2,100,25000,0.06,0.36",
        "From,To,kV,Length (km),R (ohm/mi),X (ohm/mi)\n1,2,100,40.2336,0.06,0.36",
        "Line data in per unit on a 1000 MVA base\nFrom,To,R (pu),X (pu)\n1,2,0.15,0.9",
        "Base MVA,1000\nFrom,To,R,X\n1,2,0.15,0.9",
        "# Sbase = 1,000 MVA\nFrom;To;R;X\n1;2;0.15;0.9",
        "From,To,R,X\n1,2,0.15,0.9\nAll figures are on 1000 MVA",
        "From,To,R (% on 50 MVA),X (% on 50 MVA)\n1,2,0.75,4.5",
        "Base: 10000 kVA\nFrom,To,R,X\n1,2,0.0015,0.009",
        "Rated 300 MVA, on a 50 MVA base\nFrom,To,R,X\n1,2,0.0075,0.045",
        "From,To,R,X\n1,2,0.15,0.9\nBase MVA,1000",
        "From,To,kV,Length,R,X\nbus,bus,kV,km,ohm/km,ohm/km\n1,2,100,25,0.06,0.36",
        "Base case: lines above 50 MVA\nFrom,To,R (pu),X (pu)\n1,2,0.015,0.09",
        "From,To,Base MVA,R (% on 100 MVA),X (% on 100 MVA)\n1,2,50,1.5,9",
    ],
)
def test_series_impedance(text):
    assert_branch(read(lines_csv=text), Branch(0.015, 0.09))


@pytest.mark.parametrize(
    ("headers", "cells", "ends"),
    [
        ("GI,BI,GJ,BJ", "0.01,-0.3,0,0.2", (1, -30, 0, 20)),
        ("From reactor (Mvar),To shunt (Mvar)", "30,20", (0, -30, 0, 20)),
        ("B1 (pu),B2 (pu)", "0.1,0.2", (0, 10, 0, 20)),
        ("G (pu)", "0.02", (1, 0, 1, 0)),
    ],
)
def test_shunts_at_a_lines_ends(headers, cells, ends):
    reading = read(lines_csv=f"From,To,X (pu),{headers}\n1,2,0.1,{cells}\n")
    assert_branch(reading, Branch(0, 0.1, 0, 1, 0, None, *ends))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("From,To,kV,X (ohm/km)\n1,2,110,0.4", "ohm/km needs the line's length"),
        ("From,To,kV,R,X (ohm)\n1,2,110,1,4", "left out 'R' in row 2: it names no measure"),
        ("From,To,X (%),Tap,Rating\n1,2,12,1.02,40", "may be on its rating"),
        ("From,To,X (pu),From reactor\n1,2,0.1,30", "could be in Mvar or per unit"),
        ("From,To,Z (furlongs)\n1,2,3", "'Z (furlongs)' holds electrical figures"),
        ("From,To,R,X\n,,ohm/furlong,ohm/furlong\n1,2,1,2", "'X (ohm/furlong)' holds electrical"),
        ("From,To,X (pu),C (nF)\n1,2,0.1,900", "'C (nF)' holds electrical figures"),
        ("From,To,X (pu),Circuits\n1,2,0.1,2", "'Circuits' holds electrical figures"),
        ("From,To,X (pu),Imax (kA)\n1,2,0.1,2", "'Imax (kA)' holds electrical figures"),
        ("Impedances in ohms\nFrom,To,X\n1,2,0.4", "though the table says 'Impedances in ohms'"),
        ("From,To,X\n1,2,0.4\n,,times two\n2,3,0.1", "ignored row 3"),
        ("Lines (1000 MVA)\nFrom,To,X\n1,2,0.4", "If it names a base"),
        ("From,To,X,B\n1,2,0.4,600", "left out 'B' in row 2: it is too large for per unit"),
        ("From,To,Third bus,X (pu)\n1,2,3,0.1", "a reactance for each pair"),
        ("From,To\n1,2\n02,3", "took bus '02' for '2'"),
    ],
)
def test_what_could_change_an_ac_state_is_a_caution(text, cause):
    assert cause in cautions(read(lines_csv=text))


@pytest.mark.parametrize(
    "text",
    [
        "From,To,X (pu),R0 (pu),X0 (pu),Length,Circuits,Rate B,Flow (MVA)\n1,2,0.1,1,2,tbd,1,9,4",
        "From,To,Imax (kA),C (nF)\n1,2,2,900",
    ],
)
def test_what_could_not_is_none(text):
    assert cautions(read(lines_csv=text)) == ""


def test_a_base_on_another_sheet_is_a_caution():
    book = workbook(Lines="From,To,X (pu)\n1,2,0.9", About="Base MVA,1000")
    assert "sheet About: it names a base of 1000 MVA" in cautions(read(grid_xlsx=book))


def test_buses_that_a_table_lists_apart_stay_apart():
    grid = read(lines_csv="From,To\n1,2\n02,3\n", buses_csv="Bus,kV\n2,110\n02,20\n").checked_grid()
    assert [line.id for line in grid.lines] == ["1-2", "02-3"]
    assert {bus.id: bus.base_kv for bus in grid.buses if bus.base_kv} == {"2": 110, "02": 20}


def test_three_windings_are_a_star_that_no_other_table_names():
    places, split = "Bus,X,Y\n1,0,1\n2,1,1\n3,2,2\n", "Bus,Island\n1,1\n2,1\n3,1\n"
    reading = read(lines_csv=STAR, units_csv=UNITS, places_csv=places, split_csv=split)
    case = reading.checked_study().case_of("Given split")
    assert (case.star_points, list(case.pins)) == (("star 1-2-3",), ["2", "3"])
    assert [line.branch.reactance for line in case.lines] == pytest.approx([0.1, 0.2, 0.3])
    assert [line.branch.rating_mva for line in case.lines] == [90, 90, 20]
    assert (notes(reading), cautions(reading)) == ("", "")


@pytest.mark.parametrize(
    ("table", "in_doubt"),
    [
        ("Bus,Type,Mvar per step,Steps\n2,reactor,10,3\n2,capacitor,30,", False),
        ("Bus,Total Mvar,Steps\n2,-30,3\n2,30,1", False),
        ("Bus,Mvar,Steps\n2,-30,3\n2,30,1", True),
    ],
)
def test_each_shunt_keeps_its_steps(table, in_doubt):
    reading = read(grid_xlsx=workbook(Lines="From,To,X (pu)\n1,2,0.1", Shunts=table))
    assert reading.checked_grid().buses[1].shunts == (Shunt(0, -10, 3), Shunt(0, 30))
    assert ("all steps together" in cautions(reading)) == in_doubt


def test_loads_bring_their_mvar():
    loads = "Bus,P (MW),Q (Mvar),In service\n2,10,3,yes\n2,5,1,yes\n2,9,9,no\n"
    buses = "Bus,Pd,Qd\n1,7,2\n"
    grid = read(lines_csv="From,To\n1,2\n", loads_csv=loads, buses_csv=buses).checked_grid()
    assert [(bus.load_mw, bus.load_mvar) for bus in grid.buses] == [(7, 2), (15, 4)]
