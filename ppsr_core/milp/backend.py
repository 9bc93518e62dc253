"""Solve a Pyomo model with the solver that the user asked for."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from types import ModuleType
from typing import Any

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.milp import gurobi, highs, near_misses
from ppsr_core.milp.matrix import Matrix, Outcome, SolverSettings, Verdict, compile_matrix


def solve_model(
    model: Any,
    solver: str,
    settings: SolverSettings,
    announce: Callable[[str, str], None] | None = None,
) -> Outcome:
    """`solver` is 'auto', 'highs' or 'gurobi'. The model is linear, and minimises if anything.

    `announce` hears the solver's name and the outcome's notice before the solve, which may be long.
    A solution keeps exactly to each row of bounded integers, for which the model may gain cuts.
    """
    deadline = time.monotonic() + settings.seconds
    while (matrix := compile_matrix(model)).variables:
        chosen, notice = _choose(solver, matrix)
        if announce:
            announce(chosen.NAME, notice)
        outcome = chosen.solve_matrix(near_misses.loosened(matrix), _guarded(matrix, settings))
        outcome = replace(outcome, notice=notice)
        solved = outcome.objective is not None and not settings.relax
        if not solved or not (misses := near_misses.misses(matrix)):
            return outcome
        if not all(near_misses.cut_off(model, matrix, miss) for miss in misses):
            return Outcome(Verdict.INFEASIBLE, chosen.NAME, notice=notice)
        settings = replace(settings, seconds=deadline - time.monotonic(), warm_start=False)
        if settings.seconds <= 0 or settings.cancelled():
            return replace(outcome, verdict=Verdict.UNKNOWN, objective=None)
    return _judge_constants(matrix, settings)


def _guarded(matrix: Matrix, settings: SolverSettings) -> SolverSettings:
    """The cutoff is loosened like a row, and nobody hears of a near miss."""

    def on_solution() -> None:
        if settings.on_solution and not near_misses.misses(matrix):
            settings.on_solution()

    cutoff = settings.cutoff
    if cutoff is not None:
        cutoff += float(near_misses.margin(abs(matrix.cost).max()))
    return replace(settings, cutoff=cutoff, on_solution=settings.on_solution and on_solution)


def _choose(solver: str, matrix: Matrix) -> tuple[ModuleType, str]:
    if solver == "highs":
        return highs, ""
    licence = gurobi.licence()
    if solver == "auto" and licence.problem:
        return highs, f"{licence.problem}, so HiGHS is used."
    if solver == "auto":
        return highs if licence.is_restricted else gurobi, ""
    if refusal := licence.refusal(matrix):
        advice = "Choose the solver auto or highs, or install a full licence."
        raise InputError(Problem(f"{refusal}. {advice}", "solver"))
    return gurobi, gurobi.RESTRICTED_NOTICE if licence.is_restricted else ""


def _judge_constants(matrix: Matrix, settings: SolverSettings) -> Outcome:
    """Solvers give no verdict on a model without variables."""
    holds = (matrix.row_lower <= 0).all() and (matrix.row_upper >= 0).all()
    if holds and matrix.offset <= (math.inf if settings.cutoff is None else settings.cutoff):
        return Outcome(Verdict.OPTIMAL, "", matrix.offset, matrix.offset)
    return Outcome(Verdict.INFEASIBLE, "")
