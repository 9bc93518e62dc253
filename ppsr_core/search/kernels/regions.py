"""Convex regions in the plane of squared voltage and Mvar, as polygons.

A node's region holds each pair of its own squared voltage and the Mvar that it takes in, with which
everything beyond it can keep its limits.
"""

from typing import NamedTuple

import numpy as np

from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.search.kernels.jit import routine, step

_MOST_CORNERS = 32
_SAME_VOLTAGE = 1e-9
_SAME_MVAR = 1e-6


class Regions(NamedTuple):
    """Row r has `corners[r]` corners. The last row, and `sections`, are room to work in."""

    corners: Ints
    volts: Floats
    mvar: Floats
    sections: Floats


def new_regions(rows: int) -> Regions:
    shape = (rows + 1, _MOST_CORNERS)
    sections = np.zeros((3, 2 * _MOST_CORNERS + 2))
    return Regions(np.zeros(rows + 1, np.int32), np.zeros(shape), np.zeros(shape), sections)


@step
def set_corner(regions: Regions, row: int, place: int, volts: float, mvar: float) -> None:
    regions.volts[row, place], regions.mvar[row, place] = volts, mvar


@step
def copy_region(regions: Regions, target: int, source: int) -> None:
    regions.corners[target] = regions.corners[source]
    for place in range(regions.corners[source]):
        set_corner(
            regions, target, place, regions.volts[source, place], regions.mvar[source, place]
        )


@step
def extent(values: Floats, row: int, corners: int) -> tuple[float, float]:
    low = high = values[row, 0]
    for place in range(1, corners):
        low, high = min(low, values[row, place]), max(high, values[row, place])
    return low, high


@routine
def add_region(regions: Regions, row: int, other: int) -> float:
    """At each voltage that both allow, add the other's Mvar. Return the gap if there is none."""
    low, high = extent(regions.volts, row, regions.corners[row])
    other_low, other_high = extent(regions.volts, other, regions.corners[other])
    first, last = max(low, other_low), min(high, other_high)
    gap = max(0.0, first - last)
    if gap:
        first = last = min(max(other_low, low), high)
    volts, least, most = regions.sections[0], regions.sections[1], regions.sections[2]
    volts[0], count = first, 1
    for each in (row, other):
        for place in range(regions.corners[each]):
            if first < regions.volts[each, place] < last:
                count = _insert(volts, count, regions.volts[each, place])
    count = _insert(volts, count, last)
    for place in range(count):
        own = _section(regions, row, volts[place])
        added = _section(regions, other, min(max(volts[place], other_low), other_high))
        least[place], most[place] = own[0] + added[0], own[1] + added[1]
    corners = 0
    for place in range(count):
        if _is_corner(volts, least, place, count) and corners < _MOST_CORNERS // 2 - 2:
            set_corner(regions, row, corners, volts[place], least[place])
            corners += 1
    for place in range(count - 1, -1, -1):
        pointed = (place == 0 or place == count - 1) and most[place] - least[place] < _SAME_MVAR
        if not pointed and _is_corner(volts, most, place, count) and corners < _MOST_CORNERS - 4:
            set_corner(regions, row, corners, volts[place], most[place])
            corners += 1
    regions.corners[row] = corners
    return gap


@routine
def limit_mvar(regions: Regions, row: int, limit: float) -> float:
    """Cut the region down to this many Mvar either way. Return the excess if nothing is left."""
    low, high = extent(regions.mvar, row, regions.corners[row])
    if low > limit or high < -limit:
        return max(low, -high) - limit
    if high > limit:
        _cut(regions, row, 1.0, limit)
    if low < -limit:
        _cut(regions, row, -1.0, limit)
    return 0.0


@step
def _cut(regions: Regions, row: int, sign: float, limit: float) -> None:
    """Keep the part where sign * Mvar <= limit, after Sutherland and Hodgman."""
    whole, count = len(regions.corners) - 1, 0
    copy_region(regions, whole, row)
    volts, mvar = regions.volts[whole], regions.mvar[whole]
    before = regions.corners[whole] - 1
    for place in range(regions.corners[whole]):
        was_over, over = sign * mvar[before] - limit, sign * mvar[place] - limit
        if (was_over > 0) != (over > 0) and count < _MOST_CORNERS:
            crossing = volts[before] + (volts[place] - volts[before]) * was_over / (was_over - over)
            set_corner(regions, row, count, crossing, sign * limit)
            count += 1
        if over <= 0 and count < _MOST_CORNERS:
            set_corner(regions, row, count, volts[place], mvar[place])
            count += 1
        before = place
    regions.corners[row] = count


@step
def _section(regions: Regions, row: int, at: float) -> tuple[float, float]:
    """The least and most Mvar at a voltage that the region has."""
    volts, mvar = regions.volts[row], regions.mvar[row]
    low, high, before = np.inf, -np.inf, regions.corners[row] - 1
    for place in range(regions.corners[row]):
        start, end = volts[before] - at, volts[place] - at
        if abs(end) <= _SAME_VOLTAGE:
            low, high = min(low, mvar[place]), max(high, mvar[place])
        elif start * end < 0:
            between = mvar[before] + (mvar[place] - mvar[before]) * start / (start - end)
            low, high = min(low, between), max(high, between)
        before = place
    return low, high


@step
def _insert(values: Floats, count: int, value: float) -> int:
    """Into ascending order, unless it is there already. It is not below the first."""
    place = count
    while place > 1 and values[place - 1] > value:
        place -= 1
    if value - values[place - 1] <= _SAME_VOLTAGE:
        return count
    if place < count and values[place] - value <= _SAME_VOLTAGE:
        return count
    for later in range(count, place, -1):
        values[later] = values[later - 1]
    values[place] = value
    return count + 1


@step
def _is_corner(volts: Floats, mvar: Floats, place: int, count: int) -> bool:
    if place == 0 or place == count - 1:
        return True
    share = (volts[place] - volts[place - 1]) / (volts[place + 1] - volts[place - 1])
    straight = mvar[place - 1] + share * (mvar[place + 1] - mvar[place - 1])
    return abs(mvar[place] - straight) > _SAME_MVAR
