"""The fastest draft so far, shared by every thread, and its way to the user as a tidy plan."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ppsr_core import search
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import Case, Kind
from ppsr_core.case.plan import Island, Plan
from ppsr_core.case.rules import without_voltage
from ppsr_core.methods.progress import Progress
from ppsr_core.plan.ac_check import FoundStates, find_states
from ppsr_core.plan.borrowing import borrowed_plan
from ppsr_core.plan.model import switching_order
from ppsr_core.plan.result import Conflict
from ppsr_core.plan.verify import verify
from ppsr_core.reduction.draft import Draft, NearMiss, Reduced, plan_of, precedent_of
from ppsr_core.reduction.network import Ints

_BEFORE = "the plan before"
_BLAMING_SECONDS = 2.0
_SMALL_MW_PER_LINE = 0.5


class Incumbent:
    def __init__(self, progress: Progress, reduced: Reduced) -> None:
        self._progress, self._reduced = progress, reduced
        self._lock = threading.Lock()
        self._source = ""
        self._tidied: Draft | None = None
        self._unmoved: Draft | None = None
        self.draft: Draft | None = None
        self.is_tidy = False
        previous = progress.options.previous
        self.precedent = (
            precedent_of(previous, reduced.network, reduced.fleet) if previous else None
        )

    def keep_previous_plan(self) -> None:
        """The plan from before an edit stands, if it still obeys every rule."""
        progress, (network, fleet, _) = self._progress, self._reduced
        previous = progress.options.previous
        if previous and (plan := borrowed_plan(progress.case, previous, lambda: progress.over)):
            self._unmoved = precedent_of(plan, network, fleet).draft
            self._keep(self._unmoved, plan, _BEFORE)

    def offer(self, draft: Draft, source: str) -> bool:
        """Return False if the draft would have been the fastest, and has proved not to be valid."""
        with self._lock:
            if self.draft is not None and draft.finish >= self.draft.finish:
                return True
            draft, plan = self._planned(draft)
            return plan is not None and self._keep(draft, plan, source)

    def try_near_miss(self, miss: NearMiss) -> None:
        """Only the voltage rule has near misses."""

    def tidy(self, interrupted: Callable[[], bool]) -> None:
        """Tidy the draft unless that is done or under way. The same draft gives the same plan."""
        with self._lock:
            rough, source = self.draft, self._source
            if rough is None or rough is self._tidied:
                return
            self._tidied = rough

        def pointless() -> bool:
            return interrupted() or self.draft is not rough

        draft, seed = rough, self._progress.options.seed
        if rough is not self._unmoved:
            draft = search.tidy_split(self._reduced, draft, self.precedent, seed, pointless)
        draft, plan = self._planned_early(draft, pointless)
        is_whole = self.is_tidy or not interrupted()
        with self._lock:
            if self.draft is rough and draft.finish < rough.finish:
                self.is_tidy = self._keep(draft, plan, source) and is_whole
            elif self.draft is rough:
                self.is_tidy = self._show(plan, source) and is_whole

    def _planned(self, draft: Draft) -> tuple[Draft, Plan | None]:
        """The draft, improved as far as takes no time, and its plan."""
        draft = search.schedule_early(self._reduced, draft, 0, effort=0)
        return draft, self._plan_of(draft)

    def _planned_early(self, draft: Draft, interrupted: Callable[[], bool]) -> tuple[Draft, Plan]:
        seed = self._progress.options.seed
        draft = search.schedule_early(self._reduced, draft, seed, 1, interrupted)
        return draft, with_far_loads_deferred(self._progress.case, self._plan_of(draft))

    def _plan_of(self, draft: Draft) -> Plan:
        return plan_of(self._progress.case, self._reduced.network, self._reduced.fleet, draft)

    def _keep(self, draft: Draft, plan: Plan, source: str) -> bool:
        if shown := self._show(plan, source):
            self.draft, self._source, self.is_tidy = draft, source, False
        return shown

    def _show(self, plan: Plan, source: str) -> bool:
        return plan == self._progress.plan or self._progress.offer(plan, source, tidier=True)


class SteadyIncumbent(Incumbent):
    """Under the voltage rule, the search only estimates. A draft counts once it has states."""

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
        if all(self._with_states(island, lambda: progress.over).passed for island in suspects):
            self.offer(miss.draft, "the search")

    def _planned(self, draft: Draft) -> tuple[Draft, Plan | None]:
        """Where the estimate was too hopeful for an island, it leaves more room from now on."""
        islands = []
        for place, island in enumerate(self._plan_of(draft).islands):
            if (found := self._with_states(island, lambda: self._progress.over)).passed:
                islands.append(found.island)
            else:
                self._electrical.leave_more_room(place)
                return draft, None
        return draft, Plan(tuple(islands))

    def _planned_early(self, draft: Draft, interrupted: Callable[[], bool]) -> tuple[Draft, Plan]:
        """One island at a time, so that an interruption loses little.

        An island for whose earlier starts no states are found keeps those of the plan shown.
        """
        case, shown, ids = self._progress.case, self._progress.plan, self._reduced.fleet.ids
        assert shown is not None
        rough = self._plan_of(draft).islands
        islands = [replace(old, buses=i.buses) for i, old in zip(rough, shown.islands, strict=True)]

        def refused_in(place: int, start: Ints) -> int | None:
            island, periods = rough[place], dict(zip(ids, start.tolist(), strict=True))
            feeders = {step.target: case.line_by_id[step.line] for step in island.switching}
            island = replace(island, starts={unit: periods[unit] for unit in island.starts})
            island = replace(island, switching=switching_order(case, island, feeders))
            if not (found := self._with_states(island, interrupted)).passed:
                return max((fault.period for fault in found.faults), default=1)
            islands[place] = found.island
            return None

        draft = search.schedule_steadily(self._reduced, draft, refused_in, interrupted)
        return draft, Plan(tuple(islands))

    def _with_states(self, island: Island, stop: Callable[[], bool]) -> FoundStates:
        if latest := self._latest.get(island.black_start):
            island = replace(island, states=latest.states)
        case = self._progress.case
        found = find_states(case, self._limits, island, first_fault_only=True, stop=stop)
        if found.passed:
            self._latest[island.black_start] = found.island
        return found


def blame(progress: Progress, reduced: Reduced, misses: Iterable[NearMiss]) -> Conflict:
    """Where the search came nearest to a plan, and still found no state."""
    case, deadline = progress.case, progress.seconds + min(progress.seconds_left, _BLAMING_SECONDS)

    def stop() -> bool:
        return progress.stopped or progress.seconds > deadline

    if case.voltage and (miss := min(misses, key=lambda miss: miss.fault, default=None)):
        islands = plan_of(case, reduced.network, reduced.fleet, miss.draft).islands
        for place in np.argsort(-miss.faults).tolist():
            found = find_states(case, case.voltage, islands[place], stop=stop)
            if fault := max(found.faults, key=lambda fault: fault.distance, default=None):
                buses, lines = (fault.bus or fault.island,), (fault.line,) if fault.line else ()
                return Conflict((f"The nearest miss: {fault}",), buses, lines)
    return Conflict(("The time ran out before any one fault could be named",))


def with_far_loads_deferred(case: Case, plan: Plan) -> Plan:
    """A load that is small for its path waits a period for each line, as far as that costs no time.

    The paper's rules would let a plan open with it. A later start only leaves more MW to spare.
    """
    return plan if case.has_switching else Plan(tuple(_deferred(case, i) for i in plan.islands))


def _deferred(case: Case, island: Island) -> Island:
    lines: dict[str | None, int] = {None: -1}
    parents = breadth_first(case.neighbours, [island.black_start], set(island.buses))
    for bus, parent in parents.items():
        lines[bus] = lines[parent] + 1
    starts, finish = dict(island.starts), island.restoration_time
    for unit in map(case.unit_by_id.__getitem__, starts):
        far = lines[unit.bus]
        if unit.kind is Kind.CRITICAL_LOAD and unit.draw_mw < _SMALL_MW_PER_LINE * far:
            starts[unit.id] = max(starts[unit.id], min(far, finish, unit.latest or finish))
    return replace(island, starts=starts)
