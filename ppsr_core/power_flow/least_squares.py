"""Least squares on the distance outside limits, by a primal-dual interior-point method.

The limits pull each value towards a target, the harder the nearer they are. So a step takes one
factorisation however many limits bind, and a large system takes few more steps than a small one.
"""

import numpy as np

from ppsr_core.power_flow.network import Reals

# In each pair of rows, the first is for the lower limits and the second for the upper.
_INWARD = np.array([[1.0], [-1.0]])
# A value starts with at least this share of its range as room.
_FIRST_ROOM = 0.15
# A step may go twice as far as the first limit, or one of thousands would hold back all the rest.
# Whatever room or price it would use up keeps this share.
_OVERSHOOT, _KEPT = 2.0, 0.05
# A shorter step shows that the gap was closed too soon, and it is widened again.
_SHORT_STEP, _WIDENING = 0.15, 10.0


def excess(values: Reals, least: Reals | float, most: Reals | float) -> Reals:
    """How far each value lies above its most, or below its least."""
    return values - np.minimum(np.maximum(values, least), most)


class InteriorPoint:
    """Each limit gives way by its price, and then leaves some room. Both stay above zero.

    Their products sum to the gap, which the steps close. A step should minimise the squared misses
    of `targets`, each over its `compliance`. `unrest`, from 0 to 1, says how far the values are
    expected to move for other reasons than their limits.
    """

    def __init__(self, values: Reals, least: Reals, most: Reals, unrest: float) -> None:
        self._limits, self._length = np.array([least, most]), 0.0
        inset = _FIRST_ROOM * np.minimum(most - least, 2)
        # A narrow range gets less of the gap, or its value would be the last to come inside.
        self._parts = np.sqrt(inset) / (2 * np.sqrt(inset).sum())
        gap = 2 * inset @ (np.abs(excess(values, least, most)) + (1e-4 + 0.1 * unrest) * inset)
        room = np.maximum(_INWARD * (values - self._limits), inset)
        self._stand_at(room, gap * self._parts / room)

    def correct_aim(self, values: Reals) -> None:
        """Mehrotra's correction, from the values that a step to the first targets would give."""
        more_room, more_price = self._changes(values)
        more_room *= _length(self._room, more_room)
        more_price *= _length(self.prices, more_price)
        left = np.vdot(_moved(self._room, more_room), _moved(self.prices, more_price))
        # Where limits clash, a gap far below the distance gains nothing and shortens the steps.
        gap = max(self._gap * max((left / self._gap) ** 2, 0.01), 0.1 * self._distance)
        self._aim_at(gap * self._parts - more_room * more_price)

    def advance(self, values: Reals, longest: float) -> float:
        """Go some share of the way to these values, at most `longest`, and return that share."""
        more_room, more_price = self._changes(values)
        primal = min(longest, _length(self._room, more_room))
        dual = min(longest, _length(self.prices, more_price))
        room, prices = (
            _moved(self._room, primal * more_room),
            _moved(self.prices, dual * more_price),
        )
        if primal < _SHORT_STEP:
            prices = np.maximum(prices, np.minimum(_WIDENING * prices, room))
        self._stand_at(room, prices)
        self._length = min(primal, dual)
        return primal

    def is_nearly_least(self, distance: float) -> bool:
        """Whether the prices bear out this distance, which can then fall by only the gap."""
        agrees = abs(self._distance - distance) < 0.2 * distance
        return agrees and self._length > 0.5 and self._gap < 0.3 * distance

    def _stand_at(self, room: Reals, prices: Reals) -> None:
        self._room, self.prices, self._gap = room, prices, float(np.vdot(room, prices))
        self._distance = float(np.square(prices[1] - prices[0]).sum())
        self._stiffness = prices / (room + prices)
        self.compliance = 1 / (self._stiffness[0] + self._stiffness[1])
        self._aim_at(0.0)

    def _aim_at(self, products: Reals | float) -> None:
        self._aims = self._limits + _INWARD * (self._room + products / self.prices)
        lower, upper = self._stiffness * self._aims
        self.targets = (lower + upper) * self.compliance

    def _changes(self, values: Reals) -> tuple[Reals, Reals]:
        prices = _INWARD * self._stiffness * (self._aims - values)
        return _INWARD * (values - self._limits) + prices - self._room, prices - self.prices


def _length(positive: Reals, change: Reals) -> float:
    return _OVERSHOOT / max(_OVERSHOOT, -(change / positive).min())


def _moved(positive: Reals, change: Reals) -> Reals:
    return np.maximum(positive + change, _KEPT * positive)
