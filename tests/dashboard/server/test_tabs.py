"""Two tabs of one browser share the study, and each keeps its scenario."""

from dataclasses import replace

import pytest

from dashboard.server.sessions import ServerState
from dashboard.shell.commands import Fields
from dashboard.shell.contents import PARTS, contents_of, pick_content
from ppsr_core.case.edits import SetWindow
from ppsr_core.case.rules import SetReserve
from ppsr_core.files.builtin import builtin_case
from ppsr_core.scenarios.study import Study
from tests.support.serving import in_tab

EDIT = SetWindow("20", earliest=14)


def seen_in(name, workspace):
    with in_tab(name):
        return workspace.snapshot()


@pytest.fixture
def two(mine, solver):
    """The left tab is on the base case, and the right on an edited branch."""
    mine.wait()
    seen_in("left", mine)
    with in_tab("right"):
        mine.branch("Late")
        mine.apply(EDIT)
        solver.next().answer(14)
        mine.wait()
    return mine


def test_one_tabs_work_leaves_the_others_plan_alone(two, solver):
    left = seen_in("left", two)
    assert (left.study.current, left.result.restoration_time) == ("Base case", 12)
    assert [each.name for each in left.study.scenarios] == ["Base case", "Late"]
    with in_tab("right"):
        two.undo()
    later = seen_in("left", two)
    assert (later.versions.case, later.versions.plan) == (left.versions.case, left.versions.plan)


def test_an_edit_and_a_save_go_by_the_tab_that_asks(two):
    with in_tab("left"):
        assert two.study_to_save().current == "Base case"
        two.apply(other := SetWindow("20", earliest=15))
    assert [each.edits for each in seen_in("right", two).study.scenarios] == [(other,), (EDIT,)]
    assert seen_in("right", two).case.unit_by_id["20"].earliest == 14


def test_a_tab_follows_a_rename_a_deletion_and_another_study(two):
    with in_tab("left"):
        two.rename("Late", "Later")
    assert [seen_in(tab, two).study.current for tab in ("left", "right")] == ["Base case", "Later"]
    with in_tab("left"):
        two.delete("Later")
    assert seen_in("right", two).result.restoration_time == 12
    assert "“Later” is no longer there" in seen_in("right", two).notices[0]
    with in_tab("left"):
        two.open(builtin_case("ieee118"))
    right = seen_in("right", two)
    assert (len(right.case.buses), right.shown) == (118, None)
    assert "Any work on IEEE-30 is under" in right.notices[0]
    assert seen_in("left", two).notices == ()


def test_a_plan_is_compared_only_with_its_own_scenarios_last(two):
    assert seen_in("right", two).before.plan.restoration_time == 12
    with in_tab("right"):
        two.switch("Base case")
        assert two.snapshot().before is None


@pytest.fixture
def restart(server_state):
    """Starts another server on the same folder, which the tab named is the first to ask."""
    states = [server_state]

    def restart(case, first):
        states[-1].close()
        states.append(ServerState(server_state.folder, Study(builtin_case(case))))
        with in_tab(first):
            return states[-1].workspace("a browser")

    yield restart
    states[-1].close()


@pytest.mark.parametrize("order", [("left", "right"), ("right", "left")])
def test_each_tab_keeps_its_study_scenario_and_choices_over_a_restart(workspace, restart, order):
    with in_tab("left"):
        workspace.apply(EDIT)
        workspace.open(replace(builtin_case("ieee30"), name="Mine"))
        workspace.set_options(time_limit=77, seed=5)
    with in_tab("right"):
        workspace.branch("Late")
        workspace.apply(EDIT)
        workspace.tab_choices["screen"] = "results"
    after, seen = restart("ieee30", order[0]), {}
    for name in order:
        with in_tab(name):
            now = after.wait()
            seen[name] = now.study.current, now.case.unit_by_id["20"].earliest, after.tab_choices
        assert (now.case.name, now.notices) == ("Mine", ())
        assert (now.options.time_limit, now.options.seed) == (77, 5)
    assert seen["right"] == ("Late", 14, {"screen": "results"})
    assert seen["left"] == ("Base case", builtin_case("ieee30").unit_by_id["20"].earliest, {})


def test_settings_and_picked_contents_are_each_tabs_own_and_outlive_a_restart(workspace, restart):
    def chosen(name, workspace):
        with in_tab(name):
            parts = contents_of(workspace, "export", ["Risks"]).chosen(PARTS)
            return workspace.snapshot().options.time_limit, parts

    usual = chosen("left", workspace)
    with in_tab("right"):
        workspace.branch("Late")
        workspace.set_options(time_limit=77)
        pick_content(workspace, Fields({"purpose": "export", "group": PARTS, "name": "Risks"}))
    assert (chosen("left", workspace), chosen("right", workspace)) == (usual, (77, []))
    after = restart("ieee30", "left")
    assert (chosen("left", after), chosen("right", after)) == (usual, (77, []))
    with in_tab("right"):
        after.switch("Base case")
    assert chosen("right", after) == (77, ["Risks"])


def test_a_tab_is_told_when_ppsr_starts_again_on_another_case(workspace, restart):
    with in_tab("old"):
        workspace.apply(EDIT)
    after = restart("ieee118", "old")
    (notice,) = seen_in("old", after).notices
    assert "another study, of IEEE-118" in notice and "work on IEEE-30" in notice
    assert seen_in("new", after).notices == ()
    with in_tab("old"):
        after.dismiss(notice)
        assert after.snapshot().notices == ()


def test_a_damaged_record_of_the_tabs_costs_no_work(server_state, workspace, restart):
    with in_tab("old"):
        workspace.apply(EDIT)
    server_state.close()
    (workspace.folder / "tabs.json").write_text('{"tabs": [')
    assert seen_in("old", restart("ieee30", "old")).scenario.edits == (EDIT,)


def test_a_papers_method_gives_way_to_a_scenario_that_it_cannot_plan(workspace):
    workspace.apply(SetReserve(5))
    study = workspace.wait().study
    workspace.open(builtin_case("ieee30"))
    workspace.set_options(method="exact")
    workspace.open(study.with_scenario(replace(study.scenario(), result=None)))
    now = workspace.wait()
    assert (now.error, now.options.method, now.result.method) == ("", "auto", "auto")
    assert "back on the default method" in now.notices[0]
