"""The switching rule in a model: no unit starts before its bus is live."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.milp.ladder.power import IslandPower, Terms, linear
from ppsr_core.reduction.fleet import NEVER, Fleet
from ppsr_core.reduction.network import BARRED, Floats, Ints, Network
from ppsr_core.reduction.paths import SLACK_MINUTES
from ppsr_core.reduction.starts import deadlines


def wait_for_fastest_paths(
    model: Any, fleet: Fleet, ready: Ints, islands: Sequence[IslandPower]
) -> None:
    """Each early start takes a unit of its design that the island can have reached by then.

    `ready` is by island and unit. To match starts with units needs no whole numbers.
    """
    for design in np.flatnonzero(fleet.count > 1).tolist():
        uses: dict[int, Terms] = defaultdict(list)
        units = np.flatnonzero(fleet.design == design).tolist()
        for periods, island in zip(ready.tolist(), islands, strict=True):
            waiting = sorted(units, key=periods.__getitem__, reverse=True)
            balance: Terms = []
            for start, variable in island.early.get(design, {}).items():
                while waiting and periods[waiting[-1]] <= start:
                    balance.append(part := (1.0, model.fractions.add()))
                    uses[waiting.pop()].append(part)
                balance.append((-1.0, variable))
                model.rules.add(linear(balance) >= 0)
        for parts in uses.values():
            model.rules.add(linear(parts) <= 1)


def wait_for_own_paths(
    model: Any,
    network: Network,
    fleet: Fleet,
    joins: Sequence[Mapping[int, Any]],
    islands: Sequence[IslandPower],
    horizon: int | None,
) -> None:
    """Each node is fed through one link within its island. The fleet must be `one_by_one`."""
    assert network.switching is not None
    minutes, roots = network.switching.minutes, network.switching.live_minutes
    feeds = _choose_feeders(model, network, joins, minutes)
    live, never = _add_up(model, network, feeds, minutes, roots)
    if not minutes.all():
        # Links that take no time could otherwise feed one another in a ring.
        _add_up(model, network, feeds, np.ones_like(minutes), np.zeros_like(roots))
    for unit, due in enumerate(deadlines(fleet, horizon or NEVER).tolist()):
        last = never if due == NEVER else due * MINUTES_PER_PERIOD
        sooner = [
            (last - start * MINUTES_PER_PERIOD, variable)
            for island in islands
            for start, variable in island.early.get(unit, {}).items()
        ]
        model.rules.add(linear([(1.0, live[fleet.node[unit]]), *sooner]) <= last + SLACK_MINUTES)


def _choose_feeders(
    model: Any, network: Network, joins: Sequence[Mapping[int, Any]], minutes: Floats
) -> dict[int, Any]:
    links = np.flatnonzero((network.targets >= len(joins)) & (minutes < BARRED)).tolist()
    feeds = {link: model.switches.add() for link in links}
    choices: dict[int, Terms] = defaultdict(list)
    for link, feed in feeds.items():
        source, target = network.sources.item(link), network.targets.item(link)
        choices[target].append((1.0, feed))
        for members in (members for members in joins if target in members):
            beside = [(-1.0, members[source])] if source in members else []
            model.rules.add(linear([(1.0, feed), (1.0, members[target]), *beside]) <= 1)
    for terms in choices.values():
        model.rules.add(linear(terms) == 1)
    return feeds


def _add_up(
    model: Any, network: Network, feeds: Mapping[int, Any], lengths: Floats, at_roots: Floats
) -> tuple[list[Any], float]:
    """By node, no less than the length of its path, after Miller, Tucker and Zemlin.

    The second figure is a length that no path passes.
    """
    longest = np.zeros(network.size)
    np.maximum.at(longest, network.targets, np.where(lengths < BARRED, lengths, 0))
    most = float(at_roots.max() + longest.sum())
    sums = [model.amounts.add() for _ in range(network.size)]
    for node, variable in enumerate(sums):
        variable.bounds = (at_roots.item(node) if node < len(at_roots) else 0, most)
    for link, feed in feeds.items():
        near, far = sums[network.sources[link]], sums[network.targets[link]]
        step = [(1.0, far), (-1.0, near), (-most - lengths.item(link), feed)]
        model.rules.add(linear(step) >= -most)
    return sums, most
