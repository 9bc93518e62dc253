"""A whole case as the search takes it."""

from typing import NamedTuple

from ppsr_core.case.model import Case
from ppsr_core.reduction.electrical import Electrical, electrical_of
from ppsr_core.reduction.fleet import Fleet, gather_fleet
from ppsr_core.reduction.network import Network, reduce_network


class Reduced(NamedTuple):
    """`electrical` is there under the voltage rule."""

    network: Network
    fleet: Fleet
    electrical: Electrical | None


def reduce_case(case: Case) -> Reduced:
    network = reduce_network(case)
    return Reduced(network, gather_fleet(case, network), electrical_of(case, network))
