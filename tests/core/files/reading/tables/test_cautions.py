"""Nothing in a table that could decide a plan is dropped without a word."""

import pytest

from ppsr_core.case.model import Kind
from ppsr_core.files.reading.tables.choices import Choices
from ppsr_core.files.study import study_from_bytes, study_to_bytes
from ppsr_core.files.units_table import template_workbook
from tests.support.grid_files import (
    HEADER,
    LINES,
    UNITS,
    case_of,
    cautions,
    problems,
    read,
    workbook,
)


def units_with(header, *cells):
    rows = zip(UNITS.splitlines(), (header, *cells), strict=True)
    return "".join(f"{row},{cell}\n" for row, cell in rows)


@pytest.mark.parametrize(
    ("header", "window"),
    [
        *((f"{name} (min)", (12, None)) for name in ("Tcmin", "Minimum start time")),
        *((f"{n} (min)", (None, 12)) for n in ("Tcmax", "Must start by", "Maximum start time")),
    ],
)
def test_the_usual_headers_of_a_start_window(header, window):
    unit = case_of(units_with(header, "", 60, "")).units[1]
    assert (unit.earliest, unit.latest) == window


@pytest.mark.parametrize(
    ("header", "cells", "states"),
    [
        ("Normal state", ("Closed", "Open"), [True, False]),
        ("Switch status", (1, 0), [True, False]),
        ("Breaker", ("NC", "NO"), [True, False]),
        ("Status", ("N/C", "N/O"), [True, False]),
        ("NOP", ("no", "yes"), [True, False]),
    ],
)
def test_the_usual_headers_of_a_switch_state(header, cells, states):
    grid = read(lines_csv="From,To,{}\n1,2,{}\n2,3,{}\n".format(header, *cells)).checked_grid()
    assert [line.in_service for line in grid.lines] == states


def test_having_a_breaker_is_no_state():
    reading = read(lines_csv="From,To,Breaker\n1,2,yes\n2,3,no\n")
    assert all(line.in_service for line in reading.checked_grid().lines)
    assert "column 'Breaker' holds states" in cautions(reading)


@pytest.mark.parametrize(
    ("header", "cells", "held"),
    [
        ("Hot window (h)", ("", 2, 3), "times"),
        ("Crew there", ("0:10", "0:30", "1:00"), "times"),
        ("House load", (1, 2, 3), "MW"),
        ("Extra", ("1 MW", "", ""), "MW"),
        ("Online", ("yes", "no", "no"), "states"),
        ("Owner", ("A", "B", "C"), None),
        ("Built", (1970, 1980, 1990), None),
        ("Fuel cost", (1, 2, 3), None),
    ],
)
def test_a_column_is_named_if_it_holds_times_states_or_mw(header, cells, held):
    study = read(lines_csv=LINES, units_csv=units_with(header, *cells)).checked_study()
    text = f"units.csv: column '{header}' holds {held}, but is not understood."
    assert [str(each).startswith(text) for each in study.cautions] == [True] * bool(held)
    assert study_from_bytes(study_to_bytes(study)).cautions == study.cautions


@pytest.mark.parametrize("code", ["latest:h", "ignore"])
def test_saying_what_a_column_is_ends_the_caution(code):
    choices = Choices.from_flags([f"Hot window (h)={code}"], None, None)
    units = units_with("Hot window (h)", "", 2, 3)
    assert read(choices, lines_csv=LINES, units_csv=units).checked_study().cautions == ()


def test_a_sheet_is_named_until_it_is_given_a_role():
    book = workbook(Lines=LINES, Units=UNITS, Ties="Here,There\n4,5", Notes="Made by us")
    assert [each.table for each in read(a_xlsx=book).study.cautions] == ["a.xlsx, sheet Ties"]
    choices = Choices.from_flags(["Here=from", "There=to"], None, None, ["ties=lines"])
    study = read(choices, a_xlsx=book).checked_study()
    assert (study.cautions, study.case.lines[-1].id) == ((), "4-5")
    assert "--table names 'tie'" in problems(
        read(Choices.from_flags([], None, None, ["Tie=ignore"]), a_xlsx=book)
    )
    assert read(a_xlsx=template_workbook()).checked_study().cautions == ()


def test_new_units_end_only_the_cautions_about_the_old_ones():
    lines = "From,To,Crew delay (min)\n1,2,5\n2,3,5\n"
    base = read(lines_csv=lines, old_csv=units_with("House load", 1, 2, 3)).checked_study()
    assert len(read(base=base, places_csv="Bus,X,Y\n1,1,1\n").study.cautions) == 2
    assert [each.table for each in read(base=base, new_csv=UNITS).study.cautions] == ["lines.csv"]


def test_a_critical_load_in_a_generators_row_is_a_unit():
    load = case_of(units_with("Critical load (MW)", "", 4, "")).unit_by_id["2#2"]
    assert (load.kind, load.cranking_mw) == (Kind.CRITICAL_LOAD, 4)


def test_a_row_with_only_a_window_is_refused():
    units = f"{HEADER},LT (min)\n1,BS,10,0,0,5,\n2,,,,,,30\n"
    assert "row 3, column 'Type': This row has a start window" in problems(
        read(lines_csv=LINES, units_csv=units)
    )


def test_repeated_errors_fold_into_one():
    rows = "".join(f"2,NBS,60,x{n},10,15\n" for n in range(900))
    found = problems(read(lines_csv=LINES, units_csv=UNITS + rows))
    assert found.endswith(
        "'x0' is not a number. (899 more rows like it: 6, 7, 8, 9, 10, 11 and 893 more.)"
    )
    assert "\n" not in found
