"""The default method: annealing lowers one bound while a ladder of proofs raises the other.

One core takes turns between proofs and search, in rounds of growing length. Every other core
only searches.
"""

import itertools
import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from ppsr_core.methods.incumbent import Incumbent
from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.progress import Progress
from ppsr_core.methods.prover import Prover
from ppsr_core.milp.ladder.rungs import Rung
from ppsr_core.reduction.draft import Draft
from ppsr_core.reduction.fleet import gather_fleet
from ppsr_core.reduction.network import TORN, reduce_network
from ppsr_core.search.descent import Descent

_MOVES_PER_LINK = 1000
_GROWTH = 3
_FIRST_SECONDS = 4.0
_FIRST_NODES = 100
# The network rungs wait for a round that is long enough for a model of their size.
_FIRST_SIZE = {Rung.REACH: 3000, Rung.EXACT: 600}
_TIDYING_GRACE_SECONDS = 0.3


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
        self._patience = _MOVES_PER_LINK * (len(network.targets) + len(fleet.ids) + 1)

    def run(self) -> None:
        if (self._network.pin == TORN).any():
            self._progress.prove_infeasible(
                "Buses that can only be reached through one another are pinned to different islands."
            )
            return
        self._incumbent.keep_previous_plan()
        others = self._progress.options.cores - 1
        with ThreadPoolExecutor(max(others, 1), "ppsr-search") as pool:
            searches = [pool.submit(self._only_search, core) for core in range(others)]
            try:
                self._take_turns(others)
            finally:
                self._abandoned.set()
            for search in searches:
                search.result()
        self._tidy()

    def _finished(self) -> bool:
        enough = self._shortcuts.any_plan and self._progress.plan is not None
        return enough or self._progress.over or self._abandoned.is_set()

    def _only_search(self, core: int) -> None:
        try:
            self._search(self._descent(core), math.inf)
        finally:
            self._abandoned.set()

    def _take_turns(self, core: int) -> None:
        alone = core == 0
        descent = self._descent(core) if alone else None
        for turn in itertools.count():
            scale = _GROWTH ** min(turn, 15)
            if descent:
                self._search(descent, self._patience * scale / _GROWTH)
            if self._finished():
                return
            self._prove(scale, repeatably=alone)
            descent = descent or self._descent(core)

    def _descent(self, core: int) -> Descent:
        precedent = self._incumbent.precedent
        wish = Draft(precedent.island, precedent.start) if precedent else None
        return Descent(self._network, self._fleet, wish, (self._progress.options.seed, core))

    def _search(self, descent: Descent, patience: float) -> None:
        """Search until that many moves in a row have found nothing."""
        incumbent = self._incumbent
        while descent.fruitless < patience and not self._finished():
            if incumbent.draft is not None:
                descent.beat(incumbent.draft)
            if draft := descent.advance():
                incumbent.offer(draft, "the search")
            elif descent.fruitless >= self._patience and self._shortcuts.tidy:
                self._tidy()

    def _prove(self, scale: int, *, repeatably: bool) -> None:
        size = self._network.size * len(self._network.islands)
        for rung in Rung:
            if size > _FIRST_SIZE.get(rung, math.inf) * scale or self._finished():
                return
            if rung is Rung.EXACT and repeatably:
                # This rung finds plans, so neither its horizon nor its limit may hang on the clock.
                upper = self._progress.upper_bound
                draft = self._prover.ask(rung, upper and upper - 1, math.inf, _FIRST_NODES * scale)
            else:
                draft = self._prover.climb(rung, _FIRST_SECONDS * scale)
            if draft:
                self._incumbent.offer(draft, "the exact model")

    def _tidy(self) -> None:
        progress = self._progress
        deadline = time.perf_counter() + progress.seconds_left + _TIDYING_GRACE_SECONDS
        if self._shortcuts.tidy:
            self._incumbent.tidy(lambda: progress.stopped or time.perf_counter() > deadline)
