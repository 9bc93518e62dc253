"""Units and the grid's own machines."""

import pytest

from ppsr_core.case.model import Technology
from ppsr_core.files.reading.opening import read_paths
from tests.support.grid_files import cautions, notes, read, zipped

GRID = {
    "lines_csv": "From,To,X (pu)\n1,2,0.1\n2,3,0.1\n3,4,0.1\n",
    "generators_csv": "GEN UID,Bus,Unit Type,PMax MW,PMin MW,In service\n"
    "1_STEAM,1,STEAM,150,45,yes\n1_CT,1,CT,12,3,yes\n"
    "2_NUC,2,NUCLEAR,900,800,yes\n3_WIND,3,WIND,40,0,yes\n"
    "4_OFF,4,CT,70,0,no\n4_COND,4,SYNC_COND,0,0,yes\n4_ANY,4,,inf,0,yes\n",
}
HEADER = (
    "Bus,Unit,Type,Capacity (MW),Cranking power (MW),Cranking time (min),Ramp time (min),Assumed"
)


def reading_of(*rows):
    return read(**GRID, units_csv="\n".join([HEADER, *rows]))


@pytest.mark.parametrize(
    "rows",
    [
        ("1,1_ct,BS,,,,", "1,1 STEAM,NBS,,8,30,50"),
        ("1,1_CT,BS,,,,", "1,,NBS,,8,30,50"),
        ("1,,BS,12,,,", "1,,NBS,150,8,30,50"),
    ],
)
def test_rows_find_their_machines_by_name_or_size(rows):
    units = reading_of(*rows).checked_study().case.units
    assert [(u.capacity_mw, u.technology, u.min_mw) for u in units] == [
        (12, Technology.GAS_TURBINE, 3),
        (150, Technology.STEAM, 45),
    ]
    assert all(unit.name for unit in units)


def test_names_that_fit_no_machine_are_a_caution():
    reading = reading_of("1,Diesel,BS,,,,", "1,Steam,NBS,,8,30,50")
    assert "take their capacities in the file's order" in cautions(reading)


@pytest.mark.parametrize(
    ("rows", "left_out"),
    [
        (["1,,BS,,,,"], "2 machines of the grid file (940 MW), at bus 2 and 3"),
        (["1,,BS,12,,,"], "3 machines of the grid file (1,090 MW), at bus 1, 2 and 3"),
        (["1,,BS,,,,", "2,,CL,,18,,"], "1 machine of the grid file (40 MW), at bus 3"),
        (["1,,BS,162,,,,yes"], "1 machine of the grid file (900 MW), at bus 2"),
    ],
)
def test_machines_that_are_left_out_are_counted(rows, left_out):
    (caution,) = reading_of(*rows).checked_study().cautions
    assert str(caution).startswith(f"units.csv: leaves out {left_out}.")


def test_assumed_units_leave_wind_waiting_without_a_caution():
    reading = reading_of("1,,BS,162,,,,yes", "2,,CL,,18,,,yes")
    assert reading.checked_study().cautions == ()
    assert reading.study.case.units[0].technology is None
    assert "not started: 1 machine of the grid file (40 MW)" in notes(reading)


def unit_with(headers, cells):
    units = f"Bus,Type,Capacity (MW),{headers}\n1,BS,60,{cells}\n"
    reading = read(lines_csv=GRID["lines_csv"], units_csv=units)
    return reading.checked_study().case.units[0], cautions(reading)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Leading Mvar,Lagging Mvar", "3,25"),
        ("MVAr (lead),MVAr (lag)", "-3,25"),
        ("Underexcited (kvar),Overexcited (kvar)", "3000,25000"),
        ("QB,QT", "-3,25"),
    ],
)
def test_mvar_limits(headers, cells):
    unit, told = unit_with(headers, cells)
    assert (unit.min_mvar, unit.max_mvar, told) == (-3, 25, "")


@pytest.mark.parametrize(
    ("headers", "cells", "caution"),
    [
        ("Reactive range", "25", "holds Mvar"),
        ("Power factor", "0.85", "holds Mvar"),
        ("Longest outage time (min)", "90", "holds times"),
        ("MTTF Hr,MTTR (h),Inertia MJ/MW,Min Up Time Hr,Heat rate", "520,35,2.6,4,9", ""),
        ("Priority,PMin,Cold start (h)", "high,-5,-1", ""),
    ],
)
def test_only_a_column_that_could_change_a_result_is_a_caution(headers, cells, caution):
    told = unit_with(headers, cells)[1]
    assert caution in told if caution else not told


def test_market_data_with_restoration_columns_are_units_unless_others_are_given(tmp_path):
    gen = (
        "GEN UID,Bus ID,Unit Type,Fuel,Black start,Cranking power (MW),PMax MW,PMin MW,"
        "Ramp Rate MW/Min,Start Time Cold Hr,Start Time Warm Hr,Start Time Hot Hr\n"
        "1_CT,1,CT,Oil,yes,0,12,3,6,0,0,0\n2_STEAM,2,STEAM,NG,no,8,150,45,3,4,2,0.5\n"
    )
    branch = "UID,From Bus,To Bus,R,X,B,Cont Rating\nL1,1,2,0.005,0.04,0.01,200\n"
    study = read(branch_csv=branch, gen_csv=gen).checked_study()
    unit = study.case.units[1]
    assert (unit.ramping_periods, unit.cranking_periods, unit.cold_cranking_periods) == (10, 6, 48)
    assert (unit.name, unit.technology, unit.min_mw) == ("2_STEAM", Technology.STEAM, 45)
    assert study.cautions == ()
    own = "Bus,Type\n1,BS\n"
    (tmp_path / "grid.zip").write_bytes(zipped({"branch.csv": branch, "gen.csv": gen}))
    (tmp_path / "own.csv").write_text(own)
    (unit,) = read_paths(tmp_path / "grid.zip", tmp_path / "own.csv").checked_study().case.units
    assert unit.capacity_mw == 12
