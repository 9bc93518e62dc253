"""Hold a solution to the rows exactly, whatever the solver's own tolerances.

Those are as wide as the rules' tolerance, and wider still on large figures. So a solver gets rows
that are a little loose, which keeps its refutations safe. A solution that then misses a row is cut
off by a rule in whole numbers, which no tolerance blurs.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core import Binary, Block, ConstraintList, VarList, quicksum

from ppsr_core.milp.matrix import Floats, Matrix

_MARGIN, _MARGIN_PER_UNIT = 0.0, 1e-9

# The columns of a missed row, each with whether it would have to rise.
Miss = list[tuple[int, bool]]


def margin(largest: Any) -> Any:
    """By how much to loosen a sum whose largest coefficient is this."""
    return _MARGIN + _MARGIN_PER_UNIT * largest


def loosened(matrix: Matrix) -> Matrix:
    """Rows in whole numbers only count things, and stay as they are."""
    largest = np.zeros(len(matrix.row_lower))
    np.maximum.at(largest, matrix.rows, np.abs(matrix.values))
    measures = _row_sums(matrix, matrix.values != matrix.values.round()) > 0
    for ends in matrix.row_lower, matrix.row_upper:
        measures |= ends != ends.round()
    extra = margin(largest) * measures
    return replace(matrix, row_lower=matrix.row_lower - extra, row_upper=matrix.row_upper + extra)


def misses(matrix: Matrix) -> list[Miss]:
    """The rows that the variables' rounded values break, among those of bounded integers."""
    values = np.array([variable.value for variable in matrix.variables], dtype=float).round()
    countable = matrix.integer & np.isfinite(matrix.lower) & np.isfinite(matrix.upper)
    judged = _row_sums(matrix, ~countable[matrix.columns]) == 0
    sums = _row_sums(matrix, matrix.values * values[matrix.columns])
    too_low = sums < matrix.row_lower
    found = []
    for row in np.flatnonzero(judged & (too_low | (sums > matrix.row_upper))):
        part = slice(*matrix.row_starts[row : row + 2])
        rises = (matrix.values[part] > 0) == too_low[row]
        found.append(list(zip(matrix.columns[part].tolist(), rises.tolist(), strict=True)))
    return found


def cut_off(model: Any, matrix: Matrix, miss: Miss) -> bool:
    """Demand that some variable of the row moves the way that helps. False if none can."""
    if not hasattr(model, "near_misses"):
        model.near_misses = Block()
        model.near_misses.moved = VarList(domain=Binary)
        model.near_misses.cuts = ConstraintList()
    block, moves = model.near_misses, []
    for column, rises in miss:
        variable = matrix.variables[column]
        (low, high), value = variable.bounds, round(variable.value)
        if value == (high if rises else low):
            continue
        room = variable - low if rises else high - variable
        if (needed := 1 + (value - low if rises else high - value)) == 1:
            moves.append(room)
        else:
            moves.append(block.moved.add())
            block.cuts.add(room >= needed * moves[-1])
    if moves:
        block.cuts.add(quicksum(moves) >= 1)
    return bool(moves)


def _row_sums(matrix: Matrix, entries: Any) -> Floats:
    return np.bincount(matrix.rows, entries, len(matrix.row_lower)).astype(float)
