"""A symmetric matrix with a 4 by 4 block for each bus and line, and its sparse LDL' factors.

Buses are numbered in the order of their elimination. The pattern is the whole grid's, so that it is
worked out once: any set of live buses and closed lines fills only a part of it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.kernels.by_reference import by_reference
from ppsr_core.search.kernels.jit import loose_routine, routine, step

SIZE = 4


@by_reference
class Blocks(NamedTuple):
    """Column k has the blocks `below` in the `rows` from `starts[k]`, of which some are `used`.

    Once it is factorised, `diagonal` holds the inverse pivots, and `scaled` the unit factor.
    """

    starts: Ints
    rows: Ints
    used: NDArray[np.bool_]
    diagonal: Floats
    below: Floats
    scaled: Floats
    scratch: Floats


def new_blocks(starts: Ints, rows: Ints) -> Blocks:
    diagonal, below, scaled = (np.zeros((n, SIZE, SIZE)) for n in (len(starts), *[len(rows)] * 2))
    used, scratch = np.zeros(len(rows), bool), np.zeros((SIZE, 2 * SIZE))
    return Blocks(starts, rows, used, diagonal, below, scaled, scratch)


@routine
def clear(matrix: Blocks, buses: Ints) -> None:
    for bus in buses:
        _zero(matrix.diagonal, bus)
        for entry in range(matrix.starts[bus], matrix.starts[bus + 1]):
            matrix.used[entry] = False
            _zero(matrix.below, entry)


@loose_routine
def factorise(matrix: Blocks, buses: Ints) -> None:
    rows, used, below, scaled = matrix.rows, matrix.used, matrix.below, matrix.scaled
    for bus in buses:
        _invert(matrix.diagonal, bus, matrix.scratch)
        first, end = matrix.starts[bus], matrix.starts[bus + 1]
        for entry in range(first, end):
            if used[entry]:
                _zero(scaled, entry)
                _add_product(scaled, entry, 1.0, below, entry, matrix.diagonal, bus)
        for entry in range(first, end):
            if not used[entry]:
                continue
            _add_product(matrix.diagonal, rows[entry], -1.0, scaled, entry, below, entry)
            filled = matrix.starts[rows[entry]]
            for other in range(entry + 1, end):
                if used[other]:
                    while rows[filled] != rows[other]:
                        filled += 1
                    used[filled] = True
                    _add_product(below, filled, -1.0, scaled, other, below, entry)


@loose_routine
def solve(matrix: Blocks, buses: Ints, values: Floats) -> None:
    """Turn the right-hand side in `values` into the solution."""
    for bus in buses:
        for entry in range(matrix.starts[bus], matrix.starts[bus + 1]):
            if matrix.used[entry]:
                for i in range(SIZE):
                    values[matrix.rows[entry], i] -= _dot(matrix.scaled, entry, i, values, bus)
    for bus in buses[::-1]:
        for i in range(SIZE):
            matrix.scratch[0, i] = _dot(matrix.diagonal, bus, i, values, bus)
        for entry in range(matrix.starts[bus], matrix.starts[bus + 1]):
            if matrix.used[entry]:
                for k in range(SIZE):
                    value = values[matrix.rows[entry], k]
                    for i in range(SIZE):
                        matrix.scratch[0, i] -= matrix.scaled[entry, k, i] * value
        for i in range(SIZE):
            values[bus, i] = matrix.scratch[0, i]


@step
def _dot(blocks: Floats, at: int, row: int, values: Floats, bus: int) -> float:
    total = 0.0
    for k in range(SIZE):
        total += blocks[at, row, k] * values[bus, k]
    return total


@step
def _zero(blocks: Floats, at: int) -> None:
    for i in range(SIZE):
        for j in range(SIZE):
            blocks[at, i, j] = 0.0


@step
def _add_product(
    sums: Floats, at: int, sign: float, left: Floats, one: int, right: Floats, other: int
) -> None:
    """Add the left block times the right one's transpose."""
    for i in range(SIZE):
        a, b, c, d = left[one, i, 0], left[one, i, 1], left[one, i, 2], left[one, i, 3]
        for j in range(SIZE):
            first = a * right[other, j, 0] + b * right[other, j, 1]
            sums[at, i, j] += sign * (first + c * right[other, j, 2] + d * right[other, j, 3])


@routine
def _invert(blocks: Floats, at: int, rows: Floats) -> None:
    """By Gauss and Jordan's elimination, with partial pivoting."""
    for i in range(SIZE):
        for j in range(SIZE):
            rows[i, j], rows[i, SIZE + j] = blocks[at, i, j], i == j
    for column in range(SIZE):
        pivot = column
        for i in range(column + 1, SIZE):
            if abs(rows[i, column]) > abs(rows[pivot, column]):
                pivot = i
        scale = 1 / rows[pivot, column]
        for j in range(2 * SIZE):
            value = rows[pivot, j]
            rows[pivot, j] = rows[column, j]
            rows[column, j] = value * scale
        for i in range(SIZE):
            factor = rows[i, column] * (i != column)
            for j in range(2 * SIZE):
                rows[i, j] -= factor * rows[column, j]
    for i in range(SIZE):
        for j in range(SIZE):
            blocks[at, i, j] = rows[i, SIZE + j]
