"""What the kernels know of a case. It stands apart, since any edit here compiles them anew."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.reduction.network import Floats, Ints

Flags = NDArray[np.bool_]

NONE, NEVER = -1, 10**6
# An outline counts on a generator's load to absorb Mvar from so many periods after it runs.
BALLAST_WAIT = 18


class Grid(NamedTuple):
    """By bus, by line and by unit, and then the rules. A critical load cranks for ever.

    The lines of a bus begin at its `first_at` in `lines_at`. A line is live no sooner than its
    `soonest` minute, and `may_feed` says whether it may energise each of its `ends`. A unit costs
    its `waiting_price` for each period before its start, and its `missing_price` if it is left out
    or late. Each period costs the `apart_price` for each system and, up to the last start, the
    `last_start_price`. `ballast` is the Mvar for each MW of load. `sets_pace` marks the roots that
    are black-start buses.
    """

    load: Floats
    reactors: Floats
    first_at: Ints
    lines_at: Ints
    ends: Ints
    minutes: Floats
    soonest: Floats
    charging: Floats
    may_feed: Flags
    unit_bus: Ints
    is_black_start: Flags
    capacity: Floats
    draw: Floats
    cranking: Ints
    cold_cranking: Ints
    ramping: Floats
    earliest: Ints
    latest: Ints
    least_mvar: Floats
    waiting_price: Floats
    missing_price: Floats
    sets_pace: Flags
    pace: float
    apart_price: float
    last_start_price: float
    reserve: float
    drawn_mvar_per_mw: float
    ballast: float
    block_share: float
    least_pickup: float
    cold_factor: float
    cold_periods: int
    synchronising_minutes: float
    counted_periods: int
