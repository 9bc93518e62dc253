"""One annealing state, and the handles by which a strategy steers it."""

import numpy as np
from numpy.typing import NDArray

from ppsr_core.reduction.draft import Draft, NearMiss, Reduced
from ppsr_core.reduction.network import Ints
from ppsr_core.search.initial_forest import initial_forest
from ppsr_core.search.kernels.anneal import anneal
from ppsr_core.search.kernels.forest import Forest, new_forest
from ppsr_core.search.kernels.jit import RandomState
from ppsr_core.search.kernels.moves import Search
from ppsr_core.search.kernels.sequence import SLACK_MW, new_spare, timing_of
from ppsr_core.search.kernels.state import Best, Prices, graph_of, islands_of, scratch_for


class Annealer:
    def __init__(
        self,
        reduced: Reduced,
        wish: Draft,
        horizon: int,
        prices: Prices,
        rng: RandomState,
    ) -> None:
        """The state starts as close to `wish` as it can, though that need not be valid."""
        network, fleet = reduced.network, reduced.fleet.up_to(horizon)
        self._fleet, graph = fleet, graph_of(network, fleet)
        forest = self._first_forest(reduced, wish, horizon)
        rank = np.argsort(np.lexsort((graph.payback, wish.start)))
        self.islands = islands_of(graph, forest.island, forest.island[fleet.node], rank)
        self.best = Best(np.array([np.inf, 0.0]), forest.island.copy(), np.zeros_like(fleet.node))
        scratch = scratch_for(graph, len(fleet.ids), horizon)
        timing = timing_of(fleet, horizon)
        self._search = Search(
            graph, timing, forest, self.islands, scratch, prices, self.best, rng, horizon
        )

    def _first_forest(self, reduced: Reduced, wish: Draft, horizon: int) -> Forest:
        return new_forest(*initial_forest(reduced.network, wish.island))

    @property
    def horizon(self) -> int:
        return self._search.horizon

    @property
    def island(self) -> Ints:
        return self._search.forest.island

    @property
    def short_of_power(self) -> NDArray[np.bool_]:
        islands = self.islands
        lacking = islands.short_early + islands.inoperable
        return (islands.draw > islands.supply + SLACK_MW) | (lacking > 0)

    @property
    def off_balance(self) -> NDArray[np.bool_]:
        return np.abs(self.islands.injection) > self._search.graph.limit + SLACK_MW

    def aim(self, horizon: int) -> None:
        """Keep the state, and forget the best that it has been.

        The far deadlines that were left out for the first horizon stay out.
        """
        search = self._search
        if horizon >= search.timing.black_start.shape[1]:
            scratch = search.scratch._replace(spare=new_spare(horizon))
            search = search._replace(timing=timing_of(self._fleet, horizon), scratch=scratch)
        self._search = search._replace(horizon=horizon)
        self.best.untidiness[0] = np.inf

    def set_prices(self, supply: float, tie: float, unevenness: float = 0.0) -> None:
        prices = self._search.prices._replace(supply=supply, tie=tie, unevenness=unevenness)
        self._search = self._search._replace(prices=prices)

    def set_membership(self, table: NDArray[np.float32]) -> None:
        self._search = self._search._replace(prices=self._search.prices._replace(membership=table))

    def run(self, moves: int, temperature: float, bulk: float, *, tidying: bool = False) -> bool:
        """Whether a valid state was met that is tidier than any before."""
        return anneal(self._search, moves, float(temperature), float(bulk), tidying)

    def best_draft(self) -> Draft:
        start = np.full_like(self.best.start, self.horizon)
        ordered = self._search.graph.units
        start[ordered] = self.best.start[ordered]
        return Draft(self.best.island.copy(), start)

    @property
    def missing_mw(self) -> float:
        """What the islands lack in all, or infinity if the state breaks another rule too."""
        islands = self.islands
        if self.off_balance.any() or islands.stray_pins.any() or islands.inoperable.any():
            return np.inf
        return float((np.maximum(islands.draw - islands.supply, 0) + islands.short_early).sum())

    @property
    def has_enough_in_all(self) -> bool:
        """Whether no island would lack power, if they could share it in the last period."""
        islands = self.islands
        lacks_earlier = islands.short_early.any() or islands.inoperable.any()
        return bool(islands.supply.sum() >= islands.draw.sum() and not lacks_earlier)

    def draft_as_it_stands(self) -> Draft:
        islands, start = self.islands, np.full_like(self.best.start, self.horizon)
        is_held = np.arange(islands.order.shape[1]) < islands.size[:, None]
        start[islands.order[is_held]] = islands.starts[is_held]
        return Draft(self.island.copy(), start)

    def near_miss(self) -> NearMiss | None:
        """The state, if it can show why the voltage rule is hard to keep."""
        return None
