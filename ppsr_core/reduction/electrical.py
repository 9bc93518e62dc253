"""A case's electrical figures as arrays, for the search's estimate of each AC state."""

import math
from typing import NamedTuple

import numpy as np

from ppsr_core.case.model import BASE_MVA, Case, Kind
from ppsr_core.power_flow.network import branch_of
from ppsr_core.reduction.network import Floats, Ints, Network


class Electrical(NamedTuple):
    """Powers are in MW and Mvar, and impedances are scaled to suit.

    A link is seen from the node that feeds it. Its squared voltage is multiplied by `far_tap` on
    the way in from the far end, and by `near_tap` on the way out. `charging` is that of one end.
    The units are the fleet's, followed by the black-start units; none counts a reserve.
    `margin` says by island what share of each limit the estimate leaves unused.
    """

    resistance: Floats
    reactance: Floats
    charging: Floats
    far_tap: Floats
    near_tap: Floats
    rating: Floats
    shunt: Floats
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


def electrical_of(case: Case, network: Network) -> Electrical | None:
    if (limits := case.voltage) is None or network.switching is None:
        return None
    links = []
    for name, far in zip(network.switching.line_ids, network.targets.tolist(), strict=True):
        line = case.line_by_id[name]
        branch, tap_is_far = branch_of(line), network.node_of[line.source] == far
        taps = (branch.tap**-2, 1.0) if tap_is_far else (1.0, branch.tap**2)
        rating = (limits.ratings and branch.rating_mva) or math.inf
        impedance = (branch.resistance / BASE_MVA, branch.reactance / BASE_MVA)
        links.append((*impedance, branch.charging * BASE_MVA / 2, *taps, rating))
    shunt = np.zeros(network.size)
    for bus, node in network.node_of.items():
        shunt[node] = case.bus_by_id[bus].shunt_mvar
    units = [*case.units_to_start, *(u for units in case.black_starts.values() for u in units)]
    idle = [_FOR_EVER if u.kind is Kind.CRITICAL_LOAD else u.cranking_periods for u in units]
    least, most = np.array([limits.mvar_range(unit) for unit in units], dtype=float).T.copy()
    resistance, reactance, charging, far_tap, near_tap, ratings = (
        np.array(links, dtype=float).reshape(-1, 6).T.copy()
    )
    return Electrical(
        *(resistance, reactance, charging, far_tap, near_tap, ratings, shunt),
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


def no_electrical() -> Electrical:
    """Kernels take no None, so this stands for a case without the voltage rule."""
    empty = {Ints: np.zeros(0, np.int32), Floats: np.zeros(0), float: 0.0}
    return Electrical(*(empty[kind] for kind in Electrical.__annotations__.values()))  # type: ignore[arg-type]
