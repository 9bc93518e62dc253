"""Whatever a sweep skips, borrows or carries over, each row must be right on its own."""

import math
import threading
from dataclasses import replace

import pytest

from ppsr_core.case.edits import SetInService, apply_edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Bus, Line
from ppsr_core.files.exercise_builtin import builtin_exercises
from ppsr_core.files.study import study_from_bytes, study_to_bytes
from ppsr_core.methods.options import Options
from ppsr_core.plan.result import Status
from ppsr_core.plan.verify import verify
from ppsr_core.scenarios.changes import (
    begun,
    branched,
    deleted,
    renamed,
    resumed,
    scenario_of,
    stored,
)
from ppsr_core.scenarios.study import Scenario, Study
from ppsr_core.sweeps import answer, questions, run
from ppsr_core.sweeps.model import State
from ppsr_core.sweeps.questions import NewUnit
from ppsr_core.sweeps.ranking import ranked
from tests.support.brute_force import optimum
from tests.support.sweeps import swept, times, two_towns
from tests.support.tiny import operated_case, tiny_case

UNIT = NewUnit(8, 1, 1)
QUESTIONS = {
    "black-start": questions.black_start_losses,
    "line": questions.line_losses,
    "site": lambda case: questions.sites(case, UNIT),
    "size": lambda case: questions.size_curve(case, UNIT, min(case.neighbours), [1, 6, 12, 40]),
    "balance": lambda case: questions.balance_curve(case, [0, 10, 20, 30, 200]),
    "balance with a site": lambda case: questions.balance_curve(
        case, [5, 20, 200], (UNIT, min(case.neighbours))
    ),
}


def true_time(case, row):
    try:
        return optimum(apply_edits(case, row.edits))
    except InputError:
        return None


@pytest.fixture
def solves(monkeypatch):
    """The cases that rows were solved on."""
    cases, solve = [], answer.run_method
    monkeypatch.setattr(answer, "run_method", lambda *args: cases.append(args[0]) or solve(*args))
    return cases


@pytest.mark.parametrize("make", [tiny_case, operated_case])
@pytest.mark.parametrize("topic", QUESTIONS)
def test_rows_agree_with_brute_force(topic, make):
    for seed in range(12):
        case = make(seed)
        sweep = swept(case, QUESTIONS[topic](case), workers=1 + seed % 2)
        truths = {row.subject: true_time(case, row) for row in sweep.rows}
        truths = {subject: math.inf if time is None else time for subject, time in truths.items()}
        for row in sweep.rows:
            truth, where = truths[row.subject], (seed, row)
            if row.state is State.SKIPPED:
                assert min(truths.values()) < row.lower_bound <= truth, where
            elif truth == math.inf:
                assert row.status is Status.INFEASIBLE, where
            else:
                assert row.status is Status.OPTIMAL, where
                assert row.restoration_time == row.lower_bound == truth, where
            assert not (row.plan and verify(apply_edits(case, row.edits), row.plan)), where
        study = Study(case).with_sweep(sweep)
        assert study_from_bytes(study_to_bytes(study)) == study


def test_lines_are_solved_only_where_the_base_plan_falls(solves):
    case = two_towns()
    rows = {row.subject: row for row in swept(case, questions.line_losses(case)).rows}
    standing = {name for name, row in rows.items() if row.state is State.STANDS}
    assert standing == {"2-3", "2-3#2", "3-4", "3-7"}
    assert (rows["5-6"].state, rows["5-6"].stranded) == (State.STRANDS, ("6",))
    assert "critical load at bus 6" in rows["5-6"].reason
    assert rows["1-2"].restoration_time == 5
    assert rows["4-5"].status is Status.INFEASIBLE
    assert len(solves) == 2


def test_a_loss_that_darkens_a_load_can_beat_the_base():
    towns = two_towns()
    case = replace(
        towns,
        buses=(*towns.buses, Bus("8", load_mw=500)),
        lines=(*towns.lines, Line("7-8", "7", "8")),
        balance_limit_mw=100,
    )
    sweep = swept(case, questions.line_losses(case))
    assert sweep.base.status is Status.INFEASIBLE
    assert times(sweep)["7-8"] == 4
    assert times(sweep)["2-3"] is None


def test_the_only_black_start_unit_is_a_row_and_not_an_error():
    case = apply_edits(two_towns(), [SetInService("unit", ("1",))])
    (row,) = swept(case, questions.black_start_losses(case)).rows
    assert (row.status, row.state) == (Status.INFEASIBLE, State.STRANDS)
    assert set(row.stranded) == {"2", "3", "4", "6"}


def test_sites_rank_by_time_then_spare_mw_and_hopeless_ones_are_skipped():
    case = two_towns()
    rows = [entry.row for entry in ranked(swept(case, questions.sites(case, NewUnit(60))))]
    solved = [(row.restoration_time, -row.spare_mw) for row in rows if row.plan]
    assert solved == sorted(solved)
    assert (rows[0].subject, solved[0]) == ("5", (1, -10))
    assert [row.subject for row in rows if row.state is State.SKIPPED]


def test_a_flat_curve_needs_only_its_ends_solved(solves):
    case = two_towns()
    sweep = swept(case, questions.size_curve(case, NewUnit(50), "5", range(100, 120)))
    assert set(times(sweep).values()) == {1}
    assert len(solves) <= 2


def test_only_the_leading_rows_keep_their_plans(monkeypatch):
    monkeypatch.setattr(run, "MOST_PLANS", 2)
    case = two_towns()
    sweep = swept(case, questions.sites(case, NewUnit(60)))
    assert [entry.row.plan is not None for entry in ranked(sweep)] == [True] * 2 + [False] * 5
    assert all(row.restoration_time in (None, true_time(case, row)) for row in sweep.rows[:2])


def test_a_failed_row_costs_only_itself_and_is_tried_again(monkeypatch):
    case, right = two_towns(), run.answer
    with monkeypatch.context() as patch:
        patch.setattr(run, "answer", lambda *args: right(*args) if args[1].index else 1 / 0)
        sweep = swept(case, questions.black_start_losses(case))
    assert [row.state for row in sweep.rows] == [State.FAILED, State.SOLVED]
    assert "ZeroDivisionError" in sweep.rows[0].error
    assert times(run.run_sweep(case, resumed(sweep, 120))) == {"1": 5, "5": 5}


def test_a_stopped_sweep_resumes_from_its_file_and_repeats_no_row(solves):
    case, stop, heard = two_towns(), threading.Event(), []

    def stop_after_a_row(sweep, seconds_left):
        heard.append((sweep.waiting, seconds_left is not None))
        if sweep.waiting == 1:
            stop.set()

    question = questions.black_start_losses(case)
    half = swept(case, question, stop_after_a_row, stop)
    assert heard[-2:] == [(2, False), (1, True)]
    study = study_from_bytes(study_to_bytes(stored(Study(case), half)))
    assert study.scenario().result.restoration_time == 4
    whole = run.run_sweep(study.case, begun(study, question, 120), Options(workers=1))
    assert times(whole) == {"1": 5, "5": 5}
    assert len(solves) == 2


def test_rows_that_ran_out_of_time_are_solved_again_only_with_more():
    case = two_towns()
    question = questions.black_start_losses(case)
    study = stored(Study(case), swept(case, question))
    hurried = run.run_sweep(case, begun(replace(study, sweeps=()), question, 1e-9))
    assert [row.is_open for row in hurried.rows] == [True, True]
    assert resumed(hurried, 1e-9).waiting == 0
    assert times(run.run_sweep(case, resumed(hurried, 120))) == {"1": 5, "5": 5}


def test_an_edited_scenario_takes_none_of_the_old_rows():
    case = two_towns()
    question = questions.black_start_losses(case)
    study = stored(Study(case), swept(case, question))
    assert begun(study, question, 120).waiting == 0
    edited = study.with_scenario(Scenario("Base case", (SetInService("line", ("3-7",)),)))
    again = begun(edited, question, 120)
    assert (again.waiting, again.base) == (2, None)
    both = edited.with_sweep(again).sweeps
    assert [each.origin for each in both] == ["Base case", "Base case, no. 2"]
    assert begun(edited.with_sweep(again), question, 120).name == again.name


def test_sweeps_of_a_like_title_are_both_kept():
    study, unit = Study(two_towns()), NewUnit(5)
    for buses in ("12345", "12346"):
        study = study.with_sweep(begun(study, questions.sites(study.case, unit, buses), 1))
    first, second = study.sweeps
    assert first.title == second.title and first.rows != second.rows


def test_a_scenario_renamed_to_a_deleted_one_keeps_the_sweeps_of_both():
    study = Study(two_towns())
    for name in ("Old", "New"):
        study = branched(study, name)
        study = study.with_sweep(begun(study, questions.line_losses(study.case), len(name)))
    study = renamed(deleted(study, "Old"), "New", "Old")
    assert [each.origin for each in study.sweeps] == ["Old", "Old, no. 2"]


def test_a_row_opens_with_its_plan_only_if_that_had_the_whole_limit():
    case = two_towns()
    sweep = swept(case, questions.sites(case, NewUnit(60), ["5"]))
    unproven = replace(sweep.rows[0], status=Status.FEASIBLE, lower_bound=0, spent_limit=120)
    assert scenario_of(case, sweep, unproven).result.plan == unproven.plan
    assert scenario_of(case, sweep, replace(unproven, state=State.SKIPPED)).result is None
    assert scenario_of(case, sweep, replace(unproven, spent_limit=24)).result is None


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("1,500", [1500]),
        ("12.5, 50 MW; 1,500.5, 2,000", [12.5, 50, 1500.5, 2000]),
        ("12,5", "'12,5' could be one figure or several"),
        ("10, 50,100", "'50,100' could be"),
        ("1 500", "'1 500' could be"),
        ("10 000", "'10 000' is not a list"),
        ("10 25 100", [10, 25, 100]),
        ("1,500,750", "'1,500,750' could be"),
    ],
)
def test_typed_figures_are_read_as_the_page_prints_them_or_refused(text, found):
    if isinstance(found, list):
        assert questions.typed_megawatts(text, "sizes") == found
        return
    with pytest.raises(InputError, match=found):
        questions.typed_megawatts(text, "sizes")


@pytest.mark.parametrize(
    ("topic", "name"),
    [
        ("line", "Without line 1-2"),
        ("size", "New 1 MW unit at bus 1"),
        ("balance", "Balance limit 0 MW"),
        ("balance with a site", "New 8 MW unit at bus 1, balance limit 5 MW"),
    ],
)
def test_a_row_becomes_a_branch_of_the_swept_scenario(topic, name):
    edits = (SetInService("line", ("3-7",)),)
    study = Study(two_towns(), (Scenario("Storm", edits),), "Storm")
    sweep = begun(study, QUESTIONS[topic](study.case_of()), 10)
    row = sweep.rows[0]
    assert scenario_of(study.case, sweep, row) == Scenario(name, edits + row.edits, "Storm")


def test_sites_left_open_by_their_heat_get_the_whole_limit(monkeypatch):
    case, right, limits = two_towns(), run.answer, []

    def fruitless_in_heats(setting, question, stop):
        limits.append(question.seconds)
        hurried = replace(question, seconds=1e-9) if question.seconds < 120 else question
        return right(setting, hurried, stop)

    monkeypatch.setattr(run, "FEW_SITES", 3)
    monkeypatch.setattr(run, "answer", fruitless_in_heats)
    sweep = swept(case, questions.sites(case, NewUnit(60)))
    assert limits == [24] * 7 + [120] * (len(limits) - 7)
    assert not any(row.is_open for row in sweep.rows)
    assert times(sweep)["5"] == 1


def test_finals_end_when_the_siting_has_had_its_time(monkeypatch):
    def never_settles(setting, question, stop):
        row = question.row
        return replace(row, state=State.SOLVED, seconds=row.seconds + question.seconds)

    monkeypatch.setattr(run, "FEW_SITES", 3)
    monkeypatch.setattr(run, "answer", never_settles)
    sweep = swept(two_towns(), questions.sites(two_towns(), NewUnit(60)))
    assert sorted(row.seconds for row in sweep.rows) == [24] * 5 + [144] * 2


@pytest.mark.parametrize("topic", ["line", "site"])
def test_each_plan_of_a_sweep_under_the_voltage_rule_has_its_states(topic):
    case = builtin_exercises()["long-line"].case
    sweep = run.run_sweep(case, begun(Study(case), QUESTIONS[topic](case), 0.5), Options(workers=1))
    planned = [row for row in sweep.rows if row.restoration_time]
    assert len(planned) >= 3
    for row in planned:
        assert verify(apply_edits(case, row.edits), row.plan or sweep.base.plan) == [], row.label
    assert topic == "site" or times(sweep)["4-5"] is None
