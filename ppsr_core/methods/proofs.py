"""Which proofs get a turn in the default method, in what order, and for how long."""

import math

import numpy as np

from ppsr_core.methods.branching import Branching
from ppsr_core.methods.prover import Prover
from ppsr_core.methods.searching import SearchState, SharedSearch
from ppsr_core.milp.ladder.rungs import Rung
from ppsr_core.reduction.network import FREE

# Turns grow until one changes the standing. One of length 1 allows this much for each proof.
_GROWTH = 3
_SECONDS = 1.5
_NODES = 50

# Sizes are free nodes times islands. With a switching time each unit and each link has variables
# of its own, so they count for more.
_SWITCHING_FACTOR = 4
# A rung waits for a turn that is long enough for a model of its size.
_SIZE = {Rung.REACH: 15_000, Rung.EXACT: 1_000}
_SIZE_WITHOUT_CLOCK = 150
# What the separate islands can refute, they mostly refute at once. So in the first turn they get
# a share of the time that grows with the size, between these ends. Under a switching time
# they refute more, and more slowly.
_SEPARATE_SIZES, _SEPARATE_SHARES, _SWITCHING_SHARES = (2_000, 10_000), (0.2, 0.6), (0.6, 1.0)
# From here on, the separate islands' model takes far longer to build than a crowd takes to find.
_SIZE_FOR_CROWDS_FIRST = 150_000
# The rungs settle a model this small in less time than the complete search takes to load.
_TINY = 150


class Proofs:
    def __init__(self, shared: SharedSearch, prover: Prover) -> None:
        self._shared, self._prover = shared, prover
        self._branching = Branching(shared)
        network = shared.reduced.network
        self._size = int((network.pin == FREE).sum()) * len(network.islands)
        self._size *= _SWITCHING_FACTOR if network.switching else 1
        # The exact rung finds plans, so for a run to repeat, it may not go by the clock.
        self._must_repeat = shared.is_alone and shared.shortcuts.tidy
        self._timed: list[Rung] = []
        self._was_stalled = False

    def take_turn(self, length: int) -> None:
        shared, size = self._shared, self._size
        rungs = [rung for rung in Rung if size <= _SIZE.get(rung, math.inf) * length]
        if size == 0:
            rungs.remove(Rung.SEPARATE)
        self._timed = [rung for rung in rungs if rung is not Rung.EXACT or not self._must_repeat]
        self._was_stalled = shared.state() is SearchState.STALLED
        if self._was_stalled:
            self._rule_out(rungs, _SECONDS * length)
        self._prove_quickly(length)
        # The slow proofs wait for a first plan, which tells them which horizon to ask about.
        may_branch = shared.state() is SearchState.IMPROVING and (length > 1 or size > _TINY)
        if may_branch and self._branching.take_turn(length):
            # It settles far more than the last rungs, so they get a turn of a third the length.
            length //= _GROWTH
        if length:
            self._prove_slowly(length)

    def grown(self, length: int) -> int:
        """Turns stay short while the complete search compiles, so that it is soon put to work."""
        return _GROWTH if self._branching.awaits_compiler else length * _GROWTH

    def _rule_out(self, rungs: list[Rung], seconds: float) -> None:
        for rung in rungs:
            self._prover.rule_out_timeless(rung, seconds)
        for rung in self._timed:
            self._shared.offer(self._prover.rule_out(rung, seconds))

    def _prove_quickly(self, length: int) -> None:
        self._climb(Rung.POOLED, length)
        if self._size > _SIZE_FOR_CROWDS_FIRST:
            self._climb(Rung.CROWD, length)
        shares = _SWITCHING_SHARES if self._shared.reduced.network.switching else _SEPARATE_SHARES
        first = float(np.interp(self._size, _SEPARATE_SIZES, shares))
        self._climb(Rung.SEPARATE, first if length == 1 else length)

    def _prove_slowly(self, length: int) -> None:
        shared, progress = self._shared, self._shared.progress
        if shared.state() is not SearchState.STARTING:
            # A crowd sets the bounds far apart, and else the time is better spent on the search.
            if length > 1 or progress.upper_bound != progress.lower_bound + 1:
                self._climb(Rung.CROWD, length)
            self._climb(Rung.REACH, length)
            self._climb(Rung.EXACT, length)
        if self._must_repeat and self._size <= _SIZE_WITHOUT_CLOCK * length:
            horizon = progress.upper_bound and progress.upper_bound - 1
            shared.offer(self._prover.ask(Rung.EXACT, horizon, math.inf, _NODES * length))

    def _climb(self, rung: Rung, length: float) -> None:
        if rung in self._timed:
            self._shared.offer(self._prover.climb(rung, _SECONDS * length, self._has_just_stalled))

    def _has_just_stalled(self) -> bool:
        return not self._was_stalled and self._shared.state() is SearchState.STALLED
