from dataclasses import replace

from ppsr_core import solving
from ppsr_core.case.model import Kind, Technology, Unit
from ppsr_core.files.builtin import builtin_case
from ppsr_core.files.units_table import template_workbook, units_csv
from ppsr_core.scenarios.study import Study
from tests.support.grid_files import read, rows_of


def test_the_template_opens_and_solves_as_it_is():
    reading = read(template_xlsx=template_workbook())
    assert solving.solve(reading.checked_study().case).restoration_time == 5
    assert all(column.meaning for table in reading.findings.tables for column in table.columns)
    assert reading.findings.notes == ["template.xlsx, sheet Guide: ignored."]


def test_written_units_read_back_the_same():
    case = builtin_case("ieee30")
    units = tuple(replace(unit, assumed=True) for unit in case.units)
    assert read(base=Study(case), units_csv=units_csv(units)).checked_study().case.units == units


def test_every_figure_of_a_unit_reads_back_the_same():
    plant = Unit("2", "2", Kind.GENERATOR, 90, 1.125, 2, 3, 2, 9, '=Elm "B"', True, False, -7.5, 30)
    units = (
        Unit("1", "1", Kind.BLACK_START, 5, name="Ash", technology=Technology.GAS_TURBINE),
        replace(plant, min_mw=25.5, cold_cranking_periods=48, priority=2),
        Unit("3", "3", Kind.CRITICAL_LOAD, 0, 4, technology=Technology.NUCLEAR, priority=1),
    )
    files = {"lines_csv": "From,To\n1,2\n2,3\n", "buses_csv": "Bus,Bus name\n1,Ash\n"}
    study = read(**files, units_csv=units_csv(units)).checked_study()
    assert (study.case.units, study.cautions) == (units, ())


def test_a_bus_id_never_becomes_a_formula():
    data = units_csv([Unit("@Süd", "@Süd", Kind.BLACK_START, 5)])
    assert rows_of(data.decode("utf-8-sig"))[1][0] == '="@Süd"'
    case = read(lines_csv="From,To\n@Süd,b\n", units_csv=data).checked_study().case
    assert case.units[0].bus == "@Süd"
