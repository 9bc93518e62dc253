"""An optimal power flow, by a primal-dual interior-point method.

All that can be chosen is a variable with a cost and two limits: an output, a pick-up, a shunt's
share, and also a bus's voltage and a line's loading. A variable's `margin` is the least weight
of the barrier at its limits, which keeps it clear of them unless there is much to gain.
"""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppsr_core.restoration.kernels.equations import (
    BUS_ROWS,
    LOG_PU,
    Equations,
    System,
    evaluate,
    linearise,
    newton_step,
)
from ppsr_core.search.kernels.jit import as_flag, kernel, routine, step

# For each unit of its value, a variable puts `first` into its row, `second` into the next, and
# `total` into the last. A shunt's grow with the square of the voltage. From `scale` on, the fields
# are room to work in.
FIELDS = (
    *("row", "first", "second", "total", "is_shunt", "low", "high", "cost", "margin", "value"),
    *("scale", "low_price", "high_price", "compliance", "pull", "change"),
)
VARIABLE = np.dtype([(name, float) for name in FIELDS])
Variables = NDArray[np.void]

BALANCED_MVA, MISSING_PRICE = 2e-5, 1000.0
_SHORT_STEP, _MOST_SHORT_STEPS = 0.1, 2
_MOST_STEPS, _MOST_CORRECTIONS = 60, 8
# In pu at a bus, and in radians across a line.
_LONGEST_STEP, _SETTLED_STEP = 0.3, 0.02
_FIRST_ROOM, _LEAST_ROOM, _NARROWEST = 0.03, 1e-11, 1e-6
# A step may go past the first limit, or one of thousands would hold back all the rest.
# Whatever room or price it would use up keeps this share.
_OVERSHOOT, _KEPT = 1.5, 0.02


@kernel
def optimise(
    grid: Equations, system: System, variables: Variables, barrier: float, least_barrier: float,
    most_restarts: int,
) -> bool:  # fmt: skip
    """Improve the voltages and values in place. Return False if they are left out of balance."""
    _start(variables, barrier)
    short_steps, missing, restarts = 0, math.inf, 0
    for steps in range(1, _MOST_STEPS + 1):
        if short_steps == _MOST_SHORT_STEPS:
            barrier = _start_afresh(grid, system, variables, barrier)
            short_steps, missing, restarts = 0, math.inf, restarts + 1
            if restarts > most_restarts:
                return False
        _gather(grid, system, variables, barrier)
        linearise(grid, system)
        size = newton_step(grid, system, as_flag(True))
        if not size + abs(grid.moves[system.buses[0], 1]) < math.inf:
            return False
        longest = _LONGEST_STEP / max(size, _LONGEST_STEP)
        primal, dual = _lengths(grid, variables, barrier)
        primal, dual = min(primal, longest), min(dual, longest)
        gap = _move_prices(grid, system, variables, barrier, primal, dual)
        _move(grid, system, variables, primal)
        short_steps = short_steps + 1 if primal < _SHORT_STEP else 0
        is_whole = min(primal, dual) > 0.9
        is_least = barrier <= least_barrier and is_whole and size < _SETTLED_STEP
        if (is_least or steps == _MOST_STEPS) and _balance(grid, system, variables):
            return True
        # What is missing has stopped falling, and is more than the barriers account for.
        before, missing = missing, _missing(variables)
        is_missed = missing > max(0.7 * before, 3 * barrier * len(variables))
        if is_missed and is_whole and size < _SETTLED_STEP:
            return False
        lower = gap * (0.05 if is_whole else 0.2 if primal > 0.4 else 0.6)
        barrier = max(least_barrier, lower, barrier * max(1 - primal, 0.2 * restarts))
    return False


@routine
def _start(variables: Variables, barrier: float) -> None:
    for each in variables:
        if each.high - each.low > _NARROWEST:
            room = min(_FIRST_ROOM * (each.high - each.low), barrier / max(abs(each.cost), 1e-9))
            each.value = min(max(each.value, each.low + room), each.high - room)
            weight = max(barrier, each.margin)
            each.low_price = max(
                weight / (each.value - each.low), each.cost * (each.cost == MISSING_PRICE)
            )
            each.high_price = weight / (each.high - each.value)
        else:
            each.value = each.high = each.low


@routine
def _start_afresh(grid: Equations, system: System, variables: Variables, barrier: float) -> float:
    """Where limits clash, steps shrink. So count each residual as missing, and start again."""
    _residuals(grid, system, variables)
    for each in variables:
        if each.cost == MISSING_PRICE:
            each.value += max(0.0, -grid.wanted[int(each.row)] / each.first)
    barrier = max(10 * barrier, _missing(variables) / len(variables))
    _start(variables, barrier)
    return barrier


@routine
def _missing(variables: Variables) -> float:
    price = 0.0
    for each in variables:
        price += each.value * each.cost * (each.cost == MISSING_PRICE)
    return price


@routine
def _residuals(grid: Equations, system: System, variables: Variables) -> None:
    evaluate(grid, system)
    for each in variables:
        row = int(each.row)
        each.scale = abs(system.volts[row // BUS_ROWS]) ** 2 if each.is_shunt else 1.0
        _put(grid.wanted, each, each.value)


@routine
def _gather(grid: Equations, system: System, variables: Variables, barrier: float) -> None:
    """Each row's compliance, and what it must change by, given where the variables are drawn."""
    _residuals(grid, system, variables)
    for row in range(len(grid.wanted)):
        grid.compliance[row] = grid.coupling[row] = grid.to_total[row] = grid.shunted[row] = 0.0
    for each in variables:
        if each.is_shunt:
            _put(grid.shunted, each, each.value)
        if each.high > each.low:
            above, below = 1 / (each.value - each.low), 1 / (each.high - each.value)
            each.compliance = 1 / (each.low_price * above + each.high_price * below)
            each.pull = max(barrier, each.margin) * (above - below) - each.cost
            _put(grid.wanted, each, each.compliance * each.pull)
            row, first, second = int(each.row), each.scale * each.first, each.scale * each.second
            grid.compliance[row] += each.compliance * first**2
            if second:
                grid.compliance[row + 1] += each.compliance * second**2
                grid.coupling[row] += each.compliance * first * second
            if each.total:
                _put(grid.to_total, each, each.compliance * each.total)
    grid.compliance[-1] += grid.to_total[-1]


@step
def _put(rows: NDArray[np.float64], each: Any, amount: float) -> None:
    rows[int(each.row)] += amount * each.scale * each.first
    if each.second:
        rows[int(each.row) + 1] += amount * each.scale * each.second
    if each.total:
        rows[-1] += amount * each.total


@step
def _worth(prices: NDArray[np.float64], each: Any) -> float:
    second = each.second * prices[int(each.row) + 1] if each.second else 0.0
    return each.scale * (each.first * prices[int(each.row)] + second) + each.total * prices[-1]


@routine
def _lengths(grid: Equations, variables: Variables, barrier: float) -> tuple[float, float]:
    primal = dual = _OVERSHOOT
    for each in variables:
        if each.high > each.low:
            each.change = each.compliance * (_worth(grid.answers, each) + each.pull)
            room = each.high - each.value if each.change > 0 else each.value - each.low
            primal = max(primal, abs(each.change) / room)
            low, high = _price_changes(each, barrier)
            dual = max(dual, -low / each.low_price, -high / each.high_price)
    return _OVERSHOOT / primal, _OVERSHOOT / dual


@step
def _price_changes(each: Any, barrier: float) -> tuple[float, float]:
    weight = max(barrier, each.margin)
    low = (weight - each.low_price * each.change) / (each.value - each.low)
    high = (weight + each.high_price * each.change) / (each.high - each.value)
    return low - each.low_price, high - each.high_price


@routine
def _move_prices(
    grid: Equations, system: System, variables: Variables, barrier: float, primal: float,
    dual: float,
) -> float:  # fmt: skip
    """Return the mean product of room and price, which the barrier follows down."""
    products, count = 0.0, 1e-9
    for each in variables:
        row = int(each.row)
        system.prices[row] += dual * (grid.answers[row] - system.prices[row])
        if each.high > each.low:
            low, high = _price_changes(each, barrier)
            each.low_price = max(each.low_price + dual * low, _KEPT * each.low_price)
            each.high_price = max(each.high_price + dual * high, _KEPT * each.high_price)
            if each.margin < barrier:
                value = _moved(each, primal)
                products += (value - each.low) * each.low_price
                products += (each.high - value) * each.high_price
                count += 2
    system.prices[-1] = grid.answers[-1]
    return products / count


@step
def _moved(each: Any, length: float) -> float:
    back, on = (1 - _KEPT) * (each.low - each.value), (1 - _KEPT) * (each.high - each.value)
    moved = each.value + min(max(length * each.change, back), on)
    return moved if each.low + _LEAST_ROOM < moved < each.high - _LEAST_ROOM else each.value


@routine
def _move(grid: Equations, system: System, variables: Variables, length: float) -> None:
    for each in variables:
        if each.high > each.low:
            each.value = _moved(each, length)
    for bus in system.buses:
        system.volts[bus] *= cmath.exp(length * complex(grid.moves[bus, 1], grid.moves[bus, 0]))


@routine
def _balance(grid: Equations, system: System, variables: Variables) -> bool:
    """Remove what is left of the residuals, with the factors of the last step."""
    before = math.inf
    for _ in range(_MOST_CORRECTIONS):
        _residuals(grid, system, variables)
        worst = abs(grid.wanted[-1])
        for each in variables:
            row = int(each.row)
            is_power = row < BUS_ROWS * len(grid.moves) and row % BUS_ROWS != LOG_PU
            worst = max(worst, abs(grid.wanted[row]) * (1 if is_power else 100))
        if not BALANCED_MVA <= worst < before:
            return worst < BALANCED_MVA
        if not newton_step(grid, system, as_flag(False)) < _LONGEST_STEP:
            return False
        for each in variables:
            each.change = each.compliance * _worth(grid.answers, each)
        _move(grid, system, variables, 1.0)
        before = worst
    return False
