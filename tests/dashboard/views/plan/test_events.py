"""The commands behind events, partial blackouts and approved paths."""

import pytest

from dashboard.shell.commands import Fields
from dashboard.views.plan import blackout, events, inspector, network, paths, unit_table, why
from dashboard.views.plan.equipment import equipment_named, equipment_words
from ppsr_core.case.edits import ChangeUnit, SetInService, SetWindow
from ppsr_core.case.errors import InputError
from ppsr_core.case.events import AddNeighbour
from ppsr_core.case.model import Outage
from ppsr_core.files.builtin import builtin_case
from ppsr_core.files.study import study_from_bytes, study_to_bytes
from ppsr_core.scenarios.study import Scenario, Study
from ppsr_reports.export import export
from tests.support import tiny
from tests.support.events import replans


@pytest.fixture
def workspace(server_state):
    workspace = server_state.workspace("mine")
    workspace.set_options(time_limit=2)
    return workspace


def run(workspace, command, **values):
    workspace.wait()
    command(workspace, Fields(values))
    return workspace.snapshot()


@pytest.mark.parametrize("name", ["ieee30", "illinois200"])
def test_equipment_is_found_by_all_that_the_page_calls_it(name):
    case = AddNeighbour(builtin_case(name).buses[3].id, 50).apply(builtin_case(name))
    for item in (*case.lines, *case.units):
        for words in (equipment_words(item), item.label, item.id):
            assert equipment_named(case, words, "lost") is item, words
    with pytest.raises(InputError, match="no line or unit nothing"):
        equipment_named(case, "nothing", "lost")


def test_an_edit_that_the_past_rests_on_stays_and_another_can_go(workspace):
    workspace.apply(SetWindow("30", latest=200), AddNeighbour("30", 80))
    starts = workspace.wait().current.plan.starts
    run(workspace, events.replan, minute="35", lost1=min(starts, key=starts.get))
    now = run(workspace, events.replan, minute="40")
    for needed in (1, 2):
        with pytest.raises(InputError, match="A later edit depends on this one"):
            workspace.remove_edit(needed)
    assert workspace.snapshot().scenario.edits == now.scenario.edits
    workspace.remove_edit(0)
    assert workspace.wait().current


def test_undo_of_an_event_works_in_a_reopened_study_and_spares_a_parent_that_has_moved_on(
    workspace,
):
    child = run(workspace, events.replan, minute="30", lost1="4-6").scenario
    run(workspace, events.replan, minute="40")
    workspace.open(study := study_from_bytes(study_to_bytes(workspace.wait().study)))
    assert study.scenarios[1].edits[0] is study.scenarios[2].edits[0]
    workspace.undo()
    workspace.undo()
    assert [each.name for each in workspace.snapshot().study.scenarios] == ["Base case"]
    workspace.redo()
    assert workspace.snapshot().scenario.edits == child.edits
    workspace.switch("Base case")
    workspace.apply(SetWindow("30", latest=200))
    workspace.switch(child.name)
    workspace.undo()
    now = workspace.snapshot()
    assert (now.scenario.name, now.scenario.edits) == (child.name, ())


def test_an_event_that_leaves_no_plan_still_says_what_went_dark(workspace):
    workspace.apply(SetWindow("26", 6, 6), SetWindow("30", 8, 8), ChangeUnit("30", cranking_mw=60))
    run(workspace, events.replan, minute="30", lost1="25-26", lost2="unit 2", lost3="unit 24")
    now = workspace.wait()
    assert now.current is None and "26" in events.dark_buses(now)
    assert "went dark" in str(list(events.account(now)))


def test_a_papers_method_gives_way_to_the_default_after_an_event(workspace):
    workspace.wait()
    workspace.set_options(method="exact")
    workspace.stop()
    run(workspace, events.replan, minute="30")
    now = workspace.wait()
    assert now.current and now.options.method == "auto" and "default method" in now.notices[0]


def test_what_is_out_can_be_given_a_return_time_and_have_it_taken_away(workspace):
    workspace.apply(SetInService("line", ("4-6",)))
    named = {"what": "line", "name": "6-4"}
    for back, minute in (("2 h", 120), ("90", 90)):
        case = run(workspace, blackout.set_service, **named, back=back).case
        assert case.line_by_id["4-6"].in_service
        assert case.outages == (Outage("line", "4-6", minute),)
    case = run(workspace, blackout.set_service, **named, back="").case
    assert not case.line_by_id["4-6"].in_service and not case.outages
    with pytest.raises(InputError, match="Only a line or a unit"):
        run(workspace, blackout.set_service, what="bus", name="5", back="90")


@pytest.mark.parametrize("text", ["3, 4", "3 4", "buses 3 and 4", "{3}; {4}"])
def test_survivors_are_listed_by_number_or_name(workspace, text):
    names = ["", *(bus.name for bus in workspace.snapshot().case.buses)]
    now = run(workspace, blackout.set_survivors, buses=text.format(*names))
    assert now.case.survivors == ("3", "4")


@pytest.mark.parametrize("make", [tiny.tiny_case, tiny.electrical_case, tiny.full_load_case])
def test_every_panel_tells_of_any_history(workspace, make):
    chains = (each for seed in range(8) for each in replans(make(seed), seed))
    told = 0
    for case, result in ((case, result) for case, result in chains if result.plan):
        places = {bus.id: (row, row % 3) for row, bus in enumerate(case.buses)}
        workspace.open(Study(case, (Scenario("Base case", result=result),), positions=places))
        now = workspace.snapshot()
        marks = network._scene(workspace, None)["marks"]
        never = {unit.bus for unit in case.units_to_start if unit.id not in result.plan.starts}
        assert never <= set(marks["missed"]) and marks["survived"] == list(case.survivors)
        rows = unit_table.unit_rows(case, result.plan)
        assert {row["bus"] for row in rows if row["start"] == "Left out"} == never
        words = str([*events.account(now), *why._explanation(workspace, now, result)])
        assert ("is left out" in words) == bool(never)
        told += "Against the plan before" in words
        kinds = {"bus": case.bus_by_id, "line": case.line_by_id, "island": case.black_starts}
        for picked in ({kind: name} for kind, names in kinds.items() for name in names):
            assert inspector._inspected(case, picked)[0]
            inspector._plan_facts(now.current, picked)
            drawn = paths.alternate_lines(now.current.schedule, picked.get("bus", ""))
            assert not now.current.schedule.lost_lines & set(drawn)
    assert told > 5


def test_a_neighbour_that_a_scenario_adds_is_drawn_in_a_report(workspace):
    run(workspace, blackout.set_neighbour, bus="30", limit_mw="50", minute="20 min")
    study = workspace.wait().study
    assert "N30" not in study.positions and b'"N30"' in export(study, "html")
