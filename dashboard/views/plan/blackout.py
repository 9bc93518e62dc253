"""What the blackout left: equipment that is out or damaged, buses that survived, and neighbours."""

import re
from collections.abc import Iterator
from typing import Any

from dash import Dash, html

from dashboard.server.workspace import Workspace
from dashboard.shell.commands import (
    Fields,
    accept,
    adding_form,
    button,
    choice,
    field,
    form,
    icon_command,
)
from dashboard.views.plan.equipment import equipment_words, line_named, unit_named
from dashboard.views.plan.painting import begin_survivors
from dashboard.views.plan.selection import link
from ppsr_core.case.clock import clock, clock_minutes
from ppsr_core.case.edits import Edit, SetInService
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.events import AddNeighbour, SetDamage, SetSurvivors, neighbours_of
from ppsr_core.case.ids import bus_called, buses_called
from ppsr_core.case.model import Bus, Case, Line, Unit, one_per_device
from ppsr_core.case.wording import capitalised, counted, megawatts


def set_service(workspace: Workspace, fields: Fields) -> None:
    """With a time `back`, it is damaged until then. Without one, it is out for good, or in."""
    case, name = workspace.snapshot().case, fields.required("name")
    back = fields.optional_minutes("back")
    wanted = back is not None or bool(fields.values.get("in_service"))
    item: Bus | Line | Unit
    what: Any = fields.text("what")
    if what != "bus":
        item = (line_named if what == "line" else unit_named)(case, name, "name")
    elif back is None:
        item = case.bus_by_id[fields.bus("name", case)]
    else:
        raise InputError(Problem("Only a line or a unit can be given a time of return.", "back"))
    what = {Bus: "bus", Line: "line", Unit: "unit"}[type(item)]
    edits: list[Edit] = [SetInService(what, (item.id,), wanted)] * (item.in_service != wanted)
    if not isinstance(item, Bus) and back != next((o.back for o in case.outages_of(item)), None):
        edits.insert(wanted, SetDamage(what, item.id, back))
    workspace.apply(*edits)


def set_survivors(workspace: Workspace, fields: Fields) -> None:
    """Commas part the buses. So do spaces, unless the words are a bus's name."""
    case = workspace.snapshot().case
    text = (fields.text if case.survivors else fields.required)("buses")
    parts = filter(None, map(str.strip, re.split(r"[,;]|\sand\s", text)))
    names = (name for part in parts for name in _names_in(case, part))
    buses = dict.fromkeys(bus_called(case, name, "buses") for name in names)
    if buses.keys() != set(case.survivors):
        workspace.apply(SetSurvivors(tuple(buses)))


def _names_in(case: Case, text: str) -> list[str]:
    words = text.split()
    is_list = any(word in case.bus_by_id for word in words) and not buses_called(case, text)
    return [word for word in words if word.lower() not in ("bus", "buses")] if is_list else [text]


def set_neighbour(workspace: Workspace, fields: Fields) -> None:
    case = workspace.snapshot().case
    bus = fields.bus("bus", case)
    bus = neighbours_of(case).get(bus, bus)
    if not (mw := fields.number("limit_mw")) and bus not in neighbours_of(case).values():
        raise InputError(Problem("Give more than 0 MW.", "limit_mw"))
    edit = AddNeighbour(bus, mw, fields.optional_minutes("minute") or 0.0)
    if edit.apply(case).unit_by_id != case.unit_by_id:
        workspace.apply(edit)


def register(app: Dash) -> None:
    accept(app, set_service, set_survivors, set_neighbour)


def forms() -> list[Any]:
    outage = adding_form(
        "take-out",
        "Take out",
        set_service,
        choice("what", "What", {"line": "Line", "bus": "Bus", "unit": "Unit"}),
        field("name", "Which", hint="4-5"),
        field("back", "Back at", hint="never"),
    )
    tie = (field("bus", "At bus"), field("limit_mw", "Limit (MW)"), _since(None))
    neighbour = adding_form("add-neighbour", "Add the tie", set_neighbour, *tie)
    paint = html.Div(button("Paint the survivors", begin_survivors), className="row")
    return [
        outage,
        html.Div([html.H3("Survivors"), html.Div(id="survivors"), paint], className="group"),
        html.Div([html.H3("A neighbour's tie"), neighbour], className="group"),
    ]


def survivors_form(case: Case) -> html.Form:
    buses = field("buses", "Buses, by number or name", ", ".join(case.survivors), "none")
    return form("set-survivors", "Set", set_survivors, buses)


def neighbour_forms(tie: Unit) -> list[Any]:
    figures = field("limit_mw", "Limit (MW)", tie.capacity_mw), _since(tie)
    remove = button("Take the tie away", set_neighbour, bus=tie.bus, limit_mw=0)
    changing = form("change-neighbour", "Set", set_neighbour, *figures, bus=tie.bus)
    return [changing, html.Div(remove, className="row")]


def damage_form(case: Case, item: Line | Unit, number: int = 0) -> list[html.Form]:
    """For what is out from the blackout on. After an event, only another event can change that."""
    outages = case.outages_of(item)
    if case.past or (item.in_service and not outages):
        return []
    back = field("back", "Back at", clock_minutes(case.back_at(item)) if outages else "", "never")
    what = "line" if isinstance(item, Line) else "unit"
    return [form(f"back-{what}-{number}", "Set", set_service, back, what=what, name=item.id)]


def outage_state(case: Case, item: Line | Unit) -> str:
    """'lost at 1 h, back at 3 h'. It is empty for what was never damaged or lost."""
    if not (outages := case.outages_of(item)):
        return ""
    last = outages[-1]
    lost = f"lost at {clock_minutes(last.minute)}" * bool(last.minute or last.back is None)
    back = "" if last.back is None else f"back at {clock_minutes(last.back)}"
    return ", ".join(filter(None, (lost, back)))


def entries(case: Case) -> Iterator[tuple[Any, str, html.Button | None]]:
    if case.survivors:
        clear = icon_command("close", "Let nothing survive", set_survivors)
        yield counted(len(case.survivors), "bus", "buses"), "survived", None if case.past else clear
    for own, bus in neighbours_of(case).items():
        tie, words = case.unit_by_id[own], f"Take away the neighbour's tie at bus {bus}"
        figures = f"{megawatts(tie.capacity_mw)} from {_first_power(tie)}"
        remove = icon_command("close", words, set_neighbour, bus=bus, limit_mw=0)
        yield link(f"Tie at {bus}", bus=own), figures, remove
    for bus_out in (each for each in case.buses if not each.in_service):
        yield link(f"Bus {bus_out.id}", bus=bus_out.id), "", _back("bus", bus_out.id)
    for unit in (each for each in case.units if case.outages_of(each) or not each.in_service):
        yield _entry(case, unit, "unit", unit.label, bus=unit.bus)
    lines = (each for each in case.lines if case.outages_of(each) or not each.in_service)
    for line in one_per_device(lines):
        yield _entry(case, line, "line", line.whole_label, line=line.id)


def _entry(
    case: Case, item: Line | Unit, what: str, words: str, **picked: str
) -> tuple[Any, str, html.Button | None]:
    state = outage_state(case, item)
    name = link(capitalised(equipment_words(item) if state else words), **picked)
    return name, state, None if state and case.past else _back(what, item.id, words)


def _back(what: str, name: str, words: str = "") -> html.Button:
    label = f"Put {words or f'{what} {name}'} back in service"
    return icon_command("close", label, set_service, what=what, name=name, in_service=True)


def _since(tie: Unit | None) -> Any:
    return field("minute", "From", _first_power(tie) if tie else "", "at once")


def _first_power(tie: Unit) -> str:
    return clock(tie.cranking_periods + 1)
