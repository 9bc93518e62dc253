from importlib.resources import files
from pathlib import Path

import pytest

from ppsr_core.case.checks import check_case
from ppsr_core.case.errors import InputError
from ppsr_core.files.builtin import TITLES, builtin_case

CREDIT = (files("ppsr_core.files") / "cases" / "CREDITS.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", TITLES)
def test_each_case_is_whole_credited_and_honest_about_its_figures(name):
    case = builtin_case(name)
    check_case(case)
    assert not case.dark_buses
    assert str(len(case.buses)) in name
    assert {unit.assumed for unit in case.units} == {len(case.buses) > 118}
    assert name in CREDIT


def test_loads_have_their_mvar_and_own_machines_their_names():
    assert builtin_case("ieee30").bus_by_id["2"].load_mvar == 12.7
    plant = builtin_case("illinois200").unit_by_id["189"]
    assert (plant.name, plant.kind, plant.technology) == ("CLINTON 1 2 nuclear", "CL", "nuclear")


def test_the_docs_carry_the_packages_credit():
    docs = (Path(__file__).parents[3] / "docs" / "credits.md").read_text(encoding="utf-8")
    assert CREDIT.partition("\n")[2] in docs


def test_an_unknown_name_lists_the_known():
    with pytest.raises(InputError, match="ieee30, ieee118"):
        builtin_case("ieee14")
