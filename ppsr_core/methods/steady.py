"""Under the voltage rule, the search only estimates. A draft counts once its states are found."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ppsr_core import search
from ppsr_core.case.rules import without_voltage
from ppsr_core.methods.incumbent import Incumbent
from ppsr_core.methods.progress import Progress
from ppsr_core.plan.model import Island, Plan
from ppsr_core.plan.result import Conflict
from ppsr_core.plan.states import find_states
from ppsr_core.plan.verify import verify
from ppsr_core.reduction.draft import Draft, NearMiss, plan_of
from ppsr_core.reduction.reduced import Reduced

_BLAMING_SECONDS = 2.0


class SteadyIncumbent(Incumbent):
    def __init__(self, progress: Progress, reduced: Reduced) -> None:
        super().__init__(progress, reduced)
        assert progress.case.voltage is not None and reduced.electrical is not None
        self._limits, self._electrical = progress.case.voltage, reduced.electrical
        # By black-start bus, the island whose states were found last.
        self._latest: dict[str, Island] = {}

    def try_near_miss(self, miss: NearMiss) -> None:
        """The estimate can also be too gloomy. The least likely island is tried first."""
        progress, plan = self._progress, self._plan_of(miss.draft)
        if verify(without_voltage(progress.case), plan):
            return
        suspects = (plan.islands[place] for place in np.argsort(-miss.faults).tolist())
        if all(self._with_states(island, lambda: progress.over) for island in suspects):
            self.offer(miss.draft, "the search")

    def _planned(self, draft: Draft) -> tuple[Draft, Plan | None]:
        """Where the estimate was too hopeful for an island, it leaves more room from now on."""
        islands = []
        for place, island in enumerate(self._plan_of(draft).islands):
            if steady := self._with_states(island, lambda: self._progress.over):
                islands.append(steady)
            else:
                self._electrical.leave_more_room(place)
                return draft, None
        return draft, Plan(tuple(islands))

    def _planned_early(self, draft: Draft, interrupted: Callable[[], bool]) -> tuple[Draft, Plan]:
        """An island for whose earlier starts no states are found keeps those of the plan shown."""
        shown = self._progress.plan
        assert shown is not None
        early = search.schedule_steadily(self._reduced, draft, interrupted)
        islands = (
            self._with_states(island, interrupted) or replace(old, buses=island.buses)
            for island, old in zip(self._plan_of(early).islands, shown.islands, strict=True)
        )
        plan = Plan(tuple(islands))
        starts = [plan.starts[unit] for unit in self._reduced.fleet.ids]
        return draft._replace(start=np.array(starts, dtype=np.int32)), plan

    def _with_states(self, island: Island, stop: Callable[[], bool]) -> Island | None:
        if latest := self._latest.get(island.black_start):
            island = replace(island, states=latest.states)
        case = self._progress.case
        found = find_states(
            case, self._limits, island, first_fault_only=True, nearest=False, stop=stop
        )
        if not found.passed:
            return None
        self._latest[island.black_start] = island = replace(island, states=found.states)
        return island


def blame(progress: Progress, reduced: Reduced, misses: Iterable[NearMiss]) -> Conflict:
    """Where the search came nearest to a plan, and still found no state."""
    case, deadline = progress.case, progress.seconds + min(progress.seconds_left, _BLAMING_SECONDS)

    def stop() -> bool:
        return progress.stopped or progress.seconds > deadline

    if case.voltage and (miss := min(misses, key=lambda miss: miss.fault, default=None)):
        islands = plan_of(case, reduced.network, reduced.fleet, miss.draft).islands
        for place in np.argsort(-miss.faults).tolist():
            found = find_states(case, case.voltage, islands[place], nearest=False, stop=stop)
            if fault := max(found.faults, key=lambda fault: fault.distance, default=None):
                buses, lines = (fault.bus or fault.island,), (fault.line,) if fault.line else ()
                return Conflict((f"The nearest miss: {fault}",), buses, lines)
    return Conflict(("The time ran out before any one fault could be named",))
