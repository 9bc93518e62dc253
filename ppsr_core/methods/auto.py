"""The default method: annealing lowers one bound while proofs raise the other.

One core takes turns between proofs and search. Every other core only searches. When the bounds
meet or time is up, the best plan is tidied.
"""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ppsr_core import search
from ppsr_core.methods.incumbent import blame
from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.progress import Progress
from ppsr_core.methods.prover import Prover
from ppsr_core.methods.searching import Searcher, SearchState, SharedSearch
from ppsr_core.methods.warm_up import Kernels, start_loading
from ppsr_core.milp.ladder.rungs import Rung
from ppsr_core.plan.reasons import PinnedApart, Proof, Refuted
from ppsr_core.plan.verify import verify
from ppsr_core.reduction.draft import Draft, plan_of
from ppsr_core.reduction.network import FREE, TORN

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
# About 3 s in a turn of length 1, in pieces of about 20 ms.
_TURN_WORK, _PIECE_WORK = 2 * 10**9, 10**7
# A larger model gets less of a turn, since it is seldom settled and the annealing needs the time.
_LARGEST_WITH_WHOLE_TURN, _LARGEST = 2_500_000, 20_000_000
_LEAST_SHARE = 0.1
_MOST_MEMBERSHIPS = 100_000
UNTIDIED = (
    "The solve ended before this plan was tidied, so many units may start later than they need to. "
    "Solve again to bring them forward."
)


def run(progress: Progress, shortcuts: Shortcuts) -> None:
    shared = SharedSearch(progress, shortcuts)
    if (shared.reduced.network.pin == TORN).any():
        progress.prove_infeasible(PinnedApart())
        return
    prover = Prover(progress, shared.reduced, shared.ladder, shared.finished)
    shared.incumbent.keep_previous_plan()
    if not shared.finished():
        others = progress.options.cores - 1
        with ThreadPoolExecutor(max(others, 1), "ppsr-search") as pool:
            searches = [pool.submit(Searcher(shared, core).search_on) for core in range(others)]
            with shared.ending_with_this_core():
                _take_turns(shared, prover, Searcher(shared, others))
            for future in searches:
                future.result()
    shared.tidy()
    if progress.case.voltage and shortcuts.tidy and progress.plan and not shared.incumbent.is_tidy:
        progress.notice(UNTIDIED)
    progress.margin = shared.margin()
    has_failed = not (progress.plan or progress.infeasible or progress.stopped)
    if has_failed and progress.case.voltage:
        progress.conflict = blame(progress, shared.reduced, shared.near_misses.values())


def _take_turns(shared: SharedSearch, prover: Prover, searcher: Searcher) -> None:
    """With no other core to search meanwhile, proofs wait until the search has stalled."""
    length, knows_relaxed = 1, shared.progress.case.voltage is None
    proofs = Proofs(shared, prover)
    while not shared.finished():
        if length == 1 and shared.is_alone:
            searcher.search_until_stalled()
        standing = shared.standing()
        proofs.take_turn(length)
        if not knows_relaxed:
            # No proof knows the voltage rule, so none can refute what a plan without it achieves.
            if finish := searcher.finish_without_voltage():
                shared.ladder.passed(Rung.EXACT, finish)
            knows_relaxed = True
        searcher.take_turn(length, standing)
        length = proofs.grown(length) if shared.standing() == standing else 1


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


class Branching:
    """The complete search's part: it settles the earliest open horizon."""

    def __init__(self, shared: SharedSearch) -> None:
        self._shared = shared
        self.awaits_compiler = False
        self._brancher: search.Brancher | None = None
        self._too_large = shared.reduced.network.size * len(shared.reduced.network.islands) > (
            _MOST_MEMBERSHIPS
        )

    def take_turn(self, length: int) -> bool:
        """Each horizon gets a whole turn. Return whether the last one is still worth more."""
        progress, self.awaits_compiler = self._shared.progress, False
        while (brancher := self._for_horizon(progress.lower_bound)) and not brancher.is_over:
            share = 1.0 if brancher.outline.size <= _LARGEST_WITH_WHOLE_TURN else _LEAST_SHARE
            spent = 0.0
            while spent < _TURN_WORK * length * share and not brancher.is_over:
                if self._shared.finished():
                    return False
                brancher.advance(_PIECE_WORK)
                # The first prices often refute a large model at once, so they are always found.
                spent += _PIECE_WORK * (1 if brancher.has_prices else share)
            if not brancher.is_over:
                return share == 1
            horizon = brancher.outline.horizon
            if brancher.is_refuted:
                progress.raise_bound(horizon + 1, Refuted(horizon, Proof.SEARCH))
            elif draft := brancher.draft():
                self._offer(draft)
        return False

    def _for_horizon(self, horizon: int) -> "search.Brancher | None":
        shared, (network, fleet, _) = self._shared, self._shared.reduced
        if (
            self._too_large
            or shared.finished()
            or not shared.ladder.may_refute(Rung.EXACT, horizon)
        ):
            return None
        if self._brancher is None or self._brancher.outline.horizon != horizon:
            outline = search.Outline(network, fleet, horizon)
            self._too_large = outline.size > _LARGEST
            if self._too_large or not self._kernels_are_loaded():
                return None
            self._brancher = search.Brancher(outline, shared.progress.options.seed)
        return self._brancher

    def _kernels_are_loaded(self) -> bool:
        """Waiting for the cache lets a run repeat. While they compile, the other proofs go on."""
        loading = start_loading(Kernels.BRANCHING)
        is_loaded = loading.wait(lambda: loading.is_compiling or self._shared.finished())
        self.awaits_compiler = not is_loaded
        return is_loaded

    def _offer(self, draft: Draft) -> None:
        """A draft that misses by a rounding is left to the exact rung. Voltage comes later."""
        case, (network, fleet, _) = self._shared.progress.case, self._shared.reduced
        if case.voltage:
            self._shared.ladder.passed(Rung.EXACT, draft.finish)
        elif verify(case, plan_of(case, network, fleet, draft)):
            return
        self._shared.offer(draft, "the complete search")
