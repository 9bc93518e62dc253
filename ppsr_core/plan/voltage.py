"""What the voltage rule asks of an island in each period, read from the replay."""

from collections.abc import Iterator

import numpy as np

from ppsr_core.case.model import VoltageLimits
from ppsr_core.plan.model import Island
from ppsr_core.plan.replay import Replay, Situation
from ppsr_core.power_flow.network import AcNetwork, ac_network
from ppsr_core.power_flow.period import AcPeriod


def island_periods(replay: Replay, limits: VoltageLimits, island: Island) -> Iterator[AcPeriod]:
    """Each period from the one in which the black-start bus is live to the last start or closing.

    The replay is of this island alone, which must have no `wiring_faults`.
    """
    case, root = replay.case, island.black_start
    last = max([island.restoration_time, *(closing.period for closing in island.switching)])
    lines = [case.line_by_id[line] for line in replay.end.closed]
    network = whole = ac_network(case, root, lines, limits.ratings)
    for situation in replay.in_periods(range(case.live_period(root), int(last) + 1)):
        if len(situation.closed) != len(network.lines):
            network = whole.first(len(situation.closed))
        yield _ac_period(situation, network, limits)


def _ac_period(situation: Situation, network: AcNetwork, limits: VoltageLimits) -> AcPeriod:
    period, running = situation.period, []
    drawn, least, most = np.zeros((3, len(network.buses)), complex)
    for start in situation.started.values():
        place, mw = network.index[start.unit.bus], start.output_in(period)
        if start.runs_in(period):
            running.append((start.unit, mw))
            least_mvar, most_mvar = limits.mvar_range(start.unit)
            least[place] += complex(0, least_mvar)
            most[place] += complex(mw, most_mvar)
        else:
            drawn[place] -= mw * complex(1, limits.drawn_mvar_per_mw)
    return AcPeriod(period, network, limits, drawn, least, most, tuple(running))
