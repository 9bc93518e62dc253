import random
from dataclasses import replace

import pytest

from dashboard.views.plan.network import PaintedSplit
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


def test_an_edit_to_the_case_ends_the_draft():
    draft, edited = PaintedSplit(None), replace(CASE, balance_limit_mw=50)
    draft.begin(CASE, {})
    assert draft.split(edited) is None
    with pytest.raises(InputError, match="has changed"):
        draft.paint(edited, ["4"], "2")
