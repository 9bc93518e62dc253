"""The commands that edit the case, and a unit's figures as the planner types them."""

from typing import Any

from dash import Dash

from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept, plain_command
from dashboard.views.plan.equipment import unit_named
from ppsr_core.case import edits
from ppsr_core.case.checks import MOST_PERIODS
from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock, periods_down, periods_up
from ppsr_core.case.edits import ChangeUnit, Edit, MoveUnit, SetWindow
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.ids import bus_called, free_unit_id
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.wording import listed

LABELS = {
    "capacity_mw": "Capacity (MW)",
    "cranking_mw": "Cranking (MW)",
    "cranking_periods": "Cranking (min)",
    "ramping_periods": "Ramping (min)",
    "earliest": "Earliest (min)",
    "latest": "Latest (min)",
    "min_mw": "Min. stable (MW)",
    "cold_cranking_periods": "Cold cranking (min)",
    "priority": "Priority (1 is first)",
}
# Only a plan to full load reads these. Each may be left empty.
FULL_LOAD_FIGURES = ("min_mw", "cold_cranking_periods", "priority")
_WINDOW = ("earliest", "latest")
_FIGURES = {
    Kind.BLACK_START: ("capacity_mw", "cranking_periods", "ramping_periods", "min_mw"),
    Kind.GENERATOR: tuple(name for name in LABELS if name != "priority"),
    Kind.CRITICAL_LOAD: ("cranking_mw", *_WINDOW, "priority"),
}


def add_black_start(workspace: Workspace, fields: Fields) -> None:
    case = workspace.snapshot().case
    bus, size = fields.bus("bus", case), _above_zero(fields, "capacity_mw")
    name = free_unit_id(bus, case.unit_by_id)
    workspace.apply(edits.AddUnit(Unit(name, bus, Kind.BLACK_START, capacity_mw=size)))


def move_black_start(workspace: Workspace, fields: Fields) -> None:
    """A star stands for all the black-start units on its bus."""
    case, bus = workspace.snapshot().case, fields.required("bus")
    if not (units := [u for own in case.black_starts.values() for u in own if u.bus == bus]):
        raise InputError(f"Bus {bus} has no black-start unit any more.")
    if units[0].is_tie:
        raise InputError("A neighbour cannot be moved. Take its tie away, and add another.")
    workspace.apply(*(edits.MoveUnit(unit.id, fields.bus("onto", case)) for unit in units))


def mark_critical(workspace: Workspace, fields: Fields) -> None:
    bus = fields.bus("bus", case := workspace.snapshot().case)
    size = meant(_above_zero(fields, "cranking_mw"), case.bus_by_id[bus].load_mw)
    name = free_unit_id(bus, case.unit_by_id)
    workspace.apply(edits.AddUnit(Unit(name, bus, Kind.CRITICAL_LOAD, cranking_mw=size)))


def change_unit(workspace: Workspace, fields: Fields) -> None:
    case = workspace.snapshot().case
    workspace.apply(*edits_for(case, unit_named(case, fields.required("unit")), fields))


def make_black_start(workspace: Workspace, fields: Fields) -> None:
    workspace.apply(edits.MakeBlackStart(fields.required("unit")))


def set_window(workspace: Workspace, fields: Fields) -> None:
    """This form does not show the unit's window, so an end left empty stays as it is."""
    case = workspace.snapshot().case
    unit = _unit_to_start(case, fields.required("unit"))
    if not (window := {end: text for end in ("earliest", "latest") if (text := fields.text(end))}):
        raise InputError(Problem("Give an earliest start, a latest start, or both.", "latest"))
    workspace.apply(*edits_for(case, unit, Fields(window)))


def set_balance(workspace: Workspace, fields: Fields) -> None:
    case, island = workspace.snapshot().case, fields.text("island") or None
    current = case.island_limits_mw.get(island) if island else case.balance_limit_mw
    limit = None if fields.values.get("clear") else fields.number("limit_mw")
    if limit != current:
        workspace.apply(edits.SetBalanceLimit(limit, island))


def count_black_start_bus(workspace: Workspace, fields: Fields) -> None:
    counted = bool(fields.values.get("counted"))
    if counted != workspace.snapshot().case.balance_counts_black_start:
        workspace.apply(edits.CountBlackStartBus(counted))


def keep_open(workspace: Workspace, fields: Fields) -> None:
    workspace.apply(edits.KeepOpen(fields.required("line"), bool(fields.values.get("open"))))


def pin_bus(workspace: Workspace, fields: Fields) -> None:
    bus, island = fields.required("bus"), fields.text("island") or None
    if workspace.snapshot().case.pins.get(bus) != island:
        workspace.apply(edits.PinBus(bus, island))


def unpin_all(workspace: Workspace, fields: Fields) -> None:
    if workspace.snapshot().case.pins:
        workspace.apply(edits.UseSplit({}))


undo = plain_command("undo", Workspace.undo)
redo = plain_command("redo", Workspace.redo)


def remove_edit(workspace: Workspace, fields: Fields) -> None:
    """A second click before the list is redrawn must not remove the edit that has moved up."""
    if fields.values.get("version") != workspace.snapshot().versions.case:
        raise InputError("The list has just changed. Choose the edit again.")
    workspace.remove_edit(int(fields.number("index")))


def register(app: Dash) -> None:
    accept(app, add_black_start, mark_critical, change_unit, make_black_start, set_window)
    accept(app, move_black_start, count_black_start_bus, undo, redo, remove_edit)
    accept(app, set_balance, keep_open, pin_bus, unpin_all)


def _unit_to_start(case: Case, name: str) -> Unit:
    """By its id or, as a planner is likelier to know, by its bus."""
    if (unit := case.unit_by_id.get(name)) and unit.kind is not Kind.BLACK_START:
        return unit
    name = bus_called(case, name, "unit")
    there = [unit for unit in case.units_to_start if unit.bus == name]
    if len(there) == 1:
        return there[0]
    if there:
        words = f"Bus {name} has several units. Name one: {listed(unit.id for unit in there)}."
    else:
        words = f"Bus {name} has no generator or critical load to start."
    raise InputError(Problem(words, "unit"))


def _above_zero(fields: Fields, name: str) -> float:
    if not (size := fields.number(name)):
        raise InputError(Problem("Give more than 0 MW.", name))
    return size


def figures_of(unit: Unit) -> dict[str, float | None]:
    """The figures that this kind of unit has, in MW and minutes."""
    values = {name: getattr(unit, name) for name in _FIGURES[unit.kind]}
    return {
        name: value * MINUTES_PER_PERIOD
        if value and name.endswith(("_periods", *_WINDOW))
        else rounded(value)
        for name, value in values.items()
    }


def edits_for(case: Case, unit: Unit, fields: Fields) -> list[Edit]:
    """The edits that give the unit those of its figures that were sent and differ."""
    sent = (name for name in _FIGURES[unit.kind] if name in fields.values)
    typed = {name: meant(_read(fields, name), getattr(unit, name)) for name in sent}
    changed = {name: value for name, value in typed.items() if value != getattr(unit, name)}
    edits: list[Edit] = []
    # To this edit, 0 clears a figure and None leaves it.
    cleared: dict[str, Any] = {name: 0 for name, value in changed.items() if value is None}
    if sizes := {name: value for name, value in (changed | cleared).items() if name not in _WINDOW}:
        edits.append(ChangeUnit(unit.id, **sizes))
    if changed.keys() & set(_WINDOW):
        window = {name: changed.get(name, getattr(unit, name)) for name in _WINDOW}
        edits.append(SetWindow(unit.id, **window))
    if "bus" in fields.values and (bus := fields.bus("bus", case)) != unit.bus:
        edits.append(MoveUnit(unit.id, bus))
    return edits


def _read(fields: Fields, name: str) -> Any:
    if name in FULL_LOAD_FIGURES and not fields.text(name):
        return 0.0 if name == "min_mw" else None
    if name == "priority":
        return fields.whole_number(name) or None
    if name.endswith("_mw"):
        return fields.number(name)
    number = fields.optional_minutes(name) if name in _WINDOW else fields.minutes(name)
    if number is None:
        return None
    if number > MOST_PERIODS * MINUTES_PER_PERIOD:
        raise InputError(Problem(f"Give a time of at most {clock(MOST_PERIODS)}.", name))
    if name == "latest":
        return periods_down(number)
    return periods_up(number) or (None if name in ("earliest", "cold_cranking_periods") else 0)


def rounded(value: float | None) -> float | None:
    """As a form or a cell shows it: to three decimals, unless that would read as nothing."""
    return value and (round(value, 3) or float(f"{value:.2g}"))


def meant(typed: Any, current: float | None) -> Any:
    """A figure that comes back as it was shown keeps the digits that were not shown."""
    return current if typed == rounded(current) else typed
