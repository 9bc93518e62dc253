"""Estimate how far a radial island is from having an AC state, in one period.

MW are served from the nearest sources. Mvar and voltages are free: each node's region of them is
carried toward the root by the branch flow equations of Baran and Wu. It only guides the search.
"""

import math
from typing import NamedTuple

import numpy as np

from ppsr_core.reduction.electrical import Electrical
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.kernels.by_reference import by_reference
from ppsr_core.search.kernels.jit import as_whole, routine, step
from ppsr_core.search.kernels.regions import (
    Regions,
    add_region,
    copy_region,
    extent,
    limit_mvar,
    new_regions,
    set_corner,
)

# Losses grow by this many times an island's margin.
_LOSS_MARGIN = 10.0
# No line is asked to export more than this share of what its impedance would let through.
_STABLE_SHARE = 0.4
_SLACK = 1e-7

# Its own module does not load Numba.
by_reference(Electrical)


@by_reference
class Tree(NamedTuple):
    """An island's nodes by place, each after the one `above` that feeds it. The root is first.

    `draw` to `most_mvar` are a node's own. The rest is room to work in.
    """

    node: Ints
    link: Ints
    above: Ints
    draw: Floats
    available: Floats
    least_mvar: Floats
    most_mvar: Floats
    need: Floats
    offer: Floats
    low: Floats
    high: Floats
    flow: Floats
    share: Floats
    regions: Regions


def new_tree(size: int) -> Tree:
    whole = [np.zeros(size, np.int32) for _ in range(3)]
    return Tree(*whole, *(np.zeros(size) for _ in range(10)), new_regions(size + 1))  # type: ignore[arg-type,call-arg]


@routine
def period_fault(
    grid: Electrical, tree: Tree, live: int, margin: float, volt_price: float
) -> float:
    """The MW and Mvar that the first `live` places lack, and the priced gaps in voltage."""
    short = _gather_needs(grid, tree, live, margin)
    _share_out(tree, live)
    fault = short + _reactive_fault(grid, tree, live, margin, volt_price)
    return fault if fault > _SLACK else 0.0


@step
def _gather_needs(grid: Electrical, tree: Tree, live: int, margin: float) -> float:
    """Leave in `flow` what each place must import, or may export. Return the MW short."""
    for place in range(live):
        tree.need[place], tree.offer[place] = tree.draw[place], tree.available[place]
        tree.low[place], tree.high[place] = _own_mvar(grid, tree, place, margin, 1.0)
    for place in range(live - 1, 0, -1):
        link, above = tree.link[place], tree.above[place]
        low, high = tree.low[place] - grid.far_mvar[link], tree.high[place] - grid.far_mvar[link]
        mvar, mw = _nearest_zero(low, high), tree.need[place] - tree.offer[place]
        if mw < 0:
            impedance = abs(grid.resistance[link]) + abs(grid.reactance[link])
            rated = math.sqrt(max(0.0, (grid.rating[link] * (0.98 - margin)) ** 2 - mvar * mvar))
            mw = max(mw, -rated, -_STABLE_SHARE / impedance)
        tree.flow[place] = mw
        squared = mw * mw + mvar * mvar
        mw += max(0.0, grid.resistance[link]) * squared * (1 + _LOSS_MARGIN * margin)
        mw += grid.leakage[link]
        tree.need[above] += max(mw, 0.0)
        tree.offer[above] += max(-mw, 0.0)
        # What an export would take up is left out, since it may never be called for.
        taken = grid.reactance[link] * (max(tree.flow[place], 0.0) ** 2 + mvar * mvar)
        tree.low[above] += low + taken - grid.near_mvar[link]
        tree.high[above] += high + taken - grid.near_mvar[link]
    return max(0.0, tree.need[0] - tree.offer[0])


@step
def _share_out(tree: Tree, live: int) -> None:
    """A place uses its own sources first, and then an equal share of each export on offer."""
    tree.flow[0] = 0.0
    for place in range(live):
        if tree.flow[place] < 0:
            tree.flow[place] *= tree.share[tree.above[place]]
        wanted = tree.need[place] - tree.flow[place] - tree.available[place]
        offered = tree.offer[place] - tree.available[place]
        tree.share[place] = min(max(wanted, 0.0) / max(offered, _SLACK), 1.0)


@step
def _reactive_fault(
    grid: Electrical, tree: Tree, live: int, margin: float, volt_price: float
) -> float:
    regions, fault = tree.regions, 0.0
    own = len(regions.corners) - 2
    inset = margin * (grid.highest_pu - grid.lowest_pu) / 2
    band = (grid.lowest_pu + inset) ** 2, (grid.highest_pu - inset) ** 2
    for place in range(live):
        regions.corners[place] = 0
    for place in range(live - 1, -1, -1):
        leeway = grid.leeway[tree.node[place]]
        lowest, highest = band[0] / leeway, band[1] * leeway
        at_lowest = _own_mvar(grid, tree, place, margin, lowest)
        at_highest = _own_mvar(grid, tree, place, margin, highest)
        set_corner(regions, own, 0, lowest, at_lowest[0])
        set_corner(regions, own, 1, highest, at_highest[0])
        set_corner(regions, own, 2, highest, at_highest[1])
        set_corner(regions, own, 3, lowest, at_lowest[1])
        regions.corners[own] = 4 if at_lowest[1] > at_lowest[0] else 2
        if regions.corners[place]:
            fault += volt_price * add_region(regions, own, place)
        if place:
            fault += _cross_link(grid, tree, place, own, margin)
            above = as_whole(tree.above[place])
            if regions.corners[above]:
                fault += volt_price * add_region(regions, above, own)
            else:
                copy_region(regions, above, own)
    low, high = extent(regions.mvar, own, regions.corners[own])
    return fault + abs(_nearest_zero(low, high))


@step
def _cross_link(grid: Electrical, tree: Tree, place: int, row: int, margin: float) -> float:
    """Carry a region to the feeding end of the place's link. Return the MVA over its rating."""
    regions, link, mw = tree.regions, tree.link[place], tree.flow[place]
    r, x, charging = grid.resistance[link], grid.reactance[link], grid.far_mvar[link]
    mvar = _nearest_zero(tree.low[place] - charging, tree.high[place] - charging)
    squared = mw * mw + mvar * mvar
    rating = grid.rating[link] * (1 - margin)
    carried = max(abs(mw), abs(mw + r * squared))
    room = math.sqrt(max(0.0, rating * rating - carried * carried))
    over = limit_mvar(regions, row, room) if rating < np.inf else 0.0
    for corner in range(regions.corners[row]):
        far = regions.volts[row, corner] * grid.far_tap[link]
        series, current = regions.mvar[row, corner] - charging * far, squared / far
        near = far + 2 * (r * mw + x * series) + (r * r + x * x) * current
        taken = series + x * current - grid.near_mvar[link] * near
        set_corner(regions, row, corner, near * grid.near_tap[link], taken)
    if rating < np.inf:
        over = max(over, limit_mvar(regions, row, room))
    return over + max(0.0, carried - rating)


@step
def _own_mvar(
    grid: Electrical, tree: Tree, place: int, margin: float, volts: float
) -> tuple[float, float]:
    """The least and most that a place can take in, as if its shunts had steps of any size."""
    drawn = grid.drawn_mvar_per_mw * tree.draw[place]
    node = tree.node[place]
    least, most = tree.least_mvar[place], tree.most_mvar[place]
    unused = (
        margin * min(abs(least), (most - least) / 2),
        margin * min(abs(most), (most - least) / 2),
    )
    return (
        drawn - most + unused[1] - grid.most_shunt[node] * volts * (1 - margin),
        drawn - least - unused[0] - grid.least_shunt[node] * volts * (1 - margin),
    )


@step
def _nearest_zero(low: float, high: float) -> float:
    return min(max(0.0, low), high)
