"""One system's AC equations, linearised, and the Newton step that meets them at least cost.

A bus has three rows: the MW and the Mvar that it gives to its lines, and its log voltage. Each end
of a line has one: the square of its loading. The last row sums the pick-ups. Every row must equal
what the variables put into it. A row's `compliance` says how far they give way to its price.
"""

import math
from typing import NamedTuple

from ppsr_core.power_flow.network import Phasors
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.restoration.kernels.blocks import SIZE, Blocks, clear, factorise, solve
from ppsr_core.search.kernels.by_reference import by_reference
from ppsr_core.search.kernels.jit import routine, step

MW, MVAR, LOG_PU, BUS_ROWS = 0, 1, 2, 3
# Some curvature even where prices give none, since the true one is only estimated.
_DAMPING, _LEAST_PRICE = 0.05, 0.02
# Holds one angle, since to turn them all changes nothing.
_HOLDING = 1e6


@by_reference
class Equations(NamedTuple):
    """The lines are as in `AcNetwork`, and `entries` says where each lies in the matrix.

    From `flows` on, it is room to work in. `coupling` is the compliance between a row and the next,
    and `to_total` that between a row and the last. `shunted` is what shunts put into a row.
    """

    ends: Ints
    own: Phasors
    across: Phasors
    impedances: Phasors
    charging: Floats
    ratings: Floats
    entries: Ints
    matrix: Blocks
    flows: Phasors
    crossing: Phasors
    gradients: Floats
    local: Floats
    wanted: Floats
    compliance: Floats
    coupling: Floats
    to_total: Floats
    shunted: Floats
    answers: Floats
    moves: Floats
    moves_for_total: Floats


@by_reference
class System(NamedTuple):
    """Its buses, in rising order, and its closed lines. The rest is by bus or row of the grid.

    `turning` is a price on each bus's angle.
    """

    buses: Ints
    lines: Ints
    volts: Phasors
    demands: Floats
    prices: Floats
    turning: Floats


def by_bus_and_line(rows: Floats, buses: int) -> tuple[Floats, Floats]:
    """The three rows of each bus, and the sum of each line's two."""
    of_lines = rows[BUS_ROWS * buses : -1]
    return rows[: BUS_ROWS * buses].reshape(buses, BUS_ROWS), of_lines[::2] + of_lines[1::2]


@step
def line_row(grid: Equations, line: int, end: int) -> int:
    return BUS_ROWS * len(grid.moves) + 2 * line + end


@routine
def evaluate(grid: Equations, system: System) -> None:
    """Leave in `wanted` the negative of each row, before the variables are counted."""
    volts, wanted = system.volts, grid.wanted
    for bus in system.buses:
        row = BUS_ROWS * bus
        wanted[row + MW], wanted[row + MVAR] = -system.demands[bus, MW], -system.demands[bus, MVAR]
        wanted[row + LOG_PU] = -0.5 * math.log(_squared(volts[bus]))
    for line in system.lines:
        for end in range(2):
            bus, other = grid.ends[end, line], grid.ends[1 - end, line]
            crossing = volts[bus] * (grid.across[end, line] * volts[other]).conjugate()
            flow = crossing + _squared(volts[bus]) * grid.own[end, line].conjugate()
            grid.flows[end, line], grid.crossing[end, line] = flow, crossing
            wanted[BUS_ROWS * bus + MW] -= flow.real
            wanted[BUS_ROWS * bus + MVAR] -= flow.imag
            wanted[line_row(grid, line, end)] = -_squared(flow) / grid.ratings[line] ** 2
    wanted[-1] = 0.0


@routine
def linearise(grid: Equations, system: System) -> None:
    """Factorise [[H, J'], [J, -C]], for the Jacobian J, the compliance C and the curvature H.

    A bus's unknowns are its angle, its log voltage, and the prices of its MW and Mvar. The rows of
    voltages and loadings are folded into H. The last row, which is dense, is kept as a border.
    """
    matrix = grid.matrix
    clear(matrix, system.buses)
    for line in system.lines:
        _line_block(grid, system, line)
        source, target = grid.ends[0, line], grid.ends[1, line]
        entry, later = grid.entries[line], SIZE * (target > source)
        matrix.used[entry] = True
        for i in range(SIZE):
            for j in range(SIZE):
                matrix.diagonal[source, i, j] += grid.local[i, j]
                matrix.diagonal[target, i, j] += grid.local[SIZE + i, SIZE + j]
                matrix.below[entry, i, j] += grid.local[later + i, SIZE - later + j]
    for bus in system.buses:
        row, block = BUS_ROWS * bus, matrix.diagonal[bus]
        block[1, 1] += 1 / grid.compliance[row + LOG_PU]
        for part in range(2):
            block[2 + part, 1] -= 2 * grid.shunted[row + part]
            block[1, 2 + part] -= 2 * grid.shunted[row + part]
            block[2 + part, 2 + part] -= grid.compliance[row + part]
            block[2 + part, 3 - part] -= grid.coupling[row]
            grid.moves_for_total[bus, part] = 0.0
            grid.moves_for_total[bus, 2 + part] = grid.to_total[row + part]
    matrix.diagonal[system.buses[-1], 0, 0] += _HOLDING
    factorise(matrix, system.buses)
    solve(matrix, system.buses, grid.moves_for_total)


@step
def _line_block(grid: Equations, system: System, line: int) -> None:
    """The curvature is Gauss and Newton's, of the losses and the loading, and so never negative."""
    local, impedance = grid.local, grid.impedances[line]
    for i in range(2 * SIZE):
        for j in range(2 * SIZE):
            local[i, j] = 0.0
    for end in range(2):
        bus, row = grid.ends[end, line], line_row(grid, line, end)
        mw, mvar = system.prices[BUS_ROWS * bus + MW], system.prices[BUS_ROWS * bus + MVAR]
        weight = max(0.0, mw * impedance.real + mvar * impedance.imag)
        size = abs(impedance.real) + abs(impedance.imag)
        weight += _DAMPING * size * (abs(mw) + abs(mvar) + _LEAST_PRICE)
        per_mva = 2 / grid.ratings[line] ** 2
        weight += per_mva * max(0.0, system.prices[row]) if per_mva else 0.0
        stiffness = 1 / grid.compliance[row] if per_mva else 0.0
        flow, crossing = grid.flows[end, line], grid.crossing[end, line]
        slopes = (1j * crossing, 2 * flow - crossing, -1j * crossing, crossing)
        for i in range(4):
            at = _place(end, i)
            grid.gradients[line, end, i] = per_mva * _inner(flow, slopes[i])
            local[SIZE * end + 2, at] = local[at, SIZE * end + 2] = slopes[i].real
            local[SIZE * end + 3, at] = local[at, SIZE * end + 3] = slopes[i].imag
        for i in range(4):
            along = stiffness * grid.gradients[line, end, i]
            for j in range(4):
                curvature = weight * _inner(slopes[i], slopes[j])
                local[_place(end, i), _place(end, j)] += (
                    curvature + along * grid.gradients[line, end, j]
                )
        local[SIZE * end + 1, SIZE * end + 1] += max(0.0, -2 * mvar * grid.charging[line])


@routine
def newton_step(grid: Equations, system: System, with_prices: bool) -> float:
    """From `wanted`, find the `moves` and each row's new price, in `answers`. Return their size."""
    moves, wanted, answers = grid.moves, grid.wanted, grid.answers
    for bus in system.buses:
        row = BUS_ROWS * bus
        moves[bus, 0] = -system.turning[bus] * with_prices
        moves[bus, 1] = wanted[row + LOG_PU] / grid.compliance[row + LOG_PU]
        moves[bus, 2], moves[bus, 3] = wanted[row + MW], wanted[row + MVAR]
    for line in system.lines:
        for end in range(2 if grid.ratings[line] < math.inf else 0):
            row = line_row(grid, line, end)
            pull = wanted[row] / grid.compliance[row]
            for i in range(4):
                moves[grid.ends[end ^ (i >> 1), line], i & 1] += pull * grid.gradients[line, end, i]
    solve(grid.matrix, system.buses, moves)

    missing, compliance = wanted[-1], grid.compliance[-1]
    for bus in system.buses:
        for part in range(2):
            missing += grid.to_total[BUS_ROWS * bus + part] * moves[bus, 2 + part]
            compliance += grid.to_total[BUS_ROWS * bus + part] * grid.moves_for_total[bus, 2 + part]
    answers[-1] = -missing / compliance if compliance > 0 else 0.0

    size = 0.0
    for bus in system.buses:
        for i in range(SIZE):
            moves[bus, i] += answers[-1] * grid.moves_for_total[bus, i]
        row = BUS_ROWS * bus
        answers[row + MW], answers[row + MVAR] = moves[bus, 2], moves[bus, 3]
        answers[row + LOG_PU] = (moves[bus, 1] - wanted[row + LOG_PU]) / grid.compliance[
            row + LOG_PU
        ]
        size = max(size, abs(moves[bus, 1]))
    for line in system.lines:
        size = max(size, abs(moves[grid.ends[0, line], 0] - moves[grid.ends[1, line], 0]))
        for end in range(2 if grid.ratings[line] < math.inf else 0):
            row, change = line_row(grid, line, end), 0.0
            for i in range(4):
                change += (
                    grid.gradients[line, end, i] * moves[grid.ends[end ^ (i >> 1), line], i & 1]
                )
            answers[row] = (change - wanted[row]) / grid.compliance[row]
    return size


@step
def _place(end: int, unknown: int) -> int:
    """In a line's block, that of this end's angle and voltage, and then of the other end's."""
    return SIZE * (end ^ (unknown >> 1)) + (unknown & 1)


@step
def _inner(one: complex, other: complex) -> float:
    return one.real * other.real + one.imag * other.imag


@step
def _squared(value: complex) -> float:
    return _inner(value, value)
