"""The commands that edit the case."""

from dash import Dash

from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept
from dashboard.views.plan.unit_fields import edits_for
from ppsr_core.case import edits
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.ids import free_unit_id
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.wording import listed


def add_black_start(workspace: Workspace, fields: Fields) -> None:
    bus, size = fields.required("bus"), _above_zero(fields, "capacity_mw")
    name = free_unit_id(bus, workspace.snapshot().case.unit_by_id)
    workspace.apply(edits.AddUnit(Unit(name, bus, Kind.BLACK_START, capacity_mw=size)))


def mark_critical(workspace: Workspace, fields: Fields) -> None:
    bus, size = fields.required("bus"), _above_zero(fields, "cranking_mw")
    name = free_unit_id(bus, workspace.snapshot().case.unit_by_id)
    workspace.apply(edits.AddUnit(Unit(name, bus, Kind.CRITICAL_LOAD, cranking_mw=size)))


def change_unit(workspace: Workspace, fields: Fields) -> None:
    unit = unit_named(workspace.snapshot().case, fields.required("unit"))
    workspace.apply(*edits_for(unit, fields))


def make_black_start(workspace: Workspace, fields: Fields) -> None:
    workspace.apply(edits.MakeBlackStart(fields.required("unit")))


def set_window(workspace: Workspace, fields: Fields) -> None:
    """This form does not show the unit's window, so an end left empty stays as it is."""
    unit = _unit_to_start(workspace.snapshot().case, fields.required("unit"))
    if not (window := {end: text for end in ("earliest", "latest") if (text := fields.text(end))}):
        raise InputError(Problem("Give an earliest start, a latest start, or both.", "latest"))
    workspace.apply(*edits_for(unit, Fields(window)))


def set_balance(workspace: Workspace, fields: Fields) -> None:
    case, island = workspace.snapshot().case, fields.text("island") or None
    current = case.island_limits_mw.get(island) if island else case.balance_limit_mw
    limit = fields.number("limit_mw") if current is None else fields.optional_number("limit_mw")
    if limit != current:
        workspace.apply(edits.SetBalanceLimit(limit, island))


def set_service(workspace: Workspace, fields: Fields) -> None:
    case, name = workspace.snapshot().case, fields.required("name")
    wanted = bool(fields.values.get("in_service"))
    if (what := fields.text("what")) == "line":
        item = case.line_by_id.get(name) or case.line_by_id.get(_turned_round(name))
        if item is None:
            raise InputError(Problem(f"There is no line {name}. Name both ends: 4-5.", "name"))
        edit, current = edits.SetInService("line", (item.id,), wanted), item.in_service
    elif what == "bus":
        if name not in case.bus_by_id:
            raise InputError(Problem(f"There is no bus {name} in this case.", "name"))
        edit, current = edits.SetInService("bus", (name,), wanted), case.bus_by_id[name].in_service
    else:
        unit = unit_named(case, name, "name")
        edit, current = edits.SetInService("unit", (unit.id,), wanted), unit.in_service
    if current != wanted:
        workspace.apply(edit)


def keep_open(workspace: Workspace, fields: Fields) -> None:
    workspace.apply(edits.KeepOpen(fields.required("line"), bool(fields.values.get("open"))))


def pin_bus(workspace: Workspace, fields: Fields) -> None:
    bus, island = fields.required("bus"), fields.text("island") or None
    if workspace.snapshot().case.pins.get(bus) != island:
        workspace.apply(edits.PinBus(bus, island))


def unpin_all(workspace: Workspace, fields: Fields) -> None:
    if workspace.snapshot().case.pins:
        workspace.apply(edits.UseSplit({}))


def register(app: Dash) -> None:
    accept(app, add_black_start, mark_critical, change_unit, make_black_start, set_window)
    accept(app, set_balance, set_service, keep_open, pin_bus, unpin_all)


def unit_named(case: Case, name: str, field: str = "unit") -> Unit:
    if name not in case.unit_by_id:
        raise InputError(Problem(f"There is no unit {name} in this case.", field))
    return case.unit_by_id[name]


def _unit_to_start(case: Case, name: str) -> Unit:
    """By its id or, as a planner is likelier to know, by its bus."""
    if (unit := case.unit_by_id.get(name)) and unit.kind is not Kind.BLACK_START:
        return unit
    there = [unit for unit in case.units_to_start if unit.bus == name]
    if len(there) == 1:
        return there[0]
    if there:
        words = f"Bus {name} has several units. Name one: {listed(unit.id for unit in there)}."
    elif name in case.bus_by_id:
        words = f"Bus {name} has no generator or critical load to start."
    else:
        words = f"There is no bus {name} in this case."
    raise InputError(Problem(words, "unit"))


def _above_zero(fields: Fields, name: str) -> float:
    if not (size := fields.number(name)):
        raise InputError(Problem("Give more than 0 MW.", name))
    return size


def _turned_round(line: str) -> str:
    return "-".join(end.strip() for end in reversed(line.split("-")))
