"""The voltage rule, checked from an island's own switching order and states."""

from collections import Counter
from collections.abc import Iterator

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case, VoltageLimits
from ppsr_core.plan.model import Island, switching_faults
from ppsr_core.power_flow.check import state_faults
from ppsr_core.power_flow.period import AcPeriod, ac_periods


def island_periods(case: Case, limits: VoltageLimits, island: Island) -> Iterator[AcPeriod]:
    """The periods that need a state. The island must have no `wiring_faults`."""
    closed = [(case.line_by_id[step.line], step.period) for step in island.switching]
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
    if faults := list(switching_faults(case, island)):
        yield from faults
        return
    for line in (case.line_by_id[step.line] for step in island.switching):
        if line.branch is None:
            yield f"{line.label} has no impedance, which the voltage rule needs"
