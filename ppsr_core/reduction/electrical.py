"""A case's electrical figures as arrays, for the search's estimate of each AC state."""

import math
from typing import NamedTuple

import numpy as np

from ppsr_core.case.model import BASE_MVA, Case, Kind, Line
from ppsr_core.plan.circuits import reinforced
from ppsr_core.reduction.network import Floats, Ints, Network


class Electrical(NamedTuple):
    """Powers are in MW and Mvar, and impedances are scaled to suit.

    A link is seen from the node that feeds it. Its squared voltage is multiplied by `far_tap` on
    the way in from the far end, and by `near_tap` on the way out. Between the taps, its ends give
    `far_mvar` and `near_mvar`, their shunts included. At 1 pu it gives `charging` in all, and its
    shunts draw `leakage`. By node, `least_shunt` and `most_shunt` are the range of its shunts'
    Mvar, and `leeway` is the factor by which its squared voltage may leave the band.
    The units are the fleet's, followed by the black-start units; none counts a reserve.
    `margin` says by island what share of each limit the estimate leaves unused.
    """

    resistance: Floats
    reactance: Floats
    charging: Floats
    far_mvar: Floats
    near_mvar: Floats
    leakage: Floats
    far_tap: Floats
    near_tap: Floats
    rating: Floats
    least_shunt: Floats
    most_shunt: Floats
    leeway: Floats
    node: Ints
    draw: Floats
    idle: Ints
    ramps_after: Ints
    ramping: Floats
    capacity: Floats
    least_mvar: Floats
    most_mvar: Floats
    margin: Floats
    lowest_pu: float
    highest_pu: float
    drawn_mvar_per_mw: float

    def leave_more_room(self, island: int) -> None:
        self.margin[island] = min(2 * self.margin[island] + _FIRST_MARGIN, _WIDEST_MARGIN)

    def leave_less_room(self) -> None:
        self.margin[:] /= 2


_FIRST_MARGIN, _WIDEST_MARGIN = 0.01, 0.4
_FOR_EVER = 10**9
# A star point has no band, but the estimate needs some bounds.
_STAR_LEEWAY = 4.0


def electrical_of(case: Case, network: Network) -> Electrical | None:
    if (limits := case.voltage) is None or network.switching is None:
        return None
    links = [
        _link(case, case.line_by_id[name], far, network, limits.ratings)
        for name, far in zip(network.switching.line_ids, network.targets.tolist(), strict=True)
    ]
    nodes = np.zeros((3, network.size))
    for bus, node in network.node_of.items():
        mvar = [shunt.steps * shunt.mvar for shunt in case.bus_by_id[bus].shunts]
        nodes[:2, node] = sum(min(each, 0) for each in mvar), sum(max(each, 0) for each in mvar)
        nodes[2, node] = _STAR_LEEWAY if case.is_star_point(bus) else 1
    units = [*case.units_to_start, *(u for units in case.black_starts.values() for u in units)]
    idle = [_FOR_EVER if u.kind is Kind.CRITICAL_LOAD else u.cranking_periods for u in units]
    least, most = np.array([limits.mvar_range(unit) for unit in units], dtype=float).T.copy()
    by_link = np.array(links, dtype=float).reshape(-1, 9).T.copy()
    return Electrical(  # type: ignore[misc]
        *by_link,
        *nodes,
        node=np.array([network.node_of[unit.bus] for unit in units], dtype=np.int32),
        draw=np.array([unit.draw_mw for unit in units], dtype=float),
        idle=np.array(idle, dtype=np.int32),
        ramps_after=np.array(
            [u.cranking_periods + (u.kind is Kind.GENERATOR) for u in units], dtype=np.int32
        ),
        ramping=np.array([max(unit.ramping_periods, 1) for unit in units], dtype=float),
        capacity=np.array([unit.capacity_mw for unit in units], dtype=float),
        least_mvar=least,
        most_mvar=most,
        margin=np.full(len(network.islands), _FIRST_MARGIN),
        lowest_pu=float(limits.lowest_pu),
        highest_pu=float(limits.highest_pu),
        drawn_mvar_per_mw=float(limits.drawn_mvar_per_mw),
    )


def _link(case: Case, line: Line, far: int, network: Network, ratings: bool) -> tuple[float, ...]:
    """It counts on the parallel circuits, which are closed once a state needs them."""
    b, tap_is_far = reinforced(case, line), network.node_of[line.source] == far
    half = b.charging * BASE_MVA / 2
    at_source, at_target = half + b.source_mvar * b.tap**2, half + b.target_mvar
    if tap_is_far:
        ends = (at_source, at_target, b.source_mw + b.target_mw, b.tap**-2, 1.0)
    else:
        ends = (at_target, at_source, b.source_mw + b.target_mw, 1.0, b.tap**2)
    rating = (ratings and b.rating_mva) or math.inf
    return b.resistance / BASE_MVA, b.reactance / BASE_MVA, b.given_mvar, *ends, rating


def no_electrical() -> Electrical:
    """Kernels take no None, so this stands for a case without the voltage rule."""
    empty = {Ints: np.zeros(0, np.int32), Floats: np.zeros(0), float: 0.0}
    return Electrical(*(empty[kind] for kind in Electrical.__annotations__.values()))  # type: ignore[arg-type]
