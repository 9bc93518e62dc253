"""A bus's cranking path and its alternate, and the approval of a path to its units."""

from collections.abc import Iterator
from typing import Any

from dash import Dash, html

from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept, field, form, icon_command, runs
from dashboard.shell.widgets import aria
from dashboard.views.plan.equipment import unit_named
from dashboard.views.plan.selection import link
from ppsr_core.case.edits import ApprovePath
from ppsr_core.case.model import Case, Unit, one_per_device
from ppsr_core.case.paths import Path, usable_path
from ppsr_core.case.wording import listed
from ppsr_core.plan.alternates import alternate_path, cranking_path
from ppsr_core.plan.schedule import Schedule
from ppsr_core.plan.switching import lines_called

_UNCHECKED = "Its times and voltages are not checked until you approve it."


def approve_path(workspace: Workspace, fields: Fields) -> None:
    """Units on one bus share their path, so this takes the place of the others' approvals."""
    case = workspace.snapshot().case
    unit = unit_named(case, fields.required("unit"))
    text = fields.text if unit.id in case.approved_paths else fields.required
    lines = tuple(fields.texts("ids")) or lines_called(case, text("lines"))
    if lines != case.approved_paths.get(unit.id, ()):
        others = (each for each in _units_at(case, unit.bus) if each is not unit)
        cleared = [ApprovePath(each.id) for each in others if each.id in case.approved_paths]
        workspace.apply(*cleared, ApprovePath(unit.id, lines))


def register(app: Dash) -> None:
    accept(app, approve_path)


def path_facts(schedule: Schedule, bus: str) -> Iterator[tuple[str, Any]]:
    case = schedule.case
    if not schedule.live.get(bus) or not (path := cranking_path(schedule, bus)).lines:
        return
    if not (units := _units_at(case, bus)):
        yield "Cranking path", path.words(case)
        return
    yield "Cranking path", [path.words(case), *_approval(case, units[0], path, "cranking path")]
    if (other := alternate_path(schedule, bus)) is None:
        yield "Alternate", "None: every path takes these lines"
        return
    shared = listed(line.whole_label for line in one_per_device(other.shared))
    # Between the same two buses, only the line's name tells two paths apart.
    hops = {frozenset((line.source, line.target)) for line in path.lines}
    own = (line for line in other.path.lines if line not in other.shared)
    beside = listed(line.label for line in own if frozenset((line.source, line.target)) in hops)
    words = f"{other.path.words(case)}{f', by {beside}' * bool(beside)}"
    about = html.Span(f"{words}, which shares {shared or 'no line'}.", title=_UNCHECKED)
    yield "Alternate", [about, *_approval(case, units[0], other.path, "alternate")]


def alternate_lines(schedule: Schedule, bus: str) -> list[str]:
    """As they are drawn, where a transformer's windings lead from bus to bus."""
    case = schedule.case
    if not (bus in schedule.live and _units_at(case, bus)):
        return []
    if (other := alternate_path(schedule, bus)) is None:
        return []
    drawn = (part for line in other.path.lines for part in case.as_shown.whole_of(line))
    return [line.id for line in drawn if {line.source, line.target} <= {*other.path.buses}]


def path_forms(case: Case, bus: str) -> list[Any]:
    if not (units := _units_at(case, bus)) or bus in case.black_starts or bus in case.surviving:
        return []
    unit, names = units[0], case.approved_paths.get(units[0].id, ())
    path = usable_path(case, unit.id, names) if names else None
    words = path.words(case) if isinstance(path, Path) else ", ".join(names)
    buses = field("lines", "Its buses, from a black start", words, "any path")
    parts = [form("approve-path", "Approve", approve_path, buses, unit=unit.id)]
    if isinstance(path, str):
        return [html.P(f"It has lapsed: {path}.", className="warn"), *parts, _clear(unit)]
    return [*parts, _clear(unit)] if path else parts


def entries(case: Case) -> Iterator[tuple[Any, str, html.Button]]:
    for unit in (case.unit_by_id[name] for name in case.approved_paths):
        state = "approved" if unit.id in case.paths_in_force else "lapsed"
        words = ApprovePath(unit.id).describe(case)
        clear = icon_command("close", words, approve_path, unit=unit.id)
        yield link(f"Path to bus {unit.bus}", bus=unit.bus, unit=unit.id), state, clear


def _units_at(case: Case, bus: str) -> list[Unit]:
    """Those that a path can be approved for. One that has an approval comes first."""
    approved = (unit for unit in case.units if unit.id in case.approved_paths)
    return [unit for unit in dict.fromkeys((*approved, *case.units_to_start)) if unit.bus == bus]


def _approval(case: Case, unit: Unit, path: Path, name: str) -> list[Any]:
    ids = tuple(line.id for line in path.lines)
    if case.approved_paths.get(unit.id) == ids:
        return [" ", html.Span("approved", className="badge")]
    # After an event, the path in use may be one that could not be approved.
    if isinstance(usable_path(case, unit.id, ids), str):
        return []
    approve = runs(approve_path, unit=unit.id, ids=ids) | aria(label=f"Approve the {name}")
    return [" ", html.Button("Approve", type="button", className="link", **approve)]


def _clear(unit: Unit) -> html.Div:
    clear = runs(approve_path, unit=unit.id)
    return html.Div(html.Button("Clear the approval", className="button", **clear), className="row")
