from dataclasses import replace

import pytest

from ppsr_core.case.errors import InputError
from ppsr_core.training import drawing
from ppsr_core.training.position import opening
from ppsr_core.training.rules import after, split_faults
from tests.support.trainees import playable_seeds, random_attempt, shipped

BLANK = shipped("two-valleys").position


def painted(position, buses, island):
    return after(position, drawing.paint(position, buses, island))


def members(position, island):
    return sorted(bus for bus, root in position.split.items() if root == island)


def test_a_distant_bus_brings_its_path():
    assert members(painted(BLANK, ["6"], "1"), "1") == ["1", "3", "5", "6"]


def test_buses_that_lose_their_path_are_freed():
    position = painted(painted(BLANK, ["6"], "1"), ["3"], "9")
    assert members(position, "1") == ["1"]
    position = painted(painted(BLANK, ["8"], "1"), ["7"], "9")
    assert "8" in position.free_buses


def test_a_stroke_skips_what_cannot_go_and_a_lone_such_bus_is_refused():
    pinned = opening(replace(BLANK.case, pins={"2": "9"}))
    assert members(painted(pinned, ["2", "9", "3"], "1"), "1") == ["1", "3"]
    with pytest.raises(InputError, match="pins bus 2 to island 9"):
        painted(pinned, ["2"], "1")
    walled = opening(replace(BLANK.case, pins={"2": "9", "3": "9"}))
    with pytest.raises(InputError, match="Island 1 cannot reach bus 4"):
        painted(walled, ["4"], "1")


def test_filling_keeps_the_drawing_and_leaves_whole_islands():
    for seed in playable_seeds(100):
        for position in (a.position for a in random_attempt(seed) if a.position.drawing):
            filled = after(position, drawing.fill(position))
            assert not filled.free_buses
            assert after(filled, drawing.clear(filled)) == opening(position.case)
            if not position.case.pins:
                assert position.split.items() <= filled.split.items()
                assert not any("No path" in fault for fault in split_faults(filled))


def test_buses_can_be_typed_as_numbers_ranges_and_names():
    assert drawing.typed_buses(BLANK.case, "2, 5 - 3 8; coal PLANT") == list("234586")
    for text, message in (("2, 77", "no bus 77"), ("20-30", "no bus 20-30"), (" ,", "such as")):
        with pytest.raises(InputError, match=message):
            drawing.typed_buses(BLANK.case, text)
