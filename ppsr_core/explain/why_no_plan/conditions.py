"""What a case demands of a plan. Easing any of it only ever admits more plans."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

from ppsr_core.case.clock import clock
from ppsr_core.case.edits import ApprovePath, Edit, PinBus, SetBalanceLimit, SetWindow
from ppsr_core.case.model import TOLERANCE_MW, Case, Line, Unit
from ppsr_core.case.paths import Path
from ppsr_core.case.plan import Plan
from ppsr_core.case.rules import SetReserve, SetSwitchingTime
from ppsr_core.case.wording import figure, megawatts
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.power import imbalance_mw
from ppsr_core.plan.verify import keeps_power_rule, keeps_switching_rule


class _EasedCase:
    """A case under change. Edits would copy the whole case once for each of a thousand pins."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.units = dict(case.unit_by_id)
        self.limit_mw = case.balance_limit_mw
        self.island_limits_mw = dict(case.island_limits_mw)
        self.pins = dict(case.pins)
        self.approved_paths = dict(case.approved_paths)
        self.reserve_percent = case.reserve_percent
        # By line, with None for the time of all lines that have none of their own.
        self.minutes: dict[str | None, float] = {}


class Condition(ABC):
    """Eased in whole steps: periods, MW, percent or minutes. None lifts it altogether."""

    plural: ClassVar[str]
    nearest: ClassVar[str] = ""

    @property
    @abstractmethod
    def text(self) -> str: ...

    @property
    @abstractmethod
    def buses(self) -> tuple[str, ...]: ...

    @abstractmethod
    def strain(self, case: Case, plan: Plan) -> int:
        """The steps by which it must ease for the plan to meet it."""

    @abstractmethod
    def ease(self, eased_case: _EasedCase, steps: int | None) -> None: ...

    @abstractmethod
    def change(self, after: Case) -> tuple[str, Edit]:
        """The words and the edit that bring it to what it is in the eased case."""


@dataclass(frozen=True)
class _WindowEnd(Condition):
    unit: Unit
    period: int

    @property
    def buses(self) -> tuple[str, ...]:
        return (self.unit.bus,)

    @property
    def place(self) -> str:
        named_by_bus = self.unit.id == self.unit.bus
        return f"at bus {self.unit.bus}" if named_by_bus else f"for the {self.unit.label}"

    def _edit(self, after: Case) -> SetWindow:
        unit = after.unit_by_id[self.unit.id]
        return SetWindow(unit.id, unit.earliest, unit.latest)


class Latest(_WindowEnd):
    plural = "the latest starts at buses"
    nearest = "the earliest that can be met"

    @property
    def text(self) -> str:
        return f"the latest start of {clock(self.period)} {self.place}"

    def strain(self, case: Case, plan: Plan) -> int:
        return max(0, plan.starts[self.unit.id] - self.period)

    def ease(self, eased_case: _EasedCase, steps: int | None) -> None:
        latest = None if steps is None else self.period + steps
        eased_case.units[self.unit.id] = replace(eased_case.units[self.unit.id], latest=latest)

    def change(self, after: Case) -> tuple[str, Edit]:
        edit = self._edit(after)
        return f"move the latest start {self.place} to {clock(edit.latest or 1)}", edit


class Earliest(_WindowEnd):
    plural = "the earliest starts at buses"
    nearest = "the latest that works"

    @property
    def text(self) -> str:
        return f"the earliest start of {clock(self.period)} {self.place}"

    def strain(self, case: Case, plan: Plan) -> int:
        return max(0, self.period - plan.starts[self.unit.id])

    def ease(self, eased_case: _EasedCase, steps: int | None) -> None:
        earliest = None if steps is None else self.period - steps
        eased_case.units[self.unit.id] = replace(eased_case.units[self.unit.id], earliest=earliest)

    def change(self, after: Case) -> tuple[str, Edit]:
        edit = self._edit(after)
        return f"move the earliest start {self.place} to {clock(edit.earliest or 1)}", edit


@dataclass(frozen=True)
class Limit(Condition):
    """With no `island` of its own, it is the limit of all that have none. `islands` obey it."""

    plural = "the balance limits of islands"
    nearest = "the tightest that works"

    limit_mw: float
    island: str | None
    islands: tuple[str, ...]

    @property
    def text(self) -> str:
        return f"the balance limit of {megawatts(self.limit_mw)}{self._scope}"

    @property
    def buses(self) -> tuple[str, ...]:
        return self.islands

    @property
    def _scope(self) -> str:
        return "" if self.island is None else f" on island {self.island}"

    def strain(self, case: Case, plan: Plan) -> int:
        obeying = (island for island in plan.islands if island.black_start in self.islands)
        worst = max(abs(imbalance_mw(case, island)) for island in obeying) - TOLERANCE_MW
        return 0 if worst <= self.limit_mw else math.ceil(worst) - math.floor(self.limit_mw)

    def ease(self, eased_case: _EasedCase, steps: int | None) -> None:
        limit = None if steps is None else float(math.floor(self.limit_mw) + steps)
        if self.island is None:
            eased_case.limit_mw = limit
        elif limit is not None:
            eased_case.island_limits_mw[self.island] = limit
        elif eased_case.limit_mw is None:
            del eased_case.island_limits_mw[self.island]
        else:
            # Cleared, the island would fall under the general limit, which may be tighter.
            everything = sum(abs(bus.injection_mw) for bus in eased_case.case.buses)
            eased_case.island_limits_mw[self.island] = everything

    def change(self, after: Case) -> tuple[str, Edit]:
        limit = after.balance_limit_of(self.islands[0])
        words = f"raise the balance limit{self._scope} to {megawatts(limit or 0)}"
        return words, SetBalanceLimit(limit, self.island)


@dataclass(frozen=True)
class Pin(Condition):
    plural = "the pins at buses"

    bus: str
    island: str

    @property
    def text(self) -> str:
        return f"the pin of bus {self.bus} to island {self.island}"

    @property
    def buses(self) -> tuple[str, ...]:
        return (self.bus,)

    def strain(self, case: Case, plan: Plan) -> int:
        return int(plan.island_of.get(self.bus) != self.island)

    def ease(self, eased_case: _EasedCase, steps: int | None) -> None:
        del eased_case.pins[self.bus]

    def change(self, after: Case) -> tuple[str, Edit]:
        return f"unpin bus {self.bus}", PinBus(self.bus, None)


@dataclass(frozen=True)
class Approval(Condition):
    plural = "the approved paths through buses"

    unit: Unit
    path: Path

    @property
    def text(self) -> str:
        return f"the approved path of the {self.unit.label}"

    @property
    def buses(self) -> tuple[str, ...]:
        return self.path.buses

    def strain(self, case: Case, plan: Plan) -> int:
        root = self.path.buses[0]
        steps = (step for i in plan.islands if i.black_start == root for step in i.switching[::-1])
        fed = {step.target: step.line for step in steps}
        has_strayed = any(plan.island_of.get(bus) != root for bus in self.path.buses)
        is_bypassed = any(fed.get(bus) != line.id for bus, line in self.path.feeders.items())
        return int(has_strayed or (case.has_switching and is_bypassed))

    def ease(self, eased_case: _EasedCase, steps: int | None) -> None:
        del eased_case.approved_paths[self.unit.id]

    def change(self, after: Case) -> tuple[str, Edit]:
        return f"clear {self.text}", ApprovePath(self.unit.id)


@dataclass(frozen=True)
class Reserve(Condition):
    plural = "the reserve"
    nearest = "the most that works"

    percent: float

    @property
    def text(self) -> str:
        return f"the reserve of {figure(self.percent)}%"

    @property
    def buses(self) -> tuple[str, ...]:
        return ()

    def strain(self, case: Case, plan: Plan) -> int:
        def holds(after: Case) -> bool:
            return all(keeps_power_rule(after, island) for island in plan.islands)

        return _fewest_steps(self, self.percent, case, holds)

    def ease(self, eased_case: _EasedCase, steps: int | None) -> None:
        eased_case.reserve_percent = _lowered(self.percent, steps)

    def change(self, after: Case) -> tuple[str, Edit]:
        percent = after.reserve_percent
        return f"lower the reserve to {figure(percent)}%", SetReserve(percent)


@dataclass(frozen=True)
class SwitchingTime(Condition):
    """With no `line`, it is the time of all lines that have none of their own."""

    plural = "the switching times of the lines at buses"
    nearest = "the longest that works"

    minutes: float
    line: Line | None = None

    @property
    def text(self) -> str:
        return f"the {figure(self.minutes)} min that it takes to close {self._label}"

    @property
    def buses(self) -> tuple[str, ...]:
        return (self.line.source, self.line.target) if self.line else ()

    @property
    def _label(self) -> str:
        return self.line.label if self.line else "a line"

    def strain(self, case: Case, plan: Plan) -> int:
        def holds(after: Case) -> bool:
            islands = assemble_plan(after, plan.island_of, plan.starts).islands
            return all(keeps_switching_rule(after, island) for island in islands)

        return _fewest_steps(self, self.minutes, case, holds)

    def ease(self, eased_case: _EasedCase, steps: int | None) -> None:
        eased_case.minutes[self.line.id if self.line else None] = _lowered(self.minutes, steps)

    def change(self, after: Case) -> tuple[str, Edit]:
        name = self.line.id if self.line else None
        minutes = (
            after.minutes_to_close(after.line_by_id[name]) if name else after.switching_minutes
        )
        return f"close {self._label} in {figure(minutes or 0)} min", SetSwitchingTime(minutes, name)


def _lowered(amount: float, steps: int | None) -> float:
    if steps == 0:
        return amount
    return 0.0 if steps is None else float(math.ceil(amount) - steps)


def _fewest_steps(
    condition: Condition, amount: float, case: Case, holds: Callable[[Case], bool]
) -> int:
    """Down to zero, if no less will do."""
    steps = range(math.ceil(amount))
    return bisect_left(steps, True, key=lambda count: holds(eased(case, {condition: count})))


def conditions_of(case: Case) -> list[Condition]:
    """Those that a planner would sooner see named come first."""
    due = sorted((u for u in case.units_to_start if u.latest), key=lambda u: u.latest or 0)
    found: list[Condition] = [Latest(unit, unit.latest or 0) for unit in due]
    if case.reserve_percent:
        found.append(Reserve(case.reserve_percent))
    # With no deadline, a plan can wait for any path.
    if case.switching_minutes is not None and due:
        times = [(case.switching_minutes, None), *((x.switching_minutes, x) for x in case.lines)]
        found += [SwitchingTime(minutes, line) for minutes, line in times if minutes]
    general = tuple(island for island in case.black_starts if island not in case.island_limits_mw)
    if case.balance_limit_mw is not None and general:
        found.append(Limit(case.balance_limit_mw, None, general))
    found += [Limit(mw, island, (island,)) for island, mw in case.island_limits_mw.items()]
    found += [Earliest(u, u.earliest or 1) for u in case.units_to_start if (u.earliest or 1) > 1]
    found += [Approval(case.unit_by_id[u], path) for u, path in case.paths_in_force.items()]
    free = case.neighbours.keys() - case.black_starts.keys()
    return found + [Pin(bus, island) for bus, island in case.pins.items() if bus in free]


def eased(case: Case, steps: Mapping[Condition, int | None]) -> Case:
    eased_case = _EasedCase(case)
    for condition, count in steps.items():
        condition.ease(eased_case, count)
    minutes, lines = eased_case.minutes, case.lines
    if minutes.keys() - {None}:
        lines = tuple(
            replace(line, switching_minutes=minutes[line.id]) if line.id in minutes else line
            for line in lines
        )
    return replace(
        case,
        lines=lines,
        switching_minutes=minutes.get(None, case.switching_minutes),
        reserve_percent=eased_case.reserve_percent,
        units=tuple(eased_case.units.values()),
        balance_limit_mw=eased_case.limit_mw,
        island_limits_mw=eased_case.island_limits_mw,
        pins=eased_case.pins,
        approved_paths=eased_case.approved_paths,
    )


def lifted(case: Case, conditions: Iterable[Condition]) -> Case:
    return eased(case, dict.fromkeys(conditions))


def keeping_only(case: Case, kept: Iterable[Condition]) -> Case:
    kept = set(kept)
    return lifted(case, (each for each in conditions_of(case) if each not in kept))
