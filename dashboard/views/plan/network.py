"""The grid with its islands, its marks and its badges."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from dash import Dash, Input, html
from flask import Response, jsonify, request

from dashboard.grid import GridDrawing, scene
from dashboard.server.sessions import current_workspace
from dashboard.server.snapshot import Snapshot, Solved
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept
from dashboard.shell.polling import watch
from dashboard.views.plan import painting
from dashboard.views.plan.equipment import equipment_words
from dashboard.views.plan.events import dark_buses
from dashboard.views.plan.facts import bus_facts, line_facts
from ppsr_core.case.wording import capitalised, counted
from ppsr_core.explain.why_not_sooner import why_not_sooner
from ppsr_core.plan.bounds import SLACK_MWH
from ppsr_core.plan.changes import carried_split, changed_buses
from ppsr_core.plan.obstacles import missed_units
from ppsr_core.scenarios.changes import with_buses_put_back
from ppsr_core.scenarios.compare import shift_words
from ppsr_core.sweeps.load_wording import more_or_less

NETWORK = GridDrawing("network", draggable=True)

_ASSUMED = "These units' figures are made up for the exercise. “All units” shows which."
_UNPROVEN = "Neither plan is proven best, so a small difference may come from the search alone."


def layout() -> html.Section:
    badges = html.Div(id="badges", role="status")
    parts = [painting.toolbar(), NETWORK.layout("The grid"), badges]
    return html.Section(parts, className="card network")


def move_bus(workspace: Workspace, fields: Fields) -> None:
    point = (fields.signed_number("x"), fields.signed_number("y"))
    workspace.move_buses({fields.required("bus"): point})


def reset_drawing(workspace: Workspace, fields: Fields) -> None:
    workspace.update_study(workspace.snapshot().study.case, with_buses_put_back)


def _scene(workspace: Workspace, have: str | None) -> dict[str, Any]:
    now = workspace.snapshot()
    painted, draft = painting.painting_of(workspace)
    if draft is not None:
        return painted.scene(now, draft, have) | {"badges": [], "scenario": now.versions.scenario}
    conflict = now.result.conflict if now.result else None
    is_full = now.shown and now.shown.plan.full_load
    facts = bus_facts(now.current.schedule, now.case.bus_by_id) if now.current else ()
    drawn = scene(
        now.case,
        now.study.positions,
        carried_split(now.shown.plan, now.case.black_starts) if now.shown else {},
        marks={
            "alert": conflict.buses if conflict else (),
            "interrupted": dark_buses(now),
            **_plan_marks(now),
        },
        line_marks={"alert": conflict.lines if conflict else (), **_line_marks(now)},
        plan=now.current.plan if now.current else None,
        have=have,
    )
    return drawn | {
        "facts": [
            *drawn["facts"],
            *((bus, f"{name} {words}".strip()) for bus, name, words in facts),
        ],
        "lineFacts": line_facts(now.shown.schedule) if now.shown and is_full else None,
        "units": [(unit.bus, equipment_words(unit)) for unit in now.case.active_units],
        "toFullLoad": bool((now.shown or now).case.full_load),
        "outOfDate": now.out_of_date,
        "scenario": now.versions.scenario,
        "isRearranged": bool(now.study.moved_from),
        "planFor": now.current and now.versions.case,
        "markWords": {"alert": "In conflict"},
        "badges": list(_badges(now)),
    }


def _changes(workspace: Workspace) -> list[int]:
    now = workspace.snapshot()
    versions, draft = now.versions, painting.painting_versions(workspace)
    in_conflict = bool(now.result and now.result.conflict)
    so_far = bool(now.case.full_load or (now.case.past and not now.current)) and now.state.busy
    drawn = [versions.case, versions.plan, id(now.before), versions.positions]
    return [*drawn, *draft, in_conflict, so_far]


def _plan_marks(now: Snapshot) -> dict[str, Iterable[str]]:
    if now.current is None:
        return {}
    why, plan = why_not_sooner(now.case, now.current.result), now.current.plan
    before = _comparable(now)
    marks: dict[str, Iterable[str]] = {
        "bottleneck": [bottleneck.island for bottleneck in why.bottlenecks] if why else (),
        "changed": changed_buses(now.case, before.plan, plan) if before else (),
    }
    if plan.full_load:
        marks["dark"] = plan.island_of.keys() - now.current.schedule.live.keys()
    marks["missed"] = [
        now.case.unit_by_id[u.unit].bus for u in chain(*missed_units(plan, now.case))
    ]
    return marks


def _line_marks(now: Snapshot) -> dict[str, Iterable[str]]:
    if not (now.shown and now.shown.plan.full_load):
        return {}
    end = now.shown.schedule.replay.end
    usable = (line for line in now.case.lines if line.in_service and not line.kept_open)
    unclosed = [line.id for line in usable if line.id not in end.closed]
    return {"unclosed": unclosed, "synchronised": end.synchronised}


def _comparable(now: Snapshot) -> Solved | None:
    """The plan before the last edit, if one figure ranks it against the current one."""
    if now.before is None:
        return None
    old, new = (each.case.full_load for each in (now.before, now))
    return now.before if (old and old.counted_periods) == (new and new.counted_periods) else None


def _shift(before: Solved, after: Solved, is_busy: bool) -> str:
    old, new = before.result.unserved_mwh, after.result.unserved_mwh
    if old is None or new is None:
        shift = after.plan.restoration_time - before.plan.restoration_time
        return f"{shift_words(shift)} {'than' if shift else 'as'} before"
    words = f"{more_or_less(new - old)} unserved than"
    return (
        f"{words if abs(new - old) > SLACK_MWH else 'same energy as'} before{', so far' * is_busy}"
    )


def _badges(now: Snapshot) -> Iterator[tuple[str, dict[str, str]]]:
    """The words of each, and its element's attributes."""
    if now.out_of_date:
        yield "Out of date: this is the earlier plan", {"class": "badge stale"}
    elif now.current and (before := _comparable(now)):
        moved = len(changed_buses(now.case, before.plan, now.current.plan))
        buses = counted(moved, "bus", "buses") if moved else "no bus"
        words = f"{_shift(before, now.current, now.state.busy)} · {buses} changed island"
        about = {"title": _UNPROVEN} if now.case.full_load else {}
        yield capitalised(words), {"id": "shift", "class": "badge", **about}
    if assumed := sum(unit.assumed for unit in now.case.active_units):
        words = f"Assumed figures: {counted(assumed, 'unit')}"
        yield words, {"title": _ASSUMED, "class": "badge assumed"}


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

    painting.register(app, NETWORK)
