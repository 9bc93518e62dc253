"""Every method keeps to approved paths, and its proofs hold with them."""

from dataclasses import replace

import pytest

from ppsr_core import Status, check_ac, solve, verify
from ppsr_core.case.edits import ApprovePath, SetInService, SetWindow, apply_edits
from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Branch, Bus, FullLoadRules
from ppsr_core.case.rules import SetSwitchingTime, without_voltage
from ppsr_core.explain.proof.compare import differences
from ppsr_core.explain.proof.confirm import first_unconfirmed
from ppsr_core.explain.proof.folder import model_json, steps_jsonl
from ppsr_core.files.study import study_to_bytes
from ppsr_core.methods.guides import split_alone
from ppsr_core.methods.obvious import obvious_refutation
from ppsr_core.plan.alternates import cranking_path
from ppsr_core.plan.headline import against_freed, headline
from ppsr_core.plan.schedule import Schedule
from ppsr_core.reduction.draft import reduce_case
from ppsr_core.reduction.network import TORN
from ppsr_core.scenarios.study import Study
from ppsr_core.search.branching.brancher import Brancher
from ppsr_core.search.branching.building import Outline
from tests.support import brute_force
from tests.support.operable import PATIENT, solved_to
from tests.support.tiny import (
    electrical_case,
    operated_case,
    paper_example,
    tiny_case,
    with_approved_paths,
)

DETOUR = ApprovePath("2", ("1-4", "4-5", "5-2"))


def with_detour(*edits):
    """The paper's example, in which bus 2 can also be reached by way of buses 4 and 5."""
    case = paper_example()
    lines = (*case.lines, *named_lines([("1", "4"), ("4", "5"), ("5", "2")]))
    return apply_edits(replace(case, buses=(*case.buses, Bus("4"), Bus("5")), lines=lines), edits)


def assert_kept(case, plan):
    schedule = Schedule(case, plan)
    for unit, lines in case.approved_paths.items():
        path = cranking_path(schedule, case.unit_by_id[unit].bus)
        assert tuple(line.id for line in path.lines) == lines, case.name


@pytest.mark.parametrize(
    ("make", "method", "seeds"),
    [
        (tiny_case, "auto", 150),
        (operated_case, "auto", 200),
        (tiny_case, "exact", 45),
        (tiny_case, "bounding", 45),
    ],
)
def test_a_method_agrees_with_brute_force(make, method, seeds):
    dearer = 0
    for case in map(with_approved_paths, map(make, range(seeds))):
        result, best = solve(case, replace(PATIENT, method=method)), brute_force.optimum(case)
        assert result.status is (Status.INFEASIBLE if best is None else Status.OPTIMAL), case.name
        assert result.restoration_time == best, case.name
        assert not any("broke a rule" in notice for notice in result.notices), case.name
        dearer += best != brute_force.optimum(case.freed)
        if result.plan:
            assert_kept(case, result.plan)
    assert dearer >= seeds // 15


def test_the_complete_search_agrees_with_brute_force_and_its_proofs_are_confirmed(tmp_path):
    relying = 0
    for case in map(with_approved_paths, map(operated_case, range(90))):
        if (best := brute_force.optimum(case)) is None or best < 2 or obvious_refutation(case):
            continue
        network, fleet, _ = reduce_case(case)
        assert TORN not in network.pin
        (brancher := Brancher(Outline(network, fleet, best), 0)).advance(10**11)
        assert not brancher.is_refuted, case.name
        if max(unit.earliest or 1 for unit in case.units_to_start) == best:
            continue
        brancher = Brancher(Outline(network, fleet, best - 1), 0)
        (tmp_path / "search.json").write_bytes(model_json(brancher))
        (tmp_path / "steps.jsonl").write_bytes(steps_jsonl(brancher))
        (tmp_path / "case.ppsr.json").write_bytes(study_to_bytes(Study(case)))
        assert (first_unconfirmed(tmp_path), list(differences(tmp_path))) == (None, []), case.name
        if brute_force.optimum(case.freed) < best:
            (tmp_path / "case.ppsr.json").write_bytes(study_to_bytes(Study(case.freed)))
            assert list(differences(tmp_path)), case.name
            relying += 1
    assert relying > 5


def test_the_voltage_rule_keeps_to_them():
    kept = 0
    for case in map(with_approved_paths, map(electrical_case, range(80))):
        gentle = replace(case, lines=tuple(replace(x, branch=Branch(0, 0.01)) for x in case.lines))
        if (best := brute_force.optimum(without_voltage(gentle))) and case.approved_paths:
            result = solved_to(gentle, best)
            assert result.lower_bound <= best == result.restoration_time, case.name
            assert_kept(gentle, result.plan)
            kept += 1
    assert kept > 10


def test_no_circuit_with_less_charging_takes_the_place_of_an_approved_one():
    base = paper_example()
    branches = Branch(0, 0.01, 0.2), Branch(0, 0.01), Branch(0, 0.02)
    lines = named_lines([("1", "2"), ("2", "3"), ("1", "2")])
    lines = tuple(replace(x, branch=b) for x, b in zip(lines, branches, strict=True))
    case = replace(base, lines=lines)
    assert check_ac(case, solve(case, PATIENT).plan).other_circuits == ("1-2#2",)
    held = apply_edits(case, [ApprovePath("2", ("1-2",))])
    checked = check_ac(held, solve(held, PATIENT).plan)
    assert (checked.passed, checked.other_circuits) == (False, ())


def test_the_headline_names_the_path_and_a_second_solve_gives_its_cost():
    case = with_detour(DETOUR, SetSwitchingTime(5))
    own, free = solve(case, PATIENT), solve(case.freed, PATIENT)
    assert headline(own, case).endswith("35 min — proven fastest, with your approved path")
    assert against_freed(case, own, free) == (
        "The optimum with no path approved finishes at 25 min, 10 min sooner than yours."
    )
    assert against_freed(case, replace(own, lower_bound=5), free).endswith("cost may be less.")
    assert verify(case, free.plan) == [
        "Island 1: line 1-2 energises a bus whose approved path comes by line 5-2."
    ]
    case = with_detour(DETOUR)
    own, free = solve(case, PATIENT), solve(case.freed, PATIENT)
    assert against_freed(case, own, free) == "Keeping to your approved path costs no time."


def test_a_lost_line_frees_the_unit_and_the_result_says_so():
    case = with_detour(DETOUR, SetSwitchingTime(5), SetInService("line", ("4-5",)))
    result = solve(case, PATIENT)
    assert headline(result, case).endswith("25 min — proven fastest")
    assert (
        "The approved path of the generator at bus 2 has lapsed: line 4-5 is out of service."
    ) in result.notices


def test_a_deadline_that_the_path_misses_names_the_approval_and_clears_it():
    case = with_detour(DETOUR, SetSwitchingTime(5), SetWindow("2", latest=3))
    result = solve(case, replace(PATIENT, explain=True))
    assert "the approved path of the generator at bus 2" in result.conflict.conditions
    assert "before 20 min: its approved path is 1 → 4 → 5 → 2" in result.reason
    assert (ApprovePath("2"),) in [remedy.edits for remedy in result.conflict.remedies]


def test_every_conflict_that_a_path_causes_names_one_and_has_cures_that_work():
    conflicts = 0
    for case in map(with_approved_paths, map(operated_case, range(300))):
        if brute_force.optimum(case) is None and brute_force.optimum(
            replace(case, approved_paths={})
        ):
            conflict = solve(case, replace(PATIENT, explain=True)).conflict
            assert any("approved path" in words for words in conflict.conditions), case.name
            assert conflict.remedies, case.name
            for remedy in conflict.remedies:
                assert brute_force.optimum(apply_edits(case, remedy.edits)), remedy.text
            conflicts += 1
    assert conflicts > 5


def test_the_split_for_full_load_keeps_them_whatever_their_units_need():
    case = replace(with_detour(DETOUR, SetWindow("2", 9, 9)), full_load=FullLoadRules())
    alone = split_alone(case)
    assert alone.approved_feeders == case.approved_feeders
    assert solve(alone, PATIENT).restoration_time == 1
