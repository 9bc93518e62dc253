"""Painting on the grid: a split of one's own, or the buses that survived."""

import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from dash import Dash, Input, html

from dashboard.grid import GridDrawing, scene
from dashboard.server.snapshot import Snapshot
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import REPEATS, Fields, accept, action, button
from dashboard.shell.polling import draws, watch
from dashboard.shell.widgets import aria, data, swatch
from ppsr_core.case.edits import Edit, UseSplit
from ppsr_core.case.errors import InputError
from ppsr_core.case.events import SetSurvivors, neighbours_of
from ppsr_core.case.model import Case
from ppsr_core.plan.changes import carried_split
from ppsr_core.training.drawing import fill, paint
from ppsr_core.training.position import Position
from ppsr_core.training.rules import Draw
from ppsr_reports.palette import island_colours

# Each painted bus, with its brush.
Split = Mapping[str, str]

_ENDED = "The painting has ended. Begin another under “What if…”."
_SURVIVED = "survived"


class PaintedSplit:
    """It is whole and connected after every stroke, and is fitted to the case after every edit.

    It lasts until it is used or cancelled. While another grid is open, it waits.
    """

    hint = "Choose an island, then click, drag over or search for buses. Islands stay connected."
    ending = "Schedule these islands"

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
                self._known = case, self._fitted(case, *strokes[-1]) if strokes else None
            return self._known[1]

    def begin(self, case: Case, split: Split) -> None:
        with self._changing(case) as strokes:
            strokes[:] = strokes or [(case, split)]

    def paint(self, case: Case, buses: Iterable[str], island: str) -> None:
        with self._changing(case) as strokes:
            if (split := self.split(case)) is None:
                raise InputError(_ENDED)
            strokes.append((case, self._stroke(case, split, buses, island)))

    def undo(self, case: Case) -> None:
        with self._changing(case) as strokes:
            strokes[:] = strokes[:-1] or strokes

    def end(self, case: Case) -> None:
        with self._changing(case) as strokes:
            strokes.clear()

    def brushes(self, case: Case) -> list[tuple[str, str, str, str]]:
        """The id, words, full name and colour of each."""
        return [(i, i, f"Paint island {i}", colour) for i, colour in island_colours(case).items()]

    def scene(self, now: Snapshot, split: Split, have: str | None) -> dict[str, Any]:
        return scene(now.case, now.study.positions, split, have=have)

    def edit(self, split: Split) -> Edit:
        return UseSplit(split)

    def _stroke(self, case: Case, split: Split, buses: Iterable[str], brush: str) -> Split:
        return _after(split, paint(_position(case, split), buses, brush))

    def _fitted(self, case: Case, painted_on: Case, split: Split) -> Split:
        """An island follows its black-start unit. Buses left without one join the nearest."""
        now_at = {unit.id: bus for bus, units in case.black_starts.items() for unit in units}
        sources = painted_on.black_starts.items()
        islands = {bus: now_at.get(units[0].id) for bus, units in sources if units}
        islands |= {bus: bus for bus in case.black_starts}
        usable = case.as_shown.neighbours
        own = {**{bus: bus for bus in case.black_starts}, **case.surviving}
        kept = {bus: new for bus, old in split.items() if (new := islands.get(old))} | own
        kept = {bus: island for bus, island in kept.items() if bus in usable}
        return _after(kept, fill(_position(case, kept)))

    def _of(self, case: Case) -> list[tuple[Case, Split]]:
        added = neighbours_of(case)
        grid = (case.name, *(bus for bus in case.bus_by_id if bus not in added))
        return self._strokes.setdefault(grid, [])

    @contextmanager
    def _changing(self, case: Case) -> Iterator[list[tuple[Case, Split]]]:
        with self._lock:
            # Even a refused stroke is redrawn, as the browser has tinted its buses already.
            self.version += 1
            yield self._of(case)
            self._known = (None, None)


class PaintedSurvivors(PaintedSplit):
    hint = "Click, drag over or search for buses. Each live part needs a generator of its own."
    ending = "Plan from these survivors"

    def brushes(self, case: Case) -> list[tuple[str, str, str, str]]:
        return [
            (_SURVIVED, "Survived", "Paint buses that survived", "var(--ppsr-hint)"),
            ("dark", "Dark", "Paint buses that went dark", "var(--ppsr-no-island)"),
        ]

    def scene(self, now: Snapshot, split: Split, have: str | None) -> dict[str, Any]:
        drawn = scene(now.case, now.study.positions, {}, marks={_SURVIVED: split}, have=have)
        return drawn | {"paintedMark": _SURVIVED}

    def edit(self, split: Split) -> Edit:
        return SetSurvivors(tuple(split))

    def _stroke(self, case: Case, split: Split, buses: Iterable[str], brush: str) -> Split:
        return {**split, **dict.fromkeys(buses, brush)}

    def _fitted(self, case: Case, painted_on: Case, split: Split) -> Split:
        usable = case.as_shown.neighbours
        return {bus: _SURVIVED for bus in usable if split.get(bus) == _SURVIVED}


def _position(case: Case, split: Split) -> Position:
    return Position(replace(case.as_shown, pins={}), split)


def _after(split: Split, move: Draw) -> Split:
    return {bus: island for bus, island in {**split, **move.buses}.items() if island is not None}


def painting_of(workspace: Workspace) -> tuple[PaintedSplit, Split | None]:
    """The one that is under way, with what it holds. There is at most one."""
    case, survivors = workspace.snapshot().case, workspace.tab_part(PaintedSurvivors)
    if (split := survivors.split(case)) is not None:
        return survivors, split
    return (islands := workspace.tab_part(PaintedSplit)), islands.split(case)


def painting_versions(workspace: Workspace) -> list[int]:
    return [workspace.tab_part(each).version for each in (PaintedSplit, PaintedSurvivors)]


def toolbar() -> html.Div:
    brushes = html.Div(id="brushes", className="row wrap grow", role="group", **aria(label="Brush"))
    buttons = [
        action("Undo stroke", undo_stroke, **REPEATS),
        button("Cancel", end_painting),
        action("", use_painting, primary=True, id="use-painting"),
    ]
    tools = html.Div([brushes, *buttons], className="row wrap")
    return html.Div(
        [tools, html.P(id="painting-hint", className="hint")], id="painting", hidden=True
    )


def begin_painting(workspace: Workspace, fields: Fields) -> None:
    now = workspace.snapshot()
    shown = carried_split(now.shown.plan, now.case.black_starts) if now.shown else {}
    _begin(workspace, workspace.tab_part(PaintedSplit), {**shown, **now.case.pins})


def begin_survivors(workspace: Workspace, fields: Fields) -> None:
    if (case := workspace.snapshot().case).past:
        raise InputError("What survived is past. Paint it in the scenario from before the event.")
    split = dict.fromkeys(case.survivors, _SURVIVED)
    _begin(workspace, workspace.tab_part(PaintedSurvivors), split)


def _begin(workspace: Workspace, painting: PaintedSplit, split: Split) -> None:
    other, painted = painting_of(workspace)
    if painted is not None and other is not painting:
        raise InputError("Finish or cancel the painting on the grid first.")
    painting.begin(workspace.snapshot().case, split)


def paint_buses(workspace: Workspace, fields: Fields) -> None:
    buses, brush = fields.texts("buses"), fields.required("island")
    painting_of(workspace)[0].paint(workspace.snapshot().case, buses, brush)


def undo_stroke(workspace: Workspace, fields: Fields) -> None:
    painting_of(workspace)[0].undo(workspace.snapshot().case)


def end_painting(workspace: Workspace, fields: Fields) -> None:
    painting_of(workspace)[0].end(workspace.snapshot().case)


def use_painting(workspace: Workspace, fields: Fields) -> None:
    painting, split = painting_of(workspace)
    if split is None:
        raise InputError(_ENDED)
    workspace.apply(painting.edit(split))
    painting.end(workspace.snapshot().case)


def register(app: Dash, grid: GridDrawing) -> None:
    accept(app, begin_painting, begin_survivors, paint_buses)
    accept(app, undo_stroke, end_painting, use_painting)
    app.clientside_callback("data => { ppsr.plan.painted(data); }", Input(grid.painted, "data"))
    changed = watch(app, "painting-changed", _brushes, "plan")
    parts = ["painting.hidden", "brushes", f"{grid.brush}.data", "painting-hint", "use-painting"]

    @draws(app, changed, parts)
    def draw_toolbar(workspace: Workspace) -> tuple[bool, list[Any], str | None, str, str]:
        (painting, _), brushes = painting_of(workspace), _brushes(workspace)
        buttons = [
            html.Button(
                [swatch(colour), words],
                className="button",
                **aria(label=name, pressed=str(not slot).lower()),
                **data(brush=brush),
            )
            for slot, (brush, words, name, colour) in enumerate(brushes)
        ]
        first = brushes[0][0] if brushes else None
        return not brushes, buttons, first, painting.hint, painting.ending


def _brushes(workspace: Workspace) -> list[tuple[str, str, str, str]]:
    """Empty unless the planner is painting."""
    painting, split = painting_of(workspace)
    return [] if split is None else painting.brushes(workspace.snapshot().case)
