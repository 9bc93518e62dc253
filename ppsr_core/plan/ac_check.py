"""Find the AC states that prove a plan, also one that was made without the voltage rule."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

from ppsr_core.case.ac_state import AcState
from ppsr_core.case.checks import missing_electrical_data
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case, VoltageLimits
from ppsr_core.case.plan import Island, Plan
from ppsr_core.case.wording import counted, listed
from ppsr_core.plan.circuits import other_order
from ppsr_core.plan.model import with_switching
from ppsr_core.plan.now import Now
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.replay import replay_of
from ppsr_core.plan.verify import verify, wiring_faults
from ppsr_core.plan.voltage import Reading, island_periods, readings_of, system_readings
from ppsr_core.power_flow.causes import AcCause, AcFault, fault_of
from ppsr_core.power_flow.check import state_faults
from ppsr_core.power_flow.dispatch import Dispatch
from ppsr_core.power_flow.equations import Equations
from ppsr_core.power_flow.finder import find_dispatch
from ppsr_core.power_flow.period import AcPeriod

UNCHECKED = "Frequency, transients and protection are not checked."
_AFTER_A_TRIP = (
    "After a trip, or where part of the grid has survived, only a plan under the voltage rule has "
    "AC states. Turn that rule on in the scenario from before any event."
)
_MOST_SECONDS = 120.0
# Each change of circuits must leave at most this share of a fault's distance.
_NEARER = 0.95
_MOST_NAMED = 12


@dataclass(frozen=True)
class FoundStates:
    """`island` has the states that were found, and their switching order. `stopped`: cut short."""

    island: Island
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
    stop: Callable[[], bool] | None = None,
    on_period: Callable[[str, int], None] | None = None,
) -> FoundStates:
    """A state for each period of the island's switching order. Its own are kept where they hold.

    Where other or further parallel circuits mend the first period at fault, the order takes them.
    `stop` is asked before each search. An order that is not sound raises InputError.
    """
    search = _Search(case, limits, stop, on_period)
    if wrong := wiring_faults(replay_of(case, island), island):
        raise InputError(*(f"Island {island.black_start}: {fault}." for fault in wrong))
    states: list[AcState] = []
    faults: list[AcFault] = []
    periods = search.periods(island)
    while step := next(periods, None):
        period, found = step
        if isinstance(found, AcState):
            states.append(found)
        elif not faults and (mended := search.mended(island, states, period, found)):
            island, states, periods = mended
        else:
            faults.append(found)
            if first_fault_only:
                break
    return FoundStates(replace(island, states=tuple(states)), tuple(faults), search.stopped)


_Periods = Iterator[tuple[AcPeriod, AcState | AcFault]]


@dataclass
class _Search:
    case: Case
    limits: VoltageLimits
    stop: Callable[[], bool] | None
    on_period: Callable[[str, int], None] | None
    stopped: bool = False

    def periods(self, island: Island) -> _Periods:
        """Each period with its state or its fault, until the search is stopped."""
        own = {state.period: state for state in island.states}
        dispatch, before, latest = None, None, None
        for period in island_periods(replay_of(self.case, island), self.limits, island):
            known = [own[period.period]] if period.period in own else []
            if latest and before and period.asks_the_same_as(before):
                known.append(AcState(period.period, latest.voltages, latest.shunts))
            before = period
            if state := next((each for each in known if not state_faults(period, each)), None):
                dispatch = Dispatch(Equations(period.network), *period.arrays_of(state), 0.0)
                yield period, (latest := state)
                continue
            if self.stopped or (self.stop and self.stop()):
                self.stopped = True
                return
            if self.on_period:
                self.on_period(island.black_start, period.period)
            dispatch = find_dispatch(period, dispatch)
            if not dispatch.distance:
                yield period, (latest := period.state_of(dispatch.volts, dispatch.shunts_in))
            else:
                yield period, fault_of(period, dispatch)

    def mended(
        self, island: Island, states: list[AcState], period: AcPeriod, fault: AcFault
    ) -> tuple[Island, list[AcState], _Periods] | None:
        """With other circuits: the island, its states up to this period, and the periods after.

        It goes on changing circuits for as long as the fault shrinks.
        """
        later = tuple(state for state in island.states if state.period >= period.period)
        while order := other_order(self.case, island, period, fault):
            island = replace(island, switching=order, states=(*states, *later))
            periods, states, before = self.periods(island), [], fault
            for period, found in periods:  # noqa: B007
                if isinstance(found, AcFault):
                    fault = found
                    break
                states.append(found)
                if found.period == before.period:
                    return island, states, periods
            is_nearer = fault.distance <= _NEARER * before.distance
            if self.stopped or fault.period < before.period or not is_nearer:
                break
        return None


class AcOutcome(StrEnum):
    """A check that is stopped after it has met a fault has failed."""

    PASSED = "passed"
    FAILED = "failed"
    STOPPED = "stopped"


@dataclass(frozen=True)
class AcCheck:
    """`plan` has a switching order, and the states that were found. `faults` is by island.

    A fault says that no state was found for a period, which does not prove that there is none.
    `unchecked` names the islands that a stopped check did not finish. `other_circuits` are the
    lines that it had to close beside, or in place of, those of the plan's order.
    """

    case: Case
    plan: Plan
    faults: Mapping[str, tuple[AcFault, ...]] = field(default_factory=dict)
    stopped: bool = False
    unchecked: tuple[str, ...] = ()
    other_circuits: tuple[str, ...] = ()

    @property
    def limits(self) -> VoltageLimits:
        return self.case.voltage or VoltageLimits()

    def readings(self, black_start: str) -> list[Reading]:
        """For each period of the island that has a state, or else a nearest one.

        To full load, they are of the system of that name, and end once it has joined another.
        """
        if self.plan.full_load:
            return list(system_readings(self._periods, black_start))
        island = next(each for each in self.plan.islands if each.black_start == black_start)
        nearest = (fault.nearest for fault in self.faults.get(black_start, ()) if fault.nearest)
        return list(readings_of(self.case, self.limits, island, nearest))

    @property
    def systems(self) -> tuple[str, ...]:
        """The names that may have `readings`. An event can split off more than the islands."""
        return self._periods.roots if self.plan.full_load else tuple(self.case.black_starts)

    @property
    def states(self) -> list[AcState]:
        """Those of every island or system that are within the limits."""
        own = [state for island in self.plan.islands for state in island.states]
        return [*own, *self.plan.full_load.states] if self.plan.full_load else own

    @property
    def nearest_states(self) -> list[AcState]:
        """Those that came nearest in the periods at fault."""
        return [each.nearest for faults in self.faults.values() for each in faults if each.nearest]

    @cached_property
    def _periods(self) -> Periods:
        return Periods(self.case, self.plan)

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
            passed = "AC check passed: every step has a steady state within the limits"
            return ", ".join(filter(None, [passed, self.circuits_words]))
        if self.outcome is AcOutcome.STOPPED:
            return f"AC check {self.stop_words}"
        failing = sum(map(bool, self.faults.values()))
        failed = f"AC check failed in {failing} of {counted(len(self.plan.islands), 'island')}"
        return f"{failed}, and {self.stop_words}" if self.stopped else failed

    @property
    def stop_words(self) -> str:
        which = f"island{'s' * (len(self.unchecked) > 1)} {listed(self.unchecked, _MOST_NAMED)}"
        return f"stopped before its end, with {which} not fully checked"

    @property
    def circuits_words(self) -> str:
        names = listed(self.case.line_by_id[line].label for line in self.other_circuits)
        return names and f"once it closes the parallel {names}"

    @property
    def verdict(self) -> str:
        return f"{self.summary}. {self.first_fault}" if self.first_fault else self.summary


def why_no_check(case: Case) -> str | None:
    """Why the AC check cannot run on this case's plans, or None if it can."""
    if (missing := missing_electrical_data(case)) or case.voltage:
        return missing
    if not case.full_load:
        is_broken = case.has_events and (case.survivors or Now(case).situation.interruptions)
        return _AFTER_A_TRIP if is_broken else None
    return (
        "A plan to full load on MW alone has no AC check: its MW, pace, blocks and ramps are "
        "verified, but not its voltage, Mvar, losses or line ratings. "
        "Turn the voltage rule on for a plan with an AC state in each period."
    )


def check_ac(
    case: Case,
    plan: Plan,
    stop: Callable[[], bool] | None = None,
    on_period: Callable[[str, int], None] | None = None,
) -> AcCheck:
    """Seek a state for each period, within the case's voltage limits or else the default ones.

    A plan with no switching order has its lines closed just in time, along the shortest paths.
    `on_period` hears of each island and period before its state is sought.
    A plan to full load, or a replan under the voltage rule, is proven by its own states.
    Raises InputError if that does not hold, and where there is a `why_no_check`.
    """
    if why := why_no_check(case):
        raise InputError(why)
    if case.full_load or plan.full_load or (case.has_events and case.voltage):
        if wrong := verify(case, plan):
            raise InputError(*wrong)
        return AcCheck(case, plan, dict.fromkeys(case.black_starts, ()))
    limits = case.voltage or VoltageLimits()
    islands, faults, unchecked, others = [], {}, [], list[str]()
    for island in plan.islands:
        root = island.black_start
        island = with_switching(case, island)
        if early := _start_without_power(case, island):
            found = FoundStates(island, early)
        else:
            found = find_states(case, limits, island, stop=stop, on_period=on_period)
        planned = {closing.line for closing in island.switching}
        others += (each.line for each in found.island.switching if each.line not in planned)
        if found.stopped:
            unchecked.append(root)
        islands.append(found.island)
        faults[root] = found.faults
    checked = Plan(tuple(islands))
    return AcCheck(case, checked, faults, bool(unchecked), tuple(unchecked), tuple(others))


def check_in_worker(channel: Any, case: Case, plan: Plan) -> AcCheck:
    """`check_ac`, as a worker process calls it for the page, which cannot wait for ever."""
    deadline = time.monotonic() + _MOST_SECONDS
    return check_ac(case, plan, lambda: channel.cancelled() or time.monotonic() > deadline)


def _start_without_power(case: Case, island: Island) -> tuple[AcFault, ...]:
    """The paper's rules allow that, for a unit that draws nothing."""
    root, first = island.black_start, min(island.starts, key=island.starts.__getitem__, default="")
    if not first or case.has_events or island.starts[first] >= (live := case.live_period(root)):
        return ()
    start, unit = island.starts[first], case.unit_by_id[first]
    return (AcFault(root, start, AcCause.EARLY_START, start, live, unit=unit),)
