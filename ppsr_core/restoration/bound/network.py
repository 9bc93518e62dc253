"""Two linear programs on the network: what it can carry, and how many closings reach what."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ppsr_core.case.model import BASE_MVA, Case, Line
from ppsr_core.power_flow.check import TOLERANCE_MVA, TOLERANCE_PU
from ppsr_core.power_flow.network import Reals
from ppsr_core.restoration.bound.ceilings import Ceilings
from ppsr_core.restoration.bound.program import Program

# The flows at which a tangent touches each line's losses.
_TANGENTS_MW = np.append(0, 4 * 1.6 ** np.arange(14))


def most_carried_mw(ceilings: Ceilings, stop: Callable[[], bool]) -> float | None:
    """The load that all units can serve in an AC state, even if power may take any path."""
    case, program = ceilings.case, Program()
    given = dict(ceilings.free_mw)
    for unit in (*ceilings.generators, *(unit for unit, _ in ceilings.started)):
        given[unit.bus] += unit.capacity_mw
    balance = dict(zip(given, program.rows(np.array([*given.values()])), strict=True))
    served = program.columns(np.array([*ceilings.load_mw.values()]), worth=1)
    program.put(np.array([balance[bus] for bus in ceilings.load_mw], int), served)
    lines = [line for bus in given for line in case.lines_at[bus] if line.source == bus]
    lines = [line for line in lines if line.target in given and case.back_at(line) < np.inf]
    rating, loss = np.array([_limits(case, line) for line in lines]).reshape(-1, 2).T
    # No path needs to carry more than all that is given.
    steps = np.append((_TANGENTS_MW[:-1] + _TANGENTS_MW[1:]) / 2, np.inf)
    widths = np.diff(np.minimum.outer(rating.clip(max=sum(given.values())), steps), prepend=0)
    line, step = np.nonzero(widths)
    ends = np.array([(balance[each.source], balance[each.target]) for each in lines], int)
    for near, far in ((0, 1), (1, 0)):
        sent = program.columns(widths[line, step])
        program.put(ends.reshape(-1, 2)[line, near], sent)
        program.put(ends.reshape(-1, 2)[line, far], sent, 2 * loss[line] * _TANGENTS_MW[step] - 1)
    solution = program.solve(stop)
    return solution and solution.most


def _limits(case: Case, line: Line) -> tuple[float, float]:
    """The most MW that a line takes in, and the least that it loses for their square."""
    limits, branch = case.voltage, line.branch
    if limits is None or branch is None:
        return np.inf, 0.0
    rating = (limits.ratings and branch.rating_mva) or np.inf
    may_give = min(branch.resistance, branch.source_mw, branch.target_mw) < 0
    # A star point has no highest voltage.
    if may_give or case.is_star_point(line.target):
        return rating + TOLERANCE_MVA, 0.0
    highest = (limits.highest_pu + TOLERANCE_PU) / min(abs(branch.tap), 1)
    return rating + TOLERANCE_MVA, branch.resistance / BASE_MVA / highest**2


class Cut(NamedTuple):
    """At any time, a plan has closed at least `fixed` lines and more at these `rates`.

    They are for each generator that it has started and, last, for each MW that it serves.
    """

    fixed: float
    rates: Reals


class Reach:
    """The fewest closings that make some generators and so much load live.

    Each bus that is not live by itself has a feeder from a live bus, and no line feeds both ways.
    """

    def __init__(self, ceilings: Ceilings) -> None:
        case, self._program = ceilings.case, (program := Program())
        place = {bus: at for at, bus in enumerate(ceilings.soonest)}
        is_fed = np.array([bus not in ceilings.now.sources for bus in place])
        live = program.columns(np.ones(len(place)), worth=-1.0 * is_fed)
        links = [
            (place[a], place[b]) for a in place for b in case.neighbours[a] if a < b and b in place
        ]
        ends = np.array(links, int).reshape(-1, 2)
        feeds = program.columns(1.0 * is_fed[ends])
        fed = program.rows(1.0 - is_fed)
        program.put(fed, live)
        program.put(fed[ends], feeds, -1)
        in_use = program.rows(np.zeros(ends.shape))
        program.put(in_use, live[ends], -1)
        program.put(in_use, feeds)
        program.put(in_use, feeds[:, ::-1])
        self._wanted = program.rows(np.zeros(len(ceilings.generators) + 1))
        program.put(self._wanted[:-1], live[[place[u.bus] for u in ceilings.generators]], -1)
        loads = np.array([ceilings.load_mw.get(bus, 0) for bus in place])
        program.put(self._wanted[-1], live, -loads)

    def cut(self, wanted: Reals, stop: Callable[[], bool]) -> Cut | None:
        """The cut that is tightest for these shares of each generator, and these MW."""
        self._program.limits[self._wanted] = -wanted
        if (solution := self._program.solve(stop)) is None:
            return None
        rates = solution.prices[self._wanted]
        return Cut(min(0.0, -solution.most - (rates * wanted).sum()), rates)
