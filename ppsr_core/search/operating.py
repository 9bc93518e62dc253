"""The annealer for a case with a switching time or the voltage rule."""

import numpy as np

from ppsr_core.case.model import BASE_MVA
from ppsr_core.reduction.draft import Draft, NearMiss, Reduced
from ppsr_core.reduction.electrical import no_electrical
from ppsr_core.reduction.network import Floats
from ppsr_core.reduction.paths import NO_LINK, paths_within
from ppsr_core.search.annealer import Annealer
from ppsr_core.search.initial_forest import initial_forest
from ppsr_core.search.kernels.estimate import by_period, new_estimator
from ppsr_core.search.kernels.forest import NONE, Forest, new_forest
from ppsr_core.search.kernels.operate import Operation, operate
from ppsr_core.search.kernels.switching_paths import new_switching_paths

# A period late counts as this many typical draws. Each line on a bus's path costs this share of
# the temperature: a forest left to itself grows paths far longer than they need be.
_LATE_PRICE, _DEPTH_PRICE = 0.5, 0.1
# Under the voltage rule, a link costs MW for each Mvar of its charging, and typical draws for each
# per unit of its impedance. Depth then matters less, and faults are finer, so it all runs cooler.
_CHARGING_PRICE, _IMPEDANCE_PRICE = 0.4, 0.5
_STEADY_DEPTH_PRICE, _STEADY_WARMTH = 0.03, 0.6
# A move with an estimate of AC states takes about as long as this many without one.
_MOVES_PER_ESTIMATE = 20


class OperatingAnnealer(Annealer):
    def _first_forest(self, reduced: Reduced, wish: Draft, horizon: int) -> Forest:
        network, fleet = reduced.network, self._fleet
        island, _ = initial_forest(network, wish.island)
        paths = paths_within(network, island, wish.link)
        self._has_voltage = reduced.electrical is not None
        grid = reduced.electrical or no_electrical()
        self._operation = Operation(
            new_switching_paths(network, fleet, paths),
            new_estimator(network, grid, fleet.typical_draw, horizon),
            late=np.zeros(len(network.islands), np.int32),
            unsteady=np.zeros(len(network.islands)),
            best_link=paths.link.copy(),
            late_price=_LATE_PRICE * fleet.typical_draw,
            depth_price=0.0,
            link_prices=_link_prices(reduced),
        )
        parent = np.append(network.sources, NONE)[np.where(paths.link == NO_LINK, -1, paths.link)]
        return new_forest(island, parent.astype(np.int32))

    def aim(self, horizon: int) -> None:
        super().aim(horizon)
        if horizon >= len((estimator := self._operation.estimator).keys):
            longer = by_period(len(self.islands.size), horizon)
            self._operation = self._operation._replace(estimator=estimator._replace(**longer))

    def run(self, moves: int, temperature: float, bulk: float, *, tidying: bool = False) -> bool:
        depth_price = _DEPTH_PRICE
        if self._has_voltage:
            moves, depth_price = -(-moves // _MOVES_PER_ESTIMATE), _STEADY_DEPTH_PRICE
            temperature *= _STEADY_WARMTH
        operation = self._operation._replace(depth_price=depth_price * temperature)
        return operate(self._search, operation, moves, float(temperature), float(bulk), tidying)

    def best_draft(self) -> Draft:
        """Only the voltage rule has a reason for a path that is not the fastest."""
        link = self._operation.best_link.copy() if self._has_voltage else None
        return super().best_draft()._replace(link=link)

    def near_miss(self) -> NearMiss | None:
        paths, estimator, late, unsteady, *_ = self._operation
        if late.any() or not unsteady.any():
            return None
        start = estimator.start[: len(self._fleet.ids)].copy()
        draft = Draft(self.island.copy(), start, paths.link.copy())
        return NearMiss(draft, unsteady.copy())


def _link_prices(reduced: Reduced) -> Floats:
    network, fleet, grid = reduced
    if grid is None:
        return np.zeros(len(network.targets))
    impedance = np.hypot(grid.resistance, grid.reactance) * BASE_MVA
    charging = np.abs(grid.charging)
    return _CHARGING_PRICE * charging + _IMPEDANCE_PRICE * fleet.typical_draw * impedance


def annealer_for(reduced: Reduced) -> type[Annealer]:
    return OperatingAnnealer if reduced.network.switching else Annealer
