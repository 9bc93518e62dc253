"""The annealer for a case with a switching time or the voltage rule."""

import os

import numpy as np

from ppsr_core.reduction.draft import Draft
from ppsr_core.reduction.electrical import no_electrical
from ppsr_core.reduction.fleet import NEVER
from ppsr_core.reduction.paths import NO_LINK, paths_within
from ppsr_core.reduction.reduced import Reduced
from ppsr_core.search.annealer import Annealer
from ppsr_core.search.kernels.estimate import new_estimator
from ppsr_core.search.kernels.feeding import feeding_of
from ppsr_core.search.kernels.forest import NONE, Forest, new_forest
from ppsr_core.search.kernels.operate import Operation, operate
from ppsr_core.search.planting import plant_forest

# A period late counts as this many typical draws. Each line on a bus's path costs this share of
# the temperature: a forest left to itself grows paths far longer than they need be.
_LATE_PRICE = float(os.environ.get("LATE", 0.5))
_DEPTH_PRICE = float(os.environ.get("DEPTH", 0.1))
# An estimate of AC states takes about as long as this many moves without one.
_MOVES_PER_ESTIMATE = int(os.environ.get("MPE", 20))


class OperatingAnnealer(Annealer):
    def _plant(self, reduced: Reduced, wish: Draft) -> Forest:
        network, fleet = reduced.network, self._fleet
        island, _ = plant_forest(network, wish.island)
        paths = paths_within(network, island, wish.link)
        self._has_voltage = reduced.electrical is not None
        is_held = self._has_voltage & (wish.link is not None) & (wish.start < NEVER)
        grid = reduced.electrical or no_electrical()
        self._operation = Operation(
            feeding_of(network, fleet, paths, np.where(is_held, wish.start, 0)),
            new_estimator(network, grid, fleet.typical_draw),
            late=np.zeros(len(network.islands), np.int32),
            unsteady=np.zeros(len(network.islands)),
            best_link=paths.link.copy(),
            late_price=_LATE_PRICE * fleet.typical_draw,
            depth_price=0.0,
        )
        parent = np.append(network.sources, NONE)[np.where(paths.link == NO_LINK, -1, paths.link)]
        return new_forest(island, parent.astype(np.int32))

    def run(self, moves: int, temperature: float, bulk: float, *, tidying: bool = False) -> bool:
        if self._has_voltage:
            moves = -(-moves // _MOVES_PER_ESTIMATE)
        operation = self._operation._replace(depth_price=_DEPTH_PRICE * temperature)
        return operate(self._search, operation, moves, float(temperature), float(bulk), tidying)

    def best_draft(self) -> Draft:
        """Only the voltage rule has a reason for a path that is not the fastest."""
        link = self._operation.best_link.copy() if self._has_voltage else None
        return super().best_draft()._replace(link=link)


def annealer_for(reduced: Reduced) -> type[Annealer]:
    return OperatingAnnealer if reduced.network.switching else Annealer
