"""Which horizons the solver process is asked about, and when a question is called off."""

import pytest

from ppsr_core.case.edits import KeepOpen, SetBalanceLimit
from ppsr_core.files.builtin import builtin_case
from ppsr_core.methods import prover
from ppsr_core.methods.options import Options
from ppsr_core.methods.progress import Progress
from ppsr_core.methods.prover import Ladder
from ppsr_core.milp.ladder.rungs import Rung
from ppsr_core.plan.reasons import Quoted
from ppsr_core.reduction.draft import reduce_case


def prover_for(case, finished=lambda: False):
    progress = Progress(case, Options(solver="highs"))
    ladder = Ladder(progress)
    return progress, ladder, prover.Prover(progress, reduce_case(case), ladder, finished)


@pytest.fixture
def silent_solver(monkeypatch):
    """It never replies. The list has the jobs that are running."""
    running = []

    class Job:
        def __init__(self, *arguments):
            running.append(self)

        def cancel(self):
            running.remove(self)

    monkeypatch.setattr(prover, "Job", Job)
    monkeypatch.setattr(prover, "_answers", type(prover._answers)())
    return running


def test_a_model_that_the_search_solves_is_dropped_and_not_asked_after_an_edit(silent_solver):
    case, polls = builtin_case("ieee118"), iter(range(5))

    def the_search_meanwhile():
        if next(polls) == 3:
            assert silent_solver
            ladder.passed(Rung.SEPARATE, 20)
        return False

    progress, ladder, asking = prover_for(case, the_search_meanwhile)
    asking.ask(Rung.SEPARATE, 20, 600)
    assert (silent_solver, progress.lower_bound) == ([], 0)
    _, ladder, _ = prover_for(KeepOpen(case.lines[0].id).apply(case))
    assert not ladder.may_refute(Rung.SEPARATE, 20)
    assert ladder.may_refute(Rung.SEPARATE, 19)
    assert ladder.may_refute(Rung.REACH, 20)


def test_a_question_that_the_end_of_the_solve_cuts_short_stays_open(silent_solver):
    case = builtin_case("ieee118")
    _, ladder, asking = prover_for(case, lambda: bool(silent_solver))
    asking.ask(Rung.SEPARATE, 19, 600)
    _, after_an_edit, _ = prover_for(SetBalanceLimit(100).apply(case))
    assert ladder.may_refute(Rung.SEPARATE, 19)
    assert after_an_edit.may_refute(Rung.SEPARATE, 19)


@pytest.mark.parametrize("rung", Rung)
@pytest.mark.parametrize("strength", [10, 11, 12, 17, 39, 40])
def test_a_climb_ends_at_the_first_horizon_that_the_rung_cannot_refute(rung, strength):
    progress = Progress(builtin_case("ieee30"), Options())
    progress.raise_bound(10, Quoted("A test."))
    (ladder := Ladder(progress)).passed(Rung.EXACT, 40)
    asked = []
    for horizon in ladder.horizons(rung):
        asked.append(horizon)
        if horizon < strength:
            progress.raise_bound(horizon + 1, Quoted("A test."))
    assert progress.lower_bound == strength
    assert len(set(asked)) == len(asked) <= 9
    assert (asked[0] == 10) == (rung is Rung.SEPARATE)
