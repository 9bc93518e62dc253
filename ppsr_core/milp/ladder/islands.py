"""Which island each node joins, under all the rules of a split."""

from collections import defaultdict
from typing import Any

import numpy as np
from pyomo.core import NonNegativeReals, VarList

from ppsr_core.milp.ladder.power import Share, Terms, keep_within, linear
from ppsr_core.milp.ladder.reach import Gates
from ppsr_core.reduction.fleet import Fleet
from ppsr_core.reduction.network import Ints, Network


class Membership:
    """`joins[j][v]` is the variable for node v in island j. It exists only where a path does."""

    def __init__(self, model: Any, network: Network, gates: Gates) -> None:
        self._model, self._network = model, network
        self._gates = gates
        self.joins = [{node: model.switches.add() for node in reached} for reached in gates]

    def join_one_island_each(self) -> None:
        for node in range(self._network.size):
            choices = [(1.0, joins[node]) for joins in self.joins if node in joins]
            self._model.rules.add(linear(choices) == 1)

    def follow_dominators(self) -> None:
        """A node joins an island only with the nodes that lie on every path to it."""
        for root, (joins, gates) in enumerate(zip(self.joins, self._gates, strict=True)):
            for node, gate in gates.items():
                if gate != root:
                    self._model.rules.add(linear([(1.0, joins[gate]), (-1.0, joins[node])]) >= 0)

    def keep_balance(self) -> None:
        injection = self._network.injection.tolist()
        for joins, limit in zip(self.joins, self._network.limit.tolist(), strict=True):
            if limit < np.inf:
                keep_within(self._model, [(injection[node], joins[node]) for node in joins], limit)

    def connect(self) -> None:
        """Each root sends one unit of flow to each of its nodes, through its own nodes only."""
        model, links = self._model, self._network.links
        model.flows = VarList(domain=NonNegativeReals)
        for root, joins in enumerate(self.joins):
            inflow: dict[int, Terms] = defaultdict(list)
            outflow: dict[int, Terms] = defaultdict(list)
            for node in joins:
                for other in links[node]:
                    if other in joins and other != root:
                        flow = model.flows.add()
                        outflow[node].append((-1.0, flow))
                        inflow[other].append((1.0, flow))
            for node in joins.keys() - {root}:
                model.rules.add(linear([*inflow[node], *outflow[node], (-1.0, joins[node])]) == 0)
                model.rules.add(linear([*inflow[node], (1.0 - len(joins), joins[node])]) <= 0)
                around = [(1.0, joins[other]) for other in links[node] if other in joins]
                model.rules.add(linear([*around, (-1.0, joins[node])]) >= 0)

    def shares(self, fleet: Fleet, island: int) -> dict[int, Share]:
        joins = self.joins[island]
        terms: dict[int, Terms] = defaultdict(list)
        for design, node in zip(fleet.design.tolist(), fleet.node.tolist(), strict=True):
            if node in joins:
                terms[design].append((1.0, joins[node]))
        return {design: Share(0, owned, len(owned)) for design, owned in terms.items()}

    def chosen(self) -> Ints:
        island = np.zeros(self._network.size, dtype=np.int32)
        for root, joins in enumerate(self.joins):
            island[[node for node, variable in joins.items() if variable.value > 0.5]] = root
        return island
