"""The grid with its islands, and the painting of a split of one's own on it."""

import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from dash import Dash, Input, html
from flask import Response, jsonify, request

from dashboard.grid import GridDrawing, scene
from dashboard.server.sessions import current_workspace
from dashboard.server.snapshot import Snapshot, Solved
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import REPEATS, Fields, accept, action, button
from dashboard.shell.polling import draws, watch
from dashboard.shell.widgets import aria, data, swatch
from dashboard.views.plan.facts import bus_facts, line_facts
from ppsr_core.case.edits import UseSplit
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.case.wording import capitalised, counted
from ppsr_core.explain.why_not_sooner import why_not_sooner
from ppsr_core.plan.bounds import SLACK_MWH
from ppsr_core.plan.changes import carried_split, changed_buses
from ppsr_core.scenarios.changes import with_buses_put_back
from ppsr_core.scenarios.compare import shift_words
from ppsr_core.sweeps.load_wording import more_or_less
from ppsr_core.training.drawing import fill, paint
from ppsr_core.training.position import Position
from ppsr_core.training.rules import Draw
from ppsr_reports.palette import island_colours

Split = Mapping[str, str]
NETWORK = GridDrawing("network", draggable=True)

_ASSUMED = "These units' figures are made up for the exercise. “All units” shows which."
_UNPROVEN = "Neither plan is proven best, so a small difference may come from the search alone."
_ENDED = "The painting has ended. Press “Paint your own islands” to begin another."
_HINT = "Choose an island, then click, drag over or search for buses. Islands stay connected."


class PaintedSplit:
    """It is whole and connected after every stroke, and is fitted to the case after every edit.

    It lasts until it is scheduled or cancelled. While another grid is open, it waits.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.version = 0
        self._lock = threading.RLock()
        # By grid: the split after each stroke, with the case that it was painted on.
        self._strokes: dict[tuple[str, ...], list[tuple[Case, Split]]] = {}
        self._known: tuple[Case | None, Split | None] = (None, None)

    def split(self, case: Case) -> Split | None:
        """Cheap enough to poll."""
        with self._lock:
            if case is not self._known[0]:
                strokes = self._of(case)
                self._known = case, _fitted(case, *strokes[-1]) if strokes else None
            return self._known[1]

    def begin(self, case: Case, split: Split) -> None:
        with self._changing(case) as strokes:
            strokes[:] = strokes or [(case, split)]

    def paint(self, case: Case, buses: Iterable[str], island: str) -> None:
        with self._changing(case) as strokes:
            if (split := self.split(case)) is None:
                raise InputError(_ENDED)
            strokes.append((case, _after(split, paint(_position(case, split), buses, island))))

    def undo(self, case: Case) -> None:
        with self._changing(case) as strokes:
            strokes[:] = strokes[:-1] or strokes

    def end(self, case: Case) -> None:
        with self._changing(case) as strokes:
            strokes.clear()

    def _of(self, case: Case) -> list[tuple[Case, Split]]:
        return self._strokes.setdefault((case.name, *case.bus_by_id), [])

    @contextmanager
    def _changing(self, case: Case) -> Iterator[list[tuple[Case, Split]]]:
        with self._lock:
            # Even a refused stroke is redrawn, as the browser has tinted its buses already.
            self.version += 1
            yield self._of(case)
            self._known = (None, None)


def _fitted(case: Case, painted_on: Case, split: Split) -> Split:
    """An island follows its black-start unit. Buses left without one join the nearest island."""
    now_at = {unit.id: bus for bus, units in case.black_starts.items() for unit in units}
    islands = {bus: now_at.get(units[0].id) for bus, units in painted_on.black_starts.items()}
    islands |= (own := {bus: bus for bus in case.black_starts})
    usable = case.as_shown.neighbours
    kept = {bus: new for bus, old in split.items() if bus in usable and (new := islands.get(old))}
    return _after(kept | own, fill(_position(case, kept | own)))


def _position(case: Case, split: Split) -> Position:
    return Position(replace(case.as_shown, pins={}), split)


def _after(split: Split, move: Draw) -> Split:
    return {bus: island for bus, island in {**split, **move.buses}.items() if island is not None}


def layout() -> html.Section:
    badges = html.Div(id="badges", role="status")
    return html.Section([_toolbar(), NETWORK.layout("The grid"), badges], className="card network")


def move_bus(workspace: Workspace, fields: Fields) -> None:
    point = (fields.signed_number("x"), fields.signed_number("y"))
    workspace.move_buses({fields.required("bus"): point})


def reset_drawing(workspace: Workspace, fields: Fields) -> None:
    workspace.update_study(workspace.snapshot().study.case, with_buses_put_back)


def _scene(workspace: Workspace, have: str | None) -> dict[str, Any]:
    now = workspace.snapshot()
    if (draft := workspace.tab_part(PaintedSplit).split(now.case)) is not None:
        painted = scene(now.case, now.study.positions, draft, have=have)
        return painted | {"badges": [], "scenario": now.versions.scenario}
    conflict = now.result.conflict if now.result else None
    is_full = now.shown and now.shown.plan.full_load
    facts = bus_facts(now.current.schedule, now.case.bus_by_id) if now.current else ()
    drawn = scene(
        now.case,
        now.study.positions,
        carried_split(now.shown.plan, now.case.black_starts) if now.shown else {},
        marks={"alert": conflict.buses if conflict else (), **_plan_marks(now)},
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
    versions, draft = now.versions, workspace.tab_part(PaintedSplit).version
    in_conflict = bool(now.result and now.result.conflict)
    so_far = bool(now.case.full_load) and now.state.busy
    drawn = [versions.case, versions.plan, id(now.before), versions.positions]
    return [*drawn, draft, in_conflict, so_far]


def _plan_marks(now: Snapshot) -> dict[str, Iterable[str]]:
    if now.current is None:
        return {}
    why, plan = why_not_sooner(now.case, now.current.result), now.current.plan
    before = _comparable(now)
    marks: dict[str, Iterable[str]] = {
        "bottleneck": [bottleneck.island for bottleneck in why.bottlenecks] if why else (),
        "changed": changed_buses(now.case, before.plan, plan) if before else (),
    }
    if full := plan.full_load:
        marks["dark"] = plan.island_of.keys() - now.current.schedule.live.keys()
        marks["missed"] = [now.case.unit_by_id[u.unit].bus for u in (*full.left_out, *full.late)]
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


def _toolbar() -> html.Div:
    brushes = html.Div(id="brushes", className="row wrap grow", role="group", **aria(label="Brush"))
    buttons = [
        action("Undo stroke", undo_stroke, **REPEATS),
        button("Cancel", end_painting),
        action("Schedule these islands", use_painting, primary=True),
    ]
    tools = html.Div([brushes, *buttons], className="row wrap")
    return html.Div([tools, html.P(_HINT, className="hint")], id="painting", hidden=True)


def begin_painting(workspace: Workspace, fields: Fields) -> None:
    now = workspace.snapshot()
    shown = carried_split(now.shown.plan, now.case.black_starts) if now.shown else {}
    workspace.tab_part(PaintedSplit).begin(now.case, {**shown, **now.case.pins})


def paint_buses(workspace: Workspace, fields: Fields) -> None:
    buses, island = fields.texts("buses"), fields.required("island")
    workspace.tab_part(PaintedSplit).paint(workspace.snapshot().case, buses, island)


def undo_stroke(workspace: Workspace, fields: Fields) -> None:
    workspace.tab_part(PaintedSplit).undo(workspace.snapshot().case)


def end_painting(workspace: Workspace, fields: Fields) -> None:
    workspace.tab_part(PaintedSplit).end(workspace.snapshot().case)


def use_painting(workspace: Workspace, fields: Fields) -> None:
    if (split := workspace.tab_part(PaintedSplit).split(workspace.snapshot().case)) is None:
        raise InputError(_ENDED)
    workspace.apply(UseSplit(split))
    end_painting(workspace, fields)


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

    accept(app, begin_painting, paint_buses, undo_stroke, end_painting, use_painting)
    app.clientside_callback("data => { ppsr.plan.painted(data); }", Input(NETWORK.painted, "data"))
    changed = watch(app, "painting-changed", _colours, "plan")

    @draws(app, changed, ["painting.hidden", "brushes", f"{NETWORK.brush}.data"])
    def draw_toolbar(workspace: Workspace) -> tuple[bool, list[Any], str | None]:
        colours = _colours(workspace)
        brushes = [
            html.Button(
                [swatch(colour), island],
                className="button",
                **aria(label=f"Paint island {island}", pressed=str(not slot).lower()),
                **data(brush=island),
            )
            for slot, (island, colour) in enumerate(colours.items())
        ]
        return not colours, brushes, next(iter(colours), None)


def _colours(workspace: Workspace) -> dict[str, str]:
    """Empty unless the planner is painting."""
    case = workspace.snapshot().case
    return {} if workspace.tab_part(PaintedSplit).split(case) is None else island_colours(case)
