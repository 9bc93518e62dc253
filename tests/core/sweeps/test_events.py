"""Sweeps of partial blackouts and of replans claim only what a direct solve bears out."""

import random

import pytest

from ppsr_core import InputError, Options, Outage, Status, after_event, solve, verify
from ppsr_core.case.edits import apply_edits
from ppsr_core.case.events import AddNeighbour, SetDamage, SetSurvivors
from ppsr_core.files.study import study_from_bytes, study_to_bytes
from ppsr_core.scenarios.changes import begun, stored
from ppsr_core.sweeps import questions, run, wording
from ppsr_core.sweeps.figures import figure_of, figure_range
from ppsr_core.sweeps.model import State
from ppsr_core.sweeps.questions import NewUnit
from ppsr_core.sweeps.ranking import Effect, effect_of, ranked
from ppsr_core.sweeps.steps import step_failures
from tests.support.events import partial_blackout, quick_result, replans
from tests.support.sweeps import study_with, swept, two_towns
from tests.support.tiny import full_load_case, operated_case, tiny_case

UNIT = NewUnit(8, 1, 1)


def every_question(case, plan):
    askers = (
        questions.black_start_losses,
        questions.line_losses,
        lambda case: questions.sites(case, UNIT, list(case.neighbours)[:3]),
        lambda case: questions.size_curve(case, UNIT, min(case.neighbours), [1, 40]),
        lambda case: questions.balance_curve(case, [10, 200]),
        lambda case: step_failures(case, plan),
    )
    for ask in askers:
        try:
            yield ask(case)
        except InputError:
            continue


def check_every_sweep(case, base):
    study, count = study_with(case, base), 0
    for question in every_question(case, base.plan):
        sweep = begun(study, question, 0.02 if case.full_load else 3)
        sweep = run.run_sweep(case, sweep, Options(workers=1))
        assert wording.table(sweep) and wording.summary(sweep) is not None
        study = stored(study, sweep)
        for row in sweep.rows:
            count += 1
            try:
                own = apply_edits(case, row.edits_after(case, sweep.base))
            except InputError as error:
                assert row.state is State.STRANDS or row.error == str(error), row.label
                continue
            direct = quick_result(own)
            assert row.error is None, (row.label, row.error)
            if direct.plan:
                assert figure_range(row)[0] <= figure_of(direct) + 0.1, row.label
            if row.restoration_time is not None:
                assert figure_range(direct)[0] <= figure_of(row) + 0.1, row.label
            assert not row.plan or verify(own, row.plan) == []
    assert count and study_from_bytes(study_to_bytes(study)) == study


@pytest.mark.parametrize(
    ("make", "seed"), [(tiny_case, 3), (tiny_case, 4), (operated_case, 7), (full_load_case, 3)]
)
def test_sweeps_after_seeded_events(make, seed):
    for case, result in replans(make(seed), seed, count=1):
        if case.has_events:
            check_every_sweep(case, result)


@pytest.mark.parametrize("seed", [0, 2])
def test_sweeps_of_a_partial_blackout_with_a_neighbour(seed):
    case = partial_blackout(random.Random(seed), operated_case(seed))
    case = apply_edits(case, [AddNeighbour("2", 30, 10)])
    check_every_sweep(case, quick_result(case))


def test_under_damage_a_loss_that_cuts_a_unit_off_has_a_plan_and_is_no_gain():
    case = apply_edits(two_towns(), [SetDamage("line", "3-7", 30)])
    sweep = swept(case, questions.line_losses(case))
    row = next(row for row in sweep.rows if row.subject == "5-6")
    assert row.status is solve(apply_edits(case, row.edits), Options(workers=1)).status
    assert (row.status, effect_of(sweep, row)) == (Status.OPTIMAL, Effect.LATER)
    assert wording.effect(sweep, row) == "Leaves out 1 unit"
    order = [entry.row.subject for entry in ranked(sweep)]
    assert order.index("5-6") < order.index("1-2")


def test_a_new_unit_may_join_the_survivors():
    case = apply_edits(two_towns(), [SetSurvivors(("2", "3"))])
    sweep = swept(case, questions.sites(case, NewUnit(60)))
    assert not [row.error for row in sweep.rows if row.error]


def test_a_replan_sweeps_only_unused_lines_and_refuses_what_would_change_its_past():
    case = two_towns()
    case = after_event(case, solve(case, Options(workers=1)).plan, 5, [Outage("line", "3-7")])
    subjects = {row.subject for row in questions.line_losses(case).rows}
    assert "5-6" in subjects and not subjects & {"1-2", "4-5", "3-7"}
    for ask in (questions.black_start_losses, lambda case: questions.sites(case, UNIT)):
        with pytest.raises(InputError, match=r"replan from 5 min, and .* would change what has"):
            ask(case)
