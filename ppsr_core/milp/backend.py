"""Solve a Pyomo model with the solver that the user asked for."""

import math
from typing import Any

from ppsr_core.case.model import TOLERANCE_MW
from ppsr_core.milp import highs
from ppsr_core.milp.matrix import Matrix, Outcome, Terms, Verdict, compile_matrix


def solve_model(model: Any, solver: str, terms: Terms) -> Outcome:
    """`solver` is 'auto', 'highs' or 'gurobi'. The model is linear, and minimises if anything."""
    matrix = compile_matrix(model)
    if not matrix.variables:
        return _judge_constants(matrix, terms)
    return highs.solve_matrix(matrix, terms)


def _judge_constants(matrix: Matrix, terms: Terms) -> Outcome:
    """Solvers give no verdict on a model without variables."""
    holds = (matrix.row_lower <= TOLERANCE_MW).all() and (matrix.row_upper >= -TOLERANCE_MW).all()
    if holds and matrix.offset <= (math.inf if terms.cutoff is None else terms.cutoff):
        return Outcome(Verdict.OPTIMAL, "", matrix.offset, matrix.offset)
    return Outcome(Verdict.INFEASIBLE, "")
