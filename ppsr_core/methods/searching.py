"""The search side of the default method: what all cores share, and what each does."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum
from functools import cached_property

from ppsr_core import search
from ppsr_core.methods.incumbent import Incumbent, SteadyIncumbent
from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.progress import Progress
from ppsr_core.methods.prover import Ladder
from ppsr_core.methods.warm_up import Kernels, start_loading
from ppsr_core.milp.ladder.rungs import Rung
from ppsr_core.plan.margin import added_supply, margin_of
from ppsr_core.plan.result import Margin
from ppsr_core.reduction.draft import Draft, NearMiss, plan_of, reduce_case

# For each link and unit, and at most: the moves of a turn, and the fruitless ones of a stall.
_TURN_MOVES, _MOST_TURN_MOVES = 6000, 30_000_000
_STALL_MOVES, _MOST_STALL_MOVES = 1000, 2_000_000
_STALLS_BEFORE_TIDYING = 4
_CHUNKS_BEFORE_FIRST_STATES, _CHUNKS_BEFORE_STATES = 5, 25
_TIDYING_SECONDS = 4.0
_TIDYING_GRACE_SECONDS = 0.3
# Under the voltage rule: about what tidying takes, and the most that is spent on a passing plan.
_TIDYING_SECONDS_PER_UNIT, _QUICK_TIDYING_SECONDS = 0.004, 1.0


class SearchState(Enum):
    STARTING = "there is no plan yet, and it is too soon to doubt that there is one"
    STALLED = "the search has tried for a while, and has no plan at all"
    IMPROVING = "there is a plan, and the search looks for a faster one"


Standing = tuple[SearchState, int | None]


class SharedSearch:
    def __init__(self, progress: Progress, shortcuts: Shortcuts) -> None:
        self.progress, self.shortcuts = progress, shortcuts
        self.reduced = reduce_case(progress.case)
        keeper = SteadyIncumbent if progress.case.voltage else Incumbent
        self.incumbent = keeper(progress, self.reduced)
        self.ladder = Ladder(progress)
        self.is_alone = progress.options.cores == 1
        self.has_stalled = False
        self.near_misses: dict[int, NearMiss] = {}
        # By core: the MW that its closest draft for a faster plan lacks, and that draft.
        self.closest: dict[int, tuple[float, Draft]] = {}
        self._core_ended = threading.Event()

    def state(self) -> SearchState:
        if self.progress.plan:
            return SearchState.IMPROVING
        return SearchState.STALLED if self.has_stalled else SearchState.STARTING

    def standing(self) -> Standing:
        """When this changes, there are new questions for the proofs."""
        return self.state(), self.progress.upper_bound

    def finished(self) -> bool:
        progress, shortcuts = self.progress, self.shortcuts
        enough = shortcuts.any_plan if progress.plan else progress.seconds_left < shortcuts.give_up
        return enough or progress.over or self._core_ended.is_set()

    @contextmanager
    def ending_with_this_core(self) -> Iterator[None]:
        """So that an error on one core does not leave the others running."""
        try:
            yield
        finally:
            self._core_ended.set()

    def kernels_are_loaded(self) -> bool:
        return self.progress.waits_for(start_loading(Kernels.to_search(self.progress.case)))

    def offer(self, draft: Draft | None, source: str = "the exact model") -> None:
        if draft and self.kernels_are_loaded():
            self.incumbent.offer(draft, source)

    def margin(self) -> Margin | None:
        progress, (network, fleet, _) = self.progress, self.reduced
        case, upper = progress.case, progress.upper_bound or 0
        faster = [pair for pair in self.closest.values() if pair[1].finish < upper]
        if not faster or progress.settled or progress.stopped:
            return None
        _, draft = min(faster, key=lambda pair: pair[0])
        if not (rough := margin_of(case, plan_of(case, network, fleet, draft))):
            return None
        # A little more power lets a generator start sooner, which may then give all the rest.
        enough = {
            network.islands.index(island): added_supply(case, island, mw, draft.finish)
            for island, mw in rough.more_mw.items()
        }
        draft = search.schedule_with_least(self.reduced, draft, enough, progress.options.seed)
        return margin_of(case, plan_of(case, network, fleet, draft)) or rough

    def tidy(self) -> None:
        progress = self.progress
        deadline = time.perf_counter() + progress.seconds_left + _TIDYING_GRACE_SECONDS
        if self.shortcuts.tidy and self.incumbent.draft and self.kernels_are_loaded():
            self.incumbent.tidy(lambda: progress.stopped or time.perf_counter() > deadline)


class Searcher:
    """One core's search, which goes on from wherever it last paused."""

    def __init__(self, shared: SharedSearch, core: int) -> None:
        self._shared, self._core = shared, core
        things = len(shared.reduced.network.targets) + len(shared.reduced.fleet.ids) + 1
        self._stall = min(_STALL_MOVES * things, _MOST_STALL_MOVES)
        self._turn = min(_TURN_MOVES * things, _MOST_TURN_MOVES)
        self._moves = 0
        has_voltage, limit = shared.progress.case.voltage, shared.progress.options.time_limit
        needed = _TIDYING_SECONDS_PER_UNIT * len(shared.reduced.fleet.ids) if has_voltage else 0
        self._tidying_seconds = max(min(limit / 10, _TIDYING_SECONDS), min(limit / 4, needed))
        # Stop leaves no time to find states, so a plan is tidied beforehand where that is quick.
        self._patience = 1 if 0 < needed <= _QUICK_TIDYING_SECONDS else _STALLS_BEFORE_TIDYING
        self._unchecked: Draft | None = None

    def search_on(self) -> None:
        with self._shared.ending_with_this_core():
            self._search_while(lambda: True)

    def search_until_stalled(self) -> None:
        began = self._moves
        self._search_while(lambda: self._moves == began or self._descent.fruitless < self._stall)

    def take_turn(self, length: int, standing: Standing) -> None:
        goal = self._moves + self._turn * length
        self._search_while(lambda: self._moves < goal and self._shared.standing() == standing)

    def finish_without_voltage(self) -> int | None:
        """That of a quick search under the other rules."""
        shared, finish = self._shared, None
        if shared.kernels_are_loaded():
            seeds = (shared.progress.options.seed,)
            descent = search.Descent(shared.reduced._replace(electrical=None), None, seeds)
            bound = shared.progress.lower_bound
            while finish != bound and descent.fruitless < self._stall and not shared.finished():
                finish = draft.finish if (draft := descent.advance()) else finish
        return finish

    @cached_property
    def _descent(self) -> "search.Descent":
        shared = self._shared
        seeds = (shared.progress.options.seed, self._core)
        return search.Descent(shared.reduced, shared.incumbent.precedent, seeds)

    def _search_while(self, wanted: Callable[[], bool]) -> None:
        while not self._shared.finished() and wanted() and self._shared.kernels_are_loaded():
            self._advance()

    def _advance(self) -> None:
        shared, descent = self._shared, self._descent
        if shared.incumbent.draft is not None:
            descent.beat(shared.incumbent.draft)
        self._unchecked = descent.advance() or self._unchecked
        self._moves += descent.chunk
        self._share_findings()
        if self._is_time_to_offer():
            self._offer()
        if descent.fruitless >= self._stall and not self._unchecked:
            shared.has_stalled = True
        if not shared.progress.plan and self._has_been_fruitless_for(_CHUNKS_BEFORE_STATES):
            self._try_near_miss()
        if self._is_nearly_out_of_time or descent.fruitless >= self._patience * self._stall:
            shared.tidy()

    def _share_findings(self) -> None:
        shared, descent = self._shared, self._descent
        if descent.closest:
            shared.closest[self._core] = descent.missing_mw, descent.closest
        if descent.enough_by and shared.ladder.may_refute(Rung.SEPARATE, descent.enough_by):
            # Such a state solves that rung's model, so no time need go on refuting it.
            shared.ladder.passed(Rung.SEPARATE, descent.enough_by)

    def _is_time_to_offer(self) -> bool:
        """To find a draft's AC states takes long, so that waits while better ones come quickly."""
        progress = self._shared.progress
        if not progress.case.voltage or self._is_nearly_out_of_time:
            return True
        chunks = _CHUNKS_BEFORE_STATES if progress.plan else _CHUNKS_BEFORE_FIRST_STATES
        return self._has_been_fruitless_for(chunks)

    def _offer(self) -> None:
        draft, self._unchecked = self._unchecked, None
        if draft and not self._shared.incumbent.offer(draft, "the search"):
            self._descent.go_back_to(draft, self._shared.progress.upper_bound)

    def _try_near_miss(self) -> None:
        shared, miss = self._shared, self._descent.nearest
        if miss and shared.near_misses.get(self._core) is not miss:
            shared.near_misses[self._core] = miss
            shared.incumbent.try_near_miss(miss)

    def _has_been_fruitless_for(self, chunks: int) -> bool:
        return self._descent.fruitless >= chunks * self._descent.chunk

    @property
    def _is_nearly_out_of_time(self) -> bool:
        """The bounds may never meet, and then this is the plan that the user is left with."""
        return self._shared.progress.seconds_left < self._tidying_seconds
