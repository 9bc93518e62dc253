"""The grid with its islands, and the badges that say how to read it."""

from collections.abc import Iterable, Iterator
from typing import Any

from dash import Dash, Input, html
from flask import Response, jsonify, request

from dashboard.grid import GridDrawing, scene
from dashboard.server.sessions import current_workspace
from dashboard.server.snapshot import Snapshot
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import accept
from dashboard.shell.fields import Fields
from dashboard.shell.polling import watch
from dashboard.views.plan.painted_split import PaintedSplit
from ppsr_core.case.clock import clock
from ppsr_core.case.wording import capitalised, counted
from ppsr_core.explain.why_not_sooner import why_not_sooner
from ppsr_core.plan.changes import carried_split, changed_buses
from ppsr_core.scenarios.changes import with_buses_put_back
from ppsr_core.scenarios.compare import shift_words

NETWORK = GridDrawing("network", draggable=True)

_ASSUMED = "These units' figures are made up for the exercise. “All units” shows which."


def layout(toolbar: Any) -> html.Section:
    badges = html.Div(id="badges", role="status")
    return html.Section([toolbar, NETWORK.layout("The grid"), badges], className="card network")


def move_bus(workspace: Workspace, fields: Fields) -> None:
    point = (fields.signed_number("x"), fields.signed_number("y"))
    workspace.move_buses({fields.required("bus"): point})


def reset_drawing(workspace: Workspace, fields: Fields) -> None:
    workspace.update_study(workspace.snapshot().study.case, with_buses_put_back)


def register(app: Dash) -> None:
    NETWORK.register(app)
    accept(app, move_bus, reset_drawing)
    for store, script in ((NETWORK.tapped, "tapped"), (NETWORK.moved, "moved")):
        app.clientside_callback(f"data => {{ ppsr.plan.{script}(data); }}", Input(store, "data"))

    # assets/plan/scene.js fetches the scene. By way of Dash, each plan would show 0.1 s later.
    watch(app, "network-changed", _changes, "plan", urgent=True)

    @app.server.get("/_scene")
    def current_scene() -> Response:
        return jsonify(_scene(current_workspace(), request.args.get("have")))


def _scene(workspace: Workspace, have: str | None) -> dict[str, Any]:
    now = workspace.snapshot()
    if (draft := workspace.tab_part(PaintedSplit).split(now.case)) is not None:
        return scene(now.case, now.study.positions, draft, have=have) | {"badges": []}
    conflict = now.result.conflict if now.result else None
    drawn = scene(
        now.case,
        now.study.positions,
        carried_split(now.shown.plan, now.case.black_starts) if now.shown else {},
        marks={"alert": conflict.buses if conflict else (), **_plan_marks(now)},
        line_marks={"alert": conflict.lines if conflict else ()},
        notes=_starts(now),
        plan=now.current.plan if now.current else None,
        have=have,
    )
    return drawn | {
        "outOfDate": now.out_of_date,
        "scenario": now.versions.scenario,
        "isRearranged": bool(now.study.moved_from),
        "planFor": now.current and now.versions.case,
        "markWords": {"alert": "In conflict"},
        "badges": list(_badges(now)),
    }


def _changes(workspace: Workspace) -> list[int]:
    now = workspace.snapshot()
    versions, draft = now.versions, workspace.tab_part(PaintedSplit).version
    in_conflict = bool(now.result and now.result.conflict)
    return [versions.case, versions.plan, id(now.before), versions.positions, draft, in_conflict]


def _plan_marks(now: Snapshot) -> dict[str, Iterable[str]]:
    if now.current is None:
        return {}
    why = why_not_sooner(now.case, now.current.result)
    return {
        "bottleneck": [bottleneck.island for bottleneck in why.bottlenecks] if why else (),
        "changed": changed_buses(now.before.plan, now.current.plan) if now.before else (),
    }


def _starts(now: Snapshot) -> dict[str, str]:
    if now.current is None:
        return {}
    times: dict[str, list[str]] = {}
    for unit, start in now.current.plan.starts.items():
        times.setdefault(now.case.unit_by_id[unit].bus, []).append(clock(start))
    return {bus: f"Starts at {' and '.join(starts)}" for bus, starts in times.items()}


def _badges(now: Snapshot) -> Iterator[tuple[str, dict[str, str]]]:
    """The words of each, and its element's attributes."""
    if now.out_of_date:
        yield "Out of date: this is the earlier plan", {"class": "badge stale"}
    elif now.current and now.before:
        moved = len(changed_buses(now.before.plan, now.current.plan))
        shift = now.current.plan.restoration_time - now.before.plan.restoration_time
        buses = counted(moved, "bus", "buses") if moved else "no bus"
        words = f"{shift_words(shift)} {'than' if shift else 'as'} before · {buses} changed island"
        yield capitalised(words), {"id": "shift", "class": "badge"}
    if assumed := sum(unit.assumed for unit in now.case.active_units):
        words = f"Assumed figures: {counted(assumed, 'unit')}"
        yield words, {"title": _ASSUMED, "class": "badge assumed"}
