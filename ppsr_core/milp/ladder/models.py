"""The model of each rung. With a horizon, each maximises the MW to spare in that period."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.core import ConcreteModel, Objective

from ppsr_core.milp.ladder.power import IslandPower, Share, Terms, add_components, linear
from ppsr_core.milp.ladder.rungs import Rung
from ppsr_core.milp.ladder.switching import wait_for_fastest_paths, wait_for_own_paths
from ppsr_core.reduction.fleet import NEVER, Fleet
from ppsr_core.reduction.network import FREE, Floats, Ints, Network
from ppsr_core.reduction.paths import soonest_periods
from ppsr_core.reduction.starts import arrivals_of, deadlines

if TYPE_CHECKING:
    from ppsr_core.milp.ladder.islands import Membership


@dataclass(frozen=True)
class Built:
    model: Any
    islands: list[IslandPower]
    membership: "Membership | None"


def fleet_for(network: Network, fleet: Fleet, rung: Rung) -> Fleet:
    """The units as this rung's model must be given them."""
    return fleet.one_by_one() if network.switching and rung is Rung.EXACT else fleet


def build(network: Network, fleet: Fleet, rung: Rung, horizon: int | None) -> Built:
    model = ConcreteModel()
    add_components(model)
    periods = horizon or int(fleet.latest[fleet.latest < NEVER].max(initial=0)) + 1
    supply = fleet.black_start_mw(periods)
    capacity = [sum(unit.capacity_mw for unit in units) for units in fleet.black_starts]
    membership, pooled, ready = None, 1, None
    if network.switching and not rung.is_one_pool:
        ready = soonest_periods(network)[:, fleet.node]
    has_detours = rung is Rung.EXACT and _has_detours(network)
    if rung is Rung.POOLED:
        pooled = len(supply)
        supply, capacity = supply.sum(axis=0, keepdims=True), [sum(capacity)]
        shares = [{d: Share(count, [], count) for d, count in enumerate(fleet.count.tolist())}]
    elif rung is Rung.CROWD:
        pooled = len(supply)
        supply, shares = _beyond_the_crowd(model, network, fleet, supply)
    elif rung is Rung.SEPARATE:
        shares = _dealt_shares(model, fleet, periods, deal_all=horizon is None)
    elif rung is Rung.REACH:
        shares = _zone_shares(model, network, fleet, horizon, ready)
    else:
        membership = _membership(model, network, fleet, horizon, ready)
        shares = [membership.shares(fleet, island) for island in range(len(supply))]
    islands = []
    for root, (mw, owned) in enumerate(zip(supply, shares, strict=True)):
        arrivals = None
        if ready is not None:
            arrivals = arrivals_of(fleet, ready[root], periods, or_later=has_detours)
        islands.append(IslandPower(model, fleet, mw, owned, periods, pooled, arrivals))
    for island in islands:
        island.limit_to_shares()
        island.cover_early_periods()
    if ready is not None:
        wait_for_fastest_paths(model, fleet, ready, islands)
    if membership and has_detours:
        wait_for_own_paths(model, network, fleet, membership.joins, islands, horizon)
    if horizon is None:
        for island, mw in zip(islands, capacity, strict=True):
            island.start_the_rest_some_day(mw)
        return Built(model, islands, membership)
    if rung is Rung.SEPARATE:
        _start_each_unit_once(model, fleet, islands)
    if rung >= Rung.REACH:
        for island in islands:
            island.cover(horizon)
    if rung is Rung.CROWD:
        terms, spare = islands[0].spare(horizon)
        lacking = linear([(-mw, variable) for mw, variable in terms], -spare - islands[0].tolerance)
    else:
        lacking = _shortfall(fleet, islands, horizon)
    model.shortfall = Objective(expr=lacking)
    return Built(model, islands, membership)


def _has_detours(network: Network) -> bool:
    """Whether a split can make a bus wait for longer than its fastest path would."""
    switching = network.switching
    return bool(switching and switching.minutes.any() and (network.pin == FREE).any())


def _beyond_the_crowd(
    model: Any, network: Network, fleet: Fleet, supply: Floats
) -> tuple[Floats, list[dict[int, Share]]]:
    """One pool of the islands that get out, at their strongest. It may leave what is inside."""
    # Imported on demand, as most solves end without it.
    from ppsr_core.reduction.crowds import find_crowd

    shut_in, optional = np.zeros(supply.shape[1]), np.zeros(len(fleet.count), int)
    if crowd := find_crowd(network, fleet):
        weakest_first = np.sort(supply[crowd.islands], axis=0)
        shut_in = weakest_first[: len(crowd.islands) - crowd.ways].sum(axis=0)
        optional = np.bincount(fleet.design[crowd.inside[fleet.node]], minlength=len(optional))
    counts = zip(fleet.count.tolist(), optional.tolist(), strict=True)
    shares = {
        design: Share(count - inside, [(inside, model.fractions.add())] if inside else [], count)
        for design, (count, inside) in enumerate(counts)
    }
    return supply.sum(axis=0, keepdims=True) - shut_in, [shares]


def _dealt_shares(
    model: Any, fleet: Fleet, periods: int, *, deal_all: bool
) -> list[dict[int, Share]]:
    """Any unit may join any island. Where it goes is decided only if it has a deadline."""
    shares: list[dict[int, Share]] = [{} for _ in fleet.black_starts]
    for design, count in enumerate(fleet.count.tolist()):
        if deal_all or fleet.latest[design] < periods:
            owned = [model.counts.add() for _ in shares]
            model.rules.add(linear([(1.0, variable) for variable in owned]) == count)
            for island, variable in zip(shares, owned, strict=True):
                island[design] = Share(0, [(1.0, variable)], count)
        else:
            for island in shares:
                island[design] = Share(count, [], count)
    return shares


def _start_each_unit_once(model: Any, fleet: Fleet, islands: list[IslandPower]) -> None:
    for design, count in enumerate(fleet.count.tolist()):
        starts = [(1.0, v) for island in islands for v in island.early.get(design, {}).values()]
        if starts:
            model.rules.add(linear(starts) <= count)


def _zone_shares(
    model: Any, network: Network, fleet: Fleet, horizon: int | None, ready: Ints | None
) -> list[dict[int, Share]]:
    # Imported on demand: networkx takes longer to load than the lower rungs take to solve.
    from ppsr_core.milp.ladder.reach import Zones, find_gates

    zones = Zones(model, network, find_gates(network, fleet, horizon, ready))
    zones.follow_dominators()
    zones.keep_balance()
    return zones.shares(fleet)


def _membership(
    model: Any, network: Network, fleet: Fleet, horizon: int | None, ready: Ints | None
) -> "Membership":
    from ppsr_core.milp.ladder.islands import Membership
    from ppsr_core.milp.ladder.reach import find_gates

    membership = Membership(model, network, find_gates(network, fleet, horizon, ready))
    membership.join_one_island_each()
    membership.follow_dominators()
    membership.keep_balance()
    membership.connect()
    return membership


def _shortfall(fleet: Fleet, islands: list[IslandPower], horizon: int) -> Any:
    """The MW that all islands together lack in the last period, less their tolerance."""
    at_deadline = fleet.curves(horizon)[
        np.arange(len(fleet.count)), horizon - deadlines(fleet, horizon)
    ]
    terms: Terms = []
    spare = float(at_deadline @ fleet.count)
    for island in islands:
        gains, supply = island.spare(horizon, waiting_units=False)
        terms += [(-gain, variable) for gain, variable in gains]
        spare += supply + island.tolerance
    return linear(terms, -spare)
