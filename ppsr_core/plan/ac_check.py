"""Find the AC states that prove a plan, also one that was made without the voltage rule."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from ppsr_core.case.checks import missing_electrical_data
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case, VoltageLimits
from ppsr_core.case.wording import counted
from ppsr_core.plan.model import Island, Plan, with_switching
from ppsr_core.plan.replay import replay_of
from ppsr_core.plan.verify import wiring_faults
from ppsr_core.plan.voltage import Reading, island_periods, readings_of
from ppsr_core.power_flow.causes import AcCause, AcFault, fault_of
from ppsr_core.power_flow.check import state_faults
from ppsr_core.power_flow.dispatch import Dispatch
from ppsr_core.power_flow.equations import Equations
from ppsr_core.power_flow.finder import find_dispatch, is_far_out_of_reach
from ppsr_core.power_flow.state import AcState

UNCHECKED = "Frequency, transients and protection are not checked."
_MOST_SECONDS = 120.0


@dataclass(frozen=True)
class FoundStates:
    """The periods that have a state, and those that have none. `stopped` means cut short."""

    states: tuple[AcState, ...]
    faults: tuple[AcFault, ...]
    stopped: bool = False

    @property
    def passed(self) -> bool:
        return not self.faults and not self.stopped


def find_states(
    case: Case,
    limits: VoltageLimits,
    island: Island,
    *,
    first_fault_only: bool = False,
    nearest: bool = True,
    stop: Callable[[], bool] | None = None,
) -> FoundStates:
    """A state for each period of the island's switching order. Its own are kept where they hold.

    Without `nearest`, no time goes into the nearest state of a period that is far out of reach.
    `stop` is asked before each search. An order that is not sound raises InputError.
    """
    replay = replay_of(case, island)
    if wrong := wiring_faults(replay, island):
        raise InputError(*(f"Island {island.black_start}: {fault}." for fault in wrong))
    own = {state.period: state for state in island.states}
    states: list[AcState] = []
    faults: list[AcFault] = []
    dispatch, before = None, None
    for period in island_periods(replay, limits, island):
        known = [own[period.period]] if period.period in own else []
        if states and before and period.asks_the_same_as(before):
            known.append(AcState(period.period, states[-1].voltages, states[-1].shunts))
        before = period
        if state := next((each for each in known if not state_faults(period, each)), None):
            dispatch = Dispatch(Equations(period.network), *period.arrays_of(state), 0.0)
            states.append(state)
            continue
        if stop and stop():
            return FoundStates(tuple(states), tuple(faults), stopped=True)
        worth_seeking = nearest or not is_far_out_of_reach(period)
        dispatch = find_dispatch(period, dispatch) if worth_seeking else None
        if dispatch and not dispatch.distance:
            states.append(period.state_of(dispatch.volts, dispatch.shunts_in))
            continue
        faults.append(fault_of(period, dispatch))
        if first_fault_only:
            break
    return FoundStates(tuple(states), tuple(faults))


class AcOutcome(StrEnum):
    """A check that is stopped after it has met a fault has failed."""

    PASSED = "passed"
    FAILED = "failed"
    STOPPED = "stopped"


@dataclass(frozen=True)
class AcCheck:
    """`plan` has a switching order, and the states that were found. `faults` is by island.

    A fault says that no state was found for a period, which does not prove that there is none.
    """

    case: Case
    plan: Plan
    faults: Mapping[str, tuple[AcFault, ...]] = field(default_factory=dict)
    stopped: bool = False

    @property
    def limits(self) -> VoltageLimits:
        return self.case.voltage or VoltageLimits()

    def readings(self, black_start: str) -> list[Reading]:
        """For each period of the island that has a state, or else a nearest one."""
        island = next(each for each in self.plan.islands if each.black_start == black_start)
        nearest = (fault.nearest for fault in self.faults.get(black_start, ()) if fault.nearest)
        return list(readings_of(self.case, self.limits, island, nearest))

    @property
    def outcome(self) -> AcOutcome:
        if any(self.faults.values()):
            return AcOutcome.FAILED
        return AcOutcome.STOPPED if self.stopped else AcOutcome.PASSED

    @property
    def passed(self) -> bool:
        return self.outcome is AcOutcome.PASSED

    @property
    def first_fault(self) -> AcFault | None:
        """The earliest, and of those the worst."""
        faults = (fault for faults in self.faults.values() for fault in faults)
        return min(faults, key=lambda fault: (fault.period, -fault.distance), default=None)

    @property
    def summary(self) -> str:
        """The outcome in words."""
        if self.outcome is AcOutcome.PASSED:
            return "AC check passed: every step has a steady state within the limits"
        if self.outcome is AcOutcome.STOPPED:
            return "AC check stopped before its end"
        failing = sum(map(bool, self.faults.values()))
        return f"AC check failed in {failing} of {counted(len(self.plan.islands), 'island')}"

    @property
    def verdict(self) -> str:
        return f"{self.summary}. {self.first_fault}" if self.first_fault else self.summary


def check_ac(case: Case, plan: Plan, stop: Callable[[], bool] | None = None) -> AcCheck:
    """Seek a state for each period, within the case's voltage limits or else the default ones.

    A plan with no switching order has its lines closed just in time, along the shortest paths.
    A grid without impedances raises InputError.
    """
    if missing := missing_electrical_data(case):
        raise InputError(missing)
    limits = case.voltage or VoltageLimits()
    islands, faults, stopped = [], {}, False
    for island in plan.islands:
        root = island.black_start
        island = with_switching(case, island)
        if early := _start_without_power(case, island):
            faults[root] = early
        else:
            found = find_states(case, limits, island, stop=stop)
            island, faults[root] = replace(island, states=found.states), found.faults
            stopped |= found.stopped
        islands.append(island)
    return AcCheck(case, Plan(tuple(islands)), faults, stopped)


def check_in_worker(channel: Any, case: Case, plan: Plan) -> AcCheck:
    """`check_ac`, as a worker process calls it for the page, which cannot wait for ever."""
    deadline = time.monotonic() + _MOST_SECONDS
    return check_ac(case, plan, lambda: channel.cancelled() or time.monotonic() > deadline)


def _start_without_power(case: Case, island: Island) -> tuple[AcFault, ...]:
    """The paper's rules allow that, for a unit that draws nothing."""
    root, first = island.black_start, min(island.starts, key=island.starts.__getitem__, default="")
    if not first or island.starts[first] >= (live := case.live_period(root)):
        return ()
    start, unit = island.starts[first], case.unit_by_id[first]
    return (AcFault(root, start, AcCause.EARLY_START, start, live, unit=unit),)
