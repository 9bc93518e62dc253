"""Two tabs of one browser share the study, and each keeps its scenario."""

from contextlib import contextmanager

import pytest

from dashboard.server.snapshot import asking_tab
from ppsr_core.case.edits import SetWindow
from ppsr_core.files.builtin import builtin_case

EDIT = SetWindow("20", earliest=14)


@contextmanager
def in_tab(name):
    token = asking_tab.set(name)
    yield
    asking_tab.reset(token)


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
    with in_tab("left"):
        two.open(builtin_case("ieee118"))
    right = seen_in("right", two)
    assert (len(right.case.buses), right.shown) == (118, None)


def test_a_plan_is_compared_only_with_its_own_scenarios_last(two):
    assert seen_in("right", two).before.plan.restoration_time == 12
    with in_tab("right"):
        two.switch("Base case")
        assert two.snapshot().before is None
