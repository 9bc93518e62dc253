"""Find the AC states that prove an island's plan, or else say where none was found."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case, VoltageLimits
from ppsr_core.plan.model import Island
from ppsr_core.plan.replay import replay_of
from ppsr_core.plan.verify import wiring_faults
from ppsr_core.plan.voltage import island_periods
from ppsr_core.power_flow.causes import AcFault, fault_of
from ppsr_core.power_flow.check import state_faults
from ppsr_core.power_flow.dispatch import Dispatch
from ppsr_core.power_flow.equations import Equations
from ppsr_core.power_flow.finder import find_dispatch, is_far_out_of_reach
from ppsr_core.power_flow.state import AcState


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
            known.append(replace(states[-1], period=period.period))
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
