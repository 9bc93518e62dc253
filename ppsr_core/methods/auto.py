"""The default method: annealing lowers one bound while a ladder of proofs raises the other.

One core takes turns between proofs and search. Its turns grow longer until a faster plan is
found. Every other core only searches.
"""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from ppsr_core import search
from ppsr_core.methods.incumbent import Incumbent
from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.progress import Progress
from ppsr_core.methods.prover import Prover
from ppsr_core.milp.ladder.rungs import Rung
from ppsr_core.reduction.draft import Draft
from ppsr_core.reduction.fleet import gather_fleet
from ppsr_core.reduction.network import FREE, TORN, reduce_network
from ppsr_core.search.warm_up import start_loading

# What the first turn allows. Each later one multiplies it by the growth.
_GROWTH = 3
_SECONDS = 1.5
_NODES = 50
_MOVES = 30_000_000
_MOVES_PER_LINK = 6000
# A rung waits for a turn that is long enough for a model of its size, in nodes times islands.
_SIZE = {Rung.REACH: 15_000, Rung.EXACT: 1_000}
_SIZE_WITHOUT_CLOCK = 150

# A search has stalled after so many fruitless moves for each link and unit.
_STALL_MOVES = 1000
_MOST_STALL_MOVES = 2_000_000
_TIDYING_SECONDS = 4.0
_TIDYING_GRACE_SECONDS = 0.3
_POLL_SECONDS = 0.02
_COMPILING = "Compiling the search. This happens once, and takes about half a minute."
_TORN = "Buses that can only be reached through one another are pinned to different islands."


def run(progress: Progress, shortcuts: Shortcuts) -> None:
    _Run(progress, shortcuts).run()


class _Run:
    def __init__(self, progress: Progress, shortcuts: Shortcuts) -> None:
        self._progress, self._shortcuts = progress, shortcuts
        self._network = network = reduce_network(progress.case)
        self._fleet = fleet = gather_fleet(progress.case, network)
        self._incumbent = Incumbent(progress, network, fleet)
        self._prover = Prover(progress, network, fleet, self._finished)
        self._abandoned = threading.Event()
        self._has_stalled = False
        things = len(network.targets) + len(fleet.ids) + 1
        self._stall = min(_STALL_MOVES * things, _MOST_STALL_MOVES)
        self._moves = min(_MOVES_PER_LINK * things, _MOVES)
        self._size = int((network.pin == FREE).sum()) * len(network.islands)
        self._last_call = min(progress.options.time_limit / 10, _TIDYING_SECONDS)
        self._alone = progress.options.cores == 1

    def run(self) -> None:
        if (self._network.pin == TORN).any():
            self._progress.prove_infeasible(_TORN)
            return
        self._incumbent.keep_previous_plan()
        if not self._finished():
            self._close_bounds()
        self._tidy()

    def _close_bounds(self) -> None:
        others = self._progress.options.cores - 1
        with ThreadPoolExecutor(max(others, 1), "ppsr-search") as pool:
            searches = [pool.submit(self._only_search, core) for core in range(others)]
            try:
                self._take_turns(others)
            finally:
                self._abandoned.set()
            for future in searches:
                future.result()

    def _finished(self) -> bool:
        enough = self._shortcuts.any_plan and self._progress.plan is not None
        return enough or self._progress.over or self._abandoned.is_set()

    def _in_doubt(self) -> bool:
        """The search has tried for a while, and has no plan at all."""
        return self._has_stalled and self._progress.plan is None

    def _only_search(self, core: int) -> None:
        try:
            if self._search_is_loaded():
                descent = self._descent(core)
                while not self._finished():
                    self._advance(descent)
        finally:
            self._abandoned.set()

    def _take_turns(self, core: int) -> None:
        descent = None
        if self._alone and self._search_is_loaded():
            descent = self._descent(core)
            self._search_until_stalled(descent)
        scale = 1
        while not self._finished():
            standing = self._standing()
            self._prove(scale)
            if self._standing() == standing and not self._finished() and self._search_is_loaded():
                descent = descent or self._descent(core)
                moves = self._moves * scale
                goal = descent.moves + moves
                while descent.moves < goal and self._standing() == standing:
                    if self._finished():
                        return
                    self._advance(descent)
            if self._standing() == standing:
                scale *= _GROWTH
            elif descent and self._alone:
                scale = 1
                self._search_until_stalled(descent)
            else:
                scale = 1

    def _standing(self) -> tuple[int | None, bool]:
        return self._progress.upper_bound, self._in_doubt()

    def _search_is_loaded(self) -> bool:
        """Wait for the kernels, unless the user stops the solve first."""
        progress, began = self._progress, time.perf_counter()
        loading = start_loading()
        while not loading.done.wait(_POLL_SECONDS):
            if progress.stopped or progress.infeasible:
                return False
            if loading.compiling:
                progress.excuse(time.perf_counter() - began, _COMPILING)
                began = time.perf_counter()
        return True

    def _descent(self, core: int) -> "search.Descent":
        seeds = (self._progress.options.seed, core)
        return search.Descent(self._network, self._fleet, self._incumbent.precedent, seeds)

    def _search_until_stalled(self, descent: "search.Descent") -> None:
        while not self._finished():
            self._advance(descent)
            if descent.fruitless >= self._stall:
                return

    def _advance(self, descent: "search.Descent") -> None:
        incumbent = self._incumbent
        if incumbent.draft is not None:
            descent.beat(incumbent.draft)
        if draft := descent.advance():
            incumbent.offer(draft, "the search")
        if descent.fruitless >= self._stall:
            self._has_stalled = True
        # The bounds may never meet, and then this is the plan that the user is left with.
        nearly_over = self._progress.seconds_left < self._last_call
        if nearly_over or descent.fruitless >= 4 * self._stall:
            self._tidy()

    def _prove(self, scale: int) -> None:
        prover, seconds = self._prover, _SECONDS * scale
        rungs = [rung for rung in Rung if self._size <= _SIZE.get(rung, math.inf) * scale]
        if self._size == 0:
            rungs.remove(Rung.SEPARATE)
        in_doubt = self._in_doubt()
        if in_doubt:
            for rung in rungs:
                prover.rule_out_timeless(rung, seconds)
        # The exact rung finds plans, so for a run to repeat, it may not go by the clock.
        repeats = self._alone and self._shortcuts.tidy
        rungs = [rung for rung in rungs if rung is not Rung.EXACT or not repeats]
        if in_doubt:
            for rung in rungs:
                self._offer(prover.rule_out(rung, seconds))
        standing = self._standing()
        for rung in rungs:
            if rung > Rung.SEPARATE and standing == (None, False):
                break
            self._offer(prover.climb(rung, seconds, lambda: self._in_doubt() > in_doubt))
        if repeats and self._size <= _SIZE_WITHOUT_CLOCK * scale:
            upper = self._progress.upper_bound
            self._offer(prover.ask(Rung.EXACT, upper and upper - 1, math.inf, _NODES * scale))

    def _offer(self, draft: Draft | None) -> None:
        if draft and self._search_is_loaded():
            self._incumbent.offer(draft, "the exact model")

    def _tidy(self) -> None:
        progress = self._progress
        deadline = time.perf_counter() + progress.seconds_left + _TIDYING_GRACE_SECONDS
        if self._shortcuts.tidy and self._incumbent.draft and self._search_is_loaded():
            self._incumbent.tidy(lambda: progress.stopped or time.perf_counter() > deadline)
