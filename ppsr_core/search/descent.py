"""Look for ever faster plans: anneal for one period less than the best, in growing cycles."""

import random

import numpy as np

from ppsr_core.reduction.draft import Draft, NearMiss, Precedent, Reduced
from ppsr_core.reduction.fleet import NEAR, NEVER
from ppsr_core.reduction.network import FREE
from ppsr_core.search.cooling import Cooling
from ppsr_core.search.kernels.jit import new_random_state
from ppsr_core.search.kernels.state import Prices
from ppsr_core.search.operating import annealer_for

_CHUNK = 20_000
# Shares of a typical draw, for each island: what a near miss lacks, and what is plenty to spare.
_NEAR_MISS, _PLENTY = 0.02, 0.15
_SUPPLY_PRICE = 0.55
# Compact islands have far more spanning trees, which pulls annealing toward them. Paying for
# tie lines, in proportion to the temperature, frees an island to reach for a distant generator.
_TIE_REWARD = 0.6
# After an edit, short cycles charge for each bus that leaves its island, also by the temperature.
_ANCHOR_PRICE = 1.5
_WEIGHT = 0.45
_BALANCE_WEIGHT = 0.03
_REWEIGHING = 3.0
_THOROUGH_MOVES_PER_LINK = 3000
_FRESH_START_CHANCE = 0.3
_FORGET_CHANCE = 0.7
_ANCHORED_CYCLE = 20
_LONGEST_HORIZON = 2000
_ROUNDS_OF_CRANKING = 5
# A later miss has a longer horizon and takes longer to explain, so it must be clearly nearer.
_NEARER = 0.9


class Descent:
    """What it finds depends on its seeds and on the drafts it is told of, never on the clock."""

    def __init__(
        self, reduced: Reduced, precedent: Precedent | None, seeds: tuple[int, ...]
    ) -> None:
        network, fleet, electrical = self._reduced = reduced
        self._rng = new_random_state(*seeds)
        self._random = random.Random(repr(seeds))
        self._thorough = _THOROUGH_MOVES_PER_LINK * len(network.targets) / _CHUNK
        self._scale = fleet.typical_draw
        self._soonest = int(fleet.earliest.max(initial=1))
        self._generous = self._soonest + 2 * fleet.longest_age
        if electrical is not None:
            # Each period costs an estimate, and once the generators run, more time adds little.
            cranking = int(electrical.ramps_after.max())
            self._generous = min(
                self._generous, self._soonest + _ROUNDS_OF_CRANKING * max(cranking, 1)
            )
        self.chunk = min(_CHUNK, 50 * (len(network.targets) + len(fleet.ids)) + 1)
        self._blank = Draft(np.full(network.size, FREE), np.full(len(fleet.ids), NEVER))
        self._best: int | None = None
        self.nearest: NearMiss | None = None
        # The state that has lacked least for a plan one period faster than the best. Under the
        # voltage rule there is none, since it would also need its AC states.
        self.closest: Draft | None = None
        self.missing_mw: float = np.inf
        # The earliest horizon at which some state has had enough power in all.
        self.enough_by: int | None = None
        self._supply_price = _SUPPLY_PRICE
        self._anchors = None if precedent is None else precedent.buses.astype(np.float32)
        self._start_from(self._blank if precedent is None else precedent.draft, self._generous)
        self._restart_cycles()

    def beat(self, draft: Draft) -> None:
        """Go on from this valid draft, unless one as fast is already known."""
        if self._best is None or draft.finish < self._best:
            self._best = draft.finish
            self._start_from(draft, max(draft.finish - 1, 1))
            self._restart_cycles()

    def go_back_to(self, draft: Draft, best: int | None) -> None:
        """This draft has turned out not to be valid, and `best` is the finish to beat after all."""
        self._best = best
        self._start_from(draft, draft.finish)
        self._restart_cycles()

    def advance(self) -> Draft | None:
        """Make a few milliseconds of moves; return any draft that beats the best."""
        self.fruitless += self.chunk
        if self._best is not None and self._best <= self._soonest:
            return None
        annealer, cooling = self._annealer, self._cooling
        cooling.done += 1
        temperature = self._scale * cooling.temperature
        supply_price = 1.0 if cooling.is_pooled else self._supply_price
        unevenness = cooling.unevenness / self._scale
        annealer.set_prices(supply_price, -_TIE_REWARD * temperature, unevenness)
        anchored = self._anchors is not None and cooling.length <= _ANCHORED_CYCLE
        if self._anchors is not None and anchored:
            annealer.set_membership(self._anchors * np.float32(-_ANCHOR_PRICE * temperature))
        if annealer.run(self.chunk, temperature, cooling.bulk, tidying=anchored):
            return self._descend()
        if self._best is None:
            self._note_if_nearest()
        elif not self._reduced.electrical:
            self._note_if_closest()
        self._reweigh()
        if cooling.unevenness:
            annealer.islands.weight[annealer.islands.short_early == 0] = _WEIGHT
        if cooling.done == cooling.steps:
            self._next_cycle()
        return None

    def _note_if_nearest(self) -> None:
        miss = self._annealer.near_miss()
        if miss and (self.nearest is None or miss.fault < _NEARER * self.nearest.fault):
            self.nearest = miss

    def _note_if_closest(self) -> None:
        annealer = self._annealer
        if (missing := annealer.missing_mw) < self.missing_mw:
            self.missing_mw, self.closest = missing, annealer.draft_as_it_stands()
        if self.enough_by != annealer.horizon and annealer.has_enough_in_all:
            self.enough_by = annealer.horizon

    def _start_from(self, wish: Draft, horizon: int) -> None:
        prices = Prices(_SUPPLY_PRICE, self._scale, 0.0, np.zeros((1, 1), dtype=np.float32))
        self._annealer = annealer_for(self._reduced)(
            self._reduced, wish, horizon, prices, self._rng
        )
        self._annealer.islands.weight[:] = _WEIGHT
        self._annealer.islands.balance_weight[:] = _BALANCE_WEIGHT

    def _aim(self, horizon: int) -> None:
        """A longer horizon may bring in deadlines that were too far off to count."""
        latest, annealer = self._reduced.fleet.latest, self._annealer
        if ((max(annealer.horizon, NEAR) < latest) & (latest <= horizon)).any():
            self._start_from(self._blank._replace(island=annealer.island), horizon)
        else:
            annealer.aim(horizon)

    def _restart_cycles(self) -> None:
        self._cooling = Cooling(self._thorough, self._random)
        self.fruitless = 0
        self.missing_mw, self.closest = np.inf, None

    def _descend(self) -> Draft:
        """Lower the horizon for as long as the state holds without a move.

        Long horizons go in strides, since on a large grid one period at a time takes seconds.
        """
        annealer = self._annealer
        draft, stride = annealer.best_draft(), annealer.horizon
        while stride:
            stride = max(min(stride, (draft.finish - max(self._soonest, NEAR)) // 2), 1)
            annealer.aim(max(draft.finish - stride, 1))
            if draft.finish > self._soonest and annealer.run(0, 0.0, 0):
                draft = annealer.best_draft()
            else:
                stride //= 2
        self._best = draft.finish
        self._restart_cycles()
        return draft

    def _reweigh(self) -> None:
        """An island that stays at fault counts for more, by about as much in every cycle."""
        annealer, islands = self._annealer, self._annealer.islands
        step = 1 + min(0.3, _REWEIGHING / self._cooling.steps)
        for weight, at_fault, least, rise in (
            (islands.weight, annealer.short_of_power, _WEIGHT, step),
            (islands.balance_weight, annealer.off_balance, _BALANCE_WEIGHT / 10, step**2),
        ):
            np.clip(weight * np.where(at_fault, rise, 1 / rise), least, 10, out=weight)
        # Where there is power enough in all, a reward for more only keeps islands from sharing it.
        spare = islands.supply - islands.draw
        scarce = spare.sum() < _PLENTY * self._scale * len(spare) - spare[spare < 0].sum()
        self._supply_price *= step if scarce else 1 / step
        self._supply_price = min(max(self._supply_price, _SUPPLY_PRICE / 7), _SUPPLY_PRICE)

    def _next_cycle(self) -> None:
        annealer, islands = self._annealer, self._annealer.islands
        is_long = self._cooling.is_long
        short = np.maximum(islands.draw - islands.supply, 0).mean() / self._scale
        is_scarce = (islands.supply - islands.draw).sum() < 0 and self._reduced.electrical is None
        miss = short / _NEAR_MISS if self._best else 0.0
        if not self._cooling.begin_again(miss, is_scarce and self._best is not None):
            return
        if (electrical := self._reduced.electrical) is not None:
            if not is_long:
                return
            electrical.leave_less_room()
        if self._best is None and annealer.short_of_power.any():
            horizon = 2 * annealer.horizon
            self._aim(horizon if horizon <= _LONGEST_HORIZON else self._generous)
        elif is_long and self._random.random() < _FRESH_START_CHANCE:
            # No reheating frees an island that others have walled in.
            self._start_from(self._blank, annealer.horizon)
        elif self._random.random() < _FORGET_CHANCE:
            islands.weight[:] = _WEIGHT
