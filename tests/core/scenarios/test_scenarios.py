import pytest

from ppsr_core.case.edits import AddUnit, ChangeUnit, SetBalanceLimit
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Kind, Unit
from ppsr_core.scenarios import changes as scenarios
from ppsr_core.scenarios.study import Scenario, Study
from tests.support.tiny import paper_example

BASE = Study(paper_example())
FAMILY = scenarios.branched(scenarios.branched(BASE, "Child"), "Grandchild")


def parents(study):
    return {each.name: each.parent for each in study.scenarios}


def test_branches_follow_a_renamed_parent():
    study = scenarios.renamed(FAMILY, "Child", " Winter ")
    assert parents(study) == {"Base case": None, "Winter": "Base case", "Grandchild": "Winter"}


def test_branches_of_a_deleted_scenario_pass_to_its_parent():
    assert parents(scenarios.deleted(FAMILY, "Child"))["Grandchild"] == "Base case"
    assert scenarios.deleted(FAMILY, "Grandchild").current == "Child"
    with pytest.raises(InputError, match="at least one scenario"):
        scenarios.deleted(BASE, "Base case")


@pytest.mark.parametrize("name", [" ", "Child", "x" * 81])
def test_a_bad_name_is_refused_under_its_field(name):
    with pytest.raises(InputError) as refusal:
        scenarios.branched(FAMILY, name)
    assert refusal.value.problems[0].field == "name"


def test_an_added_scenario_is_numbered_unless_it_is_there_already():
    other = Scenario("Child", (SetBalanceLimit(5),))
    once = scenarios.added(FAMILY, other)
    assert once.current == "Child (2)"
    assert scenarios.added(once, other) == once


def test_an_edit_that_a_later_one_needs_cannot_be_removed():
    edits = (AddUnit(Unit("new", "2", Kind.BLACK_START, 5)), ChangeUnit("new", capacity_mw=9))
    study = BASE.with_scenario(Scenario("Base case", edits))
    assert scenarios.without_edit(study, 1) == edits[:1]
    with pytest.raises(InputError, match="A later edit depends"):
        scenarios.without_edit(study, 0)
