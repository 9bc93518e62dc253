"""Look for ever faster plans: anneal for one period less than the best, in growing cycles."""

import numpy as np

from ppsr_core.reduction.draft import Draft
from ppsr_core.reduction.fleet import NEVER, Fleet
from ppsr_core.reduction.network import FREE, Network
from ppsr_core.search.annealer import Annealer
from ppsr_core.search.kernels.jit import new_dice
from ppsr_core.search.kernels.state import Prices

CHUNK = 20_000
# Temperatures are shares of a typical unit's draw.
_HOT, _COLD = 0.4, 0.02
_SUPPLY_PRICE = 0.3
_BALANCE_WEIGHT = 0.1
_GROWTH = 1.5
_LONGEST_CYCLE = 1000
_LONGEST_HORIZON = 2000


class Descent:
    """What it finds depends on its seeds and on the drafts it is told of, never on the clock."""

    def __init__(
        self, network: Network, fleet: Fleet, wish: Draft | None, seeds: tuple[int, ...]
    ) -> None:
        self._network, self._fleet = network, fleet
        self._dice = new_dice(*seeds)
        self._scale = fleet.typical_draw
        self._soonest = int(fleet.earliest.max(initial=1))
        self._generous = self._soonest + 2 * fleet.longest_age
        self._chunk = min(CHUNK, 50 * (len(network.targets) + len(fleet.ids)) + 1)
        self._best: int | None = None
        self.fruitless = 0
        if wish is None:
            wish = Draft(np.full(network.size, FREE), np.full(len(fleet.ids), NEVER))
        self._begin(wish, self._generous)

    def beat(self, draft: Draft) -> None:
        """Go on from this valid draft, unless one as fast is already known."""
        if self._best is None or draft.finish < self._best:
            self._best = draft.finish
            self._begin(draft, max(draft.finish - 1, 1))

    def advance(self) -> Draft | None:
        """Make a few milliseconds of moves; return any draft that beats the best."""
        if self._best is not None and self._best <= self._soonest:
            return None
        annealer = self._annealer
        self._done += 1
        self.fruitless += self._chunk
        cooled = self._done / self._cycle
        if annealer.run(self._chunk, self._scale * _HOT * (_COLD / _HOT) ** cooled):
            return self._descend()
        self._reweigh()
        if self._done == self._cycle:
            self._next_cycle()
        return None

    def _begin(self, wish: Draft, horizon: int) -> None:
        prices = Prices(_SUPPLY_PRICE, self._scale, 0.0, np.zeros((1, 1), dtype=np.float32))
        self._annealer = Annealer(self._network, self._fleet, wish, horizon, prices, self._dice)
        self._annealer.islands.balance_weight[:] = _BALANCE_WEIGHT
        self._restart_cycles()

    def _restart_cycles(self) -> None:
        self._cycle, self._done, self.fruitless = 1, 0, 0

    def _descend(self) -> Draft:
        """Lower the horizon for as long as the state holds without a move."""
        annealer = self._annealer
        while True:
            draft = annealer.best_draft()
            annealer.aim(max(draft.finish - 1, 1))
            if draft.finish <= self._soonest or not annealer.run(0, 0.0):
                break
        self._best = draft.finish
        self._restart_cycles()
        return draft

    def _reweigh(self) -> None:
        annealer = self._annealer
        weight = annealer.islands.balance_weight
        weight *= np.where(annealer.off_balance, 1.1, 0.95)
        np.clip(weight, _BALANCE_WEIGHT / 10, 10, out=weight)

    def _next_cycle(self) -> None:
        annealer = self._annealer
        self._cycle, self._done = min(int(self._cycle * _GROWTH) + 1, _LONGEST_CYCLE), 0
        if self._best is None and annealer.short_of_power.any():
            longer = 2 * annealer.horizon
            annealer.aim(longer if longer <= _LONGEST_HORIZON else self._generous)
