"""Solve a matrix with HiGHS."""

import math
import tempfile
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from ppsr_core.milp.matrix import Matrix, Outcome, SolverSettings, Verdict, load_solution

NAME = "HiGHS"
_SLACK = 1e-5
_Status = highspy.HighsModelStatus
_CUT_SHORT = (_Status.kInterrupt, _Status.kTimeLimit, _Status.kSolutionLimit)
_HEURISTICS = ("feasibility_jump", "rens", "rins", "root_reduced_cost")


def solve_matrix(matrix: Matrix, settings: SolverSettings) -> Outcome:
    highs = _loaded(matrix, settings)
    cutoff = math.inf if settings.cutoff is None else settings.cutoff

    def on_tick(event: Any) -> None:
        bound, best = event.data_out.mip_dual_bound, event.data_out.mip_primal_bound
        if settings.on_bound and math.isfinite(bound):
            settings.on_bound(min(bound, cutoff))
        satisfied = settings.first_only and best <= cutoff and math.isfinite(best)
        # HiGHS prunes by the cutoff, but does not stop when its bound has passed it.
        event.interrupt(satisfied or bound > cutoff + _SLACK or settings.cancelled())

    def on_improvement(event: Any) -> None:
        if settings.on_solution and event.data_out.objective_function_value <= cutoff:
            load_solution(matrix, event.data_out.mip_solution)
            settings.on_solution()

    highs.cbMipInterrupt.subscribe(on_tick)
    highs.cbMipImprovingSolution.subscribe(on_improvement)
    highs.run()
    return _outcome(highs, matrix, settings, cutoff)


def as_mps(matrix: Matrix, *, relax: bool) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.mps")
        _loaded(matrix, SolverSettings(relax=relax)).writeModel(str(path))
        return path.read_bytes()


def _loaded(matrix: Matrix, settings: SolverSettings) -> highspy.Highs:
    highs = highspy.Highs()
    # The thread pool is the process's, and refuses a model that asks for another size.
    highs.resetGlobalScheduler(True)
    options: dict[str, Any] = {
        "output_flag": False,
        "threads": settings.threads,
        "random_seed": settings.seed % 2**31,
        "time_limit": float(settings.seconds),
        "mip_rel_gap": 0.0,
    }
    if settings.nodes is not None:
        options["mip_max_nodes"] = settings.nodes
    if settings.cutoff is not None and _is_mip(matrix, settings):
        options["objective_bound"] = float(settings.cutoff) + _SLACK
    if not settings.heuristics:
        options["mip_heuristic_effort"] = 0.0
        options |= {f"mip_heuristic_run_{name}": False for name in _HEURISTICS}
    for name, value in options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise RuntimeError(f"HiGHS refused the option {name}={value}.")
    status = highs.passModel(
        len(matrix.cost),
        len(matrix.row_lower),
        len(matrix.values),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        matrix.offset,
        matrix.cost,
        matrix.lower,
        matrix.upper,
        matrix.row_lower,
        matrix.row_upper,
        matrix.row_starts[:-1],
        matrix.columns,
        matrix.values,
        (matrix.integer & (not settings.relax)).astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the model.")
    if settings.warm_start:
        known = [i for i, variable in enumerate(matrix.variables) if variable.value is not None]
        values = np.array([matrix.variables[i].value for i in known], dtype=float)
        highs.setSolution(len(known), np.array(known, dtype=np.int32), values)
    return highs


def _outcome(
    highs: highspy.Highs, matrix: Matrix, settings: SolverSettings, cutoff: float
) -> Outcome:
    status, info = highs.getModelStatus(), highs.getInfo()
    objective = info.objective_function_value
    solved = info.primal_solution_status == highspy.kSolutionStatusFeasible
    finished = status == _Status.kOptimal
    bound = objective if finished else -math.inf
    if _is_mip(matrix, settings) and status in _CUT_SHORT and info.valid:
        bound = info.mip_dual_bound
    if status == _Status.kInfeasible or bound > cutoff + _SLACK:
        return Outcome(Verdict.INFEASIBLE, NAME, bound=cutoff)
    bound = min(bound, cutoff)
    if not solved or objective > cutoff + _SLACK:
        return Outcome(Verdict.UNKNOWN, NAME, bound=bound)
    load_solution(matrix, highs.getSolution().col_value)
    if finished:
        return Outcome(Verdict.OPTIMAL, NAME, objective, objective)
    return Outcome(Verdict.FEASIBLE, NAME, objective, bound)


def _is_mip(matrix: Matrix, settings: SolverSettings) -> bool:
    return bool(matrix.integer.any()) and not settings.relax
