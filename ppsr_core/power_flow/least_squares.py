"""Least squares on the distance outside limits, for quantities that are linear in the unknowns."""

import numpy as np

from ppsr_core.power_flow.network import Reals

_MOST_STEPS = 25


def excess(values: Reals, least: Reals | float, most: Reals | float) -> Reals:
    """How far each value lies above its most, or below its least."""
    return values - np.minimum(np.maximum(values, least), most)


def nearest_change(values: Reals, slopes: Reals, least: Reals, most: Reals, cost: Reals) -> Reals:
    """The x that minimises |excess(values + slopes x)|² + x' cost x, for a positive `cost`.

    The sum is convex and piecewise quadratic, so Newton's method with an exact line search ends
    as soon as a step passes no limit.
    """
    change = np.zeros(len(cost))
    for _ in range(_MOST_STEPS):
        outside = excess(values, least, most)
        rows, pull = slopes[outside != 0], cost @ change
        step = -np.linalg.solve(rows.T @ rows + cost, outside @ slopes + pull)
        moves = slopes @ step
        crossings = (np.concatenate([least - values, most - values]).reshape(2, -1) / moves).ravel()
        crossings = crossings[(crossings > 0) & (crossings < 1)]
        if not len(crossings):
            return change + step
        lengths = np.concatenate([[0.0], np.sort(crossings), [1.0]])
        gradients = excess(values + lengths[:, None] * moves, least, most) @ moves
        gradients += step @ pull + lengths * (step @ cost @ step)
        length = np.interp(0, gradients, lengths)
        change, values = change + length * step, values + length * moves
    return change
