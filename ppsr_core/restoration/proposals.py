"""What to try in the next period: the outline's closings and starts, and spare lines."""

from typing import NamedTuple

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.power_flow.network import Indices, Phasors
from ppsr_core.restoration.kernels.grid import NEVER, Flags
from ppsr_core.restoration.kernels.outline import ABSORBABLE, CLOSINGS, Outline, Strategy, draw_up
from ppsr_core.restoration.period import Close, Period
from ppsr_core.restoration.spare_lines import SpareLines, across, may_synchronise

# A spare line may use this share of the Mvar that the outline leaves.
_SPARE_MVAR_SHARE = 0.5
# A line's ends are drawn together between these shares of the allowed difference, at this price.
_PULLED_FROM, _GIVEN_UP_FROM, _PULL = 0.6, 2.0, 100.0


class Proposal(NamedTuple):
    """`ties_apart` are those of its ties whose voltages are still too far apart."""

    closings: list[Close]
    starts: list[int]
    ties_apart: Indices


def propose(
    before: Period, outline: Outline, strategy: Strategy, spare: SpareLines, is_urgent: Flags,
    share: float,
) -> Proposal:  # fmt: skip
    """Urgent spare lines come before the outline's, up to this share of the pace."""
    grid, minute = before.model.grid, outline.now * MINUTES_PER_PERIOD
    systems, pace = before.system_of[spare.sources], outline.past.totals[CLOSINGS, :, 0]
    is_urgent = is_urgent & (outline.line_allowed[spare.lines] <= outline.now)
    kept = np.minimum(np.bincount(systems[is_urgent], minlength=len(pace)), np.floor(share * pace))
    pace -= kept
    draw_up(grid, outline, strategy)
    pace += kept
    np.add.at(outline.plan.totals[CLOSINGS, :, 0], outline.plan.systems[:, 0], kept)
    lines = np.flatnonzero(outline.closes <= minute + 1e-9)
    ties = lines[(before.live[grid.ends[:, lines]] < np.inf).all(axis=0)]
    closings = [Close(outline.closes[line], line, outline.sources[line]) for line in lines.tolist()]
    closings = _outward(before, closings) + _spare_closings(before, outline, spare, is_urgent, ties)
    starts = np.flatnonzero((outline.plan.starts == outline.now) & (before.starts == NEVER))
    return Proposal(closings, starts.tolist(), ties[~may_synchronise(before, ties)])


def next_action(before: Period, outline: Outline) -> float:
    """The minute of the outline's first closing or start, which is infinite if it has none."""
    starts = outline.plan.starts[outline.plan.starts != before.starts] * MINUTES_PER_PERIOD
    return np.append(outline.closes, starts).min(initial=np.inf)


def _outward(before: Period, closings: list[Close]) -> list[Close]:
    """In time order and, within a minute, each after the one that energises its source."""
    ends, live, ordered = before.model.grid.ends, set[int](), list[Close]()
    while closings:
        ready = [
            each for each in closings if before.live[each.source] < np.inf or each.source in live
        ]
        live.update(ends[:, each.line].sum() - each.source for each in ready)
        ordered, closings = ordered + ready, [each for each in closings if each not in ready]
    return sorted(ordered, key=lambda closing: closing.minute)


def _spare_closings(
    before: Period, outline: Outline, spare: SpareLines, is_urgent: Flags, ties: Indices
) -> list[Close]:
    """As many as the pace and the Mvar allow, where they upset nothing that is planned."""
    grid, plan, minute = before.model.grid, outline.plan, outline.now * MINUTES_PER_PERIOD
    now, last, pace = plan.systems[:, 0], plan.systems[:, -1], plan.totals[CLOSINGS, :, 0]
    room = plan.totals[ABSORBABLE][plan.systems, np.arange(len(outline.served))].min(axis=1)
    is_done = next_action(before, outline) == np.inf
    room = np.maximum(_SPARE_MVAR_SHARE * room, np.inf if is_done else 0)
    will_join = np.isin(last, last[plan.joined > outline.past.joined])
    targets = grid.ends[:, spare.lines].sum(axis=0) - spare.sources
    ours, theirs = now[before.islands[spare.sources]], now[before.islands[targets]]
    is_free = (outline.line_allowed[spare.lines] <= outline.now) & (pace[ours] >= 1)
    is_free &= outline.closes[spare.lines] > minute
    is_free &= is_urgent | (before.model.case.full_load is not None)
    # Only an urgent line takes a bus from the outline, and never in the same period.
    is_unplanned = plan.live[targets] >= np.where(is_urgent, minute + 1, np.inf)
    is_free &= spare.is_loop | spare.is_tie | is_unplanned
    is_free &= ~spare.is_tie | ~(will_join[ours] | will_join[theirs])
    joining, looping = set(now[before.islands[grid.ends[0, ties]]].tolist()), set[int]()
    closings: dict[object, Close] = {}
    for at in (*np.flatnonzero(is_free & is_urgent), *np.flatnonzero(is_free & ~is_urgent)):
        line, system = spare.lines.item(at), ours.item(at)
        given = outline.charging * grid.charging[line]
        key = ("line", line) if spare.is_loop[at] or spare.is_tie[at] else targets[at]
        if pace[system] < 1 or given > room[system] or key in closings:
            continue
        if spare.is_tie[at]:
            if {system, theirs[at]} & (joining | looping):
                continue
            joining |= {system, theirs[at]}
        elif spare.is_loop[at]:
            if system in joining:
                continue
            looping.add(system)
        pace[system] -= 1
        room[last == last[system]] -= _SPARE_MVAR_SHARE * given
        closings[key] = Close(minute, line, spare.sources.item(at))
    return list(closings.values())


def pulls_across(before: Period, outline: Outline, failures: Indices) -> Phasors:
    """Prices that narrow the voltages across ties that are due, and the angles across loops."""
    model, ends, pulls = before.model, before.model.grid.ends, np.zeros(len(before.live), complex)
    if not model.case.voltage:
        return pulls
    lines = np.flatnonzero((before.closed == np.inf) & before.is_live[ends].all(axis=0))
    (near, far), (ours, theirs) = across(before, lines), before.system_of[ends[:, lines]]
    minutes = outline.closes[lines] - outline.now * MINUTES_PER_PERIOD
    pu = (np.abs(near) - np.abs(far)) / model.rules.synchronising_pu
    is_due = (minutes > 0) & (minutes <= 2 * MINUTES_PER_PERIOD) & (np.abs(pu) > _PULLED_FROM)
    angles = np.angle(near / far, deg=True) / model.rules.loop_degrees
    is_wide = (ours == theirs) & (np.abs(angles) > _PULLED_FROM) & (np.abs(angles) < _GIVEN_UP_FROM)
    is_wide &= outline.line_allowed[lines] < NEVER
    pull = _PULL * 2.0 ** failures[lines] * np.sign(pu) * is_due
    pull = pull + 1j * _PULL * np.sign(angles) * is_wide / np.sqrt(max(is_wide.sum(), 1))
    np.add.at(pulls, ends[:, lines], np.array([pull, -pull]))
    return pulls
