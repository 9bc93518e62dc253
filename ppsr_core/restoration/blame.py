"""Which actions to withdraw where a system has no state, by the prices of its nearest flow."""

import numpy as np

from ppsr_core.power_flow.network import Indices
from ppsr_core.reduction.network import Floats
from ppsr_core.restoration.kernels.equations import MVAR, MW, by_bus_and_line
from ppsr_core.restoration.kernels.grid import Flags, Grid
from ppsr_core.restoration.kernels.interior_point import MISSING_PRICE
from ppsr_core.restoration.period import Period
from ppsr_core.restoration.settling import Failed

# An action is a suspect if it has this share of the worst one's blame.
_SUSPECT_SHARE = 0.1
# Each attempt withdraws more than seems enough, and the last withdraws all.
_GROWTH, _MOST_ATTEMPTS = 1.5, 6


def blame_of(grid: Grid, failed: Failed, lines: Indices, units: Indices) -> Floats:
    """What each line, and then each unit, adds to the price of what is missed, to first order."""
    of_buses, of_ratings = by_bus_and_line(failed.prices, len(grid.load))
    at = of_buses[grid.unit_bus[units]]
    of_units = grid.draw[units] * (at[:, MW] + grid.drawn_mvar_per_mw * at[:, MVAR])
    of_lines = np.zeros(len(lines))
    if failed.flow:
        flows, at = failed.flow.flows[:, lines], of_buses[grid.ends[:, lines]]
        of_lines = (flows.real * at[..., MW] + flows.imag * at[..., MVAR]).sum(axis=0)
        of_lines += 2 * of_ratings[lines]
    return np.nan_to_num(np.concatenate([of_lines, of_units]))


def bottlenecks(before: Period, failed: Failed) -> Floats:
    """By line, its share of the differences in price across the system's closed lines."""
    ends = before.model.grid.ends
    near, far = by_bus_and_line(failed.prices, len(before.live))[0][ends, :2]
    is_own = np.isin(ends[0], failed.buses) & (before.closed < np.inf)
    differences = np.abs(near - far).sum(axis=1) * is_own
    return differences / max(differences.sum(), MISSING_PRICE)


def to_withdraw(blame: Floats, places: Floats, missed: float, attempt: int) -> Flags:
    """Suspects that can account for what is missed: those with the last `places` in the order."""
    is_known = blame.max() > 0 and missed < np.inf
    suspects = np.flatnonzero((blame > _SUSPECT_SHARE * blame.max()) | (not is_known))
    suspects = suspects[np.lexsort((-blame[suspects], -places[suspects]))]
    count = -(-len(suspects) // 2)
    if is_known:
        price = MISSING_PRICE * missed * _GROWTH**attempt
        count = int(np.searchsorted(blame[suspects].cumsum(), price)) + 1
    return np.isin(np.arange(len(blame)), suspects[:count]) | (attempt >= _MOST_ATTEMPTS)
