import pytest

from ppsr_core.case.edits import (
    MakeBlackStart,
    MoveUnit,
    PinBus,
    SetBalanceLimit,
    SetInService,
    SetWindow,
    apply_edits,
    describe_edits,
)
from ppsr_core.case.errors import InputError
from tests.support.tiny import paper_example


def test_a_moved_black_start_unit_takes_its_pins_and_limit_along():
    edits = [PinBus("2", "1"), SetBalanceLimit(5, "1"), MoveUnit("1", "3")]
    case = apply_edits(paper_example(), edits)
    assert (list(case.black_starts), case.pins, case.island_limits_mw) == (
        ["3"],
        {"2": "3"},
        {"3": 5},
    )


def test_pins_and_limits_go_with_a_lost_island():
    edits = [MakeBlackStart("3"), PinBus("2", "1"), SetBalanceLimit(5, "1")]
    case = apply_edits(paper_example(), [*edits, SetInService("unit", ("1",))])
    assert (list(case.black_starts), case.pins, case.island_limits_mw) == (["3"], {}, {})


def test_each_edit_is_described_as_the_case_stood():
    assert describe_edits(paper_example(), [MoveUnit("2", "3"), SetWindow("2", 2, 12)]) == [
        "Move the generator at bus 2 to bus 3",
        "Start the generator 2 at bus 3 no earlier than 10 min and no later than 1 h",
    ]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (SetInService("bus", ("1",)), "at least one black-start unit"),
        (MoveUnit("1", "9"), "no bus 9"),
        (SetWindow("1", 2), "always starts first"),
        (SetBalanceLimit(-1), "0 MW or more"),
        (PinBus("2", "3"), "no island 3"),
    ],
)
def test_an_impossible_edit_names_its_cause(edit, words):
    with pytest.raises(InputError, match=words):
        apply_edits(paper_example(), [edit])
