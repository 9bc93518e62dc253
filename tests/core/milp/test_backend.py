"""Both solvers for real, on models within the licence that comes with gurobipy."""

from contextlib import nullcontext
from dataclasses import replace

import gurobipy
import pytest
from pyomo.core import Binary, ConcreteModel, Constraint, Objective, Var

from ppsr_core.case.errors import InputError
from ppsr_core.methods.options import Options
from ppsr_core.milp import gurobi
from ppsr_core.milp.backend import solve_model
from ppsr_core.milp.matrix import SolverSettings, Verdict
from ppsr_core.solving import solve
from ppsr_core.workers.pool import close_workers
from tests.support.tiny import paper_example

NAMES = {"highs": "HiGHS", "gurobi": "Gurobi"}
both = pytest.mark.parametrize("solver", NAMES)


def knapsack(room=10, items=((6, 7), (5, 5), (5, 5))):
    """At its best -10, from the two small items. The relaxation reaches -11."""
    model = ConcreteModel()
    model.x = Var(range(len(items)), domain=Binary)
    weight, worth = (sum(item[k] * model.x[i] for i, item in enumerate(items)) for k in (0, 1))
    model.room = Constraint(expr=(1, weight, room))
    model.objective = Objective(expr=-worth)
    return model


@both
def test_the_optimum_lands_in_the_model(solver):
    model, heard = knapsack(), []
    outcome = solve_model(model, solver, SolverSettings(), lambda *message: heard.append(message))
    assert (outcome.verdict, outcome.objective) == (Verdict.OPTIMAL, pytest.approx(-10))
    assert [round(x.value) for x in model.x.values()] == [0, 1, 1]
    is_restricted = solver == "gurobi" and gurobi.licence().is_restricted
    assert heard == [(NAMES[solver], gurobi.RESTRICTED_NOTICE * is_restricted)]


@both
@pytest.mark.parametrize(
    ("room", "settings", "verdict"),
    [
        (4, SolverSettings(), Verdict.INFEASIBLE),
        (4, SolverSettings(relax=True), Verdict.OPTIMAL),
        (10, SolverSettings(cutoff=-10), Verdict.OPTIMAL),
        (10, SolverSettings(cutoff=-10.5), Verdict.INFEASIBLE),
        (10, SolverSettings(cutoff=-10.5, relax=True), Verdict.OPTIMAL),
        (10, SolverSettings(cutoff=-11.5, relax=True), Verdict.INFEASIBLE),
    ],
)
def test_verdicts(solver, room, settings, verdict):
    assert solve_model(knapsack(room), solver, settings).verdict is verdict


@both
def test_no_time_gives_no_proof(solver):
    items = [(1000 + 37 * n % 101, 1000 + 53 * n % 97) for n in range(60)]
    outcome = solve_model(knapsack(20_011, items), solver, SolverSettings(seconds=0))
    assert outcome.verdict in (Verdict.UNKNOWN, Verdict.FEASIBLE)


@pytest.mark.parametrize(("restricted", "taken"), [(True, "HiGHS"), (False, "Gurobi")])
def test_auto_takes_gurobi_only_under_a_full_licence(monkeypatch, restricted, taken):
    monkeypatch.setattr(gurobi, "licence", lambda: gurobi.Licence(is_restricted=restricted))
    outcome = solve_model(knapsack(), "auto", SolverSettings())
    assert (outcome.solver, outcome.notice) == (taken, "")


def test_the_restricted_licence_is_named_and_refuses_a_large_model(monkeypatch):
    monkeypatch.setattr(gurobi, "licence", lambda: gurobi.Licence(is_restricted=True))
    outcome = solve_model(knapsack(items=[(1, 1)] * 2000), "gurobi", SolverSettings())
    assert outcome.solver == "Gurobi"
    assert "for evaluation only" in outcome.notice
    with pytest.raises(InputError, match=r"limited to 2,000 .* Choose the solver auto or highs"):
        solve_model(knapsack(items=[(1, 1)] * 2001), "gurobi", SolverSettings())


def test_the_licence_is_told_by_what_it_takes_and_no_token_is_kept(monkeypatch):
    opened, real = [], gurobi._environment
    monkeypatch.setattr(gurobi, "_environment", lambda: opened.append(real()) or opened[-1])
    gurobi.licence.cache_clear()
    solve_model(knapsack(), "gurobi", SolverSettings())
    assert len(opened) == 2
    for environment in opened:
        with pytest.raises(gurobipy.GurobiError):
            gurobipy.Model(env=environment)
    with real() as environment, gurobipy.Model(env=environment) as model:
        model.addVars(2001)
        refusal = pytest.raises(gurobipy.GurobiError, match="size-limited")
        with refusal if gurobi.licence().is_restricted else nullcontext():
            model.optimize()


@pytest.fixture
def lapsed_licence(tmp_path, monkeypatch):
    """Solver processes read the licence once, so new ones are started."""
    licence = tmp_path / "gurobi.lic"
    licence.write_text("TYPE=PIP\nVERSION=9\nEXPIRATION=2020-01-01\nKEY=NONE\n", encoding="ascii")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(licence))
    close_workers()
    yield
    close_workers()


@pytest.mark.parametrize("method", ["exact", "randomized"])
def test_a_lapsed_licence_falls_back_or_is_refused(lapsed_licence, method):
    options = Options(method=method, time_limit=600, workers=1)
    result = solve(paper_example(), options)
    assert (result.restoration_time, result.solver) == (4, "HiGHS")
    (notice,) = result.notices
    assert notice.startswith("Gurobi has no usable licence (")
    assert notice.endswith("so HiGHS is used.")
    with pytest.raises(InputError, match=r"no usable licence .* Choose the solver auto or highs"):
        solve(paper_example(), replace(options, solver="gurobi"))
