"""The drawing of the grid that every view shares, and the scenes that it is sent.

A scene holds a case and a split as compact columns. The scripts in assets/grid draw it.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import dash_cytoscape as cyto
from dash import Dash, Input, dcc, html

from dashboard.shell.widgets import aria, data, maximise_button
from ppsr_core.case.clock import clock
from ppsr_core.case.events import neighbours_of
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.plan import Plan
from ppsr_core.case.wording import megawatts
from ppsr_core.layout.positions import with_neighbours
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.charts.shapes import Positions
from ppsr_reports.palette import island_colours

Marks = Mapping[str, Iterable[str]]

# A bus with several units takes the shape of the first of these kinds that it has.
_SHAPES = {Kind.BLACK_START: "b", Kind.GENERATOR: "g", Kind.CRITICAL_LOAD: "c"}
_EMPTY, _NEIGHBOUR = "e", "n"


class GridDrawing:
    """Callbacks write `scene` and `brush`, and read `have`, `tapped`, `painted` and `moved`.

    The browser turns a scene into elements itself. Sending `elements` would cost a megabyte for
    each new plan of a large grid, and would lose their classes whenever a bus is dragged.
    """

    def __init__(self, id: str, draggable: bool = False) -> None:
        self.id, self.draggable = id, draggable
        self.scene = f"{id}-scene"
        # The key of the geometry that the browser holds already.
        self.have = f"{id}-have"
        # The island that clicks and drags paint buses into, or None.
        self.brush = f"{id}-brush"
        self.tapped = f"{id}-tapped"
        self.painted = f"{id}-painted"
        self.moved = f"{id}-moved"

    def layout(self, label: str, *, search: bool = True, legend: bool = True) -> html.Div:
        stores = (self.scene, self.have, self.brush, self.tapped, self.painted, self.moved)
        network = cyto.Cytoscape(
            id=self.id,
            elements=[],
            layout={"name": "preset", "fit": False},
            autoRefreshLayout=False,
            autoungrabify=not self.draggable,
            autounselectify=True,
            style={"position": "absolute", "inset": 0},
        )
        stage = html.Div(
            network,
            className="grid-stage",
            tabIndex=0,
            role="application",
            **aria(label=f"{label}. Arrow keys pan, plus and minus zoom, 0 shows everything."),
        )
        return html.Div(
            [
                stage,
                html.Div(className="grid-tools", **data(search=str(search).lower())),
                maximise_button(),
                html.Div(className="grid-legend", hidden=not legend),
                *(dcc.Store(id=store) for store in stores),
            ],
            id=f"{self.id}-frame",
            className="grid-frame",
        )

    def register(self, app: Dash) -> None:
        for store, method in ((self.scene, "draw"), (self.brush, "setBrush")):
            script = f"data => {{ ppsr.grid('{self.id}').{method}(data); }}"
            app.clientside_callback(script, Input(store, "data"))


def scene(
    case: Case,
    positions: Positions,
    island_of: Mapping[str, str] | None = None,
    *,
    marks: Marks | None = None,
    line_marks: Marks | None = None,
    notes: Mapping[str, str] | None = None,
    plan: Plan | None = None,
    have: str | None = None,
) -> dict[str, Any]:
    """`island_of` may leave buses out. `have` names geometry that need not be sent again.

    A `plan` for this case gives the cranking paths by its switching order, and the default split.
    """
    index = {bus.id: number for number, bus in enumerate(case.buses)}
    colours = island_colours(case)
    slots = {island: slot for slot, island in enumerate(colours)}
    if island_of is None:
        island_of = plan.island_of if plan else {}
    split = {**island_of, **{island: island for island in colours}}
    # Cranking paths go as far as the split has them: it may be half painted, or out of date.
    parents = Schedule(case, plan or assemble_plan(case, split, {})).forest
    case = case.as_shown
    marks = {
        "out": [bus.id for bus in case.buses if not bus.in_service],
        "unreachable": case.dark_buses,
        "survived": case.survivors,
        "lost": [unit.bus for unit in case.units if case.outages_of(unit)],
        "pinned": case.pins if len(case.pins) < len(case.buses) / 2 else (),
        **(marks or {}),
    }
    line_marks = {
        "out": [line.id for line in case.lines if not line.in_service],
        "lost": [line.id for line in case.lines if case.outages_of(line)],
        "open": [line.id for line in case.lines if line.kept_open],
        **(line_marks or {}),
    }
    # The lines of each bus's hover card.
    cards = [(unit.bus, unit_summary(unit)) for unit in case.units]
    return {
        **_geometry(case, with_neighbours(positions, case), index, have),
        "islands": [{"id": island, "colour": colour} for island, colour in colours.items()],
        "island": [slots.get(split.get(bus, ""), -1) for bus in index],
        "parent": [index.get(parents.get(bus) or "", -1) for bus in index],
        "shapes": _shapes(case),
        "facts": [*cards, *(notes or {}).items()],
        "marks": {name: [bus for bus in ids if bus in index] for name, ids in marks.items()},
        "lineMarks": {name: list(ids) for name, ids in line_marks.items()},
    }


def unit_summary(unit: Unit) -> str:
    """'Generator, 300 MW, needs 15 MW for 30 min'."""
    parts = [unit.noun.capitalize()]
    if unit.kind is Kind.CRITICAL_LOAD:
        parts.append(megawatts(unit.cranking_mw))
    else:
        parts.append(megawatts(unit.capacity_mw))
    if unit.kind is Kind.GENERATOR:
        parts.append(f"needs {megawatts(unit.cranking_mw)} for {clock(unit.cranking_periods)}")
    if not unit.in_service:
        parts.append("out of service")
    return ", ".join(parts) + (" (assumed)" if unit.assumed else "")


def _geometry(
    case: Case, positions: Positions, index: Mapping[str, int], have: str | None
) -> dict[str, Any]:
    points = tuple(positions.get(bus, (0.0, 0.0)) for bus in index)
    ends = tuple((line.id, line.source, line.target) for line in case.lines)
    topology = f"{hash((tuple(index), ends)):x}"
    figures = tuple((bus.name, bus.base_kv, bus.generation_mw, bus.load_mw) for bus in case.buses)
    key = f"{topology}:{hash((points, figures)):x}"
    if key == have:
        return {"key": key}
    neighbours = neighbours_of(case).keys()
    geometry = {
        "topology": topology,
        # A neighbour comes and goes without making it another grid.
        "grid": f"{hash(tuple(end for end in ends if not neighbours & {*end[1:]})):x}",
        "buses": list(index),
        "names": [bus.name for bus in case.buses],
        "kv": [bus.base_kv and round(bus.base_kv, 1) for bus in case.buses],
        "generation": [round(bus.generation_mw, 1) for bus in case.buses],
        "load": [round(bus.load_mw, 1) for bus in case.buses],
        "x": [x for x, _ in points],
        "y": [y for _, y in points],
        "lines": [line.id for line in case.lines],
        "source": [index[line.source] for line in case.lines],
        "target": [index[line.target] for line in case.lines],
    }
    return {"key": key, "geometry": geometry}


def _shapes(case: Case) -> str:
    shapes: dict[str, str] = {}
    for kind, letter in reversed(_SHAPES.items()):
        shapes |= {unit.bus: letter for unit in case.active_units if unit.kind is kind}
    shapes |= {unit.bus: _NEIGHBOUR for unit in case.active_units if unit.is_tie}
    return "".join(shapes.get(bus.id, _EMPTY) for bus in case.buses)
