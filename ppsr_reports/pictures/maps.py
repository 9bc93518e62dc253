"""The grid with its islands, or one island with its cranking paths."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from ppsr_core.case.model import Case, Kind
from ppsr_core.plan.headline import plan_figure
from ppsr_core.plan.schedule import Schedule
from ppsr_reports import palette
from ppsr_reports.charts.shapes import Positions
from ppsr_reports.palette import island_colours
from ppsr_reports.pictures import canvas
from ppsr_reports.pictures.labels import LabelPlacer

# Marker, radius against a generator's, and name; the most telling kind last, as it is drawn on top.
_NEIGHBOUR = "neighbour"
_SHAPES: dict[str | None, tuple[str, float, str]] = {
    None: ("o", 0.5, "Other bus"),
    Kind.CRITICAL_LOAD: ("^", 1.0, "Critical load"),
    Kind.GENERATOR: ("s", 0.9, "Generator"),
    _NEIGHBOUR: ("D", 1.4, "Neighbour's tie"),
    Kind.BLACK_START: ("*", 2.4, "Black-start unit"),
}
_MOST_LABELLED_BUSES = 320
_MOST_LABELLED_ISLANDS = 40
# An SVG with more shapes runs to many megabytes, and a browser draws it anew at each scroll.
_MOST_VECTOR_BUSES = 5000
# With marks smaller than this, only the buses of machines are numbered.
_ROOMY, _MACHINES = 2.9, (Kind.BLACK_START, Kind.GENERATOR)
_ISLAND_GAPS = ((7, 12), (20, 28), (38, 50))
_TIE: dict[str, Any] = {"color": palette.TEXT, "linestyle": (0, (3, 2))}


@dataclass(frozen=True)
class GridMap:
    """Some buses of a case, with the colour of each that lies in an island."""

    axes: Axes
    case: Case
    places: Positions
    colours: Mapping[str, str]
    area: float

    @cached_property
    def radius(self) -> float:
        """Of a generator's mark, in points: the more crowded the map, the smaller."""
        spacing = canvas.POINTS_PER_INCH * math.sqrt(self.area / len(self.places))
        return min(3.4, max(0.5, 0.16 * spacing))

    @cached_property
    def kinds(self) -> dict[str, str | None]:
        kinds: dict[str, str | None] = dict.fromkeys(self.places)
        for unit in sorted(self.case.active_units, key=lambda u: list(_SHAPES).index(u.kind)):
            if unit.bus in kinds:
                kinds[unit.bus] = _NEIGHBOUR if unit.is_tie else unit.kind
        return kinds

    def draw_lines(self, ends: Iterable[tuple[str, str]], weight: float, **style: Any) -> None:
        pairs = list(ends)
        tint = style.pop("tint", 1.0)
        style.setdefault("color", [to_rgba(self._colour(bus), tint) for bus, _ in pairs] or "none")
        segments = [(self.places[source], self.places[target]) for source, target in pairs]
        width = weight * (0.25 + 0.22 * self.radius)
        self.axes.add_collection(LineCollection(segments, linewidths=width, zorder=1, **style))

    def draw_buses(self) -> list[Artist]:
        """Returns the legend's entries for the shapes drawn."""
        handles: list[Artist] = []
        for kind, (marker, _, name) in _SHAPES.items():
            if buses := [bus for bus, found in self.kinds.items() if found is kind]:
                is_black_start = kind is Kind.BLACK_START
                self.axes.scatter(
                    [self.places[bus][0] for bus in buses], [self.places[bus][1] for bus in buses],
                    s=(2 * self._radius_of(kind)) ** 2, marker=marker, zorder=2,
                    c=[self._colour(bus) for bus in buses],
                    edgecolors=palette.TEXT if is_black_start else palette.SURFACE,
                    linewidths=0.6 if is_black_start else 0.1 * self.radius,
                )  # fmt: skip
                size = 9 if is_black_start else 4.5 if kind else 3
                handles.insert(0, canvas.mark_key(name, marker, size))
        self.axes.set_aspect("equal", adjustable="datalim")
        self.axes.margins(0.05)
        self.axes.invert_yaxis()
        self.axes.set_axis_off()
        for shapes in self.axes.collections:
            shapes.set_rasterized(len(self.places) > _MOST_VECTOR_BUSES)
        return handles

    def draw_labels(
        self, name_islands: bool, name_buses: bool = True, by_station: bool = False
    ) -> None:
        """Call once the figure's layout is settled. A label that has no room is left out."""
        radii = (self._radius_of(kind) * 0.85 for kind in self.kinds.values())
        placer = LabelPlacer(self.axes, list(self.places.values()), radii)
        roots = [bus for bus in self.case.black_starts if bus in self.places]
        placer.keep_clear([self.places[r] for r in roots], self._radius_of(Kind.BLACK_START) * 0.7)
        named = roots if name_islands and len(roots) <= _MOST_LABELLED_ISLANDS else []
        is_roomy = name_buses and len(self.places) <= _MOST_LABELLED_BUSES
        for root in named:
            number, station = canvas.label(root), canvas.label(self.case.bus_by_id[root].name)
            words = f"{number} {station}" if station else f"Island {number}" if is_roomy else number
            self._label_island(placer, root, words if name_buses else number)
        if is_roomy:
            for bus in sorted(self.places, key=lambda b: -list(_SHAPES).index(self.kinds[b])):
                if bus not in named and (self.kinds[bus] in _MACHINES or self.radius >= _ROOMY):
                    station = self.case.bus_by_id[bus].name if by_station else ""
                    self._label_bus(placer, bus, station or bus)

    def _label_island(self, placer: LabelPlacer, root: str, text: str) -> None:
        # Close to its star, even at the cost of covering other buses.
        offsets = (placer.place(text, 7.5, self.places[root], gaps, True) for gaps in _ISLAND_GAPS)
        colour = self._colour(root)
        if offset := next(filter(None, offsets), None):
            self.axes.annotate(
                text, self.places[root], offset, textcoords="offset points", ha="center",
                va="center", size=7.5, weight="bold", zorder=4,
                bbox={"boxstyle": "round,pad=0.25", "fc": palette.SURFACE, "ec": colour, "lw": 1.3},
            )  # fmt: skip
            # Drawn apart, so that it passes under the other islands' labels.
            self.axes.annotate(
                "", self.places[root], offset, textcoords="offset points", zorder=3.5,
                arrowprops={"arrowstyle": "-", "color": palette.TEXT, "lw": 0.6, "shrinkB": 3},
            )  # fmt: skip

    def _label_bus(self, placer: LabelPlacer, bus: str, name: str) -> None:
        text, gap = canvas.label(name, 16), self._radius_of(self.kinds[bus]) + 0.6
        if offset := placer.place(text, 6, self.places[bus], (gap, gap + 2), False):
            self.axes.annotate(
                text, self.places[bus], offset, textcoords="offset points", ha="center",
                va="center_baseline", size=6, zorder=3,
                bbox={"boxstyle": "round,pad=0.05", "fc": palette.SURFACE, "lw": 0, "alpha": 0.8},
            )  # fmt: skip

    def _radius_of(self, kind: str | None) -> float:
        radius = self.radius * _SHAPES[kind][1]
        return max(radius, 6.0) if kind is Kind.BLACK_START else radius

    def _colour(self, bus: str) -> str:
        return self.colours.get(bus, palette.NO_ISLAND)


def map_aspect(positions: Positions) -> float:
    """The drawing's own shape with room for a legend, as far as a page allows."""
    width, height = np.ptp(list(positions.values()), axis=0)
    return float(np.clip(height / (width or 1) + 0.08, 0.45, 0.8))


def draw_islands(schedule: Schedule, positions: Positions, figure: Figure) -> None:
    grid, handles = _draw_split(figure.subplots(), _area_of(figure), schedule, positions)
    canvas.legend_below(figure, handles)
    canvas.settle_layout(figure)
    grid.draw_labels(name_islands=True, by_station=True)


def draw_side_by_side(
    schedules: Mapping[str, Schedule], positions: Positions, changed: Sequence[str],
    figure: Figure,
) -> None:  # fmt: skip
    """A map for each scenario, with a ring around the buses that changed island."""
    grids = []
    for axes, (name, each) in zip(figure.subplots(1, 2), schedules.items(), strict=True):
        area = min(figure.get_figwidth() / 2, figure.get_figheight() - 0.6) ** 2 / 2
        grid, handles = _draw_split(axes, area, each, positions)
        axes.set_title(f"{canvas.label(name, 22)}: {plan_figure(each.plan)}", loc="center")
        if changed:
            axes.scatter(
                *np.array([positions[bus] for bus in changed]).T, s=(3.4 * grid.radius) ** 2,
                facecolors="none", edgecolors=palette.TEXT, lw=0.2 * grid.radius, zorder=1.5,
            )  # fmt: skip
            handles.append(
                canvas.mark_key("Changed island", "o", 6, color=palette.TEXT, mfc="none")
            )
        grids.append(grid)
    canvas.legend_below(figure, handles)
    canvas.settle_layout(figure)
    for grid in grids:
        grid.draw_labels(name_islands=True, name_buses=False)


def draw_unsplit_grid(
    case: Case, positions: Positions, alert_buses: Sequence[str], alert_lines: Sequence[str],
    figure: Figure,
) -> None:  # fmt: skip
    """A grid with no plan, and the buses and lines that stand in the way of one."""
    case = case.as_shown
    lines = [case.line_by_id[line] for line in alert_lines if line in case.line_by_id]
    places = {bus: positions[bus] for bus in case.neighbours}
    colours = dict.fromkeys(alert_buses, palette.BAD_TEXT)
    grid = GridMap(figure.subplots(), case, places, colours, _area_of(figure))
    grid.draw_lines(_inner_lines(case, grid.places, {}), 1.0, color=palette.BORDER)
    ends = [(line.source, line.target) for line in lines]
    grid.draw_lines([e for e in ends if set(e) <= grid.places.keys()], 2.0, color=palette.BAD_TEXT)
    handles = grid.draw_buses()
    if alert_buses or lines:
        handles.append(canvas.legend_key("In the conflict", color=palette.BAD_TEXT, linewidth=5))
    canvas.legend_below(figure, handles)
    canvas.settle_layout(figure)
    grid.draw_labels(name_islands=False)


def draw_cranking_paths(
    axes: Axes, area: float, schedule: Schedule, positions: Positions, island: str
) -> tuple[GridMap, list[Artist]]:
    """One island in `area` square inches. Returns the map, yet to be labelled, and its legend."""
    case, island_of = schedule.case.as_shown, schedule.plan.island_of
    places = {bus: positions[bus] for bus in case.neighbours if island_of.get(bus) == island}
    grid = GridMap(axes, case, places, dict.fromkeys(places, island_colours(case)[island]), area)
    grid.draw_lines(_inner_lines(case, places, island_of), 0.7, color=palette.BORDER)
    on_paths = (schedule.path_to(step.unit.bus) for step in schedule.steps_of[island])
    used = dict.fromkeys(bus for path in on_paths for bus in path)
    # Once islands have joined, a path may come from another.
    ends = ((bus, up) for bus in used if (up := schedule.forest.get(bus)) is not None)
    grid.draw_lines((pair for pair in ends if set(pair) <= places.keys()), 1.3)
    return grid, [*grid.draw_buses(), canvas.legend_key("Cranking path", linewidth=1.4)]


def _draw_split(
    axes: Axes, area: float, schedule: Schedule, positions: Positions
) -> tuple[GridMap, list[Artist]]:
    case, island_of = schedule.case.as_shown, schedule.plan.island_of
    of_island = island_colours(case)
    colours = {bus: of_island[island] for bus, island in island_of.items()}
    grid = GridMap(axes, case, {bus: positions[bus] for bus in case.neighbours}, colours, area)
    grid.draw_lines(_inner_lines(case, grid.places, island_of), 1.0, tint=0.75)
    ties = [(line.source, line.target) for line in schedule.ties]
    grid.draw_lines(ties, 0.8, **_TIE)
    handles = grid.draw_buses()
    if ties:
        handles.append(canvas.legend_key("Tie line", linewidth=0.8, **_TIE))
    if schedule.plan.full_load and schedule.periods.ties:
        closed = (case.line_by_id[tie.line] for tie in schedule.periods.ties)
        grid.draw_lines(((line.source, line.target) for line in closed), 2.6, color=palette.TEXT)
        handles.append(canvas.legend_key("Synchronises", palette.TEXT, linewidth=2.4))
    lost = (case.line_by_id[each.id] for each in case.outages if each.what == "line")
    if ends := [(x.source, x.target) for x in lost if {x.source, x.target} <= grid.places.keys()]:
        grid.draw_lines(ends, 2.6, color=palette.BAD)
        handles.append(canvas.legend_key("Lost or damaged", palette.BAD, linewidth=2.4))
    if case.dark_buses:
        handles.append(canvas.legend_key("Unreachable", color=palette.NO_ISLAND, linewidth=5))
    return grid, handles


def _area_of(figure: Figure) -> float:
    """The square inches that a whole grid fills, which are fewer than a wide figure has."""
    width, height = figure.get_size_inches()
    return height * min(width, 1.4 * height)


def _inner_lines(
    case: Case, buses: Collection[str], island_of: Mapping[str, str]
) -> list[tuple[str, str]]:
    return [
        (bus, other)
        for bus in buses
        for other in case.neighbours[bus]
        if bus < other and other in buses and island_of.get(bus) == island_of.get(other)
    ]
