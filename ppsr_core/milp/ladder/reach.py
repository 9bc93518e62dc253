"""Which islands can reach a node, and through which others. The paths themselves are left out."""

from collections import Counter, defaultdict
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ppsr_core.milp.ladder.power import Share, Terms, keep_within, linear
from ppsr_core.reduction.fleet import NEVER, Fleet
from ppsr_core.reduction.network import FREE, Ints, Network
from ppsr_core.reduction.starts import deadlines, too_heavy

Gates = list[dict[int, int]]


def find_gates(network: Network, fleet: Fleet, horizon: int | None, ready: Ints | None) -> Gates:
    """By island, for each node that it can reach: the last node that lies on every path to it.

    An island cannot pass another's pin, nor a unit that it could not start in time. Under a
    switching time, `ready` says by island and unit how soon its bus can be live.
    """
    gates = []
    for root, supply in enumerate(fleet.black_start_mw(horizon or 0)):
        usable = np.isin(network.pin, (FREE, root))
        if horizon:
            usable[fleet.node[too_heavy(fleet, supply, horizon)]] = False
        if ready is not None:
            usable[fleet.node[ready[root] > deadlines(fleet, horizon or NEVER)[fleet.design]]] = (
                False
            )
        gates.append(_dominators(network, root, usable))
    return gates


def _dominators(network: Network, root: int, usable: NDArray[np.bool_]) -> dict[int, int]:
    open_links = usable[network.sources] & usable[network.targets]
    graph = nx.DiGraph()
    graph.add_node(root)
    pairs = (network.sources[open_links].tolist(), network.targets[open_links].tolist())
    graph.add_edges_from(zip(*pairs, strict=True))
    return {root: root} | nx.immediate_dominators(graph, root)


class Zones:
    """Nodes with the same dominators for every island form a zone, which may be dealt out freely.

    A node that dominates another is a zone of its own. Most of a large grid is one zone, so the
    model stays small.
    """

    def __init__(self, model: Any, network: Network, gates: Gates) -> None:
        self._model, self._network = model, network
        is_gate = {gate for seen in gates for gate in seen.values()}
        alike: dict[object, list[int]] = defaultdict(list)
        for node in range(network.size):
            alike[node if node in is_gate else tuple(seen.get(node) for seen in gates)].append(node)
        self._zones = list(alike.values())
        self._gates = [
            {island: seen[zone[0]] for island, seen in enumerate(gates) if zone[0] in seen}
            for zone in self._zones
        ]
        # By node and island, for the zones of one node.
        self._joins: dict[int, dict[int, Any]] = {}
        for zone, reached in zip(self._zones, self._gates, strict=True):
            if len(zone) == 1:
                self._joins[zone[0]] = self._deal(model.switches, 1, reached)

    def follow_dominators(self) -> None:
        """A node joins an island only with the nodes that lie on every path to it."""
        for zone, gates in zip(self._zones, self._gates, strict=True):
            if len(zone) == 1:
                self._through_gates(self._joins[zone[0]], 1, gates)

    def keep_balance(self) -> None:
        limits = self._network.limit
        if np.isinf(limits).all():
            return
        imbalance: list[Terms] = [[] for _ in limits]
        for number, zone in enumerate(self._zones):
            injection = self._network.injection[zone]
            for mw in (injection[injection > 0].sum(), injection[injection < 0].sum()):
                for island, fraction in self._fractions(number).items():
                    imbalance[island].append((float(mw), fraction))
        for terms, limit in zip(imbalance, limits.tolist(), strict=True):
            if limit < np.inf:
                keep_within(self._model, terms, limit)

    def shares(self, fleet: Fleet) -> list[dict[int, Share]]:
        zone_of = {node: number for number, zone in enumerate(self._zones) for node in zone}
        stock: dict[int, Counter[int]] = defaultdict(Counter)
        for design, node in zip(fleet.design.tolist(), fleet.node.tolist(), strict=True):
            stock[zone_of[node]][design] += 1
        # Of loads without a deadline only the total counts, so one fraction deals them all.
        plain = (fleet.cranking == NEVER) & (fleet.latest == NEVER)
        shares: list[dict[int, Share]] = [{} for _ in self._network.islands]
        for number, counts in stock.items():
            fractions = self._fractions(number)
            for design, count in counts.items():
                factor, dealt = count, fractions
                if len(self._zones[number]) > 1 and not plain[design]:
                    factor, dealt = 1, self._deal(self._model.counts, count, self._gates[number])
                    self._through_gates(dealt, count, self._gates[number])
                for island, variable in dealt.items():
                    _, terms, most = shares[island].get(design, (0, [], 0))
                    shares[island][design] = Share(0, [*terms, (factor, variable)], most + count)
        return shares

    def _fractions(self, number: int) -> dict[int, Any]:
        """Each island's part of something that the zone holds."""
        zone, gates = self._zones[number], self._gates[number]
        if len(zone) == 1:
            return self._joins[zone[0]]
        fractions = self._deal(self._model.fractions, 1, gates)
        self._through_gates(fractions, 1, gates)
        return fractions

    def _deal(self, pool: Any, total: int, islands: dict[int, int]) -> dict[int, Any]:
        parts = {island: pool.add() for island in islands}
        self._model.rules.add(linear([(1.0, part) for part in parts.values()]) == total)
        return parts

    def _through_gates(self, parts: dict[int, Any], most: int, gates: dict[int, int]) -> None:
        for island, part in parts.items():
            if (gate := gates[island]) != island:
                self._model.rules.add(
                    linear([(most, self._joins[gate][island]), (-1.0, part)]) >= 0
                )
