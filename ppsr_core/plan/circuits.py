"""Which of parallel circuits to close, where the one in a switching order leaves no AC state."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.case.model import Branch, Case, Line
from ppsr_core.case.plan import Closing, Island
from ppsr_core.plan.replay import Situation, replay_of
from ppsr_core.plan.verify_switching import SLACK_MINUTES
from ppsr_core.power_flow.causes import AcCause, AcFault
from ppsr_core.power_flow.check import TOLERANCE_MVA
from ppsr_core.power_flow.network import branch_of
from ppsr_core.power_flow.period import AcPeriod


def circuits_beside(case: Case, line: Line) -> list[Line]:
    """The other usable lines between the same two buses."""
    others = (each for each in case.lines_at[line.source] if each is not line and each.branch)
    return [each for each in others if each.other_end(line.source) == line.target]


def reinforced(case: Case, line: Line) -> Branch:
    """The line's figures, with the impedance and rating that the circuits beside it could give."""
    best, spare = [line], circuits_beside(case, line)
    while spare:
        spare.remove(added := max(spare, key=lambda each: _strength([*best, each])))
        if _strength([*best, added]) > _strength(best):
            best.append(added)
    if len(best) == 1:
        return branch_of(line)
    joint, mva = 1 / sum(map(_admittance, best)), _strength(best)[0]
    return replace(branch_of(line), resistance=joint.real, reactance=joint.imag, rating_mva=mva)


def _strength(circuits: Sequence[Line]) -> tuple[float, float]:
    """The MVA that they carry together when one reaches its rating, and then their admittance."""
    joint = abs(sum(map(_admittance, circuits)))
    drops = ((branch_of(c).rating_mva or math.inf) / abs(_admittance(c)) for c in circuits)
    return joint and joint * min(drops), joint


def _admittance(line: Line) -> complex:
    branch = branch_of(line)
    return 1 / complex(branch.resistance, branch.reactance)


def other_order(
    case: Case, island: Island, period: AcPeriod, fault: AcFault
) -> tuple[Closing, ...] | None:
    """One with less charging, or with further circuits from this period on, as the fault asks."""
    order, end, lines = island.switching, replay_of(case, island).end, period.network.lines
    spare = {at: found for at, line in enumerate(lines) if (found := _spare(case, end, line))}
    if not spare or (fault.cause is AcCause.MW_SHORT and fault.bus is None):
        return None
    if fault.cause is AcCause.LINE_CHARGING:
        least = {lines[at].id: min([lines[at], *spare[at]], key=_given_mvar).id for at in spare}
        least |= {line.id: line.id for line in case.approved_feeders.values()}
        other = [replace(each, line=least.get(each.line, each.line)) for each in order]
    else:
        minute, added = float(period.period * MINUTES_PER_PERIOD), {}
        for at in _strained(period, fault, list(spare)):
            line = _next_circuit(case, end, lines[at], spare[at])
            added[line.id] = replace(end.closed[lines[at].id], line=line.id, minute=minute)
        other = sorted([*order, *added.values()], key=lambda closing: closing.minute)
    is_sound = len({closing.line for closing in other}) == len(other)
    return tuple(other) if is_sound and tuple(other) != order else None


def _spare(case: Case, end: Situation, line: Line) -> list[Line]:
    """The open circuits beside a closed line that could be live as soon as it is."""
    closing = end.closed[line.id]
    minutes = closing.minute - end.live[closing.source] + SLACK_MINUTES
    beside = (each for each in circuits_beside(case, line) if each.id not in end.closed)
    return [each for each in beside if case.minutes_to_close(each) <= minutes]


def _strained(period: AcPeriod, fault: AcFault, places: list[int]) -> list[int]:
    """Of these lines, all that are overloaded, or else the one with most voltage across it."""
    if fault.nearest is None:
        return places
    network = period.network
    carried = np.abs(network.line_mva(period.arrays_of(fault.nearest)[0])).max(axis=0)
    over = [at for at in places if carried[at] > network.ratings_mva[at] + TOLERANCE_MVA]
    if over or fault.cause is AcCause.OVERLOAD:
        return over
    return [max(places, key=lambda at: carried[at] * abs(network.impedances[at]))]


def _next_circuit(case: Case, end: Situation, line: Line, spare: list[Line]) -> Line:
    closed = [line, *(each for each in circuits_beside(case, line) if each.id in end.closed)]
    return max(spare, key=lambda each: _strength([*closed, each]))


def _given_mvar(line: Line) -> float:
    return branch_of(line).given_mvar
