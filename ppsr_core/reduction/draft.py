"""A case and a plan as arrays, and the way between that and the plan that users see."""

from typing import NamedTuple

import numpy as np

from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan
from ppsr_core.plan.changes import carried_split
from ppsr_core.plan.model import assemble_plan
from ppsr_core.reduction.electrical import Electrical, electrical_of
from ppsr_core.reduction.fleet import NEVER, Fleet, gather_fleet
from ppsr_core.reduction.network import FREE, Floats, Ints, Network, reduce_network
from ppsr_core.reduction.paths import NO_LINK


class Reduced(NamedTuple):
    """`electrical` is there under the voltage rule."""

    network: Network
    fleet: Fleet
    electrical: Electrical | None


def reduce_case(case: Case) -> Reduced:
    network = reduce_network(case)
    return Reduced(network, gather_fleet(case, network), electrical_of(case, network))


class Draft(NamedTuple):
    """The island of each node, and the start of each unit.

    With `link`, each node is fed through that link. Without, it is fed by the fastest path.
    """

    island: Ints
    start: Ints
    link: Ints | None = None

    @property
    def finish(self) -> int:
        return int(self.start.max(initial=0))


class NearMiss(NamedTuple):
    """A draft that lacks AC states, with the estimate of each island's faults."""

    draft: Draft
    faults: Floats

    @property
    def fault(self) -> float:
        return float(self.faults.sum())


class Precedent(NamedTuple):
    """An earlier plan: by node and island, how many buses it had there; its starts and links."""

    buses: Ints
    start: Ints
    link: Ints | None = None

    @property
    def draft(self) -> Draft:
        """It may be incomplete, and need not be valid."""
        island = np.where(self.buses.any(axis=1), self.buses.argmax(axis=1), FREE)
        return Draft(island.astype(np.int32), self.start, self.link)

    def is_kept_by(self, draft: Draft) -> bool:
        """Whether the draft moves no bus that it could have left."""
        kept = self.buses[np.arange(len(draft.island)), draft.island]
        return bool((kept == self.buses.max(axis=1)).all())


def plan_of(case: Case, network: Network, fleet: Fleet, draft: Draft) -> Plan:
    starts = dict(zip(fleet.ids, draft.start.tolist(), strict=True))
    feeders = None
    if network.switching and draft.link is not None:
        ids, links = network.switching.line_ids, draft.link.tolist()
        fed = ((bus, links[node]) for bus, node in network.node_of.items())
        feeders = {bus: case.line_by_id[ids[link]] for bus, link in fed if link != NO_LINK}
    return assemble_plan(case, network.bus_split(draft.island), starts, feeders)


def precedent_of(plan: Plan, network: Network, fleet: Fleet) -> Precedent:
    buses = np.zeros((network.size, len(network.islands)), dtype=np.int32)
    for bus, root in carried_split(plan, network.islands).items():
        if bus in network.node_of:
            buses[network.node_of[bus], network.node_of[root]] += 1
    starts = [plan.starts.get(unit, NEVER) for unit in fleet.ids]
    return Precedent(buses, np.array(starts, dtype=np.int32), _links_of(plan, network))


def _links_of(plan: Plan, network: Network) -> Ints | None:
    """Only a plan with states had a reason to choose its lines."""
    if not network.switching or not any(island.states for island in plan.islands):
        return None
    steps = (step for island in plan.islands for step in island.switching)
    closed = {(step.line, network.node_of.get(step.target)) for step in steps}
    links = np.full(network.size, NO_LINK, dtype=np.int32)
    for link, pair in enumerate(
        zip(network.switching.line_ids, network.targets.tolist(), strict=True)
    ):
        if pair in closed:
            links[pair[1]] = link
    return links
