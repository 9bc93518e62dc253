"""A three-winding transformer is three lines, and one device."""

from dataclasses import replace

import pytest

from ppsr_core import solve
from ppsr_core.case.edits import KeepOpen, SetInService, apply_edits, describe_edits
from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Case, Kind, Line, Unit
from ppsr_core.methods.options import Options
from ppsr_core.sweeps.model import State
from ppsr_core.sweeps.questions import line_losses
from tests.support.sweeps import swept


def station(*others, device="1-2-3"):
    lines = named_lines(["12", "13", "23", *others])
    windings = (replace(line, circuit="T1", device=device) for line in lines[:3])
    units = (Unit("1", "1", Kind.BLACK_START, 20), Unit("3", "3", Kind.GENERATOR, 60, 10, 2, 3))
    return Case("Station", tuple(map(Bus, "123")), (*windings, *lines[3:]), units)


@pytest.mark.parametrize(
    ("line", "label", "whole"),
    [
        (Line("4-5", "4", "5"), "line 4-5", "line 4-5"),
        (Line("4-5#2", "4", "5", circuit="B"), "line 4-5#2 (circuit B)", "line 4-5#2 (circuit B)"),
        (
            station().lines[1],
            "line 1-3 of transformer 1-2-3 (circuit T1)",
            "transformer 1-2-3 (circuit T1)",
        ),
    ],
)
def test_labels_keep_the_id_and_add_the_circuit(line, label, whole):
    assert (line.label, line.whole_label) == (label, whole)


def test_an_edit_to_one_line_takes_its_whole_transformer():
    case, edits = station("13"), [SetInService("line", ("2-3", "1-2")), KeepOpen("1-3")]
    lines = apply_edits(case, edits).lines
    assert [(x.in_service, x.kept_open) for x in lines] == [(False, True)] * 3 + [(True, False)]
    assert describe_edits(case, edits) == [
        "Take transformer 1-2-3 (circuit T1) out of service",
        "Keep transformer 1-2-3 (circuit T1) open",
    ]
    back = [SetInService("line", ("1-3",), True), KeepOpen("1-2", False)]
    assert apply_edits(case, edits + back) == case


def test_lines_saved_without_a_device_still_go_one_by_one():
    case = station(device="")
    lines = apply_edits(case, [SetInService("line", ("1-3",))]).lines
    assert [line.in_service for line in lines] == [True, False, True]
    assert [row.state for row in swept(case, line_losses(case)).rows] == [State.STANDS] * 3


def test_a_sweep_loses_the_transformer_as_one_row():
    (row,) = swept(station(), line_losses(station())).rows
    assert row.label == "transformer 1-2-3 (circuit T1)"
    assert (row.state, row.stranded) == (State.STRANDS, ("3",))
    doubled = station("13")
    assert [row.state for row in swept(doubled, line_losses(doubled)).rows] == [State.STANDS] * 2


def test_the_cure_for_a_lost_transformer_names_it_once():
    case = apply_edits(station(), [SetInService("line", ("1-2",))])
    remedies = solve(case, Options(workers=1)).conflict.remedies
    assert [remedy.text.lower() for remedy in remedies if "back" in remedy.text] == [
        "put transformer 1-2-3 (circuit t1) back in service"
    ]
