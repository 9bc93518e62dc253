"""A plan as arrays, and the way between it and the plan that users see."""

from typing import NamedTuple

import numpy as np

from ppsr_core.case.model import Case
from ppsr_core.plan.changes import carried_split
from ppsr_core.plan.model import Plan, assemble_plan
from ppsr_core.reduction.fleet import NEVER, Fleet
from ppsr_core.reduction.network import FREE, Ints, Network


class Draft(NamedTuple):
    """The island of each node, and the start of each unit."""

    island: Ints
    start: Ints

    @property
    def finish(self) -> int:
        return int(self.start.max(initial=0))


class Precedent(NamedTuple):
    """An earlier plan: by node and island, how many buses it had there; and its starts."""

    buses: Ints
    start: Ints

    @property
    def draft(self) -> Draft:
        """It may be incomplete, and need not be valid."""
        island = np.where(self.buses.any(axis=1), self.buses.argmax(axis=1), FREE)
        return Draft(island.astype(np.int32), self.start)

    def is_kept_by(self, draft: Draft) -> bool:
        """Whether the draft moves no bus that it could have left."""
        kept = self.buses[np.arange(len(draft.island)), draft.island]
        return bool((kept == self.buses.max(axis=1)).all())


def plan_of(case: Case, network: Network, fleet: Fleet, draft: Draft) -> Plan:
    starts = dict(zip(fleet.ids, draft.start.tolist(), strict=True))
    return assemble_plan(case, network.bus_split(draft.island), starts)


def precedent_of(plan: Plan, network: Network, fleet: Fleet) -> Precedent:
    buses = np.zeros((network.size, len(network.islands)), dtype=np.int32)
    for bus, root in carried_split(plan, network.islands).items():
        if bus in network.node_of:
            buses[network.node_of[bus], network.node_of[root]] += 1
    starts = [plan.starts.get(unit, NEVER) for unit in fleet.ids]
    return Precedent(buses, np.array(starts, dtype=np.int32))
