"""Compile the kernels ahead of the first solve."""

from ppsr_core.case.model import Bus, Case, Kind, Line, Unit
from ppsr_core.reduction.fleet import gather_fleet
from ppsr_core.reduction.network import reduce_network
from ppsr_core.search.descent import Descent
from ppsr_core.search.scheduling import schedule_early
from ppsr_core.search.tidying import tidy_split


def compile_kernels() -> None:
    """Call every kernel once, which compiles it or loads it from the cache on disk."""
    units = (
        Unit("source", "a", Kind.BLACK_START, capacity_mw=2, ramping_periods=2),
        Unit("load", "b", Kind.CRITICAL_LOAD, cranking_mw=2),
    )
    case = Case("warm-up", (Bus("a"), Bus("b")), (Line("a-b", "a", "b"),), units)
    network = reduce_network(case)
    fleet = gather_fleet(case, network)
    draft = Descent(network, fleet, None, (0,)).advance()
    assert draft is not None
    schedule_early(fleet, tidy_split(network, fleet, draft, None, 0, lambda: False), 0, 1)
