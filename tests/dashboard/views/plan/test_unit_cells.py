import pytest

from dashboard.views.plan.unit_table import HEADERS, edits_of_cells, pasted_cells, unit_rows
from ppsr_core.case.edits import ChangeUnit, MakeBlackStart, MoveUnit, SetInService, SetWindow
from ppsr_core.case.errors import InputError
from ppsr_core.files.builtin import builtin_case

CASE = builtin_case("ieee30")
LOAD = next(unit.id for unit in CASE.units if unit.kind == "CL")


def as_text(rows):
    cells = [["" if row.get(name) is None else str(row[name]) for name in HEADERS] for row in rows]
    return "\r\n".join("\t".join(row) for row in [HEADERS.values(), *cells]) + "\r\n"


def test_the_whole_table_pasted_back_in_any_order_changes_nothing():
    cells = pasted_cells(as_text(unit_rows(CASE, None)[::-1]), [], "capacity_mw")
    assert cells.keys() == CASE.unit_by_id.keys()
    assert edits_of_cells(CASE, cells) == []


@pytest.mark.parametrize(
    ("unit", "cells", "edit"),
    [
        ("4", {"capacity_mw": "1,234.5"}, ChangeUnit("4", capacity_mw=1234.5)),
        ("4", {"ramping_periods": "31"}, ChangeUnit("4", ramping_periods=7)),
        ("4", {"earliest": "11", "latest": "29"}, SetWindow("4", 3, 5)),
        ("20", {"latest": ""}, SetWindow("20", 12, None)),
        ("20", {"earliest": "0"}, SetWindow("20", None, 100)),
        ("2", {"min_mw": "5 MW"}, ChangeUnit("2", min_mw=5)),
        ("8", {"cold_cranking_periods": "2 h"}, ChangeUnit("8", cold_cranking_periods=24)),
        (LOAD, {"priority": "2"}, ChangeUnit(LOAD, priority=2)),
        ("2", {"bus": " 19 "}, MoveUnit("2", "19")),
        ("4", {"kind": "BLACK-START UNIT"}, MakeBlackStart("4")),
        ("4", {"in_service": "FALSE"}, SetInService("unit", ("4",), False)),
    ],
)
def test_a_cell_becomes_an_edit_with_minutes_rounded_the_safe_way(unit, cells, edit):
    assert edits_of_cells(CASE, {unit: cells}) == [edit]


def test_an_emptied_cell_clears_a_figure_that_only_full_load_reads():
    case = ChangeUnit("8", min_mw=5, cold_cranking_periods=24).apply(CASE)
    (edit,) = edits_of_cells(case, {"8": {"min_mw": "", "cold_cranking_periods": ""}})
    assert edit.apply(case) == CASE


def test_every_faulty_row_is_named_with_its_column():
    cells = {
        "3": {"capacity_mw": ""},
        "4": {"earliest": "60", "latest": "30"},
        "2": {"latest": "30"},
        "1": {"kind": "Generator"},
        "5": {"bus": "99"},
        "6": {"latest": "1e300"},
        "7": {"unit": "8"},
        "9": {"in_service": "maybe"},
        "10": {"capacity_mw": "12"},
    }
    with pytest.raises(InputError) as refusal:
        edits_of_cells(CASE, cells)
    faulty = [f"{unit}\t{list(row)[-1]}" for unit, row in cells.items() if unit != "10"]
    assert [problem.field for problem in refusal.value.problems] == faulty


def test_an_empty_pasted_cell_clears_its_window_end():
    cells = pasted_cells("30\r\n\r\n", ["3", "4", "5"], "latest")
    assert cells == {"3": {"latest": "30"}, "4": {"latest": ""}}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1\n2\n3", "past the edge"),
        ("\t".join("1" * 15), "past the edge"),
        ("Unit\tColour\n3\tred", "no column 'Colour'"),
        ("Unit\tBus\n3\t4\n3\t5", "Unit 3 is pasted twice"),
    ],
)
def test_a_block_that_does_not_fit_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        pasted_cells(text, ["3", "4"], "capacity_mw")


def test_figures_are_shown_rounded_and_one_that_is_sent_back_keeps_its_digits():
    case = ChangeUnit("4", capacity_mw=136.05095541, cranking_mw=0.000123).apply(CASE)
    row = next(row for row in unit_rows(case, None) if row["unit"] == "4")
    assert (row["capacity_mw"], row["cranking_mw"]) == (136.051, 0.00012)
    assert edits_of_cells(case, pasted_cells(as_text([row]), [], "unit")) == []
    edits = edits_of_cells(case, {"4": {"capacity_mw": "136.051", "cranking_mw": "3"}})
    assert edits == [ChangeUnit("4", cranking_mw=3)]
