"""Solve a Pyomo model with the solver that the user asked for."""

import math
from collections.abc import Callable
from dataclasses import replace
from types import ModuleType
from typing import Any

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.model import TOLERANCE_MW
from ppsr_core.milp import gurobi, highs
from ppsr_core.milp.matrix import Matrix, Outcome, SolverSettings, Verdict, compile_matrix


def solve_model(
    model: Any,
    solver: str,
    settings: SolverSettings,
    announce: Callable[[str, str], None] | None = None,
) -> Outcome:
    """`solver` is 'auto', 'highs' or 'gurobi'. The model is linear, and minimises if anything.

    `announce` hears the solver's name and the outcome's notice before the solve, which may be long.
    """
    matrix = compile_matrix(model)
    if not matrix.variables:
        return _judge_constants(matrix, settings)
    chosen, notice = _choose(solver, matrix)
    if announce:
        announce(chosen.NAME, notice)
    return replace(chosen.solve_matrix(matrix, settings), notice=notice)


def _choose(solver: str, matrix: Matrix) -> tuple[ModuleType, str]:
    if solver == "highs":
        return highs, ""
    if not (problem := gurobi.licence_problem(matrix)):
        return gurobi, ""
    if solver == "gurobi":
        advice = "Choose the solver auto or highs, or install a full licence."
        raise InputError(Problem(f"{problem}. {advice}", "solver"))
    return highs, f"{problem}, so HiGHS is used."


def _judge_constants(matrix: Matrix, settings: SolverSettings) -> Outcome:
    """Solvers give no verdict on a model without variables."""
    holds = (matrix.row_lower <= TOLERANCE_MW).all() and (matrix.row_upper >= -TOLERANCE_MW).all()
    if holds and matrix.offset <= (math.inf if settings.cutoff is None else settings.cutoff):
        return Outcome(Verdict.OPTIMAL, "", matrix.offset, matrix.offset)
    return Outcome(Verdict.INFEASIBLE, "")
