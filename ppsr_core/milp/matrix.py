"""A linear Pyomo model as arrays, and the settings with which a solver gets it.

Pyomo's own solver interfaces cannot stream or be interrupted, and its matrix compiler pulls in
scipy.stats, which takes longer to import than most of our proofs take to run.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core import Constraint, Objective, minimize
from pyomo.repn.standard_repn import generate_standard_repn

Floats = NDArray[np.float64]


class Verdict(Enum):
    """Only INFEASIBLE and OPTIMAL are proofs."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Matrix:
    """Minimise `cost @ x + offset`, with each row of a CSR matrix between its bounds."""

    variables: list[Any]
    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    row_starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    values: Floats
    row_lower: Floats
    row_upper: Floats

    @cached_property
    def rows(self) -> NDArray[np.intp]:
        """The row of each value."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.row_starts))


@dataclass(frozen=True, kw_only=True)
class SolverSettings:
    """What a solver may spend, and whom it tells.

    With `cutoff`, only solutions at or below it count, and INFEASIBLE means that there is none.
    `first_only` ends at the first solution that counts. `nodes` is a limit that repeats exactly.
    """

    seconds: float = math.inf
    nodes: int | None = None
    cutoff: float | None = None
    first_only: bool = False
    relax: bool = False
    heuristics: bool = True
    warm_start: bool = False
    threads: int = 1
    seed: int = 0
    cancelled: Callable[[], bool] = lambda: False
    on_solution: Callable[[], None] | None = None
    on_bound: Callable[[float], None] | None = None


@dataclass(frozen=True)
class Outcome:
    """With a solution, its values are in the model's variables. `bound` is the dual bound."""

    verdict: Verdict
    solver: str
    objective: float | None = None
    bound: float = -math.inf
    notice: str = ""


def compile_matrix(model: Any) -> Matrix:
    index: dict[int, int] = {}
    variables: list[Any] = []

    def linear_terms(expression: Any) -> tuple[list[int], Any, float]:
        repn = generate_standard_repn(expression, quadratic=False)
        if not repn.is_linear():
            raise ValueError("The model is not linear.")
        for variable in repn.linear_vars:
            if id(variable) not in index:
                index[id(variable)] = len(variables)
                variables.append(variable)
        return [index[id(v)] for v in repn.linear_vars], repn.linear_coefs, repn.constant

    starts, columns, values, bounds = [0], [], [], []
    for row in model.component_data_objects(Constraint, active=True):
        low, body, high = row.to_bounded_expression(evaluate_bounds=True)
        places, coefficients, constant = linear_terms(body)
        columns += places
        values += coefficients
        starts.append(len(columns))
        bounds.append([end - constant for end in _interval(low, high)])
    objective = next(model.component_data_objects(Objective, active=True), None)
    if objective is not None and objective.sense != minimize:
        raise ValueError("The objective must be minimised.")
    places, coefficients, offset = linear_terms(0 if objective is None else objective.expr)
    cost = np.zeros(len(variables))
    cost[places] = coefficients
    lower, upper = np.array([_interval(*v.bounds) for v in variables]).reshape(-1, 2).T.copy()
    row_lower, row_upper = np.array(bounds).reshape(-1, 2).T.copy()
    return Matrix(
        variables=variables,
        cost=cost,
        offset=float(offset),
        lower=lower,
        upper=upper,
        integer=np.array([v.is_integer() for v in variables], dtype=bool),
        row_starts=np.array(starts, dtype=np.int32),
        columns=np.array(columns, dtype=np.int32),
        values=np.array(values, dtype=float),
        row_lower=row_lower,
        row_upper=row_upper,
    )


def load_solution(matrix: Matrix, solution: Any) -> None:
    for variable, value in zip(matrix.variables, np.asarray(solution).tolist(), strict=True):
        variable.set_value(value, skip_validation=True)


def _interval(low: float | None, high: float | None) -> tuple[float, float]:
    return (-math.inf if low is None else float(low), math.inf if high is None else float(high))
