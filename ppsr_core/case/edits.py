"""The planner's changes to a case. Each is a small record, so that it can be listed and saved."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from ppsr_core.case.checks import check_case
from ppsr_core.case.clock import clock
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.events import EventEdit, Replan, check_past_is_kept
from ppsr_core.case.ids import Item, find, with_items, with_unit
from ppsr_core.case.model import Case, Kind, Unit, one_per_device
from ppsr_core.case.paths import not_approved, usable_path
from ppsr_core.case.rules import RuleEdit
from ppsr_core.case.wording import counted, listed, megawatts


@dataclass(frozen=True)
class AddUnit:
    """Add a black-start unit or a generator, or mark a load as critical."""

    unit: Unit
    op: Literal["add_unit"] = "add_unit"

    def apply(self, case: Case) -> Case:
        _need_live_bus(case, self.unit.bus)
        return replace(case, units=(*case.units, self.unit))

    def describe(self, case: Case) -> str:
        is_load = self.unit.kind is Kind.CRITICAL_LOAD
        size = megawatts(self.unit.cranking_mw if is_load else self.unit.capacity_mw)
        return f"Add a {self.unit.label} ({size})"


@dataclass(frozen=True)
class MoveUnit:
    """The unit keeps its id, and an island that it alone founds keeps its pins and its limit."""

    unit: str
    bus: str
    op: Literal["move_unit"] = "move_unit"

    def apply(self, case: Case) -> Case:
        _need_live_bus(case, self.bus)
        old = find(case.unit_by_id, self.unit, "unit").bus
        moved = with_unit(case, self.unit, bus=self.bus)
        if old in moved.black_starts or self.bus in case.black_starts:
            return moved
        renamed = {old: self.bus}
        return replace(
            moved,
            pins={bus: renamed.get(island, island) for bus, island in case.pins.items()},
            island_limits_mw={renamed.get(b, b): mw for b, mw in case.island_limits_mw.items()},
        )

    def describe(self, case: Case) -> str:
        return f"Move the {case.unit_by_id[self.unit].label} to {case.bus_label(self.bus)}"


@dataclass(frozen=True)
class ChangeUnit:
    """Set some of a unit's figures; None leaves a figure as it is.

    0 clears the cold cranking time or the priority.
    """

    unit: str
    capacity_mw: float | None = None
    cranking_mw: float | None = None
    cranking_periods: int | None = None
    ramping_periods: int | None = None
    op: Literal["change_unit"] = "change_unit"
    min_mw: float | None = None
    cold_cranking_periods: int | None = None
    priority: int | None = None

    def apply(self, case: Case) -> Case:
        names = ("capacity_mw", "cranking_mw", "cranking_periods", "ramping_periods", "min_mw")
        changes = {name: value for name in names if (value := getattr(self, name)) is not None}
        for name in ("cold_cranking_periods", "priority"):
            if (value := getattr(self, name)) is not None:
                changes[name] = value or None
        return with_unit(case, self.unit, **changes)

    def describe(self, case: Case) -> str:
        unit = case.unit_by_id[self.unit]
        drawn = "demand" if unit.kind is Kind.CRITICAL_LOAD else "cranking power"
        powers = (("capacity", self.capacity_mw), (drawn, self.cranking_mw))
        times = (("cranking time", self.cranking_periods), ("ramping time", self.ramping_periods))
        figures = [f"{name} {megawatts(mw)}" for name, mw in powers if mw is not None]
        figures += [f"{name} {clock(periods)}" for name, periods in times if periods is not None]
        if self.min_mw is not None:
            figures.append(f"minimum stable output {megawatts(self.min_mw)}")
        if (cold := self.cold_cranking_periods) is not None:
            figures.append(f"cold cranking time {clock(cold)}" if cold else "no cold cranking time")
        if self.priority is not None:
            figures.append(f"priority {self.priority}" if self.priority else "no priority")
        return f"Give the {unit.label} {listed(figures, len(figures))}"


@dataclass(frozen=True)
class MakeBlackStart:
    """Let a generator start itself in period 1. It keeps its cranking and ramping times."""

    unit: str
    op: Literal["make_black_start"] = "make_black_start"

    def apply(self, case: Case) -> Case:
        unit = find(case.unit_by_id, self.unit, "unit")
        if unit.kind is not Kind.GENERATOR:
            raise InputError(Problem(f"The {unit.label} is not a generator.", "unit"))
        converted = replace(
            unit, kind=Kind.BLACK_START, cranking_mw=0.0, earliest=None, latest=None
        )
        # Last in the list, so that the islands before it keep their colours.
        return replace(case, units=(*(u for u in case.units if u is not unit), converted))

    def describe(self, case: Case) -> str:
        return f"Make the {case.unit_by_id[self.unit].label} black-start"


@dataclass(frozen=True)
class SetWindow:
    """Set both ends of a unit's window; None clears an end."""

    unit: str
    earliest: int | None = None
    latest: int | None = None
    op: Literal["set_window"] = "set_window"

    def apply(self, case: Case) -> Case:
        if find(case.unit_by_id, self.unit, "unit").kind is Kind.BLACK_START:
            raise InputError(Problem("A black-start unit always starts first.", "unit"))
        return with_unit(case, self.unit, earliest=self.earliest, latest=self.latest)

    def describe(self, case: Case) -> str:
        label = case.unit_by_id[self.unit].label
        ends = (("no earlier than", self.earliest), ("no later than", self.latest))
        window = listed(f"{words} {clock(end)}" for words, end in ends if end is not None)
        return f"Start the {label} {window}" if window else f"Clear the window of the {label}"


@dataclass(frozen=True)
class SetBalanceLimit:
    """Set or, with None, clear the limit for all islands or for one."""

    limit_mw: float | None
    island: str | None = None
    op: Literal["set_balance_limit"] = "set_balance_limit"

    def apply(self, case: Case) -> Case:
        if self.island is None:
            return replace(case, balance_limit_mw=self.limit_mw)
        find(case.black_starts, self.island, "island")
        limits = _with_entry(case.island_limits_mw, self.island, self.limit_mw)
        return replace(case, island_limits_mw=limits)

    def describe(self, case: Case) -> str:
        scope = "all islands" if self.island is None else f"island {self.island}"
        if self.limit_mw is None:
            return f"Clear the balance limit of {scope}"
        return f"Balance {scope} within {megawatts(self.limit_mw)}"


@dataclass(frozen=True)
class CountBlackStartBus:
    """Whether balance limits count the generation and load of each black-start bus itself."""

    counted: bool = True
    op: Literal["count_black_start_bus"] = "count_black_start_bus"

    def apply(self, case: Case) -> Case:
        return replace(case, balance_counts_black_start=self.counted)

    def describe(self, case: Case) -> str:
        if self.counted:
            return "Count the black-start bus in balance limits"
        return "Leave the black-start bus out of balance limits"


@dataclass(frozen=True)
class SetInService:
    """Take buses, lines or units out of service, or put them back. A transformer goes whole."""

    what: Literal["bus", "line", "unit"]
    ids: tuple[str, ...]
    in_service: bool = False
    op: Literal["set_in_service"] = "set_in_service"

    def apply(self, case: Case) -> Case:
        table = {"bus": "buses", "line": "lines", "unit": "units"}[self.what]
        ids = _whole_devices(case, self.ids) if self.what == "line" else self.ids
        return with_items(case, table, self.what, ids, in_service=self.in_service)

    def describe(self, case: Case) -> str:
        if self.what == "unit":
            names = listed(f"the {case.unit_by_id[unit].label}" for unit in self.ids)
        elif self.what == "line":
            lines = one_per_device(find(case.line_by_id, name, "line") for name in self.ids)
            names = listed(line.whole_label for line in lines)
        else:
            names = listed(map(case.bus_label, self.ids))
        return f"Put {names} in service" if self.in_service else f"Take {names} out of service"


@dataclass(frozen=True)
class KeepOpen:
    line: str
    kept_open: bool = True
    op: Literal["keep_open"] = "keep_open"

    def apply(self, case: Case) -> Case:
        ids = _whole_devices(case, [self.line])
        return with_items(case, "lines", "line", ids, kept_open=self.kept_open)

    def describe(self, case: Case) -> str:
        label = find(case.line_by_id, self.line, "line").whole_label
        return f"Keep {label} open" if self.kept_open else f"Let {label} close"


@dataclass(frozen=True)
class PinBus:
    """Pin a bus to an island or, with None, free it."""

    bus: str
    island: str | None
    op: Literal["pin_bus"] = "pin_bus"

    def apply(self, case: Case) -> Case:
        find(case.bus_by_id, self.bus, "bus")
        if self.island is not None:
            find(case.black_starts, self.island, "island")
            if self.bus in case.black_starts and self.bus != self.island:
                raise InputError(Problem(f"Bus {self.bus} founds an island of its own.", "bus"))
        return replace(case, pins=_with_entry(case.pins, self.bus, self.island))

    def describe(self, case: Case) -> str:
        if self.island is None:
            return f"Unpin {case.bus_label(self.bus)}"
        return f"Pin {case.bus_label(self.bus)} to island {self.island}"


@dataclass(frozen=True)
class UseSplit:
    """Replace all pins with the planner's own split: bus to island."""

    islands: Mapping[str, str]
    op: Literal["use_split"] = "use_split"

    def apply(self, case: Case) -> Case:
        pinned = replace(case, pins=dict(self.islands))
        check_case(pinned)
        return pinned

    def describe(self, case: Case) -> str:
        if not self.islands:
            return "Unpin every bus"
        return f"Use a given split of {counted(len(self.islands), 'bus', 'buses')}"


@dataclass(frozen=True)
class ApprovePath:
    """Hold a unit to these lines, in order from a black-start bus or, with none, free it."""

    unit: str
    lines: tuple[str, ...] = ()
    op: Literal["approve_path"] = "approve_path"

    def apply(self, case: Case) -> Case:
        find(case.unit_by_id, self.unit, "unit")
        if self.lines and isinstance(fault := usable_path(case, self.unit, self.lines), str):
            raise InputError(not_approved(case, self.unit, fault))
        paths = _with_entry(case.approved_paths, self.unit, tuple(self.lines) or None)
        return replace(case, approved_paths=paths)

    def describe(self, case: Case) -> str:
        label = find(case.unit_by_id, self.unit, "unit").label
        if not self.lines:
            return f"Clear the approved path of the {label}"
        path = self.apply(case).paths_in_force[self.unit]
        return f"Approve the path {path.words(case)} for the {label}"


Edit = (
    AddUnit
    | MoveUnit
    | ChangeUnit
    | MakeBlackStart
    | SetWindow
    | SetBalanceLimit
    | SetInService
    | KeepOpen
    | CountBlackStartBus
    | PinBus
    | UseSplit
    | ApprovePath
    | EventEdit
    | RuleEdit
)


def apply_edits(case: Case, edits: Iterable[Edit]) -> Case:
    """The case after the edits, checked. Raises InputError if one cannot be made."""
    for edit in edits:
        before, case = case, _without_lost_islands(edit.apply(case))
        if not isinstance(edit, Replan):
            check_past_is_kept(before, case)
    check_case(case)
    return case


def describe_edits(case: Case, edits: Iterable[Edit]) -> list[str]:
    """A sentence for each edit, in terms of the case as it stood before that edit."""
    sentences = []
    for edit in edits:
        sentences.append(edit.describe(case))
        case = _without_lost_islands(edit.apply(case))
    return sentences


def _without_lost_islands(case: Case) -> Case:
    """Pins and limits go with their island, and a new black-start bus sheds its pin."""
    if not case.pins and not case.island_limits_mw:
        return case
    islands = case.black_starts
    return replace(
        case,
        pins={b: root for b, root in case.pins.items() if root in islands and b not in islands},
        island_limits_mw={bus: mw for bus, mw in case.island_limits_mw.items() if bus in islands},
    )


def _whole_devices(case: Case, ids: Iterable[str]) -> list[str]:
    lines = (find(case.line_by_id, name, "line") for name in ids)
    return [part.id for line in lines for part in case.whole_of(line)]


def _need_live_bus(case: Case, bus: str) -> None:
    if not find(case.bus_by_id, bus, "bus").in_service:
        raise InputError(Problem(f"Bus {bus} is out of service.", "bus"))


def _with_entry(entries: Mapping[str, Item], key: str, value: Item | None) -> dict[str, Item]:
    others = {name: entry for name, entry in entries.items() if name != key}
    return others if value is None else {**others, key: value}
