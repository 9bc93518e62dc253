"""The cooling schedule: cycles from hot to cold, each longer than the one before."""

import random

import numpy as np

# Temperatures are shares of a typical unit's draw. Generators settle between hot and cool, which
# gets most of a cycle; below that only loads still move.
_HOT, _WARM, _COOL, _COLD = 0.48, 0.15, 0.1, 0.01
_SHARE_ABOVE_COOL = 0.75
_HOT_SPREAD = 0.2
_BULK_HOT, _BULK_COLD = 12, 6
_MOST_WARMINGS = 6
# Over these shares of a pooled cycle, the price of unevenness rises and ends.
_EVENING_OUT, _UNEVENNESS = (0.65, 0.9), (0.007, 0.18)
_POOLED_CHANCE = 0.9
# Cycles grow slowly, for many chances. But a hard case needs thousands of moves for each link, so
# a large grid hurries through the lengths between. Lengths are counted in steps.
_SLOW_GROWTH, _FAST_GROWTH = 1.7, 3.0
_SHORT_CYCLE, _MIDDLING_CYCLE, _LONGEST_CYCLE = 30, 100, 1200


class Cooling:
    """`thorough` is the length of cycle that a hard case of this size needs."""

    def __init__(self, thorough: float, chance: random.Random) -> None:
        self._thorough, self._chance = thorough, chance
        self.length = self.steps = 1
        self.done = self._warmings = 0
        self._hot, self.is_pooled = _HOT, False

    @property
    def is_long(self) -> bool:
        return self.length > _SHORT_CYCLE

    @property
    def temperature(self) -> float:
        bend = 1 - _SHARE_ABOVE_COOL if self._warmings else _SHARE_ABOVE_COOL
        levels = np.log((self._hot, _COOL, _COLD))
        return float(np.exp(np.interp(self.done / self.steps, (0, bend, 1), levels)))

    @property
    def bulk(self) -> float:
        """The size of subtree that is always tried."""
        return float(_BULK_HOT * (_BULK_COLD / _BULK_HOT) ** (self.done / self.steps))

    @property
    def unevenness(self) -> float:
        """Where the grid as a whole lacks power, an island's own need only hinders the search for
        more: each generator that changes island would need loads to go with it. So a *pooled*
        cycle hardly counts that need until near its end.
        """
        done = self.done / self.steps
        if not self.is_pooled or done >= _EVENING_OUT[1]:
            return 0.0
        return float(np.exp(np.interp(done, _EVENING_OUT, np.log(_UNEVENNESS))))

    def begin_again(self, miss: float, is_scarce: bool) -> bool:
        """Begin the next cycle. `miss` is how far the last one missed, with 1 for a near miss.

        Reheating would undo a near miss, so that is only warmed, and the answer is False. Each
        further warming is for a miss that is half as wide.
        """
        self.done, self._hot = 0, _HOT * self._chance.lognormvariate(0, _HOT_SPREAD)
        self.is_pooled = False
        if self.is_long and 0 < miss < 0.5**self._warmings and self._warmings < _MOST_WARMINGS:
            self.steps, self._warmings = self.length // 6, self._warmings + 1
            self._hot *= _WARM / _HOT
            return False
        hurry = _MIDDLING_CYCLE < self.length < self._thorough and not is_scarce
        longer = int(self.length * (_FAST_GROWTH if hurry else _SLOW_GROWTH)) + 1
        self.steps = self.length = min(longer, _LONGEST_CYCLE)
        self._warmings = 0
        self.is_pooled = is_scarce and self.is_long and self._chance.random() < _POOLED_CHANCE
        return True
