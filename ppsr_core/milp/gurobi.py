"""Solve a matrix with Gurobi, where the licence can take it."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ppsr_core.milp.matrix import Matrix, Outcome, SolverSettings, Verdict, load_solution

NAME = "Gurobi"
# The licence that comes with the package takes this many variables, and as many constraints.
_RESTRICTED_SIZE = 2000
_TOO_LARGE = (
    f"Gurobi's licence here is limited to {_RESTRICTED_SIZE:,} variables and constraints, "
    "and this case needs more"
)
RESTRICTED_NOTICE = (
    "This solve uses the restricted Gurobi licence that comes with pip. It is for evaluation "
    "only, and not for production use."
)
_CUTOFF_SLACK = 1e-5


class Licence(NamedTuple):
    """`problem` says why Gurobi cannot run at all, without a full stop."""

    problem: str = ""
    is_restricted: bool = False

    def refusal(self, matrix: Matrix) -> str:
        """Why Gurobi may not solve this model; empty if it may."""
        is_too_large = self.is_restricted and _size(matrix) > _RESTRICTED_SIZE
        return _TOO_LARGE if is_too_large else self.problem


@cache
def licence() -> Licence:
    try:
        import gurobipy
    except ImportError:
        return Licence("Gurobi is not installed (the package gurobipy)")
    try:
        with _environment() as environment:
            # Some licences are checked only when there is something to solve.
            _solve_nothing(environment, 1)
            try:
                _solve_nothing(environment, _RESTRICTED_SIZE + 1)
            except gurobipy.GurobiError:
                return Licence(is_restricted=True)
    except gurobipy.GurobiError as error:
        return Licence(f"Gurobi has no usable licence ({str(error).strip().rstrip('.')})")
    return Licence()


def solve_matrix(matrix: Matrix, settings: SolverSettings) -> Outcome:
    import gurobipy

    with _environment() as environment, gurobipy.Model(env=environment) as model:
        return _solve(model, matrix, settings)


def _environment() -> Any:
    """It holds a licence token while it is open, so none outlasts its solve."""
    import gurobipy

    return gurobipy.Env(params={"OutputFlag": 0})


def _solve_nothing(environment: Any, variables: int) -> None:
    import gurobipy

    with gurobipy.Model(env=environment) as model:
        model.addVars(variables)
        model.optimize()


def _size(matrix: Matrix) -> int:
    """Variables or constraints, whichever are more. A range counts as two constraints."""
    ends = np.isfinite(matrix.row_lower).sum() + np.isfinite(matrix.row_upper).sum()
    return max(len(matrix.cost), int(ends - (matrix.row_lower == matrix.row_upper).sum()))


def _solve(model: Any, matrix: Matrix, settings: SolverSettings) -> Outcome:
    from gurobipy import GRB

    variables = _load(model, matrix, settings)
    cutoff = math.inf if settings.cutoff is None else settings.cutoff
    _set_parameters(model, settings)
    best = math.inf

    def on_callback(model: Any, where: int) -> None:
        nonlocal best
        if where == GRB.Callback.MIPSOL:
            objective = model.cbGet(GRB.Callback.MIPSOL_OBJ)
            if settings.on_solution and objective < best and objective <= cutoff + _CUTOFF_SLACK:
                best = objective
                load_solution(matrix, model.cbGetSolution(variables))
                settings.on_solution()
        elif where == GRB.Callback.MIP and settings.on_bound:
            bound = model.cbGet(GRB.Callback.MIP_OBJBND)
            if abs(bound) < GRB.INFINITY:
                settings.on_bound(min(bound, cutoff))
        if settings.cancelled():
            model.terminate()

    model.optimize(on_callback)
    if model.Status == GRB.INF_OR_UNBD:
        model.Params.DualReductions = 0
        model.optimize(on_callback)
    return _outcome(model, matrix, variables, cutoff)


def _load(model: Any, matrix: Matrix, settings: SolverSettings) -> list[Any]:
    """Row by row, since gurobipy's matrix interface would import scipy."""
    from gurobipy import GRB, LinExpr

    kinds = np.where(matrix.integer & (not settings.relax), GRB.INTEGER, GRB.CONTINUOUS).tolist()
    figures = (matrix.lower.tolist(), matrix.upper.tolist(), matrix.cost.tolist(), kinds)
    variables = [model.addVar(*each) for each in zip(*figures, strict=True)]
    model.ObjCon = matrix.offset
    starts, values = matrix.row_starts.tolist(), matrix.values.tolist()
    used = [variables[column] for column in matrix.columns.tolist()]
    rows = zip(starts, starts[1:], matrix.row_lower, matrix.row_upper, strict=False)
    for first, last, low, high in rows:
        body = LinExpr(values[first:last], used[first:last])
        ranged = ((GRB.GREATER_EQUAL, low), (GRB.LESS_EQUAL, high))
        for sense, end in ((GRB.EQUAL, low),) if low == high else ranged:
            if math.isfinite(end):
                model.addLConstr(body, sense, end)
    if settings.warm_start:
        for variable, source in zip(variables, matrix.variables, strict=True):
            if source.value is not None:
                variable.Start = source.value
    model.update()
    return variables


def _set_parameters(model: Any, settings: SolverSettings) -> None:
    parameters = {
        "Threads": settings.threads,
        "Seed": settings.seed % 2_000_000_000,
        "TimeLimit": settings.seconds,
        "MIPGap": 0.0,
        # The default would let a 1,000 MW unit lend 0.01 MW that the verifier does not find.
        "IntFeasTol": 1e-7,
    }
    if settings.nodes is not None:
        parameters["NodeLimit"] = settings.nodes
    if settings.cutoff is not None and model.IsMIP:
        parameters["Cutoff"] = settings.cutoff + _CUTOFF_SLACK
    if settings.first_only:
        parameters["SolutionLimit"] = 1
    if not settings.heuristics:
        parameters["Heuristics"] = 0.0
    for name, value in parameters.items():
        model.setParam(name, value)


def _outcome(model: Any, matrix: Matrix, variables: list[Any], cutoff: float) -> Outcome:
    from gurobipy import GRB

    finished = model.Status == GRB.OPTIMAL
    counts = model.SolCount > 0 and model.ObjVal <= cutoff + _CUTOFF_SLACK
    if model.Status in (GRB.INFEASIBLE, GRB.CUTOFF) or (finished and not counts):
        return Outcome(Verdict.INFEASIBLE, NAME, bound=cutoff)
    bound = getattr(model, "ObjBound", -math.inf) if model.IsMIP else -math.inf
    bound = min(bound, cutoff) if abs(bound) < GRB.INFINITY else -math.inf
    if not counts:
        return Outcome(Verdict.UNKNOWN, NAME, bound=bound)
    load_solution(matrix, model.getAttr("X", variables))
    if finished:
        return Outcome(Verdict.OPTIMAL, NAME, model.ObjVal, model.ObjVal)
    return Outcome(Verdict.FEASIBLE, NAME, model.ObjVal, bound)
