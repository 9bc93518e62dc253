import random
import threading
from dataclasses import replace
from itertools import combinations

import pytest

from ppsr_core.case.edits import (
    AddUnit,
    ChangeUnit,
    KeepOpen,
    SetBalanceLimit,
    SetInService,
    SetWindow,
    UseSplit,
    apply_edits,
)
from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Case, Kind, Unit
from ppsr_core.explain.why_no_plan.conditions import conditions_of, keeping_only
from ppsr_core.explain.why_no_plan.explain import explained
from ppsr_core.files.builtin import builtin_case
from ppsr_core.methods.options import Options
from ppsr_core.milp.paper.splits import random_split
from ppsr_core.plan.result import NoPlanProven, Status
from ppsr_core.plan.shortage import short_island
from ppsr_core.solving import solve
from tests.support.brute_force import optimum
from tests.support.tiny import paper_example, tiny_case

PATIENT = Options(time_limit=3000, workers=1, solver="highs")
BLUNT = replace(PATIENT, explain=False)


def explain(case, *edits):
    result = solve(apply_edits(case, edits), PATIENT)
    assert result.status is Status.INFEASIBLE
    return result


def has_plan(case, *edits):
    return solve(apply_edits(case, edits), BLUNT).plan is not None


def test_a_latest_start_is_named_with_the_earliest_that_can_be_met():
    case = builtin_case("ieee30")
    result = explain(case, SetWindow("8", latest=2))
    assert result.conflict.conditions == ("the latest start of 10 min at bus 8",)
    assert result.conflict.buses == ("8",)
    (remedy,) = result.conflict.remedies
    (edit,) = remedy.edits
    assert remedy.text.endswith(f"to {edit.latest * 5} min, the earliest that can be met")
    assert result.conflict.conditions[0] in result.reason
    assert remedy.text[1:] in result.reason
    assert has_plan(case, edit)
    assert not has_plan(case, SetWindow("8", latest=edit.latest - 1))


def test_a_balance_limit_is_named_with_a_workable_one():
    case = builtin_case("ieee30")
    result = explain(case, SetBalanceLimit(1))
    assert result.conflict.conditions == ("the balance limit of 1 MW",)
    (edit,) = result.conflict.remedies[0].edits
    assert f"raise the balance limit to {edit.limit_mw:g} MW" in result.reason
    assert has_plan(case, edit)


def test_two_windows_that_clash_are_both_named_and_either_can_give():
    result = explain(paper_example(), SetWindow("2", earliest=3), SetWindow("3", latest=5))
    assert result.conflict.conditions == (
        "the latest start of 25 min at bus 3",
        "the earliest start of 15 min at bus 2",
    )
    assert [remedy.edits for remedy in result.conflict.remedies] == [
        (SetWindow("3", latest=6),),
        (SetWindow("2", earliest=2),),
    ]


def test_two_separate_conflicts_are_cured_by_one_button():
    case = replace(paper_example(), buses=(Bus("1"), Bus("2", load_mw=7.5), Bus("3")))
    result = explain(case, SetWindow("3", latest=2), SetBalanceLimit(1))
    assert len(result.conflict.conditions) == 1
    (remedy,) = result.conflict.remedies
    assert remedy.edits == (SetWindow("3", latest=4), SetBalanceLimit(8))


@pytest.mark.parametrize(
    ("cut", "mended", "words"),
    [
        (SetInService("line", ("2-3",)), SetInService("line", ("2-3",), True), "out of service"),
        (KeepOpen("2-3"), KeepOpen("2-3", False), "kept open"),
    ],
)
def test_a_stranded_unit_can_be_left_out_or_joined_again(cut, mended, words):
    result = explain(paper_example(), cut)
    assert result.conflict.conditions == ("the generator at bus 3", f"line 2-3 {words}")
    assert (result.conflict.buses, result.conflict.lines) == (("3",), ("2-3",))
    edits = [remedy.edits for remedy in result.conflict.remedies]
    assert edits == [(SetInService("unit", ("3",)),), (mended,)]


def test_a_lost_black_start_unit_is_part_of_the_conflict():
    spare = AddUnit(Unit("spare", "3", Kind.BLACK_START, 30))
    lost = SetInService("unit", ("spare",))
    result = explain(paper_example(), spare, SetWindow("3", latest=1), lost)
    assert "with the black-start unit at bus 3 out of service" in result.reason
    assert result.conflict.remedies[-1].edits == (SetInService("unit", ("spare",), True),)


def test_a_black_start_unit_too_small_is_enlarged_by_the_least_that_works():
    result = explain(paper_example(), ChangeUnit("1", capacity_mw=4.5))
    assert "at most 4.5 MW can ever run" in result.reason
    assert result.conflict.remedies[0].edits == (ChangeUnit("1", capacity_mw=10),)


def test_a_shortage_that_pooling_hides_names_only_the_unit_to_blame():
    units = (
        Unit("1", "1", Kind.BLACK_START, 10),
        Unit("2", "2", Kind.CRITICAL_LOAD, cranking_mw=15),
        Unit("3", "3", Kind.CRITICAL_LOAD, cranking_mw=2),
        Unit("4", "4", Kind.BLACK_START, 12),
    )
    lines = named_lines(["12", "23", "34"])
    result = explain(Case("Row", tuple(map(Bus, "1234")), lines, units))
    assert result.conflict.conditions == ("the critical load at bus 2 (15 MW)",)
    assert [remedy.text for remedy in result.conflict.remedies] == [
        "Enlarge the black-start unit at bus 1 to 15 MW",
        "Leave out the critical load at bus 2",
    ]


def test_many_pins_are_freed_in_one_edit():
    buses = tuple(map(Bus, "1234567"))
    lines = named_lines([("1", bus) for bus in "23456"] + [("1", "7")])
    units = (Unit("1", "1", Kind.BLACK_START, 10), Unit("7", "7", Kind.BLACK_START, 10))
    split = UseSplit({"2": "1"} | dict.fromkeys("3456", "7"))
    result = explain(Case("Star", buses, lines, units), split)
    assert result.conflict.conditions == ("the pin of bus 3 to island 7",)
    (remedy,) = result.conflict.remedies
    assert (remedy.text, remedy.edits) == ("Unpin 4 buses (3, 4, 5 and 6)", (UseSplit({"2": "1"}),))


def test_a_split_that_starves_an_island_names_the_island_and_a_few_pins():
    case = builtin_case("ieee118")
    split = UseSplit(random_split(case, random.Random(1)))
    result = solve(apply_edits(case, [split]), replace(PATIENT, time_limit=300))
    assert "in island " in result.reason
    assert "MW can ever run" in result.reason
    assert len(result.conflict.buses) < 20
    assert has_plan(case, split, *result.conflict.remedies[0].edits)


def test_a_short_island_is_only_found_where_there_is_no_plan():
    found = 0
    for seed in range(400):
        case, rng = tiny_case(seed, conditions=False), random.Random(seed)
        pins = {bus: home for bus, home in random_split(case, rng).items() if rng.random() < 0.7}
        if short_island(pinned := replace(case, pins=pins)):
            found += optimum(case) is not None
            assert optimum(pinned) is None, seed
    assert found >= 5


def test_the_proof_is_told_before_the_conflict_is_sought():
    case, events = apply_edits(paper_example(), [SetWindow("3", latest=2)]), []
    result = solve(case, PATIENT, events.append)
    assert isinstance(events[-1], NoPlanProven)
    assert events[-1].reason == solve(case, BLUNT).reason != result.reason


def test_without_time_the_proof_stands_as_it_is():
    case = apply_edits(paper_example(), [SetWindow("3", latest=2)])
    plain, stop = solve(case, BLUNT), threading.Event()
    assert plain.conflict is None
    assert explained(case, replace(plain, seconds=3000), PATIENT).reason == plain.reason
    stop.set()
    assert explained(case, plain, PATIENT, stop) == plain


def test_on_tiny_cases_conflicts_are_smallest_and_remedies_work():
    hopeless = [case for case in map(tiny_case, range(200)) if optimum(case) is None]
    assert len(hopeless) > 30
    for case in hopeless:
        conflict = explain(case).conflict
        assert conflict.remedies, case.name
        for remedy in conflict.remedies:
            assert optimum(apply_edits(case, remedy.edits)) is not None, case.name
        if optimum(keeping_only(case, ())) is None:
            continue
        conditions = conditions_of(case)
        named = [each for each in conditions if each.text in conflict.conditions]
        assert optimum(keeping_only(case, named)) is None, case.name
        for fewer in combinations(conditions, len(named) - 1):
            assert optimum(keeping_only(case, fewer)) is not None, case.name
