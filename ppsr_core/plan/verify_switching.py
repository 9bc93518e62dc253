"""The rules of a switching order, for one island or for a whole plan to full load."""

import math
from collections.abc import Container, Iterable, Iterator

from ppsr_core.case.clock import clock_minutes
from ppsr_core.case.model import Case, Kind
from ppsr_core.case.plan import Closing
from ppsr_core.plan.actions import UnitStart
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
        if (line.id in named and not case.has_events) or not minute <= closing.minute < math.inf:
            return f"{line.label} must be closed once, in time order, and from a live bus"
        named.add(line.id)
        minute = closing.minute
    return None


def timing_faults(replay: Replay) -> Iterator[str]:
    """live(target) >= live(source) + the line's time, and live(bus) <= the minute of its starts.

    A bus on an approved path is energised by that path's line.
    """
    case = replay.case
    for step, before in replay.steps():
        if isinstance(step, UnitStart) and step.unit.kind is not Kind.BLACK_START:
            if step.unit.bus not in before.live:
                yield f"the {step.unit.label} starts before its bus is live"
            if step.unit.id in before.started:
                yield f"the {step.unit.label} starts again, though nothing has stopped it"
        if not isinstance(step, Closing):
            continue
        line = case.line_by_id[step.line]
        if step.source not in before.live or line.id in before.closed:
            how = "only once" if line.id in before.closed else "from a live bus"
            yield f"{line.label} must be closed {how}"
            return
        approved = case.approved_feeders.get(step.target, line)
        if approved.id != line.id and step.target not in before.live and step.minute > case.now:
            yield f"{line.label} energises a bus whose approved path comes by {approved.label}"
        soonest = before.live[step.source] + case.minutes_to_close(line)
        if step.minute < soonest - SLACK_MINUTES and not (case.survivors and step.minute == 0):
            yield f"{line.label} cannot be live before {clock_minutes(soonest)}"


def impedance_faults(replay: Replay) -> list[str]:
    return [
        f"{line.label} has no impedance, which the voltage rule needs"
        for each in replay.actions
        if isinstance(each, Closing) and (line := replay.case.line_by_id[each.line]).branch is None
    ]
