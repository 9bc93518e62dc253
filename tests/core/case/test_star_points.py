"""A star point is a bus to the solver and the power flow, and never to a user."""

import json
from dataclasses import replace
from functools import cache

import pytest

from dashboard.grid import scene
from ppsr_core import solve, verify
from ppsr_core.case.edits import apply_edits, describe_edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.ids import buses_called
from ppsr_core.case.model import Bus, Case, Kind, Line, Unit
from ppsr_core.case.rules import SetSwitchingTime
from ppsr_core.layout.positions import bus_positions
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.schedule import Schedule
from ppsr_core.plan.switching import fastest_paths
from ppsr_core.scenarios.study import Scenario, Study
from ppsr_core.sweeps import questions
from ppsr_core.training import drawing
from ppsr_core.training.position import opening
from ppsr_core.training.rules import after, split_faults
from ppsr_reports.export import export
from ppsr_reports.timeline import timeline
from tests.support.reported import DOCUMENTS, text_of

STAR = "star 1-2-3"


def station(**rules):
    """Bus 1 cranks bus 3 through the transformer, and bus 4 cranks bus 2 along a line."""
    windings = (Line(f"{bus}-{STAR}", bus, STAR, device="1-2-3") for bus in "123")
    units = (
        Unit("1", "1", Kind.BLACK_START, 20, 0, 0, 1),
        Unit("4", "4", Kind.BLACK_START, 20, 0, 0, 1),
        Unit("2", "2", Kind.GENERATOR, 60, 15, 2, 3),
        Unit("3", "3", Kind.GENERATOR, 60, 15, 2, 3),
    )
    lines = (*windings, Line("2-4", "2", "4"))
    return Case("Station", tuple(map(Bus, "1234")), lines, units, star_points=(STAR,), **rules)


@cache
def solved(switching_minutes=None):
    case = station(switching_minutes=switching_minutes)
    return case, solve(case)


def test_cranking_paths_and_ties_run_from_bus_to_bus():
    case, result = solved()
    schedule = Schedule(case, result.plan)
    assert schedule.path_to("3") == ["1", "3"]
    assert [island.size(case) for island in result.plan.islands] == [2, 2]
    assert schedule.ties
    assert all({tie.source, tie.target} <= set("123") for tie in schedule.ties)


@pytest.mark.parametrize("switching_minutes", [None, 5])
@pytest.mark.parametrize("file_format", DOCUMENTS)
def test_no_document_names_a_star_point(file_format, switching_minutes):
    case, result = solved(switching_minutes)
    study = Study(case, (Scenario("Base", result=result),), "Base", bus_positions(case))
    text = text_of(export(study, file_format), file_format)
    assert "Station" in text
    assert STAR not in text


def test_the_grid_and_its_playback_draw_only_buses():
    case, result = solved(5)
    positions = bus_positions(case)
    assert list(positions) == list("1234")
    played = timeline(Schedule(case, result.plan), positions)
    assert played["buses"]["id"] == list("1234")
    assert played["frames"][-1]["buses"] == 4
    assert len(scene(case, positions, plan=result.plan)["parent"]) == 4
    assert STAR not in json.dumps(played)


def test_a_reason_gives_the_path_from_bus_to_bus():
    case = station(switching_minutes=10)
    result = solve(replace(case, lines=case.lines[:3], units=case.units[::3]))
    assert result.reason.endswith("its fastest path is 1 → 3.")


def test_a_time_to_close_a_transformer_is_for_the_path_through_it():
    edits = [SetSwitchingTime(20, f"2-{STAR}")]
    case = apply_edits(station(switching_minutes=5), edits)
    assert fastest_paths(case, ["1"])["3"].minute == 5 + 20
    assert describe_edits(case, edits) == ["Take 20 min to close transformer 1-2-3"]


def test_a_split_without_the_star_point_makes_a_whole_plan():
    case, result = solved()
    split = {"1": "1", "3": "1", "2": "4", "4": "4"}
    plan = assemble_plan(case, split, result.plan.starts)
    assert plan.island_of[STAR] == "1"
    assert not verify(case, plan)


def test_a_trainee_paints_across_the_transformer():
    position = opening(station())
    for bus, island in (("3", "1"), ("2", "4")):
        position = after(position, drawing.paint(position, [bus], island))
    assert not position.free_buses
    assert not list(split_faults(position))


def test_no_unit_is_sited_at_a_star_point_and_none_can_be_typed():
    case, unit = station(), questions.new_unit(20, 0, 5)
    assert len(questions.sites(case, unit).rows) <= 4
    assert buses_called(case, STAR) == []
    with pytest.raises(InputError):
        questions.sites(case, unit, [STAR])


def test_a_winding_out_of_service_leaves_the_other_two_joined():
    case = station()
    lines = tuple(replace(line, in_service=line.source != "2") for line in case.lines)
    assert set(replace(case, lines=lines).as_shown.neighbours["1"]) == {"3"}
