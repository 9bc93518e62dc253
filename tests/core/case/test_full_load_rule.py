"""The full-load rule as an edit, and the three depths of plan."""

import math
from dataclasses import fields, replace
from itertools import product

import pytest

from ppsr_core.case.edits import ChangeUnit, apply_edits, describe_edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.full_load_figures import FIGURES
from ppsr_core.case.model import FullLoadRules
from ppsr_core.case.rules import Depth, SetFullLoad, caveat_of, depth_of, edits_to, rules_in_force
from tests.support.full_load import ON_MW, WITH_VOLTAGE, with_rules

PAPER = replace(ON_MW, switching_minutes=None, full_load=None)


def at(case, depth):
    return apply_edits(case, edits_to(case, depth))


@pytest.mark.parametrize(("first", "second"), list(product(Depth, Depth)))
def test_each_depth_leads_to_each_other(first, second):
    case = at(at(PAPER, first), second)
    assert case == at(PAPER, second)
    assert depth_of(case) is second
    assert not edits_to(case, second)


def test_full_load_keeps_own_figures_and_needs_no_impedances():
    assert at(PAPER, Depth.FULL_LOAD) == WITH_VOLTAGE
    assert at(replace(PAPER, switching_minutes=2), Depth.FULL_LOAD).switching_minutes == 2
    bare = replace(PAPER, lines=tuple(replace(line, branch=None) for line in PAPER.lines))
    assert at(bare, Depth.FULL_LOAD) == replace(ON_MW, lines=bare.lines)


def test_the_words_name_just_the_figures_that_change():
    slow = FullLoadRules(pace=1)
    edits = [SetFullLoad(slow), SetFullLoad(replace(slow, cold_factor=2)), SetFullLoad(None)]
    assert describe_edits(PAPER, edits) == [
        "Plan to full load, and assume pace 1 line a period for each black-start bus",
        "Assume cold load 2 times normal",
        "Plan only to the last start",
    ]
    assert rules_in_force(with_rules(ON_MW, least_pickup_mw=1.5)) == [
        "5 min a line",
        "full load (least pick-up 1.5 MW)",
    ]
    assert caveat_of(WITH_VOLTAGE) == (
        "Frequency is only guarded by the block rule, "
        "and transients and protection are not checked."
    )
    assert "voltage" in caveat_of(ON_MW)


@pytest.mark.parametrize("name", [field.name for field in fields(FullLoadRules)])
def test_a_wild_figure_is_refused_by_name(name):
    for value in (-1, math.nan, 10**9, *[1.5] * FIGURES[name].is_whole):
        with pytest.raises(InputError, match=f"The {FIGURES[name].label} must be"):
            apply_edits(PAPER, [SetFullLoad(FullLoadRules(**{name: value}))])


def test_a_units_full_load_figures_are_set_and_cleared():
    given = ChangeUnit("3", min_mw=8, cold_cranking_periods=12, priority=2)
    cleared = ChangeUnit("3", min_mw=0, cold_cranking_periods=0, priority=0)
    unit = apply_edits(ON_MW, [given]).unit_by_id["3"]
    assert (unit.min_mw, unit.cold_cranking_periods, unit.priority) == (8, 12, 2)
    assert apply_edits(ON_MW, [given, cleared]) == ON_MW
    assert given.describe(ON_MW) == (
        "Give the generator at bus 3 minimum stable output 8 MW, "
        "cold cranking time 1 h and priority 2"
    )
