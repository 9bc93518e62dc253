"""The rules of a switching order, for one island or for a whole plan to full load."""

import math
from collections.abc import Container, Iterable, Iterator

from ppsr_core.case.clock import clock_minutes, periods_up
from ppsr_core.case.model import Case, Kind
from ppsr_core.plan.actions import Closing
from ppsr_core.plan.replay import Replay

# Sums such as 0.1 + 0.2 are not exact.
SLACK_MINUTES = 1e-9


def order_fault(case: Case, switching: Iterable[Closing], members: Container[str]) -> str | None:
    """The first closing that the list may not hold, whatever is live."""
    named, minute = set(), 0.0
    for closing in switching:
        line = case.line_by_id.get(closing.line)
        if line is None or not any(line is each for each in case.lines_at.get(closing.source, ())):
            return f"no usable line {closing.line} leaves bus {closing.source}"
        if line.other_end(closing.source) != closing.target or closing.target not in members:
            return f"{line.label} does not lead to a bus {closing.target} in the island"
        if line.id in named or not minute <= closing.minute < math.inf:
            return f"{line.label} must be closed once, in time order, and from a live bus"
        named.add(line.id)
        minute = closing.minute
    return None


def timing_faults(replay: Replay, switching: Iterable[Closing]) -> Iterator[str]:
    """live(target) >= live(source) + the line's time, and live(bus) <= the minute of its starts.

    A bus on an approved path is energised by that path's line.
    """
    case, end = replay.case, replay.end
    for closing in switching:
        line = case.line_by_id[closing.line]
        if line.id not in end.closed:
            yield f"{line.label} must be closed from a live bus"
            return
        approved = case.approved_feeders.get(closing.target, line)
        if approved.id != line.id and end.feeders.get(closing.target) == closing:
            yield f"{line.label} energises a bus whose approved path comes by {approved.label}"
        soonest = end.live[closing.source] + case.minutes_to_close(line)
        if closing.minute < soonest - SLACK_MINUTES:
            yield f"{line.label} cannot be live before {clock_minutes(soonest)}"
    for _, unit, start in replay.starts:
        is_live = unit.bus in end.live and start >= periods_up(end.live[unit.bus])
        if not is_live and unit.kind is not Kind.BLACK_START:
            yield f"the {unit.label} starts before its bus is live"


def impedance_faults(replay: Replay) -> list[str]:
    return [
        f"{line.label} has no impedance, which the voltage rule needs"
        for line in map(replay.case.line_by_id.__getitem__, replay.end.closed)
        if line.branch is None
    ]
