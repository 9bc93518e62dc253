"""The live buses and closed lines of a replay, as a network for each period."""

from collections.abc import Iterable, Iterator

from ppsr_core.case.model import VoltageLimits
from ppsr_core.plan.replay import Replay, Situation
from ppsr_core.power_flow.network import AcNetwork, ac_network


def live_networks(
    replay: Replay, limits: VoltageLimits, periods: Iterable[int]
) -> Iterator[tuple[Situation, AcNetwork]]:
    """For those with a live bus. While nothing changes, the network is the very same one."""

    def network_of(situation: Situation) -> AcNetwork:
        lines = [replay.case.line_by_id[line] for line in situation.closed]
        first = next(iter(situation.live))
        return ac_network(replay.case, first, lines, limits.ratings, situation.live)

    # Until something trips, each network is the beginning of the last, which is far quicker to cut.
    whole = network_of(replay.end) if replay.end.live and not replay.end.interruptions else None
    network, sizes = None, (0, 0, 0)
    for situation in (each for each in replay.in_periods(periods) if each.live):
        before = sizes
        sizes = len(situation.closed), len(situation.live), len(situation.interruptions)
        if network is None or sizes != before:
            network = whole.first(*sizes[:2]) if whole else network_of(situation)
        yield situation, network
