from ppsr_core.case.model import Kind
from ppsr_core.files.reading.tables.choices import Choices
from tests.support.grid_files import HEADER, LINES, SCRIPT, UNITS, case_of, notes, problems, read

BY_RATE = "gen_bus,bs_unit,cranking_power_MW,cranking_time_min,ramping_rate_MW_min\n1,1,0,0,2\n"


def test_durations_and_earliest_starts_round_up_and_latest_starts_down():
    text = f"{HEADER},ET (min),LT (min)\n1,BS,10,0,0,5,0,0\n2,NBS,60,10,11,14,11,29\n"
    reading = read(lines_csv=LINES, units_csv=text)
    unit = reading.checked_study().case.units[1]
    assert (unit.cranking_periods, unit.ramping_periods, unit.earliest, unit.latest) == (3, 3, 3, 5)
    assert "the latest start of 1 unit is rounded down" in notes(reading)
    assert "the cranking time of 1 unit is rounded up" in notes(reading)


def test_several_units_share_a_bus():
    case = case_of(UNITS + "2,CL,,4,,\n2,NBS,5,1,5,5\n4,Trans,0,0,0,0\n")
    assert [unit.id for unit in case.units] == ["1", "2", "3", "2#2", "2#3"]


def test_capacity_comes_from_the_grids_generators_in_order():
    case = read(grid_m=SCRIPT, units_csv=BY_RATE + "3,0,9,30,7\n3,0,9,30,7\n").checked_study().case
    assert [(u.capacity_mw, u.ramping_periods) for u in case.units] == [(10, 1), (180, 6), (90, 3)]


def test_one_row_stands_for_a_buss_generators_in_service():
    def capacity(script):
        study = read(grid_m=script, units_csv=BY_RATE + "3,0,9,30,7\n").checked_study()
        return study.case.units[1].capacity_mw

    assert capacity(SCRIPT) == 180
    assert capacity(SCRIPT.replace("100\t0\t90", "100\t1\t90")) == 270


def test_rows_that_cannot_be_matched_to_generators_are_refused():
    found = problems(read(grid_m=SCRIPT, units_csv=BY_RATE + "2,0,1,5,1\n2,0,1,5,1\n4,0,1,5,1\n"))
    assert "row 3: The capacity is missing, and the grid file has 1 generator at bus 2" in found
    assert "(1 more row like it: 4.)" in found
    assert "row 5: The capacity is missing, and the grid file has no generator at bus 4" in found


def test_every_fault_is_listed_at_once_with_its_place():
    rows = ["1,BS,ten,0,0,5,,", "9,NBS,1,1,5,5,,", "2,Hydro,1,1,5,5,,", "2,NBS,1,-1,,5,,"]
    rows += ["3,NBS,1,1,5,5,60,30", ",NBS,1,1,5,5,,"]
    text = "\n".join(["A title", f"{HEADER},ET (min),LT (min)", *rows])
    reading = read(lines_csv=LINES + "4,\n", units_csv=text)
    assert [(p.file, p.row, p.column) for p in reading.findings.listed_problems()] == [
        ("lines.csv", 5, "To"),
        ("units.csv", 3, "Capacity (MW)"),
        ("units.csv", 4, "Bus"),
        ("units.csv", 5, "Type"),
        ("units.csv", 6, "Cranking power (MW)"),
        ("units.csv", 6, "Cranking time (min)"),
        ("units.csv", 7, "LT (min)"),
        ("units.csv", 8, "Bus"),
    ]


def test_the_wrong_grid_gets_one_message_that_names_the_buses():
    text = BY_RATE + "".join(f"{bus},0,1,5,1\n" for bus in range(101, 131))
    [message] = problems(read(grid_m=SCRIPT, units_csv=text)).splitlines()
    assert "The grid lacks 30 buses of this table: 101, 102, 103" in message


def test_what_a_plan_cannot_do_without_is_never_made_up():
    def found(text):
        return problems(read(lines_csv=LINES, units_csv=text))

    assert "no Ramping time or Ramp rate column" in found(UNITS.replace("Ramping time", "Notes"))
    assert "no Type or Black start column" in found(UNITS.replace("Type", "Notes"))
    assert "no black-start unit" in found(UNITS.replace("1,BS", "1,NBS"))
    assert "has only a capacity" in found(UNITS + "4,CL,5,0,0,0\n")
    assert "ramp rate of 0" in found("Bus,BS,Pmax,Ramp rate (MW/min)\n1,yes,10,0\n")
    assert "contradicts the type" in found("Bus,Type,BS,Pmax\n1,NBS,yes,10\n")


def test_a_type_column_of_fuels_yields_to_a_black_start_column():
    assert case_of("Bus,Type,Black start,Pmax\n1,Hydro,x,10\n").units[0].kind is Kind.BLACK_START


def test_outages_and_assumptions_are_marked():
    text = "Bus,Type,Pmax,Out of service,Assumed\n1,BS,10,,\n2,BS,10,yes,yes\n"
    assert [(u.in_service, u.assumed) for u in case_of(text).units] == [
        (True, False),
        (False, True),
    ]
    assert all(unit.assumed for unit in case_of(text, Choices(assumed=True)).units)


def test_a_bus_may_go_by_its_name():
    study = read(grid_m=SCRIPT, units_csv="Bus name,Type,Pmax\nzürich,BS,10\n").checked_study()
    assert study.case.units[0].bus == "3"
