"""The voltage rule, checked from an island's own switching order and states."""

import math
from collections import Counter
from collections.abc import Iterator

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock
from ppsr_core.case.model import Case, Line, VoltageLimits
from ppsr_core.case.wording import counted, listed
from ppsr_core.plan.model import Closing, Island
from ppsr_core.power_flow.check import state_faults
from ppsr_core.power_flow.period import AcPeriod, ac_periods, first_live_period


def missing_electrical_data(case: Case) -> str | None:
    """What the voltage rule needs and the case lacks, or None if it lacks nothing."""
    usable = [line for line in case.lines if _usable(case, line)]
    if not (lacking := [line.id for line in usable if line.branch is None]):
        return None
    which = "this grid has none"
    if len(lacking) < len(usable):
        which = f"they are missing for {counted(len(lacking), 'line')}: {listed(lacking)}"
    return (
        f"The voltage rule needs each line's resistance, reactance and charging, and {which}. "
        "Open a grid file that has them, or add them to the lines table."
    )


def island_periods(case: Case, limits: VoltageLimits, island: Island) -> Iterator[AcPeriod]:
    """The periods that need a state. The island must have no `wiring_faults`."""
    closed = [(case.line_by_id[step.line], _live_period(step)) for step in island.switching]
    return ac_periods(case, limits, island.black_start, closed, island.starts)


def voltage_faults(case: Case, island: Island) -> Iterator[str]:
    if case.voltage is None:
        return
    if faults := list(wiring_faults(case, island)):
        yield from faults
        return
    counts = Counter(state.period for state in island.states)
    states = {state.period: state for state in island.states}
    for period in island_periods(case, case.voltage, island):
        if (count := counts[period.period]) != 1:
            yield f"it has {'more than one' if count else 'no'} AC state at {clock(period.period)}"
            # A stray figure could otherwise ask for periods without end.
            return
        for fault in state_faults(period, states[period.period]):
            yield f"at {clock(period.period)}, {fault}"


def wiring_faults(case: Case, island: Island) -> Iterator[str]:
    """What keeps the switching order from giving a live network in every period."""
    live = {island.black_start: first_live_period(case, island.black_start)}
    closed, minute = set(), 0.0
    for step in island.switching:
        line, ends = case.line_by_id.get(step.line), {step.source, step.target}
        if line is None or not _usable(case, line) or ends != {line.source, line.target}:
            yield f"no usable line {step.line} joins bus {step.source} to bus {step.target}"
            return
        if line.id in closed or step.source not in live or not minute <= step.minute < math.inf:
            yield f"line {line.id} must be closed once, in time order, and from a live bus"
            return
        if line.branch is None:
            yield f"line {line.id} has no impedance, which the voltage rule needs"
        closed.add(line.id)
        minute = step.minute
        live.setdefault(step.target, max(_live_period(step), live[step.source]))
    for name, start in island.starts.items():
        if not start >= live.get((unit := case.unit_by_id[name]).bus, math.inf):
            yield f"the {unit.label} starts before its bus is live"


def _live_period(step: Closing) -> int:
    return math.ceil(step.minute / MINUTES_PER_PERIOD)


def _usable(case: Case, line: Line) -> bool:
    joined = line.target in case.neighbours.get(line.source, ())
    return joined and line.in_service and not line.kept_open
