import random
from dataclasses import replace

import pytest

from dashboard.views.plan.painting import PaintedSplit
from ppsr_core.case.edits import MoveUnit, SetBalanceLimit, SetInService
from ppsr_core.case.errors import InputError
from ppsr_core.files.builtin import builtin_case
from ppsr_core.methods.obvious import unreachable_pins

CASE = builtin_case("ieee30")


def test_the_split_is_whole_and_connected_after_every_stroke():
    draft, dice = PaintedSplit(None), random.Random(0)
    draft.begin(CASE, {})
    free = [bus for bus in CASE.neighbours if bus not in CASE.black_starts]
    for _ in range(60):
        buses, island = dice.sample(free, 3), dice.choice(list(CASE.black_starts))
        draft.paint(CASE, buses, island)
        split = draft.split(CASE)
        assert {split[bus] for bus in buses} == {island}
        assert split.keys() == CASE.neighbours.keys()
        assert unreachable_pins(replace(CASE, pins=split)) == []


@pytest.fixture
def draft():
    draft = PaintedSplit(None)
    draft.begin(CASE, {})
    draft.paint(CASE, ["23", "30"], "2")
    return draft


@pytest.mark.parametrize(
    ("edit", "island"),
    [
        (SetBalanceLimit(50), "2"),
        (SetInService("unit", ("13",), False), "2"),
        (SetInService("bus", ("5",), False), "2"),
        (MoveUnit("2", "6"), "6"),
    ],
)
def test_the_painting_is_fitted_to_an_edited_case_and_is_whole_again_on_undo(draft, edit, island):
    painted, edited = draft.split(CASE), edit.apply(CASE)
    split = draft.split(edited)
    assert split["30"] == island and split.keys() == edited.neighbours.keys()
    assert unreachable_pins(replace(edited, pins=split)) == []
    assert draft.split(CASE) == painted


def test_a_second_press_and_another_grid_leave_the_painting_until_it_is_ended(draft):
    painted, other = draft.split(CASE), builtin_case("ieee118")
    draft.begin(CASE, {})
    assert draft.split(other) is None and draft.split(CASE) == painted
    draft.end(CASE)
    with pytest.raises(InputError, match="has ended"):
        draft.paint(CASE, ["4"], "2")
