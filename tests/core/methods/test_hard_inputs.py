"""Small inputs on which a proof can go wrong, each with its right answer."""

from pathlib import Path

import pytest

from ppsr_core import Options, Status, read_case, solve
from ppsr_core.milp.ladder import job
from ppsr_core.milp.ladder.rungs import Finding, Rung, RungQuestion
from ppsr_core.reduction.draft import reduce_case
from ppsr_core.workers.channel import Channel

CASES = Path(__file__).with_name("cases")


def case_named(name):
    if (study := CASES / f"{name}.ppsr.json").exists():
        return read_case(study)
    return read_case(CASES / f"{name}.lines.csv", units=CASES / f"{name}.units.csv")


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
@pytest.mark.parametrize(
    ("name", "method", "best"),
    [
        ("thirds", "auto", 4),
        ("tolerance-each-island", "auto", 1),
        ("thirds-exact", "exact", 4),
        ("near-tie", "auto", 2),
        ("far-deadline", "auto", None),
    ],
)
def test_the_right_answer_is_proven(name, method, best, solver):
    result = solve(case_named(name), Options(method=method, solver=solver, explain=False))
    status = Status.OPTIMAL if best else Status.INFEASIBLE
    assert (result.status, result.restoration_time) == (status, best)


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_no_model_without_a_horizon_refutes_huge_units(solver):
    network, fleet, _ = reduce_case(case_named("huge-units"))
    questions = (
        RungQuestion(rung, None, solver, 0, 600) for rung in Rung if not rung.needs_horizon
    )
    assert {job.answer(Channel(), network, fleet, q).finding for q in questions} == {Finding.PASSED}


def test_a_deadline_of_9999_does_not_size_the_model(monkeypatch):
    case, sizes, build = case_named("ieee118-9999"), [], job.build

    def measured(*arguments):
        built = build(*arguments)
        sizes.append(len(built.model.counts))
        return built

    monkeypatch.setattr(job, "build", measured)
    network, fleet, _ = reduce_case(case)
    job.answer(Channel(), network, fleet, RungQuestion(Rung.POOLED, None, "highs", 0, 600))
    assert fleet.latest.max() > 1000
    assert max(sizes) < 64 * len(fleet.designs)
    assert solve(case, Options(solver="highs", explain=False)).status is Status.INFEASIBLE
