"""Approving a path, what is refused, and when an approval lapses."""

from dataclasses import replace

import pytest

from ppsr_core import InputError, solve, verify
from ppsr_core.case.carry_over import carries_over, energy_carries_over
from ppsr_core.case.checks import check_case
from ppsr_core.case.edits import (
    AddUnit,
    ApprovePath,
    KeepOpen,
    MakeBlackStart,
    MoveUnit,
    PinBus,
    SetInService,
    apply_edits,
    describe_edits,
)
from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Case, FullLoadRules, Kind, Unit
from ppsr_core.case.paths import lapse_notices
from ppsr_core.files.study import study_from_bytes, study_to_bytes
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.switching import lines_along
from ppsr_core.scenarios.study import Scenario, Study
from tests.core.case.test_star_points import STAR, station

RING = Case(
    "Ring",
    tuple(map(Bus, "12345")),
    named_lines(["12", "23", "34", "45", "51", "23"]),
    (
        *(Unit(bus, bus, Kind.BLACK_START, 20) for bus in "15"),
        *(Unit(bus, bus, Kind.GENERATOR, 50, 5, 1, 1) for bus in "34"),
    ),
)
APPROVAL = ApprovePath("3", ("1-2", "2-3"))
HELD = apply_edits(RING, [APPROVAL])


def test_an_approval_fixes_each_feeder_and_island_until_it_is_cleared():
    assert {bus: line.id for bus, line in HELD.approved_feeders.items()} == {"2": "1-2", "3": "2-3"}
    assert HELD.all_pins == {"2": "1", "3": "1"}
    assert apply_edits(HELD, [ApprovePath("3")]) == RING
    assert describe_edits(RING, [APPROVAL, ApprovePath("3")]) == [
        "Approve the path 1 → 2 → 3 for the generator at bus 3",
        "Clear the approved path of the generator at bus 3",
    ]
    study = Study(HELD, (Scenario("Base case", (ApprovePath("4", ("4-5",)),)),))
    assert study_from_bytes(study_to_bytes(study)) == study


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (ApprovePath("9", ("1-2",)), "There is no unit 9"),
        (ApprovePath("4", ("9-4",)), "the case has no line 9-4"),
        (ApprovePath("4", ("1-2", "3-4")), "each line must begin where the one before it ends"),
        (ApprovePath("3", ("1-2", "2-3", "2-3#2", "2-3")), "no bus may come twice"),
        (ApprovePath("4", ("1-2",)), "it does not end at bus 4"),
        (ApprovePath("4", ("3-4",)), "bus 3 has no black-start unit"),
        (ApprovePath("4", ("5-1", "4-5")), "bus 5 is another black-start bus"),
        (ApprovePath("4", ("1-2", "2-3#2", "3-4")), "energises bus 3 by line 2-3#2, but that of"),
        (PinBus("2", "5"), "puts bus 2 in island 1, but that bus is pinned to island 5"),
    ],
)
def test_what_cannot_be_is_refused_with_its_cause(edit, words):
    with pytest.raises(InputError, match=words):
        apply_edits(HELD, [edit])


def test_a_case_made_in_code_is_checked_too():
    with pytest.raises(InputError, match="each line must begin"):
        check_case(replace(RING, approved_paths={"4": ("1-2", "3-4")}))


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (SetInService("line", ("2-3",)), "line 2-3 is out of service"),
        (KeepOpen("1-2"), "line 1-2 is kept open"),
        (SetInService("bus", ("2",)), "bus 2 is out of service"),
        (SetInService("unit", ("3",)), "the unit is out of service"),
        (SetInService("unit", ("1",)), "bus 1 has no black-start unit"),
        (AddUnit(Unit("2", "2", Kind.BLACK_START, 9)), "bus 2 is another black-start bus"),
        (MakeBlackStart("3"), "bus 3 is another black-start bus"),
        (MoveUnit("3", "4"), "it does not end at bus 4"),
    ],
)
def test_an_edit_that_breaks_the_path_makes_it_lapse_and_ends_its_proofs(edit, cause):
    after = apply_edits(HELD, [edit])
    assert (after.approved_feeders, lapse_notices(HELD)) == ({}, ())
    assert lapse_notices(after)[0].endswith(f"has lapsed: {cause}.")
    assert not carries_over(HELD, after)
    assert not energy_carries_over(*(replace(c, full_load=FullLoadRules()) for c in (HELD, after)))


def test_a_proof_holds_while_the_paths_stay_or_grow():
    spare = apply_edits(HELD, [SetInService("line", ("2-3#2",))])
    assert carries_over(RING, HELD)
    assert carries_over(HELD, spare)
    assert not carries_over(HELD, RING)
    assert not carries_over(HELD, apply_edits(HELD, [ApprovePath("3", ("1-2", "2-3#2"))]))


def test_the_verifier_wants_the_paths_buses_in_its_island():
    plan = assemble_plan(RING, {"1": "1", "2": "1"} | dict.fromkeys("345", "5"), {"3": 1, "4": 1})
    assert verify(RING, plan) == []
    assert verify(HELD, plan) == ["A bus on an approved path joins that path's island. Check 3."]


def test_buses_give_the_circuit_that_is_approved_already():
    second = apply_edits(RING, [ApprovePath("3", ("1-2", "2-3#2"))])
    assert [line.id for line in lines_along(RING, "1234")] == ["1-2", "2-3", "3-4"]
    assert [line.id for line in lines_along(second, "1234")] == ["1-2", "2-3#2", "3-4"]
    with pytest.raises(InputError, match="joins buses 1 and 3"):
        lines_along(RING, "13")


@pytest.mark.parametrize("minutes", [None, 5])
def test_a_path_may_pass_a_three_winding_transformer(minutes):
    case = station(switching_minutes=minutes)
    lines = tuple(line.id for line in lines_along(case, "12"))
    assert lines == (f"1-{STAR}", f"2-{STAR}")
    assert describe_edits(case, [ApprovePath("2", lines)])[0].startswith("Approve the path 1 → 2 ")
    assert solve(apply_edits(case, [ApprovePath("2", lines)])).plan.island_of["2"] == "1"
