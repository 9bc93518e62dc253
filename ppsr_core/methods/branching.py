"""The complete search's part in the default method: it settles the earliest open horizon."""

from ppsr_core import search
from ppsr_core.methods.searching import SharedSearch
from ppsr_core.milp.ladder.rungs import Rung
from ppsr_core.plan.reasons import Proof, Refuted
from ppsr_core.plan.verify import verify
from ppsr_core.reduction.draft import Draft, plan_of
from ppsr_core.search.warm_up import Kernels, start_loading

# About 3 s in a turn of length 1, in pieces of about 20 ms.
_TURN_WORK, _PIECE_WORK = 2 * 10**9, 10**7
# A larger model gets less of a turn, since it is seldom settled and the annealing needs the time.
_LARGEST_WITH_WHOLE_TURN, _LARGEST = 2_500_000, 20_000_000
_LEAST_SHARE = 0.1
_MOST_MEMBERSHIPS = 100_000


class Branching:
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
                progress.raise_bound(horizon + 1, Refuted(Proof.SEARCH, horizon))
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
